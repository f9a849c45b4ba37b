//! Proved bounds on every player's value and gap from floats, at about the cost of a float script.
//!
//! Any vector of values bounds the true ones through its Bellman residual, so the search for a good vector needs no
//! care at all. Only the last sweep counts, and `noise` bounds its error. `docs/estimates.md` has the rule.

mod anywhere;
mod ascent;
mod builder;
mod deviator;
mod ending;
mod gains;
mod krylov;
mod lanes;
mod mean;
mod noise;
mod pairs;
mod peak;
mod player;
mod process;
mod runs;
mod scale;
mod series;
mod settle;
mod sweep;

use std::sync::atomic::AtomicUsize;

use gapcert_model::{PlayerId, Rational};
use rayon::prelude::*;

pub use self::ending::Ending;
pub use self::gains::{MarkovGains, greedy_actions, markov_gains, refuse_past};
use self::mean::{Grouping, Mean, Timeline};
pub use self::pairs::Paired;
use self::player::Seat;
pub use self::player::{Bounds, PlayerEstimate};
use self::runs::{Conduct, Schedule, Task};
use self::scale::Scale;
use self::settle::Settled;
use super::budget::Budget;
use super::list::List;
use super::problem::Deviator;
use crate::Limit;
use crate::arithmetic::{Quotient, floats, to_float};

/// Without a goal of its own, a job aims for this share of the range of the values.
const AIM: f64 = 1e-9;
/// Matrices that are in use at once take about this many bytes at most, or else there is only one.
const MATRICES: f64 = 5e8;
/// The values of a list of many classes are written more coarsely if they would take more bytes than this.
const CLAIMED_BYTES: f64 = 20e6;
/// But that adds no more than about these shares to the width that the classes leave: for a player who may have the
/// largest gap, whose Markov deviation can be within a hair of the best, and for the others.
const COARSENING: [f64; 2] = [2e-5, 1e-2];

/// The exponent of the grid of values that are not rounded yet. It is too fine to count.
const NOT_ROUNDED: i64 = -100;

/// What the estimates of a list start from.
pub struct Estimator<'a> {
    list: &'a List<'a>,
    followers: Grouping,
    seats: Vec<Seat<'a>>,
    at_once: usize,
    /// The memory that the estimates need besides the inputs.
    pub bytes: f64,
}

impl<'a> Estimator<'a> {
    /// `endings` has one entry for each player, or none. It fails if `memory` bytes would not do.
    pub fn new(list: &'a List<'a>, endings: &'a [Ending], memory: f64) -> Result<Self, Limit> {
        let game = list.game;
        let seat = |player: PlayerId| {
            let (ending, problem) = (endings.get(list.position(player)), list.problem(Some(player)));
            let (scale, grouping) = (Scale::new(game, player, list.listed, ending), Grouping::new(list, &problem));
            Seat { list, player, scale, ending, prompts: problem.prompts, grouping }
        };
        let seats: Vec<Seat<'a>> = list.players.par_iter().copied().map(seat).collect();
        let followers = Grouping::new(list, &list.problem(None));

        // Each class keeps its values, and they are copied for the certificate.
        let vectors = seats.iter().map(|seat| {
            followers.settled.members.len()
                + seat.grouping.settled.members.len() * if seat.has_one_class() { 1 } else { 2 }
        });
        let kept = 16.0 * game.outline(0).states() as f64 * vectors.sum::<usize>() as f64;
        let matrix = matrix_bytes(list);
        if kept + matrix > memory {
            return Err(Limit::Memory);
        }
        let at_once = ((MATRICES.min(memory - kept) / matrix) as usize).max(1);
        let bytes = kept + matrix * at_once.min(rayon::current_num_threads()) as f64;
        Ok(Self { list, followers, seats, at_once, bytes })
    }

    /// The width that a job with no goal of its own aims for.
    pub fn aim(&self) -> Rational {
        let ranges = self.seats.iter().map(|seat| seat.scale.range_of_values());
        let widest = ranges.reduce(|most, next| if next.exceeds(&most) { next } else { most });
        widest.expect("there is a player").times(&Quotient::from_float(AIM, 0)).reduced()
    }

