//! The rule `pairs`: a bound from below on the least excess, from problems of two classes each.
//!
//! A pair's belief lies on a line, where a grid gives every mix without listing it: a belief is the sum of multiples
//! of its two neighbours on the grid.

use gapcert_model::packed::Stored;
use gapcert_model::{Profile, StateId};
use num_bigint::BigUint;

use super::range::{self, LARGEST_SHIFT};
use super::residual::{RoundedAdvantages, StepAdvantages};
use crate::arithmetic::{Fraction, word};
use crate::certificate::{CHANCE_BITS, GRID_BITS, Pair, Pairs, START_BITS};
use crate::index::{By, Class, Signal, Step};
use crate::meter::{Amount, Meter, prices};
use crate::problem::{PairSite, Seat};
use crate::rejection::{Checked, Fault, Place, require};

/// 2²⁴, the weight of each belief of a grid.
const WHOLE: u32 = 1 << GRID_BITS;

/// Confirms the pairs' claims, and returns the pairs' bound. The player chooses.
pub(crate) fn check(
    seat: Seat<'_>,
    pairs: &Pairs,
    informed: &RoundedAdvantages<'_>,
    meter: &Meter,
) -> Checked<Fraction> {
    require(seat.tail == Some(Step(0)), Place::Pairs, Fault::PairsHorizon)?;
    require(pairs.shift <= LARGEST_SHIFT, Place::Pairs, Fault::PairsShift)?;
    let (mut lines, mut work) = (Vec::new(), Amount(0));
    for (index, pair) in pairs.list.iter().enumerate() {
        let classes = check_shape(seat, pair, pairs.shift, informed.weights.len(), Place::Pair(index))?;
        let profiles = classes.map(|class| informed.profiles[class]);
        work = work + prices::rounded::pay_for_pair(seat, profiles, pair.grid.len(), meter)?;
        let advantages = classes.map(|class| informed.of_run(class, Step(0)));
        lines.push(Line { seat, index, pair, shift: pairs.shift, profiles, advantages });
    }
    check_weights(pairs, &informed.weights)?;

    let proved = meter.in_parallel(lines.len(), work, |job| lines[job].check_cycle().map(|()| lines[job].proved()))?;
    let (units, unit) = (Fraction::whole(proved.into_iter().sum::<BigUint>()), Fraction::power_of_two(informed.unit));
    meter.spend(prices::fractions([&units, &unit]))?;
    Ok(&units * &unit)
}

/// The pair's two classes, out of so many.
fn check_shape(seat: Seat<'_>, pair: &Pair, shift: u32, classes: usize, place: Place) -> Checked<[Class; 2]> {
    let [first, second] = pair.classes;
    require(first < second && second < classes, place, Fault::PairClasses)?;
    let rises = pair.grid.is_sorted_by(|left, right| left < right);
    require(rises && pair.grid.iter().all(|&share| 0 < share && share < WHOLE), place, Fault::PairGrid)?;
    let bounds = seat.game.outline(0).states().checked_mul(pair.grid.len());
    require(bounds == Some(pair.bounds.len()), place, Fault::PairBounds)?;
    require(pair.bounds.iter().all(|&bound| range::holds(bound, shift)), place, Fault::BoundOutOfRange)?;
    Ok(pair.classes.map(Class))
}

/// The weights that the pairs give a class c sum to at most 2⁴⁰ W(c).
fn check_weights(pairs: &Pairs, weights: &By<Class, BigUint>) -> Checked {
    // A list in memory has fewer than 2^63 pairs, and each adds less than 2^64.
    let mut taken = By::filled(weights.len(), 0_u128);
    for pair in &pairs.list {
        for (class, weight) in pair.classes.into_iter().zip(pair.weights) {
            taken[Class(class)] += u128::from(weight);
        }
    }
    let total: BigUint = weights.iter().sum();
    for class in weights.ids() {
        require(
            &total * taken[class] <= &weights[class] << START_BITS,
            Place::PairedClass(class),
            Fault::PairsTooHeavy,
        )?;
    }
    Ok(())
}

