//! The state of reading one file: its options, the rows repaired, and the problems found.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use crate::decimal::{Decimal, POWERS_OF_TEN};
use crate::number::{Number, brief, lcm};
use crate::row::{Natural, Row, repair};
use crate::{Distribution, Problem, Problems, Rational, StateId, limits};

/// How rows that are not quite distributions are treated.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Refuse every repair.
    pub strict: bool,
    /// How far from 1 a row's sum may be and still be repaired. The default is 1e-6.
    pub sum_tolerance: Rational,
    /// Make a policy row uniform if it is missing or all zeros, instead of refusing it.
    pub fill_missing: bool,
    /// Whether a table's numbers count from 1 or from 0. By default a table in which both fit is refused.
    pub counts_from_one: Option<bool>,
    /// Refuse a file for which `load_game` or `load_profiles` would give a warning.
    pub deny_warnings: bool,
    /// Read a list as one profile that draws its index afresh at every step, as `Profiles::redrawn` makes it.
    pub redraw: bool,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            strict: false,
            sum_tolerance: Rational::new(1.into(), 1_000_000.into()),
            fill_missing: false,
            counts_from_one: None,
            deny_warnings: false,
            redraw: false,
        }
    }
}

/// How the data that was read differs from the data in the file.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repairs {
    /// Rows that were changed to sum to exactly 1.
    pub rows: usize,
    /// The largest change of one entry.
    pub largest_change: Rational,
    /// Missing or all-zero policy rows that were made uniform.
    pub filled_rows: usize,
}

/// What a reader has to say of data that it accepted. Nothing that is proved depends on it, and nor does equality.
#[derive(Debug, Clone, Default)]
#[doc(hidden)]
pub struct Remarks {
    /// Sentences on how the file could also be read.
    pub warnings: Vec<String>,
    /// Sentences that show how it was read.
    pub notes: Vec<String>,
    /// Whether a game's players are in another order than its file has them in.
    pub players_were_sorted: bool,
}

