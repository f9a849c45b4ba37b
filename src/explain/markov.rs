//! A deviation that looks only at the step, the state and perhaps its prompt, as a certificate with no plan has.

use std::borrow::Cow;

use gapcert_check::certificate::Worst;
use gapcert_model::StateId;

use super::histories::{Deviation, Position};
use super::site::{self, Seen, Site};
use crate::arithmetic::to_float;
use crate::solve::MarkovGains;
use crate::solve::problem::DecisionProblem;

pub struct Markov<'a> {
    pub problem: &'a DecisionProblem<'a>,
    pub weights: &'a [f64],
    pub gains: &'a MarkovGains,
    /// Whether the others play alike in all profiles.
    pub knows: bool,
    /// Where it starts, if that is not where play does.
    pub origin: Option<Worst>,
}

impl Markov<'_> {
    /// The step of the tables that stands for this one.
    fn listed(&self, step: usize) -> usize {
        step.min(self.gains.actions.len() - 1)
    }
}

impl Deviation for Markov<'_> {
    fn weights(&self) -> &[f64] {
        self.weights
    }

    fn starts(&self) -> Vec<(Position, f64)> {
        let DecisionProblem { game, prompts, .. } = self.problem;
        let starts = match self.origin {
            Some(Worst { step, state }) => {
                prompts.places(game, step, StateId(state)).map(|place| (place.0, 1.0)).collect()
            }
            None => site::initial(self.problem),
        };
        starts.into_iter().map(|(state, chance)| (Position { state, node: None }, chance)).collect()
    }

    fn first_step(&self) -> usize {
        self.origin.map_or(0, |origin| origin.step)
    }

    fn is_prompted(&self) -> bool {
        self.problem.prompts.player.is_some()
    }

    fn site(&self, step: usize, state: usize) -> Cow<'_, Site> {
        Cow::Owned(Site::new(self.problem, site::scene(self.problem, step, state)))
    }

    fn action(&self, step: usize, position: Position, mass: Vec<f64>) -> Option<(usize, Vec<f64>)> {
        let matters = site::scene(self.problem, step, position.state).chooser.is_some();
        Some((if matters { self.gains.actions[self.listed(step)][position.state] as usize } else { 0 }, mass))
    }

    fn successors(&self, step: usize, _: Position, seen: &Seen<'_>) -> Vec<(Position, f64)> {
        let outcomes = seen.next.iter().filter(|_| self.problem.game.horizon() != Some(step + 1));
        outcomes.map(|&(next, chance)| (Position { state: next.0, node: None }, chance)).collect()
    }

    fn knows(&self, _: Position) -> bool {
        self.knows
    }

    fn gain(&self, step: usize, state: usize, _: usize, mass: &[f64]) -> f64 {
        let gains = self.gains.gains.iter().map(|own| own[self.listed(step)][state]);
        to_float(self.problem.game.discount()).powf((step - self.first_step()) as f64)
            * gains.zip(mass).map(|(gain, mass)| gain * mass).sum::<f64>()
    }
}
