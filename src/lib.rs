//! Exact, checkable gaps of coarse correlated equilibria in Markov games.
//!
//! A learner plays a list of Markov policies, its [`Profiles`], in a [`Game`]. The list's *gap* is the
//! most that a player gains by a deviation that may use the whole history. [`certify`] computes it in exact
//! rationals, or between proved bounds where that is out of reach, and returns a [`Certificate`]. [`check`]
//! verifies one with a small crate that cannot import the solver.
//!
//! ```
//! use gapcert::{CheckOptions, Verdict, certify, check, load_game, load_profiles, parse_number};
//!
//! let game = load_game("instances/coordination.game.json", &Default::default())?;
//! let list = load_profiles(&game, "instances/coordination.profiles.json", &Default::default())?;
//! let result = certify(&game, &list, &Default::default())?;
//! assert_eq!(result.report.gap.upper, parse_number("19/60")?);
//!
//! let mut options = CheckOptions::default();
//! options.epsilon = Some(parse_number("1/3")?);
//! let report = check(&game, &list, &result.certificate, &options)?;
//! assert_eq!(report.verdict, Some(Verdict::Certified));
//! # Ok::<(), gapcert::Error>(())
//! ```
//!
//! [`Deviations`] has the other kinds of gap, and [`best_response`] gives the deviation itself. [`learn`] runs a learner,
//! [`audit`] certifies each prefix of a run, [`thin`] makes a list shorter, and [`reduce`] builds the constructions
//! of the hardness proof. Options are `non_exhaustive`: start from a default, and set fields. No call prints
//! or exits. With `default-features = false`, the command line and its dependencies are left out.

#![forbid(unsafe_code)]
// Some jobs, such as `explain`, are reached only through the command line and the Python package.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod arithmetic;
mod audit;
#[cfg(feature = "cli")]
mod cli;
mod cost_scale;
mod error;
mod experiments;
mod explain;
mod files;
mod formats;
#[doc(hidden)]
pub mod internal;
mod learn;
mod limit;
mod numbers;
mod outcome;
pub mod reduce;
#[cfg(feature = "cli")]
mod report;
mod response;
mod solve;
mod text;
mod thin;
mod threads;
mod truncation;
mod verify;

pub use audit::{AuditOptions, Checkpoint, audit};
pub use error::Error;
pub use formats::{Format, SaveOptions, Saved, load_game, load_profiles, save, save_game, save_profiles};
pub use gapcert_check::{Certificate, Deviations, Rejection};
pub use gapcert_model::{Game, Objective, Problem, Problems, Profiles, Rational, ReadOptions, Repairs};
pub use learn::{LearnOptions, learn};
pub use limit::{Interrupt, Limit};
pub use numbers::parse_number;
pub use outcome::{Enclosure, PlayerReport, Report, Verdict, Worst};
pub use response::{BestResponse, best_response};
pub use solve::{Certified, CertifyOptions, Progress, certify};
pub use thin::{ThinOptions, Thinned, thin};
pub use verify::{CheckOptions, check, load_certificate, save_certificate};
