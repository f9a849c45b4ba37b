//! A table's numbers, with a decimal point or a decimal comma. No mark that could separate thousands is guessed at.

use std::borrow::Cow;

use gapcert_model::number::{Number, lowest_terms};
use gapcert_model::{Problem, quoted};

pub struct Decimals {
    delimiter: u8,
    /// The first line with each mark in a cell of its own.
    point: Option<usize>,
    comma: Option<usize>,
    /// A number such as `1,234` whose mark is not the delimiter's usual one.
    doubt: Option<(usize, String)>,
    /// Whether a number such as `0,5` has shown that the mark is decimal.
    certain: bool,
    /// The same for numbers inside text, for the point and for the comma.
    certain_in_text: [bool; 2],
}

/// How a number with a mark is written.
struct Marked {
    comma: bool,
    /// Whether its digits are grouped as those of thousands are.
    grouped: bool,
}

impl Decimals {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, point: None, comma: None, doubt: None, certain: false, certain_in_text: [false; 2] }
    }

    /// Reads a cell.
    pub fn number(&mut self, cell: &str, line: usize) -> Result<Number, Problem> {
        let (number, marked) = parse(cell)?;
        if let Some(Marked { comma, grouped }) = marked {
            (if comma { &mut self.comma } else { &mut self.point }).get_or_insert(line);
            self.certain |= !grouped;
            if grouped && comma != (self.delimiter == b';') {
                self.doubt.get_or_insert_with(|| (line, cell.into()));
            }
        }
        Ok(number)
    }

    /// A doubt if a cell that is read as a whole number, such as `1.000`, may be a thousand in this table.
    pub fn thousand(&self, cell: &str) -> Option<Problem> {
        let whole = cell.strip_suffix(".000").filter(|_| self.delimiter == b';')?;
        let is_short = (1..=3).contains(&whole.len()) && whole.parse::<u16>().is_ok_and(|whole| whole > 0);
        is_short.then(|| {
            Problem::new(format!("{} is read as {whole}, but could have a separator of thousands", quoted(cell)))
        })
    }

    /// Reads a chance inside a cell's text. A spreadsheet leaves its mark as it was typed, whatever the other cells have.
    pub fn chance_in_text(&mut self, text: &str) -> Result<Number, Problem> {
        let (number, marked) = parse(text)?;
        if let Some(Marked { comma, grouped: false }) = marked {
            self.certain_in_text[usize::from(comma)] = true;
        }
        Ok(number)
    }

    /// To be called after the last number. It may give a doubt.
    pub fn check(&self) -> Result<Option<Problem>, Problem> {
        if let (Some(point), Some(comma)) = (self.point, self.comma) {
            return Err(Problem::new(format!(
                "line {point} has a decimal point and line {comma} a decimal comma; use one, and no separators of thousands"
            )));
        }
        let Some((line, cell)) = self.doubt.as_ref().filter(|_| !self.certain) else { return Ok(None) };
        let problem = |what: &str| {
            Problem::new(format!(
                "{} {what} have a separator of thousands; drop the separator, or add a last 0",
                quoted(cell)
            ))
            .on_line(*line)
        };
        match self.certain_in_text[usize::from(self.comma.is_some())] {
            true => Ok(Some(problem("is read as a decimal, but could"))),
            false => Err(problem("could be a decimal or")),
        }
    }
}

fn parse(cell: &str) -> Result<(Number, Option<Marked>), Problem> {
    let (digits, percent) = cell.strip_suffix('%').map_or((cell, false), |digits| (digits.trim_end(), true));
    let mut plain = Cow::Borrowed(digits);
    if digits.contains([',', '−']) {
        plain = digits.replace(',', ".").replace('−', "-").into();
    }
    let mut number = Number::parse(&plain).map_err(|problem| match cell {
        "" => Problem::new("expected a number, found an empty cell"),
        _ if plain.matches('.').count() > 1 && !plain.contains(char::is_alphabetic) => {
            Problem::new(format!("expected a number with no separators of thousands, found {}", quoted(cell)))
        }
        _ => problem,
    })?;
    if percent {
        let (numerator, denominator) = number.to_rational().into_raw();
        number = lowest_terms(numerator, denominator.into_parts().1 * 100_u8).into();
    }
    let marked = plain.split_once('.').map(|(whole, fraction)| {
        let whole = whole.trim_start_matches(['-', '+']);
        let grouped = (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3;
        Marked { comma: digits.contains(','), grouped }
    });
    Ok((number, marked))
}
