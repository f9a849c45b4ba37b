//! The choice of beliefs, which decides how narrow an enclosure is.
//!
//! A mix loses what the plans' excess at a belief exceeds their excess at the mix's parts. That loss,
//! times the *flow* with which the belief counts at the start, is the belief's share of the enclosure's
//! width. So each step keeps the beliefs that carried most flow, and adds those whose mixes lose most.

use std::collections::BinaryHeap;
use std::sync::Arc;

use rayon::prelude::*;

use super::belief::{Belief, Precision};
use super::menu::Menu;
use super::packing::{Mix, Order, Packer, Stock};
use crate::Limit;
use crate::arithmetic::vector;
use crate::solve::budget::Budget;
use crate::solve::problem::Deviator;

/// A belief that needs a mix: the list's weights, or a point's belief after a signal.
pub struct Demand {
    pub source: Arc<Belief>,
    /// The step and slot of the point, and the signal.
    pub after: Option<(usize, usize, usize)>,
    /// The slots at which the mix will be used, each with its share of `flow`.
    pub targets: Vec<(usize, f64)>,
    pub flow: f64,
    /// What the plans' excess comes to over the targets. No mix is worth more.
    pub ceiling: f64,
    pub mix: Mix,
}

/// Scratch space for one thread.
#[derive(Default)]
pub struct Bench {
    packer: Packer,
    chances: Vec<f64>,
    pub room: Vec<f64>,
    worth: Vec<f64>,
}

/// Solves demands against one step's stock.
pub struct Market<'a> {
    pub deviator: &'a Deviator,
    pub stock: &'a Stock,
    /// By slot, then belief. A slot that no demand targets may be empty.
    pub worth: &'a [Vec<f64>],
    pub precision: Precision,
    pub budget: &'a Budget,
}

impl Demand {
    /// A bound from below on the belief, even as the checker rounds it.
    pub fn room(&self, deviator: &Deviator, bench: &mut Bench) {
        const CHECKER_ROUNDING: f64 = 1.0 / (1_u64 << 61) as f64;
        let weights = &self.source.weights;
        let Some((step, slot, signal)) = self.after else {
            bench.room.clear();
            return bench.room.extend(
                weights.iter().map(|weight| (weight * (1.0 - 16.0 * f64::EPSILON) - CHECKER_ROUNDING).max(0.0)),
            );
        };
        let shrink = 1.0 - (16 + deviator.roundings + weights.len() - deviator.classes(step + 1)) as f64 * f64::EPSILON;
        bench.chances.clear();
        bench.chances.extend(
            deviator.site(step, slot).signals[signal]
                .chances
                .iter()
                .map(|chance| (chance * shrink - CHECKER_ROUNDING).max(0.0)),
        );
        deviator.observe(step, weights, Some(&bench.chances), &mut bench.room);
    }

    fn worth(&self, worth: &[Vec<f64>]) -> f64 {
        let at = |&(slot, weight): &(usize, f64)| {
            weight * self.mix.iter().map(|term| term.share * worth[slot][term.belief]).sum::<f64>()
        };
        self.targets.iter().map(at).sum()
    }

    fn loss(&self, worth: &[Vec<f64>]) -> f64 {
        self.flow * (self.ceiling - self.worth(worth)).max(0.0)
    }
}

impl Market<'_> {
    /// Improves each demand's mix.
    pub fn serve<'d>(&self, demands: impl IndexedParallelIterator<Item = &'d mut Demand>) -> Result<(), Limit> {
        demands.with_min_len(2).try_for_each_init(Bench::default, |bench, demand| {
            self.budget.check()?;
            demand.room(self.deviator, bench);
            bench.worth.clear();
            bench.worth.resize(self.stock.beliefs.len(), 0.0);
            vector::add_combination(
                &mut bench.worth,
                demand.targets.iter().map(|&(slot, weight)| (weight, &self.worth[slot][..])),
            );
            let order = Order {
                room: &bench.room,
                mass: demand.source.mass,
                worth: &bench.worth,
                hint: &demand.mix,
                precision: self.precision,
            };
            let (before, mix) = (demand.worth(self.worth), bench.packer.pack(self.stock, &order));
            let old = std::mem::replace(&mut demand.mix, mix);
            if demand.worth(self.worth) < before {
                demand.mix = old;
            }
            Ok(())
        })
    }
}

/// Chooses one step's beliefs.
pub struct Cover<'a> {
    pub deviator: &'a Deviator,
    /// By slot.
    pub menus: &'a [Menu],
    pub precision: Precision,
    pub budget: &'a Budget,
    pub stock: Stock,
    /// By slot, then belief: the plans' excess.
    pub worth: Vec<Vec<f64>>,
}

