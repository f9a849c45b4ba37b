//! The cells of a table: its delimiter, its header, its rows and its way of writing decimals.

use std::borrow::Cow;

use csv::{Reader, ReaderBuilder, StringRecord};
use gapcert_model::number::Number;
use gapcert_model::{Problem, Rational, quoted};

use crate::formats::swapped;

/// How far down the header is looked for, and how long a row of it may be.
const TITLE_ROWS: usize = 100;
const COLUMNS: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Game,
    List,
}

impl Kind {
    fn words(self) -> &'static str {
        if self == Self::Game { "a game" } else { "a profile list" }
    }

    /// A header is known by two of its columns, so that a fault in any other gets its own message.
    fn of_header(header: &StringRecord) -> Option<Self> {
        let names: Vec<String> = header.iter().take(COLUMNS).map(|name| name.trim().to_lowercase()).collect();
        let has = |wanted: &&str| {
            names.iter().any(|name| name == wanted || (wanted.ends_with('_') && name.starts_with(wanted)))
        };
        let count = |wanted: &[&str]| wanted.iter().filter(|wanted| has(wanted)).count();
        if count(&["state", "a_", "u_", "c_"]) >= 2 && count(&["action"]) == 0 {
            return Some(Self::Game);
        }
        (count(&["profile", "step", "state", "player", "action", "probability", "prob"]) >= 2).then_some(Self::List)
    }
}

/// One row that is not empty.
#[derive(Default)]
pub struct Record {
    cells: StringRecord,
    pub line: usize,
}

impl Record {
    /// A cell without the spaces around it. One that the row lacks is empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("").trim()
    }
}

pub struct Sheet<'a> {
    text: &'a str,
    reader: Reader<&'a [u8]>,
    /// An offset and its line.
    cursor: (usize, usize),
    header: Record,
    /// The columns up to the last one that has a name.
    width: usize,
    pub decimals: Decimals,
}

impl<'a> Sheet<'a> {
    /// Finds the first row that, with some delimiter, is a header, and stands after it.
    pub fn open(text: &'a str, kind: Kind) -> Result<Self, Problem> {
        let mut sheets = [b',', b';', b'\t', b'|'].map(|delimiter| {
            if !text.contains(char::from(delimiter)) {
                return None;
            }
            let reader = ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let decimals = Decimals { delimiter, point: None, comma: None, doubt: None, certain: false };
            Some(Self { text, reader, cursor: (0, 1), header: Record::default(), width: 0, decimals })
        });
        for _ in 0..TITLE_ROWS {
            for slot in &mut sheets {
                let mut header = Record::default();
                let found = slot.as_mut().is_some_and(|sheet| sheet.advance(&mut header));
                let Some(found) = Kind::of_header(&header.cells).filter(|_| found) else { continue };
                if found != kind {
                    return Err(swapped(kind.words(), found.words()));
                }
                if header.cells.len() > COLUMNS {
                    return Err(Problem::new(format!("the table has more columns than the limit of {COLUMNS}")));
                }
                let width =
                    (0..header.cells.len()).rfind(|&column| !header.cell(column).is_empty()).map_or(0, |last| last + 1);
                return Ok(Self { header, width, ..slot.take().expect("the header came from this sheet") });
            }
        }
        let expected = match kind {
            Kind::Game => "JSON, .npz, .nfg, or a table with the columns state, a_<player>, u_<player> and to_state",
            Kind::List => {
                "JSON, .npz, or a table with the columns profile, step, state, player, action and probability"
            }
        };
        let first = text.trim_start().lines().next().unwrap_or("");
        Err(Problem::new(format!("expected {} as {expected}; found {}", kind.words(), quoted(first))))
    }