    /// Estimates whose gaps are within `width` where the floats and the classes allow it. With `None` they are
    /// well within the aim. `on_start` is told how many classes are done, and how many there are.
    pub fn estimate(
        &'a self,
        width: Option<&Rational>,
        budget: &Budget,
        on_start: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<Vec<PlayerEstimate<'a>>, Limit> {
        // A gap is a difference of two values, and the rest of its width is left for rounding them.
        let goal = |seat: &Seat<'_>| {
            0.35 * width.map_or(AIM * seat.scale.spread, |width| floats::scaled(width, seat.scale.exponent))
        };
        let (list, game) = (self.list, self.list.game);
        let payers = self.seats.iter().map(|seat| seat.payer(goal(seat))).collect();
        let timeline = Timeline::new(game, list.listed);
        let mut tasks = vec![Task { list, grouping: &self.followers, conduct: Conduct::Follows, payers, timeline }];
        tasks.extend(self.seats.iter().map(|seat| seat.task(Conduct::Informed, goal(seat))));
        let uninformed = || self.seats.iter().filter(|seat| !seat.has_one_class());
        let groupings = tasks.iter().map(|task| task.grouping).chain(uninformed().map(|seat| &seat.grouping));
        let classes = groupings.map(|grouping| grouping.settled.members.len()).sum();
        let schedule = Schedule { budget, at_once: self.at_once, started: AtomicUsize::new(0), classes, on_start };

        let mut players = match list.question.perfect {
            true => self.anywhere(&tasks, &goal, &schedule)?,
            false => self.at_the_start(&tasks, &goal, &schedule)?,
        };

