//! Exact, checkable gaps of coarse correlated equilibria in Markov games.

mod arithmetic;
#[doc(hidden)]
pub mod cli;
mod error;
mod files;
#[doc(hidden)]
pub mod formats;
mod outcome;
pub mod reduce;
mod report;
mod solve;
mod verify;

pub use arithmetic::parse_number;
pub use error::Error;
pub use formats::{Format, SaveOptions, Saved, load_game, load_profiles, save, save_game, save_profiles};
pub use gapcert_check::{Certificate, Rejection};
pub use gapcert_model::{Game, Objective, Problem, Problems, Profiles, Rational, ReadOptions, Repairs};
pub use outcome::{Enclosure, PlayerReport, Report, Verdict};
pub use solve::{Certified, CertifyOptions, Interrupt, Limit, Progress, certify};
pub use verify::{CheckOptions, check, load_certificate, save_certificate};
