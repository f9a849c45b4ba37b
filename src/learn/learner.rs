//! One player's optimistic mirror descent.
//!
//! Learning is independent, and the types keep it so. This module cannot name a game, a profile or
//! another player. A [`Learner`] is built from the numbers of its own actions, and all that it is
//! ever told is its own [`ActionValues`].

use std::ops::Range;
use std::sync::Arc;

use super::prox::prox;

/// Where one player's row for each step and state lies in a flat table.
#[derive(Debug)]
pub struct Layout {
    /// The first row of each step, and the number of rows.
    steps: Vec<usize>,
    /// The first entry of each row, and the number of entries.
    rows: Vec<usize>,
}

impl Layout {
    /// From the player's number of actions, by step and then by state.
    pub fn new(actions: impl Iterator<Item = impl Iterator<Item = usize>>) -> Self {
        let (mut steps, mut rows) = (vec![0], vec![0]);
        for step in actions {
            step.for_each(|count| rows.push(rows[rows.len() - 1] + count));
            steps.push(rows.len() - 1);
        }
        Self { steps, rows }
    }

    #[inline]
    pub fn row(&self, step: usize, state: usize) -> Range<usize> {
        let index = self.steps[step] + state;
        self.rows[index]..self.rows[index + 1]
    }

    /// Every row, with its step.
    pub fn rows(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        let states = |step: usize| 0..self.steps[step + 1] - self.steps[step];
        (0..self.steps.len() - 1).flat_map(move |step| states(step).map(move |state| (step, self.row(step, state))))
    }

    pub fn entries(&self) -> usize {
        self.rows[self.rows.len() - 1]
    }
}

/// One player's cost from each step and state on, for each of its own actions: its Q-values.
#[derive(Debug)]
pub struct ActionValues(pub Vec<f64>);

/// One player's chance of each action at each step and state.
#[derive(Debug)]
pub struct Policy {
    pub layout: Arc<Layout>,
    pub chances: Vec<f64>,
}

impl Policy {
    #[inline]
    pub fn row(&self, step: usize, state: usize) -> &[f64] {
        &self.chances[self.layout.row(step, state)]
    }
}

/// A player who learns from its own Q-values alone.
#[derive(Debug)]
pub struct Learner {
    /// The step size at each step.
    rates: Vec<f64>,
    floor: f64,
    /// The point y_t that the mirror steps start from.
    base: Vec<f64>,
    played: Policy,
}

impl Learner {
    /// A learner that starts uniform, will update `updates` times, and gives each of n actions a
    /// chance of at least `floor`/n.
    pub fn new(layout: Layout, updates: usize, eta0: f64, floor: f64) -> Self {
        let horizon = layout.steps.len() - 1;
        let exponent = |step: usize| (3 * (horizon - 1 - step) + 1) as f64 / (3 * horizon + 1) as f64;
        let rates = (0..horizon).map(|step| eta0 * libm::pow(updates as f64, -exponent(step))).collect();
        let base: Vec<f64> = layout.rows().flat_map(|(_, row)| vec![1.0 / row.len() as f64; row.len()]).collect();
        Self { rates, floor, played: Policy { layout: Arc::new(layout), chances: base.clone() }, base }
    }

    /// What the player plays next.
    pub fn policy(&self) -> &Policy {
        &self.played
    }

    /// Takes y_t = prox(y_(t-1), Q_t), and then guesses that Q stays: x_(t+1) = prox(y_t, Q_t).
    pub fn update(&mut self, feedback: &ActionValues) {
        for (step, row) in self.played.layout.rows() {
            let (rate, floor, losses) = (self.rates[step], self.floor / row.len() as f64, &feedback.0[row.clone()]);
            let (base, played) = (&mut self.base[row.clone()], &mut self.played.chances[row]);
            prox(base, losses, rate, floor, played);
            base.copy_from_slice(played);
            prox(base, losses, rate, floor, played);
        }
    }
}
