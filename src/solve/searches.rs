//! The players' exact searches, and the share of a job's time that they get.
//!
//! The bound on a tree's size says when a search is sure to fit. Merged beliefs and impossible signals can make a tree
//! far smaller than that, so every other search takes turns with the enclosures for as long as the job lasts. Its share
//! grows as its own pace makes the end look near, and each turn goes on from what the earlier ones solved.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::Progress;
use super::budget::Budget;
use super::exact::{BestResponse, Pace, Search};
use super::informed::Informed;
use super::narrowing::{Narrowing, Player};
use super::prepared::{Prepared, Totals};
use super::refiner::Refiner;
use crate::arithmetic::Integer;
use crate::{Deviations, Limit};

/// A search whose bound says that it takes up to this many seconds runs before any enclosure.
const BRIEF: f64 = 2.0;
/// Any other first gets this many nodes, and at most this many seconds.
const TRIAL_NODES: u64 = 400_000;
const TRIAL_SECONDS: f64 = 1.0;
/// A search fits if it is expected to take at most this share of the time that is left.
const FITS: f64 = 0.6;
/// Without a time limit, searches are judged against this many seconds.
const PATIENCE: f64 = 3_600.0;
/// The share of the time for a search that seems to fit, and for one that seems hopeless.
const MOST_SHARE: f64 = 0.85;
const LEAST_SHARE: f64 = 0.01;
/// A search that gets less than this share is said to be out of reach.
const OUT_OF_REACH: f64 = 0.03;

/// One player's search.
pub struct Attempt {
    /// Its classes' weights.
    pub weights: Vec<Integer>,
    /// Its optimal deviation, once that is known.
    pub response: Option<BestResponse>,
    pace: Pace,
    /// Whether more time would not help.
    is_hopeless: bool,
}

pub struct Searches<'a> {
    prepared: &'a Prepared<'a>,
    totals: &'a Totals,
    /// By player.
    pub attempts: Vec<Attempt>,
    seconds: f64,
    has_told: bool,
}

/// Whether a player's search is over Markov deviations, and not over beliefs.
fn is_markov(informed: &Informed) -> bool {
    informed.deviations == Deviations::Markov && informed.is_open(0)
}

impl<'a> Searches<'a> {
    pub fn new(prepared: &'a Prepared<'a>, totals: &'a Totals) -> Self {
        let attempt = |&id| Attempt {
            weights: prepared.class_weights(id, totals),
            response: None,
            pace: Pace::default(),
            is_hopeless: false,
        };
        Self {
            prepared,
            totals,
            attempts: prepared.list.players.iter().map(attempt).collect(),
            seconds: 0.0,
            has_told: false,
        }
    }

