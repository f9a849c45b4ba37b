//! The prices of rounded steps, and of the rules that take them.

use std::ops::Range;

use gapcert_model::packed::Outcome;
use gapcert_model::{Game, Profile, Rational, StateId};
use num_bigint::BigUint;

use super::{CALL, HEADER, count, footprint, length, shift_length};
use crate::index::{By, Class, ProfileId, Step, first};
use crate::meter::{Amount, Memory, Meter};
use crate::problem::{DecisionProblem, Role, Seat};
use crate::rejection::Checked;

/// Pays for the game's packed tables. No price below may be asked for before this, since it would make them.
pub(crate) fn pay_for_packing(game: &Game, meter: &Meter) -> Checked {
    meter.allow(count(game.entries()) * 2)?;
    meter.spend(count(game.entries()) * 10)
}

/// The actions of a player who chooses.
fn actions(seat: Seat<'_>, step: Step, state: StateId) -> usize {
    seat.in_role(Role::Chooses).actions(step, state, seat.game.tables(step.0).depth(state))
}

/// How many costs and transitions all the choices of a step have together.
fn terms(seat: Seat<'_>, step: Step) -> Amount {
    let (tables, mut terms) = (seat.game.tables(step.0), Amount(0));
    for state in tables.outline().state_ids() {
        // A table that does not reach down to the player serves each of its actions whole.
        let copies = |depth: usize| if seat.player.0 < depth { 1 } else { actions(seat, step, state) };
        let (costs, moves) = (tables.costs(state, seat.player), tables.moves(state));
        terms = terms + count(costs.costs().len()) * copies(costs.depth());
        terms = terms + count(moves.outcomes().len()) * copies(moves.depth());
    }
    terms
}

/// The work of rounding all the choices of a step, if no row is longer than two words.
pub(crate) fn sweep(seat: Seat<'_>, step: Step) -> Amount {
    let tables = seat.game.tables(step.0);
    let rows = tables.outline().state_ids().map(|state| count(tables.outline().counts(state).iter().sum()) * 30 + 100);
    terms(seat, step) * (count(tables.longest_fraction()) * 4 + 20) + rows.sum::<Amount>()
}

/// The further work of a profile's long rows at these steps, each of whose entries takes a long division.
pub(crate) fn long_rows(game: &Game, profile: &Profile, steps: Range<usize>) -> Amount {
    // The steps after the listed ones have one rule.
    let listed = profile.layers.len().clamp(steps.start, steps.end);
    let repeated = (listed < steps.end).then_some((listed, steps.end - listed));
    let mut words = Amount(0);
    for (step, repeats) in (steps.start..listed).map(|step| (step, 1)).chain(repeated) {
        let Some(rule) = profile.rule(step) else { continue };
        for state in game.outline(step).state_ids() {
            for row in game.player_ids().map(|player| rule.row(state, player)) {
                words = words + count(row.denominator().limbs().len().saturating_sub(2)) * row.actions() * repeats;
            }
        }
    }
    words * 20
}

/// The work of rounding one chance that is a fraction.
fn chance(chance: &Rational) -> Amount {
    length(chance.denom().magnitude()) * 4 + CALL
}

/// The work of rounding the initial distribution.
fn start(game: &Game) -> Amount {
    game.initial().outcomes().iter().map(|(_, own)| chance(own)).sum()
}

/// How far the runs of one expected cost go.
pub(crate) struct Extent {
    /// The steps whose choices are rounded, and the further sweeps over the last of them.
    pub rounded_steps: usize,
    pub sweeps: usize,
    pub unit: i32,
    pub keeps_advantages: bool,
}

/// Pays for one run against each of these profiles, and returns their work.
pub(crate) fn pay_for_runs(
    seat: Seat<'_>,
    profiles: &By<Class, ProfileId>,
    Extent { rounded_steps, sweeps, unit, keeps_advantages }: Extent,
    meter: &Meter,
    memory: &Memory<'_>,
) -> Checked<Amount> {
    let game = seat.game;
    // A far unit makes every cost a long number while it is rounded.
    let far = Amount(u64::from(unit.unsigned_abs()) / 512 + 1);
    let (layers, repeats) = if game.is_stationary() { (1, rounded_steps) } else { (rounded_steps, 1) };
    let mut each = start(game);
    for layer in first::<Step>(layers) {
        let outline = game.outline(layer.0);
        each = each + (sweep(seat, layer) + chance(game.discount())) * repeats * far;
        meter.allow(count(outline.states()) * 4)?;
        if sweeps > 0 {
            let terms = terms(seat, layer);
            each = each + (terms + chance(game.discount())) * sweeps * 2;
            meter.allow(terms * 4)?;
        }
        if keeps_advantages {
            let words: Amount = outline.state_ids().map(|state| count(actions(seat, layer, state) + 1)).sum();
            memory.keep((words + HEADER) * (repeats + sweeps) * profiles.len())?;
        }
    }
    meter.spend(each * profiles.len())?;
    for &profile in profiles.iter() {
        meter.spend(long_rows(game, seat.profiles[profile], 0..rounded_steps))?;
    }
    Ok(each * profiles.len())
}

/// The work of the four means over the classes.
pub(crate) fn means(weights: &By<Class, BigUint>) -> Amount {
    footprint(weights.iter()) * CALL
}

/// The work of bounding so many powers of the discount.
pub(crate) fn powers(discount: &Rational, powers: usize) -> Amount {
    count(powers) * 10 + chance(discount) * 4
}

/// The work and the words of turning a step's rounded advantages into fractions.
pub(crate) fn widening(problem: &DecisionProblem<'_>, step: Step, unit: i64) -> (Amount, Amount) {
    let actions = problem.states(step).all().iter().map(|&state| count(problem.site(step, state).actions().len()));
    let numbers = (actions.sum::<Amount>() + 1) * problem.classes(step).len();
    (numbers * (shift_length(unit) + CALL), numbers * (shift_length(unit) + HEADER))
}

/// Pays for one pair with a grid of so many places, and returns its work.
pub(crate) fn pay_for_pair(seat: Seat<'_>, profiles: [&Profile; 2], places: usize, meter: &Meter) -> Checked<Amount> {
    let (game, tables) = (seat.game, seat.game.tables(0));
    meter.spend(sweep(seat, Step(0)) * 2 + start(game))?;
    meter.spend(long_rows(game, profiles[0], 0..1) + long_rows(game, profiles[1], 0..1))?;
    let mut terms = Amount(0);
    for state in tables.outline().state_ids() {
        let signals = seat.senders(&profiles, Step(0), state, tables.depth(state)).signals();
        let longest_row = tables.moves(state).rows().map(<[Outcome]>::len).max().unwrap_or(0);
        let own = (count(actions(seat, Step(0), state)) * longest_row + 4) * signals;
        meter.allow(own * 3)?;
        terms = terms + own;
    }
    let work = terms * (count(places) + 4 + tables.longest_fraction()) * 20;
    meter.spend(work).map(|()| work)
}
