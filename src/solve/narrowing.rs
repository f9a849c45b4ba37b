//! Shares a budget among the players' enclosures, until a job's goals are met.

use std::time::Instant;

use gapcert_model::{PlayerId, Rational};
use num_traits::Signed;

use super::budget::Budget;
use super::enclosure::Allowance;
use super::refiner::Refiner;
use super::{CertifyOptions, DEFAULT_TIME, Progress};
use crate::arithmetic::{Quotient, to_float};
use crate::numbers::exceeds;
use crate::{Enclosure, Limit, Verdict};

/// A certificate may reach this many bytes, and more only at this many per minute of work.
const CERTIFICATE_BYTES: f64 = 85e6;

/// A plan is far longer than a Markov deviation, so it must gain more by one part in this many of the width.
const WORTH: u64 = 20;

pub struct Narrowing<'a> {
    pub players: Vec<Player<'a>>,
    pub options: &'a CertifyOptions,
    /// The width to reach: the options' own, or the aim of a fast job.
    pub tolerance: Option<Rational>,
    pub started: Instant,
    /// The bytes of the certificate, and the seconds to finish it, that do not depend on the enclosures.
    pub fixed_bytes: f64,
    pub fixed_seconds: f64,
}

pub struct Player<'a> {
    pub id: PlayerId,
    /// Bounds on what a deviator who is told the profile gains.
    pub informed_gap: [Quotient; 2],
    /// What a deviation that is not the refiner's is known to gain, if there is one.
    pub gain: Option<Quotient>,
    /// A bound from below on the least excess that is not the refiner's.
    pub least: Quotient,
    pub gap: Enclosure,
    pub refiner: Option<Refiner<'a>>,
    /// Whether the gap is known exactly.
    pub is_settled: bool,
    /// Why the player has no refiner, if it could use one.
    pub limit: Option<Limit>,
}

/// How many decimal places tell a width to five digits or so.
pub fn places(width: &Quotient) -> i64 {
    5 + (width.denominator.bits() as i64 - width.numerator.bits() as i64) * 3 / 10
}

impl<'a> Player<'a> {
    /// A player with no bounds yet.
    pub fn new(id: PlayerId, informed_gap: [Quotient; 2], gain: Option<Quotient>) -> Self {
        let gap = Enclosure { lower: Rational::default(), upper: Rational::default() };
        Self { id, informed_gap, gain, least: Quotient::zero(), gap, refiner: None, is_settled: false, limit: None }
    }

    fn refiner(&self) -> Option<&Refiner<'a>> {
        self.refiner.as_ref()
    }

    /// What the refiner's deviation gains at least, if that is worth its place in a certificate.
    pub fn gain_of_plan(&self) -> Option<Quotient> {
        let (least, Some(most)) = self.refiner()?.excess() else { return None };
        let gain = self.informed_gap[0].minus(&most);
        let is_worth = |other: &Quotient| gain.minus(other).scaled(&WORTH.into()).exceeds(&most.minus(&least));
        self.gain.as_ref().is_none_or(is_worth).then_some(gain)
    }

    /// The refiner's bound from below on the least excess, if it is the better one.
    pub fn least_of_points(&self) -> Option<Quotient> {
        Some(self.refiner()?.excess().0).filter(|least| least.exceeds(&self.least))
    }

    /// Takes the least excess, which like the informed gap is exact.
    pub fn settle(&mut self, excess: &Quotient) {
        let gap = self.informed_gap[0].minus(excess).reduced();
        (self.gap, self.is_settled) = (Enclosure { lower: gap.clone(), upper: gap }, true);
    }

    /// Turns what is known of the excess into short bounds on the gap.
    pub fn enclose(&mut self) {
        if let Some(excess) = self.refiner().and_then(Refiner::exact_excess).cloned() {
            return self.settle(&excess);
        }
        let Some(lower) = self.gain_of_plan().or(self.gain.clone()) else { return };
        let upper = self.informed_gap[1].minus(&self.least_of_points().unwrap_or(self.least.clone()));
        let places = places(&upper.minus(&lower));
        self.gap =
            Enclosure { lower: lower.rounded(places, false).reduced(), upper: upper.rounded(places, true).reduced() };
    }
}

