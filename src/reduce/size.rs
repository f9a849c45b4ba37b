//! The size of a game: its horizon, states, actions and longest entry, and its bits when written densely.
//!
//! bits(p/r) = 1 + ⌈log2(|p|+1)⌉ + ⌈log2(r+1)⌉ in lowest terms. A shallow leaf is counted once for
//! every joint action beneath it, by multiplying, so the dense description is never built.

use gapcert_model::{Distribution, Game, Rational, State, Table};
use num_bigint::BigUint;
use num_traits::One;

pub(super) const ZERO_BITS: u64 = 2;
pub(super) const ONE_BITS: u64 = 3;
/// An entry's value is kept up to this many bits.
pub(super) const SHOWN_BITS: u64 = 1_024;

/// The measures of one game.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// H, or `None` if it is infinite.
    pub horizon: Option<u64>,
    /// S: all states, and in a layered game one terminal state.
    pub states: u64,
    /// A_max: the most actions of any player at any state.
    pub max_actions: u64,
    /// β: the most bits of a cost, a transition probability, or a discount below 1.
    pub beta: u64,
    /// The first entry of β bits: costs come before transitions, and the discount is last.
    pub longest: Entry,
    /// The bits of all entries.
    pub dense_bits: DenseBits,
}

impl Size {
    /// max(H, S, A_max, β), without H if it is infinite.
    pub fn size(&self) -> u64 {
        self.horizon.unwrap_or(0).max(self.states).max(self.max_actions).max(self.beta)
    }
}

/// The bits of a description that lists every entry, zeros included.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DenseBits {
    /// One cost per state, joint action and player.
    pub costs: BigUint,
    /// One probability per state, joint action and state that could follow.
    pub transitions: BigUint,
    /// The discount, if it is below 1.
    pub discount: u64,
}

impl DenseBits {
    /// The sum of the three parts.
    pub fn total(&self) -> BigUint {
        &self.costs + &self.transitions + self.discount
    }
}

/// One number of a game, and where it stands.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// What the number is.
    pub kind: EntryKind,
    /// The step, from 1, in a layered game.
    pub step: Option<u64>,
    /// The state's name, unless the number is the discount.
    pub state: Option<String>,
    /// The names of the joint action.
    pub actions: Vec<String>,
    /// The number in the game's own units, unless it has more than 1,024 bits.
    pub value: Option<Rational>,
}

/// What an [`Entry`] is.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntryKind {
    /// A cost or reward of the player of this name.
    Cost(String),
    /// The probability of the state of this name, or of the end of play.
    Transition(Option<String>),
    /// The discount.
    Discount,
}

impl Entry {
    /// The entry of `state` at the first joint action that starts with `joint`.
    pub(super) fn at(kind: EntryKind, step: Option<u64>, state: &State, joint: &[usize], value: Rational) -> Self {
        let actions = state.actions.iter().zip(joint.iter().chain(std::iter::repeat(&0)));
        let actions = actions.map(|(own, &action)| own.name(action)).collect();
        Self { kind, step, state: Some(state.name.clone()), actions, value: shown(value) }
    }

    pub(super) fn discount(discount: &Rational) -> Self {
        Self { kind: EntryKind::Discount, step: None, state: None, actions: Vec::new(), value: shown(discount.clone()) }
    }
}

fn shown(value: Rational) -> Option<Rational> {
    (bits(&value) <= SHOWN_BITS).then_some(value)
}

pub(super) fn bits(value: &Rational) -> u64 {
    1 + value.numer().bits() + value.denom().bits()
}

/// The first of the longest entries offered.
#[derive(Default)]
pub(super) struct Longest(pub Option<(u64, Entry)>);

impl Longest {
    pub fn offer(&mut self, bits: u64, entry: impl FnOnce() -> Entry) {
        if self.0.as_ref().is_none_or(|(most, _)| bits > *most) {
            self.0 = Some((bits, entry()));
        }
    }
}

/// Measures a game.
pub fn size(game: &Game) -> Size {
    let (mut longest, mut dense) = (Longest::default(), DenseBits::default());
    let states = || game.layers().iter().enumerate().flat_map(|(step, layer)| layer.iter().map(move |own| (step, own)));
    let shown_step = |step: usize| (!game.is_stationary()).then_some(step as u64 + 1);
    for (step, state) in states() {
        for (player, table) in game.players().iter().zip(&state.costs) {
            each_leaf(table, state, &mut |cost, joint, copies| {
                dense.costs += copies * bits(cost);
                longest.offer(bits(cost), || {
                    let value = game.objective().signed(cost.clone());
                    Entry::at(EntryKind::Cost(player.name.clone()), shown_step(step), state, joint, value)
                });
            });
        }
    }
    for (step, state) in states() {
        let following = game.states(step + 1);
        each_leaf(&state.next, state, &mut |next: &Distribution, joint, copies| {
            let entry = |to, chance| Entry::at(EntryKind::Transition(to), shown_step(step), state, joint, chance);
            let mut row = ZERO_BITS * (following.len() - next.outcomes().len()) as u64;
            if following.is_empty() {
                row += ONE_BITS;
                longest.offer(ONE_BITS, || entry(None, Rational::one()));
            }
            for (to, chance) in next.outcomes() {
                row += bits(chance);
                longest.offer(bits(chance), || entry(Some(following[to.0].name.clone()), chance.clone()));
            }
            dense.transitions += copies * row;
        });
    }
    if !game.discount().is_one() {
        dense.discount = bits(game.discount());
        longest.offer(dense.discount, || Entry::discount(game.discount()));
    }
    let (beta, longest) = longest.0.expect("a game has a cost");
    let actions = states().flat_map(|(_, state)| state.actions.iter().map(|own| own.count() as u64));
    Size {
        horizon: game.horizon().map(|steps| steps as u64),
        states: states().count() as u64 + u64::from(!game.is_stationary()),
        max_actions: actions.max().unwrap_or(0),
        beta,
        longest,
        dense_bits: dense,
    }
}

/// Visits each leaf with its place and the number of joint actions that it stands for.
pub(super) fn each_leaf<T>(table: &Table<T>, state: &State, visit: &mut dyn FnMut(&T, &[usize], &BigUint)) {
    fn descend<T>(
        table: &Table<T>,
        copies: &BigUint,
        joint: &mut Vec<usize>,
        visit: &mut dyn FnMut(&T, &[usize], &BigUint),
    ) {
        let parts = match table {
            Table::Leaf(value) => return visit(value, joint, copies),
            Table::Split(parts) => parts,
        };
        let copies = copies / parts.len();
        for (action, part) in parts.iter().enumerate() {
            joint.push(action);
            descend(part, &copies, joint, visit);
            joint.pop();
        }
    }
    descend(table, &state.actions.iter().map(|own| own.count()).product(), &mut Vec::new(), visit);
}
