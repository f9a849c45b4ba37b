//! One player's decision problem, in terms of *excess*: what a deviation costs beyond the informed value.
//!
//! At step `h`, state `s` and belief `w`, the least excess is
//!
//! ```text
//! E(h, s, w) = min over a of  w·A(h, s, a) + Σ over signals b and states s' of γP(s' | s, a, b)·E(h+1, s', w∘q(b))
//! ```
//!
//! where `A` holds each class's advantage and `q` its chance of the signal. No term is negative, so
//! floats keep a small *relative* error, and a float is 0 only if the exact number is. Floats here
//! count in units of `2^scale`, in which every excess is at most 1.

use std::ops::Range;
use std::sync::OnceLock;

use gapcert_model::{Game, PlayerId, Profile, Rational, StateId};
use rustc_hash::FxHashSet;

use super::budget::{Budget, Limit};
use super::induction::{Advantages, Induction, Start, Values, cost_scale};
use super::payoffs::{Cell, Payoffs};
use super::reach::{Timetable, peel};
use super::view::{Spot, Stage, View};
use super::{closure, tail};
use crate::arithmetic::linear::Solution;
use crate::arithmetic::{Integer, Quotient, limbs, to_float, vector};

pub struct Deviator {
    pub timetable: Timetable,
    pub view: View,
    /// By stage.
    pub payoffs: Vec<Payoffs>,
    pub start: Start,
    pub scale: i64,
    /// 1 less the discount.
    pub patience: f64,
    /// By class of the first step: the expected cost of a deviator who is told it.
    pub informed: Vec<Quotient>,
    /// By class of the tail, if there is one: the informed values there.
    pub tail_values: Vec<Solution>,
    /// By stage and position, for the stages of open steps.
    sites: Vec<Vec<Site>>,
    /// By stage of an open step.
    merges: Vec<Vec<Merge>>,
    /// By open step, slot and action, then class.
    advantages: Vec<Vec<Vec<Vec<f64>>>>,
    /// By open step, unless they would take too much memory.
    pub exact_advantages: Option<Vec<Advantages>>,
}

/// How a run of classes gets to its place at the following step. Classes are numbered by their first
/// profiles, so none moves to a later position, and a belief can be rearranged in place.
enum Merge {
    Move { from: Range<usize>, to: usize },
    Add { from: Range<usize>, to: usize },
}

impl Merge {
    fn all(stage: &Stage) -> Vec<Self> {
        let (mut merges, mut placed) = (Vec::new(), 0);
        for (class, &next) in stage.next_class.iter().enumerate() {
            let first = next == placed;
            placed += usize::from(first);
            match merges.last_mut() {
                _ if next == class => {}
                Some(Self::Move { from, .. }) if first => from.end += 1,
                Some(Self::Add { from, to }) if *to == next => from.end += 1,
                _ if first => merges.push(Self::Move { from: class..class + 1, to: next }),
                _ => merges.push(Self::Add { from: class..class + 1, to: next }),
            }
        }
        merges
    }
}

/// One state of a stage, in floats.
pub struct Site {
    pub signals: Vec<Signal>,
    /// Every pair of a signal and a next state that some action allows, in order.
    pub edges: Vec<(usize, StateId)>,
    /// By action: the edges that it allows, with their discounted chances.
    pub moves: Vec<Vec<(usize, f64)>>,
    /// The actions that are not copies of earlier ones.
    pub distinct: Vec<usize>,
}

pub struct Signal {
    /// By class.
    pub chances: Vec<f64>,
    /// Whether the exact chances differ between classes.
    pub informative: bool,
    /// Its part of the site's edges.
    pub edges: Range<usize>,
    likelihood: OnceLock<Vec<Integer>>,
}

