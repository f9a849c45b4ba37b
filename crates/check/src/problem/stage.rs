//! The exact numbers of one step, as integers: q, C and γP.
//!
//! Each class has its own denominator of q, so that unrelated profiles do not lengthen each other's numbers. C and
//! γP share one denominator, the stage's *scale*.

use std::sync::OnceLock;

use gapcert_model::{Distribution, Game, Profile, Rational, StateId};
use num_bigint::{BigInt, BigUint};
use num_traits::One;

use super::seat::{Seat, Senders};
use super::states::{ByState, States};
use crate::arithmetic::{include_factor, word};
use crate::index::{Action, By, Class, Signal, Step, first};
use crate::meter::{Memory, Meter, prices};
use crate::rejection::Checked;

pub(super) struct Stage<'a> {
    game: &'a Game,
    /// A step at which the stage is played.
    step: Step,
    /// A profile of each class.
    profiles: By<Class, &'a Profile>,
    /// The denominator of q.
    pub denominators: By<Class, BigUint>,
    /// The denominator of C and of γP.
    pub scale: BigUint,
    pub spots: ByState<Spot>,
}

/// One state of a stage.
pub(super) struct Spot {
    state: StateId,
    pub senders: Senders,
    pub choices: By<Action, Choice>,
    /// q and ⌊q⌋₆₂, once a rule has asked for them.
    pub chances: OnceLock<By<Signal, By<Class, BigUint>>>,
    pub rounded_chances: OnceLock<By<Signal, By<Class, u64>>>,
}

/// What one action does.
pub(super) struct Choice {
    /// C
    pub costs: By<Signal, BigInt>,
    /// In the order of their next states, and then of their signals.
    pub moves: Vec<Move>,
}

/// A signal b and a next state s′ with P(s′ | a, b) > 0.
pub(crate) struct Move {
    pub signal: Signal,
    pub next: StateId,
    /// γP, over the scale.
    pub chance: BigUint,
    /// ⌊γP⌋₆₂
    pub rounded_chance: u64,
}

impl<'a> Stage<'a> {
    /// `profiles` has one profile of each class.
    pub fn new(
        seat: Seat<'a>,
        step: Step,
        states: &States,
        profiles: By<Class, &'a Profile>,
        meter: &Meter,
        memory: &Memory<'_>,
    ) -> Checked<Self> {
        let game = seat.game;
        let scale = scale(seat, step, states, meter)?;
        meter.spend(prices::scaling(game.discount(), &scale))?;
        let discount = times(game.discount(), &scale).into_parts().1;
        let tables = Scaling { seat, step, scale: &scale, discount: &discount, meter, memory };

        let mut spots = Vec::new();
        for &state in states.all() {
            meter.spend(prices::problem::senders(seat, step, state, profiles.len()))?;
            let depth = game.state(step.0, state).depth();
            let senders = seat.senders(profiles.iter().as_slice(), step, state, depth);
            let mut choices = By::new();
            for action in first(seat.actions(step, state, depth)) {
                choices.push(tables.choice(state, &senders, action)?);
            }
            spots.push(Spot { state, senders, choices, chances: OnceLock::new(), rounded_chances: OnceLock::new() });
        }

        let spots = ByState::new(states, spots);
        let mut stage = Self { game, step, profiles, denominators: By::new(), scale, spots };
        for class in stage.profiles.ids() {
            let mut denominator = BigUint::one();
            for spot in stage.spots.iter() {
                meter.spend(prices::problem::row_product(
                    game,
                    stage.profiles[class],
                    step,
                    spot.state,
                    &spot.senders,
                ))?;
                include_factor(&mut denominator, &stage.denominator_at(spot, class), meter)?;
            }
            memory.keep(prices::copies(1, &denominator))?;
            stage.denominators.push(denominator);
        }
        Ok(stage)
    }

    /// The product of the senders' denominators.
    fn denominator_at(&self, spot: &Spot, class: Class) -> BigUint {
        let mut product = BigUint::one();
        for sender in spot.senders.players() {
            product *= self.profiles[class].row(self.game, self.step.0, spot.state, sender).denominator().to_big();
        }
        product
    }

    /// q(b | c) for every signal, over the class's denominator: the product of the senders' chances.
    pub fn chances_under(&self, spot: &Spot, class: Class) -> By<Signal, BigUint> {
        let mut chances = vec![&self.denominators[class] / self.denominator_at(spot, class)];
        for sender in spot.senders.players() {
            let row = self.profiles[class].row(self.game, self.step.0, spot.state, sender);
            let numerators: Vec<BigUint> = (0..row.actions()).map(|action| row.numerator(action).to_big()).collect();
            // This sender's action varies faster than those of the senders before it.
            let mut longer = Vec::with_capacity(chances.len() * numerators.len());
            for so_far in &chances {
                longer.extend(numerators.iter().map(|numerator| so_far * numerator));
            }
            chances = longer;
        }
        chances.into()
    }
}

/// `number · multiple`, where `multiple` is a multiple of the number's denominator.
pub(super) fn times(number: &Rational, multiple: &BigUint) -> BigInt {
    number.numer() * BigInt::from(multiple / number.denom().magnitude())
}

/// A common denominator of the player's costs, and of the discount times each chance of a next state.
fn scale(seat: Seat<'_>, step: Step, states: &States, meter: &Meter) -> Checked<BigUint> {
    let (mut of_costs, mut of_chances) = (BigUint::one(), BigUint::one());
    for &state in states.all() {
        let tables = seat.game.state(step.0, state);
        for cost in tables.costs[seat.player.0].leaves() {
            include_factor(&mut of_costs, cost.denom().magnitude(), meter)?;
        }
        for (_, chance) in tables.next.leaves().flat_map(Distribution::outcomes) {
            include_factor(&mut of_chances, chance.denom().magnitude(), meter)?;
        }
    }
    let of_discount = seat.game.discount().denom().magnitude();
    meter.spend(prices::product(&of_chances, of_discount))?;
    include_factor(&mut of_costs, &(of_chances * of_discount), meter)?;
    Ok(of_costs)
}

/// Puts the tables of one step over its scale.
struct Scaling<'s> {
    seat: Seat<'s>,
    step: Step,
    scale: &'s BigUint,
    /// γ times the scale. It is a multiple of every chance's denominator.
    discount: &'s BigUint,
    meter: &'s Meter,
    memory: &'s Memory<'s>,
}

impl Scaling<'_> {
    fn choice(&self, state: StateId, senders: &Senders, action: Action) -> Checked<Choice> {
        let tables = self.seat.game.state(self.step.0, state);
        let (mut costs, mut moves) = (By::new(), Vec::new());
        for signal in first(senders.signals()) {
            let joint = self.seat.joint_action(senders, action, signal);
            let cost = tables.costs[self.seat.player.0].get(&joint);
            let outcomes = tables.next.get(&joint).outcomes();
            self.meter.spend(prices::problem::joint_action(cost, outcomes, self.scale))?;
            self.memory.keep(prices::problem::joint_action_words(cost, outcomes, self.scale))?;

            costs.push(times(cost, self.scale));
            for (next, chance) in outcomes {
                let chance = times(chance, self.discount).into_parts().1;
                let rounded_chance = word::long_chance(&chance, self.scale);
                moves.push(Move { signal, next: *next, chance, rounded_chance });
            }
        }
        moves.sort_unstable_by_key(|one| (one.next, one.signal));
        Ok(Choice { costs, moves })
    }
}
