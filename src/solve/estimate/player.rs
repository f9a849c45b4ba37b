//! What floats prove about one player, and its part of the certificate.

use std::sync::Mutex;

use gapcert_check::certificate::{Estimate, EstimatedTail, Sweeps, Worst};
use gapcert_model::{PlayerId, Rational, StateId};
use num_traits::One;
use rayon::prelude::*;

use super::ending::Ending;
use super::mean::{Allowance, Grouping, Interval, Mean, Timeline};
use super::noise::{self, Sizes, UNIT_BITS};
use super::peak::Peak;
use super::runs::{Conduct, Payer, Schedule, Task};
use super::scale::Scale;
use super::settle::Settled;
use super::sweep::Process;
use crate::Limit;
use crate::arithmetic::{Integer, Quotient, floats, to_float, vector};
use crate::solve::enclosure::LEAST_ONE_MINUS_DISCOUNT;
use crate::solve::list::List;
use crate::solve::problem::{Prompts, actions};

/// A Markov deviation lists a rule for every step of a finite horizon if that takes no more actions than this.
const LISTED_ACTIONS: usize = 1 << 21;

/// What a player's estimates start from.
pub struct Seat<'a> {
    pub list: &'a List<'a>,
    pub player: PlayerId,
    pub scale: Scale,
    pub ending: Option<&'a Ending>,
    pub prompts: Prompts,
    /// The classes of its decision problem.
    pub grouping: Grouping,
}

pub struct PlayerEstimate<'a> {
    pub seat: &'a Seat<'a>,
    /// The classes of all players' rows.
    pub followers: &'a Grouping,
    pub followed: Mean,
    pub informed: Mean,
    /// With several classes: a deviation's actions by step and state, and its cost.
    pub markov: Option<(Vec<Vec<u32>>, Mean)>,
    /// The values of an infinite horizon are claimed in multiples of 2 to this power, in the scale's unit.
    pub grid: i64,
    /// There are none unless a deviation may start anywhere.
    pub peaks: Vec<Peak>,
}

/// What is proved, in costs.
pub struct Bounds {
    pub cost: Interval,
    /// The gain of a deviator who is told the class.
    pub informed_gap: Interval,
    /// What some real deviation gains at least.
    pub gain: Quotient,
    /// Where it does, if it may start anywhere.
    pub worst: Option<Worst>,
}

