//! One place of the solver's decision problem, with each profile as a class of its own.

use std::borrow::Cow;

use gapcert_model::StateId;

use crate::arithmetic::{to_float, vector};
use crate::solve::problem::{DecisionProblem, Positions, Scene, Sight};

#[derive(Debug, Clone)]
pub struct Site {
    pub scene: Scene,
    /// By the senders' actions, then profile. They have the chance of the prompt as a factor, if there is one.
    pub chances: Vec<Vec<f64>>,
    /// The chance that the list plays each action, given the prompt, by profile. There is one action if the choice
    /// changes nothing.
    pub own: Vec<Vec<f64>>,
    /// Against correlated play and without a prompt: `chances` together with each action that is drawn for the player.
    pub drawn: Option<Vec<Vec<Vec<f64>>>>,
    moves: (Vec<Vec<(StateId, f64)>>, Positions),
    /// The signals of a deviator who does not see the senders.
    sights: Option<Vec<Sight>>,
}

/// A signal that can follow an action.
pub struct Seen<'s> {
    pub signal: usize,
    /// By profile.
    pub chances: &'s [f64],
    /// The next places and their chances. There are none where play ends.
    pub next: Cow<'s, [(StateId, f64)]>,
}

fn each_profile(problem: &DecisionProblem<'_>) -> Vec<usize> {
    (0..problem.profiles.len()).collect()
}

pub fn scene(problem: &DecisionProblem<'_>, step: usize, place: usize) -> Scene {
    problem.scene(&each_profile(problem), step, StateId(place))
}

/// The places where play starts, each with the chance of its state.
pub fn initial(problem: &DecisionProblem<'_>) -> Vec<(usize, f64)> {
    let places = |(state, chance): &(StateId, _)| {
        problem.prompts.places(problem.game, 0, *state).map(|place| place.0).zip(std::iter::repeat(to_float(chance)))
    };
    problem.game.initial().outcomes().iter().flat_map(places).collect()
}

impl Site {
    pub fn new(problem: &DecisionProblem<'_>, scene: Scene) -> Self {
        let (members, actions) = (each_profile(problem), 0..scene.actions);
        let own = match (scene.chooser, scene.prompt) {
            (None, _) => vec![vec![1.0; members.len()]],
            (Some(_), Some(prompt)) => {
                actions.clone().map(|action| vec![f64::from(action == prompt); members.len()]).collect()
            }
            (Some(player), None) => problem.rows(&scene, &members, player),
        };
        let is_drawn = scene.chooser.is_some() && scene.prompt.is_none() && !problem.is_plain(&scene, &members);
        let with = |action: usize| problem.chances(&Scene { prompt: Some(action), ..scene.clone() }, &members);
        Self {
            chances: problem.chances(&scene, &members),
            own,
            drawn: is_drawn.then(|| actions.map(with).collect()),
            moves: problem.moves(&scene),
            sights: problem.is_blind().then(|| problem.sights(&scene, &members)),
            scene,
        }
    }

    /// The next places after an action and the senders' actions, with their chances. There are none where play ends.
    pub fn next(&self, action: usize, senders: usize) -> &[(StateId, f64)] {
        &self.moves.0[self.moves.1.of(action, senders)]
    }

    /// What the deviator can see after an action.
    pub fn after(&self, action: usize) -> Vec<Seen<'_>> {
        let Some(sights) = &self.sights else {
            let seen = |signal| Seen { signal, chances: &self.chances[signal], next: self.next(action, signal).into() };
            return (0..self.chances.len()).map(seen).collect();
        };
        let own = sights.iter().enumerate().filter(|(_, sight)| sight.action == action);
        own.map(|(signal, sight)| Seen { signal, chances: &sight.chances, next: vec![(sight.next, 1.0)].into() })
            .collect()
    }

    /// By profile: the chance of a signal.
    pub fn chances_of(&self, signal: usize) -> &[f64] {
        self.sights.as_ref().map_or_else(|| &self.chances[signal], |sights| &sights[signal].chances)
    }

    /// The others whose actions a signal shows, each with its action.
    pub fn observed(&self, signal: usize) -> Vec<(gapcert_model::PlayerId, usize)> {
        if self.sights.is_some() { Vec::new() } else { self.scene.observed(signal) }
    }

    /// The part of a mass that gets this place's prompt. Without prompts that is all of it.
    pub fn prompted(&self, mass: &[f64]) -> Vec<f64> {
        if self.scene.prompt.is_none() {
            return mass.to_vec();
        }
        let mut chances = vec![0.0; mass.len()];
        self.chances.iter().for_each(|own| vector::add_scaled(&mut chances, 1.0, own));
        chances.iter().zip(mass).map(|(chance, mass)| chance * mass).collect()
    }
}
