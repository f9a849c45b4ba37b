//! The prices of building the exact decision problem.

use gapcert_model::{Profile, Rational, Row, StateId};
use num_bigint::BigUint;

use super::{CALL, HEADER, count, dividing, footprint, length, longest, multiplying, scaling};
use crate::index::{By, Class, Step};
use crate::meter::Amount;
use crate::problem::Seat;

/// The words of the lists by step, and of the trees of a game that came packed: some 24 words a number.
pub(crate) fn steps_and_trees(seat: Seat<'_>) -> Amount {
    count(seat.steps()) * 16 + count(if seat.game.came_packed() { seat.game.entries() } else { 0 }) * 24
}

/// The words of one step's classes and states, besides their numbers.
pub(crate) fn phase(classes: usize, states: usize) -> Amount {
    count(classes) * 3 + count(states + 1) * (4 * HEADER)
}

/// The work of hashing one profile's rows at a step of so many states.
pub(crate) fn hashing(rows: &[Row<'_>], states: usize) -> Amount {
    let words: Amount = rows.iter().map(|row| count(row.actions()) * (row.denominator().limbs().len() + 8)).sum();
    (words + states + CALL) * 4
}

/// The work of sorting so many more states into a set.
pub(crate) fn sorting(states: usize) -> Amount {
    count(states + 1) * CALL
}

/// The work of finding a state's senders, which compares the play of all classes.
pub(crate) fn senders(seat: Seat<'_>, step: Step, state: StateId, profiles: &By<Class, &Profile>) -> Amount {
    let draws = profiles.iter().filter(|_| seat.is_correlated).filter_map(|profile| profile.draw(step.0, state));
    let rows = count(seat.game.outline(step.0).counts(state).iter().sum()) * profiles.len();
    rows + draws.map(super::draws::hashing).sum::<Amount>() + CALL
}

/// The work of putting one joint action's cost and chances over the scale.
pub(crate) fn joint_action(cost: &Rational, outcomes: &[(StateId, Rational)], scale: &BigUint) -> Amount {
    let rounding = dividing(length(scale), length(scale));
    scaling(cost, scale) + outcomes.iter().map(|(_, chance)| scaling(chance, scale) + rounding).sum::<Amount>()
}

/// The words of those numbers.
pub(crate) fn joint_action_words(cost: &Rational, outcomes: &[(StateId, Rational)], scale: &BigUint) -> Amount {
    footprint([scale]) * (outcomes.len() + 1) + length(cost.numer().magnitude())
}

/// The work of the table of q for so many signals and further products, exact and rounded.
pub(crate) fn chances(signals: Amount, products: Amount, denominators: &By<Class, BigUint>) -> Amount {
    let length = longest(denominators.iter());
    signals * denominators.len() * (multiplying(length, length) * 2 + dividing(length, length))
        + products * multiplying(length, length) * 2
}

/// The further work of that table for a blind player, whose products and quotients are with numbers over the scale.
pub(crate) fn blind_chances(
    signals: Amount,
    products: Amount,
    denominators: &By<Class, BigUint>,
    scale: &BigUint,
) -> Amount {
    let (own, scale) = (longest(denominators.iter()), length(scale));
    signals * denominators.len() * dividing(own + scale, scale) + products * multiplying(own, scale)
}

/// The words of that table.
pub(crate) fn chances_words(signals: Amount, denominators: &By<Class, BigUint>) -> Amount {
    signals * (footprint(denominators.iter()) + HEADER)
}
