//! A game from its arrays.
//!
//! The axes follow from one rule, so no shape has two readings: the payoffs have a step axis exactly
//! when `horizon` is absent. A state's actions are the smallest box that holds all its payoffs that
//! are not NaN. A NaN inside that box is an error.

use gapcert_model::number::brief;
use gapcert_model::packed::Tables;
use gapcert_model::{
    Actions, Distribution, Game, Objective, Player, PlayerId, Problem, Problems, Rational, ReadOptions, Reading,
    Settings, StateId, limits,
};
use num_traits::One;

use super::array::Array;
use super::axes::{Axes, fits};
use super::payoffs::Payoffs;
use super::rows::dense_row;
use super::transitions::Transitions;
use super::{GAME_KEYS, check_keys, check_numbers, find, is_list_key, whole};
use crate::formats::doubts::Doubts;
use crate::formats::{shared_discount, swapped};
use crate::threads;

/// Reads `costs` or `rewards`, the transitions, `horizon`, `discount` and `initial`.
pub fn game_from_arrays(arrays: &[(String, Array)], options: &ReadOptions) -> Result<Game, Problems> {
    let mut reading = Reading::new(options);
    let parts = threads::ensure(|| parts(arrays, &mut reading));
    let ((settings, layers), repairs) = reading.finish(parts)?;
    let game = Game::from_tables(settings, layers)?;
    let payoffs = find(arrays, game.objective().word()).map_or(&[][..], Array::shape);
    let doubts = Doubts { notes: sample(&game, payoffs).into_iter().collect(), ..Doubts::default() };
    doubts.game(game.with_repairs(repairs).with_sparse_form(find(arrays, "next_states").is_some()), options)
}

/// The payoffs of one joint action, if their shape would also fit with the player axis last, as QuantEcon has it, or
/// after the state axis, as sGameSolver has it. Most games of two players and two actions are so, so it is no warning.
fn sample(game: &Game, shape: &[usize]) -> Option<String> {
    let players = game.players().len();
    let [_, states, actions @ ..] = &shape[shape.len().checked_sub(players + 2)?..] else { return None };
    if players == 1 || !(*states == players || actions.iter().all(|&count| count == players)) {
        return None;
    }
    // Symmetric games hide a mix-up on the diagonal.
    let state = game.unpacked(0, StateId(0));
    let mut joint = vec![0; players];
    joint[players - 1] = state.actions[players - 1].count() - 1;
    let payoffs: Vec<_> =
        state.costs.iter().map(|own| brief(&game.objective().signed(own.get(&joint).clone()))).collect();
    Some(format!(
        "the player axis is read as the one before the state's, so at state 0 the actions ({}) have the {} ({})",
        joint.iter().map(usize::to_string).collect::<Vec<_>>().join(", "),
        game.objective().word(),
        payoffs.join(", ")
    ))
}

fn parts(arrays: &[(String, Array)], reading: &mut Reading) -> Result<(Settings, Vec<Tables>), Problem> {
    check_keys(arrays, &GAME_KEYS, is_list_key)?;
    let (objective, payoffs) = match (find(arrays, "costs"), find(arrays, "rewards")) {
        (Some(costs), None) => (Objective::Costs, costs),
        (None, Some(rewards)) => (Objective::Rewards, rewards),
        (None, None) if find(arrays, "policy_0").is_some() => return Err(swapped("a game", "a profile list")),
        _ => return Err(Problem::new("a game needs one array \"costs\" or \"rewards\"")),
    };
    let stated = find(arrays, "horizon").map(horizon).transpose().map_err(|p| p.within("horizon"))?;
    let mut axes = Axes::of(payoffs, stated).map_err(|p| p.within(objective.word()))?;
    let transitions = Transitions::find(arrays, &mut axes).map_err(|problem| {
        if stated.is_some() || !fits(payoffs.shape(), 0) {
            return problem;
        }
        Problem::new(format!(
            "\"horizon\" seems to be missing: give horizon=1 for a game of one step. Without it the first axis of {} is \
             the step, and then: {problem}",
            objective.word()
        ))
    })?;
    check_numbers([if axes.pays_by_step { 1 } else { axes.layers() }, payoffs.size()])?;

    let (outlines, costs) = Payoffs { array: payoffs, axes: &axes, objective }.read(reading)?;
    let moves = Transitions::read(transitions.as_ref(), &axes, &outlines, reading)?;
    let initial = match find(arrays, "initial") {
        Some(array) => initial(array, axes.states, outlines[0].states(), reading).map_err(|p| p.within("initial"))?,
        None => Distribution::certain(StateId(0)),
    };
    let discount = find(arrays, "discount").map(|array| discount(array, axes.actions.len()));
    let discount = discount.transpose().map_err(|p| p.within("discount"))?.unwrap_or_else(Rational::one);
    let players = axes.actions.iter().enumerate();
    let players = players.map(|(index, &count)| Player::unnamed(PlayerId(index), Actions::Count(count))).collect();
    let (stationary, horizon) = (!axes.is_layered(), axes.horizon);
    let settings = Settings { name: String::new(), players, objective, stationary, horizon, discount, initial };
    let layers = outlines.into_iter().zip(costs).zip(moves);
    let layers = layers.map(|((outline, costs), moves)| Tables::new(outline, costs, moves));
    Ok((settings, layers.collect::<Result<_, _>>()?))
}

/// The number of steps, or `None` if it is infinite.
pub(super) fn horizon(array: &Array) -> Result<Option<usize>, Problem> {
    let entry = array.scalar()?;
    if entry.word().is_some_and(|word| word == "inf" || word == "infinite") {
        return Ok(None);
    }
    let (value, most) = (entry.finite()?.to_rational(), limits::HORIZON);
    let steps = whole(&value).filter(|steps| (1..=most).contains(steps));
    let expected = format!("expected inf or a whole number from 1 to the limit of {most}");
    steps.map(Some).ok_or_else(|| Problem::new(format!("{expected}, found {}", brief(&value))))
}

pub(super) fn discount(array: &Array, players: usize) -> Result<Rational, Problem> {
    let entries = array.vector().filter(|_| [1, players].contains(&array.size()));
    let entries = entries.ok_or_else(|| array.expected("one number"))?;
    shared_discount(entries.map(|entry| Ok(entry.finite()?.to_rational())).collect::<Result<_, Problem>>()?)
}

pub(super) fn initial(
    array: &Array,
    axis: usize,
    states: usize,
    reading: &mut Reading,
) -> Result<Distribution, Problem> {
    // One number is an index, but for the vector [1] over a single state.
    if array.size() == 1 && (array.shape().is_empty() || states > 1 || array.view().is_padding()) {
        let value = array.view().finite()?.to_rational();
        let expected = format!("expected a state's index from 0 to {}", states - 1);
        let index = whole(&value).filter(|&index| index < states).map(StateId).map(Distribution::certain);
        return index.ok_or_else(|| Problem::new(format!("{expected}, found {}", brief(&value))));
    }
    let entries = array.vector().filter(|_| [axis, states].contains(&array.size()));
    let entries = entries.ok_or_else(|| array.expected(&format!("an index, or {states} probabilities")))?;
    let found = dense_row(entries, states, reading)?;
    if found == Distribution::END { Err(Problem::new("expected a distribution, found only zeros")) } else { Ok(found) }
}
