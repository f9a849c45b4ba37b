//! A proof with an estimate: the section "The gap" of `docs/estimates.md`.

use super::bound::Bound;
use super::deviation;
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{Deviations, Estimate, Plan, PlayerProof, Proof};
use crate::index::Step;
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Seat};
use crate::rejection::{Checked, Fault, Place, reject, require};
use crate::rules::branches::BranchBounds;
use crate::rules::claim::Shown;
use crate::rules::grid::GridBounds;
use crate::rules::pairs;
use crate::rules::plan_excess::{Measure, PlanExcess};
use crate::rules::point_bounds::PointBounds;
use crate::rules::residual::{self, Estimated, RoundedAdvantages};

pub(super) fn show(seat: Seat<'_>, proof: &PlayerProof, estimate: &Estimate, meter: &Meter) -> Checked<Shown> {
    let (keeps_advantages, memory) = (proof.proof.is_some() || estimate.pairs.is_some(), meter.memory());
    let Estimated { followed, informed, markov, advantages, perfect } =
        residual::check(seat, estimate, keeps_advantages, proof.worst, meter, &memory)?;
    // A prompted player can follow the list. So can any other, if the list is one profile of independent rows.
    let can_follow = seat.is_prompted() || (seat.profiles.len() == 1 && !seat.is_correlated);
    if let Some(Interval { lower, upper }) = perfect {
        let lower = if can_follow { lower.max(Fraction::whole(0)) } else { lower };
        return Ok(Shown { cost: followed, gap: Interval { lower, upper } });
    }

    let (by_proof, by_deviations) = match &proof.proof {
        None => (Fraction::whole(0), Vec::new()),
        Some(method) => excess(seat, proof.plan.as_ref(), method, &advantages, meter)?,
    };
    let by_pairs = match &estimate.pairs {
        None => Fraction::whole(0),
        // A deviator who sees less than the others' actions has no smaller excess.
        Some(pairs) => pairs::check(seat.against(Deviations::History), pairs, &advantages, meter)?,
    };
    let costs = [&followed, &informed].into_iter().chain(&markov).flat_map(|cost| [&cost.lower, &cost.upper]);
    meter.spend(prices::fractions(costs.chain([&by_proof, &by_pairs]).chain(&by_deviations)))?;

    // From above: F↑ − I↓ − E↓.
    let upper = &(&followed.upper - &informed.lower) - &by_proof.max(by_pairs);

    // From below: the greatest of those that apply.
    let mut gains = Vec::new();
    if let Some(markov) = markov {
        // F↓ − M↑
        gains.push(&followed.lower - &markov.upper);
    }
    for excess in by_deviations {
        // F↓ − I↑ − E↑
        gains.push(&(&followed.lower - &informed.upper) - &excess);
    }
    if advantages.weights.len() == 1 {
        // Every deviator is then informed.
        gains.push(&followed.lower - &informed.upper);
    }
    if can_follow {
        gains.push(Fraction::whole(0));
    }
    let lower = gains.into_iter().reduce(Fraction::max).ok_or_else(|| reject(Place::LowerBound, Fault::NoDeviation))?;
    Ok(Shown { cost: followed, gap: Interval { lower, upper } })
}

/// E↓ from the proof, and an E↑ from each of the plan and the grid that is there, all with Ã in place of A.
fn excess(
    seat: Seat<'_>,
    plan: Option<&Plan>,
    method: &Proof,
    rounded: &RoundedAdvantages<'_>,
    meter: &Meter,
) -> Checked<(Fraction, Vec<Fraction>)> {
    require(*method != Proof::Expand, Place::Proof, Fault::ExpandWithEstimate)?;
    let (problem, memory) = (DecisionProblem::new(seat, meter)?, meter.memory());
    let (mut bounds, unit) = match method {
        Proof::Points(points) => (Bound::Points(PointBounds::new(&problem, points, meter)?), points.unit),
        Proof::Branches(tree) => (Bound::Branches(BranchBounds::new(&problem, tree, false, meter)?), tree.unit),
        Proof::Grid(grid) => (Bound::Grid(GridBounds::new(&problem, grid, meter)?), grid.unit),
        Proof::Expand => unreachable!("it was rejected"),
    };
    let deviation = plan.map(|plan| deviation::check(&problem, plan, true, meter, &memory)).transpose()?;
    let measure = Measure::Units(unit.into());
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
    let (least, by_grid) = bounds.excess()?;
    Ok((least, by_plan.into_iter().chain(by_grid).collect()))
}
