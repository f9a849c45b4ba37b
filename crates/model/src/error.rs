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
            more => write!(f, " (and {more} more{})", gapcert_hints::MORE_PROBLEMS),
        }
    }
}

impl std::error::Error for Problems {}
