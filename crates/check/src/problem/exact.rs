//! The decision problem in exact numbers.
//!
//! A class c is drawn by the weights W, and a state by the initial distribution. At each step the player takes an
//! action a, a signal b comes with the chance q(b | c), the player pays C(a, b), and the next state s′ comes with the
//! chance P(s′ | a, b). The player sees all of this but the class. So what it believes about the class depends on the
//! states and the signals so far, and on no action of its own.
//!
//! The other kinds of deviation take the same form. A prompted player's states are pairs of the game's state and a
//! prompt. A blind player's signals are pairs of its action and the next state, and its costs depend on the senders'
//! actions, which it does not see.

use gapcert_model::StateId;
use num_bigint::{BigInt, BigUint};

use super::classes::Classes;
use super::seat::{Role, Seat};
use super::stage::{Move, Spot, Stage};
use super::states::{States, reachable};
use crate::arithmetic::{Fraction, SignedSum, over_one_denominator, word};
use crate::index::{Action, By, Class, ProfileId, Signal, Step, first};
use crate::meter::{Amount, Memory, Meter, prices};
use crate::rejection::Checked;

pub(crate) struct DecisionProblem<'a> {
    pub seat: Seat<'a>,
    /// W, up to a factor.
    pub weights: By<Class, BigUint>,
    /// The initial states of positive chance, in order, with their chances over `initial_denominator`. Each prompt
    /// has the whole chance of its state.
    pub initial: Vec<(StateId, BigUint)>,
    pub initial_denominator: BigUint,
    class_at_start: By<ProfileId, Class>,
    reachable: By<Step, States>,
    /// One for each step, except that the last serves all later steps too.
    phases: Vec<Phase<'a>>,
    _memory: Memory<'a>,
}

/// The classes and the numbers of one step.
struct Phase<'a> {
    first_profile: By<Class, ProfileId>,
    /// c⁺
    next_class: By<Class, Class>,
    stage: Stage<'a>,
}

impl<'a> DecisionProblem<'a> {
    /// The problem of a player who follows or chooses. The rule `tail` must hold.
    pub fn new(seat: Seat<'a>, meter: &'a Meter) -> Checked<Self> {
        let memory = meter.memory();
        memory.keep(prices::problem::steps_and_trees(seat))?;
        let reachable = reachable(seat, meter, &memory)?;

        // Past the listed layers of a stationary game, every step has the same rules and so the same classes.
        let repeats_from =
            Some(Step(seat.listed_steps())).filter(|step| seat.game.is_stationary() && step.0 < seat.steps());
        let distinct_steps = repeats_from.map_or(seat.steps(), |step| step.0 + 1);
        let (mut phases, mut later) = (Vec::new(), Classes::one(seat));
        for step in first::<Step>(distinct_steps).rev() {
            let classes = later.split(seat, step, meter)?;
            let mut states = reachable[step].clone();
            if repeats_from == Some(step) {
                states = states.closure(seat.game, meter)?;
                later = classes.clone();
            }
            let states = states.spread(seat, step, meter, &memory)?;
            let next_class = classes.first_profile.iter().map(|&profile| later.class_of[profile]).collect();
            let profiles = classes.first_profile.iter().map(|&profile| seat.profiles[profile]).collect();
            memory.keep(prices::problem::phase(classes.count(), states.all().len()))?;
            let stage = Stage::new(seat, step, &states, profiles, meter, &memory)?;

            // Rules ask for the table of q only where a signal can be acted on, and it is paid for here.
            if matches!(seat.role, Role::Chooses) && (seat.tail.is_some() || step.0 + 1 < seat.steps()) {
                let signals = stage.spots.iter().map(|spot| spot.signals().into()).sum();
                let products: Amount = stage.spots.iter().map(|spot| spot.products).sum();
                memory.keep(prices::problem::chances_words(signals, &stage.denominators))?;
                meter.spend(prices::problem::chances(signals, products, &stage.denominators))?;
                if seat.is_blind() {
                    meter.spend(prices::problem::blind_chances(
                        signals,
                        products,
                        &stage.denominators,
                        &stage.scale,
                    ))?;
                }
            }
            phases.push(Phase { first_profile: classes.first_profile.clone(), next_class, stage });
            later = classes;
        }
        phases.reverse();

        let weights = later.weights(seat, meter, &memory)?;
        let outcomes = seat.game.initial().outcomes();
        let chances: Vec<_> = outcomes.iter().map(|(_, chance)| chance).collect();
        let (chances, initial_denominator) = over_one_denominator(&chances, meter, &memory)?;
        let mut initial = Vec::new();
        for (&(state, _), chance) in outcomes.iter().zip(chances) {
            memory.keep(prices::copies(seat.prompts(Step(0), state) - 1, &chance))?;
            initial.extend(seat.spread(Step(0), state).map(|state| (state, chance.clone())));
        }
        let spread = reachable.ids().map(|step| reachable[step].spread(seat, step, meter, &memory));
        let (reachable, class_at_start) = (spread.collect::<Checked<_>>()?, later.class_of);
        Ok(Self { seat, weights, initial, initial_denominator, class_at_start, reachable, phases, _memory: memory })
    }

