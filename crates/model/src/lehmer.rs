//! Lehmer's shortcut for Euclid's algorithm, as in Knuth's *Seminumerical Algorithms*, section 4.5.2.
//!
//! The leading bits of two numbers settle their first few dozen quotients. Those steps are then applied in one pass
//! over the words, which makes a gcd of the longest numbers a hundred times faster.

use num_bigint::BigUint;

/// No factor reaches this, so a factor times a word, and a difference of two such with a carry, fit in an `i128`.
const FACTORS: i128 = 1 << 62;

/// The factors of the larger and of the smaller number that give one of the next two.
type Factors = [i128; 2];

/// Takes Euclid's steps for as long as the leading bits settle them. The first number is and stays the larger.
pub(crate) fn shorten(larger: BigUint, smaller: BigUint) -> (BigUint, BigUint) {
    if smaller.bits() <= 128 {
        return (larger, smaller);
    }
    let (mut larger, mut smaller) = (larger.to_u64_digits(), smaller.to_u64_digits());
    smaller.resize(larger.len(), 0);
    while larger.len() > 2
        && let Some((first, second)) = leading_steps(&larger, &smaller)
    {
        let mut carries = [0, 0];
        for (high, low) in larger.iter_mut().zip(&mut smaller) {
            let words = [*high, *low];
            *high = combine(first, words, &mut carries[0]);
            *low = combine(second, words, &mut carries[1]);
        }
        assert_eq!(carries, [0, 0], "a remainder is not negative, and no longer than the numbers");
        while larger.last() == Some(&0) {
            larger.pop();
            smaller.pop();
        }
    }
    (from_words(&larger), from_words(&smaller))
}

/// One word of a combination of the two numbers.
#[inline]
fn combine(factors: Factors, words: [u64; 2], carry: &mut i128) -> u64 {
    // The factors are below 2^62 in size, so the first two casts lose nothing. The last takes the low word.
    let sum = i128::from(factors[0] as i64) * i128::from(words[0])
        + i128::from(factors[1] as i64) * i128::from(words[1])
        + *carry;
    *carry = sum >> 64;
    sum as u64
}

/// The factors of as many steps as are certain, or `None` if not even one is.
fn leading_steps(larger: &[u64], smaller: &[u64]) -> Option<(Factors, Factors)> {
    let (top, spare) = (larger.len() - 1, larger[larger.len() - 1].leading_zeros());
    let leading = |words: &[u64]| {
        let high = u128::from(words[top]) << 64 | u128::from(words[top - 1]);
        // These 126 bits fit, and so they do with a factor added.
        ((high << spare | u128::from(words[top - 2]) << spare >> 64) >> 2) as i128
    };
    let (mut high, mut low, mut first, mut second) = (leading(larger), leading(smaller), [1, 0], [0, 1]);
    // The true quotient lies between those of the two extremes that the dropped bits allow.
    while low + second[0] > 0 && low + second[1] > 0 {
        let quotient = (high + first[0]) / (low + second[0]);
        if quotient != (high + first[1]) / (low + second[1]) || quotient >= FACTORS {
            break;
        }
        let next = [first[0] - quotient * second[0], first[1] - quotient * second[1]];
        if next[0].abs() >= FACTORS || next[1].abs() >= FACTORS {
            break;
        }
        (high, low, first, second) = (low, high - quotient * low, second, next);
    }
    (first != [1, 0]).then_some((first, second))
}

fn from_words(words: &[u64]) -> BigUint {
    // The casts take a word's low half and its high one.
    BigUint::new(words.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
}
