//! Holds a whole command to `--time-limit` and `--memory-limit`, reading included.
//!
//! The solver keeps to the limits by its own estimates of sizes. This watches the process from a thread of its own,
//! so it also covers every reader, and whatever those estimates miss.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::{Exit, terminal};
use crate::solve::ALLOWANCE;
use crate::{Interrupt, Limit};

/// In this time a process takes a few tens of megabytes at most.
const POLL: Duration = Duration::from_millis(5);
/// Reading may overrun the time limit by this much, so that a small job has its answer under any limit.
const READING_GRACE: Duration = Duration::from_millis(500);
/// The shares of the memory limit at which a search is asked to stop, and at which the command is ended.
const ASK: f64 = 0.95;
const END: f64 = 1.1;

/// The limits that were given, and what the command had used when it began.
#[derive(Clone, Copy)]
pub struct Limits {
    pub started: Instant,
    time: Option<Duration>,
    memory: Option<u64>,
    resident: u64,
}

fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}

impl Limits {
    pub fn from_now(time: Option<Duration>, memory: Option<u64>) -> Self {
        Self { started: Instant::now(), time, memory, resident: memory.map_or(0, |_| resident()) }
    }

    fn share_of_memory(&self) -> f64 {
        self.memory.map_or(0.0, |limit| resident().saturating_sub(self.resident) as f64 / limit.max(ALLOWANCE) as f64)
    }

    /// Ends the command if a limit is passed while the file of this name is read.
    pub fn while_reading(self, name: String) -> Watch {
        Watch::start(self.time.is_some() || self.memory.is_some(), move || {
            if self.time.is_some_and(|limit| self.started.elapsed() > limit.saturating_add(READING_GRACE)) {
                end(Limit::Time, &format!("reading {name}"));
            }
            if self.share_of_memory() > 1.0 {
                end(Limit::Memory, &format!("reading {name}"));
            }
        })
    }

    /// Asks the job to report what it has when memory runs short, and ends the command if that does not help.
    pub fn while_solving(self, interrupt: Interrupt) -> Watch {
        Watch::start(self.memory.is_some(), move || match self.share_of_memory() {
            share if share > END => end(Limit::Memory, "solving"),
            share if share > ASK => interrupt.raise_for(Limit::Memory),
            _ => {}
        })
    }
}

fn end(limit: Limit, doing: &str) -> ! {
    terminal::note(format!("error: stopped by {limit} while {doing}, so there is nothing to report"));
    std::process::exit(Exit::Limit as i32)
}

/// It watches until it is dropped.
pub struct Watch(Option<(Sender<()>, JoinHandle<()>)>);

impl Watch {
    fn start(is_needed: bool, look: impl Fn() + Send + 'static) -> Self {
        let (running, ended) = channel();
        let watch = move || {
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                look();
            }
        };
        Self(is_needed.then(|| std::thread::Builder::new().spawn(watch).ok()).flatten().map(|thread| (running, thread)))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.0.take() {
            drop(running);
            drop(thread.join());
        }
    }
}
