//! The points of a bound from below on the least excess, and the forward pass that chooses them.

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::belief::{Belief, Precision};
use super::cover::{Cover, Demand};
use super::menu::Menu;
use super::packing::{Mix, Stock};
use super::upper::{Backup, Outlook};
use crate::Limit;
use crate::arithmetic::vector;
use crate::solve::budget::Budget;
use crate::solve::problem::Deviator;

/// A belief at a state.
#[derive(Clone)]
pub struct Point {
    pub slot: usize,
    pub belief: usize,
    /// How much its bound counts at the start.
    pub flow: f64,
    /// Its demands' positions in the layer.
    pub demands: std::ops::Range<usize>,
    /// A bound on the least excess, if the belief's weights sum to 1.
    pub bound: f64,
}

/// The points of one step.
#[derive(Default)]
pub struct Layer {
    pub beliefs: Vec<Arc<Belief>>,
    pub points: Vec<Point>,
    pub demands: Vec<Demand>,
    /// What the mixes into this step lose.
    pub loss: f64,
    /// That over their whole worth.
    pub share_lost: f64,
    /// How long the forward pass took here.
    pub seconds: f64,
}

/// The points of all open steps.
pub struct Layers {
    pub start: Demand,
    pub steps: Vec<Layer>,
    pub precision: Precision,
    /// Whether the bounds use the certificate's `ahead`.
    pub is_ahead: bool,
}

/// A round's time grows as its beliefs to this power.
pub const POWER: f64 = 1.45;

/// One pass over the steps.
pub struct Pass<'a> {
    pub deviator: &'a Deviator,
    pub precision: Precision,
    pub budget: &'a Budget,
    /// The width of the enclosure so far.
    pub width: f64,
    pub is_ahead: bool,
    /// How long the last round took.
    pub last_seconds: f64,
}

impl Layer {
    /// The beliefs that carried most flow.
    fn favourites(&self, count: usize) -> impl Iterator<Item = Arc<Belief>> {
        let mut flows: Vec<(f64, usize)> = (0..self.beliefs.len()).map(|belief| (0.0, belief)).collect();
        self.points.iter().for_each(|point| flows[point.belief].0 += point.flow);
        flows.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let used = flows.into_iter().take(count).filter(|(flow, _)| *flow > 0.0);
        used.map(|(_, belief)| Arc::clone(&self.beliefs[belief]))
    }

    /// By slot, then belief: the bound, or 0 where there is no point.
    pub fn bounds(&self, slots: usize) -> Vec<Vec<f64>> {
        let mut bounds = vec![vec![0.0; self.beliefs.len()]; slots];
        self.points.iter().for_each(|point| bounds[point.slot][point.belief] = point.bound);
        bounds
    }
}

/// Where each point of a layer is, by slot and belief.
type Directory = FxHashMap<(usize, usize), usize>;

/// Passes the demands' flow on to the points that their mixes use, and makes those that are new.
fn deliver(demands: &[Demand], points: &mut Vec<Point>, directory: &mut Directory) {
    for demand in demands {
        for (&(slot, weight), term) in
            demand.targets.iter().flat_map(|target| demand.mix.iter().map(move |term| (target, term)))
        {
            let index = *directory.entry((slot, term.belief)).or_insert_with(|| {
                points.push(Point { slot, belief: term.belief, flow: 0.0, demands: 0..0, bound: 0.0 });
                points.len() - 1
            });
            points[index].flow += demand.flow * weight * term.share;
        }
    }
}