impl Cover<'_> {
    pub fn market(&self) -> Market<'_> {
        Market {
            deviator: self.deviator,
            stock: &self.stock,
            worth: &self.worth,
            precision: self.precision,
            budget: self.budget,
        }
    }

    /// Brings `worth` up to date at the slots that these demands target.
    pub fn appraise(&mut self, demands: &[Demand]) {
        let mut wanted = vec![false; self.menus.len()];
        demands.iter().flat_map(|demand| &demand.targets).for_each(|&(slot, _)| wanted[slot] = true);
        self.worth.resize(self.menus.len(), Vec::new());
        self.extend_worth(&wanted);
    }

    fn extend_worth(&mut self, wanted: &[bool]) {
        let beliefs = &self.stock.beliefs;
        self.worth.par_iter_mut().zip(self.menus).zip(wanted).filter(|(_, wanted)| **wanted).for_each(
            |((worth, menu), _)| {
                let fresh = beliefs[worth.len()..]
                    .par_iter()
                    .with_min_len(16)
                    .map_init(Vec::new, |scratch, belief| menu.best(&belief.weights, scratch).1);
                worth.par_extend(fresh);
            },
        );
    }

    /// What a demand's mix leaves over, if the mix fills a good part of the classes. That rest lies on a
    /// face of the simplex, and so under many other beliefs. It replaces the demand's belief in `bench.room`.
    fn rest(&self, demand: &Demand, bench: &mut Bench) -> bool {
        let covered: f64 = demand.mix.iter().map(|term| term.share).sum();
        let useful = 6 * demand.mix.len() >= bench.room.len() && covered < 0.99 * vector::sum(&bench.room);
        if useful {
            let parts = demand.mix.iter().map(|term| (-term.share, &self.stock.beliefs[term.belief].weights[..]));
            vector::add_combination(&mut bench.room, parts);
            bench.room.iter_mut().for_each(|weight| *weight = weight.max(0.0));
        }
        useful
    }

    /// Serves the demands, adding beliefs up to `quota`. Returns the loss that is left, and its share of the
    /// demands' whole worth.
    pub fn supply(&mut self, demands: &mut [Demand], quota: usize) -> Result<(f64, f64), Limit> {
        self.appraise(demands);
        let mut wanted = vec![false; self.menus.len()];
        demands.iter().flat_map(|demand| &demand.targets).for_each(|&(slot, _)| wanted[slot] = true);
        self.market().serve(demands.par_iter_mut())?;

        // Adding a belief lowers the losses near it, so a demand is served again before it is added.
        let entry = |worth: &[Vec<f64>], index: usize, demand: &Demand| {
            let loss = demand.loss(worth);
            (loss > demand.flow * demand.ceiling * 4.0 * self.precision.loss).then_some((loss.to_bits(), index))
        };
        let mut queue: BinaryHeap<(u64, usize)> =
            demands.iter().enumerate().filter_map(|(index, demand)| entry(&self.worth, index, demand)).collect();
        let (before, precision, mut bench) = (self.stock.beliefs.len(), self.precision, Bench::default());
        let (mut allowed, mut had_turn) = (demands.len() + 4 * quota, vec![false; demands.len()]);
        while self.stock.beliefs.len() < quota && !queue.is_empty() {
            let size = (self.stock.beliefs.len() / 16).max(1);
            let mut batch: Vec<usize> = std::iter::from_fn(|| queue.pop()).take(size).map(|(_, index)| index).collect();
            batch.sort_unstable();
            let mut served = pick(demands, &batch);
            self.market().serve(served.par_iter_mut().map(|demand| &mut **demand))?;
            allowed = allowed.saturating_sub(size);
            let bar = queue.peek().filter(|_| allowed > 0).map_or(0.0, |top| 0.7 * f64::from_bits(top.0));
            let mut fresh = Vec::new();
            for (&index, demand) in batch.iter().zip(served) {
                let loss = demand.loss(&self.worth);
                if loss <= demand.flow * demand.ceiling * 4.0 * precision.loss {
                    continue;
                }
                if loss < bar {
                    queue.push((loss.to_bits(), index));
                    continue;
                }
                demand.room(self.deviator, &mut bench);
                // Only its own belief is sure to end a demand's loss, so after any other it gets another turn.
                let is_first = !std::mem::replace(&mut had_turn[index], true);
                if is_first
                    && (self.rest(demand, &mut bench)
                        || sharpened(&mut bench.room, loss / (demand.flow * demand.ceiling)))
                {
                    queue.push((loss.to_bits(), index));
                }
                if vector::sum(&bench.room) > 0.0 {
                    fresh.push(Arc::new(Belief::near(&bench.room, precision)));
                }
            }
            self.stock.extend(fresh);
            self.extend_worth(&wanted);
        }
        if self.stock.beliefs.len() > before {
            self.market().serve(demands.par_iter_mut())?;
        }
        let loss: f64 = demands.iter().map(|demand| demand.loss(&self.worth)).sum();
        Ok((loss, loss / demands.iter().map(|demand| demand.flow * demand.ceiling).sum::<f64>().max(f64::MIN_POSITIVE)))
    }
}

/// Makes a belief a little more peaked, if its mix lost a good `share` of it. Its faint classes are what keeps it from
/// lying under its neighbours.
fn sharpened(weights: &mut [f64], share: f64) -> bool {
    let (largest, is_worth) = (vector::largest(weights), share > 0.01);
    if is_worth && largest > 0.0 {
        // Five roots make the power 1 + 1/32, and round alike on every processor.
        weights.iter_mut().for_each(|weight| *weight *= (0..5).fold(*weight / largest, |root, _| root.sqrt()));
    }
    is_worth
}

/// The items at these increasing positions.
fn pick<'a, T>(mut items: &'a mut [T], positions: &[usize]) -> Vec<&'a mut T> {
    let mut passed = 0;
    let next = |&position: &usize| {
        let taken = items.split_off_mut(..position + 1 - passed)?;
        passed = position + 1;
        taken.last_mut()
    };
    positions.iter().filter_map(next).collect()
}
