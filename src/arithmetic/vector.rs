//! Loops over vectors of floats, compiled for several instruction sets and chosen at run time.
//!
//! Sums keep a fixed number of lanes and use no fused operations, so every processor rounds alike.

use std::sync::LazyLock;

use super::limbs::TINY;

const LANES: usize = 16;

static ARCH: LazyLock<pulp::Arch> = LazyLock::new(pulp::Arch::new);

/// The bound makes the closure a plain `FnOnce`, which is what lets it inline into each instruction set's copy.
#[inline(always)]
fn dispatch<T>(body: impl FnOnce() -> T) -> T {
    ARCH.dispatch(body)
}

/// Runs a loop with the widest vectors there are, unless it is too short to gain.
macro_rules! wide {
    ($length:expr, $body:expr) => {
        if $length < LANES {
            $body
        } else {
            dispatch(
                #[inline(always)]
                || $body,
            )
        }
    };
}

/// Folds the pairs' images with `join`, lane by lane. `start` must be neutral for it.
#[inline(always)]
fn fold(
    left: &[f64],
    right: &[f64],
    start: f64,
    pair: impl Fn(f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right[..left.len()].as_chunks::<LANES>());
    let mut result = start;
    if !left.is_empty() {
        let mut lanes = [start; LANES];
        for (left, right) in left.iter().zip(right) {
            for lane in 0..LANES {
                lanes[lane] = join(lanes[lane], pair(left[lane], right[lane]));
            }
        }
        // The barrier keeps the compiler from narrowing the loop to suit this reduction.
        let mut lanes = std::hint::black_box(lanes);
        for half in [8, 4, 2, 1] {
            for lane in 0..half {
                lanes[lane] = join(lanes[lane], lanes[lane + half]);
            }
        }
        result = lanes[0];
    }
    left_rest.iter().zip(right_rest).fold(result, |result, (&left, &right)| join(result, pair(left, right)))
}

#[inline(always)]
fn larger(left: f64, right: f64) -> f64 {
    if left > right { left } else { right }
}

#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    wide!(left.len(), fold(left, right, 0.0, |a, b| a * b, |a, b| a + b))
}

#[inline]
pub fn sum(vector: &[f64]) -> f64 {
    wide!(vector.len(), fold(vector, vector, 0.0, |a, _| a, |a, b| a + b))
}

/// The largest product of two entries at one position.
#[inline]
pub fn largest_product(left: &[f64], right: &[f64]) -> f64 {
    wide!(left.len(), fold(left, right, f64::NEG_INFINITY, |a, b| a * b, larger))
}

#[inline]
pub fn largest(vector: &[f64]) -> f64 {
    wide!(vector.len(), fold(vector, vector, f64::NEG_INFINITY, |a, _| a, larger))
}

/// The position of the first positive entry.
#[inline]
pub fn first_positive(vector: &[f64]) -> Option<usize> {
    if vector.first().is_some_and(|&entry| entry > 0.0) {
        return Some(0);
    }
    let mut start = 0;
    wide!(vector.len(), {
        for block in vector.as_chunks::<LANES>().0 {
            if block.iter().fold(false, |any, &entry| any | (entry > 0.0)) {
                break;
            }
            start += LANES;
        }
    });
    vector[start..].iter().position(|&entry| entry > 0.0).map(|offset| start + offset)
}

/// The first largest entry of a vector that is not empty, with its position.
pub fn argmax(vector: &[f64]) -> (usize, f64) {
    let mut best = (0, f64::NEG_INFINITY);
    for (block, entries) in vector.chunks(128).enumerate() {
        let most = largest(entries);
        if most > best.1 {
            best = (block * 128, most);
        }
    }
    (best.0 + vector[best.0..].iter().position(|&entry| entry == best.1).unwrap_or(0), best.1)
}

/// The first largest product of two entries at one position, with that position.
pub fn argmax_product(left: &[f64], right: &[f64]) -> (usize, f64) {
    let mut best = (0, f64::NEG_INFINITY);
    for (block, (left, right)) in left.chunks(128).zip(right.chunks(128)).enumerate() {
        let most = largest_product(left, right);
        if most > best.1 {
            best = (block * 128, most);
        }
    }
    let mut products = left[best.0..].iter().zip(&right[best.0..]).map(|(left, right)| left * right);
    (best.0 + products.position(|product| product == best.1).unwrap_or(0), best.1)
}

/// `out = numerator / vector`, entry by entry, but no more than `most`.
pub fn reciprocals(out: &mut [f64], numerator: f64, vector: &[f64], most: f64) {
    wide!(out.len(), out.iter_mut().zip(vector).for_each(|(out, entry)| *out = -larger(-numerator / entry, -most)));
}

/// `out = left ∘ right` for vectors that are not negative. A positive product is at least [`TINY`].
#[inline]
pub fn multiply(out: &mut [f64], left: &[f64], right: &[f64]) {
    wide!(out.len(), {
        for ((out, left), right) in out.iter_mut().zip(left).zip(right) {
            let product = left * right;
            *out = if product > 0.0 { larger(product, TINY) } else { 0.0 };
        }
    });
}

/// `out += factor · vector`. The vector may hold short integers, which take half the memory of floats.
#[inline]
pub fn add_scaled<T: Copy + Into<f64>>(out: &mut [f64], factor: f64, vector: &[T]) {
    wide!(out.len(), out.iter_mut().zip(vector).for_each(|(out, &entry)| *out += factor * entry.into()));
}

/// `out += Σ factor · vector`, four vectors to a pass.
pub fn add_combination<'a, T: Copy + Into<f64> + 'a>(out: &mut [f64], terms: impl IntoIterator<Item = (f64, &'a [T])>) {
    let length = out.len();
    let (mut held, mut count) = ([(0.0, &[][..]); 4], 0);
    for (factor, vector) in terms {
        held[count] = (factor, &vector[..length]);
        count = (count + 1) % 4;
        if count == 0 {
            let [a, b, c, d] = held;
            wide!(length, {
                for ((((out, &w), &x), &y), &z) in out.iter_mut().zip(a.1).zip(b.1).zip(c.1).zip(d.1) {
                    *out += (a.0 * w.into() + b.0 * x.into()) + (c.0 * y.into() + d.0 * z.into());
                }
            });
        }
    }
    held[..count].iter().for_each(|&(factor, vector)| add_scaled(out, factor, vector));
}
