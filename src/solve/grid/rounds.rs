//! The rounds of one player: how large the next may be, and the bounds of the best.

use std::time::Instant;

use gapcert_check::certificate::{CHANCE_BITS, Grid, Proof};

use super::Grids;
use super::lattice::{self, Lattice};
use super::layout::{self, Layout, Planner, Time};
use super::samples::{self, SAMPLES, Sample};
use super::sweep::{Bench, Bounds, Layer, Sweep};
use super::tables::{self, Tables};
use crate::Limit;
use crate::arithmetic::Integer;
use crate::solve::budget::{Budget, first_of_series};
use crate::solve::enclosure::{Allowance, Margins, UNIT, UNIT_BITS};
use crate::solve::problem::{Deviator, normalised};

/// About the bytes of a pair of ends in a certificate.
const BYTES_PER_NUMBER: f64 = 45.0;
/// The most times that have a grid. Each keeps its samples.
pub const MOST_TIMES: usize = 5_000;
/// The work of the first round, unless the least grid takes more.
const FIRST_WORK: f64 = 3e6;
/// A round takes about this many times the work of the last, or up to the second if that should reach the tolerance.
const GROWTH: f64 = 3.0;
const LEAP: f64 = 12.0;

/// `N` is at least the count of classes.
pub struct Rounds<'a, const N: usize> {
    deviator: &'a Deviator,
    tables: Tables<N>,
    /// The list's weights, in floats and as the checker rounds them.
    prior: (Vec<f64>, [u64; N]),
    /// By time, as far as they have been needed.
    times: Vec<Time>,
    samples: Vec<Vec<Sample<N>>>,
    /// By slot: how many of the lookahead's beliefs are at the last of those times.
    paths: Vec<f64>,
    last: Layout,
    /// The narrowest round, and its bounds.
    best: Option<(Layout, [f64; 2])>,
    last_work: f64,
    seconds_per_work: f64,
    started: Instant,
    seconds: f64,
    fruitless_rounds: usize,
}

impl<'a, const N: usize> Rounds<'a, N> {
    pub fn new(deviator: &'a Deviator, weights: &[Integer]) -> Option<Self> {
        let (total, sure) = (weights.iter().sum::<Integer>(), Integer::from(1_u64 << CHANCE_BITS));
        let rounded = |weight: &Integer| (&(weight * &sure) / &total).to_limbs().first().copied().unwrap_or(0);
        let prior = (normalised(weights), std::array::from_fn(|class| weights.get(class).map_or(0, rounded)));
        let shares = std::array::from_fn(|class| prior.0.get(class).copied().unwrap_or(0.0));
        let (start, mut paths) = (deviator.start.chances(), vec![0.0; deviator.slots(0)]);
        start.iter().for_each(|&(slot, _)| paths[slot] = 1.0);
        let first = start.iter().map(|&(slot, chance)| Sample::new(slot, shares, chance)).collect();
        Some(Self {
            deviator,
            tables: Tables::new(deviator)?,
            prior,
            times: Vec::new(),
            samples: vec![samples::thinned(first, 64)],
            paths,
            last: Layout::default(),
            best: None,
            last_work: 0.0,
            seconds_per_work: 1e-9 / rayon::current_num_threads() as f64,
            started: Instant::now(),
            seconds: 0.0,
            fruitless_rounds: 0,
        })
    }

    fn width(&self) -> Option<f64> {
        self.excess().map(|[least, most]| (most - least).max(UNIT))
    }

    /// Levels are crowded near 0, where beliefs end up. The longer play lasts, the more a faint class can cost.
    fn power(&self, size: u32) -> u32 {
        let patience = self.tables.ceiling.map_or(0.0, |_| -self.deviator.one_minus_discount.log10() - 1.0);
        let wanted = if self.deviator.classes(0) == 2 { 3 } else { 2 } + patience.clamp(0.0, 5.0) as u32;
        lattice::power(size, wanted.min(2 + size / 3))
    }

