//! Exact numbers outside the trusted crates: long integers, and their decimal and float forms.

mod decimal;
pub mod floats;
mod integer;
pub mod interval;
pub mod limbs;
pub mod linear;
mod quotient;
pub mod vector;

pub use decimal::{Rounding, decimal, exact_decimal, fraction, parse_number, to_float};
pub use integer::Integer;
pub use quotient::Quotient;
