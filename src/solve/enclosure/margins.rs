//! What keeps a float on the safe side of the checker's rounding.

use crate::solve::problem::Deviator;

/// The checker counts excess in this many bits below the deviator's scale.
pub const UNIT_BITS: i32 = 60;
pub const UNIT: f64 = 1.0 / (1_u64 << UNIT_BITS) as f64;

/// How far a float that is not negative may be from both the truth and the checker's result.
pub struct Margins {
    relative: f64,
    absolute: f64,
}

impl Margins {
    /// For a sum of `terms` products, where the checker rounds the chances of `edges` edges.
    pub fn new(terms: usize, edges: usize) -> Self {
        Self { relative: (terms + 16) as f64 * f64::EPSILON, absolute: (8 * edges + 4) as f64 * UNIT }
    }

    /// The same for a Bellman step, whose advantages and chances have errors of their own.
    pub fn of_step(deviator: &Deviator, terms: usize, edges: usize) -> Self {
        Self::new(terms + deviator.roundings, edges).with_noise(deviator.noise)
    }

    pub fn with_noise(self, noise: f64) -> Self {
        Self { absolute: self.absolute + noise, ..self }
    }

    pub fn raised(&self, value: f64) -> f64 {
        value * (1.0 + self.relative) + self.absolute
    }

    pub fn lowered(&self, value: f64) -> f64 {
        (value * (1.0 - self.relative) - self.absolute).max(0.0)
    }

    /// What to move all claims of a cycle by, if one step misses them by `residual` and none exceeds
    /// `largest`. A step keeps at most the discount of the move, so the rest of it pays for the residual,
    /// for this addition's rounding, and for writing the claims in whole units.
    pub fn cycle(residual: f64, largest: f64, one_minus_discount: f64) -> f64 {
        1.01 * (residual + 4.0 * f64::EPSILON * largest + 4.0 * UNIT) / one_minus_discount
    }
}