        let claimed: usize = players.iter().map(PlayerEstimate::claimed_values).sum();
        let bits = (CLAIMED_BYTES / claimed as f64 - 1.5) / 0.301;
        let gains: Vec<Quotient> = players.iter().map(|player| player.bounds().gain).collect();
        players.par_iter_mut().for_each(|player| {
            let (scale, mut grid) = (&player.seat.scale, 0.125 * goal(player.seat));
            let steps = to_float(&scale.steps.reduced());
            if width.is_none() && player.markov.is_some() {
                let Bounds { informed_gap: [_, upper], gain, .. } = player.bounds();
                let share = COARSENING[usize::from(gains.iter().any(|other| other.exceeds(&upper)))];
                let harmless = share * floats::scaled(&upper.minus(&gain).reduced(), scale.exponent);
                grid = grid.max(harmless.min(steps * (player.size_exponent() as f64 - bits).exp2()));
            }
            player.round_values(grid / steps);
        });
        Ok(players)
    }

    fn estimate_of(&'a self, seat: &'a Seat<'a>, [followed, informed]: [Mean; 2]) -> PlayerEstimate<'a> {
        let (followers, peaks) = (&self.followers, Vec::new());
        PlayerEstimate { seat, followers, followed, informed, markov: None, grid: NOT_ROUNDED, peaks }
    }

    /// The first task is the followers', and each seat then has one of its own.
    fn at_the_start(
        &'a self,
        tasks: &[Task<'_>],
        goal: &dyn Fn(&Seat<'_>) -> f64,
        schedule: &Schedule<'_>,
    ) -> Result<Vec<PlayerEstimate<'a>>, Limit> {
        let mut means = runs::compute(tasks, schedule)?;
        let (followed, mut players) = (means.remove(0), Vec::new());
        for ((seat, followed), informed) in self.seats.iter().zip(followed).zip(means.into_iter().flatten()) {
            let mut markov = None;
            if !seat.has_one_class() {
                let rules = seat.markov_rules(&informed, schedule)?;
                let mean =
                    runs::compute(&[seat.task(Conduct::Markov(&rules), goal(seat))], schedule)?.remove(0).remove(0);
                markov = Some((rules, mean));
            }
            players.push(PlayerEstimate { markov, ..self.estimate_of(seat, [followed, informed]) });
        }
        Ok(players)
    }

    /// The same for one profile, if a deviation may start at any step and state.
    fn anywhere(
        &'a self,
        tasks: &[Task<'_>],
        goal: &dyn Fn(&Seat<'_>) -> f64,
        schedule: &Schedule<'_>,
    ) -> Result<Vec<PlayerEstimate<'a>>, Limit> {
        let (game, budget) = (self.list.game, schedule.budget);
        let settle = |task: &Task<'_>| match game.horizon() {
            None => task.settle(0, schedule),
            Some(_) => Ok(task.at_horizon()),
        };
        let mut settled: Vec<Vec<Settled>> = schedule.map(tasks, settle).into_iter().collect::<Result<_, _>>()?;
        let (followed, mut players) = (settled.remove(0), Vec::new());
        for ((seat, followed), informed) in self.seats.iter().zip(followed).zip(settled.into_iter().flatten()) {
            let sweeping = budget.within(0.8 * budget.seconds_left() / (self.seats.len() - players.len()) as f64);
            let (means, peaks) =
                seat.side_by_side((&self.followers, goal(seat)), [followed, informed], (&sweeping, budget))?;
            players.push(PlayerEstimate { peaks, ..self.estimate_of(seat, means) });
        }
        Ok(players)
    }

    /// One player's followed and informed values, as near as the floats allow, and not rounded for a certificate.
    fn values_of(&'a self, player: PlayerId, budget: &Budget) -> Result<PlayerEstimate<'a>, Limit> {
        let seat = &self.seats[self.list.position(player)];
        let tasks =
            [Task { grouping: &self.followers, ..seat.task(Conduct::Follows, 0.0) }, seat.task(Conduct::Informed, 0.0)];
        let mut means = runs::compute(&tasks, &Schedule::plain(budget, self.at_once))?.into_iter().flatten();
        Ok(self.estimate_of(seat, [(); 2].map(|()| means.next().expect("each task has one payer"))))
    }

    /// By player and then profile, in floats and one unit: what a deviator who is told the profile gains.
    pub fn informed_gains(&'a self, budget: &Budget) -> Result<Vec<Vec<f64>>, Limit> {
        let (game, unit) = (self.list.game, self.seats.iter().map(|seat| seat.scale.exponent).max().unwrap_or(0));
        let gains = |seat: &Seat<'_>| {
            let (own, factor) = (self.values_of(seat.player, budget)?, ((seat.scale.exponent - unit) as f64).exp2());
            let costs = own
                .followed
                .by_profile(game, &self.followers)
                .into_iter()
                .zip(own.informed.by_profile(game, &seat.grouping));
            Ok(costs.map(|(followed, informed)| factor * (followed - informed)).collect())
        };
        self.seats.iter().map(gains).collect()
    }

    /// Improves a player's Markov deviation for as long as that gains, within the budget.
    pub fn ascend(&self, player: &mut PlayerEstimate<'_>, budget: &Budget) {
        let budget = budget.without_grace();
        while player.has_stationary_classes() && player.ascend(&Schedule::plain(&budget, self.at_once)) == Ok(true) {}
    }

    /// What pairs of a player's classes prove within the budget and so many bytes, if the job can have any.
    pub fn pairs(&self, player: &PlayerEstimate<'_>, budget: &Budget, bytes: f64) -> Result<Option<Paired>, Limit> {
        player.pairs(&Schedule::plain(&budget.without_grace(), self.at_once), bytes)
    }

    /// A player's decision problem over beliefs, if its estimates are good enough for one.
    pub fn problem(&self, player: &mut PlayerEstimate<'_>, budget: &Budget) -> Result<Option<Deviator>, Limit> {
        player.problem(&Schedule::plain(&budget.without_grace(), self.at_once))
    }
}

/// The memory for solving one class: its largest matrix, a policy's copy of part of it, and some twenty vectors.
pub fn matrix_bytes(list: &List<'_>) -> f64 {
    let game = list.game;
    // The rule `ending` gives a player prompts against correlated play, whatever the question.
    let has_prompts = list.is_prompted() || (list.is_correlated && game.is_undiscounted_forever());
    let layer = |layer: usize| {
        let (tables, outline) = (game.tables(layer), game.outline(layer));
        let state = |state| {
            let (moves, most) = (tables.moves(state), outline.counts(state).iter().copied().max().unwrap_or(1));
            // A table that does not reach down to a player is repeated for each of its actions.
            let copies = if moves.depth() < tables.depth(state) { most } else { 1 };
            16.0 * (moves.outcomes().len() * copies + most) as f64 * if has_prompts { most as f64 } else { 1.0 } + 160.0
        };
        outline.state_ids().map(state).sum()
    };
    // A finite horizon's followed and informed matrices may be swept side by side.
    let together = if list.question.perfect && game.horizon().is_some() { 2.0 } else { 1.0 };
    together * (0..game.outlines().len()).map(layer).fold(0.0, f64::max)
}