    /// Adds times until the grids may end at a loss of at most `negligible`, or there are as many as `most`.
    fn extend(&mut self, negligible: f64, most: usize, budget: &Budget) -> Result<(), Limit> {
        while self
            .times
            .last()
            .is_none_or(|last| last.ending.is_infinite() || (last.ending > negligible && self.times.len() <= most))
        {
            budget.check()?;
            let (time, steps) = (self.times.len(), self.tables.steps());
            let (stage, own) = (self.tables.at(time), &self.samples[time]);
            let ending = match self.tables.ceiling {
                Some(ceiling) if time + 1 >= steps => {
                    ceiling as f64 * UNIT * own.iter().map(Sample::error).sum::<f64>()
                }
                None if time == steps => 0.0,
                _ => f64::INFINITY,
            };
            let (mut ahead, mut paths) = (0.0, vec![0.0; self.tables.at(time + 1).tables.len()]);
            for (table, &count) in stage.tables.iter().zip(&self.paths) {
                ahead += count * table.work;
                table.targets.iter().for_each(|&target| paths[target] += count);
            }
            let (bytes, doubt) =
                ((stage.tables.len() * size_of::<Bounds<N>>()) as f64, own.iter().map(Sample::doubt).sum());
            self.times.push(Time { classes: stage.classes, work: stage.work, bytes, ahead, doubt, ending, rate: None });
            self.samples.push(samples::after(stage, own));
            self.paths = paths;
        }
        Ok(())
    }

    /// The work that the next round may take: the rounds that fit the time should end as it does.
    fn affordable(&self, budget: &Budget, allowance: &Allowance) -> Result<f64, Limit> {
        /// A round that is cut short is lost, so it aims at this share of the time.
        const CAUTION: f64 = 0.9;
        /// A round that is less than this much larger than the last is not worth its time.
        const LEAST_GROWTH: f64 = 1.15;
        /// The checker repeats the last round, in about 1.5 times as long. So that takes at most this share of the job's.
        const LONGEST: f64 = 0.55;
        let (last, rate) = (self.last_work.max(FIRST_WORK / GROWTH), self.seconds_per_work);
        let longest = LONGEST * (self.started.elapsed().as_secs_f64() + budget.seconds_left()) / rate;
        // If its share of the time is too short for a round, the player may take all of it for one more.
        let shares = [allowance.seconds, budget.seconds_left()].map(|seconds| CAUTION * seconds / rate);
        let left =
            shares.into_iter().find(|&left| left.min(longest) >= LEAST_GROWTH * self.last_work).ok_or(Limit::Time)?;
        let next = last * first_of_series(left.min(longest * GROWTH / (GROWTH - 1.0)) / last, GROWTH);
        Ok(if next * LEAST_GROWTH * LEAST_GROWTH > longest { longest.min(left) } else { next })
    }

    /// The next round's layout.
    fn plan(&mut self, budget: &Budget, allowance: &Allowance) -> Result<Layout, Limit> {
        let (affordable, width) = (self.affordable(budget, allowance)?, self.width());
        let most_times = MOST_TIMES.min(budget.memory / (4 * SAMPLES * size_of::<Sample<N>>()));
        self.extend(1e-3 * width.unwrap_or(1e-3), most_times.min(64 + 3 * self.last.sizes.len()), budget)?;
        let planner = Planner { times: &self.times, last: &self.last, bytes: budget.memory as f64 };
        let [mut layout, larger] = planner.around(|layout| layout.all_work(planner.times) > affordable);
        if let Some((width, goal)) = width.zip(allowance.width.as_ref()) {
            let loss = planner.loss(&self.last) * 0.88 * goal.to_float(self.deviator.scale) / width;
            let is_enough =
                |own: &Layout| planner.loss(own) <= loss && own.all_work(planner.times) >= 1.3 * self.last_work;
            let [_, enough] = planner.around(is_enough);
            let most = (LEAP * self.last_work).min(0.5 * budget.seconds_left() / self.seconds_per_work).max(affordable);
            if is_enough(&enough) && enough.all_work(planner.times) < most {
                layout = enough;
            }
        }
        // Sizes are whole numbers, so the next step up may be a large one.
        if self.best.is_some() && layout.all_work(planner.times) < 1.1 * self.last_work {
            layout = larger;
        }
        let (work, memory) = (layout.all_work(planner.times), planner.memory(&layout));
        match () {
            () if memory > budget.memory as f64 => Err(Limit::Memory),
            () if self.best.is_some() && layout == self.last && 8.0 * memory > budget.memory as f64 => {
                Err(Limit::Memory)
            }
            () if (self.best.is_some() && layout == self.last) || self.fruitless_rounds >= 3 => Err(Limit::Precision),
            () if work * self.seconds_per_work > budget.seconds_left() => Err(Limit::Time),
            () => Ok(layout),
        }
    }

