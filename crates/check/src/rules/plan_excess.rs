//! The plan's excess X, and the rule `cycle` for nodes.
//!
//! X(n, c) is 0 if n is `known` or c does not reach it. Otherwise it is B(n, c, a) for the node's action. In the tail it
//! is the node's claim instead, which must be at least that B.

use std::collections::VecDeque;

use gapcert_model::StateId;
use num_bigint::{BigInt, BigUint};
use num_traits::{One, Zero};

use super::known::Reaches;
use super::plan::{Decision, Graph};
use super::values::Advantages;
use crate::arithmetic::{Fraction, Sum, floor_scaled};
use crate::certificate::CHANCE_BITS;
use crate::index::{Action, By, Class, NodeId, Step};
use crate::meter::{Memory, Meter, prices};
use crate::problem::{DecisionProblem, Move, Site};
use crate::rejection::{Checked, Fault, Place, require};

/// What the integers X and B stand for.
#[derive(Clone, Copy)]
pub(crate) enum Measure {
    /// Numerators, over the denominators of their step's advantages.
    Exact,
    /// Bounds from above, in units of 2 to this power.
    Units(i64),
}

impl Measure {
    fn unit(self) -> Option<i64> {
        if let Self::Units(unit) = self { Some(unit) } else { None }
    }
}

pub(crate) struct PlanExcess<'p> {
    problem: &'p DecisionProblem<'p>,
    graph: &'p Graph<'p>,
    reaches: &'p Reaches,
    measure: Measure,
    meter: &'p Meter,
    /// X, or `None` if it is 0 for every class. Only that of the last two steps is kept, with its memory.
    excess: By<NodeId, Option<By<Class, BigUint>>>,
    kept: VecDeque<(Step, Memory<'p>)>,
}

/// The moves of one action whose edges lead to one node n′, and X(n′).
struct Arrival<'e> {
    /// Each with q(b | c) for its signal.
    moves: Vec<(&'e Move, &'e By<Class, BigUint>)>,
    excess: &'e By<Class, BigUint>,
}

/// x⁺, from ⌊x⌋ and a number that is 0 exactly when x is.
fn raised<T: Zero + One>(floor: T, witness: &BigUint) -> T {
    if witness.is_zero() { T::zero() } else { floor + T::one() }
}

impl<'p> PlanExcess<'p> {
    /// The rules `known` and `successor` must hold.
    pub fn new(
        problem: &'p DecisionProblem<'p>,
        graph: &'p Graph<'p>,
        reaches: &'p Reaches,
        measure: Measure,
        meter: &'p Meter,
    ) -> Self {
        let mut excess = By::new();
        for vertex in graph.nodes.iter() {
            excess.push(vertex.claims.as_ref().map(|claims| claims.iter().copied().map(BigUint::from).collect()));
        }
        Self { problem, graph, reaches, measure, meter, excess, kept: VecDeque::new() }
    }

    /// X at a node of the step that was backed up last, or `None` if it is 0 for every class.
    pub fn at(&self, node: NodeId) -> Option<&By<Class, BigUint>> {
        self.excess[node].as_ref()
    }

    /// Computes X at a step's nodes, or in the tail confirms it. Steps come from the last to the first.
    pub fn back_up(&mut self, step: Step, advantages: &Advantages) -> Checked {
        self.forget_all_but_the_last_step();
        if let Measure::Units(unit) = self.measure {
            self.meter.allow(prices::exact::units(self.problem.classes(step).len(), unit))?;
        }
        let (nodes, memory) = (&self.graph.by_step[step], self.meter.memory());
        let found =
            self.meter.in_parallel(nodes.len(), prices::exact::guess(self.problem, step, nodes.len()), |job| {
                let node = nodes[job];
                let Decision::Takes(action) = self.graph.nodes[node].decision else { return Ok(None) };
                let found = self.after_action(node, action, advantages)?;
                if self.problem.is_tail(step) {
                    return self.check_cycle(node, &found).map(|()| None);
                }
                if found.iter().all(BigUint::is_zero) {
                    return Ok(None);
                }
                memory.keep(prices::footprint(found.iter()))?;
                Ok(Some(found))
            })?;
        if !self.problem.is_tail(step) {
            for (&node, found) in nodes.iter().zip(found) {
                self.excess[node] = found;
            }
        }
        self.kept.push_back((step, memory));
        Ok(())
    }

    fn forget_all_but_the_last_step(&mut self) {
        for (step, _memory) in self.kept.drain(..self.kept.len().saturating_sub(1)) {
            for &node in &self.graph.by_step[step] {
                self.excess[node] = None;
            }
        }
    }

