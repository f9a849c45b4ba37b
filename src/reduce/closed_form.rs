//! The sizes of F_H(M) and its embeddings, from M, H and γ alone.
//!
//! States and transitions are counted by formula. An entry c of M appears in the embedding as
//! γ^k·c/H for k = 1, 3, …, H-1. The first powers of γ may cancel against c/H, and are multiplied out.
//! Once nothing cancels, each further round multiplies the numerator and the denominator by fixed
//! integers, so their lengths are ⌊log2 a + j·log2 r⌋ + 1. The last round is then the longest, and a
//! sum of such floors takes O(log H) steps of Euclid's algorithm. It is run at both ends of proved
//! enclosures of the logarithms, and accepted when the two sums agree.

use gapcert_model::number::gcd;
use gapcert_model::{Game, Rational};
use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::bimatrix::Bimatrix;
use super::size::{Longest, ONE_BITS, SHOWN_BITS, ZERO_BITS, bits, each_leaf};
use super::{DenseBits, Embedding, Entry, EntryKind, Size, repeat};
use crate::Error;
use crate::arithmetic::interval::{Interval, refine};
use crate::numbers::{power, product};

/// The longest horizon, at which S and β still fit in 64 bits.
pub const MOST_STEPS: u64 = 1_000_000_000_000;
/// Up to this many bits, multiplying out is quicker than logarithms.
const MULTIPLIED_BITS: u64 = 256;

/// The size of F_H(M), or of its embedding.
pub fn size(source: &Game, bimatrix: &Bimatrix, horizon: u64, embedding: Option<&Embedding>) -> Result<Size, Error> {
    repeat::check_horizon(horizon)?;
    if horizon > MOST_STEPS {
        return Err(Error::Usage(format!("a horizon of {horizon} is past the limit of {MOST_STEPS} steps")));
    }
    let (rounds, cells) = (horizon / 2, bimatrix.cells() as u64);
    let states = 1 + rounds * (1 + cells);
    let stationary = embedding.is_some_and(|embedding| !embedding.finite);
    let discount = embedding.map_or_else(Rational::one, |embedding| embedding.discount.clone());
    let name = |step: u64, name: &str| if stationary { format!("{step}:{name}") } else { name.into() };
    let entry = |kind: EntryKind, step: u64, joint: &[usize], value: Option<Rational>| {
        let entry = Entry::at(kind, (!stationary).then_some(step), &bimatrix.state, joint, Rational::zero());
        Entry { state: Some(name(step, "play")), value, ..entry }
    };

    let mut costs = Vec::new();
    for (player, table) in bimatrix.state.costs.iter().enumerate() {
        each_leaf(table, &bimatrix.state, &mut |cost, joint, copies| {
            costs.push((
                product(cost, &Rational::new(1.into(), horizon.into())),
                player,
                joint.to_vec(),
                copies.clone(),
            ));
        });
    }
    let mut lengths = Lengths { discount: &discount, rounds, logarithms: FxHashMap::default() };
    let mut known = FxHashMap::default();
    let idle_states = rounds * cells + u64::from(stationary);
    let mut dense = DenseBits { costs: BigUint::from(idle_states) * cells * 2_u8 * ZERO_BITS, ..DenseBits::default() };
    let mut first = (Appearances::default(), 0);
    for (index, (cost, .., copies)) in costs.iter().enumerate() {
        let own = known.entry((cost.numer(), cost.denom())).or_insert_with(|| lengths.appearances(cost));
        let own = own.ok_or_else(|| undecided(horizon))?;
        dense.costs += copies * own.total;
        if (own.most, own.exponent) > (first.0.most, first.0.exponent) {
            first = (own, index);
        }
    }

    let mut longest = Longest::default();
    let (Appearances { most, exponent, .. }, (cost, player, joint, _)) = (first.0, &costs[first.1]);
    longest.offer(most, || {
        let value = (most <= SHOWN_BITS).then(|| match cost.is_zero() {
            true => Rational::zero(),
            false => product(cost, &power(&discount, exponent as usize)),
        });
        entry(EntryKind::Cost(source.players()[*player].name.clone()), horizon - exponent, joint, value)
    });
    longest.offer(ONE_BITS, || entry(EntryKind::Transition(Some(name(2, "(0, 0)"))), 1, &[], Some(Rational::one())));
    if embedding.is_some() {
        dense.discount = bits(&discount);
        longest.offer(dense.discount, || Entry::discount(&discount));
    }
    // Every row of probabilities is one 1 among zeros.
    let row = |width: u64| BigUint::from(width - 1) * ZERO_BITS + ONE_BITS;
    dense.transitions = cells * if stationary { row(states) * states } else { (row(cells) + row(1) * cells) * rounds };
    let (beta, longest) = longest.0.expect("an entry was offered");
    let max_actions = bimatrix.rows.max(bimatrix.columns) as u64;
    Ok(Size { horizon: (!stationary).then_some(horizon), states, max_actions, beta, longest, dense_bits: dense })
}

fn undecided(horizon: u64) -> Error {
    Error::Usage(format!("at a horizon of {horizon} an entry is too near a power of two for its length to be certain"))
}

