//! A proof with exact values. The gap is F̄ − Ī − Ē, and E↓ ≤ Ē ≤ E↑.

use super::deviation;
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{ClassValues, PlayerProof, Proof};
use crate::index::Step;
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Role, Seat};
use crate::rejection::{Checked, Fault, Place, reject};
use crate::rules::claim::Shown;
use crate::rules::ending::{self, Counts};
use crate::rules::expand::{self, Rivals};
use crate::rules::plan_excess::{Measure, PlanExcess};
use crate::rules::point_bounds::PointBounds;
use crate::rules::tail;
use crate::rules::values::{self, Advantages};

pub(super) fn show(seat: Seat<'_>, proof: &PlayerProof, meter: &Meter) -> Checked<Shown> {
    let (Some(plan), Some(method)) = (&proof.plan, &proof.proof) else {
        return Err(reject(Place::Plan, Fault::NoPlan));
    };
    let tail = proof.tail.as_ref();
    let counts = ending::check(seat, tail.and_then(|tail| tail.steps.as_deref()).unwrap_or(&[]), meter)?;

    // F̄
    let problem = DecisionProblem::new(seat.in_role(Role::Follows), meter)?;
    let (followed, _) = induct(&problem, tail.map_or(&[], |tail| &tail.followed), &counts, meter, |_, _| Ok(()))?;
    drop(problem);

    // Ī, with E↓ and E↑
    let (problem, memory) = (DecisionProblem::new(seat, meter)?, meter.memory());
    let claims = tail.map_or(&[][..], |tail| &tail.informed);
    let (informed, excess) = match method {
        Proof::Expand => {
            let (graph, reaches) = deviation::check(&problem, plan, false, meter, &memory)?;
            let mut excess = PlanExcess::new(&problem, &graph, &reaches, Measure::Exact, meter);
            let mut rivals = Rivals::new(&problem, &graph, meter);
            let (informed, at_start) = induct(&problem, claims, &counts, meter, |step, advantages| {
                excess.back_up(step, advantages)?;
                rivals.back_up(step, &excess, advantages)
            })?;
            expand::check(&problem, &graph, &rivals, meter)?;
            (informed, Interval::exactly(excess.mean_at_start(&at_start)?))
        }
        Proof::Points(points) => {
            let mut bounds = PointBounds::new(&problem, points, meter)?;
            let (graph, reaches) = deviation::check(&problem, plan, true, meter, &memory)?;
            let mut excess = PlanExcess::new(&problem, &graph, &reaches, Measure::Units(points.unit.into()), meter);
            let (informed, at_start) = induct(&problem, claims, &counts, meter, |step, advantages| {
                excess.back_up(step, advantages)?;
                bounds.back_up(step, advantages)
            })?;
            (informed, Interval { lower: bounds.mean_at_start()?, upper: excess.mean_at_start(&at_start)? })
        }
    };

    meter.spend(prices::fractions([&followed, &informed, &excess.lower, &excess.upper]))?;
    let informed_gap = &followed - &informed;
    let gap = Interval { lower: &informed_gap - &excess.upper, upper: &informed_gap - &excess.lower };
    Ok(Shown { cost: Interval::exactly(followed), gap })
}

/// Backward induction from the last step, or from the tail's `claims`. `visit` sees each step's advantages.
/// Returns the mean value at step 0, and that step's advantages.
fn induct(
    problem: &DecisionProblem<'_>,
    claims: &[ClassValues],
    counts: &Counts<'_>,
    meter: &Meter,
    mut visit: impl FnMut(Step, &Advantages) -> Checked,
) -> Checked<(Fraction, Advantages)> {
    let mut later = problem.seat.tail.map(|tail| tail::read(problem, tail, claims, meter)).transpose()?;
    let mut latest = None;
    for step in problem.steps().rev() {
        drop(latest.take());
        let (found, advantages) = values::back_up(problem, step, later.as_ref(), meter)?;
        match &later {
            Some(claimed) if problem.is_tail(step) => tail::check_solution(problem, step, claimed, &found, counts)?,
            _ => later = Some(found),
        }
        visit(step, &advantages)?;
        latest = Some(advantages);
    }
    let (values, advantages) = later.zip(latest).expect("a game has a step");
    let mean =
        problem.mean_at_start(|state, class| values.numerators[state][class].clone(), &values.denominators, meter)?;
    Ok((mean, advantages))
}
