//! A process laid out for the many Bellman steps of a long horizon.
//!
//! A row has a handful of entries, so a plain sweep spends its time on guessing where each row ends. Here a block's
//! rows are sorted by length, and several go side by side. Each row still adds up its own terms and some exact zeros,
//! so the bounds of `noise` hold.

use gapcert_model::packed::BLOCK;
use rayon::prelude::*;

use super::process::Block;
use super::sweep::{Process, Range};

const LANES: usize = 4;

/// One entry of each of the rows that go side by side.
struct Entries {
    chances: [f64; LANES],
    columns: [u32; LANES],
}

struct Bundle {
    costs: [f64; LANES],
    /// The rows' numbers in the block. A last bundle repeats a row to fill its lanes.
    rows: [u32; LANES],
    length: u32,
}

struct Part<'a> {
    block: &'a Block,
    bundles: Vec<Bundle>,
    entries: Vec<Entries>,
    /// By row.
    totals: Vec<f64>,
}

pub struct Lanes<'a> {
    parts: Vec<Part<'a>>,
    states: usize,
    is_small: bool,
}

impl<'a> Part<'a> {
    fn new(block: &'a Block, costs: &[f64]) -> Self {
        let length = |row: u32| block.row(row as usize).0.len();
        let mut sorted: Vec<u32> = (0..).take(costs.len()).collect();
        sorted.sort_by_key(|&row| length(row));
        let (mut bundles, mut entries) = (Vec::new(), Vec::with_capacity(block.columns.len() / LANES + 64));
        for own in sorted.chunks(LANES) {
            let rows: [u32; LANES] = std::array::from_fn(|lane| own[lane.min(own.len() - 1)]);
            let (lanes, longest) = (rows.map(|row| block.row(row as usize)), length(rows[LANES - 1]));
            entries.extend((0..longest).map(|at| Entries {
                chances: lanes.map(|(_, chances)| chances.get(at).copied().unwrap_or(0.0)),
                columns: lanes.map(|(columns, _)| columns.get(at).copied().unwrap_or(0)),
            }));
            bundles.push(Bundle { costs: rows.map(|row| costs[row as usize]), rows, length: longest as u32 });
        }
        Self { block, bundles, entries, totals: vec![0.0; costs.len()] }
    }

    fn best(&mut self, later: &[f64], out: &mut [f64]) {
        let has_choices = self.totals.len() > out.len();
        let (totals, mut rest) = (if has_choices { &mut self.totals[..] } else { &mut *out }, &self.entries[..]);
        for bundle in &self.bundles {
            let (own, mut sums);
            ((own, rest), sums) = (rest.split_at(bundle.length as usize), [0.0; LANES]);
            for entries in own {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    *sum += entries.chances[lane] * later[entries.columns[lane] as usize];
                }
            }
            for (lane, sum) in sums.into_iter().enumerate() {
                totals[bundle.rows[lane] as usize] = bundle.costs[lane] + sum;
            }
        }
        if has_choices && !self.block.prompts.is_empty() {
            for (position, out) in out.iter_mut().enumerate() {
                *out = self.block.prompts(position).map(|rows| Range::of_vector(&self.totals[rows]).low).sum();
            }
        } else if has_choices {
            for (out, rows) in out.iter_mut().zip(self.block.rows.windows(2)) {
                let least = |least: f64, &total: &f64| if total < least { total } else { least };
                *out = self.totals[rows[0]..rows[1]].iter().fold(f64::INFINITY, least);
            }
        }
    }
}

impl<'a> Lanes<'a> {
    /// There are none if the process is too large for a copy of it to be worth its memory.
    pub fn new(process: Process<'a>) -> Option<Self> {
        const MOST_ENTRIES: usize = 1 << 22;
        let moves = process.moves;
        let size: usize = moves.blocks.iter().map(|block| block.columns.len() + block.starts.len()).sum();
        (size <= MOST_ENTRIES).then(|| {
            let parts = moves.blocks.iter().zip(&process.costs.blocks).map(|(block, costs)| Part::new(block, costs));
            Self { parts: parts.collect(), states: moves.states, is_small: moves.is_small() }
        })
    }

    /// One Bellman step: writes each state's least total.
    pub fn best(&mut self, later: &[f64], out: &mut [f64]) {
        let out = &mut out[..self.states];
        if self.is_small {
            self.parts.iter_mut().zip(out.chunks_mut(BLOCK)).for_each(|(part, out)| part.best(later, out));
        } else {
            self.parts.par_iter_mut().zip(out.par_chunks_mut(BLOCK)).for_each(|(part, out)| part.best(later, out));
        }
    }
}
