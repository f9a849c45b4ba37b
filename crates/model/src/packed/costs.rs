//! The cost tables of a block of states.

use super::word::{Fractions, Stored, Word};
use super::{Span, joints, least_depth};
use crate::decimal::Decimal;
use crate::table::same_rational;
use crate::{Rational, Table};

#[derive(Debug, Clone, Default)]
pub struct CostBlock {
    /// By state, then player.
    pub(super) spans: Vec<Span>,
    words: Vec<Word>,
    pub(super) fractions: Vec<Rational>,
}

/// One player's costs at one state.
#[derive(Debug, Clone, Copy)]
pub struct CostTable<'a> {
    depth: usize,
    words: &'a [Word],
    fractions: &'a [Rational],
}

impl CostBlock {
    #[inline]
    pub(super) fn table(&self, position: usize) -> CostTable<'_> {
        let Span { start, end, depth, .. } = self.spans[position];
        CostTable { depth, words: &self.words[start..end], fractions: &self.fractions }
    }

    pub(super) fn entries(&self) -> usize {
        self.words.len()
    }
}

impl<'a> CostTable<'a> {
    /// How many of the first players the costs depend on.
    #[inline]
    pub fn depth(self) -> usize {
        self.depth
    }

    /// The cost of each joint action of those players.
    #[inline]
    pub fn costs(self) -> impl ExactSizeIterator<Item = Stored<'a>> + Clone {
        self.words.iter().map(move |word| word.get(self.fractions))
    }

    #[inline]
    pub(crate) fn cost(self, joint: usize) -> Stored<'a> {
        self.words[joint].get(self.fractions)
    }

    /// Whether two joint actions cost the same.
    #[inline]
    pub(crate) fn same(self, left: usize, right: usize) -> bool {
        self.words[left] == self.words[right]
    }

    pub(super) fn unpack(self, counts: &[usize]) -> Table<Rational> {
        Table::from_entries(&counts[..self.depth], self.costs().map(Stored::to_rational), same_rational)
    }
}

/// Builds a block table by table: each state in turn, and within it each player.
#[derive(Debug, Default)]
pub struct CostBlockBuilder {
    spans: Vec<Span>,
    words: Vec<Word>,
    fractions: Fractions,
}

impl CostBlockBuilder {
    /// A builder with room for this many costs.
    pub fn with_capacity(costs: usize) -> Self {
        Self { words: Vec::with_capacity(costs), ..Self::default() }
    }

    /// Adds the next joint action's cost, which is in lowest terms.
    pub fn push(&mut self, cost: &Rational) {
        let word = self.fractions.word(cost);
        self.words.push(word);
    }

    #[inline]
    pub fn push_decimal(&mut self, cost: Decimal) {
        self.words.push(Word::of(cost));
    }

    /// Ends a table over these action counts. Panics unless it has one cost for each joint action.
    pub fn end_table(&mut self, counts: &[usize]) {
        let start = self.spans.last().map_or(0, |last| last.end);
        let words = &mut self.words[start..];
        assert_eq!(words.len(), joints(counts), "a table has one cost for each joint action");
        let depth = least_depth(counts, |left, right| words[left] == words[right]);
        let (kept, stride) = (joints(&counts[..depth]), joints(&counts[depth..]));
        if stride > 1 {
            (0..kept).for_each(|joint| words[joint] = words[joint * stride]);
            self.words.truncate(start + kept);
        }
        self.spans.push(Span { start, end: start + kept, depth, joints: kept });
    }

    pub fn finish(mut self) -> CostBlock {
        self.words.shrink_to_fit();
        CostBlock { spans: self.spans, words: self.words, fractions: self.fractions.list }
    }
}
