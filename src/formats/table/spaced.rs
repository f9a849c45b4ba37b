//! The rows that `numpy.savetxt` writes: a header behind `#`, and then numbers, by default between spaces.
//!
//! The header is any text that the user gave, so its delimiter need not be that of the numbers.

use std::iter::Enumerate;
use std::str::Lines;

use gapcert_model::Problem;

use super::delimited::DELIMITERS;
use super::record::{Record, Rows};

pub struct Spaced<'a> {
    lines: Enumerate<Lines<'a>>,
    /// That of the first line that is no comment. `None` stands for any run of spaces.
    delimiter: Option<char>,
    /// The cells of the rows of data, once there has been one.
    width: Option<usize>,
}

fn delimiter_of(line: &str) -> Option<char> {
    DELIMITERS.map(char::from).into_iter().find(|&delimiter| line.contains(delimiter))
}

fn split(line: &str, delimiter: Option<char>) -> Vec<&str> {
    delimiter.map_or_else(|| line.split_whitespace().collect(), |delimiter| line.split(delimiter).collect())
}

impl<'a> Spaced<'a> {
    /// There are none if the text has no rows of data, or has quotes in them, which NumPy never writes.
    pub fn new(text: &'a str) -> Option<Self> {
        let mut data = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let first = data.clone().next()?;
        let is_prose = |line: &str| !line.contains(|letter: char| letter.is_ascii_digit());
        if data.clone().all(is_prose) || data.any(|line| line.contains('"')) {
            return None;
        }
        Some(Self { lines: text.lines().enumerate(), delimiter: delimiter_of(first), width: None })
    }
}

impl Rows for Spaced<'_> {
    fn advance(&mut self, record: &mut Record) -> Result<bool, Problem> {
        for (index, line) in self.lines.by_ref().filter(|(_, line)| !line.trim().is_empty()) {
            let cells = match (line.trim_start().strip_prefix('#'), self.width) {
                (Some(header), None) => split(header, delimiter_of(header)),
                // A footer is passed over. A comment that may be a row is not, unless it is the header again.
                (Some(comment), Some(width)) => match split(comment, self.delimiter) {
                    cells if cells.len() != width || !cells.iter().any(|cell| is_number(cell)) => continue,
                    _ => {
                        let cause = "this comment looks like a row; delete the line, or its #";
                        return Err(Problem::new(cause).on_line(index + 1));
                    }
                },
                (None, _) => {
                    let cells = split(line, self.delimiter);
                    self.width.get_or_insert(cells.len());
                    cells
                }
            };
            record.cells = cells.into_iter().map(str::trim).collect();
            record.line = index + 1;
            if record.filled().next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn is_number(cell: &str) -> bool {
    cell.trim().parse::<f64>().is_ok()
}
