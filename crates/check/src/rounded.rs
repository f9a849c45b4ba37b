//! One Bellman step against one profile, in machine words, with a bound on what the rounding changes.
//!
//! Every chance is rounded down to a multiple of 2^-62, after each product too. The true chances of an action's
//! outcomes sum to 1, so what the rounded ones lack of 1, the *lost* mass, is exactly the sum of their errors.
//! Costs and values are whole numbers of units, of sizes up to 2^60 and 2^61. A lost mass of one 2^-62 therefore
//! changes a mean of them by less than one unit.

use std::ops::Range;

use gapcert_model::decimal::{Decimal, POWERS_OF_FIVE};
use gapcert_model::packed::{Outcome, Stored, Tables};
use gapcert_model::{Game, Natural, PlayerId, Profile, Rational, StateId};
use num_traits::{Signed, ToPrimitive};

use crate::certificate::CHANCE_BITS;
use crate::fraction::floor_scaled;

/// A chance of 1.
pub(crate) const SURE: u64 = 1 << CHANCE_BITS;
/// The largest size of a cost, and of a value. Their sum, and the difference of two such sums, fit an `i64`.
const LARGEST_COST: u64 = 1 << 60;
pub(crate) const LARGEST_VALUE: u64 = 1 << 61;
/// The units of error that lost mass does not account for: one each for rounding the costs, their mean, the mean
/// of the values, the discount, and the product of those two.
const ROUNDINGS: u64 = 5;

/// How the player acts.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    /// As the profile says.
    Follows,
    /// As it likes: each action is a choice of its own.
    Chooses,
    /// With this action at each state.
    Plays(&'a [u32]),
}

/// One step of the game, as one player meets it against one profile.
#[derive(Clone, Copy)]
pub(crate) struct Situation<'a> {
    pub game: &'a Game,
    pub profile: &'a Profile,
    pub player: PlayerId,
    pub step: usize,
    pub role: Role<'a>,
    /// The exponent of the unit, or `None` to leave the costs out.
    pub unit: Option<i64>,
}

/// A cost is too large for the unit.
pub(crate) struct TooLarge;

/// The rounded choices of some states.
#[derive(Default)]
pub(crate) struct Process<'a> {
    /// By state: where its choices end.
    states: Vec<usize>,
    choices: Vec<Choice>,
    /// The next state and the chance of each move. An end of play is no move.
    moves: Vec<(StateId, u64)>,
    /// The most units by which any total that was made here differs from the true one.
    pub error: u64,
    /// By depth: the chance of each joint action of the players down to there.
    weights: Vec<Vec<u64>>,
    row: Vec<u64>,
    costs: Vec<i64>,
    rows: Vec<&'a [Outcome]>,
}

#[derive(Clone)]
pub(crate) struct Choice {
    cost: i64,
    moves: Range<usize>,
    /// The lost mass of its moves.
    pub lost: u64,
}

/// The product of two chances, rounded down.
#[inline]
pub(crate) fn times(left: u64, right: u64) -> u64 {
    // Each is at most 2^62, so the result is too.
    ((u128::from(left) * u128::from(right)) >> CHANCE_BITS) as u64
}

/// The mean that a sum of chances times numbers stands for, rounded down.
#[inline]
pub(crate) fn mean(sum: i128) -> i64 {
    // The chances sum to at most 2^62, so the result is no larger than the numbers.
    (sum >> CHANCE_BITS) as i64
}

/// A number's size times 2 to the power of `shift`, rounded down, if that fits a word.
#[inline]
fn size(number: Stored<'_>, shift: i64) -> Option<u64> {
    let decimal = match number {
        Stored::Decimal(decimal) => decimal,
        Stored::Fraction(fraction) => return size_of_fraction(fraction, shift),
    };
    // 10^places is 5^places times 2^places, and there are at most 38 places.
    let (digits, twos) = (decimal.digits().unsigned_abs(), shift - decimal.places() as i64);
    match u32::try_from(twos) {
        Ok(twos) if twos < digits.leading_zeros() && decimal.places() == 0 => (digits << twos).to_u64(),
        Ok(twos) if twos < digits.leading_zeros() => ((digits << twos) / POWERS_OF_FIVE[decimal.places()]).to_u64(),
        _ => size_of_fraction(&decimal.to_rational(), shift),
    }
}