    /// The columns' names, but for an index: one with no name, or with a name that pandas or R gives it.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.width).map(|column| (column, self.header.cell(column))).filter(|(_, name)| {
            let name = name.to_lowercase();
            let own = ["unnamed:", "level_", "meta"].iter().any(|start| name.starts_with(start));
            !own && !["", "index", "#", "x", "...1", "row", "id", "comment", "comments", "note", "notes"]
                .contains(&&*name)
        })
    }

    /// A problem of the header.
    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        Problem::new(cause).on_line(self.header.line)
    }

    /// Reads the next row. A header that is repeated, as appending to a file leaves, is passed over.
    pub fn next(&mut self, record: &mut Record) -> bool {
        while self.advance(record) {
            if record.cells != self.header.cells {
                return true;
            }
        }
        false
    }

    fn advance(&mut self, record: &mut Record) -> bool {
        // Valid text in memory, in rows of any length, has no way to fail.
        while self.reader.read_record(&mut record.cells).unwrap_or(false) {
            // The reader counts lines by `\n` alone, and a row's position lies before the empty lines above it.
            let (bytes, (counted, line)) = (self.text.as_bytes(), self.cursor);
            let start = record.cells.position().map_or(counted, |position| position.byte() as usize).max(counted);
            let start = start + bytes[start..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
            let ends = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
            record.line = line + (counted..start).filter(ends).count();
            self.cursor = (start, record.line);
            if record.cells.iter().any(|cell| !cell.trim().is_empty()) {
                return true;
            }
        }
        false
    }

    /// Whether the row just read ends the file with no line break, as one that was cut off does.
    pub fn is_unfinished(&self) -> bool {
        self.reader.position().byte() as usize == self.text.len() && !self.text.ends_with(['\n', '\r'])
    }

    /// Refuses the row just read if it has fewer cells than the header, or more.
    pub fn check_width(&self, record: &Record) -> Result<(), Problem> {
        let (expected, found) = (self.width, record.cells.len());
        let hint = if found < expected {
            if self.is_unfinished() { "; the last line was cut off" } else { "" }
        } else if (self.header.cells.len()..found).any(|column| !record.cell(column).is_empty()) {
            "; a cell with a comma, such as a distribution or a decimal comma, needs quotes, and an index column needs a header cell"
        } else {
            return Ok(());
        };
        Err(Problem::new(format!("expected {expected} cells, as in the header, found {found}{hint}")))
    }
}

/// Reads numbers with a decimal point or a decimal comma, and sees that no mark could separate thousands.
pub struct Decimals {
    delimiter: u8,
    /// The first line with each mark.
    point: Option<usize>,
    comma: Option<usize>,
    /// A number such as `1,234` whose mark is not the delimiter's usual one.
    doubt: Option<(usize, String)>,
    /// Whether a number such as `0,5` has shown that the mark is decimal.
    certain: bool,
}

impl Decimals {
    pub fn number(&mut self, cell: &str, line: usize) -> Result<Number, Problem> {
        let (digits, percent) = cell.strip_suffix('%').map_or((cell, false), |digits| (digits.trim_end(), true));
        let mut plain = Cow::Borrowed(digits);
        if digits.contains([',', '−']) {
            plain = digits.replace(',', ".").replace('−', "-").into();
        }
        let number = Number::parse(&plain).map_err(|problem| match cell {
            "" => Problem::new("expected a number, found an empty cell"),
            _ if plain.matches('.').count() > 1 => {
                Problem::new(format!("expected a number with no separators of thousands, found {}", quoted(cell)))
            }
            _ => problem,
        })?;
        if let Some((whole, fraction)) = plain.split_once('.') {
            let comma = digits.contains(',');
            (if comma { &mut self.comma } else { &mut self.point }).get_or_insert(line);
            let whole = whole.trim_start_matches(['-', '+']);
            let grouped = (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3;
            self.certain |= !grouped;
            if grouped && comma != (self.delimiter == b';') {
                self.doubt.get_or_insert_with(|| (line, cell.into()));
            }
        }
        Ok(if percent { (number.to_rational() / Rational::from_integer(100.into())).into() } else { number })
    }

    /// To be called after the last number.
    pub fn check(&self) -> Result<(), Problem> {
        match (self.point, self.comma, &self.doubt) {
            (Some(point), Some(comma), _) => Err(Problem::new(format!(
                "line {point} has a decimal point and line {comma} a decimal comma; use one, and no separators of thousands"
            ))),
            (_, _, Some((line, cell))) if !self.certain => Err(Problem::new(format!(
                "{} could be a decimal or have a separator of thousands; drop the separator, or add a last 0",
                quoted(cell)
            ))
            .on_line(*line)),
            _ => Ok(()),
        }
    }
}

/// Whether a cell is how pandas, R or a spreadsheet writes no value.
pub fn is_blank(cell: &str) -> bool {
    ["", "nan", "na", "<na>", "#n/a"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}
