//! The points' bounds Y, and the rule `cycle` for points.
//!
//! ```text
//! S = min_a [ Σ_c w(c) · min(⌊A(h, s, c, a) / u⌋, 2⁶⁴ − 1) + ⌊ Σ_b Σ_s′ ⌊γP(s′ | a, b)⌋₆₂ · M(b, s′) / 2⁶²⁺ᵏ ⌋ ]
//! ```
//!
//! Before the tail Y = S. In the tail Y is the claimed `excess` times Σ_c w(c), and must be at most S. With `ahead`, M
//! takes the advantages of the following step at w∘b itself, and only what comes after them from the mix.

use std::collections::hash_map::{Entry, HashMap};

use gapcert_model::StateId;
use num_bigint::BigUint;

use super::mix::{self, Mix, Mixer};
use super::points::{self, Beliefs, Point};
use super::values::Advantages;
use crate::arithmetic::{Fraction, Sum};
use crate::certificate::{CHANCE_BITS, Points, START_BITS};
use crate::index::{Action, BeliefId, By, Class, Signal, Step};
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Site};
use crate::rejection::{Checked, Fault, require};

/// The beliefs of one step, and Y at its points.
struct Layer {
    beliefs: Beliefs,
    bounds: HashMap<(StateId, BeliefId), BigUint>,
    /// Only with `ahead`, and before the tail.
    ahead: Option<Ahead>,
}

/// The two parts of each action's bound at one step.
#[derive(Default)]
struct Ahead {
    /// At every reachable state.
    advantages: HashMap<StateId, RoundedAdvantages>,
    /// Z, the second term of S, at each point.
    futures: HashMap<(StateId, BeliefId), By<Action, BigUint>>,
}

/// min(⌊A / u⌋, 2⁶⁴ − 1) at one state.
type RoundedAdvantages = By<Action, By<Class, u64>>;

pub(crate) struct PointBounds<'p> {
    problem: &'p DecisionProblem<'p>,
    points: &'p Points,
    meter: &'p Meter,
    /// Of the step that was backed up last. It is empty until a step with an entry in `points` comes.
    later: Layer,
}

impl<'p> PointBounds<'p> {
    pub fn new(problem: &'p DecisionProblem<'p>, points: &'p Points, meter: &'p Meter) -> Checked<Self> {
        points::check_header(problem, points)?;
        Ok(Self { problem, points, meter, later: Layer { beliefs: By::new(), bounds: HashMap::new(), ahead: None } })
    }

    /// Computes Y at a step's points, or in the tail confirms it. Steps come from the last to the first.
    pub fn back_up(&mut self, step: Step, advantages: &Advantages) -> Checked {
        let Some(listed) = self.points.steps.get(step.0) else { return Ok(()) };
        let beliefs = points::beliefs(self.problem, step, listed, self.meter)?;
        let points = points::points(self.problem, step, listed)?;
        let work = prices::exact::guess(self.problem, step, points.len());
        self.meter.spend(prices::points::masses(points.len(), self.problem.classes(step).len()))?;

        let (mut layer, mut rounded) = (Layer { beliefs, bounds: HashMap::new(), ahead: None }, HashMap::new());
        for point in &points {
            if let Some(claim) = point.claim {
                // Each of at most 2^24 classes adds less than 2^32.
                let mass: u64 = layer.beliefs[point.belief].iter().copied().map(u64::from).sum();
                layer.bounds.insert((point.site.state, point.belief), BigUint::from(claim) * mass);
            }
            if let Entry::Vacant(entry) = rounded.entry(point.site.state) {
                entry.insert(advantages.in_units(point.site, self.points.unit, self.meter)?);
            }
        }

        let is_ahead = self.points.ahead == Some(true) && !self.problem.is_tail(step);
        if is_ahead {
            // The following step's are still there, and were allowed the other half.
            self.meter.allow(points.iter().map(|point| prices::points::futures(point.site) * 2).sum())?;
        }
        let following = if self.problem.is_tail(step) { &layer } else { &self.later };
        let found = self.meter.in_parallel(points.len(), work, |job| {
            let point = &points[job];
            let (least, futures) =
                self.one_step(point, &layer.beliefs[point.belief], &rounded[&point.site.state], following)?;
            Ok((least, if is_ahead { futures } else { By::new() }))
        })?;
        if is_ahead {
            let ahead = layer.ahead.insert(Ahead::default());
            for &state in self.problem.states(step).all() {
                let site = self.problem.site(step, state);
                ahead.advantages.insert(state, advantages.in_units(site, self.points.unit, self.meter)?);
            }
        }
        for (point, (least, futures)) in points.iter().zip(found) {
            let key = (point.site.state, point.belief);
            if self.problem.is_tail(step) {
                require(layer.bounds[&key] <= least, point.place, Fault::ExcessTooHigh)?;
            } else {
                layer.bounds.insert(key, least);
            }
            if let Some(ahead) = &mut layer.ahead {
                ahead.futures.insert(key, futures);
            }
        }
        self.later = layer;
        Ok(())
    }

