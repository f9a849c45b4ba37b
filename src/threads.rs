//! Pools of threads. Rayon's global one is never used: a forked process would wait for its threads for ever.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// The stack of a program's main thread.
pub const STACK: usize = 8 << 20;

/// A pool of this many threads, or of one per core, with `stack` bytes each.
pub fn pool(threads: Option<usize>, stack: usize) -> Result<ThreadPool, Error> {
    let builder = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(stack);
    builder.build().map_err(|error| Error::Usage(format!("cannot start threads: {error}")))
}

/// Runs a job in the caller's pool, or in one of its own if the caller is in none.
pub fn ensure<T: Send, E: Send + From<gapcert_model::Problem>>(
    job: impl FnOnce() -> Result<T, E> + Send,
) -> Result<T, E> {
    if rayon::current_thread_index().is_some() {
        return job();
    }
    pool(None, STACK).map_err(|error| gapcert_model::Problem::new(error.to_string()))?.install(job)
}
