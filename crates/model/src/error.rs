//! What is wrong with an input, and where.

use std::fmt;

/// One fault of an input.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The line of the file, from 1, if the format has lines.
    pub line: Option<usize>,
    /// The path to the fault, such as `profile 12, step 3, state "storm"`. May be empty.
    pub place: String,
    /// What was expected and what was found.
    pub cause: String,
}

#[doc(hidden)]
impl Problem {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { line: None, place: String::new(), cause: cause.into() }
    }

    /// Puts `outer` before the place.
    #[must_use]
    pub fn within(mut self, outer: impl fmt::Display) -> Self {
        self.place = if self.place.is_empty() { outer.to_string() } else { format!("{outer}, {}", self.place) };
        self
    }

    /// Sets the line, unless a more precise one is known.
    #[must_use]
    pub fn on_line(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, self.place.as_str()) {
            (None, "") => {}
            (None, place) => write!(f, "{place}: ")?,
            (Some(line), "") => write!(f, "line {line}: ")?,
            (Some(line), place) => write!(f, "line {line}, {place}: ")?,
        }
        f.write_str(&self.cause)
    }
}

/// The faults of one input, in the order found. There is at least one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problems(pub(crate) Vec<Problem>);

impl Problems {
    /// Every fault that was found, up to a limit of 1,000.
    pub fn all(&self) -> &[Problem] {
        &self.0
    }

    #[doc(hidden)]
    #[must_use]
    pub fn map(self, change: impl Fn(Problem) -> Problem) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0[0])?;
        match self.0.len() - 1 {
            0 => Ok(()),
            more => write!(f, " (and {more} more; `gapcert validate` lists them)"),
        }
    }
}

impl std::error::Error for Problems {}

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
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, b) in right.iter().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[right.len()]
}
