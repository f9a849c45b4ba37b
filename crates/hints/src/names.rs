//! Users' names in messages, and the known name that a wrong one may stand for.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

/// A user's text in quotes, shortened, with control characters escaped.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// `; did you mean "…"?` for the known name that is nearest to `found`, or nothing if none is near.
pub fn suggestion<'a>(found: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let letters = |text: &str| -> Vec<char> { text.chars().take(40).flat_map(char::to_lowercase).collect() };
    let found = letters(found);
    known
        .into_iter()
        .take(10_000)
        .map(|name| (edit_distance(&found, &letters(name)), name))
        .min_by_key(|&(distance, _)| distance)
        .filter(|&(distance, _)| distance <= found.len().div_ceil(3) && distance < found.len())
        .map_or_else(String::new, |(_, name)| format!("; did you mean {}?", quoted(name)))
}

fn edit_distance(left: &[char], right: &[char]) -> usize {
    let mut row: Vec<usize> = (0..=right.len()).collect();
    for (i, a) in left.iter().enumerate() {
        let mut diagonal = core::mem::replace(&mut row[0], i + 1);
        for (j, b) in right.iter().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = core::mem::replace(&mut row[j + 1], best);
        }
    }
    row[right.len()]
}

/// Suggestions for the faults of one file. Each searches every name, so only the first few faults get one.
pub struct Suggester(Cell<usize>);

impl Default for Suggester {
    fn default() -> Self {
        Self(Cell::new(20))
    }
}

impl Suggester {
    pub fn suggestion<'a>(&self, found: &str, known: impl IntoIterator<Item = &'a str>) -> String {
        match self.0.replace(self.0.get().saturating_sub(1)) {
            0 => String::new(),
            _ => suggestion(found, known),
        }
    }
}
