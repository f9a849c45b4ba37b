//! One expected cost as a mean over classes, and the bounds that floats prove on it.

use gapcert_model::{Game, Rational};
use num_traits::One;

use super::noise::{self, ROUNDING};
use super::settle::Settled;
use super::sweep::{Process, Range};
use crate::arithmetic::{Quotient, floats};
use crate::solve::list::List;
use crate::solve::problem::{Classes, DecisionProblem, normalised};

/// Bounds from below and from above.
pub type Interval = [Quotient; 2];

/// The steps from `first` on all have the same rules. They are the *settled* ones.
#[derive(Clone, Copy)]
pub struct Timeline {
    pub first: usize,
    /// How many they are, or `None` if they never end.
    pub remaining: Option<usize>,
}

impl Timeline {
    /// For rules that stay the same from the step `listed` on.
    pub fn new(game: &Game, listed: usize) -> Self {
        match game.horizon() {
            Some(horizon) if !game.is_stationary() => Self { first: horizon, remaining: Some(0) },
            horizon => Self { first: listed, remaining: horizon.map(|horizon| horizon - listed) },
        }
    }
}

/// The classes that an expected cost is a mean over.
#[derive(Clone)]
pub struct Grouping {
    /// Of the settled steps, and of the first step.
    pub settled: Classes,
    pub first: Classes,
    /// By class of the first step. They sum to 1.
    pub weights: Vec<f64>,
}

impl Grouping {
    pub fn new(list: &List<'_>, problem: &DecisionProblem<'_>) -> Self {
        let timeline = Timeline::new(list.game, list.listed);
        let mut settled = problem.one();
        if timeline.remaining != Some(0) {
            settled = problem.split(&settled, timeline.first);
        }
        let first = (0..list.listed).rev().fold(settled.clone(), |later, step| problem.split(&later, step));
        let weights = normalised(&list.class_weights(&first.class_of, first.members.len(), 0..list.profiles.len()));
        Self { settled, first, weights }
    }
}

/// What the steps before the settled ones give for one class.
#[derive(Clone, Copy, Default)]
pub struct Start {
    /// The mean value over the initial states.
    pub value: f64,
    /// The largest size of a value, and the most terms of a row, on the way.
    pub size: f64,
    pub terms: usize,
}

impl Start {
    /// Replaces the values by those of one step earlier.
    pub fn step_back(&mut self, process: Process<'_>, values: &mut Vec<f64>) {
        let mut earlier = vec![0.0; process.moves.states + 1];
        process.best(values, &mut earlier, &mut vec![0; process.moves.states]);
        self.size = self.size.max(Range::of_vector(&earlier).size());
        (self.terms, *values) = (self.terms.max(process.terms()), earlier);
    }

    /// Takes the values of the first step.
    pub fn finish(&mut self, game: &Game, values: &[f64]) {
        let initial = game.initial().outcomes().iter();
        self.value = initial.map(|(state, chance)| floats::scaled(chance, 0) * values[state.0]).sum();
    }
}

pub struct Mean {
    pub timeline: Timeline,
    /// By class of the settled steps. In a finite horizon all have the same number of sweeps.
    pub settled: Vec<Settled>,
    /// By class of the first step.
    pub starts: Vec<Start>,
}

/// What the bounds allow for, in the units of the floats.
pub struct Allowance {
    /// For each step.
    pub step: f64,
    /// 1 − γ: the share of an earlier error that a step forgets.
    pub damping: f64,
    /// For the mean over the initial states.
    pub start: f64,
    /// The claimed values of an infinite horizon are rounded to multiples of this.
    pub grid: f64,
    /// Without a discount: the most steps that play is expected to last.
    pub most_steps: Option<u64>,
}

impl Mean {
    pub fn size(&self) -> f64 {
        self.settled.iter().map(|own| own.size).chain(self.starts.iter().map(|start| start.size)).fold(0.0, f64::max)
    }

    pub fn terms(&self) -> usize {
        self.settled.iter().map(|own| own.terms).chain(self.starts.iter().map(|start| start.terms)).max().unwrap_or(0)
    }

    /// Rounds the values that a certificate claims to multiples of 2 to this power. Their size is left as it was,
    /// since the bound on it has a margin.
    pub fn round(&mut self, grid: i64) {
        let (up, down) = (floats::power_of_two(-grid), floats::power_of_two(grid));
        for settled in self.settled.iter_mut().filter(|_| self.timeline.remaining.is_none()) {
            settled.values.iter_mut().for_each(|value| *value = (*value * up).round_ties_even() * down);
        }
    }

