//! Where a Markov deviation's gain arises, in floats. This describes a deviation, and proves nothing.
//!
//! The *gain* of an action is what it saves if the player takes it once and then follows the profile again. By the
//! performance difference lemma, a deviation gains the discounted sum of its actions' gains.

use gapcert_model::{Game, PlayerId, Profiles};

use super::process::{Moves, Role, Situation};
use super::runs::{Conduct, Task};
use super::sweep::Process;
use super::{Ending, Estimator, PlayerEstimate};
use crate::arithmetic::floats;
use crate::solve::budget::Budget;
use crate::solve::list::List;
use crate::solve::problem::normalised;
use crate::solve::room::{self, Room};
use crate::{CertifyOptions, Error, Limit, threads};

/// The most gains that are held, one for each profile, step and state, and the most entries of a matrix that are
/// gone over to follow play through an infinite horizon.
const HELD: f64 = (1 << 27) as f64;
const WORK: f64 = 5e10;
/// Play is followed until this share of it is left, or until what is left only shrinks, to within this share.
const NEGLIGIBLE: f64 = 1e-13;

/// All by step and then state. In an infinite horizon the last step stands for all later ones too.
pub struct MarkovGains {
    pub actions: Vec<Vec<u32>>,
    /// By profile of positive weight: the gain of those actions, in units of `unit`.
    pub gains: Vec<Vec<Vec<f64>>>,
    /// The part of the whole gain that arises at each place that the deviation reaches, in the same units.
    pub shares: Vec<Vec<Option<f64>>>,
    /// About the size of the player's largest cost.
    pub unit: f64,
}

/// The gains of the deviation with these rules, of which the last serves all later steps. With none it is the best
/// response to the first profile.
pub fn markov_gains(
    game: &Game,
    profiles: &Profiles,
    player: PlayerId,
    rules: &[Vec<u32>],
) -> Result<MarkovGains, Error> {
    let (list, options) = (List::new(game, profiles), CertifyOptions::default());
    let steps = game.horizon().unwrap_or((list.listed + 1).max(rules.len()));
    let places: f64 = (0..steps).map(|step| game.outline(step).states() as f64).sum();
    refuse_past("numbers", places * (list.profiles.len() + 2) as f64, HELD)?;
    threads::pool(None, threads::STACK)?.install(|| {
        let (budget, room) = (room::budget(&options), Room::new(&options, 0.0).map_err(Error::Stopped)?);
        let endings = Ending::of_all(&list, &budget)?;
        let estimator = Estimator::new(&list, &endings, room.bytes).map_err(Error::Stopped)?;
        let estimate = estimator.values_of(player, &budget).map_err(Error::Stopped)?;
        let describer = Describer { estimate: &estimate, steps, budget: &budget };
        let actions = match rules.len().checked_sub(1) {
            Some(last) => (0..steps).map(|step| rules[step.min(last)].clone()).collect(),
            None => describer.best_response().map_err(Error::Stopped)?,
        };
        let mut found = MarkovGains {
            shares: actions.iter().map(|rule| vec![None; rule.len()]).collect(),
            actions,
            gains: Vec::new(),
            unit: (estimate.seat.scale.exponent as f64).exp2(),
        };
        for (profile, weight) in normalised(&list.weights).into_iter().enumerate() {
            let gains = describer.gains(profile, &found.actions).map_err(Error::Stopped)?;
            describer.add_shares(profile, weight, &gains, &mut found)?;
            found.gains.push(gains);
        }
        Ok(found)
    })
}

pub fn refuse_past(what: &str, found: f64, limit: f64) -> Result<(), Error> {
    if found <= limit {
        return Ok(());
    }
    Err(Error::Usage(format!("this explanation needs about {found:.1e} {what}, and the limit is {limit:.1e}")))
}

struct Describer<'a> {
    estimate: &'a PlayerEstimate<'a>,
    steps: usize,
    budget: &'a Budget,
}

