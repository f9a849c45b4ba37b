//! Beliefs, and the sign of Σ_c w(c) · margin(c).
//!
//! No sign changes when a belief, the chances of a signal, or the margins are multiplied by a positive number. So each
//! is scaled to fill a machine word. The words settle nearly every sign, and exact numbers settle the rest.

use std::cell::OnceCell;
use std::ops::AddAssign;
use std::sync::OnceLock;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::arithmetic::{Fraction, floor_scaled, gcd, include_factor, word};
use crate::index::{By, Class, Signal, Step};
use crate::meter::{Memory, Meter, prices};
use crate::problem::{DecisionProblem, Site};
use crate::rejection::Checked;

/// A belief's weights, up to a positive factor.
pub(super) type Exact = By<Class, BigUint>;

/// A rounded belief with fewer good bits than this is rounded anew from the exact one.
const FEWEST_BITS: u32 = 16;

/// ⌊2^k · x⌋ for each quotient x, with one k that puts the largest from 2^60 to below 2^62, unless all are 0.
fn scaled_floors<'n>(
    numerators: impl Iterator<Item = &'n BigUint> + Clone,
    denominators: &By<Class, BigUint>,
) -> Vec<u64> {
    let quotients = numerators.zip(denominators.iter());
    // A quotient whose parts differ by d bits lies strictly between 2^(d − 1) and 2^(d + 1).
    let difference = |(numerator, denominator): (&BigUint, &BigUint)| {
        i64::try_from(i128::from(numerator.bits()) - i128::from(denominator.bits())).expect("it is in memory")
    };
    let shift = 61 - quotients.clone().filter(|(numerator, _)| !numerator.is_zero()).map(difference).max().unwrap_or(0);
    let floors = quotients.map(|(numerator, denominator)| floor_scaled(numerator, denominator, shift));
    floors.map(|floor| floor.to_u64().expect("it is below 2^62")).collect()
}

/// B(n, c, a) − X(n, c) for one node and action.
pub(super) struct Margins {
    /// Over the denominators of the step's advantages.
    exact: By<Class, BigInt>,
    /// Each is at most the margin times one positive factor, is at most 2^62 in size, and is negative only if the
    /// margin is.
    rounded: By<Class, i64>,
    /// The largest of those, or 0 if that is more.
    largest: i64,
}

impl Margins {
    pub fn new(exact: By<Class, BigInt>, denominators: &By<Class, BigUint>) -> Self {
        let mut rounded = By::new();
        for (margin, size) in exact.iter().zip(scaled_floors(exact.iter().map(BigInt::magnitude), denominators)) {
            let size = i64::try_from(size).expect("it is below 2^62");
            rounded.push(if margin.is_negative() { -size - 1 } else { size });
        }
        let largest = rounded.iter().copied().fold(0, i64::max);
        Self { exact, rounded, largest }
    }
}

/// q(b | c) for one signal, times one positive factor and rounded up, in multiples of 2^-64. Each is too large by at
/// most 16, and is 0 only if the chance is.
pub(super) struct Likelihood(By<Class, u64>);

impl Likelihood {
    pub fn new(chances: &By<Class, BigUint>, denominators: &By<Class, BigUint>) -> Self {
        let floors = scaled_floors(chances.iter(), denominators);
        let bounds: Vec<u64> = floors
            .into_iter()
            .zip(chances.iter())
            .map(|(floor, chance)| floor + u64::from(!chance.is_zero()))
            .collect();
        // Filling the word keeps beliefs from shrinking. The largest is above 2^60, so this factor is below 16.
        let factor = u64::MAX / bounds.iter().copied().fold(1, u64::max);
        Self(bounds.into_iter().map(|bound| bound * factor).collect())
    }
}

/// A belief times one positive factor, rounded up.
struct Rounded {
    /// Each is 0 only if the true weight is.
    ///
    /// They start with a sum of at most 2^62 + 2^24, as there are at most 2^24 classes, and no signal raises it.
    weights: By<Class, u64>,
    /// They exceed the true weights by at most this, all together.
    slack: u64,
}

/// How many classes there are. That is at most 2^24, so the cast keeps it.
fn count<T>(classes: &By<Class, T>) -> u64 {
    classes.len() as u64
}

impl Rounded {
    /// `exact` is not all 0.
    fn new(exact: &Exact) -> Self {
        let total: BigUint = exact.iter().sum();
        let weights = exact.iter().map(|weight| word::long_chance(weight, &total) + u64::from(!weight.is_zero()));
        Self { weights: weights.collect(), slack: count(exact) }
    }

    /// w(c) · q(b | c), before any classes are merged, and the sum of those.
    fn times(&self, likelihood: &Likelihood) -> (Self, u64) {
        let (mut weights, mut total) = (self.weights.clone(), 0);
        for (weight, &chance) in weights.iter_mut().zip(likelihood.0.iter()) {
            // A likelihood is below 2^64, so the quotient is at most the weight, and the cast keeps it.
            *weight = (u128::from(*weight) * u128::from(chance)).div_ceil(1 << 64) as u64;
            total += *weight;
        }
        // The old slack does not grow. Each product is rounded up by less than 1. And likelihoods that are too large
        // by 16 in 2^64 add less than 8 to weights whose sum is below 2^63.
        (Self { weights, slack: self.slack + count(&self.weights) + 8 }, total)
    }

