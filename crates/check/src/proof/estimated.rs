//! A proof with an estimate: the section "The gap" of `docs/estimates.md`.

use super::deviation;
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{Estimate, Plan, PlayerProof, Points, Proof};
use crate::index::Step;
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Seat};
use crate::rejection::{Checked, Fault, Place, reject};
use crate::rules::claim::Shown;
use crate::rules::pairs;
use crate::rules::plan_excess::{Measure, PlanExcess};
use crate::rules::point_bounds::PointBounds;
use crate::rules::residual::{self, Estimated, RoundedAdvantages};

pub(super) fn show(seat: Seat<'_>, proof: &PlayerProof, estimate: &Estimate, meter: &Meter) -> Checked<Shown> {
    let (keeps_advantages, memory) = (proof.proof.is_some() || estimate.pairs.is_some(), meter.memory());
    let Estimated { followed, informed, markov, advantages } =
        residual::check(seat, estimate, keeps_advantages, meter, &memory)?;

    let (by_points, by_plan) = match &proof.proof {
        None => (Fraction::whole(0), None),
        Some(Proof::Expand) => return Err(reject(Place::Proof, Fault::ExpandWithEstimate)),
        Some(Proof::Points(points)) => excess(seat, proof.plan.as_ref(), points, &advantages, meter)?,
    };
    let by_pairs = match &estimate.pairs {
        None => Fraction::whole(0),
        Some(pairs) => pairs::check(seat, pairs, &advantages, meter)?,
    };
    let costs = [&followed, &informed].into_iter().chain(&markov).flat_map(|cost| [&cost.lower, &cost.upper]);
    meter.spend(prices::fractions(costs.chain([&by_points, &by_pairs]).chain(&by_plan)))?;

    // From above: F↑ − I↓ − E↓.
    let upper = &(&followed.upper - &informed.lower) - &by_points.max(by_pairs);

    // From below: the greatest of those that apply.
    let mut gains = Vec::new();
    if let Some(markov) = markov {
        // F↓ − M↑
        gains.push(&followed.lower - &markov.upper);
    }
    if let Some(excess) = by_plan {
        // F↓ − I↑ − E↑
        gains.push(&(&followed.lower - &informed.upper) - &excess);
    }
    if advantages.weights.len() == 1 {
        // With one class every deviator is informed, and to follow the list is one thing that it can do.
        gains.extend([&followed.lower - &informed.upper, Fraction::whole(0)]);
    }
    let lower = gains.into_iter().reduce(Fraction::max).ok_or_else(|| reject(Place::LowerBound, Fault::NoDeviation))?;
    Ok(Shown { cost: followed, gap: Interval { lower, upper } })
}

/// E↓ from the points, and E↑ if there is a plan, both with Ã in place of A.
fn excess(
    seat: Seat<'_>,
    plan: Option<&Plan>,
    points: &Points,
    rounded: &RoundedAdvantages<'_>,
    meter: &Meter,
) -> Checked<(Fraction, Option<Fraction>)> {
    let (problem, memory) = (DecisionProblem::new(seat, meter)?, meter.memory());
    let mut bounds = PointBounds::new(&problem, points, meter)?;
    let deviation = plan.map(|plan| deviation::check(&problem, plan, true, meter, &memory)).transpose()?;
    let measure = Measure::Units(points.unit.into());
    let mut excess =
        deviation.as_ref().map(|(graph, reaches)| PlanExcess::new(&problem, graph, reaches, measure, meter));

    let mut by_plan = None;
    for step in problem.steps().rev() {
        let advantages = rounded.at_step(&problem, step, meter)?;
        if let Some(excess) = &mut excess {
            excess.back_up(step, &advantages)?;
            if step == Step(0) {
                by_plan = Some(excess.mean_at_start(&advantages)?);
            }
        }
        bounds.back_up(step, &advantages)?;
    }
    Ok((bounds.mean_at_start()?, by_plan))
}
