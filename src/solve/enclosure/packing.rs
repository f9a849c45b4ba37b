//! The best mix under a belief: `max Σ share·worth` subject to `Σ share·point ≤ belief`.
//!
//! A mix needs few of the points, and few classes bind it. So a small tableau is solved, the classes
//! that it overfills and the points that would gain are added, and so on. The result is scaled until it
//! is sure to fit, whatever the tableau's rounding did.

use std::sync::Arc;

use super::belief::{Belief, Precision};
use super::tableau::Tableau;
use crate::arithmetic::vector;

/// The beliefs of one step that mixes may use.
#[derive(Default)]
pub struct Stock {
    pub beliefs: Vec<Arc<Belief>>,
    /// Their integer weights by class, then belief.
    by_class: Vec<Vec<i32>>,
    /// By belief: 1 over its mass.
    per_mass: Vec<f64>,
}

impl Stock {
    pub fn new(classes: usize, beliefs: impl IntoIterator<Item = Arc<Belief>>) -> Self {
        let mut stock = Self { beliefs: Vec::new(), by_class: vec![Vec::new(); classes], per_mass: Vec::new() };
        stock.extend(beliefs.into_iter().collect());
        stock
    }

    pub fn extend(&mut self, beliefs: Vec<Arc<Belief>>) {
        for block in beliefs.chunks(16) {
            self.by_class
                .iter_mut()
                .enumerate()
                .for_each(|(class, row)| row.extend(block.iter().map(|belief| belief.whole[class])));
        }
        self.per_mass.extend(beliefs.iter().map(|belief| 1.0 / belief.mass));
        self.beliefs.extend(beliefs);
    }
}

/// One belief of a mix.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub belief: usize,
    /// The weight that it takes, if its own weights sum to 1.
    pub share: f64,
    /// The same, as the certificate writes it.
    pub coefficient: u64,
}

pub type Mix = Vec<Term>;

/// What is asked of a mix.
pub struct Order<'a> {
    /// By class: a bound from below on the belief.
    pub room: &'a [f64],
    /// The integer weight for which `room` counts 1.
    pub mass: f64,
    /// By belief of the stock.
    pub worth: &'a [f64],
    /// A mix to start from.
    pub hint: &'a [Term],
    pub precision: Precision,
}

/// Stands in for the reciprocal of 0.
const HUGE: f64 = 1e200;
/// With at most this many classes, all are rows from the start.
const FEW_CLASSES: usize = 12;
/// How often beliefs are added at most, for a fine mix and for a rough one among many classes. Later passes gain little.
const PASSES: [usize; 2] = [10, 6];

/// Scratch space for one thread.
#[derive(Default)]
pub struct Packer {
    tableau: Tableau,
    /// The class of each row.
    rows: Vec<usize>,
    /// The belief of each column, and the multiple of its integer weights that alone fills some class.
    columns: Vec<(usize, f64)>,
    reciprocals: Vec<f64>,
    /// The worth of each belief, or far below 0 if it has a class that the room lacks.
    usable: Vec<f64>,
    gains: Vec<f64>,
    filled: Vec<f64>,
}

impl Packer {
    pub fn pack(&mut self, stock: &Stock, order: &Order<'_>) -> Mix {
        let loss = order.precision.loss;
        let (total, most) = (vector::sum(order.room), vector::largest(order.worth));
        if !(total > 0.0 && most > 0.0) {
            return Vec::new();
        }
        self.tableau.clear();
        self.rows.clear();
        self.columns.clear();
        self.usable.clear();
        self.usable.extend_from_slice(order.worth);
        self.reciprocals.resize(order.room.len(), 0.0);
        vector::reciprocals(&mut self.reciprocals, total, order.room, HUGE);
        let few = order.room.len() <= FEW_CLASSES;
        (0..order.room.len())
            .filter(|&class| few && order.room[class] > 0.0)
            .for_each(|class| self.add_row(stock, class));

        let least_gain = loss * most * 0.3;
        for term in order.hint {
            self.add_column(stock, term.belief);
        }
        let passes = PASSES[usize::from(!few && loss > 1e-4)];
        for pass in 0..passes {
            for _ in 0..8 {
                self.tableau.optimise(1e-2 * least_gain);
                if few || !self.add_overfilled_rows(stock, loss) {
                    break;
                }
            }
            self.tableau.drop_idle_columns();
            if pass + 1 == passes || !self.add_gainful_columns(stock, least_gain) {
                break;
            }
        }

        self.fill(stock);
        let fullest = vector::largest_product(&self.filled, &self.reciprocals);
        let scale = total / fullest * (1.0 - 256.0 * f64::EPSILON);
        let unit = f64::from(order.precision.bits).exp2() * order.mass;
        let term = |(column, value): (usize, f64)| {
            let (belief, alone) = self.columns[column];
            let mass = stock.beliefs[belief].mass;
            let coefficient = (value * alone * scale * unit) as u64;
            (coefficient > 0).then(|| Term { belief, share: coefficient as f64 * mass / unit, coefficient })
        };
        if scale.is_finite() { self.tableau.solution().filter_map(term).collect() } else { Vec::new() }
    }