impl<'a> Narrowing<'a> {
    /// The players whose gaps are not known exactly.
    pub fn open(&self) -> impl Iterator<Item = &Player<'a>> {
        self.players.iter().filter(|player| !player.is_settled)
    }

    pub fn gap(&self) -> Enclosure {
        Enclosure::largest(self.players.iter().map(|player| &player.gap))
    }

    /// Whether the tolerance is met and whether the verdict is known, each if it was asked for.
    pub fn goals(&self) -> (Option<bool>, Option<bool>) {
        let gap = self.gap();
        let narrow = self.tolerance.as_ref().map(|tolerance| !exceeds(&gap.width(), tolerance));
        (narrow, self.options.epsilon.as_ref().map(|epsilon| gap.verdict(epsilon) != Verdict::Undecided))
    }

    pub fn is_done(&self) -> bool {
        let (narrow, decided) = self.goals();
        self.open().next().is_none()
            || (narrow.or(decided).is_some() && narrow != Some(false) && decided != Some(false))
    }

    fn certificate_bytes(&self) -> f64 {
        self.players.iter().filter_map(Player::refiner).map(Refiner::certificate_bytes).sum()
    }

    /// What follows the last round: reducing the values, and making and writing the certificate.
    pub fn seconds_to_write(&self) -> f64 {
        let planners = self.players.iter().filter(|player| player.gain_of_plan().is_some());
        let plan_bytes: f64 = planners.filter_map(Player::refiner).map(Refiner::plan_bytes).sum();
        0.05 + self.fixed_seconds + 2e-8 * (self.fixed_bytes + self.certificate_bytes() + plan_bytes)
    }

    /// Narrows the enclosures until the goals are met, or returns the limit that came first.
    pub fn narrow(&mut self, budget: &Budget) -> Option<Limit> {
        self.narrow_beside(budget, |_| 0.0)
    }

    /// The same, where `other_work` has a turn before each round. It returns the share of the time left that it wants.
    pub fn narrow_beside(&mut self, budget: &Budget, mut other_work: impl FnMut(&mut Self) -> f64) -> Option<Limit> {
        let mut limits: Vec<Option<Limit>> = self.players.iter().map(|player| player.limit).collect();
        while !self.is_done() {
            let reserved = other_work(self);
            if self.is_done() {
                break;
            }
            let gap = self.gap();
            self.options.tell(Progress::Enclosed { lower: to_float(&gap.lower), upper: to_float(&gap.upper) });
            let elapsed = self.started.elapsed().as_secs_f64();
            // A tolerance lifts the default limit only until it is met, since a verdict may never come.
            if self.options.time_limit.is_none() && self.goals().0 == Some(true) && elapsed > DEFAULT_TIME.as_secs_f64()
            {
                return Some(Limit::Time);
            }
            let Some((id, share)) = self.next_player(&gap, &limits) else {
                return self.leader().and_then(|leader| limits[self.position(leader)]).or(Some(Limit::Precision));
            };
            let at = self.position(id);
            let own_bytes = self.players[at].refiner().map_or(0.0, Refiner::certificate_bytes);
            let spare_bytes =
                CERTIFICATE_BYTES * (elapsed / 60.0).max(1.0) - self.fixed_bytes - self.certificate_bytes();
            let mut round = budget.within(budget.seconds_left() - 1.5 * self.seconds_to_write());
            let others_memory: usize =
                self.open().filter(|player| player.id != id).filter_map(Player::refiner).map(Refiner::memory).sum();
            round.memory = round.memory.saturating_sub(others_memory);
            let allowance = Allowance {
                seconds: (1.0 - reserved) * share * round.seconds_left(),
                certificate_bytes: own_bytes + share * spare_bytes,
                width: self.tolerance.as_ref().filter(|_| self.goals().0 == Some(false)).map(Quotient::from),
            };
            let player = &mut self.players[at];
            let refiner = player.refiner.as_mut().expect("only players with a refiner are chosen");
            match refiner.improve(&round, &allowance) {
                Ok(()) => player.enclose(),
                Err(limit) if self.options.interrupt.is_raised() => return Some(limit),
                Err(limit) => limits[at] = Some(limit),
            }
        }
        None
    }

    fn position(&self, id: PlayerId) -> usize {
        self.players.iter().position(|player| player.id == id).expect("it is one of the job's players")
    }

    /// The open player with the highest upper bound.
    fn leader(&self) -> Option<PlayerId> {
        self.open()
            .reduce(|most, next| if exceeds(&next.gap.upper, &most.gap.upper) { next } else { most })
            .map(|player| player.id)
    }

    /// Whose enclosure to improve next, and its share of the time that is left.
    ///
    /// Only the highest upper bound narrows the gap. The other players get a little of the time, and all
    /// of it once the gap itself is exact, so that their own rows say something too.
    fn next_player(&self, gap: &Enclosure, limits: &[Option<Limit>]) -> Option<(PlayerId, f64)> {
        let able: Vec<(&Player<'a>, &Refiner<'a>)> = self
            .open()
            .filter(|player| limits[self.position(player.id)].is_none())
            .filter_map(|player| Some((player, player.refiner()?)))
            .collect();
        let (least_served, refiner) = able.iter().min_by(|a, b| a.1.seconds().total_cmp(&b.1.seconds()))?;
        if gap.is_exact() {
            return Some((least_served.id, 1.0 / able.len() as f64));
        }
        let leader = self.leader().filter(|&leader| limits[self.position(leader)].is_none())?;
        if refiner.seconds() < 0.015 * self.started.elapsed().as_secs_f64() {
            return Some((least_served.id, 1.0 / able.len() as f64));
        }
        // A player whose enclosure reaches only a little into the gap's will soon be out of it.
        let need = |player: &Player<'_>| {
            let (inside, width) = (&player.gap.upper - &gap.lower, player.gap.width());
            if inside.is_positive() { to_float(&(inside / width)).powi(2) } else { 0.0 }
        };
        let all: f64 = able.iter().map(|(player, _)| need(player)).sum();
        Some((leader, (need(&self.players[self.position(leader)]) / all).clamp(0.0, 1.0).max(1.0 / able.len() as f64)))
    }
}
