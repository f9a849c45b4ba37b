//! The rows of CSV and its kin.
//!
//! The `csv` crate reads any quoting somehow, so a stray quote would swallow rows in silence. Each row that could
//! have done so is looked at again here.

use csv::{Reader, ReaderBuilder};
use gapcert_model::Problem;

use super::record::{Oddities, Record, Rows};

pub const DELIMITERS: [u8; 4] = *b",;\t|";

pub struct Delimited<'a> {
    text: &'a [u8],
    delimiter: u8,
    reader: Reader<&'a [u8]>,
    /// An offset and its line.
    cursor: (usize, usize),
}

fn is_break(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

impl<'a> Delimited<'a> {
    pub fn new(text: &'a str, delimiter: u8) -> Self {
        let text = text.as_bytes();
        let reader = ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text);
        Self { text, delimiter, reader, cursor: (0, 1) }
    }

    /// The line of an offset that is not before the last one asked about. The reader counts lines by `\n` alone.
    fn line_at(&mut self, offset: usize) -> usize {
        let (text, (counted, line)) = (self.text, self.cursor);
        let ends = |&at: &usize| text[at] == b'\n' || (text[at] == b'\r' && text.get(at + 1) != Some(&b'\n'));
        self.cursor = (offset.max(counted), line + (counted..offset).filter(ends).count());
        self.cursor.1
    }

    /// Refuses a quote that never closes, or closes on a later line in the middle of a cell.
    fn quoting(&mut self, start: usize, end: usize) -> Result<Option<Box<Oddities>>, Problem> {
        let (text, delimiter) = (&self.text[..end], self.delimiter);
        let (mut at, mut oddities) = (start, None::<Box<Oddities>>);
        while at < end {
            let opening = at;
            if text[at] == b'"' {
                let Some(closing) = closing_quote(text, opening) else {
                    let cause = "a quote opens here and is never closed, so it would swallow the rest of the file";
                    return Err(Problem::new(cause).on_line(self.line_at(opening)));
                };
                at = closing + 1;
            }
            let quoted = &text[opening..at];
            let rest = text[at..].split(|&byte| byte == delimiter).next().unwrap_or(&[]);
            if quoted.iter().any(is_break) {
                let (first, last) = (self.line_at(opening), self.line_at(at));
                if !rest.trim_ascii().is_empty() {
                    let cause =
                        format!("a quote opens here and is not closed until the middle of a cell on line {last}");
                    return Err(Problem::new(cause).on_line(first));
                }
                let found = oddities
                    .get_or_insert_with(|| Oddities { quoted_lines: (first, last), ..Default::default() }.into());
                found.quoted_lines.1 = last;
                found.quoted_delimiters += quoted.iter().filter(|&&byte| byte == delimiter).count();
            }
            at += rest.len() + 1;
        }
        Ok(oddities)
    }
}

/// Two quotes in a row stand for one inside the cell.
fn closing_quote(text: &[u8], opening: usize) -> Option<usize> {
    let mut at = opening + 1;
    loop {
        at += text[at..].iter().position(|&byte| byte == b'"')?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

impl Rows for Delimited<'_> {
    fn advance(&mut self, record: &mut Record) -> Result<bool, Problem> {
        loop {
            // A row's position lies before the empty lines above it.
            let start = self.reader.position().byte() as usize;
            let start = start + self.text[start..].iter().take_while(|byte| is_break(byte)).count();
            if !self.reader.read_record(&mut record.cells).map_err(|error| Problem::new(error.to_string()))? {
                return Ok(false);
            }
            let end = (self.reader.position().byte() as usize).max(start);
            record.line = self.line_at(start);
            record.oddities = if self.text[start..end].contains(&b'"') { self.quoting(start, end)? } else { None };
            if record.filled().next().is_some() {
                return Ok(true);
            }
        }
    }

    fn is_unfinished(&self) -> bool {
        self.reader.position().byte() as usize == self.text.len() && !self.text.last().is_some_and(is_break)
    }
}
