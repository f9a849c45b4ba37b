//! Bellman steps in floats.

use gapcert_model::packed::BLOCK;
use rayon::prelude::*;

use super::process::{Block, Costs, Moves};

/// A decision process. Its vectors have one entry for each state, and then a 0 for the end of play.
#[derive(Clone, Copy)]
pub struct Process<'a> {
    pub moves: &'a Moves,
    pub costs: &'a Costs,
}

/// The least and the greatest of some numbers.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
    pub const ZERO: Self = Self { low: 0.0, high: 0.0 };

    pub fn of(numbers: impl IntoIterator<Item = f64>) -> Self {
        numbers.into_iter().fold(Self::EMPTY, |range, number| range.join(Self { low: number, high: number }))
    }

    /// Plain comparisons are one instruction each. They pass over a NaN, so vectors are kept finite elsewhere.
    #[inline]
    pub fn join(self, other: Self) -> Self {
        Self {
            low: if other.low < self.low { other.low } else { self.low },
            high: if other.high > self.high { other.high } else { self.high },
        }
    }

    /// The range of `number` of each pair. Several ranges are kept side by side, so that no comparison waits.
    #[inline(always)]
    fn of_pairs<F: Copy>(left: &[F], right: &[F], number: impl Fn(F, F) -> f64) -> Self {
        let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
        let (mut low, mut high) = ([f64::INFINITY; 4], [f64::NEG_INFINITY; 4]);
        for (left, right) in left.iter().zip(right) {
            for lane in 0..4 {
                let number = number(left[lane], right[lane]);
                low[lane] = if number < low[lane] { number } else { low[lane] };
                high[lane] = if number > high[lane] { number } else { high[lane] };
            }
        }
        let rest = Self::of(left_rest.iter().zip(right_rest).map(|(&left, &right)| number(left, right)));
        low.into_iter().zip(high).fold(rest, |range, (low, high)| range.join(Self { low, high }))
    }

    pub fn of_vector<F: Copy + Into<f64>>(vector: &[F]) -> Self {
        Self::of_pairs(vector, vector, |entry, _| entry.into())
    }

    /// The range of `after − before`.
    pub fn of_change(before: &[f64], after: &[f64]) -> Self {
        Self::of_pairs(before, after, |before, after| after - before)
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    pub fn size(self) -> f64 {
        self.high.max(-self.low)
    }
}

impl Process<'_> {
    pub fn terms(&self) -> usize {
        self.moves.terms
    }

    /// Writes each state's least sum of a cost and a `future`, and without prompts the first choice that attains it.
    #[inline(always)]
    fn least(&self, out: &mut [f64], policy: &mut [u32], future: impl Fn(&Block, usize) -> f64 + Sync) {
        let visit = |block: &Block, costs: &[f64], out: &mut [f64], policy: &mut [u32]| {
            if !block.prompts.is_empty() {
                let least = |rows| Range::of(std::ops::Range::map(rows, |row| costs[row] + future(block, row))).low;
                return out
                    .iter_mut()
                    .enumerate()
                    .for_each(|(position, out)| *out = block.prompts(position).map(least).sum());
            }
            for ((out, chosen), rows) in out.iter_mut().zip(policy).zip(block.rows.windows(2)) {
                let (mut least, mut best) = (f64::INFINITY, 0);
                for (row, choice) in (rows[0]..rows[1]).zip(0..) {
                    let total = costs[row] + future(block, row);
                    best = std::hint::select_unpredictable(total < least, choice, best);
                    least = if total < least { total } else { least };
                }
                (*out, *chosen) = (least, best);
            }
        };
        let (blocks, costs, out) = (&self.moves.blocks, &self.costs.blocks, &mut out[..self.moves.states]);
        if self.moves.is_small() {
            let parts = blocks.iter().zip(costs).zip(out.chunks_mut(BLOCK)).zip(policy.chunks_mut(BLOCK));
            parts.for_each(|(((block, costs), out), policy)| visit(block, costs, out, policy));
        } else {
            let parts = blocks.par_iter().zip(costs).zip(out.par_chunks_mut(BLOCK)).zip(policy.par_chunks_mut(BLOCK));
            parts.for_each(|(((block, costs), out), policy)| visit(block, costs, out, policy));
        }
    }

    /// One Bellman step: writes each state's least total, and without prompts the first choice that attains it.
    pub fn best(&self, later: &[f64], out: &mut [f64], policy: &mut [u32]) {
        self.least(out, policy, |block, row| block.future(row, later));
    }

    /// The same, if the later values are all 0.
    pub fn first(&self, out: &mut [f64], policy: &mut [u32]) {
        self.least(out, policy, |_, _| 0.0);
    }

    /// The total of every row, state by state.
    pub fn totals(&self, later: &[f64]) -> Vec<f64> {
        let blocks = self.moves.blocks.iter().zip(&self.costs.blocks);
        blocks
            .flat_map(|(block, costs)| costs.iter().enumerate().map(|(row, cost)| cost + block.future(row, later)))
            .collect()
    }

    /// The first best choice for each state s and prompt r, at s · stride + r.
    pub fn policy(&self, later: &[f64], stride: usize) -> Vec<u32> {
        let mut policy = vec![0; self.moves.states * stride];
        let blocks = self.moves.blocks.par_iter().zip(&self.costs.blocks).zip(policy.par_chunks_mut(BLOCK * stride));
        blocks.for_each(|((block, costs), policy)| {
            for (position, choices) in policy.chunks_mut(stride).enumerate() {
                for (rows, choice) in block.prompts(position).zip(choices) {
                    let totals = (0..).zip(rows.map(|row| costs[row] + block.future(row, later)));
                    *choice = totals.min_by(|left, right| left.1.total_cmp(&right.1)).map_or(0, |best| best.0);
                }
            }
        });
        policy
    }

    /// What each row costs beyond the best of its state and prompt.
    pub fn advantages(&self, later: &[f64]) -> Vec<f64> {
        let mut totals = self.totals(later);
        let mut rest = &mut totals[..];
        for block in &self.moves.blocks {
            for rows in (0..block.states()).flat_map(|position| block.prompts(position)) {
                let own = rest.split_off_mut(..rows.len()).expect("each row has a total");
                let least = Range::of_vector(own).low;
                own.iter_mut().for_each(|total| *total -= least);
            }
        }
        totals
    }
}
