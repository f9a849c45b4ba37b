//! The solver's long integers.

use dashu_int::{IBig, Sign, UBig};
use num_bigint::BigInt;

/// An integer of any length.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(IBig);

impl Integer {
    pub fn from_big(value: &BigInt) -> Self {
        let sign = if value.sign() == num_bigint::Sign::Minus { Sign::Negative } else { Sign::Positive };
        Self(IBig::from_parts(sign, UBig::from_le_bytes(&value.magnitude().to_bytes_le())))
    }
}

impl std::fmt::Display for Integer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
