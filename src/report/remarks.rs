//! What the readers had to say of a command's files, in the same words and fields for every command.

use serde_json::{Value, json};

use crate::text::printable;
use crate::{Game, Profiles};

/// The warnings of a game and perhaps a list.
pub fn warnings(game: &Game, list: Option<&Profiles>) -> Vec<String> {
    [game.warnings(), list.map_or(&[], Profiles::warnings)].concat()
}

/// A JSON report with those warnings.
pub fn with_warnings(mut report: Value, game: &Game, list: Option<&Profiles>) -> Value {
    report["warnings"] = json!(warnings(game, list));
    report
}

/// The sentences for a report for people.
pub fn sentences(notes: &[String], warnings: &[String]) -> Vec<String> {
    let each = |word: &'static str| move |sentence: &String| format!("{word}: {}.", printable(sentence));
    notes.iter().map(each("Note")).chain(warnings.iter().map(each("Warning"))).collect()
}

/// The same, one a line.
pub fn text(notes: &[String], warnings: &[String]) -> String {
    sentences(notes, warnings).into_iter().map(|sentence| sentence + "\n").collect()
}