impl Deviator {
    /// Solves the informed problem. `keep` is the memory allowed for exact advantages.
    pub fn new(
        game: &Game,
        profiles: &[&Profile],
        timetable: &Timetable,
        player: PlayerId,
        keep: usize,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let view = View::new(game, profiles, timetable, Some(player));
        let payoffs: Vec<Payoffs> = view.stages().iter().map(|stage| Payoffs::new(game, stage, player, true)).collect();
        let open = view.stages().iter().zip(&payoffs).take_while(|(stage, _)| stage.classes() > 1);
        let sites = open.map(|(stage, payoffs)| {
            stage
                .spots
                .iter()
                .zip(&payoffs.cells)
                .map(|(spot, cells)| Site::new(stage, spot, cells, &payoffs.scale))
                .collect()
        });
        let mut deviator = Self {
            timetable: timetable.clone(),
            start: Start::new(game, timetable.at(0)),
            scale: cost_scale(game, player),
            patience: to_float(&(Rational::from_integer(1.into()) - game.discount())),
            merges: view.stages().iter().map(Merge::all).collect(),
            sites: sites.collect(),
            view,
            payoffs,
            informed: Vec::new(),
            tail_values: Vec::new(),
            advantages: Vec::new(),
            exact_advantages: None,
        };
        if let Some(tail) = timetable.tail() {
            deviator.tail_values = tail::solve(&deviator.induction(), tail, &|| budget.abandoned().is_some())
                .ok_or_else(|| budget.reason())?;
            deviator.unroll(game, tail);
        }
        let (mut floats, mut exact, mut kept) = (Vec::new(), Vec::new(), 0);
        let first = deviator.induction().run(deviator.tail(), |step, advantages| {
            if deviator.is_open(step) {
                floats.push(deviator.to_floats(step, &advantages));
                kept += advantages.bytes();
                if kept <= keep { exact.push(advantages) } else { exact.clear() }
            }
            budget.abandoned().is_none()
        });
        deviator.informed = deviator.start.costs(&first.ok_or_else(|| budget.reason())?, deviator.classes(0));
        floats.reverse();
        exact.reverse();
        (deviator.advantages, deviator.exact_advantages) = (floats, (kept <= keep).then_some(exact));
        Ok(deviator)
    }

    pub fn induction(&self) -> Induction<'_> {
        Induction { view: &self.view, timetable: &self.timetable, payoffs: &self.payoffs, scale: self.scale }
    }

    /// The informed values of the tail, if there is one.
    pub fn tail(&self) -> Option<Values> {
        self.timetable.tail().map(|_| Values::from_solutions(&self.tail_values))
    }

    /// If tails differ, but every path soon finds one plan that is best against all classes left, starts
    /// the tail after the longest such path. The tree before it is then finite.
    fn unroll(&mut self, game: &Game, tail: usize) {
        if !self.is_open(tail) {
            return;
        }
        let advantages = self.to_floats(tail, &self.induction().back_up(tail, self.tail().as_ref()).1);
        let closed = closure::tail_actions(self, tail, &advantages);
        let reach = self.timetable.at(tail);
        let open_edges = |slot: usize| {
            let site = self.site(tail, slot);
            let shared =
                |signal: usize| site.signals[signal].chances.iter().filter(|&&chance| chance > 0.0).count() > 1;
            let targets = site
                .edges
                .iter()
                .filter(|edge| closed[slot].is_none() && shared(edge.0))
                .map(|edge| reach.slot(edge.1));
            targets.filter(|&target| closed[target].is_none()).collect()
        };
        if let (depth, 0) = peel(&(0..closed.len()).map(open_edges).collect::<Vec<_>>())
            && closed.contains(&None)
        {
            let unrolled = self.timetable.unrolled(game, depth);
            self.tail_values = restrict(&self.tail_values, &self.timetable, &unrolled);
            self.timetable = unrolled;
        }
    }

    fn to_floats(&self, step: usize, advantages: &Advantages) -> Vec<Vec<Vec<f64>>> {
        let by_class = |slot, action| {
            (0..self.classes(step))
                .map(|class| {
                    limbs::ratio(advantages.numerator(class, slot, action), advantages.denominator(class), self.scale)
                })
                .collect()
        };
        (0..self.slots(step))
            .map(|slot| (0..self.site(step, slot).moves.len()).map(|action| by_class(slot, action)).collect())
            .collect()
    }

    pub fn classes(&self, step: usize) -> usize {
        self.view.stage(step).classes()
    }

    pub fn slots(&self, step: usize) -> usize {
        self.timetable.at(step).states.len()
    }

    /// Whether anything is left to learn at this step. If not, every excess from here on is 0.
    #[inline]
    pub fn is_open(&self, step: usize) -> bool {
        self.view.index(step) < self.sites.len()
    }

    /// How many steps are open. They are the first ones.
    pub fn open_steps(&self) -> usize {
        self.advantages.len()
    }

    /// The step after this one, if it is open.
    #[inline]
    pub fn open_after(&self, step: usize) -> Option<usize> {
        self.timetable.after(step).filter(|&next| self.is_open(next))
    }

    /// A slot's position in its stage.
    #[inline]
    pub fn position(&self, step: usize, slot: usize) -> usize {
        self.view.stage(step).reach.slot(self.timetable.at(step).states[slot])
    }

    #[inline]
    pub fn site(&self, step: usize, slot: usize) -> &Site {
        &self.sites[self.view.index(step)][self.position(step, slot)]
    }

    /// By action, then class.
    #[inline]
    pub fn advantages(&self, step: usize, slot: usize) -> &[Vec<f64>] {
        &self.advantages[step][slot]
    }

    /// Writes the belief at the following step: `weights ∘ chances`, summed within each class there.
    #[inline]
    pub fn observe(&self, step: usize, weights: &[f64], chances: Option<&[f64]>, out: &mut Vec<f64>) {
        out.resize(weights.len(), 0.0);
        match chances {
            Some(chances) => vector::multiply(out, weights, chances),
            None => out.copy_from_slice(weights),
        }
        let merges = &self.merges[self.view.index(step)];
        for merge in merges {
            match *merge {
                Merge::Move { ref from, to } => out.copy_within(from.clone(), to),
                Merge::Add { ref from, to } => out[to] += vector::sum(&out[from.clone()]),
            }
        }
        if !merges.is_empty() {
            out.truncate(self.classes(step + 1));
        }
    }

    /// The exact belief after a signal, up to a positive factor.
    pub fn observe_exactly(&self, step: usize, slot: usize, signal: usize, weights: &[Integer]) -> Vec<Integer> {
        let (stage, own) = (self.view.stage(step), &self.site(step, slot).signals[signal]);
        let likelihood = own.likelihood.get_or_init(|| {
            let spot = &stage.spots[self.position(step, slot)];
            let below: Vec<Integer> =
                (0..stage.classes()).map(|class| Integer::from_limbs(stage.denominators.get(class))).collect();
            let common = below.iter().fold(Integer::from(1_u64), |common, below| common.lcm(below));
            primitive(
                below
                    .iter()
                    .enumerate()
                    .map(|(class, below)| &Integer::from_limbs(spot.chance(class, signal)) * &(&common / below))
                    .collect(),
            )
        });
        let mut next = vec![Integer::default(); self.classes(step + 1)];
        for ((weight, factor), &class) in weights.iter().zip(likelihood).zip(&stage.next_class) {
            let product = weight * factor;
            if next[class].is_zero() { next[class] = product } else { next[class] += &product }
        }
        next
    }
}

