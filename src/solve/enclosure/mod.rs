//! Bounds on one player's least excess that keep narrowing, for trees too large to walk.
//!
//! Each round chooses points (`lower`, `cover`), finds good plans at them (`upper`), and proves bounds at
//! them (`bounds`) through mixes (`packing`). Rounds grow, and the best bound of either side is kept. Floats find
//! the proof and evaluate it, with [`Margins`] that cover their own errors and the checker's rounding.

mod belief;
mod bounds;
mod controller;
mod cover;
mod export;
mod lower;
mod margins;
mod menu;
mod packing;
mod tableau;
mod upper;

use std::sync::Arc;
use std::time::Instant;

use gapcert_check::certificate::{Plan, Proof, START_BITS};

use self::belief::{Belief, Precision};
use self::controller::Controller;
use self::cover::Demand;
use self::lower::{Layer, Layers, POWER, Pass};
pub use self::margins::{Margins, UNIT, UNIT_BITS};
use self::menu::{Choice, Menu};
use self::upper::{Backup, Witness};
use super::budget::{Budget, first_of_series};
use super::problem::{Deviator, normalised};
use crate::Limit;
use crate::arithmetic::{Integer, Quotient, vector};

/// The claims of a cycle are moved by their error over 1 − γ, which must be above this for them to say anything.
pub const LEAST_ONE_MINUS_DISCOUNT: f64 = 1e-9;

/// The share of the width so far that a round may give away, by rounding or by passing over small gains.
const NEGLIGIBLE: f64 = 0.03;

/// What one player may spend from now on.
pub struct Allowance {
    pub seconds: f64,
    pub certificate_bytes: f64,
    /// The width that is enough, if there is one.
    pub width: Option<Quotient>,
}

/// The plans of all open steps, the choice for each initial state, and their excess.
struct Upper {
    menus: Vec<Vec<Menu>>,
    start: Vec<usize>,
    excess: f64,
}

struct Lower {
    layers: Layers,
    excess: f64,
    certificate_bytes: f64,
    memory: usize,
}

pub struct Rounds<'a> {
    deviator: &'a Deviator,
    /// The list's weights, as the checker scales them.
    prior: Arc<Belief>,
    /// The slot and the chance of each initial state.
    start: Vec<(usize, f64)>,
    /// The last round's results, which the next one starts from, and the best of any round.
    upper: [Arc<Upper>; 2],
    lower: Option<[Arc<Lower>; 2]>,
    /// The beliefs that the last round was allowed, and the seconds that it and all rounds took.
    quota: f64,
    last_seconds: f64,
    seconds: f64,
    rounds: usize,
    fruitless_rounds: usize,
}

impl<'a> Rounds<'a> {
    /// Starts from a Markov plan and the informed bound. The first step must be open. There is none if tails
    /// differ and the discount is too near 1 for the claims of a cycle.
    pub fn new(deviator: &'a Deviator, weights: &[Integer]) -> Option<Self> {
        if deviator.one_minus_discount <= LEAST_ONE_MINUS_DISCOUNT
            && deviator.open_after(deviator.open_steps() - 1).is_some()
        {
            return None;
        }
        let mass = f64::from(START_BITS).exp2();
        let prior = Arc::new(Belief { knots: Vec::new(), mass, whole: Vec::new(), weights: normalised(weights) });
        let start = deviator.start.chances();
        let nothing = Arc::new(Upper { menus: Vec::new(), start: Vec::new(), excess: 1.0 });
        let quota = deviator.open_steps() as f64;
        let mut rounds = Self {
            deviator,
            prior,
            start,
            upper: [Arc::clone(&nothing), nothing],
            lower: None,
            quota,
            last_seconds: 0.0,
            seconds: 0.0,
            rounds: 0,
            fruitless_rounds: 0,
        };
        let first = Arc::new(rounds.plans(&[], None).ok()??);
        rounds.upper = [Arc::clone(&first), first];
        Some(rounds)
    }

