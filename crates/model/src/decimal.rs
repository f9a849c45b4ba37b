//! Short decimals. Nearly every number of a large game is one, since a float stands for its shortest decimal.

use num_traits::ToPrimitive;

use crate::Rational;
use crate::number::Number;

/// The most digits after the point. 10^38 is the largest power of ten in an `i128`.
pub const PLACES: usize = 38;
/// A decimal's digits, taken as one integer, are smaller in size than 2 to this power. That leaves room in
/// twelve bytes for the sign and the places.
pub(crate) const DIGIT_BITS: u32 = 87;

const fn powers(base: u128) -> [u128; PLACES + 1] {
    let (mut powers, mut exponent) = ([1; PLACES + 1], 1);
    while exponent <= PLACES {
        powers[exponent] = powers[exponent - 1] * base;
        exponent += 1;
    }
    powers
}

/// By exponent.
pub static POWERS_OF_TEN: [u128; PLACES + 1] = powers(10);
/// By exponent.
pub static POWERS_OF_FIVE: [u128; PLACES + 1] = powers(5);

/// `digits / 10^places`, with as few places as the number allows. So equal numbers have equal fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decimal {
    pub(crate) digits: i128,
    pub(crate) places: usize,
}

/// A fifth of the number, if that is whole. Words divide much faster than pairs of words.
#[inline]
pub(crate) fn fifth(number: u128) -> Option<u128> {
    match u64::try_from(number) {
        Ok(word) => word.is_multiple_of(5).then_some(u128::from(word / 5)),
        Err(_) => number.is_multiple_of(5).then_some(number / 5),
    }
}

impl Decimal {
    pub const ZERO: Self = Self { digits: 0, places: 0 };
    pub const ONE: Self = Self { digits: 1, places: 0 };

    /// `digits / 10^places`, if that is short enough.
    #[inline]
    pub fn new(mut digits: i128, mut places: usize) -> Option<Self> {
        // Most digits fit a word, which divides much faster than a pair of words.
        if let Ok(mut word) = i64::try_from(digits) {
            while word % 10 == 0 && places > 0 {
                (word, places) = (word / 10, places - 1);
            }
            return (places <= PLACES).then_some(Self { digits: word.into(), places });
        }
        while digits % 2 == 0 && places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        (digits.unsigned_abs() >> DIGIT_BITS == 0 && places <= PLACES).then_some(Self { digits, places })
    }

    /// The same number, if it is a short decimal. The fraction is in lowest terms.
    pub fn of(value: &Rational) -> Option<Self> {
        let (numerator, denominator) = (value.numer().to_i128()?, value.denom().to_u128()?);
        let twos = denominator.trailing_zeros() as usize;
        let fives = POWERS_OF_FIVE.binary_search(&(denominator >> twos)).ok()?;
        let places = twos.max(fives);
        let power = *POWERS_OF_TEN.get(places)?;
        Self::new(numerator.checked_mul(i128::try_from(power / denominator).ok()?)?, places)
    }

    #[inline]
    pub fn digits(self) -> i128 {
        self.digits
    }

    #[inline]
    pub fn places(self) -> usize {
        self.places
    }

    #[inline]
    #[must_use]
    pub fn negated(self) -> Self {
        Self { digits: -self.digits, ..self }
    }

    /// The digits that the number has with `places` places, which are at least its own.
    #[inline]
    pub(crate) fn digits_with(self, places: usize) -> Option<i128> {
        // Every power in the table fits an `i128`.
        self.digits.checked_mul(POWERS_OF_TEN[places - self.places] as i128)
    }

    /// The sum, if it is short enough.
    #[inline]
    pub fn plus(self, other: Self) -> Option<Self> {
        let places = self.places.max(other.places);
        Self::new(self.digits_with(places)?.checked_add(other.digits_with(places)?)?, places)
    }

    /// The numerator's size and the denominator, in lowest terms.
    #[inline(always)]
    pub(crate) fn lowest_terms(self) -> (u128, u128) {
        let size = self.digits.unsigned_abs();
        if self.places == 0 {
            return (size, 1);
        }
        let twos = self.places.min(size.trailing_zeros() as usize);
        let (mut size, mut fives) = (size >> twos, 0);
        while fives < self.places
            && let Some(fifth) = fifth(size)
        {
            (size, fives) = (fifth, fives + 1);
        }
        (size, POWERS_OF_FIVE[self.places - fives] << (self.places - twos))
    }

    pub fn to_number(self) -> Number {
        Number::Short(self.digits, POWERS_OF_TEN[self.places] as i128)
    }

    pub fn to_rational(self) -> Rational {
        let (size, denominator) = self.lowest_terms();
        Rational::new_raw((self.digits.signum() * size as i128).into(), denominator.into())
    }
}
