//! How a walk is getting on, and what that says of the work that is left.
//!
//! The walk is depth first, so it solves whole subtrees from ever earlier steps. In a tree that does not merge, each
//! step earlier takes a fixed factor more nodes. Where beliefs merge, that factor falls toward 1. It is measured over the
//! latest steps, and carried on to step 0.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::POISONED;

/// The factor is measured over the steps that the nodes took to grow this many times.
const WINDOW: u64 = 4;

pub struct Pace {
    /// The nodes of all walks so far.
    pub visited: AtomicU64,
    /// The earliest step of a solved subtree.
    earliest: AtomicUsize,
    /// Each step that became the earliest, and the nodes that had been visited by then.
    marks: Mutex<Vec<(usize, u64)>>,
}

impl Default for Pace {
    fn default() -> Self {
        Self { visited: AtomicU64::new(0), earliest: AtomicUsize::new(usize::MAX), marks: Mutex::default() }
    }
}

impl Pace {
    /// Takes note of a subtree that has been solved.
    pub fn solved(&self, step: usize) {
        if step < self.earliest.load(Relaxed) {
            let mut marks = self.marks.lock().expect(POISONED);
            if step < self.earliest.fetch_min(step, Relaxed) {
                marks.push((step, self.visited.load(Relaxed).max(1)));
            }
        }
    }

    /// The base-2 logarithm of how many times the nodes so far the whole tree seems to have.
    pub fn log_growth(&self) -> f64 {
        log_growth(&self.marks.lock().expect(POISONED), self.visited.load(Relaxed))
    }
}

fn log_growth(marks: &[(usize, u64)], visited: u64) -> f64 {
    let Some(&(earliest, _)) = marks.last() else { return f64::INFINITY };
    let &(step, nodes) = marks.iter().rfind(|mark| mark.1 * WINDOW <= visited).unwrap_or(&marks[0]);
    // A walk that gained no step in the window is taken to be about to gain one.
    let per_step = (visited.max(2 * nodes) as f64 / nodes as f64).log2() / (step - earliest).max(1) as f64;
    per_step * earliest.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::log_growth;

    /// The marks of a tree of 100 steps whose last `depth` take `nodes(depth)`, and the nodes at the last mark.
    fn walked(depth: u32, nodes: impl Fn(u32) -> u64) -> f64 {
        let marks: Vec<_> = (1..=depth).map(|own| (100 - own as usize, nodes(own))).collect();
        log_growth(&marks, nodes(depth))
    }

    #[test]
    fn a_tree_that_doubles_is_seen_to_go_on_doubling() {
        assert_eq!(walked(20, |depth| 1 << depth), 80.0);
    }

    #[test]
    fn a_tree_that_merges_looks_ever_smaller_and_never_too_small() {
        let square = |depth: u32| u64::from(depth * depth);
        let seen =
            [20, 40, 80].map(|depth| (walked(depth, square), (square(100) as f64 / square(depth) as f64).log2()));
        assert!(seen.iter().all(|(forecast, truth)| forecast >= truth) && seen.is_sorted_by(|a, b| a.0 > b.0));
        assert!(seen[1].0 <= 6.0, "{seen:?}");
    }

    #[test]
    fn a_walk_that_is_stuck_looks_ever_larger() {
        let marks = [(60, 1_000), (1, 1_100)];
        assert!(log_growth(&marks, 1 << 30) > 10.0 + log_growth(&marks, 1 << 15));
        assert_eq!(log_growth(&[], 1 << 30), f64::INFINITY);
    }
}
