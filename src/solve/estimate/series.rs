//! The linear system x = b + P·x of one policy, for chains that mix fast: x is the sum of the terms Pᵏ·b.
//!
//! A sweep is as slow as its matrix is large, so the terms are in single precision, and only the policy's rows are
//! read. Each term is as accurate as its own size allows, and the caller measures the residual of the sum anew.

use std::borrow::Cow;

use gapcert_model::packed::BLOCK;
use rayon::prelude::*;

use super::process::{Block, Moves, dot, rough};
use super::sweep::Range;

/// The series goes on while each term has at most this share of the span of the one before.
const FAST: f64 = 0.7;
/// Single precision cannot make a residual smaller by more than about this factor.
const REACH: f64 = 1e-6;

/// The policy's rows of one block.
struct Rows<'a> {
    starts: Cow<'a, [usize]>,
    columns: Cow<'a, [u32]>,
    chances: Cow<'a, [f32]>,
}

pub struct Series<'a> {
    blocks: Vec<Rows<'a>>,
}

impl<'a> Rows<'a> {
    fn new(block: &'a Block, policy: &[u32]) -> Self {
        if block.starts.len() == block.rows.len() && block.rough.len() == block.columns.len() {
            return Self {
                starts: block.starts[..].into(),
                columns: block.columns[..].into(),
                chances: block.rough[..].into(),
            };
        }
        let room = block.columns.len() * block.states() / (block.starts.len() - 1);
        let (mut starts, mut columns, mut chances) = (vec![0], Vec::with_capacity(room), Vec::with_capacity(room));
        for (first, &choice) in block.rows.iter().zip(policy) {
            let row = block.row(first + choice as usize);
            columns.extend_from_slice(row.0);
            chances.extend(row.1.iter().copied().map(rough));
            starts.push(columns.len());
        }
        Self { starts: starts.into(), columns: columns.into(), chances: chances.into() }
    }

    /// Writes the block's part of P·`term`, and returns its range.
    fn apply(&self, term: &[f32], out: &mut [f32]) -> Range {
        let (columns, chances) = (&*self.columns, &*self.chances);
        for (out, ends) in out.iter_mut().zip(self.starts.windows(2)) {
            *out = dot(&columns[ends[0]..ends[1]], &chances[ends[0]..ends[1]], term);
        }
        Range::of_vector(out)
    }
}

impl<'a> Series<'a> {
    pub fn new(moves: &'a Moves, policy: &[u32]) -> Self {
        Self {
            blocks: moves
                .blocks
                .par_iter()
                .zip(policy.par_chunks(BLOCK))
                .map(|(block, own)| Rows::new(block, own))
                .collect(),
        }
    }

    /// The series of moves with one row for each state, which need not outlive it.
    pub fn owning(moves: Moves) -> Self {
        let rows = |block: Block| Rows {
            starts: block.starts.into(),
            columns: block.columns.into(),
            chances: block.chances.into_iter().map(rough).collect(),
        };
        Self { blocks: moves.blocks.into_iter().map(rows).collect() }
    }

    /// Adds terms to `values`, the first being `residuals`, until the next one's span would be at most `goal`. It
    /// returns false as soon as they prove to shrink slowly. Where play cannot end, a term's constant part is
    /// dropped, since it changes no span.
    pub fn correct(&self, values: &mut [f64], residuals: &[f64], range: Range, can_end: bool, goal: f64) -> bool {
        let (states, unit) = (values.len() - 1, range.width());
        let offset = |range: Range| if can_end { 0.0 } else { range.middle() };
        let mut term: Vec<f32> = residuals.iter().map(|residual| ((residual - offset(range)) / unit) as f32).collect();
        term[states] = 0.0;
        let (mut sum, mut next) = (term.clone(), term.clone());
        // The first terms may shrink little, so each is held only to the rate from one term before the first.
        let (mut span, mut allowed) = (1.0, 1.0 / FAST);
        let is_fast = loop {
            let parts = self.blocks.par_iter().zip(next[..states].par_chunks_mut(BLOCK));
            let range = parts.map(|(rows, out)| rows.apply(&term, out)).reduce(|| Range::EMPTY, Range::join);
            let range = if can_end { range.join(Range::ZERO) } else { range };
            let offset = offset(range) as f32;
            for ((term, next), sum) in term.iter_mut().zip(&next[..states]).zip(&mut sum) {
                *term = next - offset;
                *sum += *term;
            }
            let before = std::mem::replace(&mut span, range.width());
            allowed *= FAST;
            if span * (span / before).min(1.0) <= (goal / unit).max(REACH) {
                break true;
            }
            if span > allowed || span.is_nan() {
                break false;
            }
        };
        values.iter_mut().zip(sum).for_each(|(value, sum)| *value += unit * f64::from(sum));
        is_fast
    }
}