    /// Bounds on the least excess, in the deviator's units.
    pub fn least(&self) -> f64 {
        self.lower.as_ref().map_or(0.0, |lower| lower[1].excess)
    }

    pub fn most(&self) -> f64 {
        self.upper[1].excess
    }

    /// The best plan's excess against each class.
    pub fn excess_by_class(&self) -> Vec<f64> {
        let (upper, mut excess) = (&self.upper[1], vec![0.0; self.prior.weights.len()]);
        for (&(slot, chance), &choice) in self.start.iter().zip(&upper.start) {
            vector::add_scaled(&mut excess, chance, &upper.menus[0][slot].choices[choice].excess);
        }
        excess
    }

    fn width(&self) -> f64 {
        (self.upper[1].excess - self.least()).max(UNIT)
    }

    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// Whether the first few rounds were not enough. Until then a job keeps to what version 1 of a certificate can hold.
    pub fn is_under_way(&self) -> bool {
        self.rounds >= 3
    }

    pub fn certificate_bytes(&self) -> f64 {
        self.lower.as_ref().map_or(0.0, |lower| lower[1].certificate_bytes)
    }

    /// A bound on the plan's part of the certificate.
    pub fn plan_bytes(&self) -> f64 {
        let choices = self.upper[1].menus.iter().flatten().flat_map(|menu| &menu.choices);
        let is_cyclic = self.deviator.open_after(self.deviator.open_steps() - 1).is_some();
        let claims = |choice: &Choice| if is_cyclic { 14 * choice.excess.len() } else { 0 };
        choices.map(|choice| 48 + 16 * choice.children.len() + claims(choice)).sum::<usize>() as f64
    }

    pub fn memory(&self) -> usize {
        self.lower.as_ref().map_or(0, |lower| lower[0].memory.max(lower[1].memory))
    }

    pub fn plan(&self) -> Plan {
        export::plan(self.deviator, &self.upper[1].menus, &self.upper[1].start)
    }

    pub fn proof(&self) -> Proof {
        Proof::Points(export::points(self.deviator, self.lower.as_ref().map(|lower| &lower[1].layers)))
    }

    /// The steps over which losses add up.
    fn depth(&self) -> f64 {
        let steps = self.deviator.open_steps();
        let endless = self.deviator.open_after(steps - 1).is_some();
        (if endless { f64::INFINITY } else { steps as f64 }).min(1.0 / self.deviator.one_minus_discount)
    }

    /// Runs one round. A round that is cut short changes nothing.
    pub fn improve(&mut self, budget: &Budget, allowance: &Allowance) -> Result<(), Limit> {
        let started = Instant::now();
        let quota = self.quota * self.growth(budget, allowance)?;
        let (deviator, width) = (self.deviator, self.width());
        let precision = Precision::new(NEGLIGIBLE * width / self.upper[1].excess / self.depth());
        let (is_ahead, last_seconds) = (self.is_under_way() && deviator.open_steps() > 1, self.last_seconds);
        let pass = Pass { deviator, precision, budget, width, is_ahead, last_seconds };
        let menus = &self.upper[0].menus;
        let ceiling = self
            .start
            .iter()
            .map(|&(slot, chance)| chance * menus[0][slot].best(&self.prior.weights, &mut Vec::new()).1)
            .sum();
        let start = Demand {
            source: Arc::clone(&self.prior),
            after: None,
            targets: self.start.clone(),
            flow: 1.0,
            ceiling,
            mix: Vec::new(),
        };
        let empty: Vec<Layer> = std::iter::repeat_with(Layer::default).take(deviator.open_steps()).collect();
        let earlier = self.lower.as_ref().map_or(&empty, |lower| &lower[0].layers.steps);
        let mut layers = pass.forward(start, earlier, menus, &quotas(earlier, quota))?;
        let upper = self.plans(&layers.steps, Some(budget))?.map(Arc::new);
        let excess = pass.backward(&mut layers)?;

        let lower = Arc::new(Lower::new(layers, excess));
        let best = self
            .lower
            .take()
            .map(|[_, best]| best)
            .filter(|best| best.excess > excess)
            .unwrap_or_else(|| Arc::clone(&lower));
        let beliefs: usize = lower.layers.steps.iter().map(|layer| layer.beliefs.len()).sum();
        self.lower = Some([lower, best]);
        if let Some(upper) = upper {
            self.upper = [
                Arc::clone(&upper),
                if upper.excess < self.upper[1].excess { upper } else { Arc::clone(&self.upper[1]) },
            ];
        }
        // A quota that was not used does not grow further.
        self.quota = quota.min(2.0 * beliefs as f64).max(deviator.open_steps() as f64);
        self.fruitless_rounds = if self.width() < 0.999 * width { 0 } else { self.fruitless_rounds + 1 };
        self.last_seconds = started.elapsed().as_secs_f64();
        (self.rounds, self.seconds) = (self.rounds + 1, self.seconds + self.last_seconds);
        Ok(())
    }

