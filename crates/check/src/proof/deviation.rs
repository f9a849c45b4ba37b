//! The three rules that make a plan a deviation: `plan`, `known` and `successor`.

use crate::certificate::Plan;
use crate::meter::{Memory, Meter};
use crate::problem::DecisionProblem;
use crate::rejection::Checked;
use crate::rules::known::{self, Reaches};
use crate::rules::plan::{self, Graph};
use crate::rules::successor;

pub(super) fn check<'p>(
    problem: &'p DecisionProblem<'_>,
    plan: &Plan,
    by_points: bool,
    meter: &Meter,
    memory: &Memory<'_>,
) -> Checked<(Graph<'p>, Reaches)> {
    let graph = plan::check(problem, plan, by_points)?;
    let reaches = known::reaches(problem, &graph, meter, memory)?;
    known::check(&graph, &reaches)?;
    successor::check(&graph, &reaches, meter)?;
    Ok((graph, reaches))
}
