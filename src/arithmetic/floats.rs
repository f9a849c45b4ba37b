//! The numbers of games and lists as floats.
//!
//! Each is within five roundings of the exact number, or within [`TINY`] of it. It is 0 only if that is.

use std::sync::LazyLock;

use gapcert_model::decimal::{PLACES, POWERS_OF_TEN};
use gapcert_model::packed::Stored;
use gapcert_model::{Rational, Row};
use num_traits::{Signed, ToPrimitive};

use super::limbs::{self, TINY};

/// The nearest float, for pictures and heuristics. Too large a number gives an infinity.
pub fn to_float(value: &Rational) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

static TENTHS: LazyLock<[f64; PLACES + 1]> = LazyLock::new(|| POWERS_OF_TEN.map(|power| 1.0 / power as f64));

/// 2 to this power, which is from -1,022 to 1,023.
pub fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1_023 + exponent) as u64) << 52)
}

/// Turns a table's numbers into floats, in units of a power of two.
#[derive(Clone, Copy)]
pub struct Converter {
    scale: i64,
    /// By a decimal's places.
    factors: [f64; PLACES + 1],
}

impl Converter {
    /// The unit is 2 to the power of `scale`, and no number is more than 2^100 units.
    pub fn new(scale: i64) -> Self {
        // Beyond these exponents every decimal is 0 or far below `TINY`.
        let unit = power_of_two((-scale).clamp(-700, 700));
        Self { scale, factors: TENTHS.map(|tenth| tenth * unit) }
    }

    #[inline]
    pub fn float(&self, number: Stored<'_>) -> f64 {
        match number {
            Stored::Decimal(decimal) => {
                // Converting a word is one instruction, and a pair of words a call.
                let digits =
                    i64::try_from(decimal.digits()).map_or_else(|_| long(decimal.digits()), |word| word as f64);
                digits * self.factors[decimal.places()]
            }
            Stored::Fraction(fraction) => scaled(fraction, self.scale),
        }
    }
}

#[inline(never)]
fn long(digits: i128) -> f64 {
    digits as f64
}

/// A fraction in units of 2 to the power of `scale`.
pub fn scaled(fraction: &Rational, scale: i64) -> f64 {
    let (numerator, denominator) = (fraction.numer().magnitude(), fraction.denom().magnitude());
    let size = match numerator.to_u64().zip(denominator.to_u64()) {
        Some((numerator, denominator)) => limbs::ratio(&[numerator], &[denominator], scale),
        None => limbs::ratio(&numerator.to_u64_digits(), &denominator.to_u64_digits(), scale),
    };
    if fraction.is_negative() { -size } else { size }
}

/// The chances of a row.
pub fn shares<'a>(row: &'a Row<'_>) -> impl Iterator<Item = f64> + 'a {
    let denominator = row.denominator().limbs();
    (0..row.actions()).map(move |action| match (row.numerator(action).limbs(), denominator) {
        (&[numerator], &[denominator]) => numerator as f64 / denominator as f64,
        (numerator, _) => limbs::ratio(numerator, denominator, 0),
    })
}

/// The product of two chances.
#[inline]
pub fn times(left: f64, right: f64) -> f64 {
    // Each factor is 0 or at least `TINY`, whose square is still a float.
    let product = left * right;
    if product > 0.0 && product < TINY { TINY } else { product }
}
