//! What can end a job early, and the request to stop one.

use std::sync::{Arc, OnceLock};

/// What ended a job before it reached its goal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The time limit.
    Time,
    /// The memory limit.
    Memory,
    /// An [`Interrupt`], such as Ctrl-C.
    Interrupt,
    /// The enclosure is as narrow as its arithmetic allows.
    Precision,
}

impl Limit {
    pub(crate) fn from_word(word: &str) -> Option<Self> {
        [Self::Time, Self::Memory, Self::Interrupt, Self::Precision].into_iter().find(|limit| limit.word() == word)
    }

    /// The limit's name in JSON reports.
    pub fn word(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Interrupt => "interrupt",
            Self::Precision => "precision",
        }
    }
}

impl std::fmt::Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Time => "the time limit",
            Self::Memory => "the memory limit",
            Self::Interrupt => "an interrupt",
            Self::Precision => "the limit of the enclosure's precision",
        })
    }
}

/// Asks a running job to stop and report what it has proved. Clones share one signal.
#[derive(Debug, Clone, Default)]
pub struct Interrupt(Arc<OnceLock<Limit>>);

impl Interrupt {
    /// Makes the request. Any thread may.
    pub fn raise(&self) {
        self.raise_for(Limit::Interrupt);
    }

    /// Makes the request on behalf of a limit that is watched from outside the job.
    pub(crate) fn raise_for(&self, limit: Limit) {
        self.0.get_or_init(|| limit);
    }

    /// The limit on whose behalf the request was made, if it was.
    pub(crate) fn limit(&self) -> Option<Limit> {
        self.0.get().copied()
    }

    /// Whether the request was made.
    pub fn is_raised(&self) -> bool {
        self.0.get().is_some()
    }
}
