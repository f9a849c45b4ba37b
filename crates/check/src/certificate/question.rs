//! Which gap a certificate is about.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a deviator's action may depend on. Each kind gains at least as much as the one before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Deviations {
    /// The step and the state.
    Markov,
    /// All states so far, and its own past actions.
    States,
    /// All states, and everyone's past actions. This gives the gap of a coarse correlated equilibrium.
    #[default]
    History,
    /// Those, and every action that the profile has drawn for it, this step's included. This gives the gap of a
    /// correlated equilibrium.
    Swap,
}

impl Deviations {
    #[doc(hidden)]
    pub const ALL: [Self; 4] = [Self::Markov, Self::States, Self::History, Self::Swap];

    /// The kind's name in flags, reports and certificates.
    pub fn word(self) -> &'static str {
        match self {
            Self::Markov => "markov",
            Self::States => "states",
            Self::History => "history",
            Self::Swap => "swap",
        }
    }

    /// The kind of that name.
    pub fn from_word(word: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.word() == word)
    }
}

/// A kind of deviation, and where it may start.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Question {
    pub deviations: Deviations,
    /// Whether a deviation may start at any step and state, and not only where play does.
    pub perfect: bool,
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let from = if self.perfect { "every step and state" } else { "the start" };
        write!(f, "{} deviations from {from}", self.deviations.word())
    }
}

/// The step and the state from which a player is shown to gain its lower bound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Worst {
    pub step: usize,
    pub state: usize,
}
