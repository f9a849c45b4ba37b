//! Proved enclosures of real numbers, and integers that are certain.
//!
//! An [`Interval`] holds two binary floats of a chosen precision. Every operation rounds its lower
//! end down and its upper end up, with `dashu-float`'s correctly rounded functions, so the true
//! value stays inside. An operation that may be undefined on its interval, such as a division by
//! one that holds 0, gives the *unbounded* interval, and a higher precision may cure that.
//!
//! No precision separates an integer from itself, so refinement stops at [`MOST_PRECISION`] and
//! says that it is undecided. A caller that can test the tie exactly then does so.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Sub};

use dashu_float::round::mode::{Down, Up};
use dashu_float::{Context, Repr};
use gapcert_model::Rational;
use num_bigint::BigInt;
use num_traits::One;

type Float = Repr<2>;

/// The bits at which refinement gives up.
pub const MOST_PRECISION: usize = 1 << 14;
/// Binary exponents past this are treated as unbounded, so that adding two cannot overflow.
const MOST_EXPONENT: usize = isize::MAX as usize / 8;

/// A closed interval that holds a real number.
#[derive(Debug, Clone)]
pub struct Interval {
    /// `None` if nothing is known.
    ends: Option<(Float, Float)>,
    precision: usize,
}

/// One correctly rounded operation, in one direction.
macro_rules! rounded {
    ($way:ty, $precision:expr, $operation:ident($($argument:expr),*)) => {
        Context::<$way>::new($precision).$operation($($argument),*).ok().map(|result| result.value().into_repr())
    };
}

/// The interval of an increasing function's values.
macro_rules! increasing {
    ($interval:expr, $operation:ident($($argument:expr),*)) => {
        $interval.map(|lower, upper, precision| {
            rounded!(Down, precision, $operation(lower $(, $argument)*))
                .zip(rounded!(Up, precision, $operation(upper $(, $argument)*)))
        })
    };
}

/// The interval of a function of two numbers whose extremes are at the corners.
macro_rules! at_corners {
    ($left:expr, $right:expr, $operation:ident) => {
        $left.join($right, |(a, b), (c, d), precision| {
            let corners = [(a, c), (a, d), (b, c), (b, d)];
            let lower = corners.map(|(x, y)| rounded!(Down, precision, $operation(x, y)));
            let upper = corners.map(|(x, y)| rounded!(Up, precision, $operation(x, y)));
            let all = |ends: [Option<Float>; 4]| ends.into_iter().collect::<Option<Vec<_>>>();
            all(lower)?.into_iter().min().zip(all(upper)?.into_iter().max())
        })
    };
}

impl Interval {
    /// Encloses a rational, with ends of `precision` bits.
    pub fn of(value: &Rational, precision: usize) -> Self {
        &Self::whole(value.numer().clone(), precision) / &Self::whole(value.denom().clone(), precision)
    }

    /// Encloses an integer, with ends of `precision` bits.
    pub fn whole(value: impl Into<BigInt>, precision: usize) -> Self {
        let (value, precision) = (value.into(), precision.max(2));
        let dropped = value.bits().saturating_sub(precision as u64);
        let end = |significand: BigInt| {
            // The digits go through text, since `dashu-float` has its own version of the integers.
            Float::new(significand.to_string().parse().expect("digits are an integer"), dropped as isize)
        };
        // A shift rounds down.
        Self::new(Some((end(&value >> dropped), end(-(-&value >> dropped)))), precision)
    }

    fn new(ends: Option<(Float, Float)>, precision: usize) -> Self {
        let usable = |end: &Float| end.is_finite() && (is_zero(end) || end.exponent().unsigned_abs() <= MOST_EXPONENT);
        let unsigned_zero = |end: Float| if is_zero(&end) { Float::zero() } else { end };
        let ends = ends.filter(|(lower, upper)| usable(lower) && usable(upper));
        Self { ends: ends.map(|(lower, upper)| (unsigned_zero(lower), unsigned_zero(upper))), precision }
    }

    fn map(&self, ends: impl FnOnce(&Float, &Float, usize) -> Option<(Float, Float)>) -> Self {
        Self::new(self.ends.as_ref().and_then(|(lower, upper)| ends(lower, upper, self.precision)), self.precision)
    }

    fn join(
        &self,
        other: &Self,
        ends: impl FnOnce(&(Float, Float), &(Float, Float), usize) -> Option<(Float, Float)>,
    ) -> Self {
        let precision = self.precision.max(other.precision);
        let both = self.ends.as_ref().zip(other.ends.as_ref());
        Self::new(both.and_then(|(left, right)| ends(left, right, precision)), precision)
    }

    /// The natural logarithm.
    #[must_use]
    pub fn ln(&self) -> Self {
        increasing!(self, ln(None))
    }

    /// The exponential.
    #[must_use]
    pub fn exp(&self) -> Self {
        increasing!(self, exp(None))
    }

