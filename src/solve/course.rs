//! The course of a job: bounds first, and exact numbers where they are forecast to fit its limits.

use std::sync::OnceLock;

use gapcert_check::certificate::PlayerProof;
use gapcert_model::Rational;

use super::bounded::Bounded;
use super::budget::Budget;
use super::estimate::{Ending, Estimator, matrix_bytes};
use super::forecast::Forecast;
use super::job::Job;
use super::list::List;
use super::perfect;
use super::prepared::Prepared;
use super::room::Room;
use super::{CertifyOptions, DEFAULT_TIME, Progress};
use crate::arithmetic::to_float;
use crate::outcome::Finding;
use crate::{Error, Limit};

/// Exact values that take no longer than this many seconds are the first bounds themselves.
const AT_ONCE: f64 = 0.1;
/// So are values of up to this many words, since floats would not be much faster.
const FEW_WORDS: f64 = 12.0;
/// Exact values that take no longer than this many seconds are short enough for a fast job that needs them.
const SHORT: f64 = 1.0;
/// Exact values are tried if their forecast is within this many times the time left. It may be that far out.
const HOPE: f64 = 2.0;

/// Each player's value and gap, their proofs, and the limit that came before the goals, if any.
pub type Solved = (Vec<Finding>, Vec<PlayerProof>, Option<Limit>);

pub struct Course<'a> {
    list: &'a List<'a>,
    options: &'a CertifyOptions,
    budget: Budget,
    room: Room,
    endings: Vec<Ending>,
    forecast: OnceLock<Forecast>,
}

impl<'a> Course<'a> {
    pub fn new(list: &'a List<'a>, options: &'a CertifyOptions, budget: Budget) -> Result<Self, Error> {
        let room = Room::new(options, list.bytes()).map_err(Error::Stopped)?;
        // A short file can stand for tables that no machine could pack. Finding the ends takes two matrices a player.
        let (game, ends) = (list.game, list.game.is_undiscounted_forever());
        let packing = if game.trees().is_some() { 16.0 * game.entries() as f64 } else { 0.0 };
        if packing > room.bytes || (ends && 2.0 * matrix_bytes(list) > room.bytes) {
            return Err(Error::Stopped(Limit::Memory));
        }
        let endings = Ending::of_all(list, &budget)?;
        Ok(Self { list, options, budget, room, endings, forecast: OnceLock::new() })
    }

    fn forecast(&self) -> &Forecast {
        self.forecast.get_or_init(|| Forecast::new(self.list, self.room.bytes))
    }

    /// How long exact values would take on all threads.
    fn exact_seconds(&self) -> f64 {
        self.forecast().seconds / rayon::current_num_threads() as f64
    }

    fn may_be_exact(&self) -> bool {
        !self.options.skip_exact_values && self.forecast().bytes <= self.room.bytes
    }

    /// Whether exact values are as quick a way to first bounds as any.
    fn is_exact_at_once(&self) -> bool {
        let is_comparable =
            || self.forecast().words <= FEW_WORDS && self.exact_seconds() < 0.25 * self.budget.seconds_left();
        !self.options.fast && self.may_be_exact() && (self.exact_seconds() <= AT_ONCE || is_comparable())
    }

    /// The budget for an attempt at exact values, or the limit that rules one out. `is_needed` if the bounds have
    /// not met the goals.
    fn attempt(&self, is_needed: bool) -> Result<Budget, Limit> {
        if self.options.fast {
            let is_short =
                is_needed && self.may_be_exact() && self.exact_seconds() <= SHORT.min(self.budget.seconds_left());
            return if is_short { Ok(self.budget.within(4.0 * SHORT)) } else { Err(Limit::Precision) };
        }
        if !self.may_be_exact() {
            return Err(Limit::Memory);
        }
        // A tolerance lifts the time limit only for what it needs.
        let usual =
            if self.budget.deadline.is_none() && !is_needed { DEFAULT_TIME.as_secs_f64() } else { f64::INFINITY };
        let (left, hopeful) = (
            self.budget.seconds_left().min(usual),
            self.forecast().hopeful_seconds / rayon::current_num_threads() as f64,
        );
        match self.exact_seconds() {
            seconds if seconds <= HOPE * left => Ok(self.budget.within(left)),
            _ if hopeful <= left => Ok(self.budget.within(left.min(1.0 + HOPE * hopeful))),
            _ => Err(Limit::Time),
        }
    }

