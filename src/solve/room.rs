//! How much time and memory a job has.

use std::time::Instant;

use super::budget::Budget;
use super::{CertifyOptions, DEFAULT_TIME};
use crate::Limit;

/// What the search may use if no memory limit is given.
const DEFAULT_SEARCH: u64 = 3 << 30;
/// The inputs and the value tables have this many bytes under any memory limit, so that a small job has its answer.
pub const ALLOWANCE: u64 = 64 << 20;
/// What a machine is taken to have if it does not say.
const USUAL_MACHINE: u64 = 8 << 30;

pub fn budget(options: &CertifyOptions) -> Budget {
    let (now, is_default) = (Instant::now(), options.time_limit.is_none());
    let mut spent = options.started.map(|started| now.saturating_duration_since(started)).unwrap_or_default();
    if is_default {
        // However long reading took, the default leaves time for good bounds.
        spent = spent.min(DEFAULT_TIME / 2);
    }
    let deadline = options.effective_time_limit().and_then(|limit| now.checked_add(limit.saturating_sub(spent)));
    let memory = usize::try_from(options.memory_limit.unwrap_or(DEFAULT_SEARCH)).unwrap_or(usize::MAX);
    Budget::new(deadline, is_default, memory, options.interrupt.clone())
}

/// The memory that is left for value tables, once the inputs are held.
#[derive(Clone, Copy)]
pub struct Room {
    pub bytes: f64,
    is_given: bool,
}

impl Room {
    /// `inputs` are the bytes of the game and the list.
    pub fn new(options: &CertifyOptions, inputs: f64) -> Result<Self, Limit> {
        let bytes = match options.memory_limit {
            Some(limit) => limit.max(ALLOWANCE) as f64 - inputs,
            None => available().unwrap_or(USUAL_MACHINE) as f64,
        };
        if bytes > 0.0 { Ok(Self { bytes, is_given: options.memory_limit.is_some() }) } else { Err(Limit::Memory) }
    }

    /// The budget of a search that runs beside tables of this many bytes.
    pub fn beside(self, tables: f64, budget: &Budget) -> Budget {
        let mut budget = budget.clone();
        // Of the machine's memory some is left to others, and to what the estimates of sizes miss.
        let left = (self.bytes - tables).max(0.0) * if self.is_given { 1.0 } else { 0.75 };
        budget.memory = budget.memory.min(left as usize);
        budget
    }
}

/// The bytes that this process could still take, where the system tells: the least of the machine's free memory,
/// its container's limit, and its own limit on address space.
fn available() -> Option<u64> {
    let number = |file: &str, label: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    let status = |label: &str| number("/proc/self/status", label).unwrap_or(0) << 10;
    let container =
        ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"].map(|file| number(file, ""));
    let container = container.into_iter().flatten().map(|limit| limit.saturating_sub(status("VmRSS:")));
    let own = number("/proc/self/limits", "Max address space").map(|limit| limit.saturating_sub(status("VmSize:")));
    number("/proc/meminfo", "MemAvailable:")
        .map(|kilobytes| kilobytes << 10)
        .into_iter()
        .chain(container)
        .chain(own)
        .min()
}
