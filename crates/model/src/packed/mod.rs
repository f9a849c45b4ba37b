//! A layer's tables in flat arrays, at 12 bytes a cost and 16 a transition.
//!
//! A table has one entry for each joint action of the first players down to its *depth*, the last player's
//! action varying fastest. The depth is the least that will do. States are kept in blocks, which can be built
//! side by side, and shared between steps.

mod costs;
mod moves;
mod outline;
mod word;

use std::sync::Arc;

pub use self::costs::{CostBlock, CostBlockBuilder, CostTable};
pub use self::moves::{MoveBlock, MoveBlockBuilder, MoveTable, Outcome};
pub use self::outline::Outline;
pub use self::word::Stored;
use crate::number::words;
use crate::{Actions, PlayerId, Problem, State, StateId, advance};

/// The states of a block. The last block of a layer may have fewer.
pub const BLOCK: usize = 1 << 10;

/// The costs of a layer.
#[derive(Debug, Clone)]
pub enum Costs {
    /// A block of one state, whose tables serve every state.
    Shared(Arc<CostBlock>),
    ByState(Arc<[CostBlock]>),
}

/// The tables of one layer.
#[derive(Debug, Clone)]
pub struct Tables {
    pub(crate) outline: Arc<Outline>,
    costs: Costs,
    moves: Arc<[MoveBlock]>,
}

/// Where a table lies in its block's entries.
#[derive(Debug, Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    depth: usize,
    /// How many joint actions it was built for.
    joints: usize,
}

/// The joint actions of players with these action counts.
fn joints(counts: &[usize]) -> usize {
    counts.iter().fold(1, |product, &count| product.saturating_mul(count))
}

/// The least depth of a table over `counts`. `same` compares the entries at two positions.
fn least_depth(counts: &[usize], same: impl Fn(usize, usize) -> bool) -> usize {
    // Entries `stride` apart differ by one action of the last player who may still matter.
    let (all, mut stride) = (joints(counts), 1);
    for (player, &count) in counts.iter().enumerate().rev() {
        for first in (0..all).step_by(stride * count) {
            if !(1..count).all(|action| same(first, first + action * stride)) {
                return player + 1;
            }
        }
        stride *= count;
    }
    0
}

impl Tables {
    /// Joins the parts of a layer, and confirms that they are for the same states and actions.
    pub fn new(outline: Arc<Outline>, costs: Costs, moves: Arc<[MoveBlock]>) -> Result<Self, Problem> {
        let tables = Self { outline, costs, moves };
        let fits = |span: Option<&Span>, counts: &[usize]| {
            span.is_some_and(|span| counts.get(..span.depth).is_some_and(|counts| joints(counts) == span.joints))
        };
        for state in tables.outline.state_ids() {
            let counts = tables.outline.counts(state);
            let moves = tables.moves.get(state.0 / BLOCK).and_then(|block| block.spans.get(state.0 % BLOCK));
            let costs = |player: usize| {
                let (block, position) = tables.cost_block(state)?;
                block.spans.get(position * counts.len() + player)
            };
            if !fits(moves, counts) || !(0..counts.len()).all(|player| fits(costs(player), counts)) {
                return Err(Problem::new(format!("a table does not match the action counts {counts:?}")));
            }
        }
        Ok(tables)
    }

    pub(crate) fn pack(states: &[State], outline: Arc<Outline>) -> Self {
        let (mut costs, mut moves) = (Vec::new(), Vec::new());
        for (index, block) in states.chunks(BLOCK).enumerate() {
            let (mut own_costs, mut own_moves) = (CostBlockBuilder::default(), MoveBlockBuilder::default());
            for (position, state) in block.iter().enumerate() {
                let counts = outline.counts(StateId(index * BLOCK + position));
                for table in &state.costs {
                    let counts = &counts[..table.depth()];
                    each_joint(counts, |joint| own_costs.push(table.get(joint)));
                    own_costs.end_table(counts);
                }
                let counts = &counts[..state.next.depth()];
                each_joint(counts, |joint| own_moves.push(state.next.get(joint)));
                own_moves.end_table(counts);
            }
            costs.push(own_costs.finish());
            moves.push(own_moves.finish());
        }
        Self { outline, costs: Costs::ByState(costs.into()), moves: moves.into() }
    }