    fn phase(&self, step: Step) -> &Phase<'a> {
        &self.phases[step.0.min(self.phases.len() - 1)]
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = Step> + ExactSizeIterator + use<> {
        self.reachable.ids()
    }

    pub fn is_tail(&self, step: Step) -> bool {
        self.seat.tail == Some(step)
    }

    /// h⁺. The tail follows itself, and nothing follows the last step of a finite horizon.
    pub fn following(&self, step: Step) -> Option<Step> {
        let next = Step(step.0 + 1);
        if self.is_tail(step) { Some(step) } else { self.reachable.get(next).map(|_| next) }
    }

    pub fn states(&self, step: Step) -> &States {
        &self.reachable[step]
    }

    pub fn classes(&self, step: Step) -> impl ExactSizeIterator<Item = Class> + Clone + use<> {
        self.phase(step).next_class.ids()
    }

    /// c⁺
    pub fn next_class(&self, step: Step) -> &By<Class, Class> {
        &self.phase(step).next_class
    }

    pub fn first_profile(&self, step: Step, class: Class) -> ProfileId {
        self.phase(step).first_profile[class]
    }

    pub fn class_at_start(&self, profile: ProfileId) -> Class {
        self.class_at_start[profile]
    }

    /// The denominators of q.
    pub fn chance_denominators(&self, step: Step) -> &By<Class, BigUint> {
        &self.phase(step).stage.denominators
    }

    /// The denominator of C and of γP.
    pub fn scale(&self, step: Step) -> &BigUint {
        &self.phase(step).stage.scale
    }

    /// A step and a state, if the step exists and the state is reachable there.
    pub fn find(&self, step: Step, state: StateId) -> Option<Site<'_>> {
        self.reachable.get(step)?.position(state)?;
        let stage = &self.phase(step).stage;
        Some(Site { step, state, stage, spot: &stage.spots[state], is_last: self.following(step).is_none() })
    }

    /// A step and one of its reachable states.
    pub fn site(&self, step: Step, state: StateId) -> Site<'_> {
        self.find(step, state).expect("the state is reachable")
    }

    /// The mean of x(s, c) over the initial distribution and W. x is `numerator(s, c)` over `denominators[c]`.
    pub fn mean_at_start(
        &self,
        numerator: impl Fn(StateId, Class) -> BigInt,
        denominators: &By<Class, BigUint>,
        meter: &Meter,
    ) -> Checked<Fraction> {
        let (memory, mut terms) = (meter.memory(), Vec::new());
        for class in self.weights.ids() {
            let mut sum = SignedSum::default();
            for (state, chance) in &self.initial {
                let numerator = numerator(*state, class);
                meter.spend(prices::product(chance, numerator.magnitude()))?;
                sum.add_product(chance, &numerator);
            }
            let sum = sum.take();
            meter.spend(prices::product(sum.magnitude(), &self.weights[class]))?;
            memory.keep(prices::footprint([sum.magnitude(), &self.weights[class], &denominators[class]]))?;
            terms.push(Fraction::new(sum * BigInt::from(self.weights[class].clone()), denominators[class].clone()));
        }
        let sum = Fraction::sum(terms, meter)?;
        let per_weight = Fraction::new(1, self.weights.iter().sum::<BigUint>());
        let per_chance = Fraction::new(1, self.initial_denominator.clone());
        meter.spend(prices::fractions([&sum, &per_weight, &per_chance]))?;
        Ok(&(&sum * &per_weight) * &per_chance)
    }
}

