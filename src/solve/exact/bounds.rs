//! Floats that are sure to lie on either side of an exact number that is not negative.
//!
//! Each rounding changes a result by a relative 2^-53 at most. Positive floats are raised to 2^-500
//! where they would be smaller, which adds at most that much to each entry of a belief, chance or
//! advantage, none of which exceeds 1. Fewer than 2^100 entries feed one result, so `SLACK` covers them.

use crate::arithmetic::limbs::TINY;

/// 2^-400.
const SLACK: f64 = f64::from_bits((1023 - 400) << 52);

/// `high` is 0 only if the number is.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    /// Around a float whose relative error is that of at most `roundings` roundings.
    #[inline]
    pub fn around(value: f64, roundings: usize) -> Self {
        Self { low: value, high: value }.widened(roundings)
    }

    /// Covers that many more roundings, at twice their size, which pays for the widening's own.
    #[inline]
    pub fn widened(self, roundings: usize) -> Self {
        if self.high == 0.0 {
            return self;
        }
        let error = (roundings + 4) as f64 * f64::EPSILON;
        let low = self.low * (1.0 - error) - SLACK;
        Self { low: if low > TINY { low } else { 0.0 }, high: self.high * (1.0 + error) + SLACK }
    }

    /// `self + factor · other`, not yet widened.
    #[inline]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self { low: self.low + factor * other.low, high: self.high + factor * other.high }
    }

    #[inline]
    pub fn times(self, other: Self) -> Self {
        Self { low: self.low * other.low, high: self.high * other.high }.widened(1)
    }
}
