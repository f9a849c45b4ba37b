//! A job on estimates: bounds on every value, and enclosures that narrow the gaps of a list of several classes.

use std::sync::OnceLock;
use std::time::Instant;

use gapcert_check::certificate::PlayerProof;
use gapcert_model::Rational;
use rayon::prelude::*;

use super::CertifyOptions;
use super::budget::{Budget, Limit};
use super::deviator::Deviator;
use super::enclosure::Refiner;
use super::estimate::{Bounds, Estimator, PlayerEstimate};
use super::narrowing::{Narrowing, Player, places};
use super::prepared::claim;
use crate::outcome::{Finding, exceeds};

/// The most numbers in the decision problems of one certificate. The checker holds a problem in long integers, and
/// this keeps it within its default work.
const LARGEST_PROBLEMS: f64 = 4e7;
/// A problem of up to this many numbers is worth building even for a player who cannot have the largest gap.
const SMALL_PROBLEM: f64 = 1e5;
/// The memory for each number of a problem, with the first plans.
const BYTES_PER_NUMBER: f64 = 32.0;

pub struct Bounded<'a> {
    estimates: Vec<PlayerEstimate<'a>>,
    pub field: Narrowing<'a>,
}

impl<'a> Bounded<'a> {
    /// `tolerance` is the width to reach, if there is one.
    pub fn new(
        estimates: Vec<PlayerEstimate<'a>>,
        (options, tolerance): (&'a CertifyOptions, Option<Rational>),
    ) -> Self {
        let players = estimates.iter().map(player).collect();
        let fixed_bytes = estimates.iter().map(PlayerEstimate::certificate_bytes).sum();
        Self {
            estimates,
            field: Narrowing { players, options, tolerance, started: Instant::now(), fixed_bytes, fixed_seconds: 0.0 },
        }
    }

    /// What cut an estimate short, if anything did.
    pub fn limit(&self) -> Option<Limit> {
        self.estimates.iter().find_map(PlayerEstimate::limit)
    }

    /// Whether the errors of the values, and not the classes, make up most of the gap's width.
    pub fn is_held_by_values(&self) -> bool {
        let [lower, upper] = [0, 1].map(|end| {
            let ends = self.field.players.iter().map(|player| &player.informed_gap[end]);
            ends.reduce(|most, next| if next.exceeds(most) { next } else { most }).expect("there is a player")
        });
        upper.minus(lower).scaled(&4_u64.into()).exceeds(&(&self.field.gap().width()).into())
    }

    /// Narrows the gaps until the goals are met, or returns the limit that came first. `problems` has an empty
    /// place for each player.
    pub fn narrow(
        &mut self,
        estimator: &Estimator<'_>,
        problems: &'a [OnceLock<Deviator>],
        budget: &Budget,
    ) -> Option<Limit> {
        let (mut budget, mut room, lower) = (budget.clone(), LARGEST_PROBLEMS, self.field.gap().lower);
        let mut order: Vec<usize> =
            (0..problems.len()).filter(|&at| !self.estimates[at].seat.has_one_class()).collect();
        order.sort_by_cached_key(|&at| std::cmp::Reverse(self.field.players[at].gap.upper.clone()));
        for at in order {
            let size = self.estimates[at].seat.problem_size();
            if self.field.is_done() || (size > SMALL_PROBLEM && !exceeds(&self.field.players[at].gap.upper, &lower)) {
                continue;
            }
            let estimate = &mut self.estimates[at];
            let problem = match (size * BYTES_PER_NUMBER) as usize {
                bytes if size > room || bytes > budget.memory => Err(Limit::Memory),
                bytes => {
                    (room, budget.memory) = (room - size, budget.memory - bytes);
                    estimator.problem(estimate, &budget.within(0.5 * budget.seconds_left()))
                }
            };
            let own = &mut self.field.players[at];
            *own = player(estimate);
            match problem {
                Ok(Some(problem)) => {
                    own.refiner = Refiner::new(problems[at].get_or_init(|| problem), &estimate.seat.class_weights());
                    own.enclose();
                }
                other => own.limit = other.err(),
            }
        }
        self.field.narrow(&budget).map(|limit| self.limit().unwrap_or(limit))
    }

    /// Each player's value and gap.
    pub fn findings(&self) -> Vec<Finding> {
        let finding = |(estimate, player): (&PlayerEstimate<'_>, &Player<'_>)| {
            let [low, high] = estimate.bounds().cost;
            let places = places(&high.minus(&low)) - 2;
            let middle = low.plus(&high).over(&2_u64.into()).rounded(places, false);
            // The middle was rounded down, so the upper end is the further.
            let value_error = high.minus(&middle).rounded(places, true).reduced();
            Finding {
                value: estimate.seat.list.game.objective().signed(middle.reduced()),
                value_error,
                gap: player.gap.clone(),
            }
        };
        self.estimates.iter().zip(&self.field.players).map(finding).collect()
    }

    /// The proofs of those findings.
    pub fn proofs(&self, findings: &[Finding]) -> Vec<PlayerProof> {
        let prove = |((estimate, player), finding): ((&PlayerEstimate<'_>, &Player<'_>), &Finding)| {
            let plan = player.refiner.as_ref().filter(|_| player.gain_of_plan().is_some()).map(Refiner::plan);
            let proof = player.refiner.as_ref().map(Refiner::proof);
            PlayerProof { estimate: Some(estimate.export(plan.is_none())), plan, proof, ..claim(finding) }
        };
        self.estimates.par_iter().zip(&self.field.players).zip(findings).map(prove).collect()
    }
}

fn player<'a>(estimate: &PlayerEstimate<'_>) -> Player<'a> {
    let Bounds { informed_gap, gain, .. } = estimate.bounds();
    let mut player = Player::new(estimate.seat.player, informed_gap, Some(gain));
    player.enclose();
    player
}