/// One pair, whose shape is checked.
struct Line<'a> {
    seat: Seat<'a>,
    index: usize,
    pair: &'a Pair,
    shift: u32,
    profiles: [&'a Profile; 2],
    advantages: [&'a StepAdvantages; 2],
}

/// A position on the grid, with the place 0 added before it and the place 2²⁴ after it.
#[derive(Clone, Copy)]
struct Position(usize);

/// A belief as multiples of its two neighbours x and x′.
type Mix = [(Position, u64); 2];

impl Line<'_> {
    /// The positions of the grid itself.
    fn inner_positions(&self) -> impl Iterator<Item = Position> + use<> {
        (1..=self.pair.grid.len()).map(Position)
    }

    /// x, which stands for the belief (2²⁴ − x, x).
    fn place(&self, position: Position) -> u128 {
        position.0.checked_sub(1).map_or(0, |inner| self.pair.grid.get(inner).copied().unwrap_or(WHOLE)).into()
    }

    /// Y(s, x), which is at most 2^61. At the two ends the class is known, and it is 0.
    fn bound(&self, state: StateId, position: Position) -> u64 {
        let places = self.pair.grid.len();
        if (1..=places).contains(&position.0) {
            self.pair.bounds[state.0 * places + position.0 - 1] << self.shift
        } else {
            0
        }
    }

    /// The two inner floors of V(s, y, z). y and z are each at most 2^62, so every product here is below 2^88.
    fn mix(&self, [first, second]: [u64; 2]) -> Mix {
        let (mass, scaled) = (u128::from(first) + u128::from(second), u128::from(second) << GRID_BITS);
        // x is the last place below 2²⁴ with x · m ≤ 2²⁴ z.
        let left = Position(self.pair.grid.partition_point(|&place| u128::from(place) * mass <= scaled));
        let right = Position(left.0 + 1);
        let width = self.place(right) - self.place(left);
        // The two quotients sum to at most the mass, which is at most 2^63, so the casts keep them.
        let left_weight = ((self.place(right) * mass - scaled) / width) as u64;
        let right_weight = ((scaled - self.place(left) * mass) / width) as u64;
        [(left, left_weight), (right, right_weight)]
    }

    /// V(s, y, z). The mix's weights sum to at most 2^63 and a bound is at most 2^61, so the sum fits.
    fn worth(&self, state: StateId, mix: Mix) -> u128 {
        let [left, right] = mix.map(|(position, weight)| u128::from(weight) * u128::from(self.bound(state, position)));
        (left + right) >> CHANCE_BITS
    }

    fn check_cycle(&self) -> Checked {
        // γ̃ is strictly below the true discount. That only lowers an excess, and makes the step a contraction even
        // where the true one is 1.
        let discount = word::chance(Stored::Fraction(self.seat.game.discount())).saturating_sub(1);
        for state in self.seat.game.outline(0).state_ids() {
            // A bound of 0 needs no proof.
            if self.inner_positions().any(|position| self.bound(state, position) > 0) {
                let site = PairSite::new(self.seat, self.profiles, state);
                for position in self.inner_positions() {
                    self.check_place(state, position, &site, discount)?;
                }
            }
        }
        Ok(())
    }

    /// Y(s, x) ≤ ⌊(w₁ Ã(s, c₁, a) + w₂ Ã(s, c₂, a)) / 2²⁴ u⌋ + γ̃ ⊗ ⌊Σ_b Σ_s′ ⌊P(s′ | a, b)⌋₆₂ · V(s′, w∘b) / 2⁶²⌋
    fn check_place(&self, state: StateId, position: Position, site: &PairSite, discount: u64) -> Checked {
        let claim = u128::from(self.bound(state, position));
        let belief = [u128::from(WHOLE) - self.place(position), self.place(position)];
        let mut mixes: By<Signal, Mix> = By::new();
        for chances in site.chances.iter() {
            // w∘b. A weight is at most 2^24 and a chance at most 2^62, so the cast keeps the quotient.
            mixes.push(self.mix([0, 1].map(|side| ((belief[side] * u128::from(chances[side])) >> GRID_BITS) as u64)));
        }
        for action in site.moves.ids() {
            // The weights sum to 2^24, and an advantage is below 2^63.
            let advantages = self.advantages.map(|advantages| u128::from(advantages.at(state)[action.0]));
            let now = (belief[0] * advantages[0] + belief[1] * advantages[1]) >> GRID_BITS;
            // The second term is never negative, so it is needed only if the first falls short.
            if claim <= now {
                continue;
            }
            // The beliefs after all signals weigh at most 2^62 together, so their worths sum to at most 2^61, and
            // this sum is at most 2^123.
            let mut future: u128 = 0;
            for &(signal, next, chance) in &site.moves[action] {
                future += u128::from(chance) * self.worth(next, mixes[signal]);
            }
            let later = (u128::from(discount) * (future >> CHANCE_BITS)) >> CHANCE_BITS;
            let place = Place::PairBound { pair: self.index, state, place: position.0 - 1 };
            require(claim <= now + later, place, Fault::ExcessTooHigh)?;
        }
        Ok(())
    }

    /// ⌊Σ ⌊p⌋₆₂ · V(s, 2²² `weights`) / 2⁶²⌋, over the initial distribution.
    fn proved(&self) -> BigUint {
        // `check_weights` keeps the two weights' sum within 2^40, so the shifts lose no bit and V is at most 2^61.
        let mix = self.mix(self.pair.weights.map(|weight| weight << (CHANCE_BITS - START_BITS)));
        // The chances sum to at most 2^62, so this is at most 2^123.
        let mut sum: u128 = 0;
        for (state, chance) in self.seat.game.initial().outcomes() {
            sum += u128::from(word::chance(Stored::Fraction(chance))) * self.worth(*state, mix);
        }
        (sum >> CHANCE_BITS).into()
    }
}
