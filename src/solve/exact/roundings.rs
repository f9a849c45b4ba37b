//! How many roundings stand behind each float of the walk. `certify` relies on these counts, unchecked.
//!
//! A float *has n roundings* if it is the exact number times n factors, each within 2^-53 of 1. No number here is
//! negative, so two rules suffice (Higham, *Accuracy and Stability of Numerical Algorithms*, chapters 3 and 4):
//!
//! - a product has the roundings of both factors, and one more;
//! - a sum of n terms, in any order, has at most n − 1 more than the term that has most.
//!
//! A fused multiplication and addition only leaves one of them out.

/// A weight of an exact belief, a chance or an advantage, each made by `limbs::ratio`. That rounds the numerator, the
/// denominator and their quotient. Cutting the first two to 64 bits loses 2^-63 each, which a fourth covers.
pub const RATIO: usize = 4;

/// A product of two numbers with these roundings.
pub const fn product(left: usize, right: usize) -> usize {
    left + right + 1
}

/// A sum of so many terms, at least one, each with at most these roundings.
pub const fn sum(terms: usize, each: usize) -> usize {
    each + terms - 1
}

/// Σ w(c) · A(c), over so many classes whose weights have these roundings.
pub const fn advantage(classes: usize, weight: usize) -> usize {
    sum(classes, product(weight, RATIO))
}

/// A weight after a signal. It is a sum of weights times chances, and has the most terms if all the classes that
/// fall together fall into one.
pub const fn observed(classes: usize, later_classes: usize, weight: usize) -> usize {
    sum(classes - later_classes + 1, product(weight, RATIO))
}

/// An action's advantage plus, for each of so many moves, a chance times a child's bound. Bounds are on their own
/// side already, and so count as exact.
pub const fn action(moves: usize) -> usize {
    sum(1 + moves, product(RATIO, 0))
}

#[cfg(test)]
mod tests {
    use gapcert_model::Rational;
    use num_bigint::BigInt;
    use num_traits::Signed;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::arithmetic::{Integer, limbs, vector};

    /// Whether a float is within the relative error of so many roundings, to first order and a hundredth more.
    fn is_within(float: f64, exact: &Rational, roundings: usize) -> bool {
        let allowed = exact * Rational::new((101 * roundings).into(), BigInt::from(100) << 53);
        (Rational::from_float(float).unwrap() - exact).abs() <= allowed
    }

    #[test]
    fn ratios_and_their_weighted_sums_stay_within_their_counts() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut ratio = || {
            let mut part = || [rng.random(), rng.random::<u64>() >> rng.random_range(0..64) | 1];
            let (numerator, denominator) = (part(), part());
            let exact =
                Rational::new(Integer::from_limbs(&numerator).to_big(), Integer::from_limbs(&denominator).to_big());
            let float = limbs::ratio(&numerator, &denominator, 0);
            assert!(is_within(float, &exact, RATIO));
            (float, exact)
        };
        for classes in (1..=20).cycle().take(100) {
            let (weights, exact_weights): (Vec<f64>, Vec<Rational>) = (0..classes).map(|_| ratio()).unzip();
            let (advantages, exact_advantages): (Vec<f64>, Vec<Rational>) = (0..classes).map(|_| ratio()).unzip();
            let exact = exact_weights.iter().zip(&exact_advantages).map(|(weight, advantage)| weight * advantage).sum();
            assert!(is_within(vector::dot(&weights, &advantages), &exact, advantage(classes, RATIO)));
        }
    }
}
