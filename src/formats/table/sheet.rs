//! A table's header and the rows below it. No row is lost without an error or a warning.

use gapcert_model::{Problem, quoted};

use super::Source;
use super::decimals::Decimals;
use super::delimited::{DELIMITERS, Delimited};
use super::header::{COLUMNS, Kind, Wanted};
use super::record::{Record, Rows};
use super::spaced::Spaced;
use super::workbook::Workbook;
use crate::formats::{decode, swapped};

/// How far down the header is looked for.
const TITLE_ROWS: usize = 100;

pub struct Sheet<'a> {
    rows: Box<dyn Rows + 'a>,
    header: Record,
    /// The columns up to the last one that has a name.
    width: usize,
    pub decimals: Decimals,
    /// Its name in a workbook.
    name: Option<String>,
    /// Ways in which the table could also be read.
    pub doubts: Vec<Problem>,
    /// Whether a doubt about quotes has been raised. One is enough.
    doubts_quotes: bool,
}

/// One way to cut a file into rows, and the rows so far.
struct Candidate<'a> {
    rows: Box<dyn Rows + 'a>,
    delimiter: u8,
    read: Vec<Record>,
    fault: Option<Problem>,
}

impl<'a> Candidate<'a> {
    fn new(rows: impl Rows + 'a, delimiter: u8) -> Self {
        Self { rows: Box::new(rows), delimiter, read: Vec::new(), fault: None }
    }
}

/// The kind of table that a row heads, if it is a header.
type HeaderTest<'a> = &'a dyn Fn(&Record) -> Option<Kind>;

/// Why no table was opened.
enum Miss {
    NoHeader,
    OtherKind(Kind),
    Fault(Problem),
}

impl<'a> Sheet<'a> {
    /// Finds the first row that is a header, and stands after it.
    pub fn open(source: Source<'a>, wanted: Wanted<'_>) -> Result<Self, Problem> {
        let expected = wanted.kind().words();
        let (forms, columns) = match wanted {
            Wanted::Game => ("JSON, .npz, .nfg", "state, a_<player>, u_<player> and to_state"),
            Wanted::List(_) => ("JSON, .npz", "profile, step, state, player, action and probability"),
        };
        let opened = match source {
            Source::Text(text) => Self::of_text(text, wanted),
            Source::Workbook(bytes) => Self::of_workbook(bytes, wanted),
        };
        let no_table = |text: &str| {
            let found =
                decode::foreign_text(text).unwrap_or_else(|| quoted(text.trim_start().lines().next().unwrap_or("")));
            Problem::new(format!(
                "expected {expected} as {forms}, or a table with the columns {columns}; found {found}"
            ))
        };
        opened.map_err(|miss| match (miss, source) {
            (_, Source::Text(text)) if decode::foreign_text(text).is_some() => no_table(text),
            (Miss::Fault(problem), _) => problem,
            (Miss::OtherKind(found), _) => swapped(expected, found.words()),
            (Miss::NoHeader, Source::Text(text)) => no_table(text),
            (Miss::NoHeader, Source::Workbook(_)) => {
                Problem::new(format!("expected {expected}, but no sheet of the workbook has the columns {columns}"))
            }
        })
    }

