//! The solver's arithmetic: long integers, fixed-width limbs, linear systems, intervals and floats.

pub mod floats;
mod integer;
pub mod interval;
pub mod limbs;
pub mod linear;
mod quotient;
pub mod vector;

pub use floats::to_float;
pub use integer::Integer;
pub use quotient::Quotient;
