//! The state of reading one file: its options, the rows repaired, and the problems found.

use num_bigint::BigInt;
use num_traits::Zero;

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
    /// Whether a table's column counts from 1 or from 0, if both fit. By default such a table is refused.
    pub counts_from_one: Option<bool>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            strict: false,
            sum_tolerance: Rational::new(1.into(), 1_000_000.into()),
            fill_missing: false,
            counts_from_one: None,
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
            (Some(above), Some(below @ ..0x7fff_ffff_ffff_ffff)) => {
                Number::Short(above as i128, below as i128).to_rational()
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
        if exceeds(&change, &self.largest_change) {
            self.largest_change = change;
        }
        Ok(())
    }

    /// Permits, and counts, a uniform row in place of a missing one.
    pub(crate) fn fill(&mut self, actions: usize, found: &str) -> Result<(), Problem> {
        if !self.fill_missing {
            return Err(Problem::new(format!(
                "expected a distribution over {actions} actions, but the row is {found}; a deviator may reach \
                 states that the learner never did, so give the row or pass --fill-missing to make it uniform"
            )));
        }
        self.filled_entries += actions;
        if self.filled_entries > limits::FILLED {
            return Err(Problem::new(format!(
                "filling the missing rows passes the limit of {} entries",
                limits::FILLED
            )));
        }
        self.repairs.filled_rows += 1;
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