    /// Exact values for jobs on other weights of the list to share, if they are forecast to fit.
    pub fn prepare_to_share(&self) -> Option<Prepared<'_>> {
        (!self.list.question.perfect).then_some(())?;
        let budget = if self.is_exact_at_once() { self.budget.clone() } else { self.attempt(false).ok()? };
        self.prepare(&budget.without_grace()).ok()
    }

    pub fn estimator(&self) -> Result<Estimator<'_>, Error> {
        Estimator::new(self.list, &self.endings, self.room.bytes).map_err(Error::Stopped)
    }

    fn prepare(&self, budget: &Budget) -> Result<Prepared<'_>, Limit> {
        let timetable = self.forecast().timetable.clone().ok_or(Limit::Memory)?;
        Prepared::new(self.list, &self.endings, timetable, &self.room.beside(self.forecast().bytes, budget))
    }

    /// The job on exact values, which `preparing` is the budget for.
    fn exactly(&self, preparing: &Budget, tolerance: Option<Rational>) -> Result<Solved, Limit> {
        if self.list.question.perfect {
            let timetable = self.forecast().timetable.as_ref().ok_or(Limit::Memory)?;
            let (findings, proofs) = perfect::solve(self.list, &self.endings, timetable, preparing)?;
            return Ok((findings, proofs, None));
        }
        let prepared = self.prepare(preparing)?;
        let (totals, budget) =
            (prepared.totals(usize::MAX, None), self.room.beside(self.forecast().bytes, &self.budget));
        let mut job = Job::new(&prepared, &totals, (self.options, tolerance), &budget);
        let limit = job.run()?;
        let findings = job.findings();
        let proofs = job.proofs(&findings);
        Ok((findings, proofs, limit))
    }

    pub fn run(self) -> Result<Solved, Error> {
        let options = self.options;
        // What kept the job from exact values.
        let mut obstacle = None;
        if self.is_exact_at_once() {
            let is_brief = self.exact_seconds() <= AT_ONCE;
            let preparing = match is_brief {
                true => self.budget.clone(),
                false => self.budget.within(0.75 * self.budget.seconds_left()).without_grace(),
            };
            match self.exactly(&preparing, options.tolerance.clone()) {
                Ok(solved) => return Ok(solved),
                Err(limit) => obstacle = Some(limit),
            }
        }

        let estimator = self.estimator()?;
        let has_goal = options.epsilon.is_some() || options.tolerance.is_some();
        let tolerance = options.tolerance.clone().or_else(|| (options.fast && !has_goal).then(|| estimator.aim()));
        let problems: Vec<_> = self.list.players.iter().map(|_| OnceLock::new()).collect();
        let estimate = |width: Option<&Rational>| {
            let estimates =
                estimator.estimate(width, &self.budget, &|done, all| options.tell(Progress::Bounding { done, all }))?;
            Ok(Bounded::new(estimates, (options, tolerance.clone())))
        };
        let mut bounded = estimate(options.tolerance.as_ref()).map_err(Error::Stopped)?;
        if has_goal && !bounded.field.is_done() && bounded.limit().is_none() && bounded.is_held_by_values() {
            // The floats may have more to give than was asked of them.
            bounded = estimate(Some(&Rational::default()))
                .ok()
                .filter(|finer: &Bounded<'_>| finer.limit().is_none())
                .unwrap_or(bounded);
        }

        if obstacle.is_none() {
            match self.attempt(!bounded.field.is_done() && (options.fast || bounded.is_held_by_values())) {
                Ok(preparing) => {
                    let gap = bounded.field.gap();
                    if !options.fast {
                        options.tell(Progress::Computing { lower: to_float(&gap.lower), upper: to_float(&gap.upper) });
                    }
                    match self.exactly(&preparing.without_grace(), tolerance.clone()) {
                        Ok(solved) => return Ok(solved),
                        Err(limit) => obstacle = Some(limit),
                    }
                }
                Err(limit) if !options.fast => {
                    options.tell(Progress::TooLong { limit });
                    obstacle = Some(limit);
                }
                Err(_) => {}
            }
        }
        let limit = bounded.narrow(&estimator, &problems, &self.room.beside(estimator.bytes, &self.budget));
        // Bounds that can get no narrower fall short of the goals because exact values did not fit.
        let limit = limit.map(|limit| obstacle.filter(|_| limit == Limit::Precision).unwrap_or(limit));
        let findings = bounded.findings();
        let proofs = bounded.proofs(&findings);
        Ok((findings, proofs, limit))
    }
}
