//! The numbers that are reported: their comparisons, sums and decimals.
//!
//! This is all the arithmetic between a claim that the checker has accepted and what `check` prints. It uses the
//! trusted model's integers, and nothing of the solver's.

mod decimal;
mod rational;

pub use self::decimal::{Rounding, decimal, exact_decimal, fraction, parse_fraction, parse_number};
pub use self::rational::{exceeds, extremes, growth, length, power, product, reduced, sum};
