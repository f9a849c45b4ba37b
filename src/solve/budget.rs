//! The limits of one job, and the request to stop it.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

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

/// Without any bounds there is nothing to report, so finding the first ones may overrun a limit by this much.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Budget {
    pub deadline: Option<Instant>,
    /// Whether the deadline is only the default, which is no reason to end without bounds.
    is_soft: bool,
    /// The bytes that the search may build.
    pub memory: usize,
    interrupt: Interrupt,
    grace: Duration,
    overrun: OnceLock<Instant>,
}

impl Budget {
    pub fn new(deadline: Option<Instant>, is_soft: bool, memory: usize, interrupt: Interrupt) -> Self {
        Self { deadline, is_soft, memory, interrupt, grace: GRACE, overrun: OnceLock::new() }
    }

    pub fn check(&self) -> Result<(), Limit> {
        if let Some(limit) = self.interrupt.limit() {
            return Err(limit);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) { Err(Limit::Time) } else { Ok(()) }
    }

    /// The limit, once it has been overrun by so long that even the work toward first bounds is given up.
    pub fn abandoned(&self) -> Option<Limit> {
        let limit = self.check().err().filter(|&limit| limit != Limit::Time || !self.is_soft);
        limit.filter(|_| self.overrun.get_or_init(Instant::now).elapsed() >= self.grace)
    }

    /// This budget, for work that is given up as soon as a limit is reached.
    pub fn without_grace(&self) -> Self {
        Self { is_soft: false, grace: Duration::ZERO, ..self.clone() }
    }

    /// This budget, with its deadline put off by the grace.
    pub fn with_grace(&self) -> Self {
        Self { deadline: self.deadline.and_then(|deadline| deadline.checked_add(self.grace)), ..self.clone() }
    }

    /// The limit that `abandoned` reported.
    pub fn reason(&self) -> Limit {
        self.check().err().unwrap_or(Limit::Time)
    }

    pub fn seconds_left(&self) -> f64 {
        self.deadline.map_or(f64::INFINITY, |deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    /// This budget, ending in `seconds` at the latest.
    pub fn within(&self, seconds: f64) -> Self {
        let sooner =
            Duration::try_from_secs_f64(seconds.max(0.0)).ok().and_then(|span| Instant::now().checked_add(span));
        Self { deadline: self.deadline.into_iter().chain(sooner).min(), ..self.clone() }
    }
}
