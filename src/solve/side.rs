//! One player's exact tables, as it follows the list or as it deviates.

use gapcert_model::PlayerId;

use super::budget::Budget;
use super::estimate::Ending;
use super::induction::{Induction, Values, cost_scale};
use super::list::List;
use super::problem::{DecisionProblem, Payoffs, Timetable, View};
use super::tail;
use crate::Limit;
use crate::arithmetic::linear::Solution;

/// What an induction needs besides a view and its timetable.
pub struct Side<'a> {
    view: &'a View,
    timetable: &'a Timetable,
    payoffs: Vec<Payoffs>,
    scale: i64,
    /// By class of the tail, if there is one: the values there.
    pub tail: Vec<Solution>,
}

impl<'a> Side<'a> {
    /// Solves the tail. The view is that of `problem`.
    pub fn new(
        (list, problem): (&List<'_>, &DecisionProblem<'_>),
        (view, timetable): (&'a View, &'a Timetable),
        (player, ending): (PlayerId, Option<&Ending>),
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let payoffs = view.stages().iter().map(|stage| Payoffs::new(problem, stage, player)).collect();
        let mut side = Self { view, timetable, payoffs, scale: cost_scale(list, player, ending), tail: Vec::new() };
        if let Some(step) = timetable.tail() {
            let solved = tail::solve(&side.induction(), step, ending, &|| budget.abandoned().is_some());
            side.tail = solved.ok_or_else(|| budget.reason())?;
        }
        Ok(side)
    }

    pub fn induction(&self) -> Induction<'_> {
        Induction { view: self.view, timetable: self.timetable, payoffs: &self.payoffs, scale: self.scale }
    }

    /// The values that the induction starts from.
    pub fn last_values(&self) -> Option<Values> {
        self.timetable.tail().map(|_| Values::from_solutions(&self.tail))
    }
}