    /// Whether the words suffice to show that Σ_c w(c) · margin(c) ≥ 0.
    fn shows_not_negative(&self, margins: &Margins) -> bool {
        // The weights sum to less than 2^63 and a margin is at most 2^62 in size, so this stays below 2^125.
        let mut sum: i128 = 0;
        for (&weight, &margin) in self.weights.iter().zip(margins.rounded.iter()) {
            sum += i128::from(weight.cast_signed()) * i128::from(margin);
        }
        // At worst all the slack sits on the largest margin. Failing that, it may be that no term is negative.
        sum >= i128::from(self.slack) * i128::from(margins.largest)
            || self.weights.iter().zip(margins.rounded.iter()).all(|(&weight, &margin)| weight == 0 || margin >= 0)
    }
}

pub(super) struct Belief<'b> {
    rounded: Rounded,
    origin: Origin<'b>,
}

enum Origin<'b> {
    Given(&'b Exact),
    /// This is `earlier`∘`signal`. Its exact weights are computed when they are first needed.
    After {
        earlier: &'b Belief<'b>,
        site: Site<'b>,
        signal: Signal,
        exact: OnceCell<Exact>,
    },
}

/// The operations on beliefs.
pub(super) struct Observer<'p> {
    problem: &'p DecisionProblem<'p>,
    meter: &'p Meter,
    memory: Memory<'p>,
    /// What brings each class's q to one common denominator, once that has been needed.
    cofactors: By<Step, OnceLock<Checked<By<Class, BigUint>>>>,
}

impl<'p> Observer<'p> {
    pub fn new(problem: &'p DecisionProblem<'p>, meter: &'p Meter) -> Self {
        let cofactors = problem.steps().map(|_| OnceLock::new()).collect();
        Self { problem, meter, memory: meter.memory(), cofactors }
    }