    /// How many of a finite horizon's settled steps were computed, unless all were.
    pub fn short_sweeps(&self) -> Option<usize> {
        Some(self.settled[0].sweeps)
            .filter(|&sweeps| self.timeline.remaining.is_some_and(|remaining| sweeps < remaining))
    }

    /// How far a value, and a residual of up to this size, may be from the truth and from the checker's.
    pub fn slack(&self, allowance: &Allowance, residual: f64) -> (f64, f64) {
        // Rounding a claim moves it by half the grid, and so a residual by the whole. The checker's values after
        // some sweeps may have drifted from ours, which moves its residual by twice as much.
        let (sweeps, classes) = (self.settled[0].sweeps as f64, self.starts.len());
        let steps = self.timeline.first as f64 + sweeps;
        // The drift is a geometric series of the steps' errors. The 1 covers the rounding of its sum.
        let drift = sweeps.min(1.0 + 1.0 / allowance.damping);
        (
            steps * allowance.step + allowance.start + allowance.grid + noise::of_mean(classes, self.size()),
            (2.0 * drift + 1.0) * allowance.step + allowance.grid + noise::of_mean(classes, residual),
        )
    }

    /// About the expected cost against each profile, in the units of the floats.
    pub fn by_profile(&self, game: &Game, grouping: &Grouping) -> Vec<f64> {
        let weight = self.weight(game, None, self.timeline.first)[1].to_float(0);
        let cost = |(&first, &settled): (&usize, &usize)| {
            self.starts[first].value + weight * self.settled[settled].residual.middle()
        };
        grouping.first.class_of.iter().zip(&grouping.settled.class_of).map(cost).collect()
    }

    /// Bounds on the expected cost, in units of 2 to the power of `exponent`.
    pub fn interval(&self, game: &Game, grouping: &Grouping, allowance: &Allowance, exponent: i64) -> Interval {
        let (mut start, mut low, mut high, mut largest) = (0.0, 0.0, 0.0, 0.0_f64);
        for ((own, &member), weight) in self.starts.iter().zip(&grouping.first.members).zip(&grouping.weights) {
            let residual = self.settled[grouping.settled.class_of[member]].residual;
            start += weight * own.value;
            (low, high) = (low + weight * residual.low, high + weight * residual.high);
            largest = largest.max(residual.size());
        }
        let (rounding, widening) = self.slack(allowance, largest);
        let weight = self.weight(game, allowance.most_steps, self.timeline.first);
        let bound = |start: f64, residual: f64, outward: bool| {
            let exact = |float: f64| Quotient::from_float(float, exponent);
            exact(start).plus(&exact(residual).times(&weight[usize::from(outward)]))
        };
        let (low, high) = ((low - widening).next_down(), (high + widening).next_up());
        [bound((start - rounding).next_down(), low, low < 0.0), bound((start + rounding).next_up(), high, high > 0.0)]
    }

    /// Bounds on the sum of γ^h over the steps that one vector stands for, which hold the checker's bounds too. The
    /// first of those steps has h = `first`.
    pub fn weight(&self, game: &Game, most_steps: Option<u64>, first: usize) -> Interval {
        let exact = |float: f64| Quotient::from_float(float, 0);
        let skipped = self.timeline.remaining.map_or(0, |remaining| remaining - self.settled[0].sweeps);
        if game.discount().is_one() {
            return most_steps.map_or([skipped as f64; 2], |most| [0.0, most as f64]).map(exact);
        }
        let discount = floats::scaled(game.discount(), 0);
        let power = (0..first).fold(1.0, |power, _| power * discount);
        let padded = |sum: f64, terms: usize| sum_of_powers(sum, first, terms);
        match self.timeline.remaining {
            Some(_) => {
                padded((0..skipped).fold((0.0, power), |(sum, term), _| (sum + term, term * discount)).0, skipped)
            }
            None => padded(power, 1).map(|power| power.times(&(&(Rational::one() - game.discount()).recip()).into())),
        }
    }
}

/// Bounds on a sum of so many powers of γ from the `first` on, given that sum in floats.
pub fn sum_of_powers(sum: f64, first: usize, terms: usize) -> Interval {
    // Each factor of a power costs us six roundings, and the checker at most 2^-61.
    let padding = (first + terms + 1) as f64 * (8.0 * ROUNDING * sum + terms as f64 * ROUNDING / 128.0);
    [(sum - padding).max(0.0), sum + padding].map(|end| Quotient::from_float(end, 0))
}
