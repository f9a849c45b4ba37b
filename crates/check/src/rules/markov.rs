//! The rule `markov`: the plan looks only at the step and the state.

use std::collections::HashSet;

use super::plan::{Decision, Graph};
use crate::rejection::{Checked, Fault, Place, require};

pub(crate) fn check(graph: &Graph<'_>) -> Checked {
    let mut seen = HashSet::new();
    for node in graph.nodes.ids() {
        let (site, place) = (graph.nodes[node].site, Place::Node(node));
        require(seen.insert((site.step, site.state)), place, Fault::NodeTwice)?;
        // With one class left, the best response is Markov, and no other action has a smaller excess.
        let knows = matches!(graph.nodes[node].decision, Decision::Knows(_));
        require(!knows || site.classes().len() == 1, place, Fault::KnownTooSoon)?;
    }
    Ok(())
}