    /// How much larger than the last round the next may be, or the limit that rules one out.
    fn growth(&self, budget: &Budget, allowance: &Allowance) -> Result<f64, Limit> {
        /// A round that is cut short is lost, so it aims at this share of the time.
        const CAUTION: f64 = 0.88;
        /// A certificate grows as the beliefs to this power, since they also get finer.
        const BYTES_POWER: f64 = 1.25;
        budget.check()?;
        let Some([last, _]) = &self.lower else { return Ok(2.0) };
        // An open tail finds its new beliefs one step from its old ones, so it grows by less.
        let usual: f64 = if self.deviator.open_after(self.deviator.open_steps() - 1).is_some() { 1.6 } else { 2.3 };
        // The last round and the best are held while the next is built.
        let by_memory = budget.memory as f64 / (3.0 * last.memory as f64);
        let by_certificate =
            (allowance.certificate_bytes / last.certificate_bytes.max(1.0)).max(0.0).powf(1.0 / BYTES_POWER);
        // The width falls about as the root of the beliefs, or faster.
        let by_width =
            allowance.width.as_ref().map(|goal| (1.03 * self.width() / goal.to_float(self.deviator.scale)).powi(2));

        // If its share of the time is too short for a round, the player may take all of it for one more.
        let share = Some(allowance.seconds).filter(|seconds| CAUTION * seconds >= 0.75 * self.last_seconds);
        let left = CAUTION * share.unwrap_or(budget.seconds_left().min(2.0 * self.last_seconds)) / self.last_seconds;
        let by_time = first_of_series(left, usual.powf(POWER)).powf(1.0 / POWER);
        match () {
            () if by_memory < 1.05 => Err(Limit::Memory),
            () if by_time < 0.8 => Err(Limit::Time),
            () if self.fruitless_rounds >= 24 => Err(Limit::Precision),
            () => {
                Ok(by_time.min(by_memory).min(by_certificate.max(0.9)).min(by_width.unwrap_or(f64::INFINITY).max(1.3)))
            }
        }
    }

