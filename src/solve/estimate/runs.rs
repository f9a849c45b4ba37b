//! Computes expected costs in floats, class by class, within a budget.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use gapcert_model::PlayerId;
use rayon::prelude::*;

use super::ending::Ending;
use super::mean::{Grouping, Mean, Start, Timeline};
use super::process::{Costs, Moves, Role, Situation};
use super::scale::Scale;
use super::settle::{Settled, Settler};
use super::sweep::Process;
use crate::Limit;
use crate::arithmetic::floats::Converter;
use crate::arithmetic::to_float;
use crate::solve::budget::Budget;
use crate::solve::list::List;

/// How a player whose cost is wanted acts.
#[derive(Clone, Copy)]
pub enum Conduct<'a> {
    Follows,
    Informed,
    /// Its actions by step and state. The last rule serves all later steps.
    Markov(&'a [Vec<u32>]),
}

/// A player whose cost is wanted.
#[derive(Clone, Copy)]
pub struct Payer<'a> {
    pub player: PlayerId,
    pub scale: &'a Scale,
    pub ending: Option<&'a Ending>,
    /// The width that its bounds should have, in the scale's unit.
    pub goal: f64,
}

impl<'a> Payer<'a> {
    fn converter(&self) -> (PlayerId, &'a Converter) {
        (self.player, &self.scale.converter)
    }
}

/// The costs of some players who share their moves: all who follow the list, or one who does not.
pub struct Task<'a> {
    pub list: &'a List<'a>,
    pub grouping: &'a Grouping,
    pub conduct: Conduct<'a>,
    pub payers: Vec<Payer<'a>>,
    pub timeline: Timeline,
}

/// Shares the time that is left among the classes that are left, so that none goes without.
pub struct Schedule<'a> {
    pub budget: &'a Budget,
    /// How many classes may be solved at once, given the memory that their matrices take.
    pub at_once: usize,
    pub started: AtomicUsize,
    pub classes: usize,
    pub on_start: &'a (dyn Fn(usize, usize) + Sync),
}

impl<'a> Schedule<'a> {
    /// A schedule that tells nobody of its progress, and gives each class all the time that is left.
    pub fn plain(budget: &'a Budget, at_once: usize) -> Self {
        Self { budget, at_once, started: AtomicUsize::new(0), classes: 0, on_start: &|_, _| () }
    }

    /// The budget of one more class. It fails once a limit has been overrun by too much.
    fn next(&self) -> Result<Budget, Limit> {
        self.budget.abandoned().map_or(Ok(()), Err)?;
        let started = self.started.fetch_add(1, Relaxed);
        (self.on_start)(started, self.classes);
        let turns = self.classes.saturating_sub(started).div_ceil(self.at_once.min(rayon::current_num_threads()));
        // The rest is for the steps before the settled ones, and for writing the certificate.
        Ok(self.budget.within(0.8 * self.budget.seconds_left() / turns.max(1) as f64))
    }

    /// `job` of each item, with no more at once than the memory allows.
    pub fn map<I: Sync, T: Send>(&self, items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
        items.chunks(self.at_once).flat_map(|items| items.par_iter().map(&job).collect::<Vec<_>>()).collect()
    }
}

