//! The certificate format of gapcert, and its checker.
//!
//! This crate is trusted. It cannot import the solver, and computes in integers alone. Read it beside the
//! specification, `docs/certificates.md`, `docs/estimates.md` and `docs/questions.md`, in this order:
//!
//! | module | job |
//! | --- | --- |
//! | `certificate` | the fields, as they are parsed |
//! | `problem` | the definitions: a game, a list and a player become one decision problem |
//! | `rules` | one file for each rule. `rules/mod.rs` says which section each file follows |
//! | `proof` | the rules of one player's proof, in order |
//! | `check` | the header and the players, and the verdict on them all |
//! | `arithmetic`, `index` | fractions, sums of products and rounded chances; typed indices |
//!
//! Three more functions carry the verdict: `rejection::require` fails unless a condition holds, and
//! `Meter::in_parallel` with `threads::map` runs every job and passes on any failure. The rest of `rejection` puts a
//! broken rule into words, and the rest of `meter` can only stop a check that would take too long. So a statement that
//! only calls `spend`, `keep`, `allow` or a function of `prices` is no part of any formula.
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

pub use certificate::{Certificate, Deviations};
pub use check::check;
#[doc(hidden)]
pub use check::check_on_threads;
pub use meter::{DEFAULT_WORK, default_work};
pub use rejection::{Failure, Rejection};
pub use rules::claim::Proved;
