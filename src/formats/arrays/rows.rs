//! One joint action's next states, from its entries in the arrays.

use std::collections::BTreeMap;

use gapcert_model::decimal::Decimal;
use gapcert_model::number::{Number, brief};
use gapcert_model::packed::MoveBlockBuilder;
use gapcert_model::{Distribution, Problem, Reading, StateId};

use super::array::{Array, View};
use crate::arithmetic::Quotient;

/// Entries of an array that are equally far apart.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub array: &'a Array,
    pub first: usize,
    pub stride: usize,
}

impl<'a> Line<'a> {
    #[inline]
    pub fn at(self, position: usize) -> View<'a> {
        self.array.entry(self.first + position * self.stride)
    }
}

/// The entries of one joint action. Without states each position is its own, and without chances the one state is sure.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub states: Option<Line<'a>>,
    pub chances: Option<Line<'a>>,
    pub length: usize,
}

/// A distribution over the first `states` entries. The rest are padding, and a row of zeros ends play.
pub fn dense_row<'a>(
    entries: impl Iterator<Item = View<'a>>,
    states: usize,
    reading: &mut Reading,
) -> Result<Distribution, Problem> {
    let (mut reached, mut chances) = (Vec::new(), Vec::new());
    for (index, entry) in entries.enumerate() {
        if index >= states {
            if entry.is_padding() {
                continue;
            }
            return Err(Problem::new(format!("expected no chance of state {index}, whose payoffs are all NaN")));
        }
        let chance = entry.finite().map_err(|p| p.within(format!("entry {index}")))?;
        if !chance.is_zero() {
            reached.push(StateId(index));
            chances.push(chance);
        }
    }
    if reached.is_empty() { Ok(Distribution::END) } else { reading.distribution(&reached, &chances) }
}

pub struct RowReader {
    /// How many states the following step has.
    pub following: usize,
    /// Kept only to save allocations.
    scratch: (Vec<(StateId, Decimal)>, Vec<StateId>, Vec<Decimal>),
}

impl RowReader {
    pub fn new(following: usize) -> Self {
        Self { following, scratch: Default::default() }
    }

    /// Adds a row. One that has a problem is added as the end of play.
    #[inline]
    pub fn push(&mut self, row: Row<'_>, block: &mut MoveBlockBuilder, reading: &mut Reading) -> Result<(), Problem> {
        if self.push_quickly(row, block, reading).is_some() {
            return Ok(());
        }
        let read = self.distribution(row, reading);
        block.push(read.as_ref().unwrap_or(&Distribution::END));
        read.map(drop)
    }

    /// Adds a row of short decimals that has no problem. Any other row is left to `distribution`.
    #[inline]
    fn push_quickly(&mut self, row: Row<'_>, block: &mut MoveBlockBuilder, reading: &mut Reading) -> Option<()> {
        let next = |position: usize| {
            let index = row.states.map_or(Some(position), |states| states.at(position).index());
            index.filter(|&index| index < self.following).map(StateId)
        };
        let (line, (entries, states, chances)) = (row.chances?, &mut self.scratch);
        entries.clear();
        for position in 0..row.length {
            let chance = line.at(position).decimal()?;
            if chance != Decimal::ZERO {
                entries.push((next(position)?, chance));
            }
        }
        if entries.is_empty() {
            block.push(&Distribution::END);
            return Some(());
        }
        if !entries.is_sorted_by_key(|entry| entry.0) {
            entries.sort_unstable_by_key(|entry| entry.0);
        }
        states.clear();
        chances.clear();
        for &(state, chance) in &*entries {
            match chances.last_mut().filter(|_| states.last() == Some(&state)) {
                Some(sum) => *sum = sum.plus(chance)?,
                None => {
                    states.push(state);
                    chances.push(chance);
                }
            }
        }
        block.push_decimals(states, chances, reading).then_some(())
    }

    fn distribution(&self, row: Row<'_>, reading: &mut Reading) -> Result<Distribution, Problem> {
        let (states, chances) = match (row.states, row.chances) {
            (Some(states), Some(chances)) => (states, chances),
            (Some(states), None) => return self.next_state(states.at(0)).map(Distribution::certain),
            (None, chances) => {
                let entries = chances.into_iter().flat_map(|line| (0..row.length).map(move |at| line.at(at)));
                return dense_row(entries, self.following, reading);
            }
        };
        let mut sums: BTreeMap<StateId, Quotient> = BTreeMap::new();
        for position in 0..row.length {
            let at = |problem: Problem| problem.within(format!("entry {position}"));
            let chance = chances.at(position).finite().map_err(|problem| at(problem).within("next_chances"))?;
            if !chance.is_zero() {
                let sum = sums.entry(self.next_state(states.at(position)).map_err(at)?).or_insert_with(Quotient::zero);
                *sum = sum.plus(&Quotient::from(&chance.to_rational()));
            }
        }
        let (states, chances): (Vec<_>, Vec<_>) =
            sums.into_iter().map(|(state, sum)| (state, Number::from(sum.reduced()))).unzip();
        if states.is_empty() { Ok(Distribution::END) } else { reading.distribution(&states, &chances) }
    }

    fn next_state(&self, entry: View<'_>) -> Result<StateId, Problem> {
        if let Some(index) = entry.index().filter(|&index| index < self.following) {
            return Ok(StateId(index));
        }
        let (last, found) = (self.following - 1, brief(&entry.finite()?.to_rational()));
        Err(Problem::new(format!(
            "expected a state's index from 0 to {last}, found {found}; play ends where a row of next_chances is all zeros"
        )))
    }
}
