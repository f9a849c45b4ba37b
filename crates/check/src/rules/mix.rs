//! The rule `mix`: a mix of beliefs lies under the belief that it stands for.
//!
//! ```text
//! Σ_terms λ · p(c′) / 2ᵏ  ≤  Σ_{c⁺ = c′} w(c) · ⌊q(b | c)⌋₆₂ / 2⁶²      at a point
//! Σ_terms λ · p(c) / 2ᵏ   ≤  2⁴⁰ W(c)                                     at the start
//! ```

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::points::{Beliefs, Point};
use crate::arithmetic::floor_scaled;
use crate::certificate::{self, CHANCE_BITS, START_BITS};
use crate::index::{BeliefId, By, Class, Signal};
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Site};
use crate::rejection::{Checked, Fault, Place, reject, require};

/// A mix that obeys the rule.
#[derive(Clone, Copy)]
pub(super) struct Mix<'c>(&'c certificate::Mix);

impl Mix<'_> {
    /// Each p and λ.
    pub fn terms(self) -> impl ExactSizeIterator<Item = (BeliefId, u64)> {
        self.0.iter().map(|&(belief, coefficient)| (BeliefId(belief), coefficient))
    }
}

/// What the mixes that lead to one step are checked against.
#[derive(Clone, Copy)]
pub(super) struct Mixer<'m> {
    pub problem: &'m DecisionProblem<'m>,
    /// The beliefs p that the terms name.
    pub beliefs: &'m Beliefs,
    /// k, which is at most 62.
    pub coefficient_bits: u32,
    pub meter: &'m Meter,
}

/// The right side of the inequality at a point, times 2^62: w∘b with rounded chances. The following step has so many classes.
pub(super) fn room(
    site: Site<'_>,
    signal: Signal,
    weights: &By<Class, u32>,
    next_class: &By<Class, Class>,
    classes: usize,
) -> By<Class, u128> {
    // Each of at most 2^24 classes adds less than 2^32 · 2^62, so a sum is below 2^118.
    let (chances, mut room) = (site.rounded_chances_of(signal), By::filled(classes, 0_u128));
    for class in site.classes() {
        room[next_class[class]] += u128::from(weights[class]) * u128::from(chances[class]);
    }
    room
}

impl Mixer<'_> {
    /// The mixes of a point whose belief w has these weights.
    pub fn at_point<'c>(&self, point: &Point<'c>, weights: &By<Class, u32>) -> Checked<By<Signal, Vec<Mix<'c>>>> {
        let site = point.site;
        self.meter.spend(prices::points::mixes(site, point.mixes.iter().map(|(_, mix)| mix)))?;
        let mut mixes = By::filled(site.signals().len(), Vec::new());
        for (signal, mix) in point.mixes {
            require(*signal < site.signals().len(), point.place, Fault::MixSignal)?;
            let following = self.problem.following(site.step).ok_or_else(|| reject(point.place, Fault::MixSignal))?;
            let (next_class, classes) = (self.problem.next_class(site.step), self.problem.classes(following).len());
            let room = room(site, Signal(*signal), weights, next_class, classes);
            mixes[Signal(*signal)].push(self.fit(mix, room, point.place)?);
        }
        Ok(mixes)
    }

    pub fn at_start<'c>(&self, mixes: &'c [certificate::Mix]) -> Checked<Vec<Mix<'c>>> {
        let weights = &self.problem.weights;
        self.meter.spend(prices::points::start(weights, mixes.iter()))?;
        let (total, mut room): (BigUint, _) = (weights.iter().sum(), By::new());
        for weight in weights.iter() {
            let share = floor_scaled(weight, &total, (START_BITS + CHANCE_BITS).into());
            room.push(share.to_u128().expect("it is at most 2^102"));
        }
        mixes.iter().map(|mix| self.fit(mix, room.clone(), Place::PointsStart)).collect()
    }

    /// Confirms the inequality, whose right side is `room` / 2^62.
    fn fit<'c>(&self, mix: &'c certificate::Mix, room: By<Class, u128>, place: Place) -> Checked<Mix<'c>> {
        // The left side is a multiple of 2^-k, so rounding the right side down to one changes no comparison.
        let mut left: By<Class, u128> = room.iter().map(|room| room >> (CHANCE_BITS - self.coefficient_bits)).collect();
        for (belief, coefficient) in Mix(mix).terms() {
            let weights = self.beliefs.get(belief).ok_or_else(|| reject(place, Fault::MixBelief(belief)))?;
            for class in left.ids() {
                // This is below 2^64 · 2^32.
                let taken = u128::from(coefficient) * u128::from(weights[class]);
                left[class] = left[class].checked_sub(taken).ok_or_else(|| reject(place, Fault::MixTooLarge(class)))?;
            }
        }
        Ok(Mix(mix))
    }
}
