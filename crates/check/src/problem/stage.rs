//! The exact numbers of one step, as integers: q, C and γP.
//!
//! Each class has its own denominator of q, so that unrelated profiles do not lengthen each other's numbers. C and
//! γP share one denominator, the stage's *scale*.

use std::collections::HashMap;
use std::sync::OnceLock;

use gapcert_model::{Distribution, Profile, Rational, StateId};
use num_bigint::{BigInt, BigUint};
use num_traits::One;

use super::drawing::Drawing;
use super::seat::{Seat, Senders};
use super::states::{ByState, States};
use crate::arithmetic::{Sum, include_factor, word};
use crate::index::{Action, By, Class, Signal, Step, first};
use crate::meter::{Amount, Memory, Meter, prices};
use crate::rejection::Checked;

pub(super) struct Stage<'a> {
    seat: Seat<'a>,
    /// A step at which the stage is played.
    step: Step,
    /// A profile of each class.
    profiles: By<Class, &'a Profile>,
    /// The denominator of q.
    pub denominators: By<Class, BigUint>,
    /// The denominator of C and of γP.
    pub scale: BigUint,
    /// γ times the scale. It is a multiple of every chance's denominator.
    discount: BigUint,
    pub spots: ByState<Spot>,
}

/// One state of a stage.
pub(super) struct Spot {
    /// The game's state.
    state: StateId,
    prompt: Option<Action>,
    senders: Senders,
    pub choices: By<Action, Choice>,
    /// For a player who is blind: its signals, each of which is one action and one next state. They have the moves
    /// that lead there, by the senders' actions.
    arrivals: Option<By<Signal, Vec<Move>>>,
    /// The products that q takes for all classes, beyond those of independent rows that are seen. It is only a price.
    pub products: Amount,
    /// q and ⌊q⌋₆₂, once a rule has asked for them.
    pub chances: OnceLock<By<Signal, By<Class, BigUint>>>,
    pub rounded_chances: OnceLock<By<Signal, By<Class, u64>>>,
}

/// What one action does.
pub(super) struct Choice {
    /// C, by the senders' actions.
    pub costs: By<Signal, BigInt>,
    /// In the order of their next states, and then of their signals.
    pub moves: Vec<Move>,
    /// For a player who is blind, the first action with the same P. Otherwise the action itself.
    pub way: Action,
}

/// A signal b and a next state s′ with P(s′ | a, b) > 0.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Move {
    pub signal: Signal,
    pub next: StateId,
    /// γP, over the scale.
    pub chance: BigUint,
    /// ⌊γP⌋₆₂
    pub rounded_chance: u64,
}

impl Spot {
    pub fn signals(&self) -> usize {
        self.arrivals.as_ref().map_or(self.senders.signals(), By::len)
    }
}

impl<'a> Stage<'a> {
    /// `states` are the problem's, and `profiles` has one profile of each class.
    pub fn new(
        seat: Seat<'a>,
        step: Step,
        states: &States,
        profiles: By<Class, &'a Profile>,
        meter: &Meter,
        memory: &Memory<'_>,
    ) -> Checked<Self> {
        let (scale, of_chances) = scale(seat, step, states, meter)?;
        meter.spend(prices::scaling(seat.game.discount(), &scale))?;
        let discount = times(seat.game.discount(), &scale).into_parts().1;
        let tables = Scaling { seat, step, scale: &scale, discount: &discount, meter, memory };
        let spots = states.all().iter().map(|&state| tables.spot(state, &profiles)).collect::<Checked<_>>()?;

        let spots = ByState::new(states, spots);
        let mut stage = Self { seat, step, profiles, denominators: By::new(), scale, discount, spots };
        for class in stage.profiles.ids() {
            let mut denominator = BigUint::one();
            for spot in stage.spots.iter() {
                let drawing = stage.drawing(spot, class);
                meter.spend(prices::draws::denominators(&drawing))?;
                for own in drawing.denominators() {
                    include_factor(&mut denominator, &own, meter)?;
                }
            }
            if seat.is_blind() {
                // Its signals' chances are sums of products with P.
                meter.spend(prices::product(&denominator, &of_chances))?;
                denominator *= &of_chances;
            }
            memory.keep(prices::copies(1, &denominator))?;
            stage.denominators.push(denominator);
        }
        Ok(stage)
    }

    fn drawing<'s>(&'s self, spot: &'s Spot, class: Class) -> Drawing<'s> {
        let (profile, senders) = (self.profiles[class], &spot.senders);
        Drawing { seat: self.seat, profile, step: self.step, state: spot.state, senders, prompt: spot.prompt }
    }

    /// The chance of each of the senders' joint actions, over the class's denominator.
    pub fn senders_chances(&self, spot: &Spot, class: Class) -> By<Signal, BigUint> {
        self.drawing(spot, class).exact(&self.denominators[class])
    }

