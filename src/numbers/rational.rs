//! Operations on rationals that may be very long. `Rational`'s own operators would be too slow, or recurse too deeply.

use gapcert_model::Rational;
use gapcert_model::number::{gcd, lowest_terms};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

/// `left > right`
pub fn exceeds(left: &Rational, right: &Rational) -> bool {
    left.numer() * right.denom() > right.numer() * left.denom()
}

/// A fraction with a positive denominator, in lowest terms.
pub fn reduced(fraction: &Rational) -> Rational {
    lowest_terms(fraction.numer().clone(), fraction.denom().magnitude().clone())
}

/// The sum of two fractions in lowest terms, in lowest terms. Only a factor of both denominators can cancel.
pub fn sum(left: &Rational, right: &Rational) -> Rational {
    let shared = BigInt::from(gcd(left.denom().magnitude(), right.denom().magnitude()));
    let (left_rest, right_rest) = (left.denom() / &shared, right.denom() / &shared);
    let numerator = left.numer() * &right_rest + right.numer() * &left_rest;
    let (numerator, shared) = lowest_terms(numerator, shared.into_parts().1).into_raw();
    if numerator.is_zero() { Rational::zero() } else { Rational::new_raw(numerator, shared * left_rest * right_rest) }
}

/// The product in lowest terms. With one short factor it takes linear time, which `*` does not.
pub fn product(left: &Rational, right: &Rational) -> Rational {
    if left.is_zero() || right.is_zero() {
        return Rational::zero();
    }
    let common = |one: &Rational, other: &Rational| gcd(one.numer().magnitude(), other.denom().magnitude());
    let (first, second) = (BigInt::from(common(left, right)), BigInt::from(common(right, left)));
    Rational::new_raw(
        left.numer() / &first * (right.numer() / &second),
        left.denom() / &second * (right.denom() / &first),
    )
}

/// A power of a fraction in lowest terms is in lowest terms.
pub fn power(base: &Rational, exponent: usize) -> Rational {
    Rational::new_raw(num_traits::pow(base.numer().clone(), exponent), num_traits::pow(base.denom().clone(), exponent))
}

/// The least and the greatest of some numbers.
pub fn extremes<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Option<(&'a Rational, &'a Rational)> {
    values.into_iter().fold(None, |found, value| {
        let (least, most) = found.unwrap_or((value, value));
        Some((if exceeds(least, value) { value } else { least }, if exceeds(value, most) { value } else { most }))
    })
}

/// The bits of the longer of a numerator and a denominator.
pub fn length(value: &Rational) -> f64 {
    value.numer().bits().max(value.denom().bits()) as f64
}

/// The bits that each further power adds to the denominator of a discount.
pub fn growth(discount: &Rational) -> f64 {
    discount.denom().to_u64().map_or(length(discount), |denominator| (denominator as f64).log2())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_comparisons_agree_with_the_librarys() {
        let numbers: Vec<Rational> = (-6..=6)
            .flat_map(|numerator| (1..=12).map(move |denominator| Rational::new(numerator.into(), denominator.into())))
            .collect();
        for left in &numbers {
            for right in &numbers {
                assert_eq!(sum(left, right).into_raw(), (left + right).into_raw());
                assert_eq!(exceeds(left, right), left > right);
            }
        }
    }
}