    /// The searches of the players whose gaps are not known exactly.
    fn open<'s>(&'s self, field: &'s Narrowing<'_>) -> impl Iterator<Item = (&'s (Informed, Search), &'s Attempt)> {
        let open = field.players.iter().zip(&self.attempts).filter(|(player, _)| !player.is_settled);
        open.map(|(player, attempt)| (self.prepared.deviator(player.id), attempt))
    }

    pub fn any_is_markov(&self, field: &Narrowing<'_>) -> bool {
        self.open(field).any(|((informed, _), _)| is_markov(informed))
    }

    /// The seconds for trees as large as their bounds.
    fn seconds_at_most(&self, field: &Narrowing<'_>) -> f64 {
        self.open(field).map(|((informed, search), _)| search.seconds(informed)).sum::<f64>()
            / rayon::current_num_threads() as f64
    }

    /// Those seconds, if they fit the budget.
    pub fn sure_seconds(&self, field: &Narrowing<'_>, budget: &Budget) -> Option<f64> {
        Some(self.seconds_at_most(field)).filter(|&seconds| seconds < FITS * budget.seconds_left().min(PATIENCE))
    }

    /// Gives every search its first turn.
    pub fn begin(&mut self, field: &mut Narrowing<'a>, budget: &Budget) {
        let expected = if self.any_is_markov(field) { f64::INFINITY } else { self.seconds_at_most(field) };
        let (wanted, nodes) = if expected < BRIEF { (2.0 * BRIEF, u64::MAX) } else { (TRIAL_SECONDS, TRIAL_NODES) };
        // Part of a short limit is kept for an enclosure, unless the search is sure to be over at once.
        let most = if expected < 0.05 * BRIEF { f64::INFINITY } else { 0.5 * budget.seconds_left() };
        self.run(field, &budget.within(wanted.min(most)), nodes);
    }

    /// The share of the time that the searches deserve, by the one that looks nearest to its end.
    fn share(&self, field: &Narrowing<'_>, budget: &Budget) -> f64 {
        let hopeful = self.open(field).filter(|(_, attempt)| !attempt.is_hopeless);
        let Some(growth) = hopeful.map(|(_, attempt)| attempt.pace.log_growth()).reduce(f64::min) else { return 0.0 };
        let room = FITS * budget.seconds_left().min(PATIENCE) / self.seconds;
        let digits_too_long = ((growth - room.log2()) * std::f64::consts::LOG10_2).max(0.0);
        (MOST_SHARE / (1.0 + digits_too_long).powi(2)).max(LEAST_SHARE)
    }

    /// Runs the searches for as long as they have had less than their share. With `is_alone`, no enclosure can use the
    /// time, so they take all of it while there is hope. Returns their share.
    pub fn take_turn(&mut self, field: &mut Narrowing<'a>, budget: &Budget, is_alone: bool) -> f64 {
        while !field.is_done() {
            let (share, elapsed) = (self.share(field, budget), field.started.elapsed().as_secs_f64());
            if share < OUT_OF_REACH && !std::mem::replace(&mut self.has_told, true) {
                let sizes = self.open(field).map(|((informed, search), _)| search.log_size(informed));
                field
                    .options
                    .tell(Progress::OutOfReach { digits: sizes.fold(0.0, f64::max) * std::f64::consts::LOG10_2 });
            }
            let owed = if is_alone && share >= OUT_OF_REACH {
                f64::INFINITY
            } else {
                (share * elapsed - self.seconds) / (1.0 - share)
            };
            // A turn ends in time to be judged anew. A short one would spend itself on going back to where it was.
            let seconds = (budget.seconds_left() - 2.0 * field.seconds_to_write()).min(self.seconds);
            if owed < 0.5 * self.seconds || seconds < 0.1 * self.seconds || budget.check().is_err() {
                return share;
            }
            self.run(field, &budget.within(seconds.max(1e-3)), u64::MAX);
        }
        0.0
    }

    /// Runs the open players' searches, each until it has visited `nodes` in all. One that is cut short changes no bound.
    pub fn run(&mut self, field: &mut Narrowing<'a>, budget: &Budget, nodes: u64) {
        let (prepared, weight, options, started) = (self.prepared, &self.totals.weight, field.options, Instant::now());
        let at_most: f64 = self.open(field).map(|((informed, search), _)| search.log_size(informed).exp2()).sum();
        let listener =
            options.progress.as_ref().filter(|_| at_most > 1e5 && !self.any_is_markov(field) && !self.has_told);
        let mut budget = budget.clone();
        budget.memory /= self.open(field).count().max(1);
        let solve = |(player, attempt): (&mut Player<'a>, &Attempt)| {
            let (informed, search) = prepared.deviator(player.id);
            if player.is_settled || attempt.is_hopeless || (options.skip_exact_search && informed.is_open(0)) {
                return Ok(None);
            }
            if is_markov(informed) {
                player.refiner = Refiner::new(informed, Some(informed), &attempt.weights, options.methods);
                player.refiner.iter_mut().for_each(|refiner| refiner.try_to_finish(&budget));
                player.enclose();
                return Ok(None);
            }
            let response = search.solve(informed, &attempt.weights, &budget, (&attempt.pace, nodes))?;
            if let Some(response) = &response {
                player.settle(&response.excess.clone().over(weight));
                player.refiner = None;
            }
            Ok(response)
        };
        let (running, ended) = channel::<()>();
        let outcomes: Vec<Result<Option<BestResponse>, Limit>> = std::thread::scope(|scope| {
            if let Some(listener) = listener {
                let attempts = &self.attempts;
                scope.spawn(move || {
                    while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                        let visited = attempts.iter().map(|attempt| attempt.pace.visited.load(Relaxed)).sum();
                        listener(Progress::Searching { visited, at_most });
                    }
                });
            }
            let outcomes = field.players.par_iter_mut().zip(&self.attempts).map(solve).collect();
            drop(running);
            outcomes
        });
        for (attempt, outcome) in self.attempts.iter_mut().zip(outcomes) {
            attempt.is_hopeless = !matches!(outcome, Err(Limit::Time | Limit::Interrupt));
            attempt.response = attempt.response.take().or(outcome.ok().flatten());
        }
        self.seconds += started.elapsed().as_secs_f64();
    }
}