    /// The square root.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        increasing!(self, sqrt())
    }

    /// The cube root.
    #[must_use]
    pub fn cbrt(&self) -> Self {
        increasing!(self, cbrt())
    }

    /// An integer power. Its cost grows with the exponent's length, not with the result's.
    #[must_use]
    pub fn pow(&self, exponent: u64) -> Self {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(Self::whole(1, self.precision), |power, bit| {
            let square = &power * &power;
            if exponent >> bit & 1 == 1 { &square * self } else { square }
        })
    }

    /// The smaller of two numbers.
    #[must_use]
    pub fn min(&self, other: &Self) -> Self {
        self.join(other, |(a, b), (c, d), _| Some((a.min(c).clone(), b.min(d).clone())))
    }

    /// The larger of two numbers.
    #[must_use]
    pub fn max(&self, other: &Self) -> Self {
        self.join(other, |(a, b), (c, d), _| Some((a.max(c).clone(), b.max(d).clone())))
    }

    /// An interval that holds both numbers, and all between them.
    #[must_use]
    pub fn hull(&self, other: &Self) -> Self {
        self.join(other, |(a, b), (c, d), _| Some((a.min(c).clone(), b.max(d).clone())))
    }

    /// How the two numbers compare, if the intervals settle that.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let ((a, b), (c, d)) = self.ends.as_ref().zip(other.ends.as_ref())?;
        (a.cmp(d) == b.cmp(c)).then(|| a.cmp(d))
    }

    /// The ends as rationals, or `None` if they are unbounded or would take over 2^24 bits to write.
    pub fn bounds(&self) -> Option<(Rational, Rational)> {
        let (lower, upper) = self.ends.as_ref()?;
        to_rational(lower).zip(to_rational(upper))
    }

    /// The least and the most that `⌊log2 x⌋` can be, for an interval above 0.
    pub fn floor_log2(&self) -> Option<(i64, i64)> {
        let (lower, upper) = self.ends.as_ref().filter(|(lower, _)| *lower > Float::zero())?;
        let of = |end: &Float| end.exponent() as i64 + end.digits() as i64 - 1;
        Some((of(lower), of(upper)))
    }

    /// The least and the most that the ceiling can be, if [`Self::bounds`] has an answer.
    pub fn ceilings(&self) -> Option<(BigInt, BigInt)> {
        self.bounds().map(|(lower, upper)| (lower.ceil().to_integer(), upper.ceil().to_integer()))
    }

    /// The least and the most that the floor can be, if [`Self::bounds`] has an answer.
    pub fn floors(&self) -> Option<(BigInt, BigInt)> {
        self.bounds().map(|(lower, upper)| (lower.floor().to_integer(), upper.floor().to_integer()))
    }
}

impl Add for &Interval {
    type Output = Interval;
    fn add(self, other: Self) -> Interval {
        at_corners!(self, other, add)
    }
}

impl Sub for &Interval {
    type Output = Interval;
    fn sub(self, other: Self) -> Interval {
        at_corners!(self, other, sub)
    }
}

impl Mul for &Interval {
    type Output = Interval;
    fn mul(self, other: Self) -> Interval {
        at_corners!(self, other, mul)
    }
}

impl Div for &Interval {
    type Output = Interval;
    fn div(self, other: Self) -> Interval {
        match other.compare(&Interval::whole(0, other.precision)) {
            Some(Ordering::Less | Ordering::Greater) => at_corners!(self, other, div),
            _ => Interval::new(None, self.precision.max(other.precision)),
        }
    }
}

/// The first answer that `attempt` gives as the precision doubles, from 64 bits to [`MOST_PRECISION`].
pub fn refine<T>(attempt: impl FnMut(usize) -> Option<T>) -> Option<T> {
    (6..=MOST_PRECISION.ilog2()).map(|power| 1 << power).find_map(attempt)
}

/// The ceiling of the number that `enclose` encloses at each precision.
///
/// The error is the tightest interval reached. Either the number is an integer or all but one, and
/// [`Interval::ceilings`] gives two neighbours, or it has more bits than [`MOST_PRECISION`].
pub fn ceiling(enclose: impl FnMut(usize) -> Interval) -> Result<BigInt, Interval> {
    certain(enclose, Interval::ceilings)
}

/// The floor, as [`ceiling`] gives the ceiling.
pub fn floor(enclose: impl FnMut(usize) -> Interval) -> Result<BigInt, Interval> {
    certain(enclose, Interval::floors)
}

fn certain(
    mut enclose: impl FnMut(usize) -> Interval,
    round: fn(&Interval) -> Option<(BigInt, BigInt)>,
) -> Result<BigInt, Interval> {
    let mut last = Interval::new(None, MOST_PRECISION);
    let outcome = refine(|precision| {
        last = enclose(precision);
        if last.floor_log2().is_some_and(|(least, _)| least > MOST_PRECISION as i64) {
            return Some(None);
        }
        round(&last).and_then(|(least, most)| (least == most).then_some(Some(least)))
    });
    outcome.flatten().ok_or(last)
}

fn is_zero(value: &Float) -> bool {
    value.is_finite() && value.significand().is_zero()
}

