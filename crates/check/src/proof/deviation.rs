//! The rules that make a plan a deviation of its kind: `plan`, `markov`, `known` and `successor`.

use crate::certificate::{Deviations, Plan};
use crate::meter::{Memory, Meter};
use crate::problem::DecisionProblem;
use crate::rejection::Checked;
use crate::rules::known::{self, Reaches};
use crate::rules::plan::{self, Graph};
use crate::rules::{markov, successor};

pub(super) fn check<'p>(
    problem: &'p DecisionProblem<'_>,
    plan: &Plan,
    by_points: bool,
    meter: &Meter,
    memory: &Memory<'_>,
) -> Checked<(Graph<'p>, Reaches)> {
    let graph = plan::check(problem, plan, by_points)?;
    if problem.seat.question.deviations == Deviations::Markov {
        markov::check(&graph)?;
    }
    let reaches = known::reaches(problem, &graph, meter, memory)?;
    known::check(&graph, &reaches)?;
    successor::check(&graph, &reaches, meter)?;
    Ok((graph, reaches))
}
