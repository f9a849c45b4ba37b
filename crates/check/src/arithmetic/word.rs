//! Numbers rounded to machine words. A chance p becomes the integer ⌊p⌋₆₂ = ⌊2^62 p⌋.

use gapcert_model::decimal::{Decimal, POWERS_OF_FIVE};
use gapcert_model::packed::Stored;
use gapcert_model::{Natural, Rational};
use num_bigint::BigUint;
use num_traits::{Signed, ToPrimitive};

use super::floor_scaled;
use crate::certificate::CHANCE_BITS;

/// A chance of 1.
pub(crate) const SURE: u64 = 1 << CHANCE_BITS;

/// x ⊗ y = ⌊x y / 2^62⌋, for two chances.
#[inline]
pub(crate) fn times(left: u64, right: u64) -> u64 {
    // Each is at most 2^62, so the result is too, and the cast keeps it.
    ((u128::from(left) * u128::from(right)) >> CHANCE_BITS) as u64
}

/// x ⊗ y, for a chance y and an x of at most 2^124.
#[inline]
pub(crate) fn wide_times(left: u128, right: u64) -> u128 {
    // x is high · 2^62 + low. Each part is at most 2^62, so the casts keep them.
    let (high, low) = ((left >> CHANCE_BITS) as u64, (left % u128::from(SURE)) as u64);
    u128::from(high) * u128::from(right) + u128::from(times(low, right))
}

/// A chance times a number, as one term of a [`mean`].
#[inline]
pub(crate) fn weighted(chance: u64, number: i64) -> i128 {
    // A chance is at most 2^62, so the cast keeps it. Two signed words multiply in one instruction.
    i128::from(chance as i64) * i128::from(number)
}

/// ⌊`sum` / 2^62⌋, for a sum of [`weighted`] numbers whose chances add up to at most 2^62.
///
/// No such sum exceeds 2^62 · 2^63 in size, so it fits an `i128`.
#[inline]
pub(crate) fn mean(sum: i128) -> i64 {
    // The result lies between 0 and the numbers, so the cast keeps it.
    (sum >> CHANCE_BITS) as i64
}

/// ⌊p⌋₆₂ for a chance of the game.
#[inline]
pub(crate) fn chance(number: Stored<'_>) -> u64 {
    if matches!(number, Stored::Decimal(Decimal::ONE)) {
        return SURE;
    }
    scaled_size(number, CHANCE_BITS.into()).expect("a chance is at most 1")
}

/// ⌊p⌋₆₂ for a chance that is a quotient of long integers.
pub(crate) fn long_chance(numerator: &BigUint, denominator: &BigUint) -> u64 {
    floor_scaled(numerator, denominator, CHANCE_BITS.into()).to_u64().expect("a chance is at most 1")
}

/// ⌊p⌋₆₂ for an entry of a profile's row.
#[inline]
pub(crate) fn row_chance(numerator: &Natural, denominator: &Natural) -> u64 {
    match (numerator.to_u128(), denominator.to_u128()) {
        // The leading zeros leave room for the shift.
        (Some(short), Some(denominator)) if short.leading_zeros() >= CHANCE_BITS => {
            ((short << CHANCE_BITS) / denominator).to_u64().expect("a chance is at most 1")
        }
        _ => long_chance(&numerator.to_big(), &denominator.to_big()),
    }
}

/// A number divided by 2^`unit` and rounded toward 0, if that fits a word.
#[inline]
pub(crate) fn in_units(number: Stored<'_>, unit: i64) -> Option<i64> {
    let size = i64::try_from(scaled_size(number, -unit)?).ok()?;
    let is_negative = match number {
        Stored::Decimal(decimal) => decimal.digits().is_negative(),
        Stored::Fraction(fraction) => fraction.is_negative(),
    };
    Some(if is_negative { -size } else { size })
}

/// ⌊2^`shift` · |`number`|⌋, if that fits a word. The first two arms are quicker ways to the third.
#[inline]
fn scaled_size(number: Stored<'_>, shift: i64) -> Option<u64> {
    let decimal = match number {
        Stored::Decimal(decimal) => decimal,
        Stored::Fraction(fraction) => return scaled_size_of_fraction(fraction, shift),
    };
    // 10^places is 5^places · 2^places. There are at most 38 places, so the cast keeps them.
    let (digits, twos) = (decimal.digits().unsigned_abs(), shift - decimal.places() as i64);
    match u32::try_from(twos) {
        // The leading zeros leave room for the shift.
        Ok(twos) if twos < digits.leading_zeros() && decimal.places() == 0 => (digits << twos).to_u64(),
        Ok(twos) if twos < digits.leading_zeros() => ((digits << twos) / POWERS_OF_FIVE[decimal.places()]).to_u64(),
        _ => scaled_size_of_fraction(&decimal.to_rational(), shift),
    }
}

fn scaled_size_of_fraction(fraction: &Rational, shift: i64) -> Option<u64> {
    let (numerator, denominator) = (fraction.numer().magnitude(), fraction.denom().magnitude());
    match (numerator.to_u64(), denominator.to_u64(), shift) {
        // A word that is shifted by at most 64 bits fits in 128.
        (Some(numerator), Some(denominator), 0..=64) => {
            ((u128::from(numerator) << shift) / u128::from(denominator)).to_u64()
        }
        _ => floor_scaled(numerator, denominator, shift).to_u64(),
    }
}