fn to_rational(value: &Float) -> Option<Rational> {
    let shift = Some(value.exponent().unsigned_abs()).filter(|&shift| shift <= 1 << 24)?;
    let significand = BigInt::from_signed_bytes_le(&value.significand().to_le_bytes());
    // A significand is odd or 0, so this is in lowest terms.
    Some(match value.exponent() {
        0.. => Rational::from_integer(significand << shift),
        _ => Rational::new_raw(significand, BigInt::one() << shift),
    })
}

#[cfg(test)]
mod tests {
    use num_traits::{Signed, Zero};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::parse_number;

    fn of(text: &str, precision: usize) -> Interval {
        Interval::of(&parse_number(text).unwrap(), precision)
    }

    fn rationals() -> impl Strategy<Value = Rational> {
        (any::<i128>(), 0..127_u32, 1..u128::MAX, 0..127_u32).prop_map(|(numerator, up, denominator, down)| {
            Rational::new((numerator >> up).into(), (denominator >> down).max(1).into())
        })
    }

    fn holds(interval: &Interval, value: &Rational) -> bool {
        interval.bounds().is_some_and(|(lower, upper)| lower <= *value && *value <= upper)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn operations_enclose_their_exact_results(a in rationals(), b in rationals(), precision in 2..200_usize) {
            let (x, y) = (Interval::of(&a, precision), Interval::of(&b, precision));
            prop_assert!(holds(&x, &a));
            prop_assert!(holds(&(&x + &y), &(&a + &b)));
            prop_assert!(holds(&(&x - &y), &(&a - &b)));
            prop_assert!(holds(&(&x * &y), &(&a * &b)));
            prop_assert!(b.is_zero() || holds(&(&x / &y), &(&a / &b)));
            prop_assert!(holds(&x.pow(5), &a.pow(5)));
            prop_assert!(holds(&x.min(&y), (&a).min(&b)) && holds(&x.max(&y), (&a).max(&b)));
            prop_assert!(x.compare(&y).is_none_or(|order| order == a.cmp(&b)));
            prop_assert!(holds(&Interval::of(&a.pow(2), precision).sqrt(), &a.abs()));
            prop_assert!(holds(&Interval::of(&a.pow(3), precision).cbrt(), &a));
        }

        /// ln((1+x)/(1-x)) = 2(x + x³/3 + …), and for x ≤ 1/2 the terms after x^119 sum to under x^121.
        #[test]
        fn logarithms_enclose_their_series(numerator in 1..500_i32, precision in 2..100_usize) {
            let x = Rational::new(numerator.into(), 1001.into());
            let scale = BigInt::one() << 200_u32;
            let term = |power: u32| &scale * 2 * x.numer().pow(power) / (x.denom().pow(power) * power);
            let least = Rational::new((1..120).step_by(2).map(term).sum(), scale.clone());
            let most = &least + Rational::new(1.into(), BigInt::one() << 120_u32);
            let ratio = (Rational::one() + &x) / (Rational::one() - &x);
            let (lower, upper) = Interval::of(&ratio, precision).ln().bounds().unwrap();
            prop_assert!(lower <= most && least <= upper);
            prop_assert!(upper - lower <= Rational::new(32.into(), BigInt::one() << precision));
        }
    }

    #[test]
    fn a_ceiling_next_to_an_integer_is_refined_until_it_is_certain() {
        let root = |offset: i32| move |precision| Interval::whole(BigInt::from(10).pow(120) + offset, precision).cbrt();
        let whole = BigInt::from(10).pow(40);
        assert_eq!([-1, 0, 1].map(|offset| ceiling(root(offset)).unwrap() - &whole), [0, 0, 1].map(BigInt::from));
        assert_eq!([-1, 0, 1].map(|offset| floor(root(offset)).unwrap() - &whole), [-1, 0, 0].map(BigInt::from));
    }

    #[test]
    fn an_exact_integer_ends_refinement_with_its_two_candidates() {
        let tie = ceiling(|precision| &of("8", precision).ln() / &of("2", precision).ln()).unwrap_err();
        assert_eq!(tie.ceilings(), Some((3.into(), 4.into())));
    }

    #[test]
    fn a_divisor_that_rounds_to_zero_is_refined() {
        let near_one = Rational::one() + parse_number("1e-40").unwrap();
        let reciprocal = |precision| &of("1", precision) / &Interval::of(&near_one, precision).ln();
        assert_eq!(reciprocal(64).bounds(), None);
        // 1/ln(1+x) = 1/x + 1/2 - x/12 + …
        assert_eq!(ceiling(reciprocal).unwrap(), BigInt::from(10).pow(40) + 1);
    }

    #[test]
    fn undefined_and_enormous_results_are_unbounded() {
        for interval in [of("0", 64).ln(), of("-1", 64).ln(), of("-1", 64).sqrt(), of("1e99", 64).pow(u64::MAX)] {
            assert_eq!(interval.floor_log2(), None);
            assert_eq!(interval.bounds(), None);
        }
    }

    #[test]
    fn a_power_too_long_to_write_still_has_a_certain_length() {
        // log2(10) = 3.32192809488736…
        let power = ceiling(|precision| of("10", precision).pow(1_000_000_000_000)).unwrap_err();
        assert_eq!(power.floor_log2(), Some((3_321_928_094_887, 3_321_928_094_887)));
    }
}
