//! A better Markov deviation against several stationary classes, by one step of coordinate ascent.
//!
//! Changing one state's action changes the deviation's cost, to first order, by the mean over the classes of how
//! often play is there times the action's advantage under the deviation itself. All states change at once, so the
//! result is evaluated anew and kept only if it is better.

use std::sync::Mutex;

use super::gains::onward;
use super::player::PlayerEstimate;
use super::runs::{self, Conduct, Schedule};
use super::sweep::Process;
use crate::Limit;
use crate::arithmetic::{floats, to_float, vector};

/// Play is followed for this many steps, or until so little of it is left.
const STEPS: usize = 300;
const LEFT: f64 = 1e-4;

impl PlayerEstimate<'_> {
    /// Whether all profiles are stationary, over an infinite horizon, and differ in the others' rows. A player
    /// with prompts does not count, since neither the ascent nor pairs use them.
    pub fn has_stationary_classes(&self) -> bool {
        let list = self.seat.list;
        list.game.horizon().is_none() && list.listed == 0 && self.markov.is_some() && !list.is_prompted()
    }

    /// Tries one step, and says whether it gained. The classes are stationary.
    pub fn ascend(&mut self, schedule: &Schedule<'_>) -> Result<bool, Limit> {
        let (seat, before) = (self.seat, self.bounds().gain);
        let Some((rules, mean)) = &self.markov else { return Ok(false) };
        let (task, rule, scores) = (seat.task(Conduct::Informed, 0.0), &rules[0], Mutex::new(Vec::new()));
        let classes: Vec<usize> = (0..mean.settled.len()).collect();
        let score = |&class: &usize| {
            schedule.budget.check()?;
            let (moves, costs) = task.settled_process(seat.grouping.first.members[class]);
            let (mut mass, mut visits) = (vec![0.0; moves.states], vec![0.0; moves.states]);
            let initial = seat.list.game.initial().outcomes();
            initial.iter().for_each(|(state, chance)| mass[state.0] = floats::scaled(chance, 0));
            for _ in 0..STEPS {
                vector::add_scaled(&mut visits, seat.grouping.weights[class], &mass);
                mass = onward(&moves, |state| rule[state] as usize, &mass, moves.states);
                if vector::sum(&mass) < LEFT {
                    break;
                }
            }
            let advantages = Process { moves: &moves, costs: &costs }.advantages(&mean.settled[class].values);
            let mut scores = scores.lock().expect("no thread panics while it holds a lock");
            scores.resize(advantages.len(), 0.0);
            let by_row = (0..moves.states).flat_map(|state| moves.of(state).1.map(move |_| state));
            scores
                .iter_mut()
                .zip(advantages)
                .zip(by_row)
                .for_each(|((score, own), state)| *score += visits[state] * own);
            Ok(())
        };
        schedule.map(&classes, score).into_iter().collect::<Result<(), Limit>>()?;
        let better = vec![seat.least_rule(0, &scores.into_inner().unwrap_or_default(), |state| rule[state])];
        if better == *rules {
            return Ok(false);
        }
        let goal = floats::power_of_two(self.grid) * to_float(&seat.scale.steps.reduced());
        let mean = runs::compute(&[seat.task(Conduct::Markov(&better), goal)], schedule)?.remove(0).remove(0);
        // The values that are rounded already are for one size.
        let (size, earlier) = (self.size_exponent(), self.markov.replace((better, mean)));
        let is_better = self.size_exponent() == size && self.limit().is_none() && self.bounds().gain.exceeds(&before);
        if is_better {
            self.round_markov();
        } else {
            self.markov = earlier;
        }
        Ok(is_better)
    }
}
