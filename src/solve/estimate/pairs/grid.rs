//! A bound from below on the least excess against two classes, at a fixed grid of beliefs (Lovejoy, 1991).
//!
//! The grid's points and the mixes between them make a decision process. Its values are iterated up from 0, each
//! step lowered by a margin. So at every moment they are no more than a step over themselves, which is the rule.

use gapcert_model::StateId;

use super::ground::Ground;
use crate::solve::budget::Budget;
use crate::solve::estimate::process::dot;
use crate::solve::problem::Site;

/// Sweeps stop once one adds less than this share of the bound at the start, over all the steps of play.
const SETTLED: f64 = 1e-3;

/// One pair's claims.
pub struct Line {
    /// By state, then place: in multiples of the ground's `unit`.
    pub bounds: Vec<u64>,
    /// By place: their mean over the initial states, in the scale's unit.
    pub at_start: Vec<f64>,
}

/// The grid's decision process. A point is a state and a place.
#[derive(Default)]
struct Process {
    /// By point: what it can be worth at most, and where its rows end.
    points: Vec<(f64, usize)>,
    /// By row: its advantage, and where its entries end.
    rows: Vec<(f64, usize)>,
    columns: Vec<u32>,
    chances: Vec<f64>,
}

impl Process {
    fn add_state(&mut self, ground: &Ground<'_>, classes: [usize; 2], state: StateId, sums: &mut Sums) {
        // Two terms for each signal.
        let (grid, mut own_site, mut mixes) = (&ground.grid, None::<Site>, Vec::<(usize, f64)>::new());
        let [first, second] = classes.map(|class| ground.advantages(class, state));
        let ceilings = classes.map(|class| ground.ceilings[class][state.0]);
        for place in 0..grid.len() {
            let belief = [1.0 - grid.share(place), grid.share(place)];
            let now = |action: usize| belief[0] * first[action] + belief[1] * second[action];
            // An action whose advantage alone is above the ceiling needs no row.
            let ceiling = belief[0] * ceilings[0] + belief[1] * ceilings[1];
            mixes.clear();
            for action in (0..first.len()).filter(|&action| ceiling > ground.margin && now(action) < ceiling) {
                let site = own_site.get_or_insert_with(|| ground.site(classes, state));
                if mixes.is_empty() {
                    for signal in &site.signals {
                        let seen = [belief[0] * signal.chances[0], belief[1] * signal.chances[1]];
                        mixes.extend(grid.mix(seen).chain([(0, 0.0); 2]).take(2));
                    }
                }
                for &(edge, chance) in &site.moves[action] {
                    let (signal, next) = site.edges[edge];
                    for &(place, weight) in &mixes[2 * signal..][..2] {
                        sums.add(next.0 * grid.len() + place, chance * weight);
                    }
                }
                sums.drain_into(&mut self.columns, &mut self.chances);
                self.rows.push((now(action), self.columns.len()));
            }
            self.points.push((ceiling, self.rows.len()));
        }
    }

    /// One Gauss-Seidel sweep, over the points in this order.
    fn sweep(&self, order: impl Iterator<Item = usize>, values: &mut [f64], margin: f64) {
        let before = |ends: &[(f64, usize)], index: usize| index.checked_sub(1).map_or(0, |earlier| ends[earlier].1);
        for point in order {
            let (mut least, end) = self.points[point];
            for row in before(&self.points, point)..end {
                let entries = before(&self.rows, row)..self.rows[row].1;
                least =
                    least.min(self.rows[row].0 + dot(&self.columns[entries.clone()], &self.chances[entries], values));
            }
            values[point] = values[point].max(least - margin);
        }
    }
}

/// Adds up the entries of one row by column.
struct Sums {
    by_column: Vec<f64>,
    used: Vec<u32>,
}

impl Sums {
    #[inline]
    fn add(&mut self, column: usize, chance: f64) {
        if self.by_column[column] == 0.0 && chance > 0.0 {
            self.used.push(column as u32);
        }
        self.by_column[column] += chance;
    }

    fn drain_into(&mut self, columns: &mut Vec<u32>, chances: &mut Vec<f64>) {
        chances.extend(self.used.iter().map(|&column| std::mem::take(&mut self.by_column[column as usize])));
        columns.append(&mut self.used);
    }
}

impl Ground<'_> {
    fn site(&self, classes: [usize; 2], state: StateId) -> Site {
        Site::of(&self.problem, &classes.map(|class| self.seat.grouping.first.members[class]), 0, state)
    }

    /// The claims for two classes, as far as the budget lets them rise. Excess usually arises after `delay` steps.
    pub fn line(&self, classes: [usize; 2], delay: f64, budget: &Budget) -> Line {
        let (outline, places) = (self.seat.list.game.outline(0), self.grid.len());
        let points = outline.states() * places;
        let (mut process, mut sums) = (Process::default(), Sums { by_column: vec![0.0; points], used: Vec::new() });
        outline.state_ids().for_each(|state| process.add_state(self, classes, state, &mut sums));

        let at_start = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let mean = |place| self.initial.iter().map(|&(state, chance)| chance * value(state * places + place)).sum();
            (0..places).map(mean).collect()
        };
        let (mut values, mut earlier) = (vec![0.0; points], (0.0, 0.0));
        while budget.check().is_ok() {
            process.sweep(0..points, &mut values, self.margin);
            process.sweep((0..points).rev(), &mut values, self.margin);
            // Values that have not yet spread to the start still show in the sum of all.
            let (start, all) = (at_start(&|point| values[point]).iter().sum::<f64>(), values.iter().sum::<f64>());
            let rise = if start > 0.0 { 1.0 - earlier.0 / start } else { 1.0 - earlier.1 / all };
            earlier = (start, all);
            if rise.is_nan() || rise * (1.0 + 0.25 * delay) <= SETTLED {
                break;
            }
        }
        let bounds: Vec<u64> = values.iter().map(|value| (value / self.unit) as u64).collect();
        Line { at_start: at_start(&|point| bounds[point] as f64 * self.unit), bounds }
    }
}