fn size_of_fraction(fraction: &Rational, shift: i64) -> Option<u64> {
    let (numerator, denominator) = (fraction.numer().magnitude(), fraction.denom().magnitude());
    match (numerator.to_u64(), denominator.to_u64(), shift) {
        (Some(numerator), Some(denominator), 0..=64) => {
            ((u128::from(numerator) << shift) / u128::from(denominator)).to_u64()
        }
        _ => floor_scaled(numerator, denominator, shift).to_u64(),
    }
}

/// A chance, rounded down.
#[inline]
pub(crate) fn chance(number: Stored<'_>) -> u64 {
    if matches!(number, Stored::Decimal(Decimal::ONE)) {
        return SURE;
    }
    size(number, CHANCE_BITS.into()).expect("a chance is at most 1")
}

/// An entry of a profile's row, rounded down.
#[inline]
pub(crate) fn share(numerator: &Natural, denominator: &Natural) -> u64 {
    let share = match (numerator.to_u128(), denominator.to_u128()) {
        (Some(short), Some(denominator)) if short.leading_zeros() >= CHANCE_BITS => {
            ((short << CHANCE_BITS) / denominator).to_u64()
        }
        _ => floor_scaled(&numerator.to_big(), &denominator.to_big(), CHANCE_BITS.into()).to_u64(),
    };
    share.expect("a chance is at most 1")
}

/// A cost in units, rounded toward 0.
#[inline]
fn in_units(cost: Stored<'_>, unit: i64) -> Result<i64, TooLarge> {
    // The cast keeps the value, which is at most 2^60.
    let size = size(cost, -unit).filter(|&size| size < LARGEST_COST).ok_or(TooLarge)? as i64;
    let negative = match cost {
        Stored::Decimal(decimal) => decimal.digits() < 0,
        Stored::Fraction(fraction) => fraction.is_negative(),
    };
    Ok(if negative { -size } else { size })
}

/// How many actions a player who chooses has at a state. If its action changes nothing, it has one.
pub(crate) fn actions(tables: &Tables, state: StateId, player: PlayerId) -> usize {
    if player.0 < tables.depth(state) { tables.outline().counts(state)[player.0] } else { 1 }
}

/// How many costs and transitions all the choices of a layer have together.
pub(crate) fn terms(tables: &Tables, player: PlayerId) -> usize {
    let mut terms: usize = 0;
    for state in tables.outline().state_ids() {
        // A table that does not reach down to the player serves each of its actions whole.
        let copies = |depth: usize| if player.0 < depth { 1 } else { actions(tables, state, player) };
        let (costs, moves) = (tables.costs(state, player), tables.moves(state));
        terms = terms.saturating_add(costs.costs().len() * copies(costs.depth()));
        terms = terms.saturating_add(moves.outcomes().len().saturating_mul(copies(moves.depth())));
    }
    terms
}

impl Situation<'_> {
    /// Visits the joint actions of a table of this depth in which the player makes this choice.
    #[inline]
    fn each_joint(&self, counts: &[usize], depth: usize, choice: usize, mut visit: impl FnMut(usize)) {
        let joints: usize = counts[..depth].iter().product();
        if !matches!(self.role, Role::Chooses) || self.player.0 >= depth {
            return (0..joints).for_each(visit);
        }
        // The player's action stays the same for `run` joint actions, and comes round again after `period`.
        let run: usize = counts[self.player.0 + 1..depth].iter().product();
        let period = run * counts[self.player.0];
        let mut first = choice * run;
        while first < joints {
            (first..first + run).for_each(&mut visit);
            first += period;
        }
    }
}

impl<'a> Process<'a> {
    /// All states of a step, made quick to go over many times.
    pub fn whole(situation: &Situation<'a>) -> Result<Self, TooLarge> {
        let mut process = Self::default();
        for state in situation.game.outline(situation.step).state_ids() {
            process.add(situation, state, true)?;
        }
        Ok(process)
    }

    /// Replaces the states by one, at position 0. The bound on the error still covers those before it.
    pub fn load(&mut self, situation: &Situation<'a>, state: StateId) -> Result<(), TooLarge> {
        self.states.clear();
        self.choices.clear();
        self.moves.clear();
        self.add(situation, state, false)
    }

