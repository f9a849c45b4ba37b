//! Reading on all cores, with the same result and the same problems as reading in order.

use std::ops::Range;

use gapcert_model::packed::BLOCK;
use gapcert_model::{Problem, Reading};
use rayon::prelude::*;

/// Parts that are read between two looks at the limits. It also bounds the results that wait to be joined.
const BATCH: usize = 128;

/// The states of each block.
pub fn blocks(states: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..states).step_by(BLOCK).map(move |first| first..states.min(first + BLOCK))
}

/// Reads the parts side by side, and gives each one's result to `keep`, in order.
pub fn in_parts<P: Send + Sync, T: Send>(
    mut parts: impl Iterator<Item = P>,
    reading: &mut Reading,
    read: impl Fn(&P, &mut Reading) -> Result<T, Problem> + Sync,
    mut keep: impl FnMut(P, T) -> Result<(), Problem>,
) -> Result<(), Problem> {
    loop {
        let batch: Vec<P> = parts.by_ref().take(BATCH).collect();
        if batch.is_empty() {
            return Ok(());
        }
        let one = |part: &P| {
            let mut own = reading.part();
            (read(part, &mut own), own)
        };
        let results: Vec<_> = batch.par_iter().map(one).collect();
        for (part, (result, own)) in batch.into_iter().zip(results) {
            reading.absorb(own)?;
            keep(part, result?)?;
        }
    }
}
