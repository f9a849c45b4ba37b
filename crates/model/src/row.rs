//! Distributions as integers over one denominator, and the repair of rows that nearly sum to 1.

use gapcert_hints::WrongSum;
use num_bigint::{BigInt, BigUint};
use num_traits::{CheckedAdd, CheckedMul, Signed, ToPrimitive};

use crate::number::{Number, brief, gcd, gcd_short, lowest_terms};
use crate::{Problem, Rational, limits};

/// A non-negative integer that stays off the heap up to 128 bits.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub struct Natural(Limbs);

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Limbs {
    Short([u64; 2]),
    Long(Box<[u64]>),
}

static ONE: Natural = Natural::new(1);

#[doc(hidden)]
impl Natural {
    pub const fn new(value: u128) -> Self {
        Self(Limbs::Short([value as u64, (value >> 64) as u64]))
    }

    /// The digits in base 2^64, least significant first. Zero has none.
    #[inline]
    pub fn limbs(&self) -> &[u64] {
        match &self.0 {
            Limbs::Short([0, 0]) => &[],
            Limbs::Short(limbs @ [_, 0]) => &limbs[..1],
            Limbs::Short(limbs) => limbs,
            Limbs::Long(limbs) => limbs,
        }
    }

    #[inline]
    pub fn to_u128(&self) -> Option<u128> {
        match self.0 {
            Limbs::Short([low, high]) => Some(u128::from(high) << 64 | u128::from(low)),
            Limbs::Long(_) => None,
        }
    }

    pub fn to_big(&self) -> BigUint {
        let halves = self.limbs().iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
        self.to_u128().map_or_else(|| BigUint::new(halves.collect()), BigUint::from)
    }
}

impl From<&BigUint> for Natural {
    fn from(value: &BigUint) -> Self {
        value.to_u128().map_or_else(|| Self(Limbs::Long(value.to_u64_digits().into())), Self::new)
    }
}

/// One player's distribution over actions: numerators over their least common denominator.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct Row<'a>(Entries<'a>);

#[derive(Debug, Clone)]
enum Entries<'a> {
    /// The denominator, then the numerators.
    Listed(&'a [Natural]),
    Uniform(Natural),
}

#[doc(hidden)]
impl<'a> Row<'a> {
    pub(crate) fn listed(entries: &'a [Natural]) -> Self {
        Self(Entries::Listed(entries))
    }

    pub(crate) fn uniform(actions: usize) -> Self {
        Self(Entries::Uniform(Natural::new(actions as u128)))
    }

    pub fn actions(&self) -> usize {
        match &self.0 {
            Entries::Listed(entries) => entries.len() - 1,
            Entries::Uniform(actions) => actions.limbs()[0] as usize,
        }
    }

    #[inline]
    pub fn denominator(&self) -> &Natural {
        match &self.0 {
            Entries::Listed(entries) => &entries[0],
            Entries::Uniform(actions) => actions,
        }
    }

    #[inline]
    pub fn numerator(&self, action: usize) -> &'a Natural {
        match &self.0 {
            Entries::Listed(entries) => &entries[action + 1],
            Entries::Uniform(_) => &ONE,
        }
    }

    pub fn probability(&self, action: usize) -> Rational {
        lowest_terms(self.numerator(action).to_big().into(), self.denominator().to_big())
    }

    /// Numerators in lowest terms sum to their denominator, so they alone tell rows apart.
    fn numerators(&self) -> impl Iterator<Item = &'a Natural> {
        (0..self.actions()).map(|action| self.numerator(action))
    }
}

impl PartialEq for Row<'_> {
    fn eq(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (Entries::Uniform(a), Entries::Uniform(b)) if a == b)
            || self.numerators().eq(other.numerators())
    }
}

impl Eq for Row<'_> {}

impl std::hash::Hash for Row<'_> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        for limbs in self.numerators().map(Natural::limbs) {
            // Zero has no limbs, but must count, or all pure rows would hash alike.
            state.write_u64(limbs.first().copied().unwrap_or(0));
            limbs.iter().skip(1).for_each(|&limb| state.write_u64(limb));
        }
    }
}

/// The integers in which a row is repaired: machine words while they suffice, then long ones.
pub(crate) trait Width: Clone + Ord + Signed + CheckedAdd + CheckedMul + From<i32> + Into<BigInt> {
    fn parts(number: &Number) -> Option<(Self, Self)>;
    fn gcd(&self, other: &Self) -> Self;
    fn natural(&self) -> Natural;
    fn over(self, denominator: Self) -> Number;
    /// The length, or 0 for a machine word, which is within every limit.
    fn long_bits(&self) -> u64 {
        0
    }
}

