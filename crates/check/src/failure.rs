//! The two ways in which a check fails: a rule is broken, or the allowed work runs out.

use std::fmt;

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
            Self::TooMuchWork(limit) => {
                write!(f, "checking takes more than the limit of {limit} units of work; raise it with --max-work")
            }
        }
    }
}

impl std::error::Error for Rejection {}
impl std::error::Error for Failure {}

pub(crate) type Checked<T = ()> = Result<T, Failure>;

pub(crate) fn reject(node: impl fmt::Display, rule: &'static str, cause: impl Into<String>) -> Failure {
    Failure::Rejected(Rejection { player: None, node: node.to_string(), rule, cause: cause.into() })
}

/// Rejects unless `holds`.
pub(crate) fn require(holds: bool, node: impl fmt::Display, rule: &'static str, cause: &str) -> Checked {
    if holds { Ok(()) } else { Err(reject(node, rule, cause)) }
}
