//! Floats that are sure to lie on either side of an exact number that is not negative.
//!
//! Each rounding changes a result by a relative 2^-53 at most. Positive floats are raised to 2^-500
//! where they would be smaller, which adds at most that much to each entry of a belief, chance or
//! advantage, none of which exceeds 1. Fewer than 2^100 entries feed one result, so `SLACK` covers them.

use super::roundings::product;
use crate::arithmetic::limbs::TINY;

/// 2^-400.
const SLACK: f64 = f64::from_bits((1023 - 400) << 52);

/// Widening has three roundings of its own: of the factor, the product and the sum with `SLACK`. One is to spare.
const WIDENING: usize = 4;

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

    /// Covers that many more roundings. n of them change a number by a factor within 2n · 2^-53 of 1, while n is below
    /// 2^52, and that is n times `f64::EPSILON`.
    #[inline]
    pub fn widened(self, roundings: usize) -> Self {
        if self.high == 0.0 {
            return self;
        }
        let error = (roundings + WIDENING) as f64 * f64::EPSILON;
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
        Self { low: self.low * other.low, high: self.high * other.high }.widened(product(0, 0))
    }
}
