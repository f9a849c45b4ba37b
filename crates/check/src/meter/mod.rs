//! The bound on the work and the memory of one player's proof. `docs/limits.md` has the units.
//!
//! A short certificate can ask for an exponential walk or for vast numbers. So a rule pays before it computes, at
//! the [`prices`]. The meter can only stop a check, and never makes one pass.
//!
//! Whether it does stop a check is the same on any number of threads. Jobs that run side by side only add to its
//! two totals, and each runs to its own end whatever the others find. So the totals after them do not depend on their
//! order, and a total that is too large is reported before any broken rule.

mod amount;
pub(crate) mod prices;
pub(crate) mod threads;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) use self::amount::Amount;
use crate::rejection::{Checked, Stop};

/// The work that each player's proof may take by default, for each core. A unit is roughly one operation on a machine word.
pub const DEFAULT_WORK: u64 = 400_000_000_000;
/// A bound of this many units allows one word of memory, so 4e11 allows 8 GB.
const WORK_PER_WORD: u64 = 400;
/// Less work than this takes about as long as to start a thread.
const WORTH_A_THREAD: u64 = 500_000;

/// The default bound on this machine. It grows with the cores, as what `certify` can prove in its minute does.
pub fn default_work() -> u64 {
    (Amount(DEFAULT_WORK) * threads::cores()).0
}

pub(crate) struct Meter {
    limit: u64,
    cores: usize,
    work: AtomicU64,
    words: AtomicU64,
}

/// Adds to a total that stops at the largest word.
fn add(total: &AtomicU64, amount: Amount) {
    let update = total.fetch_update(Relaxed, Relaxed, |total| Some(total.saturating_add(amount.0)));
    update.expect("the update never declines");
}

impl Meter {
    pub fn new(limit: u64, cores: usize) -> Self {
        Self { limit, cores, work: AtomicU64::new(0), words: AtomicU64::new(0) }
    }

    fn confirm(&self) -> Checked {
        let work = self.work.load(Relaxed);
        // The largest word stands for more than any limit.
        if work > self.limit || work == u64::MAX {
            return Err(Stop::TooMuchWork);
        }
        self.allow(Amount(self.words.load(Relaxed)))
    }

    pub fn spend(&self, work: Amount) -> Checked {
        add(&self.work, work);
        self.confirm()
    }

    /// Makes every later payment fail.
    pub fn exhaust(&self) {
        self.work.store(u64::MAX, Relaxed);
    }

    pub fn allowed_words(&self) -> u64 {
        self.limit / WORK_PER_WORD
    }

    /// Confirms that scratch space of so many words is within the bound. It is soon freed, and joins no total.
    pub fn allow(&self, words: Amount) -> Checked {
        if words.0 <= self.allowed_words() { Ok(()) } else { Err(Stop::TooMuchWork) }
    }

    /// An empty account of memory. No job of [`Self::in_parallel`] may drop one.
    pub fn memory(&self) -> Memory<'_> {
        Memory { meter: self, words: AtomicU64::new(0) }
    }

    /// The results of `job(0)` to `job(jobs − 1)`, or the first failure among them. `work` is a guess at their
    /// total, which says only whether threads are worth starting.
    pub fn in_parallel<T: Send>(
        &self,
        jobs: usize,
        work: Amount,
        job: impl Fn(usize) -> Checked<T> + Sync,
    ) -> Checked<Vec<T>> {
        let cores = if work.0 < WORTH_A_THREAD { 1 } else { self.cores };
        let outcomes = threads::map(cores, jobs, |index| self.confirm().and_then(|()| job(index)));
        self.confirm()?;
        outcomes.into_iter().collect()
    }
}

/// Memory that is in use until this is dropped.
pub(crate) struct Memory<'m> {
    meter: &'m Meter,
    words: AtomicU64,
}

impl Memory<'_> {
    pub fn keep(&self, words: Amount) -> Checked {
        add(&self.words, words);
        add(&self.meter.words, words);
        self.meter.confirm()
    }
}

impl Drop for Memory<'_> {
    fn drop(&mut self) {
        // A total that stopped at the largest word has already ended the check.
        self.meter.words.fetch_sub(*self.words.get_mut(), Relaxed);
    }
}

/// Gathers one job's small payments, so that threads seldom wait for each other at the meter.
pub(crate) struct Tally<'m> {
    meter: &'m Meter,
    unpaid: Amount,
}

impl<'m> Tally<'m> {
    /// About a millisecond.
    const MOST_UNPAID: u64 = 1 << 20;

    pub fn new(meter: &'m Meter) -> Self {
        Self { meter, unpaid: Amount(0) }
    }

    pub fn spend(&mut self, work: Amount) -> Checked {
        self.unpaid = self.unpaid + work;
        if self.unpaid.0 > Self::MOST_UNPAID { self.settle() } else { Ok(()) }
    }

    pub fn settle(&mut self) -> Checked {
        self.meter.spend(std::mem::take(&mut self.unpaid))
    }
}