impl PartialEq for Remarks {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Remarks {}

/// The most places of a row that `repair_decimals` takes. A decimal of up to 1 with so many is still short.
const ROW_PLACES: usize = 26;

/// Every reader, of any format, passes its rows through one of these.
#[derive(Debug)]
#[doc(hidden)]
pub struct Reading {
    strict: bool,
    fill_missing: bool,
    tolerance: Number,
    repairs: Repairs,
    largest_change: Number,
    filled_entries: usize,
    problems: Vec<Problem>,
    scratch: Vec<i128>,
    /// By a row's places, in units of its last place: how far its sum may be from 1 without another look. It is
    /// the largest change so far of such a row, which was within the tolerance.
    known_changes: [u128; ROW_PLACES + 1],
}

#[doc(hidden)]
impl Reading {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            strict: options.strict,
            fill_missing: options.fill_missing,
            tolerance: options.sum_tolerance.clone().into(),
            repairs: Repairs::default(),
            largest_change: Number::Short(0, 1),
            filled_entries: 0,
            problems: Vec::new(),
            scratch: Vec::new(),
            known_changes: [0; ROW_PLACES + 1],
        }
    }

    /// A reading with the same options, for a part of the file. [`Self::absorb`] takes what it finds.
    #[must_use]
    pub fn part(&self) -> Self {
        Self {
            tolerance: self.tolerance.clone(),
            repairs: Repairs::default(),
            largest_change: self.largest_change.clone(),
            filled_entries: 0,
            problems: Vec::new(),
            scratch: Vec::new(),
            ..*self
        }
    }

    /// Takes in a part's repairs and problems. It fails as reading the part here would have, at a limit.
    pub fn absorb(&mut self, part: Self) -> Result<(), Problem> {
        self.repairs.rows += part.repairs.rows;
        self.repairs.filled_rows += part.repairs.filled_rows;
        self.note_change(part.largest_change);
        part.problems.into_iter().try_for_each(|problem| self.note(problem))?;
        self.count_filled(part.filled_entries)
    }

    /// Repairs a row in place, as `repair` would, and much faster. It takes only the usual rows: it returns false,
    /// and changes nothing, if an entry is negative, above 1 or long, or if `repair` would refuse the row.
    #[inline]
    pub(crate) fn repair_decimals(&mut self, row: &mut [Decimal]) -> bool {
        let places = row.iter().map(|entry| entry.places()).max().unwrap_or(0);
        if places > ROW_PLACES {
            return false;
        }
        // In units of the last place each entry is at most 10^26 < 2^87, and a row has fewer than 2^40 entries.
        let one = POWERS_OF_TEN[places];
        let (mut sum, mut largest, mut position) = (0, 0, 0);
        for (index, entry) in row.iter().enumerate() {
            if entry.digits() < 0 || entry.digits().unsigned_abs() > POWERS_OF_TEN[entry.places()] {
                return false;
            }
            let units = entry.digits().unsigned_abs() * POWERS_OF_TEN[places - entry.places()];
            sum += units;
            if units > largest {
                (largest, position) = (units, index);
            }
        }
        if sum == one {
            return true;
        }
        let repaired = (largest + one).checked_sub(sum).and_then(|units| Decimal::new(units.to_i128()?, places));
        let Some(repaired) = repaired.filter(|_| sum > 0 && !self.strict) else { return false };
        if sum.abs_diff(one) > self.known_changes[places] && !self.permit_change(sum.abs_diff(one), places) {
            return false;
        }
        row[position] = repaired;
        self.repairs.rows += 1;
        true
    }

    /// Whether a change of so many units of the last place is within the tolerance. If so, it is recorded.
    #[cold]
    fn permit_change(&mut self, units: u128, places: usize) -> bool {
        // Both are below 2^127, by the bounds in `repair_decimals`.
        let change = Number::Short(units as i128, POWERS_OF_TEN[places] as i128);
        if exceeds(&change, &self.tolerance) {
            return false;
        }
        self.known_changes[places] = units;
        self.note_change(change);
        true
    }

    fn note_change(&mut self, change: Number) {
        if exceeds(&change, &self.largest_change) {
            self.largest_change = change;
        }
    }

    /// Records a problem so that reading can go on, or returns it once there are too many.
    pub fn note(&mut self, problem: Problem) -> Result<(), Problem> {
        if self.problems.len() + 1 >= limits::PROBLEMS {
            return Err(problem);
        }
        self.problems.push(problem);
        Ok(())
    }

    /// The outcome of reading: `result`, unless it or any noted problem says otherwise.
    pub fn finish<T>(mut self, result: Result<T, Problem>) -> Result<(T, Repairs), Problems> {
        match result {
            Ok(value) if self.problems.is_empty() => {
                self.repairs.largest_change = self.largest_change.to_rational();
                return Ok((value, self.repairs));
            }
            Ok(_) => {}
            Err(problem) => self.problems.push(problem),
        }
        Err(Problems(self.problems))
    }

    /// A distribution over distinct states, repaired. Ties go by the order given.
    pub fn distribution(&mut self, states: &[StateId], chances: &[Number]) -> Result<Distribution, Problem> {
        let mut entries = Vec::with_capacity(chances.len() + 1);
        self.row(chances, &mut entries)?;
        let row = Row::listed(&entries);
        let chance = |index: usize| match (row.numerator(index).to_u128(), row.denominator().to_u128()) {
            (Some(numerator), Some(denominator @ ..0x7fff_ffff_ffff_ffff)) => {
                Number::Short(numerator as i128, denominator as i128).to_rational()
            }
            _ => row.probability(index),
        };
        let mut outcomes: Vec<_> = states.iter().copied().zip((0..chances.len()).map(chance)).collect();
        outcomes.sort_by_key(|outcome| outcome.0);
        if states.len() != chances.len() || outcomes.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(Problem::new("expected one probability for each state, found a state twice"));
        }
        outcomes.retain(|outcome| !outcome.1.is_zero());
        Ok(Distribution(outcomes))
    }

    /// Appends a repaired row, or nothing if it is refused.
    pub(crate) fn row(&mut self, entries: &[Number], out: &mut Vec<Natural>) -> Result<(), Problem> {
        let start = out.len();
        let change = repair(entries, &self.tolerance, &mut self.scratch, out)
            .or_else(|| repair::<BigInt>(entries, &self.tolerance, &mut Vec::new(), out))
            .expect("long integers do not overflow")?;
        if change.is_zero() {
            return Ok(());
        }
        if self.strict {
            out.truncate(start);
            // Adding rationals one by one would run a long gcd for each.
            let entries: Vec<Rational> = entries.iter().map(Number::to_rational).collect();
            let common = entries.iter().fold(1_u8.into(), |common, entry| lcm(&common, entry.denom().magnitude()));
            let common = BigInt::from(common);
            let sum =
                Rational::new_raw(entries.iter().map(|entry| &common / entry.denom() * entry.numer()).sum(), common);
            return Err(Problem::new(format!(
                "expected an exact distribution under --strict, found a sum of {}; a repair would move an entry by {}",
                brief(&sum),
                brief(&change.to_rational())
            )));
        }
        self.repairs.rows += 1;
        self.note_change(change);
        Ok(())
    }

    /// Permits, and counts, a uniform row in place of one that is missing, or else all zeros.
    pub(crate) fn fill(&mut self, actions: usize, is_missing: bool) -> Result<(), Problem> {
        if !self.fill_missing {
            if is_missing && actions == 1 {
                // There is only one row that it could be. Its denominator takes as much room as its entry.
                return self.count_filled(2);
            }
            let found = if is_missing { "missing" } else { "all zeros" };
            return Err(Problem::new(format!(
                "expected a distribution over {actions} actions, but the row is {found}{}",
                gapcert_hints::MISSING_ROW
            )));
        }
        self.count_filled(actions)?;
        self.repairs.filled_rows += 1;
        Ok(())
    }

    /// Counts probabilities that the file stands for and does not list.
    pub(crate) fn count_filled(&mut self, entries: usize) -> Result<(), Problem> {
        self.filled_entries += entries;
        if entries > 0 && self.filled_entries > limits::FILLED {
            let most = limits::FILLED;
            return Err(Problem::new(format!(
                "filling in what the file leaves out passes the limit of {most} entries"
            )));
        }
        Ok(())
    }
}

fn exceeds(left: &Number, right: &Number) -> bool {
    if let (Number::Short(a, b), Number::Short(c, d)) = (left, right)
        && let (Some(left), Some(right)) = (a.checked_mul(*d), c.checked_mul(*b))
    {
        return left > right;
    }
    let (left, right) = (left.to_rational(), right.to_rational());
    left.numer() * right.denom() > right.numer() * left.denom()
}
