//! The rows of the sheets of an `.xlsx` workbook, as calamine reads its cells.

use std::io::{self, Cursor, Read, Seek};
use std::ops::Range;

use calamine::{CellErrorType, DataRef, Reader, SheetType, SheetVisible, Xlsx};
use gapcert_model::{Problem, quoted};
use zip::ZipArchive;

use super::record::{Record, Rows};

/// Bytes of a workbook once it is unpacked, and of its cells once they are laid out as rows.
const BYTES: u64 = 1 << 30;
/// What a cell takes besides its text, and what an empty one takes in a row.
const CELL_BYTES: u64 = 48;
const GAP_BYTES: u64 = 8;
/// Each sheet is looked for among all the members, so their counts bound the time.
const MEMBERS: usize = 10_000;
const SHEETS: usize = 1_000;

/// Whether a zip archive is one of Microsoft Office's.
pub fn is_workbook(archive: impl Read + Seek) -> bool {
    ZipArchive::new(archive).is_ok_and(|archive| archive.index_for_name("[Content_Types].xml").is_some())
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!(
        "the workbook is damaged or cut off ({}); save it again from a spreadsheet, or as CSV",
        quoted(&cause.to_string())
    ))
}

pub struct Workbook<'a> {
    book: Xlsx<Cursor<&'a [u8]>>,
    /// The bytes that reading may still take.
    allowance: u64,
    /// The bytes of all members. Sheets that share a member could make calamine read many times as much.
    unpacked: u64,
}

impl<'a> Workbook<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        let unpacked = check_members(bytes)?;
        let book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        Ok(Self { book, allowance: BYTES, unpacked })
    }

    /// The names of the sheets of cells, and whether each is hidden. The hidden ones come last.
    pub fn sheets(&self) -> Result<Vec<(String, bool)>, Problem> {
        let sheets = self.book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let mut sheets: Vec<_> =
            sheets.map(|sheet| (sheet.name.clone(), sheet.visible != SheetVisible::Visible)).collect();
        if sheets.len() > SHEETS || self.unpacked.saturating_mul(sheets.len() as u64) > 16 * BYTES {
            return Err(Problem::new(format!(
                "the workbook has more sheets than the limit of {SHEETS}, or than its size allows; copy the table to a new one"
            )));
        }
        sheets.sort_by_key(|(_, is_hidden)| *is_hidden);
        Ok(sheets)
    }

    pub fn grid(&mut self, sheet: &str) -> Result<Grid, Problem> {
        let mut grid = Grid::default();
        let mut reader = self.book.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let (start, is_formula) = (grid.text.len(), cell.formula.is_some());
            let unreadable = show(&cell.value, is_formula, &mut grid.text).err();
            if grid.text.len() > start {
                spend(&mut self.allowance, CELL_BYTES + (grid.text.len() - start) as u64)?;
                grid.cells.push(Cell { place: cell.pos, text: start..grid.text.len(), unreadable });
            }
        }
        drop(reader);
        grid.cells.sort_by_key(|cell| cell.place);
        if let Some(pair) = grid.cells.windows(2).find(|pair| pair[0].place == pair[1].place) {
            return Err(damaged("a cell is given twice").on_line(pair[0].place.0 as usize + 1));
        }
        self.spread_merged(sheet, &mut grid)?;
        grid.width = grid.cells.iter().map(|cell| cell.place.1 as usize + 1).max().unwrap_or(0);
        let rows = grid.cells.chunk_by(|a, b| a.place.0 == b.place.0).count();
        spend(&mut self.allowance, GAP_BYTES.saturating_mul(rows as u64).saturating_mul(grid.width as u64))?;
        Ok(grid)
    }

    /// A merged cell shows its value on all its rows and columns. pandas merges the cells of an index that repeat.
    fn spread_merged(&mut self, sheet: &str, grid: &mut Grid) -> Result<(), Problem> {
        let mut copies = Vec::new();
        for area in self.book.merge_cells_by_sheet_name(sheet).map_err(damaged)? {
            let Ok(first) = grid.cells.binary_search_by_key(&area.start, |cell| cell.place) else { continue };
            let (first, rows, columns) = (&grid.cells[first], area.start.0..=area.end.0, area.start.1..=area.end.1);
            let length =
                |range: &std::ops::RangeInclusive<u32>| u64::from(range.end().saturating_sub(*range.start())) + 1;
            let count = length(&rows).saturating_mul(length(&columns));
            spend(&mut self.allowance, count.saturating_mul(CELL_BYTES + first.text.len() as u64))?;
            for row in rows {
                copies.extend(columns.clone().map(|column| Cell { place: (row, column), ..first.clone() }));
            }
        }
        // The sort is stable, so a copy takes the place of any value that the merged cell covers.
        copies.append(&mut grid.cells);
        copies.sort_by_key(|cell| cell.place);
        copies.dedup_by_key(|cell| cell.place);
        grid.cells = copies;
        Ok(())
    }
}