impl Width for i128 {
    fn parts(number: &Number) -> Option<(Self, Self)> {
        match *number {
            Number::Short(numerator, denominator) if numerator > i128::MIN => Some((numerator, denominator)),
            _ => None,
        }
    }
    fn gcd(&self, other: &Self) -> Self {
        gcd_short(self.unsigned_abs(), other.unsigned_abs()) as i128
    }
    fn natural(&self) -> Natural {
        Natural::new(self.unsigned_abs())
    }
    fn over(self, denominator: Self) -> Number {
        Number::Short(self, denominator)
    }
}

impl Width for BigInt {
    fn parts(number: &Number) -> Option<(Self, Self)> {
        Some(number.to_rational().into_raw())
    }
    fn gcd(&self, other: &Self) -> Self {
        gcd(self.magnitude(), other.magnitude()).into()
    }
    fn natural(&self) -> Natural {
        self.magnitude().into()
    }
    fn over(self, denominator: Self) -> Number {
        lowest_terms(self, denominator.into_parts().1).into()
    }
    fn long_bits(&self) -> u64 {
        self.bits()
    }
}

/// Refuses a row of so many entries whose common denominator has too many bits.
#[inline]
pub(crate) fn check_row_size(bits: u64, entries: usize) -> Result<(), Problem> {
    // A digit is less than 10/3 bits.
    if bits > (limits::DIGITS as u64 + u64::from(limits::EXPONENT)) * 10 / 3 {
        let most = limits::DIGITS;
        return Err(Problem::new(format!("the row's common denominator passes the limit of {most} digits")));
    }
    if bits.saturating_mul(entries as u64) > limits::ROW_BITS {
        let most = limits::ROW_BITS;
        return Err(Problem::new(format!("over its common denominator the row passes the limit of {most} bits")));
    }
    Ok(())
}

/// Repairs `entries` and appends the denominator and the numerators to `out`.
///
/// Entries in [-1e-9, 0) become 0. Then, if the sum is within `tolerance` of 1, the first largest
/// entry takes up the difference. Returns the largest change of an entry, or `None`, with `out`
/// untouched, if `T` is too narrow.
pub(crate) fn repair<T: Width>(
    entries: &[Number],
    tolerance: &Number,
    scaled: &mut Vec<T>,
    out: &mut Vec<Natural>,
) -> Option<Result<Number, Problem>> {
    let mut common = T::one();
    for entry in entries {
        let denominator = T::parts(entry)?.1;
        if denominator != common {
            common = (denominator.clone() / common.gcd(&denominator)).checked_mul(&common)?;
        }
        if let Err(problem) = check_row_size(common.long_bits(), entries.len()) {
            return Some(Err(problem));
        }
    }
    let show = |numerator: &T| brief(&numerator.clone().over(common.clone()).to_rational());
    let (mut sum, mut change, mut largest) = (T::zero(), T::zero(), 0);
    scaled.clear();
    for (index, entry) in entries.iter().enumerate() {
        let (numerator, denominator) = T::parts(entry)?;
        let mut entry =
            if denominator == common { numerator } else { numerator.checked_mul(&(common.clone() / denominator))? };
        if entry.is_negative() {
            let size = entry.checked_mul(&T::from(-1))?;
            if size.checked_mul(&T::from(1_000_000_000))? > common {
                let (position, found) = (index + 1, show(&entry));
                return Some(Err(Problem::new(format!(
                    "expected probabilities, but entry {position} is {found}{}",
                    gapcert_hints::NEGATIVE_CHANCE
                ))));
            }
            (change, entry) = (change.max(size), T::zero());
        }
        sum = sum.checked_add(&entry)?;
        scaled.push(entry);
        if scaled[index] > scaled[largest] {
            largest = index;
        }
    }
    let missing = common.clone() - sum.clone();
    let (allowed, per) = T::parts(tolerance)?;
    let near = missing.abs().checked_mul(&per)? <= allowed.checked_mul(&common)?;
    if !near || sum.is_zero() || (scaled[largest].clone() + missing.clone()).is_negative() {
        let hint = WrongSum {
            is_zero: sum.is_zero(),
            has_whole_entries: scaled.iter().all(|entry| (entry.clone() % common.clone()).is_zero()),
            is_near: missing.abs() < common.clone() / T::from(WrongSum::NEAR),
        }
        .hint();
        return Some(Err(Problem::new(format!(
            "expected probabilities that sum to 1, found a sum of {}{hint}",
            show(&sum)
        ))));
    }
    scaled[largest] = scaled[largest].clone() + missing.clone();
    // The entries sum to the denominator, so the last one adds nothing to the divisor.
    let mut divisor = common.clone();
    for entry in &scaled[..scaled.len() - 1] {
        if !divisor.is_one() {
            divisor = divisor.gcd(entry);
        }
    }
    let reduce =
        |entry: &T| if divisor.is_one() { entry.natural() } else { (entry.clone() / divisor.clone()).natural() };
    out.extend(std::iter::once(&common).chain(&*scaled).map(reduce));
    Some(Ok(change.max(missing.abs()).over(common)))
}
