//! Exact Markov games and profile lists, and their JSON forms.
//!
//! This crate is trusted: a certificate is about the game and the list *as read here*. It has no
//! floating point. A [`Game`] or a [`Profiles`] is valid by construction.
//!
//! Programs should depend on the `gapcert` crate, which re-exports the stable part. Items that are
//! hidden from these docs serve gapcert's own crates and may change.

#![forbid(unsafe_code)]
#![deny(clippy::float_arithmetic)]

#[doc(hidden)]
pub mod decimal;
mod error;
mod fingerprint;
mod game;
mod json;
mod lehmer;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod packed;
mod play;
mod profiles;
mod reading;
mod redraw;
mod row;
mod rule;
mod state;
mod table;

pub use error::{Problem, Problems};
pub use game::{Game, Objective};
#[doc(hidden)]
pub use game::{GameSpec, Settings, Timeline};
#[doc(hidden)]
pub use gapcert_hints::quoted;
pub use number::Rational;
#[doc(hidden)]
pub use play::{Blend, Draw, Play, Rows, whole_weights};
pub use profiles::Profiles;
#[doc(hidden)]
pub use profiles::{Profile, Tail};
pub use reading::{ReadOptions, Repairs};
#[doc(hidden)]
pub use reading::{Reading, Remarks};
#[doc(hidden)]
pub use row::{Natural, Row};
#[doc(hidden)]
pub use rule::{Rule, RuleBuilder};
#[doc(hidden)]
pub use state::{Actions, Distribution, Player, PlayerId, State, StateId};
#[doc(hidden)]
pub use table::{Table, advance};
