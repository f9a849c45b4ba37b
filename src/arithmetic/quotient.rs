//! Fractions of long integers that are reduced only once, at the end.

use gapcert_model::Rational;

use super::Integer;

/// The denominator is positive.
#[derive(Debug, Clone)]
pub struct Quotient {
    pub numerator: Integer,
    pub denominator: Integer,
}

impl Quotient {
    pub fn new(numerator: Integer, denominator: Integer) -> Self {
        Self { numerator, denominator }
    }

    pub fn zero() -> Self {
        Self::new(Integer::default(), 1_u64.into())
    }

    /// A finite float times 2 to the power of `exponent`, exactly.
    pub fn from_float(value: f64, exponent: i64) -> Self {
        if value == 0.0 {
            return Self::zero();
        }
        let (mantissa, own, sign) = num_traits::Float::integer_decode(value);
        let exponent = exponent + i64::from(own);
        Self::new(
            Integer::from(mantissa).shifted(exponent.max(0) as u64).negated_if(sign < 0),
            Integer::from(1_u64).shifted((-exponent).max(0) as u64),
        )
    }

    /// About this number, in units of 2 to the power of `scale`.
    pub fn to_float(&self, scale: i64) -> f64 {
        let size = super::limbs::ratio(&self.numerator.to_limbs(), &self.denominator.to_limbs(), scale);
        if self.numerator.is_negative() { -size } else { size }
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::new(&self.numerator * &other.numerator, &self.denominator * &other.denominator)
    }

    #[must_use]
    pub fn scaled(self, by: &Integer) -> Self {
        if by.is_one() { self } else { Self::new(&self.numerator * by, self.denominator) }
    }

    #[must_use]
    pub fn over(self, by: &Integer) -> Self {
        Self::new(self.numerator, &self.denominator * by)
    }

    /// The sum, over the least common denominator.
    pub fn plus(&self, other: &Self) -> Self {
        if self.denominator == other.denominator {
            return Self::new(&self.numerator + &other.numerator, self.denominator.clone());
        }
        let times = &self.denominator / &other.denominator;
        if &times * &other.denominator == self.denominator {
            return Self::new(&self.numerator + &(&other.numerator * &times), self.denominator.clone());
        }
        let common = self.denominator.gcd(&other.denominator);
        let grow = &other.denominator / &common;
        Self::new(
            &(&self.numerator * &grow) + &(&other.numerator * &(&self.denominator / &common)),
            &self.denominator * &grow,
        )
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Self::new(other.numerator.clone().negated_if(true), other.denominator.clone()))
    }

    /// The sum. A running denominator serves while it stays short, as it does for decimals. Unrelated
    /// denominators are added in a balanced tree, which keeps the cost below quadratic.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = Vec::new();
        for term in terms.into_iter().filter(|term| !term.numerator.is_zero()) {
            match parts.last_mut().filter(|last| last.denominator.bits() < 2 * term.denominator.bits() + 512) {
                Some(last) => *last = last.plus(&term),
                None => parts.push(term),
            }
        }
        while parts.len() > 1 {
            parts = parts
                .chunks(2)
                .map(|pair| pair.get(1).map_or_else(|| pair[0].clone(), |right| pair[0].plus(right)))
                .collect();
        }
        parts.pop().unwrap_or_else(Self::zero)
    }

    pub fn exceeds(&self, other: &Self) -> bool {
        &self.numerator * &other.denominator > &other.numerator * &self.denominator
    }

    /// The nearest multiple of 10 to the minus `places`, on one side.
    pub fn rounded(&self, places: i64, up: bool) -> Self {
        let power = Integer::from_big(&num_bigint::BigInt::from(10).pow(places.unsigned_abs() as u32));
        let grid = if places < 0 { Self::new(power, 1_u64.into()) } else { Self::new(1_u64.into(), power) };
        let (numerator, denominator) = (&self.numerator * &grid.denominator, &self.denominator * &grid.numerator);
        let away = !(&numerator % &denominator).is_zero() && up != numerator.is_negative();
        grid.scaled(&(&(&numerator / &denominator) + &Integer::from(u64::from(away)).negated_if(!up)))
    }

    /// The fraction in lowest terms.
    pub fn reduced(&self) -> Rational {
        let common = self.numerator.gcd(&self.denominator);
        Rational::new_raw((&self.numerator / &common).to_big(), (&self.denominator / &common).to_big())
    }
}

impl From<&Rational> for Quotient {
    fn from(value: &Rational) -> Self {
        Self::new(Integer::from_big(value.numer()), Integer::from_big(value.denom()))
    }
}