    fn of_text(text: &'a str, wanted: Wanted<'_>) -> Result<Self, Miss> {
        let delimited = || {
            // A table of one column has no delimiter.
            let present = DELIMITERS.into_iter().filter(|&mark| mark == b',' || text.contains(char::from(mark)));
            present.map(|delimiter| Candidate::new(Delimited::new(text, delimiter), delimiter)).collect()
        };
        let spaced = || Spaced::new(text).map(|rows| Candidate::new(rows, b',')).into_iter().collect();
        // NumPy's `# ` is no part of a column's name, though `#` alone names an index.
        let is_comment = |header: &Record| header.cell(0).starts_with('#') && header.cell(0).len() > 1;
        let usual = |header: &Record| wanted.kind_of(header);
        let bare = |header: &Record| wanted.is_bare_header(header).then_some(Kind::List);
        let attempts: [(&dyn Fn() -> Vec<Candidate<'a>>, HeaderTest<'_>); 5] = [
            (&delimited, &|header| usual(header).filter(|_| !is_comment(header))),
            (&spaced, &usual),
            (&delimited, &usual),
            (&delimited, &|header| bare(header).filter(|_| !is_comment(header))),
            (&spaced, &bare),
        ];
        let mut miss = Miss::NoHeader;
        for (candidates, kind_of) in attempts {
            match Self::search(candidates(), wanted.kind(), kind_of) {
                Err(Miss::NoHeader) => {}
                Err(Miss::Fault(problem)) if matches!(miss, Miss::NoHeader) => miss = Miss::Fault(problem),
                Err(Miss::Fault(_)) => {}
                outcome => return outcome,
            }
        }
        Err(miss)
    }

    /// The first sheet that has the header. So one workbook may hold a game and a list.
    fn of_workbook(bytes: &'a [u8], wanted: Wanted<'_>) -> Result<Self, Miss> {
        let mut book = Workbook::open(bytes).map_err(Miss::Fault)?;
        let kind_of = |header: &Record| wanted.kind_of(header).or(wanted.is_bare_header(header).then_some(Kind::List));
        let (mut found, mut miss) = (None::<Self>, Miss::NoHeader);
        for (name, is_hidden) in book.sheets().map_err(Miss::Fault)? {
            let grid = book.grid(&name).map_err(|problem| Miss::Fault(in_sheet(problem, &name)))?;
            match (Self::search(vec![Candidate::new(grid, b',')], wanted.kind(), &kind_of), &mut found) {
                (Ok(_), Some(first)) => {
                    first.doubts.push(Problem::new(format!(
                        "the sheet {} has {} too, and is not read; keep one in a workbook",
                        quoted(&name),
                        wanted.kind().words()
                    )));
                    break;
                }
                (Ok(mut sheet), None) => {
                    sheet
                        .doubts
                        .extend(is_hidden.then(|| Problem::new("this sheet is hidden, and is read all the same")));
                    found = Some(Self { name: Some(name), ..sheet });
                }
                (Err(Miss::NoHeader), _) => {}
                (Err(other), _) => miss = other,
            }
        }
        found.ok_or(miss)
    }

    fn search(mut candidates: Vec<Candidate<'a>>, kind: Kind, kind_of: HeaderTest<'_>) -> Result<Self, Miss> {
        for _ in 0..TITLE_ROWS {
            for (index, candidate) in candidates.iter_mut().enumerate().filter(|(_, own)| own.fault.is_none()) {
                let mut row = Record::default();
                match candidate.rows.advance(&mut row).map(|found| found.then(|| kind_of(&row))) {
                    Ok(Some(Some(found))) if found == kind => {
                        return Self::below(row, candidates.swap_remove(index)).map_err(Miss::Fault);
                    }
                    Ok(Some(Some(found))) => return Err(Miss::OtherKind(found)),
                    Ok(Some(None)) => candidate.read.push(row),
                    Ok(None) => {}
                    Err(fault) => candidate.fault = Some(fault),
                }
            }
        }
        Err(candidates.into_iter().find_map(|candidate| candidate.fault).map_or(Miss::NoHeader, Miss::Fault))
    }

    fn below(header: Record, Candidate { rows, delimiter, read: titles, .. }: Candidate<'a>) -> Result<Self, Problem> {
        if header.cells.len() > COLUMNS {
            return Err(Problem::new(format!("the table has more columns than the limit of {COLUMNS}")));
        }
        let width = (0..header.cells.len()).rfind(|&column| !header.cell(column).is_empty()).map_or(0, |last| last + 1);
        let (decimals, doubts) = (Decimals::new(delimiter), Vec::new());
        let mut sheet =
            Self { rows, header: Record::default(), width, decimals, name: None, doubts, doubts_quotes: false };
        titles.iter().chain([&header]).for_each(|row| sheet.doubt_quotes(row));
        // Sorting a sheet with its header puts rows above it.
        let is_data = |row: &&Record| {
            let has_number = row.filled().any(|cell| cell.replace(',', ".").parse::<f64>().is_ok());
            has_number && row.cells.len() >= width && 2 * row.filled().count() > header.filled().count()
        };
        if let Some(row) = titles.iter().find(is_data) {
            let cause =
                format!("this looks like a row, but is passed over, since the header is on line {}", header.line);
            sheet.doubts.push(Problem::new(cause).on_line(row.line));
        }
        Ok(Self { header, ..sheet })
    }

