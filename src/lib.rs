//! Exact, checkable gaps of coarse correlated equilibria in Markov games.

mod arithmetic;
#[doc(hidden)]
pub mod audit;
#[doc(hidden)]
pub mod cli;
mod error;
#[doc(hidden)]
pub mod explain;
#[doc(hidden)]
pub mod files;
#[doc(hidden)]
pub mod formats;
#[doc(hidden)]
pub mod learn;
mod outcome;
pub mod reduce;
#[doc(hidden)]
pub mod report;
mod solve;
mod verify;

pub use arithmetic::parse_number;
#[doc(hidden)]
pub use arithmetic::{Rounding, decimal, fraction};
#[doc(inline)]
pub use audit::{AuditOptions, Checkpoint, audit};
pub use error::Error;
pub use formats::{Format, SaveOptions, Saved, load_game, load_profiles, save, save_game, save_profiles};
pub use gapcert_check::{Certificate, Rejection};
pub use gapcert_model::{Game, Objective, Problem, Problems, Profiles, Rational, ReadOptions, Repairs};
#[doc(inline)]
pub use learn::{LearnOptions, learn};
pub use outcome::{Enclosure, PlayerReport, Report, Verdict};
pub use solve::{Certified, CertifyOptions, Interrupt, Limit, Progress, certify};
pub use verify::{CheckOptions, check, load_certificate, save_certificate};
