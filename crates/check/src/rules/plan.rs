//! The rule `plan`: the shape of the certificate's deviation. Its five items are marked below.

use gapcert_model::StateId;

use crate::certificate::{Node, Plan};
use crate::index::{Action, By, Class, NodeId, Signal, Step};
use crate::problem::{DecisionProblem, Site};
use crate::rejection::{Checked, Fault, Place, reject, require};

/// A plan that obeys the rule.
pub(crate) struct Graph<'p> {
    pub nodes: By<NodeId, Vertex<'p>>,
    /// The node of each initial state, in order.
    pub start: Vec<NodeId>,
    pub by_step: By<Step, Vec<NodeId>>,
}

/// A node that obeys the rule.
pub(crate) struct Vertex<'p> {
    pub site: Site<'p>,
    pub decision: Decision,
    /// In strictly increasing order of signal, and then of state.
    pub edges: Vec<Edge>,
    /// The claimed `excess`, if it is not empty.
    pub claims: Option<By<Class, u64>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decision {
    Takes(Action),
    Knows(Class),
}

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub signal: Signal,
    pub state: StateId,
    pub node: NodeId,
}

impl Vertex<'_> {
    /// n′, the node of the edge for b and s′.
    pub fn child(&self, signal: Signal, state: StateId) -> Option<NodeId> {
        let position = self.edges.binary_search_by_key(&(signal, state), |edge| (edge.signal, edge.state)).ok()?;
        Some(self.edges[position].node)
    }
}

/// `by_points` says whether the proof is by points.
pub(crate) fn check<'p>(problem: &'p DecisionProblem<'_>, plan: &Plan, by_points: bool) -> Checked<Graph<'p>> {
    let mut nodes = By::new();
    let mut by_step = By::filled(problem.steps().len(), Vec::new());
    for (position, node) in plan.nodes.iter().enumerate() {
        let vertex = check_node(problem, plan, node, by_points, Place::Node(NodeId(position)))?;
        by_step[vertex.site.step].push(nodes.push(vertex));
    }

    // Item 5.
    let start: Vec<NodeId> = plan.start.iter().copied().map(NodeId).collect();
    require(start.len() == problem.initial.len(), Place::PlanStart, Fault::StartNodes)?;
    for (&node, (state, _)) in start.iter().zip(&problem.initial) {
        let fits = nodes.get(node).is_some_and(|vertex| vertex.site.step == Step(0) && vertex.site.state == *state);
        require(fits, Place::PlanStart, Fault::StartNodes)?;
    }
    Ok(Graph { nodes, start, by_step })
}

fn check_node<'p>(
    problem: &'p DecisionProblem<'_>,
    plan: &Plan,
    node: &Node,
    by_points: bool,
    place: Place,
) -> Checked<Vertex<'p>> {
    // Item 1.
    let site =
        problem.find(Step(node.step), StateId(node.state)).ok_or_else(|| reject(place, Fault::NodeUnreachable))?;

    // Item 2.
    let is_bare = node.next.is_empty() && node.excess.is_empty();
    let decision = match (node.action, node.known) {
        (Some(action), None) if action < site.actions().len() => Decision::Takes(Action(action)),
        (None, Some(class)) if class < site.classes().len() && is_bare => Decision::Knows(Class(class)),
        _ => return Err(reject(place, Fault::NodeChoice)),
    };

    // Item 3.
    let mut claims = None;
    if !node.excess.is_empty() {
        let may_claim = by_points && problem.is_tail(site.step);
        require(may_claim && node.excess.len() == site.classes().len(), place, Fault::NodeExcess)?;
        claims = Some(node.excess.clone().into());
    }

    // Item 4.
    require(node.next.is_sorted_by(|left, right| (left.0, left.1) < (right.0, right.1)), place, Fault::EdgeOrder)?;
    let mut edges = Vec::with_capacity(node.next.len());
    for &(signal, state, child) in &node.next {
        let is_next = |child: &Node| Some(Step(child.step)) == problem.following(site.step) && child.state == state;
        require(signal < site.signals().len() && plan.nodes.get(child).is_some_and(is_next), place, Fault::EdgeTarget)?;
        edges.push(Edge { signal: Signal(signal), state: StateId(state), node: NodeId(child) });
    }
    Ok(Vertex { site, decision, edges, claims })
}
