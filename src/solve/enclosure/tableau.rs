//! A small simplex tableau for `max c·x` subject to `A·x ≤ 1` and `x ≥ 0`, where `A ≥ 0`.
//!
//! Rows and columns can be added to a solved tableau, which general solvers do not do cheaply enough
//! for millions of tiny programs. Nothing relies on its accuracy: `packing` verifies what it returns.

use crate::arithmetic::vector;

/// The most columns that a tableau holds at once.
const STRIDE: usize = 64;
const NEGLIGIBLE: f64 = 1e-11;

/// A variable, by its position among the rows or the columns that were added.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variable {
    Slack(usize),
    Column(usize),
}

/// Each basic variable equals its `values` entry less its row times the free variables, which are 0.
#[derive(Default)]
pub struct Tableau {
    entries: Vec<[f64; STRIDE]>,
    values: Vec<f64>,
    /// By free variable: what raising it gains.
    gains: Vec<f64>,
    basic: Vec<Variable>,
    free: Vec<Variable>,
    scratch: Vec<f64>,
}

impl Tableau {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.values.clear();
        self.gains.clear();
        self.basic.clear();
        self.free.clear();
    }

    pub fn is_full(&self) -> bool {
        self.free.len() == STRIDE
    }

    /// Adds a row, given its entry in each column.
    pub fn add_row(&mut self, row: usize, entry: impl Fn(usize) -> f64) {
        let (mut entries, mut value, width) = ([0.0; STRIDE], 1.0, self.free.len());
        for (slot, variable) in entries.iter_mut().zip(&self.free) {
            if let Variable::Column(column) = *variable {
                *slot = entry(column);
            }
        }
        for (index, variable) in self.basic.iter().enumerate() {
            if let Variable::Column(column) = *variable {
                let factor = entry(column);
                vector::add_scaled(&mut entries[..width], -factor, &self.entries[index]);
                value -= factor * self.values[index];
            }
        }
        self.entries.push(entries);
        self.values.push(value);
        self.basic.push(Variable::Slack(row));
    }

    /// Adds a column at 0, given its entry in each row. The tableau must not be full.
    pub fn add_column(&mut self, column: usize, worth: f64, entry: impl Fn(usize) -> f64) {
        let own = |variable: &Variable| if let Variable::Slack(row) = *variable { entry(row) } else { 0.0 };
        self.scratch.clear();
        self.scratch.extend(self.free.iter().map(own));
        for (entries, variable) in self.entries.iter_mut().zip(&self.basic) {
            entries[self.free.len()] = own(variable) + vector::dot(&self.scratch, entries);
        }
        self.gains.push(worth + vector::dot(&self.scratch, &self.gains));
        self.free.push(Variable::Column(column));
    }

    /// Forgets the columns that are at 0.
    pub fn drop_idle_columns(&mut self) {
        for index in (0..self.free.len()).rev() {
            if matches!(self.free[index], Variable::Column(_)) {
                self.free.swap_remove(index);
                self.gains.swap_remove(index);
                self.entries.iter_mut().for_each(|entries| entries[index] = entries[self.free.len()]);
            }
        }
    }

    /// The columns above 0, with their values.
    pub fn solution(&self) -> impl Iterator<Item = (usize, f64)> {
        let column = |(variable, &value): (&Variable, &f64)| match *variable {
            Variable::Column(column) if value > 0.0 => Some((column, value)),
            _ => None,
        };
        self.basic.iter().zip(&self.values).filter_map(column)
    }

    /// The tight rows, with their prices.
    pub fn prices(&self) -> impl Iterator<Item = (usize, f64)> {
        let row = |(variable, &gain): (&Variable, &f64)| match *variable {
            Variable::Slack(row) if gain < 0.0 => Some((row, -gain)),
            _ => None,
        };
        self.free.iter().zip(&self.gains).filter_map(row)
    }

    /// Dual steps until no row is violated, then primal steps until no gain exceeds `least_gain`.
    pub fn optimise(&mut self, least_gain: f64) {
        let most_steps = 8 + 2 * (self.free.len() + self.basic.len());
        for _ in 0..most_steps {
            let Some(row) = least(&self.values, |_, value| (value < -NEGLIGIBLE).then_some(value)) else { break };
            let ratio = |column: usize, entry: f64| {
                (entry < -NEGLIGIBLE).then(|| (self.gains[column].min(0.0) - 1e-3 * least_gain) / entry)
            };
            let Some(column) = least(&self.entries[row][..self.free.len()], ratio) else { break };
            self.pivot(row, column);
        }
        for _ in 0..most_steps {
            let Some(column) = least(&self.gains, |_, gain| (gain > least_gain).then_some(-gain)) else { break };
            // The offset breaks ties toward large pivots.
            let ratio = |row: usize, value: f64| {
                Some(self.entries[row][column])
                    .filter(|&entry| entry > NEGLIGIBLE)
                    .map(|entry| (value.max(0.0) + 1e-14) / entry)
            };
            let Some(row) = least(&self.values, ratio) else { break };
            self.pivot(row, column);
        }
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let (width, inverse) = (self.free.len(), 1.0 / self.entries[row][column]);
        self.entries[row][column] = 1.0;
        self.scratch.clear();
        self.scratch.extend(self.entries[row][..width].iter().map(|entry| entry * inverse));
        let value = self.values[row] * inverse;
        for (entries, own) in self.entries.iter_mut().zip(&mut self.values) {
            let factor = std::mem::take(&mut entries[column]);
            vector::add_scaled(&mut entries[..width], -factor, &self.scratch);
            *own -= factor * value;
        }
        self.entries[row][..width].copy_from_slice(&self.scratch);
        self.values[row] = value;
        let gain = std::mem::take(&mut self.gains[column]);
        vector::add_scaled(&mut self.gains, -gain, &self.scratch);
        std::mem::swap(&mut self.basic[row], &mut self.free[column]);
    }
}

/// The position of the least key.
fn least(entries: &[f64], key: impl Fn(usize, f64) -> Option<f64>) -> Option<usize> {
    let mut best = (None, f64::INFINITY);
    for (index, &entry) in entries.iter().enumerate() {
        if let Some(key) = key(index, entry).filter(|&key| key < best.1) {
            best = (Some(index), key);
        }
    }
    best.0
}
