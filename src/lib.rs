//! Exact, checkable gaps of coarse correlated equilibria in Markov games.

mod arithmetic;
#[doc(hidden)]
pub mod cli;
mod error;
mod files;
#[doc(hidden)]
pub mod formats;
pub mod reduce;
mod report;

pub use arithmetic::parse_number;
pub use error::Error;
pub use formats::{Format, SaveOptions, Saved, load_game, load_profiles, save, save_game, save_profiles};
pub use gapcert_model::{Game, Objective, Problem, Problems, Profiles, Rational, ReadOptions, Repairs};
