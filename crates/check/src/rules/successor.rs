//! The rule `successor`: a node with action a has an edge for each b and s′ such that P(s′ | a, b) > 0, and
//! q(b | c) > 0 for a class c that reaches it.

use num_traits::Zero;

use super::known::Reaches;
use super::plan::{Decision, Graph};
use crate::meter::{Meter, prices};
use crate::rejection::{Checked, Fault, Place, require};

pub(crate) fn check(graph: &Graph<'_>, reaches: &Reaches, meter: &Meter) -> Checked {
    for node in graph.nodes.ids() {
        let vertex = &graph.nodes[node];
        let Decision::Takes(action) = vertex.decision else { continue };
        let moves = vertex.site.moves(action);
        meter.spend(prices::exact::classes_by_edges(vertex.site, moves.len()))?;
        for one in moves.iter().filter(|one| vertex.child(one.signal, one.next).is_none()) {
            let chances = vertex.site.chances_of(one.signal);
            let can_occur = vertex.site.classes().any(|class| reaches[node][class] && !chances[class].is_zero());
            require(!can_occur, Place::Node(node), Fault::MissingEdge(one.signal, one.next))?;
        }
    }
    Ok(())
}
