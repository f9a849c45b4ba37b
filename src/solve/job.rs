//! Spends a budget on one list: exact searches where they are within reach, and enclosures elsewhere.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use gapcert_check::certificate::{Bounds, PlayerProof, Proof};
use gapcert_model::{PlayerId, Rational};
use rayon::prelude::*;

use super::budget::{Budget, Limit};
use super::enclosure::{Allowance, Refiner};
use super::exact::BestResponse;
use super::prepared::{Prepared, Totals, exact};
use super::{CertifyOptions, DEFAULT_TIME, Progress};
use crate::arithmetic::{Integer, Quotient, fraction, to_float};
use crate::outcome::exceeds;
use crate::{Enclosure, Verdict};

/// Merged beliefs and impossible signals can make a tree far smaller than its bound, so every search
/// gets this many seconds.
const TRIAL: f64 = 1.0;
/// A certificate may reach this many bytes, and more only at this many per minute of work.
const CERTIFICATE_BYTES: f64 = 85e6;

pub struct Job<'a> {
    prepared: &'a Prepared<'a>,
    totals: &'a Totals,
    options: &'a CertifyOptions,
    budget: &'a Budget,
    started: Instant,
    players: Vec<Player<'a>>,
}

struct Player<'a> {
    id: PlayerId,
    /// By class.
    weights: Vec<Integer>,
    informed_gap: Quotient,
    gap: Enclosure,
    best: Best<'a>,
}

enum Best<'a> {
    Nothing,
    Enclosed(Box<Refiner<'a>>),
    Exact(BestResponse),
}

impl<'a> Player<'a> {
    fn refiner(&self) -> Option<&Refiner<'a>> {
        match &self.best {
            Best::Enclosed(refiner) => Some(refiner),
            _ => None,
        }
    }

    /// Turns the refiner's bounds on the excess into short bounds on the gap.
    fn enclose(&mut self) {
        let Some((least, most)) = self.refiner().map(Refiner::excess) else { return };
        let width = most.minus(&least);
        let places = 5 + (width.below.bits() as i64 - width.above.bits() as i64) * 3 / 10;
        let round = |excess: &Quotient, up: bool| self.informed_gap.minus(excess).rounded(places, up).reduced();
        self.gap = Enclosure { lower: round(&most, false), upper: round(&least, true) };
    }
}

impl<'a> Job<'a> {
    pub fn new(
        prepared: &'a Prepared<'a>,
        totals: &'a Totals,
        options: &'a CertifyOptions,
        budget: &'a Budget,
    ) -> Self {
        let player = |id| Player {
            id,
            weights: prepared.class_weights(id, totals),
            informed_gap: prepared.informed_gap(id, totals),
            gap: Enclosure { lower: Rational::default(), upper: Rational::default() },
            best: Best::Nothing,
        };
        Self {
            prepared,
            totals,
            options,
            budget,
            started: Instant::now(),
            players: prepared.game.player_ids().map(player).collect(),
        }
    }

    /// Works until the goals are met, or returns the limit that came first. Every player then has bounds.
    pub fn run(&mut self) -> Result<Option<Limit>, crate::Error> {
        self.try_exactly();
        if self.is_exact() {
            return Ok(None);
        }
        for player in self.players.iter_mut().filter(|player| matches!(player.best, Best::Nothing)) {
            player.best =
                Best::Enclosed(Box::new(Refiner::new(&self.prepared.players[player.id.0].0, &player.weights)?));
            player.enclose();
        }
        let expected = self.expected_seconds();
        if expected < 0.6 * self.budget.seconds_left().min(3_600.0) {
            // An enclosure first: it may meet the goals much sooner, and is all there is if the search is cut short.
            let share = if self.options.epsilon.is_some() || self.options.tolerance.is_some() { 1.0 } else { 0.1 };
            if self.narrow(&self.budget.within(share * expected)).is_none() {
                return Ok(None);
            }
            self.search(&self.budget.within(self.budget.seconds_left() - self.seconds_to_write()));
        } else if !self.is_done() {
            let sizes = self
                .open()
                .map(|player| &self.prepared.players[player.id.0])
                .map(|(deviator, search)| search.log_size(deviator));
            self.tell(Progress::OutOfReach { digits: sizes.fold(0.0, f64::max) * std::f64::consts::LOG10_2 });
        }
        Ok(self.narrow(self.budget))
    }

