//! A player's decision problem over beliefs, built from its estimates, for an enclosure to work on.
//!
//! The rules for plans and points hold for the advantages over any vector of values, so the estimates' own serve.
//! The checker's are within [`Deviator::noise`] of these.

use std::sync::Mutex;

use gapcert_model::StateId;
use rayon::prelude::*;

use super::player::{PlayerEstimate, Seat};
use super::runs::Schedule;
use crate::Limit;
use crate::arithmetic::floats;
use crate::solve::problem::{Deviator, Phase, Site, Timetable, actions};

impl Seat<'_> {
    /// How many numbers the problem has at most: a chance for each signal and class, an advantage for each action
    /// and class, and the transitions. The checker holds them too, as long integers.
    pub fn problem_size(&self) -> f64 {
        let (game, classes) = (self.list.game, self.grouping.first.members.len() as f64);
        let steps = game.horizon().unwrap_or(self.list.listed + 1);
        let (stages, repeats) = if game.is_stationary() { (steps.min(self.list.listed + 1), steps) } else { (1, 1) };
        let (mut signals, mut choices) = (0.0, 0.0);
        for outline in game.outlines() {
            for counts in outline.state_ids().map(|state| outline.counts(state)) {
                let own = counts[self.player.0] as f64;
                (signals, choices) =
                    (signals + counts.iter().map(|&count| count as f64).product::<f64>() / own, choices + own);
            }
        }
        // A blind deviator's signals are at most its transitions, and prompts multiply the places and each move.
        let (entries, prompts) = (game.entries() as f64, self.prompts.stride as f64);
        let signals = signals + if self.list.problem(Some(self.player)).is_blind() { entries } else { 0.0 };
        prompts * (stages as f64 * (classes * signals + 4.0 * prompts * entries) + repeats as f64 * classes * choices)
    }
}

impl PlayerEstimate<'_> {
    /// The problem, or `None` if the estimates are too rough for one. Over a finite horizon the informed values are
    /// first computed at every step.
    pub fn problem(&mut self, schedule: &Schedule<'_>) -> Result<Option<Deviator>, Limit> {
        let (seat, game) = (self.seat, self.seat.list.game);
        let timetable = Timetable::plain(game, seat.list.listed).spread(game, seat.prompts);
        let problem = seat.list.problem(Some(seat.player));
        let reaches = timetable.stages();
        let mut classes = vec![problem.one()];
        for step in (0..reaches.len()).rev() {
            classes.push(problem.split(&classes[classes.len() - 1], step));
        }
        classes.reverse();
        let stage = |step: usize| &classes[step.min(reaches.len() - 1)];

        // In units of 2^scale no excess is above 1: no two values differ by more than twice the steps.
        let steps = &seat.scale.steps;
        let extra = steps.numerator.bits() as i64 - steps.denominator.bits() as i64 + 2;
        let open = (0..timetable.steps()).take_while(|&step| stage(step).members.len() > 1);
        let recorded: Vec<Vec<Mutex<Vec<f64>>>> =
            open.map(|step| stage(step).members.iter().map(|_| Mutex::default()).collect()).collect();
        let whole = seat.each_advantage(&self.informed, true, schedule, |class, step, advantages| {
            if let Some(own) = recorded.get(step) {
                let class = stage(step).class_of[seat.grouping.first.members[class]];
                *own[class].lock().expect("no thread panics while it holds a lock") = advantages;
            }
        })?;
        let factor = floats::power_of_two(-extra.min(1_000));
        let by_slot = |(step, own): (usize, Vec<Mutex<Vec<f64>>>)| {
            let by_class: Vec<Vec<f64>> = own.into_iter().map(|own| own.into_inner().unwrap_or_default()).collect();
            let (tables, mut starts) = (game.tables(step), vec![0]);
            for state in tables.outline().state_ids() {
                starts.push(
                    starts[state.0] + actions(tables, state, seat.player) * seat.prompts.count(game, step, state),
                );
            }
            let of_action = |row: usize| by_class.iter().map(|own| own[row] * factor).collect();
            let of_place = |&place: &StateId| {
                let (state, prompt) = seat.prompts.gather(place);
                let actions = actions(tables, state, seat.player);
                (starts[state.0] + prompt.unwrap_or(0) * actions..).take(actions).map(of_action).collect()
            };
            timetable.at(step).states.par_iter().map(of_place).collect()
        };
        let advantages: Vec<Vec<Vec<Vec<f64>>>> = recorded.into_iter().enumerate().map(by_slot).collect();
        if advantages.iter().flatten().flatten().flatten().any(|&advantage| advantage > 1.0) {
            return Ok(None);
        }
        if let Some(whole) = whole {
            self.informed = whole;
        }

        let mut phases = Vec::new();
        for (step, reach) in reaches.iter().enumerate() {
            schedule.budget.check()?;
            let (own, repeats) = (&classes[step], timetable.repeats_from() == Some(step));
            let states = if own.members.len() > 1 { &reach.states[..] } else { &[] };
            let sites = states.par_iter().map(|&state| Site::of(&problem, &own.members, step, state)).collect();
            phases.push(Phase::new(reach.clone(), own.within(if repeats { own } else { &classes[step + 1] }), sites));
        }
        let mut deviator = Deviator::new(&problem, timetable, phases, seat.scale.exponent + extra);
        deviator.advantages = advantages;
        // An advantage is a difference of two totals, each of which has drifted over the steps behind it.
        deviator.noise = 2.0 * (self.informed.timeline.first + 1) as f64 * self.step_noise() * factor;
        // A chance is a product of the players' own, or else a sum with no more terms than a row has.
        let is_product = !seat.list.is_correlated && !problem.is_blind();
        deviator.roundings = 6 * (game.players().len() + 2) + if is_product { 0 } else { self.informed.terms() + 6 };
        Ok(Some(deviator))
    }
}