impl Pass<'_> {
    /// Chooses about `quotas[step]` beliefs for each step, starting from those of an earlier pass.
    pub fn forward(
        &self,
        start: Demand,
        earlier: &[Layer],
        menus: &[Vec<Menu>],
        quotas: &[usize],
    ) -> Result<Layers, Limit> {
        let deviator = self.deviator;
        let mut layers = Layers { start, steps: Vec::new(), precision: self.precision, is_ahead: self.is_ahead };
        for (step, &quota) in quotas.iter().enumerate() {
            let (started, is_tail) = (Instant::now(), deviator.timetable.tail() == Some(step));
            let quota = (quota as f64 * self.haste(earlier, &layers.steps)).ceil() as usize;
            // The tail's new beliefs are chosen for its old ones' demands. Elsewhere the demands are new, and few old
            // beliefs suit them as well as their own do.
            let kept = earlier[step].favourites(if is_tail { 7 * quota / 10 } else { quota.div_ceil(4) });
            let stock = Stock::new(deviator.classes(step), kept);
            let mut cover = Cover {
                deviator,
                menus: &menus[step],
                precision: self.precision.beside(earlier[step].share_lost),
                budget: self.budget,
                stock,
                worth: Vec::new(),
            };
            let entering =
                layers.steps.last_mut().map_or(std::slice::from_mut(&mut layers.start), |layer| &mut layer.demands);
            let (mut layer, mut directory) = (Layer::default(), Directory::default());
            if is_tail {
                self.cover_tail(step, &mut cover, entering, &earlier[step], quota, &mut layer)?;
            } else {
                (layer.loss, layer.share_lost) = cover.supply(entering, quota)?;
                deliver(entering, &mut layer.points, &mut directory);
                let later = menus.get(step + 1).map_or(&[][..], Vec::as_slice);
                self.add_demands(step, &cover.stock.beliefs, &mut layer, 0, later)?;
            }
            (layer.beliefs, layer.seconds) = (cover.stock.beliefs, started.elapsed().as_secs_f64());
            layers.steps.push(layer);
        }
        Ok(layers)
    }

    /// What to multiply the quotas that are left by, for the round to end in time. Its pace is judged by the last round's.
    fn haste(&self, earlier: &[Layer], done: &[Layer]) -> f64 {
        let seconds = |layers: &[Layer]| layers.iter().map(|layer| layer.seconds).sum::<f64>();
        let then = seconds(&earlier[..done.len()]);
        if then <= 0.1 * self.last_seconds {
            return 1.0;
        }
        let needed = seconds(done) / then * (self.last_seconds - then);
        (0.95 * self.budget.seconds_left() / needed).powf(1.0 / POWER).clamp(0.2, 1.0)
    }

    /// The tail's points feed themselves, so the earlier points' demands stand in for the new ones'.
    fn cover_tail(
        &self,
        tail: usize,
        cover: &mut Cover<'_>,
        entering: &mut [Demand],
        earlier: &Layer,
        quota: usize,
        layer: &mut Layer,
    ) -> Result<(), Limit> {
        let again = |demand: &Demand| Demand {
            source: Arc::clone(&demand.source),
            targets: demand.targets.clone(),
            mix: Mix::new(),
            ..*demand
        };
        let mut stale = Layer { points: earlier.points.clone(), ..Layer::default() };
        self.add_demands(tail, &earlier.beliefs, &mut stale, 0, cover.menus)?;
        let mut demands: Vec<Demand> = entering.iter().map(again).chain(stale.demands).collect();
        layer.loss = cover.supply(&mut demands, quota)?.0;
        entering.iter_mut().zip(demands).for_each(|(entering, served)| entering.mix = served.mix);

        let mut directory = Directory::default();
        deliver(entering, &mut layer.points, &mut directory);
        let inflow: Vec<f64> = layer.points.iter().map(|point| point.flow).collect();
        let mut done = 0;
        while done < layer.points.len() {
            let served = layer.demands.len();
            self.add_demands(tail, &cover.stock.beliefs, layer, done, cover.menus)?;
            done = layer.points.len();
            cover.appraise(&layer.demands[served..]);
            cover.market().serve(layer.demands[served..].par_iter_mut())?;
            deliver(&layer.demands[served..], &mut layer.points, &mut directory);
        }

        let links = |point: &Point| -> Vec<(usize, f64)> {
            let demands = layer.demands[point.demands.clone()].iter();
            let pairs = demands.flat_map(|demand| {
                demand.targets.iter().flat_map(|target| demand.mix.iter().map(move |term| (target, term)))
            });
            pairs.map(|(&(slot, weight), term)| (directory[&(slot, term.belief)], weight * term.share)).collect()
        };
        let links: Vec<Vec<(usize, f64)>> = layer.points.iter().map(links).collect();
        let mut moving = inflow;
        moving.resize(links.len(), 0.0);
        layer.points.iter_mut().for_each(|point| point.flow = 0.0);
        let first = vector::sum(&moving);
        for _ in 0..300 {
            for (index, links) in links.iter().enumerate() {
                let flow = std::mem::take(&mut moving[index]);
                layer.points[index].flow += flow;
                links.iter().for_each(|&(next, share)| moving[next] += flow * share);
            }
            self.budget.check()?;
            if vector::sum(&moving) < 1e-3 * first {
                break;
            }
        }
        Ok(())
    }

    /// Gives the points from `from` on one demand per signal that matters.
    fn add_demands(
        &self,
        step: usize,
        beliefs: &[Arc<Belief>],
        layer: &mut Layer,
        from: usize,
        later: &[Menu],
    ) -> Result<(), Limit> {
        let Some(next) = self.deviator.open_after(step) else { return Ok(()) };
        let (backup, following) = (Backup { deviator: self.deviator, step, later }, self.deviator.timetable.at(next));
        let demands = |outlook: &mut Outlook, point: &Point| {
            self.budget.check()?;
            let (site, source) = (self.deviator.site(step, point.slot), &beliefs[point.belief]);
            backup.look(point.slot, &source.weights, outlook);
            // The bound is a minimum over actions, so every action that may come close needs good mixes.
            // One whose advantage alone is no better than the best needs none.
            let best = outlook.actions.iter().map(|action| action.1).fold(f64::INFINITY, f64::min);
            let closeness = |&(now, all): &(f64, f64)| {
                if now >= best {
                    0.0
                } else {
                    (1.0 + (all - best) / (0.05 * self.width)).powi(-2) + 0.02 * (best - now) / (all - now)
                }
            };
            let total: f64 = outlook.actions.iter().map(closeness).sum();
            let mut weights = vec![0.0; site.edges.len()];
            for (action, moves) in outlook.actions.iter().zip(&site.moves).filter(|_| total > 0.0) {
                moves.iter().for_each(|&(edge, chance)| weights[edge] += chance * closeness(action) / total);
            }
            let demand = |(signal, own): (usize, &crate::solve::problem::Signal)| {
                let edges = own.edges.clone().filter(|&edge| weights[edge] > 0.0 && outlook.edges[edge].1 > 0.0);
                let targets: Vec<(usize, f64)> =
                    edges.clone().map(|edge| (following.slot(site.edges[edge].1), weights[edge])).collect();
                let ceiling = edges.map(|edge| weights[edge] * outlook.edges[edge].1).sum();
                let after = Some((step, point.slot, signal));
                (!targets.is_empty()).then(|| Demand {
                    source: Arc::clone(source),
                    after,
                    targets,
                    flow: point.flow,
                    ceiling,
                    mix: Mix::new(),
                })
            };
            Ok(site.signals.iter().enumerate().filter_map(demand).collect())
        };
        let by_point: Vec<Vec<Demand>> = layer.points[from..]
            .par_iter()
            .with_min_len(4)
            .map_init(Outlook::default, demands)
            .collect::<Result<_, _>>()?;
        for (point, demands) in layer.points[from..].iter_mut().zip(by_point) {
            point.demands = layer.demands.len()..layer.demands.len() + demands.len();
            layer.demands.extend(demands);
        }
        Ok(())
    }
}