impl Describer<'_> {
    /// Shows `visit` each step's process against a profile, and the values after it, from the last step to the first.
    fn each_step(
        &self,
        conduct: Conduct<'_>,
        profile: usize,
        visit: &mut dyn FnMut(usize, Process<'_>, &[f64]),
    ) -> Result<(), Limit> {
        let (estimate, seat) = (self.estimate, self.estimate.seat);
        let (mean, grouping) = match conduct {
            Conduct::Follows => (&estimate.followed, estimate.followers),
            _ => (&estimate.informed, &seat.grouping),
        };
        let task = Task { grouping, ..seat.task(conduct, 0.0) };
        let mut later = mean.settled[grouping.settled.class_of[profile]].values.clone();
        if seat.list.game.horizon().is_some() {
            later.fill(0.0);
        } else {
            let (moves, costs) = task.settled_process(profile);
            (task.timeline.first..self.steps)
                .for_each(|step| visit(step, Process { moves: &moves, costs: &costs }, &later));
        }
        let from = seat.list.game.horizon().unwrap_or(task.timeline.first);
        task.descend(profile, from, vec![later], self.budget, visit).map(drop)
    }

    fn best_response(&self) -> Result<Vec<Vec<u32>>, Limit> {
        let mut actions = vec![Vec::new(); self.steps];
        self.each_step(Conduct::Informed, 0, &mut |step, process, later| {
            actions[step] = vec![0; process.moves.states];
            process.best(later, &mut vec![0.0; process.moves.states], &mut actions[step]);
        })?;
        Ok(actions)
    }

    fn situation<'s>(&'s self, profile: usize, step: usize, actions: &'s [Vec<u32>]) -> Situation<'s> {
        let (seat, role) = (self.estimate.seat, Role::Plays(self.estimate.seat.player, &actions[step]));
        let counts = seat.ending.filter(|_| step >= seat.list.listed).map(|ending| ending.of_profile(profile));
        Situation { game: seat.list.game, profile: seat.list.profiles[profile], step, role, counts }
    }

    /// By step and state.
    fn gains(&self, profile: usize, actions: &[Vec<u32>]) -> Result<Vec<Vec<f64>>, Limit> {
        let (seat, mut gains) = (self.estimate.seat, vec![Vec::new(); self.steps]);
        self.each_step(Conduct::Follows, profile, &mut |step, following, later| {
            let (moves, costs) = self.situation(profile, step, actions).process((seat.player, &seat.scale.converter));
            let deviating = Process { moves: &moves, costs: &costs }.totals(later);
            gains[step] = following.totals(later).iter().zip(deviating).map(|(followed, own)| followed - own).collect();
        })?;
        Ok(gains)
    }

    /// Plays the deviation forwards against one profile.
    fn add_shares(
        &self,
        profile: usize,
        weight: f64,
        gains: &[Vec<f64>],
        found: &mut MarkovGains,
    ) -> Result<(), Error> {
        let game = self.estimate.seat.list.game;
        let mut mass = vec![0.0; game.outline(0).states()];
        game.initial().outcomes().iter().for_each(|(state, chance)| mass[state.0] = weight * floats::scaled(chance, 0));
        for (step, (shares, gains)) in found.shares.iter_mut().zip(gains).enumerate() {
            let moves = self.situation(profile, step, &found.actions).moves();
            if game.horizon().is_none() && step + 1 == self.steps {
                mass = occupancy(&moves, mass)?;
            }
            for ((share, mass), gain) in shares.iter_mut().zip(&mass).zip(gains).filter(|own| *own.0.1 > 0.0) {
                *share.get_or_insert(0.0) += mass * gain;
            }
            if step + 1 < self.steps {
                mass = onward(&moves, |_| 0, &mass, game.outline(step + 1).states());
            }
        }
        Ok(())
    }
}

/// The discounted mass one step later, at each of the `following` states, if each state makes its `choice`.
pub fn onward(moves: &Moves, choice: impl Fn(usize) -> usize, mass: &[f64], following: usize) -> Vec<f64> {
    let mut next = vec![0.0; following + 1];
    for (state, &own) in mass.iter().enumerate().filter(|(_, own)| **own > 0.0) {
        let (columns, chances) = moves.row(state, choice(state));
        columns.iter().zip(chances).for_each(|(&column, chance)| next[column as usize] += own * chance);
    }
    next.pop();
    next
}

/// The sum of the discounted masses of all steps from here on.
fn occupancy(moves: &Moves, mut mass: Vec<f64>) -> Result<Vec<f64>, Error> {
    let entries: usize = moves.blocks.iter().map(|block| block.columns.len() + 4 * block.states() + 100).sum();
    let (mut total, first, mut work) = (mass.clone(), mass.iter().sum::<f64>(), 0.0);
    loop {
        let next = onward(moves, |_| 0, &mass, moves.states);
        let (before, left) = (mass.iter().sum::<f64>(), next.iter().sum::<f64>());
        let ratio = left / before;
        let change: f64 = next.iter().zip(&mass).map(|(next, own)| (next - ratio * own).abs()).sum();
        // Once the mass keeps its shape, the rest is a geometric series.
        let is_last = left <= NEGLIGIBLE * first || (ratio < 1.0 && change <= NEGLIGIBLE * left);
        let factor = if is_last && ratio < 1.0 { 1.0 / (1.0 - ratio) } else { 1.0 };
        total.iter_mut().zip(&next).for_each(|(total, next)| *total += factor * next);
        if is_last {
            return Ok(total);
        }
        (mass, work) = (next, work + entries as f64);
        refuse_past("operations", work, WORK)?;
    }
}