fn spend(allowance: &mut u64, bytes: u64) -> Result<(), Problem> {
    let cause = || format!("the workbook's cells need more memory than the limit of {BYTES} bytes; save it as CSV");
    *allowance = allowance.checked_sub(bytes).ok_or_else(|| Problem::new(cause()))?;
    Ok(())
}

/// Unpacks every member once, to test its size and its checksum, since calamine stops at a sheet's last cell.
fn check_members(bytes: &[u8]) -> Result<u64, Problem> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.bin").is_some() {
        return Err(Problem::new("expected an .xlsx workbook, found an .xlsb one; save it as .xlsx or CSV"));
    }
    if archive.len() > MEMBERS {
        return Err(Problem::new(format!("the workbook has more members than the limit of {MEMBERS}")));
    }
    if archive.has_duplicate_names() {
        return Err(damaged("a member is given twice"));
    }
    let mut total = 0;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        total += io::copy(&mut member.take(BYTES + 1 - total), &mut io::sink()).map_err(damaged)?;
        if total > BYTES {
            return Err(Problem::new(format!(
                "the workbook unpacks to more than the limit of {BYTES} bytes; save it as CSV"
            )));
        }
    }
    Ok(total)
}

/// Appends what a cell shows. If that is neither text nor a number, it appends a mark and says what the cell holds.
fn show(value: &DataRef<'_>, is_formula: bool, out: &mut String) -> Result<(), &'static str> {
    let held = match value {
        DataRef::Empty if is_formula => {
            "a formula that was never computed; open the workbook in a spreadsheet and save it"
        }
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            "a date or a time; a spreadsheet turns text such as 1/3 into one unless the cell's format is Text"
        }
        DataRef::Error(error) if *error != CellErrorType::NA => "a formula's error",
        value => {
            match value {
                DataRef::String(text) => *out += text,
                DataRef::SharedString(text) => *out += text,
                DataRef::Int(number) => *out += &number.to_string(),
                DataRef::Float(number) => *out += &shown_number(*number, is_formula),
                DataRef::Bool(truth) => *out += if *truth { "TRUE" } else { "FALSE" },
                DataRef::Error(_) => *out += "#N/A",
                _ => {}
            }
            return Ok(());
        }
    };
    out.push('?');
    Err(held)
}

/// The shortest decimal of the stored float. A sheet shows at most 15 digits, and a formula's later ones are only its
/// rounding errors, so 0.1 + 0.2 is 0.3. A program that wrote more digits meant them.
fn shown_number(number: f64, is_formula: bool) -> String {
    let rounded = is_formula.then(|| format!("{number:.14e}").parse::<f64>().ok()).flatten();
    // Adding 0 drops the sign of −0, which would make another name than 0.
    (rounded.filter(|rounded| rounded.is_finite()).unwrap_or(number) + 0.0).to_string()
}

#[derive(Clone)]
struct Cell {
    /// The row and the column, from 0.
    place: (u32, u32),
    /// Its place in the grid's text.
    text: Range<usize>,
    unreadable: Option<&'static str>,
}

/// The cells of one sheet that are not empty, in order.
#[derive(Default)]
pub struct Grid {
    cells: Vec<Cell>,
    text: String,
    width: usize,
    read: usize,
}

impl Rows for Grid {
    fn advance(&mut self, record: &mut Record) -> Result<bool, Problem> {
        for row in self.cells[self.read..].chunk_by(|a, b| a.place.0 == b.place.0) {
            self.read += row.len();
            record.cells.clear();
            (record.line, record.oddities) = (row[0].place.0 as usize + 1, None);
            for cell in row {
                let column = cell.place.1 as usize;
                (record.cells.len()..column).for_each(|_| record.cells.push_field(""));
                record.cells.push_field(&self.text[cell.text.clone()]);
                if let Some(held) = cell.unreadable {
                    record.oddities.get_or_insert_default().unreadable.push((column, held));
                }
            }
            (record.cells.len()..self.width).for_each(|_| record.cells.push_field(""));
            if record.filled().next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
