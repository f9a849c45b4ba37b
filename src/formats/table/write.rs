//! Writes games and lists as tables, exactly: a number with no decimal is written as a fraction.
//!
//! A name that a spreadsheet would take for a formula gets an apostrophe, which reading drops. Names that could steer
//! a terminal give way to positions.

use std::collections::HashSet;
use std::io::{self, Write};

use csv::WriterBuilder;
use gapcert_model::{
    Actions, Distribution, Game, Objective, Problem, Profiles, Rational, State, StateId, Tail, advance, limits,
};
use num_traits::One;

use super::labels::numbers_of;
use super::record::{FORMULA_MARKS, as_text};
use crate::numbers::{exact_decimal, fraction};
use crate::text::steers;

/// Refuses a game whose table, which spells out every joint action, would be too large to read back.
pub fn check_rows(game: &Game) -> Result<(), Problem> {
    let rows = |state: &State| state.action_counts().into_iter().fold(1, usize::saturating_mul);
    let rows = game.layers().iter().flatten().map(rows).fold(0, usize::saturating_add);
    if rows.saturating_mul(4 * game.players().len() + 3) <= limits::BYTES {
        return Ok(());
    }
    Err(Problem::new(format!("as a table this passes the limit of {} bytes; write .json", limits::BYTES)))
}

/// Writes sGameSolver's table, with the additions that the game needs.
pub fn write_game(out: &mut dyn Write, game: &Game, delimiter: u8) -> io::Result<()> {
    let mut table = WriterBuilder::new().delimiter(delimiter).from_writer(out);
    let mut row = |step: &str, state: &str, actions: &[String], payoffs: &[String], next: &str| {
        let lead = [step, state].into_iter().skip(game.is_stationary().into());
        table.write_record(lead.chain(actions.iter().chain(payoffs).map(String::as_str)).chain([next]))
    };
    let players = game_players(game);
    let prefixed = |prefix: &str| players.iter().map(|name| format!("{prefix}_{name}")).collect::<Vec<_>>();
    let payoff = if game.objective() == Objective::Rewards { "u" } else { "c" };
    row("step", "state", &prefixed("a"), &prefixed(payoff), "to_state")?;
    let all = |cell: String| vec![cell; players.len()];
    let (blank, names) =
        (all(String::new()), game.layers().iter().map(|states| game_states(states)).collect::<Vec<_>>());
    row("", "delta", &blank, &all(number(game.discount())), "")?;
    if let Some(steps) = game.horizon().filter(|_| game.is_stationary()) {
        row("", "horizon", &blank, &all(steps.to_string()), "")?;
    }
    if *game.initial() != Distribution::certain(StateId(0)) {
        row("", "initial", &blank, &blank, &distribution(game.initial(), &names[0]))?;
    }
    for (step, states) in game.layers().iter().enumerate() {
        let following = names.get(step + usize::from(!game.is_stationary())).map_or(&[][..], Vec::as_slice);
        for (state, name) in states.iter().zip(&names[step]) {
            let (counts, mut joint) = (state.action_counts(), vec![0; players.len()]);
            let actions: Vec<_> = state.actions.iter().map(action_names).collect();
            loop {
                let chosen: Vec<_> = joint.iter().zip(&actions).map(|(&action, own)| cell(&own[action])).collect();
                let payoffs =
                    state.costs.iter().map(|costs| number(&game.objective().signed(costs.get(&joint).clone())));
                let next = distribution(state.next.get(&joint), following);
                row(&(step + 1).to_string(), &cell(name), &chosen, &payoffs.collect::<Vec<_>>(), &next)?;
                if !advance(&mut joint, &counts) {
                    break;
                }
            }
        }
    }
    table.flush()
}

/// Whether a game's table has the names of all its players, states and actions.
pub fn game_keeps_names(game: &Game) -> bool {
    let keeps_actions = |actions: &Actions| match actions {
        Actions::Count(_) => true,
        Actions::Named(names) => action_names(actions) == **names,
    };
    game_players(game) == game.player_names()
        && game.layers().iter().all(|states| game_states(states).iter().eq(states.iter().map(|state| &state.name)))
        && game.layers().iter().flatten().all(|state| state.actions.iter().all(keeps_actions))
}