/// Is shown a step's process and the values that follow it.
pub type Visitor<'a> = &'a mut dyn FnMut(usize, Process<'_>, &[f64]);

impl<'a> Task<'a> {
    fn situation(&self, profile: usize, step: usize, payer: &Payer<'a>, is_settled: bool) -> Situation<'a> {
        let role = match self.conduct {
            Conduct::Follows => Role::Follows,
            Conduct::Informed => Role::choosing(payer.player, self.list.is_prompted()),
            Conduct::Markov(rules) => Role::Plays(payer.player, &rules[step.min(rules.len() - 1)]),
        };
        let counts = payer.ending.filter(|_| is_settled).map(|ending| ending.of_profile(profile));
        Situation { game: self.list.game, profile: self.list.profiles[profile], step, role, counts }
    }

    fn converters(&self) -> Vec<(PlayerId, &'a Converter)> {
        self.payers.iter().map(Payer::converter).collect()
    }

    /// The first payer's moves and costs at the settled steps.
    pub fn settled_process(&self, profile: usize) -> (Moves, Costs) {
        let payer = &self.payers[0];
        self.situation(profile, self.timeline.first, payer, true).process(payer.converter())
    }

    /// The same at an earlier step.
    pub fn process(&self, profile: usize, step: usize) -> (Moves, Costs) {
        let payer = &self.payers[0];
        self.situation(profile, step, payer, false).process(payer.converter())
    }

    /// What settles a payer's process within a budget.
    pub fn settler<'s>(&self, payer: &Payer<'_>, process: Process<'s>, budget: &'s Budget) -> Settler<'s> {
        let game = self.list.game;
        Settler {
            process,
            can_end: game.tables(0).can_end() || payer.ending.is_some(),
            players: game.players().len(),
            budget,
        }
    }

    /// Runs `job` for each payer, on the settled steps' process against one profile.
    fn with_settlers(
        &self,
        profile: usize,
        settled: &mut [Settled],
        budget: &Budget,
        job: impl Fn(&Settler<'_>, &Payer<'_>, &mut Settled) + Sync,
    ) {
        // Players without a discount differ in which states are at rest.
        let situation = |payer| self.situation(profile, self.timeline.first, payer, true);
        let shared = self.payers[0].ending.is_none().then(|| situation(&self.payers[0]).build(&self.converters()));
        self.payers.par_iter().zip(settled).enumerate().for_each(|(position, (payer, settled))| {
            let own;
            let process = match &shared {
                Some((moves, costs)) => Process { moves, costs: &costs[position] },
                None => {
                    own = situation(payer).process(payer.converter());
                    Process { moves: &own.0, costs: &own.1 }
                }
            };
            job(&self.settler(payer, process, budget), payer, settled);
        });
    }

    /// Each payer's vector after the last step of a finite horizon.
    pub fn at_horizon(&self) -> Vec<Settled> {
        let game = self.list.game;
        let states = if game.is_stationary() { game.outline(0).states() } else { 0 };
        self.payers.iter().map(|_| Settled::at_horizon(states)).collect()
    }

    /// Each payer's vector for one class of the settled steps.
    pub fn settle(&self, class: usize, schedule: &Schedule<'_>) -> Result<Vec<Settled>, Limit> {
        let (mut settled, budget) = (self.at_horizon(), schedule.next()?);
        if self.timeline.remaining == Some(0) {
            return Ok(settled);
        }
        self.with_settlers(self.grouping.settled.members[class], &mut settled, &budget, |settler, payer, settled| {
            let steps = to_float(&payer.scale.steps.reduced());
            match self.timeline.remaining {
                None => *settled = settler.forever(payer.goal / steps),
                Some(remaining) => {
                    let is_enough = |span: f64, left: usize| span * steps.min(left as f64) <= payer.goal;
                    settler.sweep(settled, remaining, |span, left| is_enough(span, left) || budget.check().is_err());
                    let left = remaining - settled.sweeps;
                    settled.limit = budget.check().err().filter(|_| !is_enough(settled.residual.width(), left));
                }
            }
        });
        Ok(settled)
    }

    /// Each payer's mean, from each class's vectors.
    pub fn finish(&self, mut by_class: Vec<Vec<Settled>>, schedule: &Schedule<'_>) -> Result<Vec<Mean>, Limit> {
        if let Some(remaining) = self.timeline.remaining {
            // A certificate has one number of sweeps for all classes.
            let most: Vec<usize> =
                (0..self.payers.len()).map(|at| by_class.iter().map(|own| own[at].sweeps).max().unwrap_or(0)).collect();
            let most = |payer: &Payer<'_>| most[if most.len() == 1 { 0 } else { payer.player.0 }];
            let catch_up = |(settled, &member): (&mut Vec<Settled>, &usize)| {
                if settled.iter().zip(&self.payers).any(|(own, payer)| own.sweeps < most(payer)) {
                    self.with_settlers(member, settled, schedule.budget, |settler, payer, settled| {
                        settler.sweep(settled, remaining, |_, left| remaining - left >= most(payer));
                    });
                }
            };
            let members = self.grouping.settled.members.chunks(schedule.at_once);
            for (settled, members) in by_class.chunks_mut(schedule.at_once).zip(members) {
                settled.par_iter_mut().zip(members).for_each(catch_up);
            }
        }
        let starts = |&member: &usize| {
            let settled = &by_class[self.grouping.settled.class_of[member]];
            let later = settled.iter().map(|own| own.values.clone()).collect();
            self.descend(member, self.timeline.first, later, schedule.budget, &mut |_, _, _| ())
        };
        let starts = schedule.map(&self.grouping.first.members, starts).into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut means: Vec<Mean> = (0..self.payers.len())
            .map(|at| Mean {
                timeline: self.timeline,
                settled: Vec::new(),
                starts: starts.iter().map(|own| own[at]).collect(),
            })
            .collect();
        for settled in by_class {
            means.iter_mut().zip(settled).for_each(|(mean, own)| mean.settled.push(own));
        }
        Ok(means)
    }

    /// Goes back step by step from each payer's values at the step `from`, against one profile.
    pub fn descend(
        &self,
        profile: usize,
        from: usize,
        mut values: Vec<Vec<f64>>,
        budget: &Budget,
        visit: Visitor<'_>,
    ) -> Result<Vec<Start>, Limit> {
        let (game, mut starts) = (self.list.game, vec![Start::default(); self.payers.len()]);
        let mut built: Option<(Moves, Vec<Costs>)> = None;
        for step in (0..from).rev() {
            budget.abandoned().map_or(Ok(()), Err)?;
            if built.is_none() || !game.is_stationary() || step < self.timeline.first {
                drop(built.take());
                built = Some(self.situation(profile, step, &self.payers[0], false).build(&self.converters()));
            }
            let (moves, costs) = built.as_ref().expect("it was just built");
            for ((later, costs), start) in values.iter_mut().zip(costs).zip(&mut starts) {
                visit(step, Process { moves, costs }, later);
                start.step_back(Process { moves, costs }, later);
            }
        }
        starts.iter_mut().zip(&values).for_each(|(start, values)| start.finish(game, values));
        Ok(starts)
    }
}

/// The means of all tasks, by task and then payer.
pub fn compute(tasks: &[Task<'_>], schedule: &Schedule<'_>) -> Result<Vec<Vec<Mean>>, Limit> {
    let classes = |task: &Task<'_>| task.grouping.settled.members.len();
    let all: Vec<(&Task<'_>, usize)> =
        tasks.iter().flat_map(|task| (0..classes(task)).map(move |class| (task, class))).collect();
    let mut settled = schedule.map(&all, |(task, class)| task.settle(*class, schedule)).into_iter();
    let finish =
        |task: &Task<'_>| task.finish(settled.by_ref().take(classes(task)).collect::<Result<_, _>>()?, schedule);
    tasks.iter().map(finish).collect()
}