/// The bits of γ^k·c over k = 1, 3, …, H-1.
#[derive(Debug, Clone, Copy, Default)]
struct Appearances {
    total: u128,
    most: u64,
    /// The largest k with the most bits, which is the earliest step.
    exponent: u64,
}

struct Lengths<'a> {
    discount: &'a Rational,
    rounds: u64,
    logarithms: FxHashMap<(BigUint, usize), Option<(BigInt, BigInt)>>,
}

impl Lengths<'_> {
    fn appearances(&mut self, cost: &Rational) -> Option<Appearances> {
        let last = 2 * self.rounds - 1;
        if cost.is_zero() || self.discount.is_one() {
            let total = u128::from(bits(cost)) * u128::from(self.rounds);
            return Some(Appearances { total, most: bits(cost), exponent: last });
        }
        let ratio = power(self.discount, 2);
        let (mut value, mut found) = (product(cost, self.discount), Appearances::default());
        let mut add = |total: u128, most: u64, exponent: u64| {
            found.total += total;
            if most >= found.most {
                (found.most, found.exponent) = (most, exponent);
            }
        };
        let shares = |left: &BigInt, right: &BigInt| !gcd(left.magnitude(), right.magnitude()).is_one();
        for round in 0..self.rounds {
            let remaining = self.rounds - round;
            let cancels = shares(value.numer(), ratio.denom()) || shares(value.denom(), ratio.numer());
            if !cancels && remaining * ratio.denom().bits() > MULTIPLIED_BITS {
                let numerators = self.progression(value.numer().magnitude(), ratio.numer().magnitude(), remaining)?;
                let denominators = self.progression(value.denom().magnitude(), ratio.denom().magnitude(), remaining)?;
                add(u128::from(remaining) + numerators.0 + denominators.0, 1 + numerators.1 + denominators.1, last);
                break;
            }
            add(bits(&value).into(), bits(&value), 2 * round + 1);
            value = product(&value, &ratio);
        }
        Some(found)
    }

    /// The total length of start·ratio^j over j < count, and the length of the last.
    fn progression(&mut self, start: &BigUint, ratio: &BigUint, count: u64) -> Option<(u128, u64)> {
        refine(|precision| {
            let (start_log, ratio_log) = (self.log2(start, precision)?, self.log2(ratio, precision)?);
            let one = BigInt::one() << precision;
            // The first term's length is known, however near a power of two it is.
            let lengths = |first: &BigInt, step: &BigInt| {
                let later = floor_sum((count - 1).into(), one.clone(), step.clone(), first + step) + (count - 1);
                let last = ((first + step * (count - 1)) >> precision) + 1_u8;
                let last = if count == 1 { start.bits() } else { last.to_u64()? };
                Some(((later + start.bits()).to_u128()?, last))
            };
            if (&ratio_log.0 % &one).is_zero() && ratio_log.0 == ratio_log.1 {
                let exact = BigInt::from(start.bits() - 1) << precision;
                return lengths(&exact, &ratio_log.0);
            }
            lengths(&start_log.0, &ratio_log.0).filter(|&least| Some(least) == lengths(&start_log.1, &ratio_log.1))
        })
    }

    /// Integers on both sides of 2^precision·log2(value). They are equal if the value is a power of two.
    fn log2(&mut self, value: &BigUint, precision: usize) -> Option<(BigInt, BigInt)> {
        let twos = value.trailing_zeros()?;
        let whole = BigInt::from(twos) << precision;
        let (lower, upper) = match value >> twos {
            odd if odd.is_one() => return Some((whole.clone(), whole)),
            odd => self.ln(odd, precision)?,
        };
        let (least, most) = self.ln(2_u8.into(), precision)?;
        Some(((lower << precision) / most + &whole, (upper << precision) / least + 1_u8 + whole))
    }

    /// Integers on both sides of 2^precision·ln(value).
    fn ln(&mut self, value: BigUint, precision: usize) -> Option<(BigInt, BigInt)> {
        let enclose = |(value, precision): &(BigUint, usize)| {
            let (lower, upper) = Interval::whole(value.clone(), *precision).ln().bounds()?;
            let fixed = |end: Rational| (end.numer() << *precision) / end.denom();
            Some((fixed(lower), fixed(upper) + 1_u8))
        };
        self.logarithms.entry((value, precision)).or_insert_with_key(enclose).clone()
    }
}

/// Σ ⌊(slope·j + start)/divisor⌋ over j < count, for non-negative arguments.
///
/// The sum counts lattice points under a line. Once the slope and the start are below 1, counting the
/// same points by rows swaps the slope and the divisor, as in Euclid's algorithm.
fn floor_sum(mut count: BigInt, mut divisor: BigInt, mut slope: BigInt, mut start: BigInt) -> BigInt {
    let mut sum = BigInt::zero();
    while !count.is_zero() {
        sum += &count * (&count - 1_u8) / 2_u8 * (&slope / &divisor) + &count * (&start / &divisor);
        slope %= &divisor;
        let top = &slope * count + start % &divisor;
        (count, start) = (&top / &divisor, top % &divisor);
        std::mem::swap(&mut slope, &mut divisor);
    }
    sum
}
