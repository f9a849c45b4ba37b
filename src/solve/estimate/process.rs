//! One step of the game against one profile, as a sparse matrix of floats.
//!
//! Each *choice* of a state is a row: the discounted chances of the next states, with the others' actions summed
//! out. The end of play is one more column, after the states, whose value is always 0. A row has an entry exactly
//! where the true chance is positive.
//!
//! A player with prompts has a row for each prompt and action, whose chances include the prompt's. It makes one choice
//! for each prompt, and the state's value is their sum.

use std::ops::Range;

use gapcert_model::packed::{BLOCK, Tables};
use gapcert_model::{Game, PlayerId, Profile, StateId};
use num_traits::Float;

use crate::arithmetic::floats::{self, times};
use crate::solve::problem::{Drawing, actions};

/// How one player acts. The others follow the profile.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    Follows,
    /// Each of its actions is a choice.
    Chooses(PlayerId),
    /// The same, once it is told the action that was drawn for it.
    Prompted(PlayerId),
    /// It takes these actions, by state.
    Plays(PlayerId, &'a [u32]),
}

impl Role<'_> {
    pub fn choosing(player: PlayerId, is_prompted: bool) -> Self {
        if is_prompted { Self::Prompted(player) } else { Self::Chooses(player) }
    }
}

#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub game: &'a Game,
    pub profile: &'a Profile,
    pub step: usize,
    pub role: Role<'a>,
    /// A state whose entry here is 0 is at rest: it costs nothing, and leads nowhere.
    pub counts: Option<&'a [u64]>,
}

/// The rows of all states, in blocks.
pub struct Moves {
    pub blocks: Vec<Block>,
    pub states: usize,
    /// The most terms that were added up for one row, or for one of the costs that were built with it.
    pub terms: usize,
}

#[derive(Default)]
pub struct Block {
    /// By state: where its rows start. There is one more entry than states, as in `starts`.
    pub rows: Vec<usize>,
    /// By state: into how many prompts its rows fall. Without prompts this is empty.
    pub prompts: Vec<usize>,
    /// By row: where its entries start.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub chances: Vec<f64>,
    /// The same in single precision, if the horizon is infinite and each state has one row.
    pub rough: Vec<f32>,
}

/// A chance in single precision. The smallest become 0, since products that underflow are very slow.
#[inline]
pub fn rough(chance: f64) -> f32 {
    if chance < 1e-12 { 0.0 } else { chance as f32 }
}

/// One player's expected cost of each row, by block.
pub struct Costs {
    pub blocks: Vec<Vec<f64>>,
}

/// The chance of each joint action of the first players.
#[derive(Default)]
pub struct Weights {
    joint: Vec<f64>,
    earlier: Vec<f64>,
    row: Vec<f64>,
    /// The state, the prompt and the depth that `joint` is for. One value serves one situation.
    place: Option<(StateId, usize, usize)>,
}

/// Equally long runs of joint actions, one in each period.
#[derive(Clone, Copy)]
pub struct Joints {
    first: usize,
    pub run: usize,
    period: usize,
    pub runs: usize,
}

impl Joints {
    /// Where each run starts.
    #[inline]
    pub fn starts(self) -> impl Iterator<Item = usize> {
        (0..self.runs).map(move |index| self.first + index * self.period)
    }

    #[inline]
    pub fn runs(self) -> impl Iterator<Item = Range<usize>> {
        self.starts().map(move |start| start..start + self.run)
    }
}

