//! Independent jobs on several threads.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{panic, thread};

/// Each thread takes about this many turns, so that they end at about the same time.
const TURNS: usize = 32;

pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

/// `job(0)` to `job(jobs − 1)`, in order.
pub(crate) fn map<T: Send>(threads: usize, jobs: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let threads = threads.min(jobs);
    if threads <= 1 {
        return (0..jobs).map(job).collect();
    }
    let (batch, taken) = (jobs.div_ceil(threads * TURNS), AtomicUsize::new(0));
    // Takes batches of jobs until none is left, and returns each one's first index and results.
    let take_turns = || {
        let mut batches: Vec<(usize, Vec<T>)> = Vec::new();
        loop {
            let start = taken.fetch_add(batch, Relaxed);
            if start >= jobs {
                return batches;
            }
            batches.push((start, (start..jobs.min(start + batch)).map(&job).collect()));
        }
    };
    let mut batches = thread::scope(|scope| {
        // If a thread cannot start, the others do its share.
        let helpers: Vec<_> =
            (1..threads).flat_map(|_| thread::Builder::new().spawn_scoped(scope, take_turns)).collect();
        let mut batches = take_turns();
        for helper in helpers {
            batches.extend(helper.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        }
        batches
    });
    batches.sort_unstable_by_key(|(start, _)| *start);
    let results: Vec<T> = batches.into_iter().flat_map(|(_, results)| results).collect();
    assert_eq!(results.len(), jobs, "every job is done once");
    results
}