    /// The bounds of one backward induction, and the loss at each time. If it falls behind its time, the sizes that are
    /// left get smaller.
    fn run(&self, layout: &mut Layout, budget: &Budget) -> Result<([f64; 2], Vec<f64>), Limit> {
        let (tables, mut losses) = (&self.tables, vec![0.0; layout.sizes.len()]);
        let (mut later, mut spare) = (Layer::End, Vec::new());
        let (started, end) = (Instant::now(), layout.sizes.len());
        for time in (layout.lookahead..end).rev() {
            // The first layers are small, and mostly overhead, so the last round's pace still counts for a while.
            let (done, trusted) = (layout.work(&self.times, time + 1..end), 0.3 * self.last_work + 1e7);
            let rate = (started.elapsed().as_secs_f64() + trusted * self.seconds_per_work) / (done + trusted);
            layout.shrink(&self.times, time + 1, 0.95 * budget.seconds_left() / rate);
            let size = layout.sizes[time];
            let sweep = Sweep { tables, time: time + 1, layer: &later, budget };
            let layer = sweep.earlier(Lattice::new(tables.at(time).classes, size, self.power(size)), spare)?;
            let widths = |sweep: Sweep<'_, N>| -> Result<f64, Limit> {
                let mut bench = Bench::default();
                let width = |own: &Sample<N>| {
                    Ok(own.flow * sweep.at(time, own.slot, &own.weights(), &mut bench)?.width(&own.weights()))
                };
                self.samples[time].iter().map(width).sum()
            };
            losses[time] = UNIT * (widths(Sweep { time, layer: &layer, ..sweep })? - widths(sweep)?);
            spare = match std::mem::replace(&mut later, layer) {
                Layer::Points { bounds, .. } => bounds,
                Layer::End => Vec::new(),
            };
        }
        let (sweep, start) =
            (Sweep { tables, time: layout.lookahead, layer: &later, budget }, self.deviator.start.chances());
        let (mut least, mut most) = (0.0, 0.0);
        for &(slot, chance) in &start {
            let bounds = sweep.at_in_parallel(0, slot, &self.prior.1, 1)?;
            least += chance * bounds.below as f64;
            most +=
                chance * self.prior.0.iter().zip(bounds.above).map(|(share, above)| share * above as f64).sum::<f64>();
        }
        let margins = Margins::new(start.len() + N, 0);
        Ok(([margins.lowered(UNIT * least), margins.raised(UNIT * most)], losses))
    }
}

impl<const N: usize> Grids for Rounds<'_, N> {
    fn excess(&self) -> Option<[f64; 2]> {
        self.best.as_ref().map(|(_, excess)| *excess)
    }

    fn seconds(&self) -> [f64; 2] {
        let least = || {
            (0..self.tables.steps())
                .map(|step| self.tables.at(step))
                .map(|own| own.work * lattice::points(own.classes, 1))
        };
        let work = if self.best.is_some() { GROWTH * self.last_work } else { least().sum() };
        [self.seconds, work * self.seconds_per_work]
    }

    fn certificate_bytes(&self) -> f64 {
        BYTES_PER_NUMBER * tables::count(self.deviator) as f64
    }

    fn proof(&self) -> Proof {
        let (layout, _) = self.best.as_ref().expect("only a round's bounds are proved");
        Proof::Grid(Grid {
            unit: self.deviator.scale as i32 - UNIT_BITS,
            tables: self.tables.export(self.deviator),
            lookahead: layout.lookahead,
            layers: layout.sizes[layout.lookahead..].iter().map(|&size| (size, self.power(size))).collect(),
            ceiling: self.tables.ceiling,
        })
    }

    fn improve(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit> {
        let started = Instant::now();
        let mut layout = self.plan(budget, allowance)?;
        let running = Instant::now();
        let (excess, losses) = self.run(&mut layout, budget)?;
        let work = layout.all_work(&self.times);
        // Short rounds are mostly overhead.
        self.seconds_per_work = (running.elapsed().as_secs_f64() + 0.01 * self.seconds_per_work * 1e9) / (work + 1e7);
        layout::measure(&mut self.times, &layout, &losses);
        let (before, width) = (self.width().unwrap_or(f64::INFINITY), excess[1] - excess[0]);
        self.fruitless_rounds = if width < 0.99 * before { 0 } else { self.fruitless_rounds + 1 };
        if width < before {
            self.best = Some((layout.clone(), excess));
        }
        (self.last, self.last_work) = (layout, work);
        self.seconds += started.elapsed().as_secs_f64();
        Ok(())
    }
}