    /// The rule `cycle`: B(n, c, a) ≤ X(n, c). B is 0 for a class that does not reach the node.
    fn check_cycle(&self, node: NodeId, found: &By<Class, BigUint>) -> Checked {
        for class in found.ids() {
            let claim = self.at(node).map_or(&BigUint::ZERO, |claims| &claims[class]);
            require(found[class] <= *claim, Place::Node(node), Fault::ExcessTooLow)?;
        }
        Ok(())
    }

    /// B(n, c, a) for each class that reaches the node, and 0 for the rest.
    pub fn after_action(&self, node: NodeId, action: Action, advantages: &Advantages) -> Checked<By<Class, BigUint>> {
        let site = self.graph.nodes[node].site;
        let arrivals = self.arrivals(node, action);
        let classes: Vec<Class> = site.classes().filter(|&class| self.reaches[node][class]).collect();
        let later = arrivals.iter().map(|arrival| arrival.excess);
        self.meter.spend(prices::exact::future(self.problem, site, action, &classes, later))?;
        let own = classes
            .iter()
            .map(|&class| (&advantages.numerators[site.state][class][action], &advantages.denominators[class]));
        self.meter.spend(prices::exact::advantages(own, self.measure.unit()))?;

        let mut totals = By::filled(site.classes().len(), BigUint::ZERO);
        let (mut weight, mut future) = (Sum::default(), Sum::default());
        for &class in &classes {
            let next_class = self.problem.next_class(site.step)[class];
            for arrival in &arrivals {
                self.write_weight(site, class, arrival, &mut weight);
                future.add_product(&weight, &arrival.excess[next_class]);
            }
            let advantage = &advantages.numerators[site.state][class][action];
            totals[class] = self.total(advantage, &advantages.denominators[class], future.take());
        }
        Ok(totals)
    }

    /// The terms of B's sum over b and s′, grouped by n′. A missing edge, and a node whose X is 0, add nothing.
    fn arrivals(&self, node: NodeId, action: Action) -> Vec<Arrival<'_>> {
        let vertex = &self.graph.nodes[node];
        let mut terms: Vec<(NodeId, &Move)> = Vec::new();
        for one in vertex.site.moves(action) {
            terms.extend(vertex.child(one.signal, one.next).map(|child| (child, one)));
        }
        terms.sort_unstable_by_key(|&(child, _)| child);
        let mut arrivals = Vec::new();
        for group in terms.chunk_by(|left, right| left.0 == right.0) {
            if let Some(excess) = self.at(group[0].0) {
                let moves = group.iter().map(|&(_, one)| (one, vertex.site.chances_of(one.signal))).collect();
                arrivals.push(Arrival { moves, excess });
            }
        }
        arrivals
    }

    /// The factor of one X(n′, c⁺) in B.
    fn write_weight(&self, site: Site<'_>, class: Class, arrival: &Arrival<'_>, weight: &mut Sum) {
        weight.clear();
        for (one, chances) in &arrival.moves {
            let chance = &chances[class];
            match self.measure {
                // q(b | c) · γP(s′ | a, b)
                Measure::Exact => weight.add_product(&one.chance, chance),
                // (⌊q(b | c)⌋₆₂ + 1) · (2⁶² γP(s′ | a, b))⁺, if q(b | c) > 0. Each factor is at most 2^62 + 1.
                Measure::Units(_) => weight.add_product(
                    &raised(site.rounded_chances_of(one.signal)[class], chance),
                    &raised(one.rounded_chance, &one.chance),
                ),
            }
        }
    }

    /// B, from the numerator and the denominator of A, and the sum over b and s′.
    fn total(&self, advantage: &BigUint, denominator: &BigUint, future: BigUint) -> BigUint {
        let Measure::Units(unit) = self.measure else {
            return future + advantage;
        };
        // (A / u)⁺ + (sum / 2¹²⁴)⁺
        raised(floor_scaled(advantage, denominator, -unit), advantage) + raised(&future >> (2 * CHANCE_BITS), &future)
    }

    /// E↑: the mean of X at the start nodes. Step 0 was backed up last, and `advantages` are its own.
    pub fn mean_at_start(&self, advantages: &Advantages) -> Checked<Fraction> {
        let excess = |state: StateId, class: Class| {
            let position = self.problem.initial.binary_search_by_key(&state, |(state, _)| *state);
            let node = self.graph.start[position.expect("the state is an initial one")];
            self.at(node).map_or(BigInt::ZERO, |excess| excess[class].clone().into())
        };
        let Measure::Units(unit) = self.measure else {
            return self.problem.mean_at_start(excess, &advantages.denominators, self.meter);
        };
        let ones = By::filled(self.problem.weights.len(), BigUint::one());
        let (units, unit) = (self.problem.mean_at_start(excess, &ones, self.meter)?, Fraction::power_of_two(unit));
        self.meter.spend(prices::fractions([&units, &unit]))?;
        Ok(&units * &unit)
    }
}
