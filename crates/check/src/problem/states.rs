//! The paragraph "Reachable states", and tables over such states.

use std::collections::HashSet;
use std::ops::Index;
use std::sync::Arc;

use gapcert_model::{Game, StateId};

use super::seat::Seat;
use crate::index::{By, Step};
use crate::meter::{Memory, Meter, prices};
use crate::rejection::Checked;

/// Some states, in strictly increasing order.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct States(Arc<[StateId]>);

impl States {
    fn new(mut states: Vec<StateId>) -> Self {
        states.sort_unstable();
        states.dedup();
        Self(states.into())
    }

    pub fn all(&self) -> &[StateId] {
        &self.0
    }

    #[inline]
    pub fn position(&self, state: StateId) -> Option<usize> {
        // No search is needed where no earlier state is missing.
        if self.0.get(state.0) == Some(&state) { Some(state.0) } else { self.0.binary_search(&state).ok() }
    }

    /// The problem's states that these states of the game stand for.
    pub fn spread(&self, seat: Seat<'_>, step: Step, meter: &Meter, memory: &Memory<'_>) -> Checked<Self> {
        if !seat.is_prompted() {
            return Ok(self.clone());
        }
        let count = self.0.iter().map(|&state| seat.prompts(step, state)).fold(0, usize::saturating_add);
        meter.spend(prices::problem::sorting(count))?;
        memory.keep(prices::list(count))?;
        Ok(Self::new(self.0.iter().flat_map(|&state| seat.spread(step, state)).collect()))
    }

    /// The states of a stationary game that can be reached from these in any number of moves.
    pub fn closure(&self, game: &Game, meter: &Meter) -> Checked<Self> {
        let mut reached: HashSet<StateId> = self.0.iter().copied().collect();
        let mut fresh = self.0.to_vec();
        while !fresh.is_empty() {
            fresh = successors(game, Step(0), &fresh, meter)?;
            fresh.retain(|&state| reached.insert(state));
        }
        Ok(Self::new(reached.into_iter().collect()))
    }
}

/// The states to which any joint action at all can lead from these, some of them several times.
fn successors(game: &Game, step: Step, states: &[StateId], meter: &Meter) -> Checked<Vec<StateId>> {
    let mut found = Vec::new();
    for &state in states {
        for row in game.state(step.0, state).next.leaves() {
            meter.spend(prices::problem::sorting(row.outcomes().len()))?;
            found.extend(row.outcomes().iter().map(|&(next, _)| next));
        }
    }
    Ok(found)
}

/// The game's reachable states of each step. If a deviation may start anywhere, those are all.
pub(super) fn reachable(seat: Seat<'_>, meter: &Meter, memory: &Memory<'_>) -> Checked<By<Step, States>> {
    let game = seat.game;
    if seat.question.perfect {
        memory.keep(game.outlines().iter().map(|outline| prices::list(outline.states())).sum())?;
        let all: Vec<States> =
            game.outlines().iter().map(|outline| States::new(outline.state_ids().collect())).collect();
        return Ok((0..seat.steps()).map(|step| all[game.layer_of(step)].clone()).collect());
    }
    let mut states = States::new(game.initial().outcomes().iter().map(|&(state, _)| state).collect());
    let mut by_step = By::new();
    // In a stationary game, a set that follows itself does so for ever.
    let mut repeats = false;
    for _ in 1..seat.steps() {
        let step = by_step.push(states.clone());
        if !repeats {
            let next = States::new(successors(game, step, states.all(), meter)?);
            memory.keep(prices::list(next.all().len()))?;
            repeats = game.is_stationary() && next == states;
            states = next;
        }
    }
    by_step.push(if seat.tail.is_some() { states.closure(game, meter)? } else { states });
    Ok(by_step)
}

/// A table with one entry for each of some states.
#[derive(Clone)]
pub(crate) struct ByState<T> {
    states: States,
    entries: Vec<T>,
}

impl<T> ByState<T> {
    /// `entries` are in the order of `states`.
    pub fn new(states: &States, entries: Vec<T>) -> Self {
        assert_eq!(states.all().len(), entries.len(), "each state has one entry");
        Self { states: states.clone(), entries }
    }

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.entries.iter()
    }
}

impl<T> Index<StateId> for ByState<T> {
    type Output = T;

    #[inline]
    fn index(&self, state: StateId) -> &T {
        &self.entries[self.states.position(state).expect("only reachable states are looked up")]
    }
}
