//! Fractions of long integers that are reduced only once, at the end.

use gapcert_model::Rational;

use super::Integer;

/// The denominator is positive.
#[derive(Debug, Clone)]
pub struct Quotient {
    pub above: Integer,
    pub below: Integer,
}

impl Quotient {
    pub fn new(above: Integer, below: Integer) -> Self {
        Self { above, below }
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

    pub fn times(&self, other: &Self) -> Self {
        Self::new(&self.above * &other.above, &self.below * &other.below)
    }

    #[must_use]
    pub fn scaled(self, by: &Integer) -> Self {
        if by.is_one() { self } else { Self::new(&self.above * by, self.below) }
    }

    #[must_use]
    pub fn over(self, by: &Integer) -> Self {
        Self::new(self.above, &self.below * by)
    }

    /// The sum, over the least common denominator.
    pub fn plus(&self, other: &Self) -> Self {
        if self.below == other.below {
            return Self::new(&self.above + &other.above, self.below.clone());
        }
        let times = &self.below / &other.below;
        if &times * &other.below == self.below {
            return Self::new(&self.above + &(&other.above * &times), self.below.clone());
        }
        let common = self.below.gcd(&other.below);
        let grow = &other.below / &common;
        Self::new(&(&self.above * &grow) + &(&other.above * &(&self.below / &common)), &self.below * &grow)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Self::new(other.above.clone().negated_if(true), other.below.clone()))
    }

    /// The sum. A running denominator serves while it stays short, as it does for decimals. Unrelated
    /// denominators are added in a balanced tree, which keeps the cost below quadratic.
    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = Vec::new();
        for term in terms.into_iter().filter(|term| !term.above.is_zero()) {
            match parts.last_mut().filter(|last| last.below.bits() < 2 * term.below.bits() + 512) {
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
        &self.above * &other.below > &other.above * &self.below
    }

    /// The nearest multiple of 10 to the minus `places`, on one side.
    pub fn rounded(&self, places: i64, up: bool) -> Self {
        let power = Integer::from_big(&num_bigint::BigInt::from(10).pow(places.unsigned_abs() as u32));
        let grid = if places < 0 { Self::new(power, 1_u64.into()) } else { Self::new(1_u64.into(), power) };
        let (above, below) = (&self.above * &grid.below, &self.below * &grid.above);
        let away = !(&above % &below).is_zero() && up != above.is_negative();
        grid.scaled(&(&(&above / &below) + &Integer::from(u64::from(away)).negated_if(!up)))
    }

    /// The fraction in lowest terms.
    pub fn reduced(&self) -> Rational {
        let common = self.above.gcd(&self.below);
        Rational::new_raw((&self.above / &common).to_big(), (&self.below / &common).to_big())
    }
}

impl From<&Rational> for Quotient {
    fn from(value: &Rational) -> Self {
        Self::new(Integer::from_big(value.numer()), Integer::from_big(value.denom()))
    }
}
