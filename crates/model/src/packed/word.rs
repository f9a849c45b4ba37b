//! One exact number in twelve bytes: a short decimal, or the position of a fraction in its block's list.

use std::collections::HashMap;

use num_bigint::BigInt;

use crate::Rational;
use crate::decimal::Decimal;

/// An exact number of a table.
#[derive(Debug, Clone, Copy)]
pub enum Stored<'a> {
    Decimal(Decimal),
    /// In lowest terms. It is no short decimal, so it is not 0.
    Fraction(&'a Rational),
}

impl Stored<'_> {
    #[inline]
    pub fn is_zero(self) -> bool {
        matches!(self, Self::Decimal(Decimal::ZERO))
    }

    pub fn to_rational(self) -> Rational {
        match self {
            Self::Decimal(decimal) => decimal.to_rational(),
            Self::Fraction(fraction) => fraction.clone(),
        }
    }
}

/// An integer of 88 bits with its sign, and a byte. Within a block, equal numbers have equal words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub(super) struct Word {
    /// The integer's low 64 bits.
    low: u64,
    /// Its high 24 bits, and then the byte: a decimal's places, or `FRACTION`.
    high: i32,
}

/// More places than any decimal has.
const FRACTION: u8 = u8::MAX;

impl Word {
    /// The integer's size is below 2^87, so the two casts between them keep all of it.
    #[inline]
    fn new(integer: i128, byte: u8) -> Self {
        Self { low: integer as u64, high: ((integer >> 64) as i32) << 8 | i32::from(byte) }
    }

    #[inline]
    pub fn of(decimal: Decimal) -> Self {
        // A decimal has at most 38 places.
        Self::new(decimal.digits, decimal.places as u8)
    }

    #[inline]
    pub fn get(self, fractions: &[Rational]) -> Stored<'_> {
        // The cast takes the low byte.
        match self.high as u8 {
            FRACTION => Stored::Fraction(&fractions[self.low as usize]),
            places => {
                let digits = i128::from(self.high >> 8) << 64 | i128::from(self.low);
                Stored::Decimal(Decimal { digits, places: places.into() })
            }
        }
    }
}

/// The fractions of a block that is being built, each stored once.
#[derive(Debug, Default)]
pub(super) struct Fractions {
    pub list: Vec<Rational>,
    positions: HashMap<(BigInt, BigInt), usize>,
}

impl Fractions {
    /// The word for a number in lowest terms.
    pub fn word(&mut self, value: &Rational) -> Word {
        if let Some(decimal) = Decimal::of(value) {
            return Word::of(decimal);
        }
        let position = *self.positions.entry(value.clone().into_raw()).or_insert_with(|| {
            self.list.push(value.clone());
            self.list.len() - 1
        });
        Word::new(position as i128, FRACTION)
    }
}
