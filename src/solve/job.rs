//! A job on exact values: exact searches where they are within reach, and enclosures elsewhere.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use gapcert_check::certificate::{PlayerProof, Proof};
use gapcert_model::Rational;
use rayon::prelude::*;

use super::budget::Budget;
use super::exact::{BestResponse, Search};
use super::informed::Informed;
use super::narrowing::{Narrowing, Player};
use super::prepared::{Prepared, Totals, claim};
use super::refiner::Refiner;
use super::{CertifyOptions, Progress};
use crate::arithmetic::Integer;
use crate::outcome::Finding;
use crate::{Deviations, Limit};

/// Merged beliefs and impossible signals can make a tree far smaller than its bound, so every search
/// gets this many seconds.
const TRIAL: f64 = 1.0;

pub struct Job<'a> {
    prepared: &'a Prepared<'a>,
    totals: &'a Totals,
    budget: &'a Budget,
    field: Narrowing<'a>,
    /// By player: its classes' weights, and its optimal deviation once that is known.
    responses: Vec<(Vec<Integer>, Option<BestResponse>)>,
}

impl<'a> Job<'a> {
    /// `tolerance` is the width to reach, if there is one.
    pub fn new(
        prepared: &'a Prepared<'a>,
        totals: &'a Totals,
        (options, tolerance): (&'a CertifyOptions, Option<Rational>),
        budget: &'a Budget,
    ) -> Self {
        let ids = || prepared.list.players.iter().copied();
        let player = |id| {
            let informed_gap = prepared.informed_gap(id, totals);
            Player::new(id, [informed_gap.clone(), informed_gap], None)
        };
        let (players, started, fixed_seconds) = (ids().map(player).collect(), Instant::now(), 0.1 * prepared.seconds);
        let field = Narrowing { players, options, tolerance, started, fixed_bytes: 0.0, fixed_seconds };
        Self {
            prepared,
            totals,
            budget,
            field,
            responses: ids().map(|id| (prepared.class_weights(id, totals), None)).collect(),
        }
    }

    /// Works until the goals are met, and returns the limit that came first, if any. Every player then has bounds.
    /// It fails if some player can have no enclosure on exact values.
    pub fn run(&mut self) -> Result<Option<Limit>, Limit> {
        self.try_exactly();
        if self.is_exact() {
            return Ok(None);
        }
        for (player, (weights, _)) in self.field.players.iter_mut().zip(&self.responses).filter(|own| !own.0.is_settled)
        {
            if player.refiner.is_none() {
                let informed = &self.prepared.deviator(player.id).0;
                player.refiner = Some(Refiner::new(informed, None, weights).ok_or(Limit::Precision)?);
            }
            player.enclose();
        }
        if self.is_markov() {
            // Its refiners go on to the exact gap themselves, where that is within reach.
            return Ok(self.field.narrow(self.budget));
        }
        let (expected, options) = (self.expected_seconds(), self.field.options);
        if expected < 0.6 * self.budget.seconds_left().min(3_600.0) {
            // An enclosure first: it may meet the goals much sooner, and is all there is if the search is cut short.
            let share = if options.epsilon.is_some() || options.tolerance.is_some() { 1.0 } else { 0.1 };
            if self.field.narrow(&self.budget.within(share * expected)).is_none() {
                return Ok(None);
            }
            self.search(&self.budget.within(self.budget.seconds_left() - self.field.seconds_to_write()));
        } else if !self.field.is_done() {
            let sizes = self.open().map(|(informed, search)| search.log_size(informed));
            options.tell(Progress::OutOfReach { digits: sizes.fold(0.0, f64::max) * std::f64::consts::LOG10_2 });
        }
        Ok(self.field.narrow(self.budget))
    }

    /// Gives every player's exact search its trial.
    pub fn try_exactly(&mut self) {
        let expected = if self.is_markov() { f64::INFINITY } else { self.expected_seconds() };
        let wanted = if expected < 2.0 * TRIAL { 4.0 * TRIAL } else { TRIAL };
        // Part of a short limit is kept for an enclosure, unless the search is sure to be brief.
        let most = if expected < 0.1 * TRIAL { f64::INFINITY } else { 0.5 * self.budget.seconds_left() };
        self.search(&self.budget.within(wanted.min(most)));
    }

    /// Whether some player's search is over Markov deviations, and not over beliefs.
    fn is_markov(&self) -> bool {
        self.open().any(|(informed, _)| informed.deviations == Deviations::Markov && informed.is_open(0))
    }

    pub fn is_exact(&self) -> bool {
        self.open().next().is_none()
    }

    /// The problems of the players whose gaps are not known exactly.
    fn open(&self) -> impl Iterator<Item = &'a (Informed, Search)> {
        self.field.open().map(|player| self.prepared.deviator(player.id))
    }