    /// Gives every player's exact search its trial.
    pub fn try_exactly(&mut self) {
        let expected = self.expected_seconds();
        let wanted = if expected < 2.0 * TRIAL { 4.0 * TRIAL } else { TRIAL };
        // Part of a short limit is kept for an enclosure, unless the search is sure to be brief.
        let most = if expected < 0.1 * TRIAL { f64::INFINITY } else { 0.5 * self.budget.seconds_left() };
        self.search(&self.budget.within(wanted.min(most)));
    }

    pub fn is_exact(&self) -> bool {
        self.open().next().is_none()
    }

    /// The players whose gaps are not known exactly.
    fn open(&self) -> impl Iterator<Item = &Player<'a>> {
        self.players.iter().filter(|player| !matches!(player.best, Best::Exact(_)))
    }

    fn expected_seconds(&self) -> f64 {
        let seconds = self
            .open()
            .map(|player| &self.prepared.players[player.id.0])
            .map(|(deviator, search)| search.seconds(deviator));
        seconds.sum::<f64>() / rayon::current_num_threads() as f64
    }

    fn tell(&self, progress: Progress) {
        self.options.progress.iter().for_each(|listener| listener(progress));
    }

    /// Runs the open players' exact searches. One that is cut short changes nothing.
    fn search(&mut self, budget: &Budget) {
        let (prepared, weight, visited) = (self.prepared, &self.totals.weight, AtomicU64::new(0));
        let at_most = self
            .open()
            .map(|player| &prepared.players[player.id.0])
            .map(|(deviator, search)| search.log_size(deviator).exp2())
            .sum();
        let mut budget = budget.clone();
        budget.memory /= self.open().count().max(1);
        let solve = |player: &mut Player<'a>| {
            let (deviator, search) = &prepared.players[player.id.0];
            if self.options.skip_exact_search && deviator.is_open(0) {
                return;
            }
            if let Ok(Some(response)) = search.solve(deviator, &player.weights, &budget, &visited) {
                let gap = player.informed_gap.minus(&response.excess.clone().over(weight)).reduced();
                (player.gap, player.best) = (Enclosure { lower: gap.clone(), upper: gap }, Best::Exact(response));
            }
        };
        let (running, ended) = channel::<()>();
        std::thread::scope(|scope| {
            if let Some(listener) = self.options.progress.as_ref().filter(|_| at_most > 1e5) {
                let visited = &visited;
                scope.spawn(move || {
                    while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                        listener(Progress::Searching { visited: visited.load(Relaxed), at_most });
                    }
                });
            }
            self.players.par_iter_mut().filter(|player| !matches!(player.best, Best::Exact(_))).for_each(solve);
            drop(running);
        });
    }

    fn gap(&self) -> Enclosure {
        Enclosure::largest(self.players.iter().map(|player| &player.gap))
    }

    /// Whether the tolerance is met and whether the verdict is known, each if it was asked for.
    fn goals(&self) -> (Option<bool>, Option<bool>) {
        let gap = self.gap();
        let narrow = self.options.tolerance.as_ref().map(|tolerance| !exceeds(&gap.width(), tolerance));
        (narrow, self.options.epsilon.as_ref().map(|epsilon| gap.verdict(epsilon) != Verdict::Undecided))
    }

    fn is_done(&self) -> bool {
        let (narrow, decided) = self.goals();
        self.is_exact() || (narrow.or(decided).is_some() && narrow != Some(false) && decided != Some(false))
    }

    fn certificate_bytes(&self) -> f64 {
        self.players.iter().filter_map(Player::refiner).map(Refiner::certificate_bytes).sum()
    }

    /// What follows the last round: reducing the values, and making and writing the certificate.
    fn seconds_to_write(&self) -> f64 {
        0.05 + 0.1 * self.prepared.seconds + 2e-8 * (self.certificate_bytes() + self.plan_bytes())
    }

    fn plan_bytes(&self) -> f64 {
        self.players.iter().filter_map(Player::refiner).map(Refiner::plan_bytes).sum()
    }

    /// Narrows the enclosures until the goals are met, or returns the limit that came first.
    fn narrow(&mut self, budget: &Budget) -> Option<Limit> {
        let mut limits: Vec<Option<Limit>> = vec![None; self.players.len()];
        while !self.is_done() {
            let gap = self.gap();
            self.tell(Progress::Enclosed { lower: to_float(&gap.lower), upper: to_float(&gap.upper) });
            let elapsed = self.started.elapsed().as_secs_f64();
            // A tolerance lifts the default limit only until it is met, since a verdict may never come.
            if self.options.time_limit.is_none() && self.goals().0 == Some(true) && elapsed > DEFAULT_TIME.as_secs_f64()
            {
                return Some(Limit::Time);
            }
            let Some((id, rivals)) = self.next_player(&gap, &limits) else {
                return self.leader().and_then(|leader| limits[leader.0]).or(Some(Limit::Precision));
            };
            let own_bytes = self.players[id.0].refiner().map_or(0.0, Refiner::certificate_bytes);
            let spare_bytes = CERTIFICATE_BYTES * (elapsed / 60.0).max(1.0) - self.certificate_bytes();
            let mut round = budget.within(budget.seconds_left() - 1.5 * self.seconds_to_write());
            let others_memory: usize =
                self.open().filter(|player| player.id != id).filter_map(Player::refiner).map(Refiner::memory).sum();
            round.memory = round.memory.saturating_sub(others_memory);
            let allowance = Allowance {
                seconds: round.seconds_left() / rivals as f64,
                certificate_bytes: own_bytes + spare_bytes / rivals as f64,
            };
            let player = &mut self.players[id.0];
            let Best::Enclosed(refiner) = &mut player.best else { unreachable!("only open players are chosen") };
            match refiner.improve(&round, &allowance) {
                Ok(()) => player.enclose(),
                Err(Limit::Interrupt) => return Some(Limit::Interrupt),
                Err(limit) => limits[id.0] = Some(limit),
            }
        }
        None
    }

    /// The open player with the highest upper bound.
    fn leader(&self) -> Option<PlayerId> {
        self.open()
            .reduce(|most, next| if exceeds(&next.gap.upper, &most.gap.upper) { next } else { most })
            .map(|player| player.id)
    }

    /// Whose enclosure to improve next, and how many players will share the time that is left.
    ///
    /// Only the highest upper bound narrows the gap. The other players get a little of the time, and all
    /// of it once the gap itself is exact, so that their own rows say something too.
    fn next_player(&self, gap: &Enclosure, limits: &[Option<Limit>]) -> Option<(PlayerId, usize)> {
        let able: Vec<(&Player<'a>, &Refiner<'a>)> = self
            .open()
            .filter(|player| limits[player.id.0].is_none())
            .filter_map(|player| Some((player, player.refiner()?)))
            .collect();
        let (least_served, refiner) = able.iter().min_by(|a, b| a.1.seconds().total_cmp(&b.1.seconds()))?;
        if gap.is_exact() {
            return Some((least_served.id, able.len()));
        }
        let rivals = able.iter().filter(|(player, _)| exceeds(&player.gap.upper, &gap.lower)).count();
        let leader = self.leader().filter(|leader| limits[leader.0].is_none())?;
        let starved = refiner.seconds() < 0.015 * self.started.elapsed().as_secs_f64();
        Some(if starved { (least_served.id, able.len()) } else { (leader, rivals.max(1)) })
    }

    /// Each player's value and gap.
    pub fn results(&self) -> Vec<(Rational, Enclosure)> {
        self.players
            .par_iter()
            .map(|player| (self.prepared.value(player.id, self.totals), player.gap.clone()))
            .collect()
    }

    /// The proofs of those results.
    pub fn proofs(&self, results: &[(Rational, Enclosure)]) -> Vec<PlayerProof> {
        let prove = |(player, (value, gap)): (&Player<'a>, &(Rational, Enclosure))| {
            let (deviator, search) = &self.prepared.players[player.id.0];
            let (plan, proof) = match &player.best {
                Best::Exact(response) => (search.export(deviator, response), Proof::Expand),
                Best::Enclosed(refiner) => refiner.export(),
                Best::Nothing => unreachable!("the job has run"),
            };
            let lower = exact(fraction(&gap.lower));
            let upper = if gap.is_exact() { lower.clone() } else { exact(fraction(&gap.upper)) };
            PlayerProof {
                value: exact(fraction(value)),
                gap: Bounds { lower, upper },
                tail: self.prepared.tail_values(player.id),
                plan,
                proof,
            }
        };
        self.players.par_iter().zip(results).map(prove).collect()
    }
}
