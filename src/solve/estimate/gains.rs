//! Where a Markov deviation's gain arises, in floats. This describes a deviation, and proves nothing.
//!
//! The *gain* of an action is what it saves if the player takes it once and then follows the profile again. By the
//! performance difference lemma, a deviation gains the discounted sum of its actions' gains.

use gapcert_check::certificate::{Question, Worst};
use gapcert_model::packed::BLOCK;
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

/// All by step. In an infinite horizon the last step stands for all later ones too.
pub struct MarkovGains {
    /// By place.
    pub actions: Vec<Vec<u32>>,
    /// By profile of positive weight, step and place: the gain of those actions, in units of `unit`.
    pub gains: Vec<Vec<Vec<f64>>>,
    /// The part of the whole gain that arises at each state that the deviation reaches, in the same units.
    pub shares: Vec<Vec<Option<f64>>>,
    /// About the size of the player's largest cost.
    pub unit: f64,
}

/// Gives `job` a player's values in floats, and so many steps of them.
fn describe<T: Send>(
    (list, player): (&List<'_>, PlayerId),
    (steps, tables): (usize, usize),
    job: impl FnOnce(&Describer<'_>) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    let states: f64 = (0..steps).map(|step| list.game.outline(step).states() as f64).sum();
    refuse_past("numbers", states * (list.most_prompts() * tables) as f64, HELD)?;
    threads::pool(None, threads::STACK)?.install(|| {
        let options = CertifyOptions::default();
        let (budget, room) = (room::budget(&options), Room::new(&options, 0.0).map_err(Error::Stopped)?);
        let endings = Ending::of_all(list, &budget)?;
        let estimator = Estimator::new(list, &endings, room.bytes).map_err(Error::Stopped)?;
        let estimate = estimator.values_of(player, &budget).map_err(Error::Stopped)?;
        job(&Describer { estimate: &estimate, steps, budget: &budget })
    })
}

/// By step and place: the best response to the first profile, as far as floats can tell. In an infinite horizon the last
/// step stands for all later ones too.
pub fn greedy_actions(list: &List<'_>, player: PlayerId) -> Result<Vec<Vec<u32>>, Error> {
    let steps = list.game.horizon().unwrap_or(list.listed + 1);
    describe((list, player), (steps, 1), |describer| describer.best_response().map_err(Error::Stopped))
}

/// The gains of the deviation with these rules, of which the last serves all later steps. With none it is the best
/// response to the first profile. It starts at `origin`, or else where play does.
pub fn markov_gains(
    (game, profiles, question): (&Game, &Profiles, Question),
    player: PlayerId,
    rules: &[Vec<u32>],
    origin: Option<Worst>,
) -> Result<MarkovGains, Error> {
    let list = List::new(game, profiles, question);
    let steps = game.horizon().unwrap_or((list.listed + 1).max(rules.len()));
    describe((&list, player), (steps, list.profiles.len() + 2), |describer| {
        let seat = describer.estimate.seat;
        let by_place =
            |rule: &[u32]| rule.iter().flat_map(|&own| std::iter::repeat_n(own, seat.prompts.stride)).collect();
        let actions = match rules.len().checked_sub(1) {
            Some(last) => (0..steps).map(|step| by_place(&rules[step.min(last)])).collect(),
            None => describer.best_response().map_err(Error::Stopped)?,
        };
        let mut found = MarkovGains {
            shares: (0..steps).map(|step| vec![None; game.outline(step).states()]).collect(),
            actions,
            gains: Vec::new(),
            unit: (seat.scale.exponent as f64).exp2(),
        };
        for (profile, weight) in normalised(&list.weights).into_iter().enumerate() {
            let gains = describer.gains(profile, &found.actions).map_err(Error::Stopped)?;
            describer.add_shares((profile, weight), origin, &gains, &mut found)?;
            found.gains.push(gains);
        }
        Ok(found)
    })
}

pub fn refuse_past(what: &str, found: f64, limit: f64) -> Result<(), Error> {
    if found <= limit {
        return Ok(());
    }
    Err(Error::Usage(format!("describing the deviation needs about {found:.1e} {what}, and the limit is {limit:.1e}")))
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
        let (stride, mut actions) = (self.estimate.seat.prompts.stride, vec![Vec::new(); self.steps]);
        self.each_step(Conduct::Informed, 0, &mut |step, process, later| {
            actions[step] = process.policy(later, stride)
        })?;
        Ok(actions)
    }

    fn situation<'s>(&'s self, profile: usize, step: usize, role: Role<'s>) -> Situation<'s> {
        let seat = self.estimate.seat;
        let counts = seat.ending.filter(|_| step >= seat.list.listed).map(|ending| ending.of_profile(profile));
        Situation { game: seat.list.game, profile: seat.list.profiles[profile], step, role, counts }
    }

    /// By step and place.
    fn gains(&self, profile: usize, actions: &[Vec<u32>]) -> Result<Vec<Vec<f64>>, Limit> {
        let (seat, mut gains) = (self.estimate.seat, vec![Vec::new(); self.steps]);
        self.each_step(Conduct::Follows, profile, &mut |step, following, later| {
            let role = seat.prompts.player.map_or(Role::Plays(seat.player, &actions[step]), Role::Prompted);
            let (moves, costs) = self.situation(profile, step, role).process((seat.player, &seat.scale.converter));
            let deviating = Process { moves: &moves, costs: &costs };
            gains[step] = match seat.prompts.player {
                Some(_) => gains_over_prompts(deviating, later, &actions[step], seat.prompts.stride),
                None => following
                    .totals(later)
                    .iter()
                    .zip(deviating.totals(later))
                    .map(|(own, other)| own - other)
                    .collect(),
            };
        })?;
        Ok(gains)
    }

    /// One step's moves if the player takes these actions, by place.
    fn moves(&self, profile: usize, step: usize, actions: &[u32]) -> Moves {
        let seat = self.estimate.seat;
        match seat.prompts.player {
            Some(player) => {
                self.situation(profile, step, Role::Prompted(player)).moves().under(actions, seat.prompts.stride)
            }
            None => self.situation(profile, step, Role::Plays(seat.player, actions)).moves(),
        }
    }

    /// Plays the deviation forwards against one profile.
    fn add_shares(
        &self,
        (profile, weight): (usize, f64),
        origin: Option<Worst>,
        gains: &[Vec<f64>],
        found: &mut MarkovGains,
    ) -> Result<(), Error> {
        let (game, stride) = (self.estimate.seat.list.game, self.estimate.seat.prompts.stride);
        let first = origin.map_or(0, |origin| origin.step.min(self.steps - 1));
        let mut mass = vec![0.0; game.outline(first).states()];
        match origin {
            Some(origin) => mass[origin.state] = weight,
            None => game
                .initial()
                .outcomes()
                .iter()
                .for_each(|(state, own)| mass[state.0] = weight * floats::scaled(own, 0)),
        }
        for (step, (shares, gains)) in found.shares.iter_mut().zip(gains).enumerate().skip(first) {
            let moves = self.moves(profile, step, &found.actions[step]);
            if game.horizon().is_none() && step + 1 == self.steps {
                mass = occupancy(&moves, mass)?;
            }
            for ((share, mass), gains) in
                shares.iter_mut().zip(&mass).zip(gains.chunks(stride)).filter(|own| *own.0.1 > 0.0)
            {
                *share.get_or_insert(0.0) += mass * gains.iter().sum::<f64>();
            }
            if step + 1 < self.steps {
                mass = onward(&moves, |_| 0, &mass, game.outline(step + 1).states());
            }
        }
        Ok(())
    }
}

/// By place: what its action saves over the prompt itself. Each has the chance of its prompt as a factor.
fn gains_over_prompts(process: Process<'_>, later: &[f64], actions: &[u32], stride: usize) -> Vec<f64> {
    let (totals, mut gains, mut first) = (process.totals(later), vec![0.0; actions.len()], 0);
    for state in 0..process.moves.states {
        for (prompt, rows) in process.moves.of(state).0.prompts(state % BLOCK).enumerate() {
            // Where the player's action changes nothing, one row stands for them all.
            let total = |action: usize| totals[first + action.min(rows.len() - 1)];
            gains[state * stride + prompt] = total(prompt) - total(actions[state * stride + prompt] as usize);
            first += rows.len();
        }
    }
    gains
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
