//! The rule `known`: no class but the named one reaches a `known` node.

use std::collections::VecDeque;

use num_traits::Zero;

use super::plan::{Decision, Graph};
use crate::index::{By, Class, NodeId};
use crate::meter::{Memory, Meter, prices};
use crate::problem::DecisionProblem;
use crate::rejection::{Checked, Fault, Place, require};

/// Whether each class reaches each node.
pub(crate) type Reaches = By<NodeId, By<Class, bool>>;

/// Every class reaches the start nodes. If c reaches a node that has an edge with q(b | c) > 0, then c⁺ reaches that
/// edge's node.
pub(crate) fn reaches(
    problem: &DecisionProblem<'_>,
    graph: &Graph<'_>,
    meter: &Meter,
    memory: &Memory<'_>,
) -> Checked<Reaches> {
    memory.keep(graph.nodes.iter().map(|vertex| prices::flags(vertex.site.classes().len())).sum())?;
    let mut reaches: Reaches =
        graph.nodes.iter().map(|vertex| By::filled(vertex.site.classes().len(), false)).collect();
    for &node in &graph.start {
        reaches[node] = By::filled(problem.weights.len(), true);
    }

    // A node waits here while it may have classes to pass on. In the order of steps, only the tail's come back.
    let mut waiting: VecDeque<NodeId> = graph.by_step.iter().flatten().copied().collect();
    let mut is_waiting = By::filled(graph.nodes.len(), true);
    while let Some(node) = waiting.pop_front() {
        is_waiting[node] = false;
        let vertex = &graph.nodes[node];
        meter.spend(prices::exact::classes_by_edges(vertex.site, vertex.edges.len()))?;
        let next_class = problem.next_class(vertex.site.step);
        let classes: Vec<Class> = vertex.site.classes().filter(|&class| reaches[node][class]).collect();
        for edge in &vertex.edges {
            let chances = vertex.site.chances_of(edge.signal);
            for &class in &classes {
                if !chances[class].is_zero() && !reaches[edge.node][next_class[class]] {
                    reaches[edge.node][next_class[class]] = true;
                    if !is_waiting[edge.node] {
                        is_waiting[edge.node] = true;
                        waiting.push_back(edge.node);
                    }
                }
            }
        }
    }
    Ok(reaches)
}

pub(crate) fn check(graph: &Graph<'_>, reaches: &Reaches) -> Checked {
    for node in graph.nodes.ids() {
        let Decision::Knows(known) = graph.nodes[node].decision else { continue };
        for class in reaches[node].ids() {
            require(class == known || !reaches[node][class], Place::Node(node), Fault::OtherClass)?;
        }
    }
    Ok(())
}
