//! The names in a table's cells, which a spreadsheet may have respelt.

use std::collections::HashMap;

use gapcert_model::number::Number;
use num_traits::ToPrimitive;
use unicode_normalization::UnicodeNormalization;

/// A whole number, also as a column of floats has it: `3`, `3.0` or `3.000e+00`.
pub fn numeral(cell: &str) -> Option<usize> {
    if cell.contains('+')
        && cell.starts_with(|first: char| first.is_ascii_digit())
        && is_decimal(&cell.replace(',', "."))
    {
        let value = Number::parse(&cell.replace(',', ".")).ok()?.to_rational();
        return value.numer().to_usize().filter(|_| value.is_integer());
    }
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    // `1,000` may be a thousand.
    let plain = whole.bytes().all(|byte| byte.is_ascii_digit())
        && fraction.bytes().all(|byte| byte == b'0')
        && (fraction.len() != 3 || whole == "0" || cell.contains('.'));
    whole.parse().ok().filter(|_| plain)
}

/// Whether the names are 0, 1, 2, …, and so say no more than positions do.
pub fn is_counting<'a>(names: impl IntoIterator<Item = &'a str>) -> bool {
    names.into_iter().enumerate().all(|(index, name)| numeral(name.trim()) == Some(index))
}

/// Finds a name as written, or else in any letter case or spelling of a number, if only one fits.
pub struct Labels {
    /// `None` marks a name that two share.
    exact: HashMap<String, Option<usize>>,
    loose: HashMap<String, Option<usize>>,
}

/// A cell may have lost an apostrophe in front, as one that keeps a name from being a formula.
fn loose(name: &str) -> String {
    let other = || match Some(name).filter(|name| is_decimal(name)).map(Number::parse) {
        Some(Ok(number)) => number.to_rational().to_string(),
        _ => folded(name.trim_start_matches('\'')),
    };
    numeral(name).map_or_else(other, |number| number.to_string())
}

/// Whether a name could be a float as a program prints one, such as `-1.0` or `2.50e-01`. Those are short.
fn is_decimal(name: &str) -> bool {
    let exponent = name.split_once(['e', 'E']).map_or("+0", |(_, exponent)| exponent);
    name.len() <= 64
        && (2..=3).contains(&exponent.len())
        && exponent.starts_with(['+', '-'])
        && name.bytes().all(|byte| b"0123456789.+-eE".contains(&byte))
}

/// A name in lower case, and in one of the forms that Unicode has for its letters.
pub fn folded(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.nfkc().collect::<String>().to_lowercase() }
}

impl Labels {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut labels = Self { exact: HashMap::new(), loose: HashMap::new() };
        for (index, name) in names.into_iter().map(str::trim).enumerate() {
            for (map, key) in [(&mut labels.exact, name.to_owned()), (&mut labels.loose, loose(name))] {
                map.entry(key).and_modify(|shared| *shared = None).or_insert(Some(index));
            }
        }
        labels
    }

    pub fn find(&self, cell: &str) -> Option<usize> {
        *self.exact.get(cell).or_else(|| self.loose.get(&loose(cell)))?
    }

    /// Whether one name fits, or several.
    pub fn has(&self, cell: &str) -> bool {
        self.loose.contains_key(&loose(cell))
    }
}

/// Numbers distinct texts in the order in which they first appear.
#[derive(Default)]
pub struct Seen {
    pub names: Vec<String>,
    positions: HashMap<String, usize>,
}

impl Seen {
    pub fn position(&mut self, name: &str) -> usize {
        self.positions.get(name).copied().unwrap_or_else(|| {
            self.positions.insert(name.into(), self.names.len());
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

/// The numbers of names such as `p0`, `p1`, which share a stem.
pub fn numbers_of<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<Vec<usize>> {
    let mut shared = None;
    let number = |name: &'a str| {
        let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
        name[stem.len()..].parse().ok().filter(|_| shared.get_or_insert(stem).eq_ignore_ascii_case(stem))
    };
    names.into_iter().map(number).collect()
}
