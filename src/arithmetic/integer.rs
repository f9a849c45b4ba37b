//! The solver's long integers: `dashu` by default, and GMP with the `gmp` feature.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};

#[cfg(not(feature = "gmp"))]
mod backend {
    use dashu_base::{BitTest, Gcd};
    pub use dashu_int::IBig as Inner;
    use dashu_int::{UBig, Word};

    const WORDS: usize = (u64::BITS / Word::BITS) as usize;

    pub fn from_limbs(limbs: &[u64]) -> Inner {
        #[allow(clippy::modulo_one, reason = "a word is half a limb on some targets")]
        let word = |index: usize| (limbs[index / WORDS] >> (index % WORDS * Word::BITS as usize)) as Word;
        let mut short = [0; 32];
        match short.get_mut(..limbs.len() * WORDS) {
            Some(words) => {
                words.iter_mut().enumerate().for_each(|(index, slot)| *slot = word(index));
                UBig::from_words(words).into()
            }
            None => UBig::from_words(&(0..limbs.len() * WORDS).map(word).collect::<Vec<_>>()).into(),
        }
    }

    pub fn to_limbs(value: &Inner) -> Vec<u64> {
        let limb = |words: &[Word]| {
            words.iter().rev().fold(0, |limb: u128, &word| limb << Word::BITS | u128::from(word)) as u64
        };
        value.as_sign_words().1.chunks(WORDS).map(limb).collect()
    }

    pub fn bits(value: &Inner) -> u64 {
        let words = value.as_sign_words().1;
        words.last().map_or(0, |top| (words.len() as u64 - 1) * u64::from(Word::BITS) + top.bit_len() as u64)
    }

    pub fn sign(value: &Inner) -> std::cmp::Ordering {
        value.cmp(&Inner::ZERO)
    }

    pub fn gcd(left: &Inner, right: &Inner) -> Inner {
        if left.is_zero() && right.is_zero() { Inner::ZERO } else { left.gcd(right).into() }
    }
}

#[cfg(feature = "gmp")]
mod backend {
    pub use rug::Integer as Inner;
    use rug::integer::Order;

    pub fn from_limbs(limbs: &[u64]) -> Inner {
        Inner::from_digits(limbs, Order::Lsf)
    }

    pub fn to_limbs(value: &Inner) -> Vec<u64> {
        value.to_digits(Order::Lsf)
    }

    pub fn bits(value: &Inner) -> u64 {
        value.significant_digits::<bool>() as u64
    }

    pub fn sign(value: &Inner) -> std::cmp::Ordering {
        value.cmp0()
    }

    pub fn gcd(left: &Inner, right: &Inner) -> Inner {
        left.gcd_ref(right).into()
    }
}

/// An integer of any length. Division rounds toward zero.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(backend::Inner);

impl Integer {
    /// From digits in base 2^64, least significant first.
    pub fn from_limbs(limbs: &[u64]) -> Self {
        Self(backend::from_limbs(limbs))
    }

    /// The magnitude's digits in base 2^64, least significant first.
    pub fn to_limbs(&self) -> Vec<u64> {
        backend::to_limbs(&self.0)
    }

    pub fn from_big(value: &BigInt) -> Self {
        match i128::try_from(value) {
            Ok(short) => Self(short.into()),
            Err(_) => Self::from_limbs(&value.magnitude().to_u64_digits()).negated_if(value.sign() == Sign::Minus),
        }
    }

    pub fn to_big(&self) -> BigInt {
        let halves = self.to_limbs().into_iter().flat_map(|limb| [limb as u32, (limb >> 32) as u32]);
        BigInt::from_biguint(if self.is_negative() { Sign::Minus } else { Sign::Plus }, BigUint::new(halves.collect()))
    }

    #[must_use]
    pub fn negated_if(self, negate: bool) -> Self {
        if negate { Self(-self.0) } else { self }
    }

    /// The length of the magnitude.
    pub fn bits(&self) -> u64 {
        backend::bits(&self.0)
    }

    pub fn sign(&self) -> Ordering {
        backend::sign(&self.0)
    }

    pub fn is_zero(&self) -> bool {
        self.sign().is_eq()
    }

    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub fn is_one(&self) -> bool {
        self.bits() == 1 && !self.is_negative()
    }

    pub fn gcd(&self, other: &Self) -> Self {
        Self(backend::gcd(&self.0, &other.0))
    }

    /// The least common multiple of two positive numbers.
    pub fn lcm(&self, other: &Self) -> Self {
        if self == other { self.clone() } else { &(other / &self.gcd(other)) * self }
    }

    /// Times 2 to this power.
    pub fn shifted(&self, bits: u64) -> Self {
        Self(self.0.clone() << bits as usize)
    }

    /// The remainder in `0..modulus`.
    pub fn residue(&self, modulus: u64) -> u64 {
        let rest = self % &Self::from(modulus);
        let size =
            u64::try_from(&rest.clone().negated_if(rest.is_negative()).0).expect("a remainder is below its modulus");
        if rest.is_negative() { modulus - size } else { size }
    }
}

impl From<u64> for Integer {
    fn from(value: u64) -> Self {
        Self(value.into())
    }
}

impl From<u128> for Integer {
    fn from(value: u128) -> Self {
        Self(value.into())
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl std::ops::$name for &Integer {
            type Output = Integer;

            #[allow(clippy::useless_conversion, reason = "GMP's operators on references are lazy")]
            fn $method(self, other: Self) -> Integer {
                Integer(std::ops::$name::$method(&self.0, &other.0).into())
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl std::ops::AddAssign<&Self> for Integer {
    fn add_assign(&mut self, other: &Self) {
        self.0 += &other.0;
    }
}

impl<'a> std::iter::Sum<&'a Self> for Integer {
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.for_each(|term| sum += term);
        sum
    }
}

impl std::fmt::Display for Integer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
