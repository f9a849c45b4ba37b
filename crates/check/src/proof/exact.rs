//! A proof with exact values. The gap is F̄ − Ī − Ē, and E↓ ≤ Ē ≤ E↑.

use super::bound::Bound;
use super::deviation;
use crate::arithmetic::{Fraction, Interval};
use crate::certificate::{ClassValues, PlayerProof, Proof, TailValues, Worst};
use crate::index::Step;
use crate::meter::{Meter, prices};
use crate::problem::{DecisionProblem, Role, Seat};
use crate::rejection::{Checked, Fault, Place, reject};
use crate::rules::branches::BranchBounds;
use crate::rules::claim::Shown;
use crate::rules::ending::{self, Counts};
use crate::rules::expand::{self, Rivals};
use crate::rules::grid::GridBounds;
use crate::rules::perfect::Differences;
use crate::rules::plan_excess::{Measure, PlanExcess};
use crate::rules::point_bounds::PointBounds;
use crate::rules::tail;
use crate::rules::values::{self, Advantages, Values};

pub(super) fn show(seat: Seat<'_>, proof: &PlayerProof, meter: &Meter) -> Checked<Shown> {
    if let Some(worst) = proof.worst {
        return show_perfect(seat, proof.tail.as_ref(), worst, meter);
    }
    let (Some(plan), Some(method)) = (&proof.plan, &proof.proof) else {
        return Err(reject(Place::Plan, Fault::NoPlan));
    };
    let tail = proof.tail.as_ref();
    let counts = check_ending(seat, tail, meter)?;

    // F̄
    let problem = DecisionProblem::new(seat.in_role(Role::Follows), meter)?;
    let (followed, _) = induct(&problem, tail.map_or(&[], |tail| &tail.followed), &counts, meter, |_, _| Ok(()))?;
    drop(problem);

    // Ī, with E↓ and E↑
    let (problem, memory) = (DecisionProblem::new(seat, meter)?, meter.memory());
    let claims = tail.map_or(&[][..], |tail| &tail.informed);
    let bounded = |mut bounds: Bound<'_>, measure: Measure| {
        let by_points = matches!(measure, Measure::Units(_));
        let (graph, reaches) = deviation::check(&problem, plan, by_points, meter, &memory)?;
        let mut excess = PlanExcess::new(&problem, &graph, &reaches, measure, meter);
        let (informed, at_start) = induct(&problem, claims, &counts, meter, |step, advantages| {
            excess.back_up(step, advantages)?;
            bounds.back_up(step, advantages)
        })?;
        let ((lower, by_grid), by_plan) = (bounds.excess()?, excess.mean_at_start(&at_start)?);
        meter.spend(prices::fractions(by_grid.iter().chain([&by_plan])))?;
        Ok((informed, Interval { lower, upper: by_grid.into_iter().fold(by_plan, Fraction::min) }))
    };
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
            bounded(Bound::Points(PointBounds::new(&problem, points, meter)?), Measure::Units(points.unit.into()))?
        }
        Proof::Grid(grid) => {
            bounded(Bound::Grid(GridBounds::new(&problem, grid, meter)?), Measure::Units(grid.unit.into()))?
        }
        Proof::Branches(tree) => {
            bounded(Bound::Branches(BranchBounds::new(&problem, tree, true, meter)?), Measure::Exact)?
        }
    };

    meter.spend(prices::fractions([&followed, &informed, &excess.lower, &excess.upper]))?;
    let informed_gap = &followed - &informed;
    let gap = Interval { lower: &informed_gap - &excess.upper, upper: &informed_gap - &excess.lower };
    Ok(Shown { cost: Interval::exactly(followed), gap })
}

/// The two inductions go side by side, and are compared at every step.
fn show_perfect(seat: Seat<'_>, tail: Option<&TailValues>, worst: Worst, meter: &Meter) -> Checked<Shown> {
    let counts = check_ending(seat, tail, meter)?;
    let (following, choosing) =
        (DecisionProblem::new(seat.in_role(Role::Follows), meter)?, DecisionProblem::new(seat, meter)?);
    let mut followed = Induction::new(&following, tail.map_or(&[], |tail| &tail.followed), &counts, meter)?;
    let mut informed = Induction::new(&choosing, tail.map_or(&[], |tail| &tail.informed), &counts, meter)?;
    let mut differences = Differences::new(worst);
    for step in choosing.steps().rev() {
        followed.back_up(step)?;
        informed.back_up(step)?;
        differences.add(seat, step, followed.values(), informed.values(), meter)?;
    }
    Ok(Shown { cost: Interval::exactly(followed.mean_at_start()?), gap: differences.gap()? })
}

fn check_ending<'c>(seat: Seat<'_>, tail: Option<&'c TailValues>, meter: &Meter) -> Checked<Counts<'c>> {
    ending::check(seat, tail.and_then(|tail| tail.steps.as_deref()).unwrap_or(&[]), meter)
}

/// A whole induction, in which `visit` sees each step's advantages. Returns the mean value at step 0, and that step's
/// advantages.
fn induct(
    problem: &DecisionProblem<'_>,
    claims: &[ClassValues],
    counts: &Counts<'_>,
    meter: &Meter,
    mut visit: impl FnMut(Step, &Advantages) -> Checked,
) -> Checked<(Fraction, Advantages)> {
    let (mut induction, mut latest) = (Induction::new(problem, claims, counts, meter)?, None);
    for step in problem.steps().rev() {
        drop(latest.take());
        visit(step, latest.insert(induction.back_up(step)?))?;
    }
    Ok((induction.mean_at_start()?, latest.expect("a game has a step")))
}

/// Backward induction from the last step, or from the tail's claims.
struct Induction<'i> {
    problem: &'i DecisionProblem<'i>,
    counts: &'i Counts<'i>,
    meter: &'i Meter,
    later: Option<Values>,
}

impl<'i> Induction<'i> {
    fn new(
        problem: &'i DecisionProblem<'i>,
        claims: &[ClassValues],
        counts: &'i Counts<'i>,
        meter: &'i Meter,
    ) -> Checked<Self> {
        let later = problem.seat.tail.map(|tail| tail::read(problem, tail, claims, meter)).transpose()?;
        Ok(Self { problem, counts, meter, later })
    }

    /// Steps come from the last to the first.
    fn back_up(&mut self, step: Step) -> Checked<Advantages> {
        let (found, advantages) = values::back_up(self.problem, step, self.later.as_ref(), self.meter)?;
        match &self.later {
            Some(claimed) if self.problem.is_tail(step) => {
                tail::check_solution(self.problem, step, claimed, &found, self.counts)?;
            }
            _ => self.later = Some(found),
        }
        Ok(advantages)
    }

    /// Those of the step that was backed up last.
    fn values(&self) -> &Values {
        self.later.as_ref().expect("a step was backed up")
    }

    /// F̄ or Ī, once step 0 is backed up.
    fn mean_at_start(&self) -> Checked<Fraction> {
        let Values { numerators, denominators } = self.values();
        self.problem.mean_at_start(|state, class| numerators[state][class].clone(), denominators, self.meter)
    }
}
