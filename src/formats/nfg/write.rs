//! Writes a game of one step so that both Gambit and OpenSpiel read it.

use std::io::{self, Write};

use gapcert_model::number::brief;
use gapcert_model::{Game, Problem, Rational, State, advance};
use num_traits::ToPrimitive;

use super::{cell_count, distinct, unnamed_player};
use crate::numbers::{exact_decimal, fraction};
use crate::text::{counted, steers};

/// The state in which a game of one step is played, if the format can hold the game.
pub fn check_writable(game: &Game) -> Result<&State, Problem> {
    let found = match (game.horizon(), game.initial().outcomes()) {
        (Some(1), [(state, _)]) => {
            let state = game.state(0, *state);
            return cell_count(&state.action_counts()).map(|_| state);
        }
        (Some(1), states) => format!("starts in one of {} states", states.len()),
        (Some(steps), _) => format!("has {steps} steps"),
        (None, _) => "has an infinite horizon".into(),
    };
    Err(Problem::new(format!(
        "an .nfg file holds a game of one step and one state, but this game {found}; write .json"
    )))
}

/// Writes counts and a payoff body, the one form that both Gambit and OpenSpiel read. Costs are negated.
pub fn write_game(out: &mut dyn Write, game: &Game) -> io::Result<()> {
    let state = check_writable(game).map_err(|problem| io::Error::other(problem.to_string()))?;
    let names = distinct(game.player_names().into_iter().map(plain).collect(), unnamed_player);
    let (title, names) = (plain(game.name()), names.join("\" \""));
    let mut counts = state.action_counts();
    let listed: Vec<String> = counts.iter().map(usize::to_string).collect();
    writeln!(out, "NFG 1 R \"{title}\" {{ \"{names}\" }} {{ {} }}\n", listed.join(" "))?;
    counts.reverse();
    let mut reversed = vec![0; counts.len()];
    loop {
        let joint: Vec<usize> = reversed.iter().rev().copied().collect();
        let payoffs: Vec<String> = state.costs.iter().map(|costs| payoff(&-costs.get(&joint))).collect();
        writeln!(out, "{}", payoffs.join(" "))?;
        if !advance(&mut reversed, &counts) {
            return Ok(());
        }
    }
}

/// OpenSpiel reads no escapes and splits names at spaces, and Gambit has its own idea of a backslash.
fn plain(name: &str) -> String {
    name.replace('"', "'").replace('\\', "/").replace(steers, " ").split_whitespace().collect::<Vec<_>>().join(" ")
}

fn payoff(value: &Rational) -> String {
    exact_decimal(value).unwrap_or_else(|| fraction(value))
}

/// A doubt if some payoff must be written as a fraction that OpenSpiel would misread.
pub fn long_fractions(state: &State) -> Option<Problem> {
    let is_short = |cost: &Rational| cost.numer().magnitude().to_i32().and(cost.denom().to_i32()).is_some();
    let costs = state.costs.iter().flat_map(|table| table.leaves());
    let mut long = costs.filter(|cost| !is_short(cost) && exact_decimal(cost).is_none());
    let first = brief(&-long.next()?.clone());
    Some(Problem::new(format!(
        "the file has {} with parts of more than 31 bits, the first about {first}; Gambit reads them exactly, but \
         OpenSpiel's load_nfg_game misreads them",
        counted(1 + long.count(), "fraction")
    )))
}