    fn mixer<'m>(&'m self, layer: &'m Layer) -> Mixer<'m> {
        let coefficient_bits = self.points.coefficient_bits;
        Mixer { problem: self.problem, beliefs: &layer.beliefs, coefficient_bits, meter: self.meter }
    }

    /// S and each action's Z, at a point whose belief w has these weights.
    fn one_step(
        &self,
        point: &Point<'_>,
        weights: &By<Class, u32>,
        advantages: &RoundedAdvantages,
        following: &Layer,
    ) -> Checked<(BigUint, By<Action, BigUint>)> {
        let site = point.site;
        let mixes = self.mixer(following).at_point(point, weights)?;
        self.meter.spend(prices::points::step(site))?;

        // M(b, s′), once it has been needed.
        let mut worths = HashMap::new();
        let (mut totals, mut futures, mut future) = (Vec::new(), By::new(), Sum::default());
        for action in site.actions() {
            // Each of at most 2^24 classes adds less than 2^32 · 2^64, so this is below 2^120.
            let mut now: u128 = 0;
            for class in site.classes() {
                now += u128::from(weights[class]) * u128::from(advantages[action][class]);
            }
            for one in site.moves(action) {
                let worth = match worths.entry((one.signal, one.next)) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(match &following.ahead {
                        None => self.greatest_worth(&mixes[one.signal], one.next, following)?,
                        Some(ahead) => {
                            self.worth_ahead((site, weights), (one.signal, one.next), &mixes[one.signal], ahead)?
                        }
                    }),
                };
                future.add_product(&one.rounded_chance, worth);
            }
            futures.push(future.take() >> (CHANCE_BITS + self.points.coefficient_bits));
            totals.push(now + &futures[action]);
        }
        Ok((totals.into_iter().min().expect("a state has an action"), futures))
    }

    /// M with `ahead`: the greatest min_a [ ⌊2^k (w∘b) · A(s′, a)⌋ + Σ λ · Z(s′, p, a) ] of these mixes, or 0 if there are
    /// none. Z is 0 where there is no point.
    fn worth_ahead(
        &self,
        (site, weights): (Site<'_>, &By<Class, u32>),
        (signal, next): (Signal, StateId),
        mixes: &[Mix<'_>],
        ahead: &Ahead,
    ) -> Checked<BigUint> {
        let (advantages, mut greatest, mut sum) = (&ahead.advantages[&next], BigUint::ZERO, Sum::default());
        for mix in mixes {
            self.meter.spend(prices::points::worth_ahead(site, advantages.len(), mix.terms().len()))?;
            let classes = advantages[Action(0)].len();
            let room = mix::room(site, signal, weights, self.problem.next_class(site.step), classes);
            let mut totals = Vec::new();
            for action in advantages.ids() {
                for class in room.ids() {
                    sum.add_product(&advantages[action][class], &room[class]);
                }
                let now = sum.take() >> (CHANCE_BITS - self.points.coefficient_bits);
                for (belief, coefficient) in mix.terms() {
                    if let Some(futures) = ahead.futures.get(&(next, belief)) {
                        sum.add_product(&coefficient, &futures[action]);
                    }
                }
                totals.push(now + sum.take());
            }
            greatest = greatest.max(totals.into_iter().min().expect("a state has an action"));
        }
        Ok(greatest)
    }

    /// The greatest Σ λ · Y(s, p) of these mixes, or 0 if there are none. Y is 0 where there is no point.
    fn greatest_worth(&self, mixes: &[Mix<'_>], state: StateId, layer: &Layer) -> Checked<BigUint> {
        let (mut greatest, mut worth) = (BigUint::ZERO, Sum::default());
        for mix in mixes {
            self.meter.spend(prices::points::worth(mix.terms().len()))?;
            for (belief, coefficient) in mix.terms() {
                if let Some(bound) = layer.bounds.get(&(state, belief)) {
                    worth.add_product(&coefficient, bound);
                }
            }
            greatest = greatest.max(worth.take());
        }
        Ok(greatest)
    }

    /// E↓: u / 2⁴⁰⁺ᵏ times the mean of the greatest worth of a start mix. Step 0 was backed up last.
    pub fn mean_at_start(&self) -> Checked<Fraction> {
        let mixes = self.mixer(&self.later).at_start(&self.points.start)?;
        let mut sum = BigUint::ZERO;
        for (state, chance) in &self.problem.initial {
            let worth = self.greatest_worth(&mixes, *state, &self.later)?;
            self.meter.spend(prices::product(chance, &worth))?;
            sum += chance * worth;
        }
        let exponent = i64::from(self.points.unit) - i64::from(START_BITS + self.points.coefficient_bits);
        let (mean, factor) =
            (Fraction::new(sum, self.problem.initial_denominator.clone()), Fraction::power_of_two(exponent));
        self.meter.spend(prices::fractions([&mean, &factor]))?;
        Ok(&mean * &factor)
    }
}