impl Situation<'_> {
    /// How many rows a state has for each prompt.
    pub fn choices(&self, tables: &Tables, state: StateId) -> usize {
        if let Role::Chooses(player) | Role::Prompted(player) = self.role { actions(tables, state, player) } else { 1 }
    }

    pub fn prompts(&self, tables: &Tables, state: StateId) -> Option<usize> {
        if let Role::Prompted(player) = self.role { Some(tables.outline().counts(state)[player.0]) } else { None }
    }

    /// How many terms the bounds of `noise` must allow for at a state, if one row against independent play has `plain`.
    /// A draw adds up its entries or parts before anything else is rounded. Each prompt rounds all terms again, and has a
    /// few roundings of its own.
    pub fn terms(&self, tables: &Tables, state: StateId, plain: usize) -> usize {
        let drawn = plain + self.profile.draw(self.step, state).map_or(0, |draw| draw.chances().actions() + 4);
        self.prompts(tables, state).map_or(drawn, |prompts| (drawn + 4).saturating_mul(prompts))
    }

    pub fn rests(&self, state: StateId) -> bool {
        self.counts.is_some_and(|counts| counts[state.0] == 0)
    }

    /// The chance of each joint action down to `depth`, where a player who chooses takes each action for certain. At
    /// rest all are 0. `prompt` counts only for a player who has prompts.
    pub fn weigh<'w>(&self, (state, prompt): (StateId, usize), depth: usize, weights: &'w mut Weights) -> &'w [f64] {
        let Weights { joint, earlier, row, place } = weights;
        if place.replace((state, prompt, depth)) == Some((state, prompt, depth)) {
            return joint;
        }
        if matches!(self.role, Role::Prompted(_)) || self.profile.draw(self.step, state).is_some() {
            *joint = self.weigh_drawn((state, prompt), depth);
            return joint;
        }
        joint.clear();
        joint.push(f64::from(!self.rests(state)));
        for player in (0..depth).map(PlayerId) {
            let own = self.profile.row(self.game, self.step, state, player);
            row.clear();
            match self.role {
                Role::Chooses(who) if who == player => row.resize(own.actions(), 1.0),
                Role::Plays(who, actions) if who == player => {
                    row.extend((0..own.actions()).map(|action| f64::from(action == actions[state.0] as usize)));
                }
                _ => row.extend(floats::shares(&own)),
            }
            std::mem::swap(joint, earlier);
            joint.clear();
            joint.resize(earlier.len() * row.len(), 0.0);
            for (products, &weight) in joint.chunks_exact_mut(row.len()).zip(&*earlier) {
                products.iter_mut().zip(&*row).for_each(|(product, &chance)| *product = times(weight, chance));
            }
        }
        joint
    }

    /// The same for any play: the chances of the others' actions, repeated along the player's own axis.
    fn weigh_drawn(&self, (state, prompt): (StateId, usize), depth: usize) -> Vec<f64> {
        let all = self.game.outline(self.step).counts(state);
        if self.rests(state) {
            return vec![0.0; all[..depth].iter().product()];
        }
        let (player, prompt, played) = match self.role {
            Role::Follows => (None, None, None),
            Role::Chooses(player) => (Some(player.0), None, None),
            Role::Prompted(player) => (Some(player.0), Some((player, prompt)), None),
            Role::Plays(player, actions) => (Some(player.0), None, Some(actions[state.0] as usize)),
        };
        let count = |own: usize| if own < depth && Some(own) != player { all[own] } else { 1 };
        let counts: Vec<usize> = (0..all.len()).map(count).collect();
        let chances =
            Drawing { play: self.profile.play(self.game, self.step, state), all, counts: &counts, prompt }.floats();
        let Some(player) = player.filter(|&player| player < depth) else { return chances };
        let mut joint = Vec::with_capacity(chances.len() * all[player]);
        for run in chances.chunks(all[player + 1..depth].iter().product()) {
            for action in 0..all[player] {
                let is_taken = played.is_none_or(|played| played == action);
                joint.extend(run.iter().map(|&chance| if is_taken { chance } else { 0.0 }));
            }
        }
        joint
    }

    /// The joint actions, of a table of this depth, in which the player makes this choice.
    #[inline]
    pub fn joints(&self, counts: &[usize], depth: usize, choice: usize) -> Joints {
        match self.role {
            Role::Chooses(player) | Role::Prompted(player) if player.0 < depth => {
                let run: usize = counts[player.0 + 1..depth].iter().product();
                Joints {
                    first: choice * run,
                    run,
                    period: run * counts[player.0],
                    runs: counts[..player.0].iter().product(),
                }
            }
            _ => {
                let all = counts[..depth].iter().product();
                Joints { first: 0, run: all, period: all, runs: 1 }
            }
        }
    }
}

