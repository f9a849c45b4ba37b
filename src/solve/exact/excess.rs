//! The exact excess of a plan against one class, over the denominators of that class's advantages.

use rustc_hash::FxHashMap;

use crate::arithmetic::limbs;
use crate::solve::induction::Advantages;
use crate::solve::informed::Informed;
use crate::solve::plans::{PlanId, Plans};

/// Evaluates plans, and remembers every node and class that it has met.
pub struct Evaluator<'a> {
    deviator: &'a Informed,
    advantages: &'a [Advantages],
    /// By node and class: where the numerator lies in `limbs`.
    known: FxHashMap<(u32, u32), (usize, usize)>,
    limbs: Vec<u64>,
    /// The children of the nodes that are being evaluated.
    pending: Vec<(usize, usize)>,
    outcome: Vec<u64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(deviator: &'a Informed, advantages: &'a [Advantages]) -> Self {
        Self {
            deviator,
            advantages,
            known: FxHashMap::default(),
            limbs: Vec::new(),
            pending: Vec::new(),
            outcome: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        8 * self.limbs.len() + 48 * self.known.len()
    }

    pub fn forget(&mut self) {
        self.known.clear();
        self.limbs.clear();
    }

    /// The numerator. The plan must have a child for everything that can happen against this class.
    pub fn excess(&mut self, plans: &Plans, plan: PlanId, class: usize) -> &[u64] {
        let (from, to) = self.locate(plans, plan, class);
        &self.limbs[from..to]
    }

    fn locate(&mut self, plans: &Plans, plan: PlanId, class: usize) -> (usize, usize) {
        let Some(index) = plans.open(plan) else { return (0, 0) };
        if let Some(&place) = self.known.get(&(index as u32, class as u32)) {
            return place;
        }
        let (deviator, node) = (self.deviator, plans.node(index));
        let (stage, position) = (deviator.view.stage(node.step), deviator.position(node.step, node.slot));
        let (spot, payoffs) = (&stage.spots[position], &deviator.payoffs[deviator.view.index(node.step)]);
        let site = deviator.site(node.step, node.slot);

        let mark = self.pending.len();
        for &(edge, _) in &site.moves[node.action] {
            let possible = site.signals[site.edges[edge].0].chances[class] > 0.0;
            let child =
                if possible { self.locate(plans, node.children[edge], stage.next_class[class]) } else { (0, 0) };
            self.pending.push(child);
        }

        let (advantages, from) = (&self.advantages[node.step], self.limbs.len());
        self.limbs.extend_from_slice(advantages.numerator(class, node.slot, node.action));
        let (earlier, total) = self.limbs.split_at_mut(from);
        let mut children = self.pending.drain(mark..);
        if deviator.is_blind {
            for (arrivals, (from, to)) in payoffs.by_next_state(position, node.action).zip(&mut children) {
                limbs::add_product(total, &earlier[from..to], &spot.weigh(class, arrivals).to_limbs());
            }
        } else {
            for (signal, cell) in payoffs.cells[position][node.action].iter().enumerate() {
                self.outcome.clear();
                self.outcome.resize(advantages.width(), 0);
                for ((_, chance), (from, to)) in cell.next.iter().zip(&mut children) {
                    limbs::add_product(&mut self.outcome, &earlier[from..to], chance.limbs());
                }
                limbs::add_product(total, limbs::trimmed(&self.outcome), spot.chance(class, signal));
            }
        }
        drop(children);
        let to = from + limbs::trimmed(total).len();
        self.limbs.truncate(to);
        self.known.insert((index as u32, class as u32), (from, to));
        (from, to)
    }
}
