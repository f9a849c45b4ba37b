//! Numbers are read as they are written.

use gapcert_model::limits;
use gapcert_model::number::{Number, brief, gcd, gcd_short, lcm, parse_digits};
use num_bigint::{BigInt, BigUint};
use num_traits::Zero;

use super::*;

/// The numerator and the denominator, which must be in lowest terms.
fn read(text: &str) -> (BigInt, BigInt) {
    Number::parse(text).unwrap().to_rational().into_raw()
}

#[test]
fn a_decimal_is_its_digits_times_a_power_of_ten() {
    let mut random = Random(1);
    for _ in 0..20_000 {
        let (sign, whole) = (["", "-", "+"][random.below(3)], random.digits(22));
        let fraction = if random.below(3) > 0 { random.digits(42) } else { String::new() };
        let exponent = [0, 0, 1, -1][random.below(4)] * random.below(45) as i32;
        let point = if fraction.is_empty() { "" } else { "." };
        let suffix =
            if exponent == 0 { String::new() } else { format!("{}{exponent:+03}", ["e", "E"][random.below(2)]) };
        let text = format!("{sign}{whole}{point}{fraction}{suffix}");
        let expected = ratio(&format!("{sign}{whole}{fraction}")) * ratio("10").pow(exponent - fraction.len() as i32);
        assert_eq!(read(&text), expected.into_raw(), "{text}");
    }
}

#[test]
fn a_fraction_is_put_in_lowest_terms() {
    let mut random = Random(2);
    for _ in 0..5_000 {
        let text = format!("{}{}/{}6", ["", "-"][random.below(2)], random.digits(45), random.digits(45));
        assert_eq!(read(&text), ratio(&text).into_raw(), "{text}");
    }
    for edge in [i128::MIN.to_string(), i128::MAX.to_string(), u64::MAX.to_string(), format!("1/{}", u128::MAX)] {
        assert_eq!(read(&edge), ratio(&edge).into_raw());
    }
}

#[test]
fn anything_else_is_refused() {
    for text in ["", "-", ".", "e5", "1e", "1e+", "--1", "+-1", "1.2.3", "1/", "/2", "1/-2", "1/2/3", "0.5/2", "1_0"] {
        refused(Number::parse(text), &["expected a finite number"]);
    }
    for text in ["0x10", "1,5", "1 2", "NaN", "inf", "-Infinity", "١", "1.-5", "1e1.5", "1e--1"] {
        refused(Number::parse(text), &["expected a finite number"]);
    }
    refused(Number::parse("1/0"), &["divides by zero"]);
}

#[test]
fn digits_and_exponents_are_read_up_to_their_limits() {
    let ten = BigInt::from(10);
    assert_eq!(read(&"9".repeat(limits::DIGITS)).0 + 1, ten.pow(limits::DIGITS as u32));
    refused(Number::parse(&"9".repeat(limits::DIGITS + 1)), &["100001 digits", "limit"]);
    assert_eq!(read("1e-5000").1, ten.pow(5_000));
    for text in ["1e5001", "1e-5001", "0e99999999999999999999999"] {
        refused(Number::parse(text), &["exponent", "limit"]);
    }
    let long = Random(3).digits(9).repeat(9_001);
    assert_eq!(parse_digits(&long), long.parse().ok());
}

#[test]
fn common_divisors_agree_with_plain_euclid() {
    fn euclid(left: BigUint, right: BigUint) -> BigUint {
        if right.is_zero() { left } else { euclid(right.clone(), left % right) }
    }
    let mut random = Random(4);
    for _ in 0..5_000 {
        let [shared, left, right]: [BigUint; 3] = [15, 30, 30].map(|most| random.digits(most).parse().unwrap());
        let (left, right) = (left * &shared, right * shared);
        let expected = euclid(left.clone(), right.clone());
        assert_eq!(gcd(&left, &right), expected);
        if let (Ok(a), Ok(b)) = (u128::try_from(&left), u128::try_from(&right)) {
            assert_eq!(BigUint::from(gcd_short(a, b)), expected);
        }
        assert!(left.is_zero() || right.is_zero() || lcm(&left, &right) * expected == left * right);
    }
}

#[test]
fn a_brief_number_shows_where_it_was_cut() {
    for (text, shown) in
        [("0", "0"), ("-5/4", "-1.25"), ("1/3", "0.333333333…"), ("1e40", "1e40"), ("-1e-40", "-1e-40")]
    {
        assert_eq!(brief(&Number::parse(text).unwrap().to_rational()), shown);
    }
    assert_eq!(brief(&Number::parse("1.00000000000000001").unwrap().to_rational()), "1.000000000…");
}

#[test]
fn the_gcd_of_long_numbers_is_euclids() {
    let mut random = Random(9);
    for _ in 0..2_000 {
        let [common, left, right] = [60, 300, 300].map(|most| parse_digits(&random.digits(most)).unwrap());
        let (left, right) =
            (&left * &common, &right * &common + if random.below(4) == 0 { &left * &common } else { BigUint::ZERO });
        let (mut a, mut b) = (left.clone(), right.clone());
        while !b.is_zero() {
            (a, b) = (b.clone(), a % b);
        }
        assert_eq!(gcd(&left, &right), a);
    }
}