    fn add_row(&mut self, stock: &Stock, class: usize) {
        let (weights, reciprocal, columns) = (&stock.by_class[class], self.reciprocals[class], &self.columns);
        self.tableau
            .add_row(self.rows.len(), |column| f64::from(weights[columns[column].0]) * columns[column].1 * reciprocal);
        self.rows.push(class);
    }

    /// Adds a belief, with the class that limits it. If it cannot be used, rules out all that share the reason.
    fn add_column(&mut self, stock: &Stock, belief: usize) -> bool {
        if self.tableau.is_full() || self.usable[belief] <= 0.0 {
            return false;
        }
        let weights = &stock.beliefs[belief].weights;
        let (class, fullest) = vector::argmax_product(weights, &self.reciprocals);
        if fullest > 1e-50 * HUGE {
            vector::add_scaled(&mut self.usable, -HUGE, &stock.by_class[class]);
            vector::add_scaled(&mut self.gains, -HUGE, &stock.by_class[class]);
            return false;
        }
        if !self.rows.contains(&class) {
            self.add_row(stock, class);
        }
        let (rows, reciprocals, alone) = (&self.rows, &self.reciprocals, 1.0 / fullest);
        self.tableau.add_column(self.columns.len(), self.usable[belief] * alone, |row| {
            weights[rows[row]] * alone * reciprocals[rows[row]]
        });
        self.columns.push((belief, alone * stock.per_mass[belief]));
        true
    }

    /// Adds the belief that gains most at the current prices, from each of a few parts of the stock.
    fn add_gainful_columns(&mut self, stock: &Stock, least_gain: f64) -> bool {
        self.gains.clear();
        self.gains.resize(self.usable.len(), 0.0);
        let cost = |(row, price): (usize, f64)| {
            (-price * self.reciprocals[self.rows[row]], &stock.by_class[self.rows[row]][..])
        };
        vector::add_combination(&mut self.gains, self.tableau.prices().map(cost));
        for ((gain, usable), per_mass) in self.gains.iter_mut().zip(&self.usable).zip(&stock.per_mass) {
            *gain = usable + *gain * per_mass;
        }
        let (count, mut added) = (self.gains.len(), false);
        let part = count.div_ceil(6);
        for start in (0..count).step_by(part) {
            for _ in 0..32 {
                let (offset, gain) = vector::argmax(&self.gains[start..count.min(start + part)]);
                if gain <= least_gain || self.tableau.is_full() {
                    break;
                }
                if self.add_column(stock, start + offset) {
                    added = true;
                    break;
                }
            }
        }
        added
    }

    fn fill(&mut self, stock: &Stock) {
        self.filled.clear();
        self.filled.resize(self.reciprocals.len(), 0.0);
        let term = |(column, value): (usize, f64)| {
            (value * self.columns[column].1, &stock.beliefs[self.columns[column].0].whole[..])
        };
        vector::add_combination(&mut self.filled, self.tableau.solution().map(term));
    }

    /// Adds the most overfilled class from each of a few parts of the belief.
    fn add_overfilled_rows(&mut self, stock: &Stock, loss: f64) -> bool {
        self.fill(stock);
        let (count, before) = (self.filled.len(), self.rows.len());
        let part = count.div_ceil(8).next_multiple_of(if count > 128 { 16 } else { 1 });
        for start in (0..count).step_by(part) {
            let range = start..count.min(start + part);
            if vector::largest_product(&self.filled[range.clone()], &self.reciprocals[range.clone()]) > 1.0 + loss {
                let class = start + vector::argmax_product(&self.filled[range.clone()], &self.reciprocals[range]).0;
                if !self.rows.contains(&class) {
                    self.add_row(stock, class);
                }
            }
        }
        self.rows.len() > before
    }
}