/// One step, and one state that is reachable there.
#[derive(Clone, Copy)]
pub(crate) struct Site<'p> {
    pub step: Step,
    pub state: StateId,
    stage: &'p Stage<'p>,
    spot: &'p Spot,
    is_last: bool,
}

impl<'p> Site<'p> {
    pub fn actions(&self) -> impl ExactSizeIterator<Item = Action> + use<> {
        self.spot.choices.ids()
    }

    pub fn signals(&self) -> impl ExactSizeIterator<Item = Signal> + use<> {
        first(self.spot.signals())
    }

    pub fn classes(&self) -> impl ExactSizeIterator<Item = Class> + use<> {
        self.stage.denominators.ids()
    }

    /// The first action that moves play as this one does. It is asked only for a player who is blind.
    pub fn way(&self, action: Action) -> Action {
        if self.is_last { Action(0) } else { self.spot.choices[action].way }
    }

    /// What [`Self::senders_chances`] and [`Self::signals_chances`] cost for all classes, beyond the usual.
    pub fn products(&self) -> Amount {
        self.spot.products
    }

    /// C(a, b), by the senders' actions and over the step's scale.
    pub fn costs(&self, action: Action) -> &'p By<Signal, BigInt> {
        &self.spot.choices[action].costs
    }

    /// The terms of a sum over b and s′, in the order of s′. There are none if no step follows.
    pub fn moves(&self, action: Action) -> &'p [Move] {
        if self.is_last { &[] } else { &self.spot.choices[action].moves }
    }

    /// The chances that go with the costs, for one class and over its denominator.
    pub fn senders_chances(&self, class: Class) -> By<Signal, BigUint> {
        self.stage.senders_chances(self.spot, class)
    }

    /// q(b | c), from those. They are the same unless the player is blind.
    pub fn signals_chances(&self, of_senders: By<Signal, BigUint>) -> By<Signal, BigUint> {
        self.stage.signals_chances(self.spot, of_senders)
    }

    /// q(b | c) for one signal, over each class's denominator.
    pub fn chances_of(&self, signal: Signal) -> &'p By<Class, BigUint> {
        let table = self.spot.chances.get_or_init(|| {
            let mut table: By<Signal, By<Class, BigUint>> = self.signals().map(|_| By::new()).collect();
            for class in self.classes() {
                let mut chances = self.signals_chances(self.senders_chances(class));
                for signal in self.signals() {
                    table[signal].push(std::mem::take(&mut chances[signal]));
                }
            }
            table
        });
        &table[signal]
    }

    /// ⌊q(b | c)⌋₆₂ for one signal.
    pub fn rounded_chances_of(&self, signal: Signal) -> &'p By<Class, u64> {
        let table = self.spot.rounded_chances.get_or_init(|| {
            let mut table = By::new();
            for signal in self.signals() {
                let fractions = self.chances_of(signal).iter().zip(self.stage.denominators.iter());
                table.push(
                    fractions.map(|(numerator, denominator)| word::long_chance(numerator, denominator)).collect(),
                );
            }
            table
        });
        &table[signal]
    }
}