    fn expected_seconds(&self) -> f64 {
        self.open().map(|(informed, search)| search.seconds(informed)).sum::<f64>()
            / rayon::current_num_threads() as f64
    }

    /// Runs the open players' exact searches. One that is cut short changes nothing.
    fn search(&mut self, budget: &Budget) {
        let (prepared, weight, visited) = (self.prepared, &self.totals.weight, AtomicU64::new(0));
        let at_most = self.open().map(|(informed, search)| search.log_size(informed).exp2()).sum();
        let (mut budget, options) = (budget.clone(), self.field.options);
        budget.memory /= self.open().count().max(1);
        let solve = |(player, (weights, best)): (&mut Player<'a>, &mut (Vec<Integer>, Option<BestResponse>))| {
            let (informed, search) = prepared.deviator(player.id);
            if player.is_settled || (options.skip_exact_search && informed.is_open(0)) {
                return;
            }
            if informed.deviations == Deviations::Markov && informed.is_open(0) {
                player.refiner = Refiner::new(informed, Some(informed), weights);
                player.refiner.iter_mut().for_each(|refiner| refiner.try_to_finish(&budget));
                player.enclose();
            } else if let Ok(Some(response)) = search.solve(informed, weights, &budget, &visited) {
                player.settle(&response.excess.clone().over(weight));
                (player.refiner, *best) = (None, Some(response));
            }
        };
        let (running, ended) = channel::<()>();
        std::thread::scope(|scope| {
            if let Some(listener) = options.progress.as_ref().filter(|_| at_most > 1e5 && !self.is_markov()) {
                let visited = &visited;
                scope.spawn(move || {
                    while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                        listener(Progress::Searching { visited: visited.load(Relaxed), at_most });
                    }
                });
            }
            self.field.players.par_iter_mut().zip(&mut self.responses).for_each(solve);
            drop(running);
        });
    }

    /// Each player's value and gap.
    pub fn findings(&self) -> Vec<Finding> {
        let finding = |player: &Player<'a>| Finding {
            value: self.prepared.value(player.id, self.totals),
            value_error: Rational::default(),
            gap: player.gap.clone(),
            worst: None,
        };
        self.field.players.par_iter().map(finding).collect()
    }

    /// The proofs of those findings.
    pub fn proofs(&self, findings: &[Finding]) -> Vec<PlayerProof> {
        let prove = |(player, finding): (&Player<'a>, &Finding)| {
            let (informed, search) = self.prepared.deviator(player.id);
            let (plan, proof) = match (&self.responses[self.prepared.list.position(player.id)].1, &player.refiner) {
                (Some(response), _) => (search.export(informed, response), Proof::Expand),
                (None, Some(refiner)) => rayon::join(|| refiner.plan(), || refiner.proof()),
                (None, None) => unreachable!("the job has run"),
            };
            PlayerProof {
                tail: self.prepared.tail_values(player.id),
                plan: Some(plan),
                proof: Some(proof),
                ..claim(finding)
            }
        };
        self.field.players.par_iter().zip(findings).map(prove).collect()
    }
}
