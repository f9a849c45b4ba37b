//! The transitions of a block of states, as compressed rows.

use super::word::{Fractions, Stored, Word};
use super::{Span, joints, least_depth};
use crate::decimal::Decimal;
use crate::{Distribution, Rational, Reading, StateId, Table, limits};

#[derive(Debug, Clone, Default)]
pub struct MoveBlock {
    /// By state.
    pub(super) spans: Vec<Span>,
    outcomes: Vec<Outcome>,
    pub(super) fractions: Vec<Rational>,
    pub(super) can_end: bool,
    /// One more than the largest next state.
    pub(super) states_needed: usize,
}

/// One next state of a joint action, or the end of play.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Outcome {
    /// The next state or `END`, plus `LAST` for the joint action's last outcome.
    next: u32,
    chance: Word,
}

const LAST: u32 = 1 << 31;
const END: u32 = LAST - 1;
const _: () = assert!(limits::STATES <= END as usize, "every state has a number below `END`");

impl Outcome {
    /// The next state, or `None` where play ends.
    #[inline]
    pub fn next(self) -> Option<StateId> {
        let next = self.next & !LAST;
        (next != END).then_some(StateId(next as usize))
    }

    /// Whether the next outcome is of the next joint action.
    #[inline]
    pub fn is_last(self) -> bool {
        self.next & LAST != 0
    }
}

/// The transitions of one state.
#[derive(Debug, Clone, Copy)]
pub struct MoveTable<'a> {
    depth: usize,
    outcomes: &'a [Outcome],
    fractions: &'a [Rational],
}

impl MoveBlock {
    #[inline]
    pub(super) fn table(&self, position: usize) -> MoveTable<'_> {
        let Span { start, end, depth, .. } = self.spans[position];
        MoveTable { depth, outcomes: &self.outcomes[start..end], fractions: &self.fractions }
    }

    pub(super) fn entries(&self) -> usize {
        self.outcomes.len()
    }
}

impl<'a> MoveTable<'a> {
    /// How many of the first players the next state depends on.
    #[inline]
    pub fn depth(self) -> usize {
        self.depth
    }

    /// The outcomes of each joint action of those players. Their chances are positive and sum to 1, and their
    /// states increase. An end of play is the only outcome of its row.
    #[inline]
    pub fn rows(self) -> impl Iterator<Item = &'a [Outcome]> {
        self.outcomes.split_inclusive(|outcome| outcome.is_last())
    }

    /// All rows, one after another.
    #[inline]
    pub fn outcomes(self) -> &'a [Outcome] {
        self.outcomes
    }

    /// The chance of one of this table's outcomes.
    #[inline]
    pub fn chance(self, outcome: Outcome) -> Stored<'a> {
        outcome.chance.get(self.fractions)
    }

    pub(super) fn unpack(self, counts: &[usize]) -> Table<Distribution> {
        let distribution = |row: &[Outcome]| {
            let outcomes =
                row.iter().filter_map(|&outcome| Some((outcome.next()?, self.chance(outcome).to_rational())));
            Distribution(outcomes.collect())
        };
        Table::from_entries(&counts[..self.depth], self.rows().map(distribution), Distribution::same)
    }
}

/// Builds a block state by state, and each state row by row.
#[derive(Debug, Default)]
pub struct MoveBlockBuilder {
    block: MoveBlock,
    fractions: Fractions,
    /// Where each row of the open table starts.
    starts: Vec<usize>,
}

impl MoveBlockBuilder {
    /// A builder with room for this many outcomes.
    pub fn with_capacity(outcomes: usize) -> Self {
        let block = MoveBlock { outcomes: Vec::with_capacity(outcomes), ..MoveBlock::default() };
        Self { block, ..Self::default() }
    }

    /// Adds the next joint action's row.
    pub fn push(&mut self, distribution: &Distribution) {
        let start = self.block.outcomes.len();
        for (state, chance) in distribution.outcomes() {
            let chance = self.fractions.word(chance);
            self.push_outcome(*state, chance);
        }
        self.end_row(start);
    }

    /// Adds rows that each lead to one state for certain.
    pub fn push_certain(&mut self, states: &[StateId]) {
        let (start, chance) = (self.block.outcomes.len(), Word::of(Decimal::ONE));
        // The cast is as in `push_outcome`.
        self.block.outcomes.extend(states.iter().map(|state| Outcome { next: state.0 as u32 | LAST, chance }));
        self.starts.extend(start..start + states.len());
        let needed = states.iter().max().map_or(0, |last| last.0.saturating_add(1));
        self.block.states_needed = self.block.states_needed.max(needed);
    }

    /// Repairs and adds a row, if its states increase and [`Reading::repair_decimals`] takes its chances.
    /// Otherwise it returns false, and has changed nothing.
    #[inline]
    pub fn push_decimals(&mut self, states: &[StateId], chances: &mut [Decimal], reading: &mut Reading) -> bool {
        if states.len() != chances.len() || !states.is_sorted_by(|a, b| a < b) || !reading.repair_decimals(chances) {
            return false;
        }
        let start = self.block.outcomes.len();
        for (&state, &chance) in states.iter().zip(&*chances) {
            if chance != Decimal::ZERO {
                self.push_outcome(state, Word::of(chance));
            }
        }
        self.end_row(start);
        true
    }

    #[inline]
    fn push_outcome(&mut self, state: StateId, chance: Word) {
        // If the cast loses anything, `states_needed` passes the limit on states, and no game takes the block.
        self.block.outcomes.push(Outcome { next: state.0 as u32 & END, chance });
        self.block.states_needed = self.block.states_needed.max(state.0.saturating_add(1));
    }

    #[inline]
    fn end_row(&mut self, start: usize) {
        match self.block.outcomes[start..].last_mut() {
            Some(last) => last.next |= LAST,
            None => {
                self.block.outcomes.push(Outcome { next: END | LAST, chance: Word::of(Decimal::ONE) });
                self.block.can_end = true;
            }
        }
        self.starts.push(start);
    }

    /// Ends a table over these action counts. Panics unless it has one row for each joint action.
    pub fn end_table(&mut self, counts: &[usize]) {
        assert_eq!(self.starts.len(), joints(counts), "a table has one row for each joint action");
        let (outcomes, starts) = (&mut self.block.outcomes, &mut self.starts);
        starts.push(outcomes.len());
        let row = |joint: usize| starts[joint]..starts[joint + 1];
        let depth = least_depth(counts, |left, right| outcomes[row(left)] == outcomes[row(right)]);
        let (kept, stride) = (joints(&counts[..depth]), joints(&counts[depth..]));
        if stride > 1 {
            let mut end = starts[0];
            for joint in 0..kept {
                outcomes.copy_within(row(joint * stride), end);
                end += row(joint * stride).len();
            }
            outcomes.truncate(end);
        }
        self.block.spans.push(Span { start: starts[0], end: outcomes.len(), depth, joints: kept });
        starts.clear();
    }

    /// How many outcomes the block has so far.
    pub fn outcomes(&self) -> usize {
        self.block.outcomes.len()
    }

    pub fn finish(mut self) -> MoveBlock {
        self.block.outcomes.shrink_to_fit();
        MoveBlock { fractions: self.fractions.list, ..self.block }
    }
}