impl Block {
    pub fn states(&self) -> usize {
        self.rows.len() - 1
    }

    /// The rows of the block's state at this position.
    #[inline]
    pub fn rows(&self, position: usize) -> Range<usize> {
        self.rows[position]..self.rows[position + 1]
    }

    /// The same rows, prompt by prompt. Without prompts they are all together.
    #[inline]
    pub fn prompts(&self, position: usize) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
        let (rows, prompts) = (self.rows(position), self.prompts.get(position).copied().unwrap_or(1));
        let choices = rows.len() / prompts;
        rows.step_by(choices).map(move |first| first..first + choices)
    }

    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let entries = self.starts[row]..self.starts[row + 1];
        (&self.columns[entries.clone()], &self.chances[entries])
    }

    /// A row times the values.
    #[inline(always)]
    pub fn future(&self, row: usize, values: &[f64]) -> f64 {
        let (columns, chances) = self.row(row);
        dot(columns, chances, values)
    }
}

/// A sparse row times a vector. Two sums keep a long row from waiting for each addition in turn.
#[inline(always)]
pub fn dot<F: Float>(columns: &[u32], chances: &[F], values: &[F]) -> F {
    let chances = &chances[..columns.len()];
    let (mut sums, mut at) = ([F::zero(); 2], 0);
    while at + 1 < columns.len() {
        sums[0] = sums[0] + chances[at] * values[columns[at] as usize];
        sums[1] = sums[1] + chances[at + 1] * values[columns[at + 1] as usize];
        at += 2;
    }
    if at < columns.len() {
        sums[0] = sums[0] + chances[at] * values[columns[at] as usize];
    }
    sums[0] + sums[1]
}

impl Moves {
    /// The block of a state, and the state's rows there.
    #[inline]
    pub fn of(&self, state: usize) -> (&Block, Range<usize>) {
        let block = &self.blocks[state / BLOCK];
        (block, block.rows(state % BLOCK))
    }

    /// One state's choice, counted from 0.
    #[inline]
    pub fn row(&self, state: usize, choice: usize) -> (&[u32], &[f64]) {
        let (block, rows) = self.of(state);
        block.row(rows.start + choice)
    }

    /// Whether a sweep is too short to be worth sharing between threads.
    pub fn is_small(&self) -> bool {
        self.blocks.len() * self.blocks[0].columns.len() < 1 << 15
    }

    pub fn has_choices(&self) -> bool {
        self.blocks.iter().any(|block| block.starts.len() > block.rows.len())
    }

    /// The most prompts of a state, if there are prompts.
    pub fn most_prompts(&self) -> Option<usize> {
        self.blocks.iter().flat_map(|block| &block.prompts).copied().max()
    }

    /// The moves of a policy, with one row for each state. Its choice for a state s and a prompt r is at s · stride + r.
    pub fn under(&self, policy: &[u32], stride: usize) -> Self {
        let merged = |(block, policy): (&Block, &[u32])| {
            let mut own = Block { rows: (0..=block.states()).collect(), starts: vec![0], ..Block::default() };
            for (position, choices) in policy.chunks(stride).enumerate() {
                for (rows, &choice) in block.prompts(position).zip(choices) {
                    let (columns, chances) = block.row(rows.start + (choice as usize).min(rows.len() - 1));
                    own.columns.extend_from_slice(columns);
                    own.chances.extend_from_slice(chances);
                }
                own.starts.push(own.columns.len());
            }
            own
        };
        Self { blocks: self.blocks.iter().zip(policy.chunks(BLOCK * stride)).map(merged).collect(), ..*self }
    }

    /// Costs that come to `cost(state)` at each state, whatever is chosen.
    pub fn state_costs(&self, cost: impl Fn(usize) -> f64) -> Costs {
        let block = |(index, block): (usize, &Block)| {
            let rows = |position: usize| {
                let share = cost(index * BLOCK + position) / block.prompts(position).len() as f64;
                block.rows(position).map(move |_| share)
            };
            (0..block.states()).flat_map(rows).collect()
        };
        Costs { blocks: self.blocks.iter().enumerate().map(block).collect() }
    }
}
