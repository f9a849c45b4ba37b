//! A vector whose Bellman residual is nearly the same at every state, for steps that all have the same rules.
//!
//! Only the *span* of the residual widens the bounds (MacQueen, 1966), so where play cannot end the values are kept
//! around 0, and a chain that mixes fast needs few sweeps at any discount. The method is policy iteration, with
//! each policy evaluated only as far as is worth it: by `series` while that converges fast, and then by
//! `krylov`.

use super::krylov::Chain;
use super::lanes::Lanes;
use super::noise::per_step;
use super::series::Series;
use super::sweep::{Process, Range};
use crate::Limit;
use crate::solve::budget::Budget;

/// A policy that changed at less than this share of the states keeps the order of the one before.
const NEARLY_SAME: f64 = 0.02;
/// A policy that may still change is evaluated until at most this share of the span is left.
const ROUGHLY: f64 = 0.05;
/// Rounds without a new best after which the floats are taken to have given all that they can.
const FRUITLESS: usize = 100;
/// No value is let past this size, so that no sweep can overflow.
const LARGEST: f64 = 1e100;

/// A vector for a stretch of steps, and what is known of it.
pub struct Settled {
    pub values: Vec<f64>,
    /// Of one more step from `values`. It holds 0 if play can end.
    pub residual: Range,
    /// The steps back from a finite horizon that gave the values.
    pub sweeps: usize,
    /// The largest size of a value on the way.
    pub size: f64,
    pub terms: usize,
    /// What ended the work early.
    pub limit: Option<Limit>,
}

pub struct Settler<'a> {
    pub process: Process<'a>,
    pub can_end: bool,
    pub players: usize,
    pub budget: &'a Budget,
}

fn size(values: &[f64]) -> f64 {
    Range::of_vector(values).size()
}

impl Settler<'_> {
    pub fn residual(&self, values: &[f64], after: &[f64]) -> Range {
        let counted = self.process.moves.states + usize::from(self.can_end);
        Range::of_change(&values[..counted], &after[..counted])
    }

    /// The span below which rounding decides the width.
    pub fn noise(&self, size: f64) -> f64 {
        per_step(self.process.terms(), self.players, size.max(1.0))
    }

    /// For an infinite horizon. It aims for a residual whose span is at most `goal`.
    pub fn forever(&self, goal: f64) -> Settled {
        let (states, has_choices) = (self.process.moves.states, self.process.moves.has_choices());
        let (mut values, mut after) = (vec![0.0; states + 1], vec![0.0; states + 1]);
        let (mut policy, mut earlier) = (vec![0; states], Vec::new());
        let (mut best, mut fruitless, mut mixes_fast) =
            ((Vec::new(), Range { low: -f64::MAX, high: f64::MAX }), 0, true);
        let (mut series, mut chain, mut order): (Option<Series<'_>>, Option<Chain>, _) = (None, None, None);
        self.process.first(&mut after, &mut policy);
        let stride = self.process.moves.most_prompts();
        let limit = loop {
            let (residual, noise) = (self.residual(&values, &after), self.noise(size(&values)));
            fruitless = if residual.width() < 0.9 * best.1.width() { 0 } else { fruitless + 1 };
            if residual.width() < best.1.width() {
                best.0.clone_from(&values);
                best.1 = residual;
            }
            let goal = goal.max(noise / 8.0);
            if residual.width() <= goal || fruitless >= if best.1.width() <= noise { 2 } else { FRUITLESS } {
                break None;
            }
            if let Err(limit) = self.budget.check() {
                break Some(limit);
            }

            // With prompts a state has several choices, which a step does not write.
            let prompted = stride.map(|stride| self.process.policy(&values, stride));
            let current = prompted.as_ref().unwrap_or(&policy);
            let merged = || stride.map(|stride| self.process.moves.under(current, stride));

            // Near the end few choices change, and the next policy's residual is about in proportion to them.
            let changes = current.iter().zip(&earlier).filter(|(now, before)| now != before).count();
            let changed = if earlier.is_empty() { 1.0 } else { changes as f64 / states as f64 };
            let wanted = (0.5 * goal).max(f64::from(has_choices) * changed.min(ROUGHLY) * residual.width());
            if changed > 0.0 {
                earlier.clone_from(current);
                series = None;
                order = chain.take().map(Chain::into_order).filter(|_| changed < NEARLY_SAME);
            }
            let moves = self.process.moves;
            after.iter_mut().zip(&values).for_each(|(after, before)| *after -= before);
            if mixes_fast {
                let series =
                    series.get_or_insert_with(|| merged().map_or_else(|| Series::new(moves, &policy), Series::owning));
                mixes_fast = series.correct(&mut values, &after, residual, self.can_end, wanted);
            } else {
                let offset = if self.can_end { 0.0 } else { residual.middle() };
                let chain =
                    chain.get_or_insert_with(|| Chain::new(merged().as_ref().unwrap_or(moves), &policy, order.take()));
                chain.correct(&mut values, |state| after[state] - offset, 0.4 * wanted, &|| {
                    self.budget.check().is_err()
                });
            }
            self.centre(&mut values);
            if !values.iter().all(|value| value.abs() < LARGEST) {
                (mixes_fast, values) = (true, best.0.clone());
            }
            self.process.best(&values, &mut after, &mut policy);
        };
        let (values, residual) = best;
        Settled { size: size(&values), values, residual, sweeps: 0, terms: self.process.terms(), limit }
    }

    fn centre(&self, values: &mut [f64]) {
        if !self.can_end {
            let values = &mut values[..self.process.moves.states];
            let middle = Range::of_vector(values).middle();
            values.iter_mut().for_each(|value| *value -= middle);
        }
    }

    /// For a finite horizon: goes on from `settled` toward `steps` steps before the horizon. It stops sooner once
    /// `is_enough`, given the span and the steps left, or at a limit.
    pub fn sweep(&self, settled: &mut Settled, steps: usize, is_enough: impl Fn(f64, usize) -> bool) {
        /// The residual is looked at after this many sweeps, as looking costs about a tenth of one.
        const BETWEEN_LOOKS: usize = 8;
        /// Laying the rows out anew costs about as much as this many sweeps, so it waits until they have been needed.
        const BEFORE_LANES: usize = 20;
        let (mut after, mut policy) = (settled.values.clone(), vec![0; self.process.moves.states]);
        settled.terms = self.process.terms();
        let (first, mut lanes) = (settled.sweeps, None);
        while settled.sweeps < steps {
            if settled.sweeps == first + BEFORE_LANES {
                lanes = Lanes::new(self.process);
            }
            match &mut lanes {
                Some(lanes) => lanes.best(&settled.values, &mut after),
                None => self.process.best(&settled.values, &mut after, &mut policy),
            }
            if settled.sweeps.is_multiple_of(BETWEEN_LOOKS) {
                settled.residual = self.residual(&settled.values, &after);
                // No cost is above 1, so this covers the steps until the next look.
                settled.size = settled.size.max(size(&after) + BETWEEN_LOOKS as f64);
                let is_noise = settled.residual.width() <= self.noise(settled.size);
                if is_enough(if is_noise { 0.0 } else { settled.residual.width() }, steps - settled.sweeps) {
                    return;
                }
            }
            std::mem::swap(&mut settled.values, &mut after);
            settled.sweeps += 1;
        }
        settled.residual = Range::ZERO;
    }
}

impl Settled {
    /// The values at a finite horizon, which are 0.
    pub fn at_horizon(states: usize) -> Self {
        Self { values: vec![0.0; states + 1], residual: Range::ZERO, sweeps: 0, size: 0.0, terms: 0, limit: None }
    }
}
