//! Numbers: exact fractions, sums of long products, and chances rounded to machine words.

mod divisors;
mod fraction;
mod sum;
pub(crate) mod word;

use num_bigint::BigUint;

pub(crate) use self::divisors::{gcd, include_factor, over_one_denominator};
pub(crate) use self::fraction::{Fraction, Interval};
pub(crate) use self::sum::{SignedSum, Sum};

/// ⌊2^`shift` · `numerator` / `denominator`⌋
pub(crate) fn floor_scaled(numerator: &BigUint, denominator: &BigUint, shift: i64) -> BigUint {
    let size = shift.unsigned_abs();
    // Rounding down twice, by two whole divisors, is the same as rounding down once.
    if shift.is_negative() { (numerator >> size) / denominator } else { (numerator << size) / denominator }
}
