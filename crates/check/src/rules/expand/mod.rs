//! The rule `expand`: the plan is optimal at every belief that it meets.
//!
//! The start nodes meet W. If a node meets w, the node of each of its edges meets w∘b. At each such w, each action has
//!
//! ```text
//! Σ_c w(c) · [ B(n, c, a) − X(n, c) ]  ≥  0
//! ```
//!
//! `rivals` finds the brackets, the *margins*, and `belief` the sign of their sum. This file visits every node at
//! every belief that it meets. It skips a visit in four cases only. The first is in the rule, and the others hide no
//! broken inequality:
//!
//! - the node's X is 0 for every class;
//! - no node from there on has a negative margin;
//! - the belief is 0;
//! - the node is visited at a positive multiple of that belief.

mod belief;
mod level;
mod rivals;

use self::belief::{Belief, Exact, Observer};
use self::level::{Level, Meeting};
pub(crate) use self::rivals::Rivals;
use super::plan::Graph;
use crate::index::NodeId;
use crate::meter::{Memory, Meter, Tally, prices};
use crate::problem::DecisionProblem;
use crate::rejection::{Checked, Fault, Place, require};

/// Visits the tree of beliefs. Small subtrees are searched depth first, in rounded beliefs. Above them the beliefs
/// are exact, and go step by step in *levels*, so that equal ones come together.
pub(crate) fn check(problem: &DecisionProblem<'_>, graph: &Graph<'_>, rivals: &Rivals<'_>, meter: &Meter) -> Checked {
    let observer = Observer::new(problem, meter);
    let mut start = Level::new(meter);
    let nodes = graph.start.iter().copied().filter(|&node| rivals.needs_visit(node)).collect();
    start.add(Meeting { belief: problem.weights.clone(), nodes })?;

    // A level that grows too large is followed to the end before the rest of it is made.
    let mut levels = vec![start];
    while let Some(mut level) = levels.pop() {
        let mut next = Level::new(meter);
        while !next.is_full() && !level.is_empty() {
            let (batch, memory) = (level.take_batch(), meter.memory());
            let found = meter.in_parallel(batch.len(), prices::exact::subtrees(problem, batch.len()), |job| {
                let mut visitor = Visitor {
                    graph,
                    rivals,
                    observer: &observer,
                    tally: Tally::new(meter),
                    memory: &memory,
                    later: Vec::new(),
                };
                visitor.visit_all(&batch[job].0, &batch[job].1)?;
                Ok(visitor.later)
            })?;
            found.into_iter().flatten().try_for_each(|meeting| next.add(meeting))?;
        }
        levels.extend([level, next].into_iter().filter(|level| !level.is_empty()));
    }
    Ok(())
}

struct Visitor<'v> {
    graph: &'v Graph<'v>,
    rivals: &'v Rivals<'v>,
    observer: &'v Observer<'v>,
    tally: Tally<'v>,
    memory: &'v Memory<'v>,
    /// The visits that are left to the next level.
    later: Vec<Meeting>,
}

impl Visitor<'_> {
    fn visit_all(&mut self, weights: &Exact, nodes: &[NodeId]) -> Checked {
        let belief = self.observer.belief(weights)?;
        for &node in nodes {
            self.visit(node, &belief)?;
        }
        self.tally.settle()
    }

    /// Confirms the inequalities of a node at one belief, and of the nodes after it.
    fn visit(&mut self, node: NodeId, belief: &Belief<'_>) -> Checked {
        let (site, own) = (self.graph.nodes[node].site, self.rivals.at(node));
        self.tally.spend(prices::exact::visit(site, own.rivals.len(), own.branches.len()))?;
        for rival in &own.rivals {
            let holds = self.observer.is_not_negative(belief, &rival.margins, self.rivals.denominators(site.step))?;
            require(holds, Place::Node(node), Fault::BetterAction(rival.action))?;
        }
        for branch in &own.branches {
            let Some(next) = self.observer.observe(belief, site, branch.signal, &branch.likelihood)? else { continue };
            for &child in &branch.small {
                self.visit(child, &next)?;
            }
            if !branch.large.is_empty() {
                let belief = self.observer.in_lowest_terms(&next)?;
                self.memory.keep(prices::footprint(belief.iter()) + branch.large.len())?;
                self.later.push(Meeting { belief, nodes: branch.large.clone() });
            }
        }
        Ok(())
    }
}
