//! Amounts of work or memory. They stop at the largest word, and so never wrap round to a small price.

use std::iter::Sum;
use std::ops::{Add, Mul};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Amount(pub u64);

impl From<usize> for Amount {
    fn from(count: usize) -> Self {
        Self(u64::try_from(count).unwrap_or(u64::MAX))
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Add<usize> for Amount {
    type Output = Self;

    fn add(self, other: usize) -> Self {
        self + Self::from(other)
    }
}

impl Mul for Amount {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0.saturating_mul(other.0))
    }
}

impl Mul<usize> for Amount {
    type Output = Self;

    fn mul(self, other: usize) -> Self {
        self * Self::from(other)
    }
}

impl Sum for Amount {
    fn sum<Terms: Iterator<Item = Self>>(terms: Terms) -> Self {
        terms.fold(Self(0), |total, term| total + term)
    }
}
