//! What a profile plays at one step and state: independent rows, or a correlated draw.

use std::collections::hash_map::{Entry, HashMap};
use std::hash::{Hash, Hasher};

use num_bigint::BigUint;
use num_traits::{One, Signed, Zero};

use crate::number::{brief, gcd, lcm};
use crate::row::check_row_size;
use crate::{Natural, PlayerId, Problem, Rational, Row, Rule, StateId};

/// One row for each player, from which they draw independently. It shares the numbers of the rule that has them.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Rows {
    rule: Rule,
    state: StateId,
}

#[doc(hidden)]
impl Rows {
    /// The rule has no draw at this state.
    pub fn new(rule: Rule, state: StateId) -> Self {
        Self { rule, state }
    }

    #[inline]
    pub fn row(&self, player: PlayerId) -> Row<'_> {
        self.rule.row(self.state, player)
    }

    /// In the players' order.
    pub fn all(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.rule.players()).map(|player| self.row(PlayerId(player)))
    }
}

impl PartialEq for Rows {
    fn eq(&self, other: &Self) -> bool {
        self.all().eq(other.all())
    }
}

impl Eq for Rows {}

impl Hash for Rows {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.all().for_each(|row| row.hash(state));
    }
}

/// A correlated draw of all players' actions, made afresh at each visit.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub struct Draw {
    /// A denominator and its numerators: one for each part, or without parts one for each joint action.
    chances: Vec<Natural>,
    /// None, or at least two, all different.
    parts: Vec<Rows>,
}

/// Any play, as it is read by whoever computes with it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[doc(hidden)]
pub enum Play<'a> {
    /// The chance of each joint action, the last player's varying fastest.
    Joint(Row<'a>),
    /// The chance of each part, and each part's row for each player. Independent play has one part.
    Mixture(Row<'a>, Vec<Vec<Row<'a>>>),
}

#[doc(hidden)]
impl Draw {
    /// `chances` are those of a repaired row.
    pub(crate) fn joint(chances: Vec<Natural>) -> Self {
        Self { chances, parts: Vec::new() }
    }

    /// The chance of each part, or without parts of each joint action.
    pub fn chances(&self) -> Row<'_> {
        Row::listed(&self.chances)
    }

    /// A joint table has none.
    pub fn parts(&self) -> &[Rows] {
        &self.parts
    }

    pub fn play(&self) -> Play<'_> {
        if self.parts.is_empty() {
            return Play::Joint(self.chances());
        }
        Play::Mixture(self.chances(), self.parts.iter().map(|part| part.all().collect()).collect())
    }
}

/// A mixture that is being put together. Equal parts become one, and parts of weight 0 are left out.
#[derive(Default)]
#[doc(hidden)]
pub struct Blend {
    positions: HashMap<Rows, usize>,
    parts: Vec<(BigUint, Rows)>,
}

/// What a [`Blend`] comes to.
pub(crate) enum Blended {
    Independent(Rows),
    Correlated(Draw),
}

#[doc(hidden)]
impl Blend {
    pub fn add(&mut self, weight: BigUint, rows: Rows) {
        if weight.is_zero() {
            return;
        }
        match self.positions.entry(rows) {
            Entry::Occupied(entry) => self.parts[*entry.get()].0 += weight,
            Entry::Vacant(entry) => {
                self.parts.push((weight, entry.key().clone()));
                entry.insert(self.parts.len() - 1);
            }
        }
    }

    pub(crate) fn finish(self) -> Result<Blended, Problem> {
        let (weights, mut parts): (Vec<BigUint>, Vec<Rows>) = self.parts.into_iter().unzip();
        match parts.len() {
            0 => Err(Problem::new("expected a part of positive weight, found none")),
            1 => Ok(Blended::Independent(parts.remove(0))),
            _ => Ok(Blended::Correlated(Draw { chances: shares(&weights)?, parts })),
        }
    }
}

/// Weights that are not all 0, as a row in lowest terms: their sum, and then each of them.
pub(crate) fn shares(weights: &[BigUint]) -> Result<Vec<Natural>, Problem> {
    let total: BigUint = weights.iter().sum();
    let mut divisor = total.clone();
    for weight in weights {
        if !divisor.is_one() {
            divisor = gcd(&divisor, weight);
        }
    }
    let denominator = total / &divisor;
    check_row_size(denominator.bits(), weights.len())?;
    let numerators = weights.iter().map(|weight| Natural::from(&(weight / &divisor)));
    Ok(std::iter::once(Natural::from(&denominator)).chain(numerators).collect())
}

/// Integers in the proportions of these weights. A negative weight is refused.
#[doc(hidden)]
pub fn whole_weights(weights: &[&Rational]) -> Result<Vec<BigUint>, Problem> {
    let mut common = BigUint::one();
    for weight in weights {
        if weight.is_negative() {
            return Err(Problem::new(format!("expected a weight of at least 0, found {}", brief(weight))));
        }
        common = lcm(&common, weight.denom().magnitude());
        check_row_size(common.bits(), weights.len())?;
    }
    Ok(weights.iter().map(|weight| weight.numer().magnitude() * (&common / weight.denom().magnitude())).collect())
}

#[doc(hidden)]
impl Play<'_> {
    /// The chance of each joint action of all players, times one factor that makes every chance an integer.
    pub fn table(&self) -> Result<Vec<BigUint>, Problem> {
        let numerators = |row: &Row<'_>| (0..row.actions()).map(|action| row.numerator(action).to_big()).collect();
        let (weights, parts) = match self {
            Self::Joint(chances) => return Ok(numerators(chances)),
            Self::Mixture(weights, parts) => (weights, parts),
        };
        crate::game::check_joint_actions(parts[0].iter().map(Row::actions))?;
        let mut sum = TableSum::default();
        for (part, rows) in parts.iter().enumerate() {
            let mut table = vec![BigUint::one()];
            for own in rows.iter().map(numerators) {
                table = table.iter().flat_map(|so_far| own.iter().map(move |numerator| so_far * numerator)).collect();
            }
            sum.add(&weights.numerator(part).to_big(), &table)?;
        }
        Ok(sum.entries)
    }
}

/// A weighted sum of tables, each of which is first divided by its own total.
pub(crate) struct TableSum {
    /// Over `denominator`.
    pub entries: Vec<BigUint>,
    denominator: BigUint,
}

impl Default for TableSum {
    fn default() -> Self {
        Self { entries: Vec::new(), denominator: BigUint::one() }
    }
}

impl TableSum {
    pub fn add(&mut self, weight: &BigUint, table: &[BigUint]) -> Result<(), Problem> {
        let total: BigUint = table.iter().sum();
        let common = lcm(&self.denominator, &total);
        check_row_size(common.bits(), table.len())?;
        let (growth, factor) = (&common / &self.denominator, &common / total * weight);
        self.entries.resize(table.len(), BigUint::ZERO);
        for (entry, own) in self.entries.iter_mut().zip(table) {
            *entry = &*entry * &growth + own * &factor;
        }
        self.denominator = common;
        Ok(())
    }
}
