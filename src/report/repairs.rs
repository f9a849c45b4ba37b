//! What reading changed, in the same words and fields for every command.

use serde_json::Value;

use crate::numbers::{Rounding, decimal};
use crate::outcome::all_repairs;
pub use crate::outcome::json::repairs as json;
use crate::text::counted;
use crate::{Game, Profiles, Repairs};

/// The changes as part of a sentence, if there are any.
pub fn clause(repairs: &Repairs) -> Option<String> {
    let change = decimal(&repairs.largest_change, 2, Rounding::Up);
    let repaired = (repairs.rows > 0).then(|| format!("{} repaired by at most {change}", counted(repairs.rows, "row")));
    let filled =
        (repairs.filled_rows > 0).then(|| format!("{} made uniform", counted(repairs.filled_rows, "missing row")));
    repaired.into_iter().chain(filled).reduce(|first, second| format!("{first}, {second}"))
}

/// The changes as a line of their own, if there are any.
pub fn line(repairs: &Repairs) -> Option<String> {
    clause(repairs).map(|clause| format!("The results are for the data with {clause}."))
}

/// [`json`] for a game and perhaps a list.
pub fn inputs_json(game: &Game, list: Option<&Profiles>) -> Value {
    json(&all_repairs(game, list))
}

/// [`line`] for a game and perhaps a list, with its line break.
pub fn inputs_text(game: &Game, list: Option<&Profiles>) -> String {
    line(&all_repairs(game, list)).map_or_else(String::new, |line| line + "\n")
}