    /// Two stray quotes make one valid cell of the rows between them. That cell has a row's worth of delimiters.
    fn doubt_quotes(&mut self, row: &Record) {
        let Some(odd) = row.oddities.as_ref().filter(|_| !self.doubts_quotes) else { return };
        // Cells that a row has beyond the header's were taken from a swallowed row.
        let beyond = row.cells.len().saturating_sub(self.width);
        if odd.quoted_lines.1 > 0 && odd.quoted_delimiters + beyond + 1 >= self.width {
            let (first, last) = odd.quoted_lines;
            let cause = format!(
                "a quoted cell runs from here to line {last}, and seems to hold rows; they are read as its text, so \
                 look for a stray quote"
            );
            self.doubts.push(Problem::new(cause).on_line(first));
            self.doubts_quotes = true;
        }
    }

    /// The columns and their names.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (0..self.width).map(|column| (column, self.header.cell(column)))
    }

    /// A problem of the header.
    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        Problem::new(cause).on_line(self.header.line)
    }

    /// What names this sheet in a problem, if it is in a workbook.
    pub fn locator(&self) -> impl Fn(Problem) -> Problem + use<> {
        let name = self.name.clone();
        move |problem| name.iter().fold(problem, |problem, name| in_sheet(problem, name))
    }

    /// Reads the next row. A header that is repeated, as appending to a file leaves, is passed over.
    pub fn next(&mut self, record: &mut Record) -> Result<bool, Problem> {
        while self.rows.advance(record)? {
            self.doubt_quotes(record);
            if record.cells != self.header.cells {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a row has cells past those of the header.
    pub fn overflows(&self, record: &Record) -> bool {
        (self.header.cells.len()..record.cells.len()).any(|column| !record.cell(column).is_empty())
    }

    pub fn is_unfinished(&self) -> bool {
        self.rows.is_unfinished()
    }

    /// Refuses a row with a cell that holds neither text nor a number, in a column that `is_used`.
    pub fn check_cells(&self, record: &Record, is_used: impl Fn(usize) -> bool) -> Result<(), Problem> {
        let mut unreadable = record.oddities.iter().flat_map(|odd| &odd.unreadable);
        unreadable.find(|(column, _)| is_used(*column)).map_or(Ok(()), |(column, held)| {
            let problem = Problem::new(format!("expected a name or a number, found {held}"));
            Err(problem.within(format!("column {}", quoted(self.header.cell(*column)))))
        })
    }

    /// Refuses the row just read if it has fewer cells than the header, or more.
    pub fn check_width(&self, record: &Record) -> Result<(), Problem> {
        let (expected, found) = (self.width, record.cells.len());
        let hint = if found < expected {
            if self.is_unfinished() { "; the last line was cut off" } else { "" }
        } else if self.overflows(record) {
            "; a cell with a comma, such as a distribution or a decimal comma, needs quotes, and an index column needs a header cell"
        } else {
            return Ok(());
        };
        Err(Problem::new(format!("expected {expected} cells, as in the header, found {found}{hint}")))
    }

    /// To be called after the last number. It gives all the doubts.
    pub fn close(&mut self) -> Result<Vec<Problem>, Problem> {
        self.doubts.extend(self.decimals.check()?);
        Ok(std::mem::take(&mut self.doubts))
    }
}

fn in_sheet(problem: Problem, name: &str) -> Problem {
    problem.within(format!("sheet {}", quoted(name)))
}