    /// q, from those chances. A blind player's signal (a, s′) has Σ_b q(b | c) · P(s′ | a, b), and any other player's
    /// signals are the senders' actions themselves.
    pub fn signals_chances(&self, spot: &Spot, of_senders: By<Signal, BigUint>) -> By<Signal, BigUint> {
        let Some(arrivals) = &spot.arrivals else { return of_senders };
        let (mut chances, mut sum) = (By::new(), Sum::default());
        for moves in arrivals.iter() {
            for one in moves {
                sum.add_product(&one.chance, &of_senders[one.signal]);
            }
            // A move's chance is P times this. Each q · P is an integer, so nothing is left over.
            chances.push(sum.take() / &self.discount);
        }
        chances
    }
}

/// `number · multiple`, where `multiple` is a multiple of the number's denominator.
fn times(number: &Rational, multiple: &BigUint) -> BigInt {
    number.numer() * BigInt::from(multiple / number.denom().magnitude())
}

/// A common denominator of the player's costs, and of the discount times each chance of a next state. The second
/// number is one of those chances alone.
fn scale(seat: Seat<'_>, step: Step, states: &States, meter: &Meter) -> Checked<(BigUint, BigUint)> {
    let (mut of_costs, mut of_chances) = (BigUint::one(), BigUint::one());
    // All prompts of a state have the same tables.
    let mut of_game: Vec<StateId> = states.all().iter().map(|&state| seat.gather(state).0).collect();
    of_game.dedup();
    for state in of_game {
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
    include_factor(&mut of_costs, &(&of_chances * of_discount), meter)?;
    Ok((of_costs, of_chances))
}

/// Puts the tables of one step over its scale.
struct Scaling<'s> {
    seat: Seat<'s>,
    step: Step,
    scale: &'s BigUint,
    discount: &'s BigUint,
    meter: &'s Meter,
    memory: &'s Memory<'s>,
}

impl Scaling<'_> {
    fn spot(&self, state: StateId, profiles: &By<Class, &Profile>) -> Checked<Spot> {
        let (seat, step) = (self.seat, self.step);
        let (state, prompt) = seat.gather(state);
        self.meter.spend(prices::problem::senders(seat, step, state, profiles))?;
        let depth = seat.game.state(step.0, state).depth();
        let senders = seat.senders(profiles.iter().as_slice(), step, state, depth);
        let mut choices = By::new();
        for action in first(seat.actions(step, state, depth)) {
            choices.push(self.choice(state, &senders, action)?);
        }
        let arrivals = seat.is_blind().then(|| self.hide_senders(&mut choices)).transpose()?;
        let hidden_moves = arrivals.iter().flat_map(By::iter).map(Vec::len).sum();
        let products = prices::draws::products(seat, step, state, profiles, &senders, hidden_moves);
        let (chances, rounded_chances) = (OnceLock::new(), OnceLock::new());
        Ok(Spot { state, prompt, senders, choices, arrivals, products, chances, rounded_chances })
    }

    /// Gives each action one signal for each of its next states, after which that state is sure. Returns the moves that
    /// each of those signals stands for.
    fn hide_senders(&self, choices: &mut By<Action, Choice>) -> Checked<By<Signal, Vec<Move>>> {
        let rounded_chance = word::long_chance(self.discount, self.scale);
        let (mut arrivals, mut ways) = (By::new(), HashMap::new());
        for action in choices.ids() {
            let moves = std::mem::take(&mut choices[action].moves);
            self.memory.keep(prices::copies(moves.len(), self.scale) * 2)?;
            for same in moves.chunk_by(|left, right| left.next == right.next) {
                let (signal, chance) = (arrivals.push(same.to_vec()), self.discount.clone());
                choices[action].moves.push(Move { signal, next: same[0].next, chance, rounded_chance });
            }
            choices[action].way = *ways.entry(moves).or_insert(action);
        }
        Ok(arrivals)
    }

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
                if !self.seat.is_prompted() {
                    moves.push(Move { signal, next: *next, chance, rounded_chance });
                    continue;
                }
                // The move leads to each prompt with its whole chance. The prompt's own is in the q that follows.
                let following = Step(self.step.0 + 1);
                let copies = prices::copies(self.seat.prompts(following, *next), self.scale);
                self.meter.spend(copies * 10)?;
                self.memory.keep(copies)?;
                for next in self.seat.spread(following, *next) {
                    moves.push(Move { signal, next, chance: chance.clone(), rounded_chance });
                }
            }
        }
        moves.sort_unstable_by_key(|one| (one.next, one.signal));
        Ok(Choice { costs, moves, way: action })
    }
}