    fn add(&mut self, situation: &Situation<'a>, state: StateId, merge: bool) -> Result<(), TooLarge> {
        let (tables, player) = (situation.game.tables(situation.step), situation.player);
        let (counts, costs, moves) = (tables.outline().counts(state), tables.costs(state, player), tables.moves(state));
        self.weigh(situation, state, costs.depth().max(moves.depth()));
        // A process is of one situation, so costs that all states share are rounded once.
        if self.costs.is_empty() || !tables.shares_costs() {
            self.costs.clear();
            for cost in costs.costs() {
                self.costs.push(situation.unit.map_or(Ok(0), |unit| in_units(cost, unit))?);
            }
        }
        self.rows.clear();
        self.rows.extend(moves.rows());

        let choices = if matches!(situation.role, Role::Chooses) { actions(tables, state, player) } else { 1 };
        for choice in 0..choices {
            // Rounded chances are at most the true ones, so no subtraction from `SURE` goes below 0.
            let (mut cost, mut lost_by_costs) = (0, SURE);
            situation.each_joint(counts, costs.depth(), choice, |joint| {
                let weight = self.weights[costs.depth()][joint];
                cost += i128::from(weight) * i128::from(self.costs[joint]);
                lost_by_costs -= weight;
            });
            let (first, mut lost) = (self.moves.len(), SURE);
            situation.each_joint(counts, moves.depth(), choice, |joint| {
                for &outcome in self.rows[joint] {
                    let chance = times(self.weights[moves.depth()][joint], chance(moves.chance(outcome)));
                    lost -= chance;
                    if let Some(next) = outcome.next() {
                        self.moves.push((next, chance));
                    }
                }
            });
            if merge {
                self.merge(first);
            }
            self.choices.push(Choice { cost: mean(cost), moves: first..self.moves.len(), lost });
            self.error = self.error.max(lost_by_costs + lost + ROUNDINGS);
        }
        self.states.push(self.choices.len());
        Ok(())
    }

    /// Finds the chance of each joint action of the first players, for each depth up to this one.
    fn weigh(&mut self, situation: &Situation<'_>, state: StateId, depth: usize) {
        self.weights.resize(self.weights.len().max(depth + 1), Vec::new());
        self.weights[0].resize(1, SURE);
        for player in (0..depth).map(PlayerId) {
            let row = situation.profile.row(situation.game, situation.step, state, player);
            self.row.clear();
            for action in 0..row.actions() {
                self.row.push(match situation.role {
                    Role::Chooses if player == situation.player => SURE,
                    Role::Plays(actions) if player == situation.player => {
                        SURE * u64::from(actions[state.0] as usize == action)
                    }
                    _ => share(row.numerator(action), row.denominator()),
                });
            }
            let (earlier, later) = self.weights.split_at_mut(player.0 + 1);
            later[0].clear();
            for &weight in &earlier[player.0] {
                later[0].extend(self.row.iter().map(|&chance| times(weight, chance)));
            }
        }
    }

    /// Adds up the chances of equal next states among the moves from `first` on. That changes no sum.
    fn merge(&mut self, first: usize) {
        let mut moves = self.moves.split_off(first);
        moves.sort_unstable();
        for same in moves.chunk_by(|left, right| left.0 == right.0) {
            self.moves.push((same[0].0, same.iter().map(|(_, chance)| chance).sum()));
        }
    }

    /// The choices of all states.
    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    /// Where the choices of the state at a position are among them.
    #[inline]
    pub fn choices_of(&self, position: usize) -> Range<usize> {
        let first = if position == 0 { 0 } else { self.states[position - 1] };
        first..self.states[position]
    }

    /// A choice's next states, each with its chance.
    #[inline]
    pub fn moves(&self, choice: &Choice) -> &[(StateId, u64)] {
        &self.moves[choice.moves.clone()]
    }

    /// Writes what each choice costs now and later, if `later` has the values of the following step.
    pub fn totals(&self, discount: u64, later: &[i64], totals: &mut Vec<i64>) {
        totals.resize(self.choices.len(), 0);
        for (choice, total) in self.choices.iter().zip(totals) {
            let mut future: i128 = 0;
            for &(next, chance) in self.moves(choice) {
                // A chance is at most 2^62, so the cast keeps it. Two signed words multiply in one instruction.
                future += i128::from(chance as i64) * i128::from(later[next.0]);
            }
            // The same holds for the discount.
            *total = choice.cost + mean(i128::from(discount as i64) * i128::from(mean(future)));
        }
    }
}
