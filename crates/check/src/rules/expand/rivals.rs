//! What there is to compare at each node of the plan, and which of its edges lead to more.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use gapcert_model::StateId;
use num_bigint::{BigInt, BigUint};
use num_traits::Signed;

use super::belief::{Likelihood, Margins};
use crate::index::{Action, By, Class, NodeId, Signal, Step};
use crate::meter::{Memory, Meter, prices};
use crate::problem::DecisionProblem;
use crate::rejection::Checked;
use crate::rules::plan::{Decision, Graph};
use crate::rules::plan_excess::PlanExcess;
use crate::rules::values::Advantages;

/// A subtree of up to this many visits is small. An exact belief costs as much as a few hundred rounded ones.
const SMALL_VISITS: usize = 2_048;
/// Nor is a small subtree deeper than this. That bounds the stack, and the roundings behind a belief.
const SMALL_HEIGHT: usize = 64;

/// An action that some class prefers to the node's own. Any other action's inequality holds at every belief.
pub(super) struct Rival {
    pub action: Action,
    pub margins: Margins,
}

/// A signal, and the nodes after it that need a visit.
pub(super) struct Branch {
    pub signal: Signal,
    pub likelihood: Arc<Likelihood>,
    pub small: Vec<NodeId>,
    pub large: Vec<NodeId>,
}

/// What one visit to a node has to do.
#[derive(Default)]
pub(super) struct Agenda {
    pub rivals: Vec<Rival>,
    pub branches: Vec<Branch>,
    /// The size of the subtree, and its levels. They say whether it is small, and so is visited in rounded beliefs.
    visits: usize,
    height: usize,
}

pub(crate) struct Rivals<'p> {
    problem: &'p DecisionProblem<'p>,
    graph: &'p Graph<'p>,
    meter: &'p Meter,
    memory: Memory<'p>,
    agendas: By<NodeId, Agenda>,
    /// The margins' denominators, at the steps that have rivals.
    denominators: By<Step, By<Class, BigUint>>,
}

impl<'p> Rivals<'p> {
    pub fn new(problem: &'p DecisionProblem<'p>, graph: &'p Graph<'p>, meter: &'p Meter) -> Self {
        let agendas = graph.nodes.ids().map(|_| Agenda::default()).collect();
        let denominators = By::filled(problem.steps().len(), By::new());
        Self { problem, graph, meter, memory: meter.memory(), agendas, denominators }
    }

    pub(super) fn at(&self, node: NodeId) -> &Agenda {
        &self.agendas[node]
    }

    pub(super) fn denominators(&self, step: Step) -> &By<Class, BigUint> {
        &self.denominators[step]
    }

    /// Whether the node, or one after it, has a rival.
    pub(super) fn needs_visit(&self, node: NodeId) -> bool {
        !self.agendas[node].rivals.is_empty() || !self.agendas[node].branches.is_empty()
    }

    /// Fills in the agendas of a step's nodes, just after `excess` has backed up that step.
    pub fn back_up(&mut self, step: Step, excess: &PlanExcess<'_>, advantages: &Advantages) -> Checked {
        // A node whose X is 0 for every class ends the walk. Those of the tail are among them.
        let nodes: Vec<(NodeId, &By<Class, BigUint>)> =
            self.graph.by_step[step].iter().filter_map(|&node| Some((node, excess.at(node)?))).collect();
        let work = prices::exact::guess(self.problem, step, nodes.len());
        let found = self.meter.in_parallel(nodes.len(), work, |job| self.rivals(nodes[job], excess, advantages))?;

        if found.iter().any(|rivals| !rivals.is_empty()) {
            self.memory.keep(prices::footprint(advantages.denominators.iter()))?;
            self.denominators[step] = advantages.denominators.clone();
        }
        let mut likelihoods = HashMap::new();
        for ((node, _), rivals) in nodes.into_iter().zip(found) {
            self.agendas[node] = self.agenda(node, rivals, &mut likelihoods)?;
        }
        Ok(())
    }

    /// The actions with a negative margin B(n, c, a) − X(n, c) for some class.
    fn rivals(
        &self,
        (node, own): (NodeId, &By<Class, BigUint>),
        excess: &PlanExcess<'_>,
        advantages: &Advantages,
    ) -> Checked<Vec<Rival>> {
        let vertex = &self.graph.nodes[node];
        let mut rivals = Vec::new();
        // The node's own action has B = X.
        for action in vertex.site.actions().filter(|&action| vertex.decision != Decision::Takes(action)) {
            let mut other = excess.after_action(node, action, advantages)?;
            self.meter.spend(prices::exact::rounding(own.iter(), &advantages.denominators))?;
            let mut margins = By::new();
            for class in own.ids() {
                margins.push(BigInt::from(std::mem::take(&mut other[class])) - BigInt::from(own[class].clone()));
            }
            if margins.iter().any(BigInt::is_negative) {
                self.memory.keep(prices::footprint(margins.iter().map(BigInt::magnitude)))?;
                rivals.push(Rival { action, margins: Margins::new(margins, &advantages.denominators) });
            }
        }
        Ok(rivals)
    }

    /// `likelihoods` has those that the step's earlier nodes needed.
    fn agenda(
        &self,
        node: NodeId,
        rivals: Vec<Rival>,
        likelihoods: &mut HashMap<(StateId, Signal), Arc<Likelihood>>,
    ) -> Checked<Agenda> {
        let vertex = &self.graph.nodes[node];
        let mut agenda = Agenda { rivals, branches: Vec::new(), visits: 1, height: 1 };
        for edges in vertex.edges.chunk_by(|left, right| left.signal == right.signal) {
            let (signal, mut small, mut large) = (edges[0].signal, Vec::new(), Vec::new());
            for edge in edges.iter().filter(|edge| self.needs_visit(edge.node)) {
                let child = &self.agendas[edge.node];
                agenda.visits = agenda.visits.saturating_add(child.visits);
                agenda.height = agenda.height.max(child.height + 1);
                let is_small = child.visits <= SMALL_VISITS && child.height <= SMALL_HEIGHT;
                if is_small { small.push(edge.node) } else { large.push(edge.node) }
            }
            if small.is_empty() && large.is_empty() {
                continue;
            }
            let likelihood = match likelihoods.entry((vertex.site.state, signal)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let chances = vertex.site.chances_of(signal);
                    let denominators = self.problem.chance_denominators(vertex.site.step);
                    self.meter.spend(prices::exact::rounding(chances.iter(), denominators))?;
                    self.memory.keep(prices::list(chances.len()))?;
                    entry.insert(Arc::new(Likelihood::new(chances, denominators)))
                }
            };
            agenda.branches.push(Branch { signal, likelihood: Arc::clone(likelihood), small, large });
        }
        Ok(agenda)
    }
}
