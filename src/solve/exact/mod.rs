//! The exact best response: a walk over the tree of beliefs finds an optimal plan, and that plan, which
//! is far smaller than the tree, is evaluated in integers.

mod bounds;
mod excess;
mod pace;
mod roundings;
mod size;
mod ties;
mod walk;

use std::sync::RwLock;

use gapcert_check::certificate::Plan;
use rayon::prelude::*;

use self::excess::Evaluator;
pub use self::pace::Pace;
use self::size::Sizes;
use super::budget::Budget;
use super::closure::Closure;
use super::informed::Informed;
use super::plans::{PlanId, Plans};
use crate::Limit;
use crate::arithmetic::{Integer, Quotient};

/// What one player's searches share, whatever the weights of the classes.
pub struct Search {
    closure: Closure,
    sizes: Sizes,
    plans: RwLock<Plans>,
    memo: walk::Memo,
}

/// An optimal deviation.
pub struct BestResponse {
    /// One plan per initial state.
    start: Vec<PlanId>,
    /// The sum over the classes of weight times excess.
    pub excess: Quotient,
}

const POISONED: &str = "no thread panics while it holds a lock";

impl Search {
    pub fn new(deviator: &Informed) -> Self {
        let mut plans = Plans::default();
        let closure = Closure::new(deviator, &mut plans);
        Self { sizes: Sizes::new(deviator, &closure), closure, plans: RwLock::new(plans), memo: walk::Memo::default() }
    }

    /// The base-2 logarithm of a bound on the tree's nodes. It is infinite if the tree may never end.
    pub fn log_size(&self, deviator: &Informed) -> f64 {
        self.sizes.total(deviator)
    }

    /// A rough guess at the processor time for a tree as large as its bound.
    pub fn seconds(&self, deviator: &Informed) -> f64 {
        let last = deviator.open_steps().saturating_sub(1);
        let actions = (0..deviator.slots(last))
            .filter(|_| deviator.is_open(last))
            .map(|slot| deviator.site(last, slot).distinct.len())
            .max();
        self.log_size(deviator).exp2()
            * (60.0 + 0.15 * (deviator.classes(last) * (actions.unwrap_or(0) + 1)) as f64)
            * 1e-9
    }

    /// The best response to classes of these weights, or `None` if the tree has no end or its numbers
    /// do not fit in memory. `pace` counts the nodes as they are walked, and the walk ends if they pass `most_nodes`.
    /// What it solved by then is kept for the next.
    pub fn solve(
        &self,
        deviator: &Informed,
        weights: &[Integer],
        budget: &Budget,
        (pace, most_nodes): (&Pace, u64),
    ) -> Result<Option<BestResponse>, Limit> {
        if !deviator.is_open(0) {
            return Ok(Some(BestResponse {
                start: vec![PlanId::known(0); deviator.start.shares.len()],
                excess: Quotient::zero(),
            }));
        }
        let start = match walk::walk(self, deviator, weights, budget, (pace, most_nodes)) {
            Ok(start) => start,
            Err(walk::Stop::Limit(limit)) => return Err(limit),
            Err(walk::Stop::OutOfReach) => return Ok(None),
        };
        let plans = self.plans.read().expect(POISONED);
        if start.iter().all(|&plan| plans.open(plan).is_none()) {
            return Ok(Some(BestResponse { start, excess: Quotient::zero() }));
        }
        let Some(advantages) = deviator.exact_advantages.as_deref() else { return Ok(None) };
        let plans = &*plans;
        let batch = weights.len().div_ceil(4 * rayon::current_num_threads());
        let sum = |(index, weights): (usize, &[Integer])| {
            let (mut evaluator, mut terms) = (Evaluator::new(deviator, advantages), Vec::new());
            for (class, weight) in (index * batch..).zip(weights).filter(|(_, weight)| !weight.is_zero()) {
                budget.check()?;
                evaluator.forget();
                let excess = |position: usize| Integer::from_limbs(evaluator.excess(plans, start[position], class));
                terms.push(deviator.start.mean(advantages[0].denominator(class), excess).scaled(weight));
            }
            Ok(Quotient::sum(terms))
        };
        let sums: Vec<Quotient> = weights.par_chunks(batch).enumerate().map(sum).collect::<Result<_, Limit>>()?;
        Ok(Some(BestResponse { start, excess: Quotient::sum(sums) }))
    }

    /// By class, in floats: the excess of the best response to these weights, which are all positive.
    pub fn excess_by_class(&self, deviator: &Informed, weights: &[Integer], budget: &Budget) -> Option<Vec<f64>> {
        let start = walk::walk(self, deviator, weights, budget, (&Pace::default(), u64::MAX)).ok()?;
        Some(self.plans.read().expect(POISONED).excess_by_class(deviator, &start))
    }

    /// The response's plan, with all that the rule `expand` needs.
    pub fn export(&self, deviator: &Informed, response: &BestResponse) -> Plan {
        self.plans.read().expect(POISONED).export(deviator, &response.start, |_| Vec::new())
    }
}
