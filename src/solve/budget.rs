//! The limits of one job, and the request to stop it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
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
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes the request. Any thread may.
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether the request was made.
    pub fn is_raised(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// Without the list's value there is nothing to report, so computing it may overrun a limit by this much.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Budget {
    pub deadline: Option<Instant>,
    /// The bytes that the search may build.
    pub memory: usize,
    interrupt: Interrupt,
    overrun: OnceLock<Instant>,
}

impl Budget {
    pub fn new(deadline: Option<Instant>, memory: usize, interrupt: Interrupt) -> Self {
        Self { deadline, memory, interrupt, overrun: OnceLock::new() }
    }

    pub fn check(&self) -> Result<(), Limit> {
        if self.interrupt.is_raised() {
            return Err(Limit::Interrupt);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) { Err(Limit::Time) } else { Ok(()) }
    }

    /// The limit, once it has been overrun by so long that even the list's value is given up.
    pub fn abandoned(&self) -> Option<Limit> {
        self.check().err().filter(|_| self.overrun.get_or_init(Instant::now).elapsed() > GRACE)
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
