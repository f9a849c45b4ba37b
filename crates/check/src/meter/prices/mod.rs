//! What each operation costs: work in units, and memory in words. A wrong price changes only when a check gives up.
//!
//! This file has the operations on single numbers, and the others those of the problem and of the rules.

pub(crate) mod branches;
pub(crate) mod draws;
pub(crate) mod exact;
pub(crate) mod grid;
pub(crate) mod points;
pub(crate) mod problem;
pub(crate) mod rounded;

use gapcert_model::Rational;
use num_bigint::BigUint;

use super::Amount;
use crate::arithmetic::Fraction;

/// The work of an operation that makes a new long integer, whatever its length.
const CALL: usize = 40;
/// The work of a product that is added to a sum in place, whatever its length.
const TERM: usize = 10;
/// The words that a long integer or a list takes besides its entries.
const HEADER: usize = 6;

fn count(things: usize) -> Amount {
    things.into()
}

/// A number's length in machine words, and at least 1.
fn length(number: &BigUint) -> Amount {
    Amount(number.bits() / 64 + 1)
}

fn longest<'n>(numbers: impl IntoIterator<Item = &'n BigUint>) -> Amount {
    numbers.into_iter().map(length).max().unwrap_or(Amount(1))
}

fn fraction_length(fraction: &Fraction) -> Amount {
    length(fraction.numerator.magnitude()) + length(&fraction.denominator)
}

/// The words by which a shift of so many bits can lengthen a number.
fn shift_length(bits: i64) -> Amount {
    Amount(bits.unsigned_abs() / 64)
}

/// The work of a product of numbers of these lengths. Long ones are multiplied in less than quadratic time.
fn multiplying(left: Amount, right: Amount) -> Amount {
    let (short, long) = (left.min(right), left.max(right));
    long * short.min(Amount(16 * short.0.isqrt())) + CALL
}

/// The work of a division of numbers of these lengths.
fn dividing(dividend: Amount, divisor: Amount) -> Amount {
    (Amount(dividend.0.saturating_sub(divisor.0)) + 4) * (divisor + CALL / 2)
}

/// The words of some numbers.
pub(crate) fn footprint<'n>(numbers: impl IntoIterator<Item = &'n BigUint>) -> Amount {
    numbers.into_iter().map(|number| length(number) + HEADER).sum()
}

/// The words of so many numbers as long as this one.
pub(crate) fn copies(copies: usize, number: &BigUint) -> Amount {
    footprint([number]) * copies
}

/// The words of a list of words.
pub(crate) fn list(entries: usize) -> Amount {
    count(entries) + HEADER
}

/// The words of a list of booleans.
pub(crate) fn flags(entries: usize) -> Amount {
    count(entries.div_ceil(8))
}

/// The work of going over a number once.
pub(crate) fn pass(number: &BigUint) -> Amount {
    length(number) + CALL
}

pub(crate) fn product(left: &BigUint, right: &BigUint) -> Amount {
    multiplying(length(left), length(right))
}

pub(crate) fn quotient(dividend: &BigUint, divisor: &BigUint) -> Amount {
    dividing(length(dividend), length(divisor))
}

/// The work of `floor_scaled`.
pub(crate) fn scaled_quotient(dividend: &BigUint, divisor: &BigUint, shift: i64) -> Amount {
    dividing(length(dividend) + shift_length(shift.max(0)), length(divisor))
}

/// The work of a gcd of this number and one of at most two words.
pub(crate) fn short_gcd(number: &BigUint) -> Amount {
    pass(number) * 8
}

/// The work of multiplying a number by a multiple of its denominator.
pub(crate) fn scaling(number: &Rational, multiple: &BigUint) -> Amount {
    quotient(multiple, number.denom().magnitude()) + product(number.numer().magnitude(), multiple)
}

pub(crate) fn sum_of_fractions(left: &Fraction, right: &Fraction) -> Amount {
    multiplying(fraction_length(left), fraction_length(right))
}

/// The work of a formula with a few sums, products and comparisons of these fractions.
pub(crate) fn fractions<'f>(fractions: impl IntoIterator<Item = &'f Fraction>) -> Amount {
    let total: Amount = fractions.into_iter().map(fraction_length).sum();
    multiplying(total, total)
}

/// The work of putting a claim in lowest terms, or of printing it, as whoever is given it may do.
pub(crate) fn lowest_terms(claim: &Fraction) -> Amount {
    let length = longest([claim.numerator.magnitude(), &claim.denominator]);
    length * length
}

/// The work of reading so many decimal digits.
pub(crate) fn parsing(digits: usize) -> Amount {
    count(digits) * (digits.isqrt() + CALL)
}
