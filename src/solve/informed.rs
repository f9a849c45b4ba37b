//! One player's decision problem with its exact numbers: the informed values, and the advantages over them.

use gapcert_model::{Game, PlayerId};
use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::estimate::Ending;
use super::induction::{Advantages, Induction, Values, cost_scale};
use super::list::List;
use super::problem::{
    Arrival, Cell, DecisionProblem, Deviator, Move, Payoffs, Phase, Sight, Site, Spot, Stage, Start, Timetable, View,
    peel,
};
use super::{closure, tail};
use crate::Limit;
use crate::arithmetic::linear::Solution;
use crate::arithmetic::{Integer, Quotient, limbs};

pub struct Informed {
    floats: Deviator,
    /// The game's states at each step. The timetable of the floats has their places.
    pub states: Timetable,
    /// Whether its signals are what it sees of the next state, and not the senders' actions.
    pub is_blind: bool,
    pub view: View,
    /// By stage.
    pub payoffs: Vec<Payoffs>,
    /// By class of the first step: the expected cost of a deviator who is told it.
    pub costs: Vec<Quotient>,
    /// By class of the tail, if there is one: the informed values there.
    pub tail_values: Vec<Solution>,
    /// By open step, unless they would take too much memory.
    pub exact_advantages: Option<Vec<Advantages>>,
}

/// It is the problem in floats, with more.
impl std::ops::Deref for Informed {
    type Target = Deviator;

    fn deref(&self) -> &Deviator {
        &self.floats
    }
}

