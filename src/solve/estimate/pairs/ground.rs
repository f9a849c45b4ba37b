//! What all pairs of one player start from: the advantages, ceilings on the excess, and the margin of a step.

use std::sync::OnceLock;

use gapcert_model::StateId;

use super::places::Grid;
use crate::arithmetic::{floats, to_float, vector};
use crate::solve::estimate::noise;
use crate::solve::estimate::player::{PlayerEstimate, Seat};
use crate::solve::estimate::runs::Schedule;
use crate::solve::estimate::settle::Settled;
use crate::solve::estimate::sweep::Range;
use crate::solve::problem::{DecisionProblem, actions};
use crate::{Deviations, Limit};

/// Rounding the claims down may lose this share of what the Markov deviation loses.
const ROUNDING_LOSS: f64 = 1e-2;

/// Two classes, in order.
pub type Classes = [usize; 2];

/// What all pairs of one player share. Numbers are in the scale's unit.
pub struct Ground<'a> {
    pub seat: &'a Seat<'a>,
    pub problem: DecisionProblem<'a>,
    pub grid: Grid,
    /// By class: each state's advantages, which start at `starts`.
    pub advantages: Vec<Vec<f64>>,
    pub starts: Vec<usize>,
    /// By class and state: somewhat more than the Markov deviation's excess, which no pair's is above.
    pub ceilings: Vec<Vec<f64>>,
    pub initial: Vec<(usize, f64)>,
    /// Claims are multiples of `unit`, and each step is lowered by `margin`, which covers that and all rounding.
    pub unit: f64,
    pub margin: f64,
}

impl<'a> Ground<'a> {
    pub fn new(estimate: &'a PlayerEstimate<'a>, places: usize, schedule: &Schedule<'_>) -> Result<Self, Limit> {
        let (seat, game) = (estimate.seat, estimate.seat.list.game);
        let recorded: Vec<OnceLock<Vec<f64>>> = seat.grouping.first.members.iter().map(|_| OnceLock::new()).collect();
        seat.each_advantage(&estimate.informed, false, schedule, |class, _, own| drop(recorded[class].set(own)))?;
        let mut starts = vec![0];
        game.outline(0)
            .state_ids()
            .for_each(|state| starts.push(starts[state.0] + actions(game.tables(0), state, seat.player)));
        let initial: Vec<_> =
            game.initial().outcomes().iter().map(|(state, chance)| (state.0, floats::scaled(chance, 0))).collect();

        let steps = to_float(&seat.scale.steps.reduced()).min(1e100);
        let markov = &estimate.markov.as_ref().expect("several classes have a Markov deviation").1;
        let ceiling = |(own, informed): (&Settled, &Settled)| {
            // Where play cannot end, values leave out a constant, which is their residual over all steps.
            let constant = if game.tables(0).can_end() {
                0.0
            } else {
                steps * (own.residual.middle() - informed.residual.middle())
            };
            own.values
                .iter()
                .zip(&informed.values)
                .map(|(own, informed)| 1.25 * (own - informed + constant).clamp(0.0, 1e100))
                .collect()
        };
        let ceilings: Vec<Vec<f64>> = markov.settled.iter().zip(&estimate.informed.settled).map(ceiling).collect();
        let at_start = |own: &Vec<f64>| initial.iter().map(|&(state, chance)| chance * own[state]).sum::<f64>();
        let excess = vector::dot(&ceilings.iter().map(at_start).collect::<Vec<_>>(), &seat.grouping.weights);

        // No claim may pass the checker's largest value, which is four times the size.
        let size = floats::power_of_two(estimate.size_exponent());
        let ceilings: Vec<Vec<f64>> =
            ceilings.into_iter().map(|own| own.into_iter().map(|own| own.min(2.0 * size)).collect()).collect();
        let largest = ceilings.iter().map(|own| Range::of_vector(own).high).fold(0.0, f64::max);
        // The advantages may be off by two steps' noise. A step has two terms for each of the estimate's, and more
        // if players who affect nothing send signals. Finding a mix divides by the distance between two places.
        let joints = game.outline(0).shapes().iter().map(|counts| counts.iter().map(|&count| count as f64).product());
        let terms = joints.fold(1.0, f64::max).min(2e7) * estimate.informed.terms() as f64;
        let own_noise = noise::per_step(2 * terms.min(1e15) as usize, game.players().len(), largest + size / 64.0);
        let noise = 2.0 * estimate.step_noise() + own_noise + 1e-9 * largest;
        let unit = floats::power_of_two(
            ((ROUNDING_LOSS * excess / steps).max(noise).log2().floor() as i64).min(estimate.size_exponent()),
        );
        Ok(Self {
            seat,
            // A deviator who sees less than the others' actions has no smaller excess.
            problem: DecisionProblem::new(game, &seat.list.profiles, Some(seat.player), Deviations::History),
            grid: Grid::new(places),
            advantages: recorded.into_iter().map(|own| own.into_inner().unwrap_or_default()).collect(),
            starts,
            ceilings,
            initial,
            unit,
            margin: unit + noise,
        })
    }

    pub fn advantages(&self, class: usize, state: StateId) -> &[f64] {
        &self.advantages[class][self.starts[state.0]..self.starts[state.0 + 1]]
    }
}