    /// Good plans for the points' beliefs, or `None` if their claims would not fit in a certificate.
    fn plans(&self, layers: &[Layer], budget: Option<&Budget>) -> Result<Option<Upper>, Limit> {
        let deviator = self.deviator;
        let least_gain = 2.0 * NEGLIGIBLE * self.width() / self.depth();
        let mut menus: Vec<Vec<Menu>> = Vec::new();
        for step in (0..deviator.open_steps()).rev() {
            let even = vec![1.0 / deviator.classes(step) as f64; deviator.classes(step)];
            let mut witnesses: Vec<Vec<Witness<'_>>> =
                std::iter::repeat_with(Vec::new).take(deviator.slots(step)).collect();
            for (layer, point) in
                layers.get(step).into_iter().flat_map(|layer| layer.points.iter().map(move |point| (layer, point)))
            {
                witnesses[point.slot].push(Witness { weights: &layer.beliefs[point.belief].weights, flow: point.flow });
            }
            // What a mix leaves over counts as if its class were known, so the plans must be good there too.
            let classes = deviator.classes(step);
            let count = if classes <= 16 { classes } else { 4 };
            let corner = |index: usize| {
                (0..classes).map(|class| f64::from(class == index * (classes - 1) / (count - 1))).collect()
            };
            let corners: Vec<Vec<f64>> = (0..count).map(corner).collect();
            for witnesses in &mut witnesses {
                witnesses.sort_unstable_by(|a, b| b.flow.total_cmp(&a.flow));
                let flow = witnesses.first().map_or(1.0, |witness| witness.flow);
                let bare = witnesses.is_empty();
                witnesses.splice(0..0, corners.iter().map(|weights| Witness { weights, flow }));
                if step == 0 || bare {
                    witnesses.insert(0, Witness { weights: if step == 0 { &self.prior.weights } else { &even }, flow });
                }
            }
            menus.push(if deviator.timetable.tail() == Some(step) {
                let earlier = self.upper[0].menus.last().map_or(&[][..], Vec::as_slice);
                Controller { deviator, tail: step, least_gain: 4.0 * least_gain, budget }.menus(earlier, &witnesses)?
            } else {
                let backup = Backup { deviator, step, later: menus.last().map_or(&[], Vec::as_slice) };
                backup.menus(&witnesses, least_gain, budget)?
            });
        }
        menus.reverse();
        let best: Vec<(usize, f64)> =
            self.start.iter().map(|&(slot, _)| menus[0][slot].best(&self.prior.weights, &mut Vec::new())).collect();
        let excess = best.iter().zip(&self.start).map(|(best, start)| best.1 * start.1).sum();
        let excess = Margins::new(self.prior.weights.len() + best.len(), 0).raised(excess);
        let fits = menus
            .iter()
            .flatten()
            .flat_map(|menu| &menu.choices)
            .flat_map(|choice| &choice.excess)
            .all(|&excess| excess < 8.0);
        Ok(fits.then(|| Upper { menus, start: best.iter().map(|best| best.0).collect(), excess }))
    }
}

impl Lower {
    fn new(layers: Layers, excess: f64) -> Self {
        let count = |size: fn(&Layer) -> usize| layers.steps.iter().map(size).sum::<usize>() as f64;
        let (points, demands) = (count(|layer| layer.points.len()), count(|layer| layer.demands.len()));
        let terms = count(|layer| layer.demands.iter().map(|demand| demand.mix.len()).sum());
        let knots = count(|layer| layer.beliefs.iter().map(|belief| belief.knots.len()).sum());
        let weights = count(|layer| layer.beliefs.iter().map(|belief| belief.weights.len()).sum());
        let digits = 0.301 * f64::from(layers.precision.bits);
        let certificate_bytes =
            38.0 * points + 7.0 * demands + (8.0 + digits) * terms + (8.0 + digits.min(9.0)) * knots;
        let memory = (150.0 * points + 250.0 * demands + 40.0 * terms + 32.0 * knots + 17.0 * weights) as usize;
        Self { layers, excess, certificate_bytes, memory }
    }
}

/// Shares `total` beliefs among the steps. The sum of the losses is least if each step's loss per
/// belief is about the same. A step's share moves toward that only slowly, since a step whose beliefs
/// were all covered has no loss, and would otherwise get none of them back.
fn quotas(earlier: &[Layer], total: f64) -> Vec<usize> {
    let count = |layer: &Layer| layer.beliefs.len() as f64 + 0.5;
    let usual = earlier.iter().map(|layer| layer.loss).sum::<f64>() / earlier.iter().map(count).sum::<f64>();
    let need =
        |layer: &Layer| if usual > 0.0 { (layer.loss / count(layer) / usual).sqrt().clamp(0.75, 1.5) } else { 1.0 };
    let claims: Vec<f64> = earlier.iter().map(|layer| count(layer) * need(layer)).collect();
    let sum: f64 = claims.iter().sum();
    claims.iter().map(|claim| (total * claim / sum).ceil() as usize).collect()
}
