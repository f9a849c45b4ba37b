//! The two ways in which a check fails: a rule is broken, or the allowed work runs out.

mod fault;
mod place;

use std::fmt;

pub(crate) use self::fault::Fault;
pub(crate) use self::place::Place;

/// Why a certificate was not accepted.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// The certificate does not prove its claims for this game and list.
    Rejected(Rejection),
    /// Checking would take more work than this. The certificate may still be valid.
    TooMuchWork(u64),
}

/// The first rule that a certificate breaks.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The player's name, if the fault lies in one player's proof.
    pub player: Option<String>,
    /// The part of the proof, such as `plan node 7`.
    pub node: String,
    /// The rule's name in the specification.
    pub rule: &'static str,
    /// What is wrong.
    pub cause: String,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(player) = &self.player {
            write!(f, "player {}, ", gapcert_model::quoted(player))?;
        }
        write!(f, "{}, rule `{}`: {}", self.node, self.rule, self.cause)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rejected(rejection) => rejection.fmt(f),
            Self::TooMuchWork(limit) => write!(f, "checking takes more than the limit of {limit} units of work"),
        }
    }
}

impl std::error::Error for Rejection {}
impl std::error::Error for Failure {}

/// A [`Failure`], before it is put into words.
#[derive(Debug, Clone)]
pub(crate) enum Stop {
    Broken(Box<(Place, Fault)>),
    TooMuchWork,
}

pub(crate) type Checked<T = ()> = Result<T, Stop>;

impl Stop {
    pub fn into_failure(self, player: Option<&str>, limit: u64) -> Failure {
        let Self::Broken(broken) = self else { return Failure::TooMuchWork(limit) };
        let (place, fault) = *broken;
        let (rule, cause) = fault.rule_and_cause();
        Failure::Rejected(Rejection { player: player.map(String::from), node: place.to_string(), rule, cause })
    }
}

pub(crate) fn reject(place: Place, fault: Fault) -> Stop {
    Stop::Broken(Box::new((place, fault)))
}

/// Rejects unless `holds`.
#[inline]
pub(crate) fn require(holds: bool, place: Place, fault: Fault) -> Checked {
    if holds { Ok(()) } else { Err(reject(place, fault)) }
}