/// The vector divided by the gcd of its entries, so that proportional vectors are equal.
pub fn primitive(vector: Vec<Integer>) -> Vec<Integer> {
    let mut common = Integer::default();
    for entry in &vector {
        if common.is_zero() || !(entry % &common).is_zero() {
            common = common.gcd(entry);
        }
        if common.is_one() {
            return vector;
        }
    }
    if common.is_zero() { vector } else { vector.iter().map(|entry| entry / &common).collect() }
}

/// Each weight over the sum of all, as a float.
pub fn normalised(weights: &[Integer]) -> Vec<f64> {
    let total = weights.iter().sum::<Integer>().to_limbs();
    weights.iter().map(|weight| limbs::ratio(&weight.to_limbs(), &total, 0)).collect()
}

/// Values over one timetable's tail, at the states of a later tail.
pub fn restrict(solutions: &[Solution], from: &Timetable, to: &Timetable) -> Vec<Solution> {
    let (from, to) = (from.at(from.steps() - 1), to.at(to.steps() - 1));
    let restrict = |solution: &Solution| Solution {
        numerators: to.states.iter().map(|&state| solution.numerators[from.slot(state)].clone()).collect(),
        denominator: solution.denominator.clone(),
    };
    solutions.iter().map(restrict).collect()
}

impl Site {
    fn new(stage: &Stage, spot: &Spot, cells: &[Vec<Cell>], scale: &[u64]) -> Self {
        fn outcomes(cells: &[Cell]) -> impl Iterator<Item = ((usize, StateId), &[u64])> {
            cells.iter().enumerate().flat_map(|(signal, cell)| {
                cell.next.iter().map(move |(next, chance)| ((signal, *next), chance.limbs()))
            })
        }
        let mut edges: Vec<(usize, StateId)> =
            cells.iter().flat_map(|cells| outcomes(cells).map(|outcome| outcome.0)).collect();
        edges.sort_unstable();
        edges.dedup();
        let signal = |signal: usize| {
            let chances: Vec<f64> = (0..stage.classes())
                .map(|class| limbs::ratio(spot.chance(class, signal), stage.denominators.get(class), 0))
                .collect();
            let cross = |above: usize, below: usize| {
                &Integer::from_limbs(spot.chance(above, signal)) * &Integer::from_limbs(stage.denominators.get(below))
            };
            let informative = (1..stage.classes()).any(|class| cross(class, 0) != cross(0, class));
            let edges = edges.partition_point(|edge| edge.0 < signal)..edges.partition_point(|edge| edge.0 <= signal);
            Signal { chances, informative, edges, likelihood: OnceLock::new() }
        };
        let moves = |cells: &Vec<Cell>| {
            outcomes(cells)
                .map(|(edge, chance)| (edges.partition_point(|other| *other < edge), limbs::ratio(chance, scale, 0)))
                .collect()
        };
        let mut seen = FxHashSet::default();
        Self {
            signals: (0..spot.signals).map(signal).collect(),
            moves: cells.iter().map(moves).collect(),
            distinct: (0..cells.len()).filter(|&action| seen.insert(&cells[action])).collect(),
            edges,
        }
    }
}
