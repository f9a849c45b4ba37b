//! The certificate format of gapcert, and its checker.
//!
//! This crate is trusted. It cannot import the solver, and computes in integers alone. Read it beside the
//! specification, `docs/certificates.md` and `docs/estimates.md`, in this order:
//!
//! | module | job |
//! | --- | --- |
//! | `certificate` | the fields, as they are parsed |
//! | `problem` | the definitions: a game, a list and a player become one decision problem |
//! | `rules` | one file for each rule. `rules/mod.rs` says which section each file follows |
//! | `proof` | the rules of one player's proof, in order |
//! | `arithmetic`, `index` | fractions, sums of products and rounded chances; typed indices |
//!
//! The rest cannot make a false claim pass. `rejection` puts a broken rule into words. `meter` stops a check that
//! would take too long and shares jobs among threads, so a line that mentions `meter`, `memory` or `prices` is no
//! part of any formula.
//!
//! Programs should depend on the `gapcert` crate. Items hidden from these docs may change.

#![forbid(unsafe_code)]
#![deny(clippy::float_arithmetic)]

mod arithmetic;
#[doc(hidden)]
pub mod certificate;
mod check;
mod index;
mod meter;
mod problem;
mod proof;
mod rejection;
mod rules;

pub use certificate::Certificate;
pub use check::check;
#[doc(hidden)]
pub use check::check_on_threads;
pub use meter::DEFAULT_WORK;
pub use rejection::{Failure, Rejection};
pub use rules::claim::Proved;
