//! A deviation that looks only at the step and the state, as a certificate with no plan has.

use std::borrow::Cow;

use gapcert_model::{Game, PlayerId, Profile, StateId};

use super::histories::{Deviation, Position};
use super::site::{Site, signal_counts};
use crate::arithmetic::floats::Converter;
use crate::arithmetic::to_float;
use crate::solve::MarkovGains;

pub struct Markov<'a> {
    pub game: &'a Game,
    pub profiles: &'a [&'a Profile],
    pub player: PlayerId,
    pub weights: &'a [f64],
    pub gains: &'a MarkovGains,
    /// Whether the others play alike in all profiles.
    pub knows: bool,
}

impl Markov<'_> {
    /// The step of the tables that stands for this one.
    fn listed(&self, step: usize) -> usize {
        step.min(self.gains.actions.len() - 1)
    }
}

impl Deviation for Markov<'_> {
    fn weights(&self) -> &[f64] {
        self.weights
    }

    fn starts(&self) -> Vec<(Position, f64)> {
        let initial = self.game.initial().outcomes().iter();
        initial.map(|(state, chance)| (Position { state: state.0, node: None }, to_float(chance))).collect()
    }

    fn site(&self, step: usize, state: usize) -> Cow<'_, Site> {
        let counts = signal_counts(self.game, self.profiles, self.player, step, state);
        Cow::Owned(Site::new(self.game, self.profiles, self.player, (step, state), counts))
    }

    fn action(&self, step: usize, position: Position, mass: Vec<f64>) -> Option<(usize, Vec<f64>)> {
        let matters = self.player.0 < self.game.tables(step).depth(StateId(position.state));
        Some((if matters { self.gains.actions[self.listed(step)][position.state] as usize } else { 0 }, mass))
    }

    fn successors(&self, step: usize, from: Position, action: usize, signal: usize) -> Vec<(Position, f64)> {
        let (tables, state, converter) = (self.game.tables(step), StateId(from.state), Converter::new(0));
        let (counts, moves) = (tables.outline().counts(state), tables.moves(state));
        let sent = signal_counts(self.game, self.profiles, self.player, step, from.state);
        let own = |who: usize| match who == self.player.0 {
            true => action,
            false => signal / sent[who + 1..].iter().product::<usize>() % sent[who],
        };
        let row = moves.rows().nth((0..moves.depth()).fold(0, |row, who| row * counts[who] + own(who)));
        let outcomes = row.into_iter().flatten().filter(|_| self.game.horizon() != Some(step + 1));
        let position = |next: StateId| Position { state: next.0, node: None };
        outcomes
            .filter_map(|&outcome| Some((position(outcome.next()?), converter.float(moves.chance(outcome)))))
            .collect()
    }

    fn knows(&self, _: Position) -> bool {
        self.knows
    }

    fn gain(&self, step: usize, state: usize, _: usize, mass: &[f64]) -> f64 {
        let gains = self.gains.gains.iter().map(|own| own[self.listed(step)][state]);
        to_float(self.game.discount()).powf(step as f64) * gains.zip(mass).map(|(gain, mass)| gain * mass).sum::<f64>()
    }
}
