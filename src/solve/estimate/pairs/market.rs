//! The best split of a list's weights among pairs of classes, and what it proves.

use std::collections::BTreeMap;

use gapcert_check::certificate::{Pair, Pairs, START_BITS};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::grid::Line;
use super::ground::{Classes, Ground};
use super::guess::SHARES;
use crate::arithmetic::{Quotient, floats};
use crate::solve::estimate::PlayerEstimate;
use crate::solve::estimate::noise::{self, UNIT_BITS};

/// What pairs prove.
pub struct Paired {
    /// The least excess is at least this, in the game's units.
    pub excess: Quotient,
    pub proof: Pairs,
}

impl Paired {
    pub fn certificate_bytes(&self) -> f64 {
        self.proof.list.iter().map(|pair| written_bytes(&pair.bounds)).sum()
    }
}

pub fn written_bytes(bounds: &[u64]) -> f64 {
    bounds.iter().map(|bound| 2 + bound.checked_ilog10().unwrap_or(0) as usize).sum::<usize>() as f64
}

/// A guess counts for this much more than solved pairs have shown it to be worth, so that the good ones get tried.
const OPTIMISM: f64 = 1.1;

/// The pairs that the list's weights can be split among.
pub struct Market<'a> {
    pub ground: &'a Ground<'a>,
    pub guesses: Vec<(Classes, [f64; SHARES.len()])>,
    pub solved: BTreeMap<Classes, Line>,
}

impl Market<'_> {
    /// What a solved pair proves at these weights.
    fn worth(&self, line: &Line, weights: [f64; 2]) -> f64 {
        self.ground.grid.mix(weights).map(|(place, weight)| weight * line.at_start[place]).sum()
    }

    /// Each pair's offers: the second class's share, and the worth if the weights sum to 1.
    fn offers(&self, with_guesses: bool) -> Vec<(Classes, f64, f64)> {
        let grid = &self.ground.grid;
        let mut offers = Vec::new();
        for (&classes, line) in &self.solved {
            let places = (0..grid.len()).step_by(grid.len().div_ceil(32));
            offers.extend(places.map(|place| (classes, grid.share(place), line.at_start[place])));
        }
        if with_guesses {
            let (mut found, mut guessed) = (0.0, 0.0);
            for (line, guess) in
                self.guesses.iter().filter_map(|(classes, guess)| Some((self.solved.get(classes)?, guess)))
            {
                (found, guessed) = (found + self.worth(line, [0.5; 2]), guessed + guess[2]);
            }
            let factor = if guessed > 0.0 { OPTIMISM * found / guessed } else { 1.0 };
            for (classes, guess) in self.guesses.iter().filter(|(classes, _)| !self.solved.contains_key(classes)) {
                offers.extend(SHARES.iter().zip(guess).map(|(&share, worth)| (*classes, share, factor * worth)));
            }
        }
        offers.retain(|offer| offer.2 > 0.0);
        offers
    }

    /// The best split of the weights: each pair with its two weights, the most valuable first.
    pub fn split(&self, with_guesses: bool) -> Vec<(Classes, [f64; 2])> {
        let (offers, weights) = (self.offers(with_guesses), &self.ground.seat.grouping.weights);
        // The program is scaled so that its numbers are near 1.
        let (best, count) = (offers.iter().map(|offer| offer.2).fold(0.0, f64::max), weights.len() as f64);
        let (mut program, mut rows) = (Problem::new(OptimizationDirection::Maximize), vec![Vec::new(); weights.len()]);
        let mut amounts = Vec::new();
        for &([first, second], share, worth) in &offers {
            let most = (weights[first] / (1.0 - share)).min(weights[second] / share);
            let amount = program.add_var(worth / best, (0.0, count * most));
            rows[first].push((amount, 1.0 - share));
            rows[second].push((amount, share));
            amounts.push(amount);
        }
        for (row, weight) in rows.iter().zip(weights).filter(|(row, _)| !row.is_empty()) {
            program.add_constraint(&row[..], ComparisonOp::Le, count * weight);
        }
        let Some(solution) = program.solve().ok().and_then(|outcome| outcome.into_solution().ok()) else {
            return Vec::new();
        };
        let mut taken: BTreeMap<Classes, ([f64; 2], f64)> = BTreeMap::new();
        for (&(classes, share, worth), &amount) in offers.iter().zip(&amounts) {
            let amount = solution.var_value(amount) / count;
            if amount > 1e-12 {
                let (weights, total) = taken.entry(classes).or_default();
                (*weights, *total) =
                    ([weights[0] + amount * (1.0 - share), weights[1] + amount * share], *total + amount * worth);
            }
        }
        let mut taken: Vec<_> = taken.into_iter().collect();
        taken.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
        taken.into_iter().map(|(classes, (weights, _))| (classes, weights)).collect()
    }

    /// The certificate's pairs for a split, which is scaled down until it is sure to fit, and what they prove.
    pub fn prove(&self, split: &[(Classes, [f64; 2])], estimate: &PlayerEstimate<'_>) -> Paired {
        let (ground, whole) = (self.ground, f64::from(START_BITS).exp2());
        let mut taken = vec![0.0; ground.advantages.len()];
        split
            .iter()
            .flat_map(|(classes, weights)| classes.iter().zip(weights))
            .for_each(|(&class, weight)| taken[class] += weight);
        let fit = |class: usize| (ground.seat.grouping.weights[class] / taken[class]).min(1.0) * (1.0 - 1e-9);
        let (mut list, mut excess) = (Vec::new(), 0.0);
        for &(classes, weights) in split {
            let (line, weights) =
                (&self.solved[&classes], [0, 1].map(|at| (weights[at] * fit(classes[at]) * whole) as u64));
            let largest = line.at_start.iter().copied().fold(0.0, f64::max);
            excess += (self.worth(line, weights.map(|weight| weight as f64 / whole)) - 1e-9 * largest).max(0.0);
            list.push(Pair { classes, weights, grid: ground.grid.places.clone(), bounds: line.bounds.clone() });
        }
        // The checker rounds each initial chance, and a few more numbers, for each pair.
        let size = estimate.size_exponent();
        let rounding = list.len() as f64 * noise::of_mean(ground.initial.len(), floats::power_of_two(size));
        let shift = (ground.unit.log2() as i64 - size + UNIT_BITS) as u32;
        let excess = Quotient::from_float((excess * (1.0 - 1e-9) - rounding).max(0.0), ground.seat.scale.exponent);
        Paired { excess, proof: Pairs { shift, list } }
    }
}
