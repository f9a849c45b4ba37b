//! The prices of rounded steps, and of the rules that take them.

use std::ops::Range;

use gapcert_model::packed::Outcome;
use gapcert_model::{Game, Profile, Rational, Row, StateId};
use num_bigint::BigUint;

use super::{CALL, HEADER, count, draws, footprint, length, shift_length};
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
        let of_costs = count(costs.costs().len()) * copies(costs.depth());
        terms = terms + (of_costs + count(moves.outcomes().len()) * copies(moves.depth())) * seat.prompts(step, state);
    }
    terms
}

/// The words of a step's choices if the player is prompted. One state's can then far outnumber the game's entries.
pub(crate) fn prompted_words(seat: Seat<'_>, step: Step) -> Amount {
    let (tables, mut most) = (seat.game.tables(step.0), Amount(0));
    for state in tables.outline().state_ids().filter(|_| seat.is_prompted()) {
        let prompts = seat.prompts(step, state);
        let moves = tables.moves(state);
        let copies = if seat.player.0 < moves.depth() { 1 } else { prompts };
        most = most.max((count(moves.outcomes().len()) * copies + prompts) * prompts * 4);
    }
    most
}

/// The work of rounding all the choices of a step, if no row is longer than two words.
pub(crate) fn sweep(seat: Seat<'_>, step: Step) -> Amount {
    let tables = seat.game.tables(step.0);
    let row =
        |state: StateId| (count(tables.outline().counts(state).iter().sum()) * 30 + 100) * seat.prompts(step, state);
    // Prompts and draws take the slower way to a table's entry.
    let lookup = if seat.is_prompted() || seat.is_correlated { 40 + 8 * seat.game.players().len() } else { 0 };
    terms(seat, step) * (count(tables.longest_fraction()) * 4 + 20 + lookup)
        + tables.outline().state_ids().map(row).sum::<Amount>()
}

/// The further work of a profile's draws and long rows at these steps. Each entry of a long row takes a long division.
pub(crate) fn long_rows(seat: Seat<'_>, profile: &Profile, steps: Range<usize>) -> Amount {
    let game = seat.game;
    // The steps after the listed ones have one rule.
    let listed = profile.layers.len().clamp(steps.start, steps.end);
    let repeated = (listed < steps.end).then_some((listed, steps.end - listed));
    let mut words = Amount(0);
    for (step, repeats) in (steps.start..listed).map(|step| (step, 1)).chain(repeated) {
        let Some(rule) = profile.rule(step) else { continue };
        for state in game.outline(step).state_ids() {
            let own = match rule.draw(state) {
                None => {
                    let long = |row: Row<'_>| count(row.denominator().limbs().len().saturating_sub(2)) * row.actions();
                    game.player_ids().map(|player| long(rule.row(state, player))).sum()
                }
                Some(draw) => {
                    let tables = game.tables(step);
                    let joints = tables.outline().counts(state)[..tables.depth(state)].iter().product();
                    draws::products_of(draw, game.players().len(), count(joints)) + draws::hashing(draw)
                }
            };
            words = words + own * repeats * seat.prompts(Step(step), state);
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
    /// Whether all the choices of that step are held at once, as they are even for no sweep at all.
    pub holds_step: bool,
    pub unit: i32,
    pub keeps_advantages: bool,
}

/// Pays for one run against each of these profiles, and returns their work.
pub(crate) fn pay_for_runs(
    seat: Seat<'_>,
    profiles: &By<Class, ProfileId>,
    Extent { rounded_steps, sweeps, holds_step, unit, keeps_advantages }: Extent,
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
        meter.allow(count(outline.states()) * 4 + prompted_words(seat, layer))?;
        if seat.question.perfect {
            memory.keep(super::list(outline.states()) * (repeats + sweeps))?;
        }
        if holds_step {
            let terms = terms(seat, layer);
            each = each + (terms + chance(game.discount())) * sweeps * 2;
            meter.allow(terms * 4)?;
        }
        if keeps_advantages {
            let words: Amount = outline
                .state_ids()
                .map(|state| count(actions(seat, layer, state) + 1) * seat.prompts(layer, state))
                .sum();
            memory.keep((words + HEADER) * (repeats + sweeps) * profiles.len())?;
        }
    }
    meter.spend(each * profiles.len())?;
    for &profile in profiles.iter() {
        meter.spend(long_rows(seat, seat.profiles[profile], 0..rounded_steps))?;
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
    meter.spend(long_rows(seat, profiles[0], 0..1) + long_rows(seat, profiles[1], 0..1))?;
    let mut terms = Amount(0);
    for state in tables.outline().state_ids() {
        let signals = seat.senders(&profiles, Step(0), state, tables.depth(state)).signals();
        let longest_row = tables.moves(state).rows().map(<[Outcome]>::len).max().unwrap_or(0);
        let own = (count(actions(seat, Step(0), state)) * longest_row + 4) * signals;
        meter.allow(own * 3)?;
        // Players beyond the depth may be senders here, and a mixture is multiplied out over all of them.
        for draw in profiles.iter().filter_map(|profile| profile.draw(0, state)) {
            meter.spend(draws::products_of(draw, game.players().len(), count(signals)) * 4)?;
        }
        terms = terms + own;
    }
    let work = terms * (count(places) + 4 + tables.longest_fraction()) * 20;
    meter.spend(work).map(|()| work)
}
