//! One row of a table, whatever file it came from.

use csv::StringRecord;
use gapcert_model::Problem;

/// A spreadsheet takes a cell that starts with one of these for a formula.
pub const FORMULA_MARKS: [char; 4] = ['=', '+', '-', '@'];

/// A source of rows.
pub trait Rows {
    /// Reads the next row that is not empty, and says whether there was one.
    fn advance(&mut self, record: &mut Record) -> Result<bool, Problem>;

    /// Whether the row just read ends the file with no line break, as one that was cut off does.
    fn is_unfinished(&self) -> bool {
        false
    }
}

#[derive(Default)]
pub struct Record {
    pub cells: StringRecord,
    pub line: usize,
    /// What is seldom there, and is kept apart since a game holds all its rows.
    pub oddities: Option<Box<Oddities>>,
}

#[derive(Default)]
pub struct Oddities {
    /// The line on which a quoted cell with a line break opens, and the one on which the last such cell closes.
    pub quoted_lines: (usize, usize),
    /// The delimiters inside those cells.
    pub quoted_delimiters: usize,
    /// Columns whose cells hold neither text nor a number, and what they hold.
    pub unreadable: Vec<(usize, &'static str)>,
}

impl Record {
    /// A cell without the spaces around it, or the apostrophe of [`as_text`]. One that the row lacks is empty.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or("").trim();
        cell.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(cell)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim).filter(|cell| !cell.is_empty())
    }
}

/// Apostrophes in front do not count, so that text which has them comes back from a table as it was.
fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_MARKS)
}

/// A user's text, with an apostrophe in front if a spreadsheet would take it for a formula.
pub fn as_text(text: &str) -> String {
    if looks_like_formula(text.trim_start()) { format!("'{text}") } else { text.into() }
}

/// Whether a cell is how pandas, R or a spreadsheet writes no value.
pub fn is_blank(cell: &str) -> bool {
    ["", "nan", "na", "<na>", "#n/a"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}