    /// One state as a tree of rationals. It is named by its position.
    pub(crate) fn unpack(&self, state: StateId) -> State {
        let counts = self.outline.counts(state);
        State {
            name: state.0.to_string(),
            actions: counts.iter().map(|&count| Actions::Count(count)).collect(),
            costs: (0..counts.len()).map(|player| self.costs(state, PlayerId(player)).unpack(counts)).collect(),
            next: self.moves(state).unpack(counts),
        }
    }

    #[inline]
    fn cost_block(&self, state: StateId) -> Option<(&CostBlock, usize)> {
        match &self.costs {
            Costs::Shared(block) => Some((block, 0)),
            Costs::ByState(blocks) => Some((blocks.get(state.0 / BLOCK)?, state.0 % BLOCK)),
        }
    }

    #[inline]
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// Whether one set of cost tables serves every state.
    pub fn shares_costs(&self) -> bool {
        matches!(self.costs, Costs::Shared(_))
    }

    /// A player's costs at a state. Rewards are stored negated.
    #[inline]
    pub fn costs(&self, state: StateId, player: PlayerId) -> CostTable<'_> {
        let (block, position) = self.cost_block(state).expect("every state has a block");
        block.table(position * self.outline.counts(state).len() + player.0)
    }

    #[inline]
    pub fn moves(&self, state: StateId) -> MoveTable<'_> {
        self.moves[state.0 / BLOCK].table(state.0 % BLOCK)
    }

    /// How many of the first players can affect a cost or the next state.
    pub fn depth(&self, state: StateId) -> usize {
        let players = (0..self.outline.counts(state).len()).map(PlayerId);
        players.map(|player| self.costs(state, player).depth()).fold(self.moves(state).depth(), usize::max)
    }

    /// Whether some joint action at some state ends play.
    pub fn can_end(&self) -> bool {
        self.moves.iter().any(|block| block.can_end)
    }

    /// The words of the longest number that is no short decimal, or 0 if there is none.
    pub fn longest_fraction(&self) -> usize {
        let costs = match &self.costs {
            Costs::Shared(block) => std::slice::from_ref(&**block),
            Costs::ByState(blocks) => blocks,
        };
        let lists = costs.iter().map(|block| &block.fractions).chain(self.moves.iter().map(|block| &block.fractions));
        lists.flatten().map(words).max().unwrap_or(0)
    }

    /// How many states the following step must have for every transition to lead to one.
    pub(crate) fn states_needed(&self) -> usize {
        self.moves.iter().map(|block| block.states_needed).max().unwrap_or(0)
    }

    /// The costs and transitions that are stored.
    pub(crate) fn stored_entries(&self) -> usize {
        let costs = match &self.costs {
            Costs::Shared(block) => block.entries(),
            Costs::ByState(blocks) => blocks.iter().map(CostBlock::entries).sum(),
        };
        costs + self.moves.iter().map(MoveBlock::entries).sum::<usize>()
    }

    /// The costs and transitions of all states, counting a shared table once for each.
    pub(crate) fn entries(&self) -> usize {
        let copies = match &self.costs {
            Costs::Shared(block) => block.entries().saturating_mul(self.outline.states() - 1),
            Costs::ByState(_) => 0,
        };
        self.stored_entries().saturating_add(copies)
    }
}

fn each_joint(counts: &[usize], mut visit: impl FnMut(&[usize])) {
    let mut joint = vec![0; counts.len()];
    loop {
        visit(&joint);
        if !advance(&mut joint, counts) {
            return;
        }
    }
}