impl<'a> Seat<'a> {
    pub fn payer(&self, goal: f64) -> Payer<'_> {
        Payer { player: self.player, scale: &self.scale, ending: self.ending, goal }
    }

    pub fn task<'t>(&'t self, conduct: Conduct<'t>, goal: f64) -> Task<'t> {
        let own_rules = if let Conduct::Markov(rules) = conduct { rules.len() - 1 } else { 0 };
        let timeline = Timeline::new(self.list.game, self.list.listed.max(own_rules));
        Task { list: self.list, grouping: &self.grouping, conduct, payers: vec![self.payer(goal)], timeline }
    }

    /// Proportional to the weights of its classes at the first step.
    pub fn class_weights(&self) -> Vec<Integer> {
        let classes = &self.grouping.first;
        self.list.class_weights(&classes.class_of, classes.members.len(), 0..self.list.profiles.len())
    }

    /// Whether the horizon is infinite, and the discount too near 1 for a refiner's cycles.
    pub fn is_nearly_undiscounted(&self) -> bool {
        let game = self.list.game;
        game.horizon().is_none() && to_float(&(Rational::one() - game.discount())) <= LEAST_ONE_MINUS_DISCOUNT
    }

    pub fn has_one_class(&self) -> bool {
        self.grouping.first.members.len() == 1
    }

    /// Shows `visit` a class of the first step, a step, and that class's advantages there, place by place. The steps
    /// are all those of a finite horizon if `whole`, and the result is then the mean that they give. Otherwise they
    /// end with the first settled one.
    pub fn each_advantage(
        &self,
        informed: &Mean,
        whole: bool,
        schedule: &Schedule<'_>,
        visit: impl Fn(usize, usize, Vec<f64>) + Sync,
    ) -> Result<Option<Mean>, Limit> {
        let (task, timeline) = (self.task(Conduct::Informed, 0.0), informed.timeline);
        let horizon = self.list.game.horizon().filter(|_| whole || timeline.remaining == Some(0));
        let run = |&(class, member): &(usize, usize)| {
            schedule.budget.abandoned().map_or(Ok(()), Err)?;
            let mut later = informed.settled[self.grouping.settled.class_of[member]].values.clone();
            if horizon.is_some() {
                later.fill(0.0);
            } else {
                let (moves, costs) = task.settled_process(member);
                visit(class, timeline.first, Process { moves: &moves, costs: &costs }.advantages(&later));
            }
            let mut visit = |step, process: Process<'_>, later: &[f64]| visit(class, step, process.advantages(later));
            Ok(task.descend(member, horizon.unwrap_or(timeline.first), vec![later], schedule.budget, &mut visit)?[0])
        };
        let classes: Vec<(usize, usize)> = self.grouping.first.members.iter().copied().enumerate().collect();
        let starts = schedule.map(&classes, run).into_iter().collect::<Result<_, Limit>>()?;
        let settled = informed.settled.iter().map(|own| Settled::at_horizon(own.values.len() - 1)).collect();
        Ok(horizon.map(|first| Mean { timeline: Timeline { first, remaining: Some(0) }, settled, starts }))
    }

    /// The Markov deviation that takes, at each step and state, the action of least mean advantage.
    pub fn markov_rules(&self, informed: &Mean, schedule: &Schedule<'_>) -> Result<Vec<Vec<u32>>, Limit> {
        let game = self.list.game;
        let is_short = |horizon: usize| horizon.saturating_mul(game.outline(0).states()) <= LISTED_ACTIONS;
        let whole = game.horizon().is_some_and(is_short) && informed.settled.iter().all(|own| own.limit.is_none());
        let steps = game.horizon().filter(|&horizon| whole || horizon == informed.timeline.first);
        let means: Vec<Mutex<Vec<f64>>> =
            (0..steps.unwrap_or(informed.timeline.first + 1)).map(|_| Mutex::default()).collect();
        self.each_advantage(informed, whole, schedule, |class, step, advantages| {
            let mut mean = means[step].lock().expect("no thread panics while it holds a lock");
            mean.resize(advantages.len(), 0.0);
            vector::add_scaled(&mut mean, self.grouping.weights[class], &advantages);
        })?;
        let rule = |(step, mean): (usize, Mutex<Vec<f64>>)| {
            self.least_rule(step, &mean.into_inner().unwrap_or_default(), |_| 0)
        };
        Ok(means.into_iter().enumerate().map(rule).collect())
    }

    /// The rule that takes each state's action of least score, and its `usual` one where that is as good. An action
    /// has a score for each prompt, and they add up.
    pub fn least_rule(&self, step: usize, mut scores: &[f64], usual: impl Fn(usize) -> u32) -> Vec<u32> {
        let tables = self.list.game.tables(step);
        let best = |state: StateId| {
            let (actions, prompts) =
                (actions(tables, state, self.player), self.prompts.count(self.list.game, step, state));
            let own = scores.split_off(..actions * prompts).expect("each action has a score");
            let score = |action: u32| own[action as usize..].iter().step_by(actions).sum::<f64>();
            let better = |best: u32, action: u32| if score(action) < score(best) { action } else { best };
            (0..actions as u32).fold(usual(state.0), better)
        };
        tables.outline().state_ids().map(best).collect()
    }
}

