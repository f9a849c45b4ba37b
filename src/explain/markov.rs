//! A deviation that looks only at the step and the state, as a certificate with no plan has.

use std::borrow::Cow;

use super::histories::{Deviation, Position};
use super::site::{self, Site};
use crate::arithmetic::to_float;
use crate::solve::MarkovGains;
use crate::solve::problem::DecisionProblem;

pub struct Markov<'a> {
    pub problem: &'a DecisionProblem<'a>,
    pub weights: &'a [f64],
    pub gains: &'a MarkovGains,
    /// Whether the others play alike in all profiles.
    pub knows: bool,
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
        let initial = self.problem.game.initial().outcomes().iter();
        initial.map(|(state, chance)| (Position { state: state.0, node: None }, to_float(chance))).collect()
    }

    fn site(&self, step: usize, state: usize) -> Cow<'_, Site> {
        Cow::Owned(Site::new(self.problem, site::scene(self.problem, step, state)))
    }

    fn action(&self, step: usize, position: Position, mass: Vec<f64>) -> Option<(usize, Vec<f64>)> {
        let matters = site::scene(self.problem, step, position.state).chooser.is_some();
        Some((if matters { self.gains.actions[self.listed(step)][position.state] as usize } else { 0 }, mass))
    }

    fn successors(&self, site: &Site, step: usize, _: Position, action: usize, signal: usize) -> Vec<(Position, f64)> {
        let outcomes = site.next(action, signal).iter().filter(|_| self.problem.game.horizon() != Some(step + 1));
        outcomes.map(|&(next, chance)| (Position { state: next.0, node: None }, chance)).collect()
    }

    fn knows(&self, _: Position) -> bool {
        self.knows
    }

    fn gain(&self, step: usize, state: usize, _: usize, mass: &[f64]) -> f64 {
        let gains = self.gains.gains.iter().map(|own| own[self.listed(step)][state]);
        to_float(self.problem.game.discount()).powf(step as f64)
            * gains.zip(mass).map(|(gain, mass)| gain * mass).sum::<f64>()
    }
}
