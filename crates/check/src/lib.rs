//! The certificate format of gapcert, and its checker.
//!
//! This crate is trusted, and cannot import the solver. It computes in integers alone. The rules and
//! the reasons why they are sound are in `docs/certificates.md`; in short, for each player:
//!
//! 1. `values` recomputes the list's value, and the *informed* value of a deviator who is told the
//!    profile. What a real deviator pays beyond the informed value is the *excess*. Where those
//!    numbers would be too long, `estimate` bounds them instead, in the machine words of `rounded`.
//! 2. `plan` evaluates the certificate's deviation, which bounds the least excess from above.
//! 3. `expand` shows that no deviation does better, or `points` bounds the least excess from below.
//! 4. `claims` compares the claimed value and gap with those results.
//!
//! Programs should depend on the `gapcert` crate. Items hidden from these docs may change.

#![forbid(unsafe_code)]
#![deny(clippy::float_arithmetic)]

#[doc(hidden)]
pub mod certificate;
mod claims;
mod classes;
mod ending;
mod estimate;
mod expand;
mod failure;
mod fraction;
mod parallel;
mod plan;
mod points;
mod rounded;
mod stage;
mod values;
mod work;

pub use certificate::Certificate;
pub use claims::{Proved, check};
pub use failure::{Failure, Rejection};
pub use work::DEFAULT_WORK;