impl Informed {
    /// Solves the informed problem. `keep` is the memory allowed for exact advantages.
    pub fn new(
        list: &List<'_>,
        timetable: &Timetable,
        (player, ending): (PlayerId, Option<&Ending>),
        keep: usize,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let (game, problem, states) = (list.game, list.problem(Some(player)), timetable.clone());
        let (timetable, is_blind) = (states.spread(game, problem.prompts), problem.is_blind());
        let view = View::new(&problem, &timetable);
        let payoffs: Vec<Payoffs> = view.stages().iter().map(|stage| Payoffs::new(&problem, stage, player)).collect();
        let phase = |(stage, payoffs): (&Stage, &Payoffs)| {
            let site = |position: usize| match is_blind {
                true => blind_site(&problem, stage, payoffs, position),
                false => site(stage, &stage.spots[position], &payoffs.cells[position], &payoffs.scale),
            };
            let sites = (0..stage.spots.len()).filter(|_| stage.classes() > 1).map(site).collect();
            Phase::new(stage.reach.clone(), stage.next_class.clone(), sites)
        };
        let phases = view.stages().iter().zip(&payoffs).map(phase).collect();
        let floats = Deviator::new(&problem, timetable.clone(), phases, cost_scale(list, player, ending));
        let (costs, tail_values) = (Vec::new(), Vec::new());
        let mut informed = Self { floats, states, is_blind, view, payoffs, costs, tail_values, exact_advantages: None };
        if let Some(tail) = timetable.tail() {
            informed.tail_values = tail::solve(&informed.induction(), tail, ending, &|| budget.abandoned().is_some())
                .ok_or_else(|| budget.reason())?;
            informed.unroll(game, tail);
        }
        let (mut floats, mut exact, mut kept) = (Vec::new(), Vec::new(), 0);
        let first = informed.induction().run(informed.tail(), |step, advantages| {
            if informed.is_open(step) {
                floats.push(informed.to_floats(step, &advantages));
                kept += advantages.bytes();
                if kept <= keep { exact.push(advantages) } else { exact.clear() }
            }
            budget.abandoned().is_none()
        });
        informed.costs = informed.start.costs(&first.ok_or_else(|| budget.reason())?, informed.classes(0));
        floats.reverse();
        exact.reverse();
        (informed.floats.advantages, informed.exact_advantages) = (floats, (kept <= keep).then_some(exact));
        Ok(informed)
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
            self.states = self.states.unrolled(game, depth);
            let unrolled = self.states.spread(game, self.prompts);
            self.tail_values = restrict(&self.tail_values, &self.timetable, &unrolled);
            // A tail at the first step had slots for all states there, and now only the initial ones have any.
            self.floats.start = Start::new(game, self.prompts, unrolled.at(0));
            self.floats.timetable = unrolled;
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

    /// The exact belief after a signal, up to a positive factor.
    pub fn observe_exactly(&self, step: usize, slot: usize, signal: usize, weights: &[Integer]) -> Vec<Integer> {
        let (stage, own) = (self.view.stage(step), &self.site(step, slot).signals[signal]);
        let likelihood = own.likelihood.get_or_init(|| {
            let position = self.position(step, slot);
            let sight = self.payoffs[self.view.index(step)].sights(position).nth(signal).filter(|_| self.is_blind);
            let chance = |class: usize| match sight {
                Some((_, arrivals)) => stage.spots[position].weigh(class, arrivals),
                None => Integer::from_limbs(stage.spots[position].chance(class, signal)),
            };
            let denominators: Vec<Integer> =
                (0..stage.classes()).map(|class| Integer::from_limbs(stage.denominators.get(class))).collect();
            let common = denominators.iter().fold(Integer::from(1_u64), |common, denominator| common.lcm(denominator));
            primitive(denominators.iter().enumerate().map(|(class, own)| &chance(class) * &(&common / own)).collect())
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

/// Values over one timetable's tail, at the states of a later tail.
pub fn restrict(solutions: &[Solution], from: &Timetable, to: &Timetable) -> Vec<Solution> {
    let (from, to) = (from.at(from.steps() - 1), to.at(to.steps() - 1));
    let restrict = |solution: &Solution| Solution {
        numerators: to.states.iter().map(|&state| solution.numerators[from.slot(state)].clone()).collect(),
        denominator: solution.denominator.clone(),
    };
    solutions.iter().map(restrict).collect()
}

fn site(stage: &Stage, spot: &Spot, cells: &[Vec<Cell>], scale: &[u64]) -> Site {
    let classes = 0..stage.classes();
    let chances = |signal: usize| {
        classes
            .clone()
            .map(|class| limbs::ratio(spot.chance(class, signal), stage.denominators.get(class), 0))
            .collect()
    };
    let moves = |cells: &Vec<Cell>| -> Vec<Move> {
        let outcomes =
            cells.iter().enumerate().flat_map(|(signal, cell)| cell.next.iter().map(move |next| (signal, next)));
        outcomes.map(|(signal, (next, chance))| ((signal, *next), limbs::ratio(chance.limbs(), scale, 0))).collect()
    };
    let mut site = Site::new((0..spot.scene.signals).map(chances).collect(), cells.iter().map(moves).collect());
    for (signal, own) in site.signals.iter_mut().enumerate() {
        let cross = |class: usize, other: usize| {
            &Integer::from_limbs(spot.chance(class, signal)) * &Integer::from_limbs(stage.denominators.get(other))
        };
        own.informative = classes.clone().skip(1).any(|class| cross(class, 0) != cross(0, class));
    }
    let mut seen = FxHashSet::default();
    site.distinct.retain(|&action| seen.insert(&cells[action]));
    site
}

/// Actions that are copies of each other stay apart here, since each has signals of its own for a proof to cover.
fn blind_site(problem: &DecisionProblem<'_>, stage: &Stage, payoffs: &Payoffs, position: usize) -> Site {
    let (spot, classes) = (&stage.spots[position], 0..stage.classes());
    // An arrival's chance has the discount in it, and a sight's has not.
    let denominators: Vec<Integer> =
        classes.clone().map(|class| &Integer::from_limbs(stage.denominators.get(class)) * &payoffs.discount).collect();
    let sight = |(action, arrivals): (usize, &[Arrival])| {
        let exact: Vec<Integer> = classes.clone().map(|class| spot.weigh(class, arrivals)).collect();
        let float = |class: usize| limbs::ratio(&exact[class].to_limbs(), &denominators[class].to_limbs(), 0);
        let differs = |class: usize| &exact[class] * &denominators[0] != &exact[0] * &denominators[class];
        let chances = classes.clone().map(float).collect();
        (Sight { action, next: arrivals[0].state, chances }, classes.clone().skip(1).any(differs))
    };
    let (sights, informative): (Vec<Sight>, Vec<bool>) = payoffs.sights(position).map(sight).unzip();
    let mut site = Site::blind(problem, &spot.scene, sights);
    site.signals.iter_mut().zip(informative).for_each(|(signal, informative)| signal.informative = informative);
    site
}