impl PlayerEstimate<'_> {
    fn means(&self) -> impl Iterator<Item = &Mean> {
        [&self.followed, &self.informed].into_iter().chain(self.markov.as_ref().map(|(_, mean)| mean))
    }

    /// No cost or value is larger, in the scale's unit. The margin covers the grid, and what the checker's values may
    /// differ by.
    fn size(&self) -> f64 {
        (1.01 * self.means().map(Mean::size).fold(0.0, f64::max)).max(1.0)
    }

    /// The least exponent such that 2 to that power is no less than the size.
    pub fn size_exponent(&self) -> i64 {
        self.size().log2().ceil() as i64
    }

    /// What one step may be off by, in the scale's unit.
    pub fn step_noise(&self) -> f64 {
        let terms = self.means().map(Mean::terms).max().unwrap_or(0);
        let sizes = Sizes { cost: 1.0, value: self.size(), checker: floats::power_of_two(self.size_exponent()) };
        noise::per_step_within(terms, self.seat.list.game.players().len(), sizes)
    }

    /// How many values the certificate claims.
    pub fn claimed_values(&self) -> usize {
        let means = self.means().filter(|mean| mean.timeline.remaining.is_none());
        means.flat_map(|mean| &mean.settled).map(|own| own.values.len()).sum()
    }

    /// About how long the player's estimate is in a certificate.
    pub fn certificate_bytes(&self) -> f64 {
        let actions = self.markov.iter().flat_map(|(rules, _)| rules).map(Vec::len).sum::<usize>();
        self.claimed_values() as f64 * (1.5 + 0.301 * (self.size_exponent() - self.grid) as f64) + 2.0 * actions as f64
    }

    /// Rounds the claimed values to the coarsest grid that is no coarser than `grid`, as far as the checker's unit and
    /// the size of the values allow.
    pub fn round_values(&mut self, grid: f64) {
        let size = self.size_exponent();
        self.grid = (grid.max(self.step_noise() / 4.0).log2().floor() as i64).clamp(size - UNIT_BITS, size - 8);
        self.followed.round(self.grid);
        self.informed.round(self.grid);
        self.round_markov();
    }

    pub fn round_markov(&mut self) {
        self.markov.iter_mut().for_each(|(_, mean)| mean.round(self.grid));
    }

    pub fn limit(&self) -> Option<Limit> {
        self.means().flat_map(|mean| &mean.settled).find_map(|own| own.limit)
    }

    pub fn bounds(&self) -> Bounds {
        let (game, seat) = (self.seat.list.game, self.seat);
        let allowance = Allowance {
            step: self.step_noise(),
            damping: to_float(&(Rational::one() - game.discount())),
            start: noise::of_mean(game.initial().outcomes().len(), floats::power_of_two(self.size_exponent())),
            grid: if game.horizon().is_none() { floats::power_of_two(self.grid) } else { 0.0 },
            most_steps: seat.ending.map(Ending::most),
        };
        let interval = |mean: &Mean, grouping| mean.interval(game, grouping, &allowance, seat.scale.exponent);
        let (cost, informed) = (interval(&self.followed, self.followers), interval(&self.informed, &seat.grouping));
        let (informed_gap, worst) = match self.gap_from_anywhere(&allowance) {
            Some((gap, worst)) => (gap, Some(worst)),
            None => ([cost[0].minus(&informed[1]), cost[1].minus(&informed[0])], None),
        };
        let gain = match &self.markov {
            Some((_, mean)) => cost[0].minus(&interval(mean, &seat.grouping)[1]),
            None => informed_gap[0].clone(),
        };
        // To follow the list is itself a deviation with prompts, and so is one profile of independent rows.
        let can_follow = seat.list.is_prompted() || (seat.list.profiles.len() == 1 && !seat.list.is_correlated);
        let gain = if can_follow && gain.numerator.is_negative() { Quotient::zero() } else { gain };
        Bounds { cost, informed_gap, gain, worst }
    }

    /// The estimate for a certificate. The Markov deviation is left out unless it is `wanted`.
    pub fn export(&self, wants_markov: bool) -> Estimate {
        let (size, markov) = (self.size_exponent(), self.markov.as_ref().filter(|_| wants_markov));
        let up = floats::power_of_two(-self.grid);
        let claims = |mean: &Mean| -> Vec<Vec<i64>> {
            let claim =
                |own: &Settled| own.values[..own.values.len() - 1].iter().map(|value| (value * up) as i64).collect();
            mean.settled.par_iter().map(claim).collect()
        };
        let tail = self.followed.timeline.remaining.is_none().then(|| EstimatedTail {
            step: self.followed.timeline.first,
            followed: claims(&self.followed),
            informed: claims(&self.informed),
            markov: markov.map(|(_, mean)| claims(mean)).unwrap_or_default(),
            steps: self.seat.ending.map(|ending| ending.counts.clone()).unwrap_or_default(),
        });
        Estimate {
            unit: (self.seat.scale.exponent + size - UNIT_BITS) as i32,
            shift: if tail.is_some() { (self.grid - size + UNIT_BITS) as u32 } else { 0 },
            tail,
            sweeps: Sweeps {
                followed: self.followed.short_sweeps(),
                informed: self.informed.short_sweeps(),
                markov: markov.and_then(|(_, mean)| mean.short_sweeps()),
            },
            markov: markov.map(|(rules, _)| rules.clone()).unwrap_or_default(),
            pairs: None,
        }
    }
}