    /// `exact` is not all 0.
    pub fn belief<'b>(&self, exact: &'b Exact) -> Checked<Belief<'b>> {
        self.meter.spend(prices::exact::shares(exact))?;
        Ok(Belief { rounded: Rounded::new(exact), origin: Origin::Given(exact) })
    }

    /// w∘b, or `None` if that is 0.
    pub fn observe<'b>(
        &self,
        belief: &'b Belief<'b>,
        site: Site<'b>,
        signal: Signal,
        likelihood: &Likelihood,
    ) -> Checked<Option<Belief<'b>>> {
        let (Rounded { weights, slack }, total) = belief.rounded.times(likelihood);
        if total == 0 {
            return Ok(None);
        }
        let rounded = Rounded { weights: self.merged(site.step, weights), slack };
        let mut next =
            Belief { rounded, origin: Origin::After { earlier: belief, site, signal, exact: OnceCell::new() } };
        if total >> FEWEST_BITS < slack {
            next.rounded = self.belief(self.exact(&next)?)?.rounded;
        }
        Ok(Some(next))
    }

    /// For each class c′ of the following step, the sum of the weights of the c with c⁺ = c′.
    fn merged<T: Zero + Clone + for<'t> AddAssign<&'t T>>(&self, step: Step, weights: By<Class, T>) -> By<Class, T> {
        let classes = self.problem.classes(self.problem.following(step).expect("an edge leads to a step")).len();
        // Both steps number their classes by their first profiles, so c⁺ = c if no two fall together.
        if classes == weights.len() {
            return weights;
        }
        let (next_class, mut sums) = (self.problem.next_class(step), By::filled(classes, T::zero()));
        for class in weights.ids() {
            sums[next_class[class]] += &weights[class];
        }
        sums
    }

    fn exact<'b>(&self, belief: &'b Belief<'_>) -> Checked<&'b Exact> {
        let (earlier, site, signal, exact) = match &belief.origin {
            Origin::Given(exact) => return Ok(exact),
            Origin::After { earlier, site, signal, exact } => (earlier, site, signal, exact),
        };
        if let Some(exact) = exact.get() {
            return Ok(exact);
        }
        let (weights, chances, cofactors) =
            (self.exact(earlier)?, site.chances_of(*signal), self.cofactors(site.step)?);
        let (work, words) = prices::exact::observation(weights, chances, cofactors);
        self.meter.spend(work)?;
        self.meter.allow(words)?;
        let products = weights.ids().map(|class| &chances[class] * &cofactors[class] * &weights[class]).collect();
        Ok(exact.get_or_init(|| self.merged(site.step, products)))
    }

    fn cofactors(&self, step: Step) -> Checked<&By<Class, BigUint>> {
        let cofactors = self.cofactors[step].get_or_init(|| {
            let (denominators, mut common) = (self.problem.chance_denominators(step), BigUint::one());
            for denominator in denominators.iter() {
                include_factor(&mut common, denominator, self.meter)?;
            }
            self.memory.keep(prices::copies(denominators.len(), &common))?;
            self.meter.spend(denominators.iter().map(|denominator| prices::quotient(&common, denominator)).sum())?;
            Ok(denominators.iter().map(|denominator| &common / denominator).collect())
        });
        cofactors.as_ref().map_err(Clone::clone)
    }

    /// The exact weights over their greatest common divisor, so that proportional beliefs are equal.
    pub fn in_lowest_terms(&self, belief: &Belief<'_>) -> Checked<Exact> {
        let (weights, mut divisor) = (self.exact(belief)?, BigUint::ZERO);
        for weight in weights.iter() {
            divisor = gcd(weight, &divisor, self.meter)?;
            if divisor.is_one() {
                return Ok(weights.clone());
            }
        }
        self.meter.spend(weights.iter().map(|weight| prices::quotient(weight, &divisor)).sum())?;
        Ok(weights.iter().map(|weight| weight / &divisor).collect())
    }

    /// Whether Σ_c w(c) · margin(c) ≥ 0.
    pub fn is_not_negative(
        &self,
        belief: &Belief<'_>,
        margins: &Margins,
        denominators: &By<Class, BigUint>,
    ) -> Checked<bool> {
        if belief.rounded.shows_not_negative(margins) {
            return Ok(true);
        }
        let weights = self.exact(belief)?;
        let (work, words) = prices::exact::weighing(weights, &margins.exact, denominators);
        self.meter.spend(work)?;
        self.meter.allow(words)?;
        let terms = weights.ids().map(|class| {
            Fraction::new(&margins.exact[class] * BigInt::from(weights[class].clone()), denominators[class].clone())
        });
        Ok(!Fraction::sum(terms, self.meter)?.is_negative())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A fixed stream of numbers of many lengths, a sixth of them 0 if `zeros`.
    fn draw(seed: &mut u64, zeros: bool) -> BigUint {
        *seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let number = BigUint::from(*seed >> (*seed >> 61) | 1) * 3_u8.pow(u32::try_from(*seed >> 62).unwrap());
        if zeros && (*seed >> 32).is_multiple_of(6) { BigUint::ZERO } else { number }
    }

    fn column(seed: &mut u64, classes: usize, zeros: bool) -> By<Class, BigUint> {
        (0..classes).map(|class| draw(seed, zeros && class > 0)).collect()
    }

    /// Margins of both signs whose exact weighted sum is negative, by a hair.
    fn barely_negative(weights: &Exact, positive: Class) -> Margins {
        let rest: BigUint = weights.ids().filter(|&class| class != positive).map(|class| &weights[class]).sum();
        let mut exact = By::filled(weights.len(), -BigInt::from(&weights[positive] << 200) - 1);
        exact[positive] = BigInt::from(rest << 200);
        Margins::new(exact, &By::filled(weights.len(), BigUint::one()))
    }

    #[test]
    fn no_chain_of_roundings_shows_a_negative_sum_to_be_positive() {
        for mut seed in 0..600_u64 {
            let classes = [2, 3, 40][usize::try_from(seed % 3).unwrap()];
            let mut exact = column(&mut seed, classes, true);
            let (mut rounded, denominators) = (Rounded::new(&exact), By::filled(classes, draw(&mut seed, false)));
            for _ in 0..8 {
                for class in exact.ids().take(3) {
                    assert_eq!(rounded.weights[class] == 0, exact[class].is_zero());
                    if exact.ids().any(|other| other != class && !exact[other].is_zero()) {
                        assert!(!rounded.shows_not_negative(&barely_negative(&exact, class)));
                    }
                }
                let chances = column(&mut seed, classes, true);
                rounded = rounded.times(&Likelihood::new(&chances, &denominators)).0;
                exact = exact.ids().map(|class| &exact[class] * &chances[class]).collect();
            }
        }
    }

    #[test]
    fn the_slack_covers_all_that_rounding_up_has_added() {
        // Halves are exact in words, so each true weight is known at the scale of the rounded ones.
        let (ones, mut rounded) = (By::filled(64, BigUint::one()), Rounded::new(&By::filled(64, BigUint::one())));
        let half = Likelihood(By::filled(64, (1 << 63) + 16));
        for signals in 0..56 {
            assert!(rounded.weights.iter().sum::<u64>() - (1 << (62 - signals)) <= rounded.slack);
            rounded = rounded.times(&half).0;
        }
        assert_eq!(Likelihood::new(&ones, &ones).0[Class(0)], 7 * ((1 << 61) + 1));
    }

    #[test]
    fn words_settle_a_clear_sign_and_a_sum_with_no_negative_term() {
        let ones = By::filled(3, BigUint::one());
        let margins = |margins: [i32; 3]| Margins::new(margins.map(BigInt::from).to_vec().into(), &ones);
        let belief = Rounded::new(&[1_u8, 1, 0].map(BigUint::from).to_vec().into());
        assert!(belief.shows_not_negative(&margins([1_000_001, -1_000_000, -5])));
        assert!(belief.shows_not_negative(&margins([0, 0, -5])));
        assert!(!belief.shows_not_negative(&margins([0, -1, 5])));
    }
}
