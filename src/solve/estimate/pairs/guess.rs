//! A quick guess at what a pair of classes is worth, to choose the pairs that are solved.
//!
//! It is what the deviator loses by not knowing which of the two it faces, at the states where the Markov deviation
//! loses most, lessened by how soon their signals tell them apart.

use gapcert_model::StateId;

use super::ground::Ground;
use crate::arithmetic::vector;
use crate::solve::estimate::gains::onward;
use crate::solve::estimate::process::{Role, Situation};

/// How many states the guess looks at, and how many steps and classes its flows come from.
const STATES: usize = 256;
const STEPS: usize = 300;
const CLASSES: usize = 4;
/// The second class's shares at which pairs are tried.
pub const SHARES: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];

pub struct Guesser<'a> {
    ground: &'a Ground<'a>,
    /// The states that count, each with its discounted chance over all steps.
    states: Vec<(StateId, f64)>,
    /// By class: the roots of the others' chances at the usual states, scaled so that the square of the distance
    /// between two classes is what the deviator has learnt of them by the time that it usually matters.
    features: Vec<Vec<f64>>,
    /// That time, in steps.
    pub delay: f64,
}

/// The states of the largest `score`, as many as are looked at.
fn largest(scores: impl Iterator<Item = f64>) -> Vec<StateId> {
    let mut ranked: Vec<(usize, f64)> = scores.enumerate().filter(|(_, score)| *score > 0.0).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked.into_iter().take(STATES).map(|(state, _)| StateId(state)).collect()
}

impl<'a> Guesser<'a> {
    /// `rule` has the Markov deviation's actions.
    pub fn new(ground: &'a Ground<'a>, rule: &[u32]) -> Self {
        let (seat, game, states) = (ground.seat, ground.seat.list.game, rule.len());
        let (members, weights) = (&seat.grouping.first.members, &seat.grouping.weights);
        let sample: Vec<usize> = members.iter().copied().step_by(members.len().div_ceil(CLASSES)).collect();
        let (mut flows, mut times) = (vec![0.0; states], vec![0.0; states]);
        for &member in &sample {
            let (profile, role) = (seat.list.profiles[member], Role::Plays(seat.player, rule));
            let (moves, mut mass) =
                (Situation { game, profile, step: 0, role, counts: None }.moves(), vec![0.0; states]);
            ground.initial.iter().for_each(|&(state, chance)| mass[state] = chance / sample.len() as f64);
            for step in 0..STEPS {
                vector::add_scaled(&mut flows, 1.0, &mass);
                vector::add_scaled(&mut times, step as f64, &mass);
                mass = onward(&moves, |_| 0, &mass, states);
            }
        }
        let loss = |state: usize| {
            let own = |(class, weight): (usize, &f64)| {
                weight * ground.advantages(class, StateId(state))[rule[state] as usize]
            };
            weights.iter().enumerate().map(own).sum::<f64>()
        };
        let losses: Vec<f64> = (0..states).map(loss).collect();
        let delay = vector::dot(&losses, &times) / vector::dot(&losses, &flows).max(f64::MIN_POSITIVE);

        let usual = largest(flows.iter().copied());
        let total: f64 = usual.iter().map(|state| flows[state.0]).sum();
        let features = |&member: &usize| {
            let mut features = Vec::new();
            for &state in &usual {
                let (scene, weight) = (ground.problem.scene(&[member], 0, state), delay * flows[state.0] / total);
                let rows =
                    ground.problem.others.iter().flat_map(|&other| ground.problem.rows(&scene, &[member], other));
                features.extend(rows.map(|chance| (weight * chance[0]).sqrt()));
            }
            features
        };
        let costly = largest(losses.iter().zip(&flows).map(|(loss, flow)| loss * flow));
        let states = costly.into_iter().map(|state| (state, flows[state.0])).collect();
        Self { ground, states, features: members.iter().map(features).collect(), delay }
    }

    /// For each of `SHARES`, if the weights sum to 1.
    pub fn guess(&self, classes: [usize; 2]) -> [f64; SHARES.len()] {
        let [first, second] = classes.map(|class| &self.features[class]);
        let learnt: f64 = first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum();
        SHARES.map(|share| {
            let loss = |&(state, flow): &(StateId, f64)| {
                let [first, second] = classes.map(|class| self.ground.advantages(class, state));
                flow * first
                    .iter()
                    .zip(second)
                    .map(|(a, b)| (1.0 - share) * a + share * b)
                    .fold(f64::INFINITY, f64::min)
            };
            self.states.iter().map(loss).sum::<f64>() / (1.0 + 2.0 * learnt)
        })
    }
}
