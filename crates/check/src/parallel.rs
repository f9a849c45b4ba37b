//! Independent jobs on all cores. No result depends on how many there are.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

/// `job` of each item, in order.
pub(crate) fn map<I: Sync, T: Send + Sync>(items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let results: Vec<OnceLock<T>> = items.iter().map(|_| OnceLock::new()).collect();
    let taken = AtomicUsize::new(0);
    let work = || {
        loop {
            let index = taken.fetch_add(1, Relaxed);
            let Some(item) = items.get(index) else { return };
            results[index].get_or_init(|| job(item));
        }
    };
    thread::scope(|scope| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        for _ in 1..cores.min(items.len()) {
            // If a thread cannot start, the others do its share.
            drop(thread::Builder::new().spawn_scoped(scope, work));
        }
        work();
    });
    results.into_iter().map(|result| result.into_inner().expect("every item was taken")).collect()
}

/// The results of two jobs, the first of which may run on a thread of its own.
pub(crate) fn both<A: Send + Sync, B>(first: impl Fn() -> A + Sync, second: impl FnOnce() -> B) -> (A, B) {
    let result = OnceLock::new();
    let second = thread::scope(|scope| {
        drop(thread::Builder::new().spawn_scoped(scope, || result.get_or_init(&first)));
        second()
    });
    (result.into_inner().unwrap_or_else(first), second)
}
