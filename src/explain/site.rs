//! One state of the solver's decision problem, with each profile as a class of its own.

use gapcert_model::StateId;

use crate::solve::problem::{DecisionProblem, Positions, Scene};

#[derive(Debug, Clone)]
pub struct Site {
    pub scene: Scene,
    /// By signal, then profile.
    pub chances: Vec<Vec<f64>>,
    /// The player's own rows, by action, then profile. There is one action if the choice changes nothing.
    pub own: Vec<Vec<f64>>,
    moves: (Vec<Vec<(StateId, f64)>>, Positions),
}

fn each_profile(problem: &DecisionProblem<'_>) -> Vec<usize> {
    (0..problem.profiles.len()).collect()
}

pub fn scene(problem: &DecisionProblem<'_>, step: usize, state: usize) -> Scene {
    problem.scene(&each_profile(problem), step, StateId(state))
}

impl Site {
    pub fn new(problem: &DecisionProblem<'_>, scene: Scene) -> Self {
        let members = each_profile(problem);
        let own = match scene.chooser {
            Some(player) => problem.rows(&scene, &members, player),
            None => vec![vec![1.0; members.len()]],
        };
        Self { chances: problem.chances(&scene, &members), own, moves: problem.moves(&scene), scene }
    }

    /// The next states and their chances. There are none where play ends.
    pub fn next(&self, action: usize, signal: usize) -> &[(StateId, f64)] {
        &self.moves.0[self.moves.1.of(action, signal)]
    }
}
