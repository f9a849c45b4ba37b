//! A job on estimates: bounds on every value, and enclosures that narrow the gaps of a list of several classes.

use std::sync::OnceLock;
use std::time::Instant;

use gapcert_check::certificate::{Estimate, PlayerProof};
use gapcert_model::Rational;
use rayon::prelude::*;

use super::budget::Budget;
use super::estimate::{Bounds, Estimator, Paired, PlayerEstimate};
use super::narrowing::{Narrowing, Player, places};
use super::prepared::claim;
use super::problem::Deviator;
use super::refiner::Refiner;
use super::{CertifyOptions, DEFAULT_TIME, Progress};
use crate::Limit;
use crate::arithmetic::to_float;
use crate::numbers::exceeds;
use crate::outcome::Finding;

/// The most numbers in the decision problems of one certificate. The checker holds a problem in long integers, and
/// this keeps it within its default work.
const LARGEST_PROBLEMS: f64 = 4e7;
/// A problem of up to this many numbers is worth building even for a player who cannot have the largest gap.
const SMALL_PROBLEM: f64 = 1e5;
/// The memory for each number of a problem with its first plans, and the seconds before it can have narrowed anything.
const BYTES_PER_NUMBER: f64 = 64.0;
const SECONDS_PER_NUMBER: f64 = 3e-6;
/// A better Markov deviation and pairs get at most this share of the time, since neither makes a deviation learn.
const PAIRS_SHARE: f64 = 0.85;
/// The deviation gets at most this share of that.
const ASCENT_SHARE: f64 = 0.3;
/// Pairs take the bytes that the values leave of the first, and at least the second.
const LARGEST_CERTIFICATE: f64 = 95e6;
const FEWEST_PAIR_BYTES: f64 = 10e6;

pub struct Bounded<'a> {
    estimates: Vec<PlayerEstimate<'a>>,
    /// By player.
    pairs: Vec<Option<Paired>>,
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
            pairs: estimates.iter().map(|_| None).collect(),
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
        let (mut budget, mut room) = (budget.clone(), LARGEST_PROBLEMS);
        let mut order: Vec<usize> =
            (0..problems.len()).filter(|&at| !self.estimates[at].seat.has_one_class()).collect();
        order.sort_by_cached_key(|&at| std::cmp::Reverse(self.field.players[at].gap.upper.clone()));
        for (rank, &at) in order.iter().enumerate() {
            let rivals = order[rank..].iter().filter(|&&own| self.may_lead(own)).count();
            let (gap, is_small) = (self.field.gap(), self.estimates[at].seat.problem_size() <= SMALL_PROBLEM);
            self.field.options.tell(Progress::Enclosed { lower: to_float(&gap.lower), upper: to_float(&gap.upper) });
            // Small problems are better left to a refiner, which some cannot have.
            let is_wanted = !is_small || self.estimates[at].seat.is_nearly_undiscounted();
            if !self.field.is_done() && self.may_lead(at) && is_wanted {
                let seconds = (budget.seconds_left() - self.field.seconds_to_write()).min(DEFAULT_TIME.as_secs_f64());
                self.add_pairs(at, estimator, &budget.within(PAIRS_SHARE * seconds / rivals as f64));
            }
        }
        for at in order {
            let size = self.estimates[at].seat.problem_size();
            if self.field.is_done() || (size > SMALL_PROBLEM && !self.may_lead(at)) {
                continue;
            }
            let (bytes, seconds) =
                ((size * BYTES_PER_NUMBER) as usize, budget.seconds_left() - self.field.seconds_to_write());
            if size > room || bytes > budget.memory {
                self.field.players[at].limit = Some(Limit::Memory);
            } else if size * SECONDS_PER_NUMBER > seconds {
                self.field.players[at].limit = Some(Limit::Time);
            } else {
                (room, budget.memory) = (room - size, budget.memory - bytes);
                self.add_refiner(at, estimator, &problems[at], &budget);
            }
        }
        self.field.narrow(&budget).map(|limit| self.limit().unwrap_or(limit))
    }

    /// Whether a player's gap may be the largest.
    fn may_lead(&self, at: usize) -> bool {
        exceeds(&self.field.players[at].gap.upper, &self.field.gap().lower)
    }

    /// Improves both ends of a gap against stationary classes.
    fn add_pairs(&mut self, at: usize, estimator: &Estimator<'_>, budget: &Budget) {
        let (estimate, bytes) =
            (&mut self.estimates[at], (LARGEST_CERTIFICATE - self.field.fixed_bytes).max(FEWEST_PAIR_BYTES));
        estimator.ascend(estimate, &budget.within(ASCENT_SHARE * budget.seconds_left()));
        let own = &mut self.field.players[at];
        *own = player(estimate);
        if let Ok(Some(paired)) = estimator.pairs(estimate, budget, bytes) {
            own.least = paired.excess.clone();
            own.enclose();
            self.field.fixed_bytes += paired.certificate_bytes();
            self.pairs[at] = Some(paired);
        }
    }

    fn add_refiner(&mut self, at: usize, estimator: &Estimator<'_>, place: &'a OnceLock<Deviator>, budget: &Budget) {
        let (estimate, own) = (&mut self.estimates[at], &mut self.field.players[at]);
        match estimator.problem(estimate, &budget.within(0.5 * budget.seconds_left())) {
            Ok(Some(problem)) => {
                // Building the problem may have narrowed the informed value.
                *own = Player { least: own.least.clone(), ..player(estimate) };
                let weights = estimate.seat.class_weights();
                own.refiner = Refiner::new(place.get_or_init(|| problem), None, &weights, self.field.options.methods);
                own.enclose();
            }
            other => own.limit = other.err(),
        }
    }

    /// Each player's value and gap.
    pub fn findings(&self) -> Vec<Finding> {
        let finding = |(estimate, player): (&PlayerEstimate<'_>, &Player<'_>)| {
            let Bounds { cost: [low, high], worst, .. } = estimate.bounds();
            let places = places(&high.minus(&low)) - 2;
            let middle = low.plus(&high).over(&2_u64.into()).rounded(places, false);
            // The middle was rounded down, so the upper end is the further.
            let value_error = high.minus(&middle).rounded(places, true).reduced();
            Finding {
                value: estimate.seat.list.game.objective().signed(middle.reduced()),
                value_error,
                gap: player.gap.clone(),
                worst,
            }
        };
        self.estimates.iter().zip(&self.field.players).map(finding).collect()
    }

    /// The proofs of those findings.
    pub fn proofs(&self, findings: &[Finding]) -> Vec<PlayerProof> {
        let prove = |((estimate, player), finding): ((&PlayerEstimate<'_>, &Player<'_>), &Finding)| {
            let deviating = player.refiner.as_ref().filter(|_| player.gain_of_plan().is_some());
            let plan = deviating.and_then(Refiner::plan);
            let (proof, pairs) = match (&player.refiner, player.least_of_points()) {
                (Some(refiner), Some(_)) => (Some(refiner.proof()), None),
                _ => (
                    deviating.map(Refiner::proof_from_above),
                    self.pairs[estimate.seat.list.position(player.id)].as_ref().map(|paired| paired.proof.clone()),
                ),
            };
            let estimate = Some(Estimate { pairs, ..estimate.export(plan.is_none()) });
            PlayerProof { estimate, plan, proof, ..claim(finding) }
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