/// Writes one row per probability. Profiles and steps count from 1, as messages count them.
pub fn write_profiles(out: &mut dyn Write, game: &Game, profiles: &Profiles, delimiter: u8) -> io::Result<()> {
    let mut table = WriterBuilder::new().delimiter(delimiter).from_writer(out);
    let width = if profiles.all().iter().all(|profile| profile.weight.is_one()) { 6 } else { 7 };
    table.write_record(&["profile", "step", "state", "player", "action", "probability", "weight"][..width])?;
    let (name_states, name_actions) = list_columns(game);
    let players: Vec<String> = labels(game.player_names().into_iter(), true).iter().map(|name| cell(name)).collect();
    for (index, profile) in profiles.all().iter().enumerate() {
        let (label, weight) = ((index + 1).to_string(), number(&profile.weight));
        let mut rules: Vec<_> =
            profile.layers.iter().enumerate().map(|(step, rule)| ((step + 1).to_string(), step, rule)).collect();
        if let Some(Tail::Rule(rule)) = &profile.tail {
            rules.push(("tail".into(), 0, rule));
        }
        for (step_label, step, rule) in rules {
            for (position, state) in game.states(step).iter().enumerate() {
                let name = if name_states { cell(state.name.trim()) } else { position.to_string() };
                for player in game.player_ids() {
                    let row = rule.row(StateId(position), player);
                    for action in 0..row.actions() {
                        let chosen = if name_actions {
                            cell(state.actions[player.0].name(action).trim())
                        } else {
                            action.to_string()
                        };
                        let chance = number(&row.probability(action));
                        table.write_record(
                            &[&label, &step_label, &name, &players[player.0], &chosen, &chance, &weight][..width],
                        )?;
                    }
                }
            }
        }
        if profile.tail == Some(Tail::Uniform) {
            table.write_record(&[&label, "tail", "", "", "", "uniform", &weight][..width])?;
        }
    }
    table.flush()
}

/// Whether a list's table names its states, and its actions. A column is all names or all positions, since it is read
/// as one or the other.
fn list_columns(game: &Game) -> (bool, bool) {
    let (mut lists, layers) = (HashSet::new(), game.trees().unwrap_or(&[]));
    let states = layers.iter().all(|states| are_labels(states.iter().map(|state| state.name.as_str())));
    let actions = layers.iter().flatten().flat_map(|state| state.actions.iter()).all(|actions| match actions {
        Actions::Count(_) => true,
        Actions::Named(names) => !lists.insert(names.as_ptr()) || are_labels(names.iter().map(String::as_str)),
    });
    (states, actions)
}

/// Whether a list's table has the names of all the game's players, states and actions.
pub fn list_keeps_names(game: &Game) -> bool {
    list_columns(game) == (true, true) && are_labels(game.player_names().into_iter())
}

/// Whether cells can hold these names as text, and tell them apart.
fn are_labels<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
    // A spreadsheet may cut cells at other marks than the file's, and find a formula behind one.
    let hides_formula = |name: &str| {
        name.split([';', '\t', '\n']).skip(1).any(|part| part.trim_start_matches([' ', '"']).starts_with(FORMULA_MARKS))
    };
    let is_text =
        |name: &str| !name.contains(|letter| steers(letter) && !matches!(letter, '\t' | '\n')) && !hides_formula(name);
    let mut seen = HashSet::new();
    names.all(|name| !name.trim().is_empty() && is_text(name.trim()) && seen.insert(name.trim()))
}

/// The names if they are `usable` and can be told apart, and otherwise positions from 0.
fn labels<'a>(names: impl Iterator<Item = &'a str> + Clone, usable: bool) -> Vec<String> {
    let usable = usable && are_labels(names.clone());
    names.enumerate().map(|(index, name)| if usable { name.trim().into() } else { index.to_string() }).collect()
}

/// Players named like `p1`, `p0` would be read in the order of their numbers.
fn game_players(game: &Game) -> Vec<String> {
    let names = game.player_names().into_iter().map(str::trim);
    labels(names.clone(), numbers_of(names).is_none_or(|numbers| numbers.is_sorted()))
}

/// A `to_state` cell gives these marks a meaning, and a row of no actions under these words is a setting.
fn game_states(states: &[State]) -> Vec<String> {
    let names = states.iter().map(|state| state.name.trim());
    let clashes = |name: &str| {
        name.contains(':')
            || name.starts_with(['{', ',', ';'])
            || ["delta", "horizon", "initial"].contains(&name.to_lowercase().as_str())
    };
    labels(names.clone(), !names.clone().any(clashes))
}

fn action_names(actions: &Actions) -> Vec<String> {
    match actions {
        Actions::Count(count) => (0..*count).map(|action| action.to_string()).collect(),
        Actions::Named(names) => labels(names.iter().map(String::as_str), true),
    }
}

fn distribution(distribution: &Distribution, names: &[String]) -> String {
    let pair = |(state, chance): &(StateId, Rational)| format!("{}: {}", names[state.0], number(chance));
    match distribution.outcomes() {
        [(state, _)] => cell(&names[state.0]),
        outcomes => cell(&outcomes.iter().map(pair).collect::<Vec<_>>().join(", ")),
    }
}

fn number(value: &Rational) -> String {
    exact_decimal(value).unwrap_or_else(|| fraction(value))
}

/// A name as a cell. One such as `-1` is a number to a spreadsheet, and needs no apostrophe.
fn cell(name: &str) -> String {
    let is_number = |digits: &str| {
        digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') && digits.parse::<f64>().is_ok()
    };
    if name.strip_prefix('-').is_some_and(is_number) { name.into() } else { as_text(name) }
}
