//! The backward pass: Bellman steps at the chosen points, over mixes of later points.
//!
//! Each bound is rounded down by more than both its own error and the checker's rounding.

use rayon::prelude::*;

use super::cover::{Bench, Demand, Market};
use super::lower::{Layer, Layers, Pass, Point};
use super::margins::Margins;
use super::packing::Stock;
use crate::Limit;
use crate::arithmetic::vector;
use crate::solve::problem::Deviator;

/// How often the tail's mixes are chosen anew at most.
const MOST_REMIXES: usize = 8;

/// What mixes are worth at one step.
#[derive(Default)]
struct Later {
    /// By slot, then belief. It is 0 where there is no point.
    bounds: Vec<Vec<f64>>,
    /// For a proof with `ahead`, by slot, belief and action: the bound on what follows the step's own advantage. It has
    /// no actions where there is no point.
    futures: Option<Vec<Vec<Vec<f64>>>>,
}

impl Later {
    /// What a demand's mix is worth at a slot of `step`. With futures, `room` is the demand's belief.
    fn worth(&self, deviator: &Deviator, (step, slot): (usize, usize), demand: &Demand, room: &[f64]) -> f64 {
        let Some(futures) = &self.futures else {
            return demand.mix.iter().map(|term| term.share * self.bounds[slot][term.belief]).sum();
        };
        let total = |(action, advantages): (usize, &Vec<f64>)| {
            let terms =
                demand.mix.iter().map(|term| term.share * futures[slot][term.belief].get(action).unwrap_or(&0.0));
            vector::dot(room, advantages) + terms.sum::<f64>()
        };
        let least = deviator.advantages(step, slot).iter().enumerate().map(total).fold(f64::INFINITY, f64::min);
        Margins::of_step(deviator, room.len(), 0).lowered(least)
    }
}

