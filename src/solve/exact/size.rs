//! How large the tree of beliefs can be, before any of it is walked.

use crate::solve::closure::Closure;
use crate::solve::problem::Deviator;

/// By open step and slot: the base-2 logarithm of a bound on the nodes of the subtree there. It is
/// infinite if the subtree never ends.
pub struct Sizes(Vec<Vec<f64>>);

/// The logarithm of a sum, from the logarithms of its terms.
fn add(left: f64, right: f64) -> f64 {
    let (low, high) = (left.min(right), left.max(right));
    if high.is_infinite() { high } else { high + (low - high).exp2().ln_1p() * std::f64::consts::LOG2_E }
}

impl Sizes {
    pub fn new(deviator: &Deviator, closure: &Closure) -> Self {
        let mut steps: Vec<Vec<f64>> = Vec::new();
        // The nodes under one belief at all states of a step together. Signals that tell nothing keep the belief.
        let mut per_belief = f64::NEG_INFINITY;
        for step in (0..deviator.open_steps()).rev() {
            let open: Vec<bool> = (0..deviator.slots(step)).map(|slot| !closure.closes(step, slot)).collect();
            if deviator.timetable.tail() == Some(step) {
                steps.push(open.iter().map(|&open| if open { f64::INFINITY } else { 0.0 }).collect());
                per_belief = steps[0].iter().copied().fold(f64::NEG_INFINITY, add);
                continue;
            }
            let (mut beliefs, mut kept) = (0, false);
            let mut size = |slot: usize| {
                let (Some(later), true) = (steps.last(), open[slot]) else { return 0.0 };
                let (site, following) = (deviator.site(step, slot), deviator.timetable.at(step + 1));
                let mut by_tree = 0.0;
                for signal in &site.signals {
                    let shared = signal.chances.iter().filter(|&&chance| chance > 0.0).nth(1).is_some();
                    let children = site.edges[signal.edges.clone()]
                        .iter()
                        .map(|edge| if shared { later[following.slot(edge.1)] } else { 0.0 });
                    by_tree = children.fold(by_tree, add);
                    beliefs += usize::from(signal.informative);
                    kept |= !signal.informative;
                }
                let own_beliefs = site.signals.iter().filter(|signal| signal.informative).count() + 1;
                by_tree.min(add(0.0, per_belief + (own_beliefs as f64).log2()))
            };
            let sizes: Vec<f64> = (0..open.len()).map(&mut size).collect();
            let by_beliefs =
                add((open.len() as f64).log2(), per_belief + ((beliefs + usize::from(kept)).max(1) as f64).log2());
            per_belief = by_beliefs.min(sizes.iter().copied().fold(f64::NEG_INFINITY, add));
            steps.push(sizes);
        }
        steps.reverse();
        Self(steps)
    }

    #[inline]
    pub fn at(&self, step: usize, slot: usize) -> f64 {
        self.0[step][slot]
    }

    /// The logarithm for the whole tree.
    pub fn total(&self, deviator: &Deviator) -> f64 {
        self.0.first().map_or(0.0, |first| {
            deviator.start.shares.iter().map(|(slot, _)| first[*slot]).fold(f64::NEG_INFINITY, add)
        })
    }
}
