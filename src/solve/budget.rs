//! The time and the memory that one job has.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use crate::{Interrupt, Limit};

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

/// Rounds grow by `ratio`, and only the last one counts. This is the size of the next, for the last to end just as
/// `total` is used up. Both are multiples of the round before.
pub fn first_of_series(total: f64, ratio: f64) -> f64 {
    let sums = std::iter::successors(Some(1.0), |sum| Some(1.0 + ratio * sum)).take(4);
    sums.map(|sum| total / sum).find(|&first| first <= 1.7 * ratio).unwrap_or(ratio)
}