impl Pass<'_> {
    /// Computes every point's bound, and returns the bound at the start.
    pub fn backward(&self, layers: &mut Layers) -> Result<f64, Limit> {
        let deviator = self.deviator;
        let (mut stock, mut later, mut share_lost) = (Stock::default(), Later::default(), 0.0);
        for (step, layer) in layers.steps.iter_mut().enumerate().rev() {
            let (own, mut futures) = (Stock::new(deviator.classes(step), layer.beliefs.iter().cloned()), None);
            if deviator.timetable.tail() == Some(step) {
                self.remix(step, layer, &own)?;
            } else {
                self.market(&stock, &later.bounds, share_lost).serve(layer.demands.par_iter_mut())?;
                let mut by_slot =
                    vec![vec![Vec::new(); layer.beliefs.len()]; deviator.slots(step) * usize::from(self.is_ahead)];
                let found = self.step(step, layer, &later);
                for (point, (bound, futures)) in layer.points.iter_mut().zip(found) {
                    point.bound = bound;
                    by_slot.get_mut(point.slot).into_iter().for_each(|own| own[point.belief].clone_from(&futures));
                }
                futures = self.is_ahead.then_some(by_slot);
            }
            (stock, later, share_lost) =
                (own, Later { bounds: layer.bounds(deviator.slots(step)), futures }, layer.share_lost);
        }
        self.market(&stock, &later.bounds, 0.0).serve(std::slice::from_mut(&mut layers.start).par_iter_mut())?;
        let start = &layers.start;
        let at = |&(slot, chance): &(usize, f64)| {
            chance * start.mix.iter().map(|term| term.share * later.bounds[slot][term.belief]).sum::<f64>()
        };
        Ok(Margins::new(start.targets.len() + start.mix.len(), 0).lowered(start.targets.iter().map(at).sum()))
    }

    fn market<'m>(&'m self, stock: &'m Stock, worth: &'m [Vec<f64>], share_lost: f64) -> Market<'m> {
        Market {
            deviator: self.deviator,
            stock,
            worth,
            precision: self.precision.beside(share_lost),
            budget: self.budget,
        }
    }

    /// One Bellman step at each point, rounded down, and with `ahead` what follows each action there.
    fn step(&self, step: usize, layer: &Layer, later: &Later) -> Vec<(f64, Vec<f64>)> {
        let deviator = self.deviator;
        let bound = |(edges, bench): &mut (Vec<f64>, Bench), point: &Point| {
            let (site, weights) = (deviator.site(step, point.slot), &layer.beliefs[point.belief].weights);
            edges.clear();
            edges.resize(site.edges.len(), 0.0);
            let mut terms = 0;
            for demand in layer.demands[point.demands.clone()].iter().filter(|demand| !demand.mix.is_empty()) {
                let (Some((_, _, signal)), Some(next)) = (demand.after, deviator.open_after(step)) else { continue };
                if later.futures.is_some() {
                    demand.room(deviator, bench);
                }
                for edge in site.signals[signal].edges.clone() {
                    let slot = deviator.timetable.at(next).slot(site.edges[edge].1);
                    edges[edge] = later.worth(deviator, (next, slot), demand, &bench.room);
                }
                terms = terms.max(demand.mix.len());
            }
            let future =
                |moves: &Vec<(usize, f64)>| moves.iter().map(|&(edge, chance)| chance * edges[edge]).sum::<f64>();
            let total = |&action: &usize| {
                vector::dot(weights, &deviator.advantages(step, point.slot)[action]) + future(&site.moves[action])
            };
            let margins = Margins::of_step(deviator, weights.len() + site.edges.len() + terms, site.edges.len());
            let kept = if self.is_ahead && deviator.timetable.tail() != Some(step) { &site.moves[..] } else { &[] };
            let futures = kept.iter().map(|moves| margins.lowered(future(moves))).collect();
            (margins.lowered(site.distinct.iter().map(total).fold(f64::INFINITY, f64::min)), futures)
        };
        layer.points.par_iter().with_min_len(64).map_init(Default::default, bound).collect()
    }

    /// Chooses the tail's mixes by its own bounds, for as long as that raises them.
    ///
    /// The forward pass chose them by the plans' excess, which favours the beliefs whose plans are worst. Each new choice
    /// mends that only one step further from the points that are right, so a single one can leave a finer round below a
    /// coarser.
    fn remix(&self, tail: usize, layer: &mut Layer, stock: &Stock) -> Result<(), Limit> {
        let mean = |layer: &Layer| {
            let flow: f64 = layer.points.iter().map(|point| point.flow).sum();
            layer.points.iter().map(|point| point.flow * point.bound).sum::<f64>() / flow
        };
        self.settle(tail, layer)?;
        for _ in 0..MOST_REMIXES {
            let before = mean(layer);
            self.market(stock, &layer.bounds(self.deviator.slots(tail)), 0.0).serve(layer.demands.par_iter_mut())?;
            self.settle(tail, layer)?;
            if (mean(layer) - before).max(0.0) <= 0.01 * self.width {
                break;
            }
        }
        Ok(())
    }

    /// Iterates the tail's bounds toward their limits. If one more step would lower none by more than
    /// `r`, then taking `r / one_minus_discount` from all gives claims that survive a step.
    fn settle(&self, tail: usize, layer: &mut Layer) -> Result<(), Limit> {
        let one_minus_discount = self.deviator.one_minus_discount;
        for sweep in 0.. {
            self.budget.check()?;
            let later = Later { bounds: layer.bounds(self.deviator.slots(tail)), futures: None };
            let next: Vec<f64> = self.step(tail, layer, &later).into_iter().map(|(bound, _)| bound).collect();
            let changes = || next.iter().zip(&layer.points).map(|(new, point)| new - point.bound);
            let (rise, fall) = (changes().fold(0.0, f64::max), -changes().fold(0.0, f64::min));
            if rise.max(fall) < 0.01 * self.width * one_minus_discount
                || f64::from(sweep) > (40.0 / one_minus_discount).min(1e6)
            {
                let drop = Margins::cycle(fall, vector::largest(&next).max(0.0), one_minus_discount);
                for point in &mut layer.points {
                    let shares = self.deviator.spread_of_constant(tail, point.slot);
                    let share = shares.map_or(1.0, |shares| vector::dot(&shares, &layer.beliefs[point.belief].weights));
                    point.bound = (point.bound - drop * share).max(0.0);
                }
                break;
            }
            layer.points.iter_mut().zip(next).for_each(|(point, bound)| point.bound = bound);
        }
        Ok(())
    }
}
