//! Exact comparisons of two plans, for the beliefs at which floats cannot tell them apart.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::excess::Evaluator;
use crate::arithmetic::{Integer, Quotient};
use crate::solve::induction::Advantages;
use crate::solve::informed::Informed;
use crate::solve::plans::{PlanId, Plans};

pub struct Ties<'a> {
    advantages: &'a [Advantages],
    evaluator: Evaluator<'a>,
    /// By pair of plans, then class: how the first one's excess compares, if that is known yet.
    orders: FxHashMap<(PlanId, PlanId), Vec<Option<Ordering>>>,
    /// The bytes that may be remembered.
    room: usize,
}

impl<'a> Ties<'a> {
    pub fn new(deviator: &'a Informed, advantages: &'a [Advantages], room: usize) -> Self {
        Self { advantages, evaluator: Evaluator::new(deviator, advantages), orders: FxHashMap::default(), room }
    }

    /// Whether the first plan has strictly less excess at a belief. `weights` must be positive exactly
    /// where the belief is. Most ties hold class by class, and never ask for the `exact` belief.
    pub fn is_better(
        &mut self,
        plans: &Plans,
        step: usize,
        pair: (PlanId, PlanId),
        weights: &[f64],
        exact: impl FnOnce() -> Vec<Integer>,
    ) -> bool {
        if self.evaluator.bytes() + self.orders.len() * (weights.len() + 64) > self.room {
            self.evaluator.forget();
            self.orders.clear();
        }
        let mut difference = |class: usize| {
            let first = Integer::from_limbs(self.evaluator.excess(plans, pair.0, class));
            &first - &Integer::from_limbs(self.evaluator.excess(plans, pair.1, class))
        };
        let orders = self.orders.entry(pair).or_insert_with(|| vec![None; weights.len()]);
        let (mut less, mut more) = (false, false);
        let classes = || (0..weights.len()).filter(|&class| weights[class] > 0.0);
        for class in classes() {
            let order = *orders[class].get_or_insert_with(|| difference(class).sign());
            (less, more) = (less || order.is_lt(), more || order.is_gt());
        }
        if !(less && more) {
            return less;
        }
        let exact = exact();
        let term = |class: usize| {
            Quotient::new(
                &difference(class) * &exact[class],
                Integer::from_limbs(self.advantages[step].denominator(class)),
            )
        };
        Quotient::sum(classes().map(term)).numerator.is_negative()
    }
}
