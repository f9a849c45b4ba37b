//! The linear system x = b + P·x of one policy, for chains that mix slowly.
//!
//! The states are put in the order in which a depth-first search leaves them, so that every component comes after
//! those that it leads to, and one Gauss-Seidel sweep solves all that lies on no cycle. The cycles are left to
//! BiCGSTAB (van der Vorst, 1992), with that sweep as its preconditioner. Nothing here needs to be right: the
//! caller measures the residual of whatever comes back.

use super::process::{Moves, dot};
use super::sweep::Range;
use crate::arithmetic::vector;

/// Iterations after which rounding has usually spoilt the recurrences, so that a fresh start does better.
const ITERATIONS: usize = 200;

pub struct Chain {
    /// The state at each position.
    order: Vec<u32>,
    starts: Vec<usize>,
    /// Positions. Staying put is left out, and so is the end of play.
    columns: Vec<u32>,
    /// Already divided by the chance of not staying put.
    chances: Vec<f64>,
    /// One over that chance.
    factors: Vec<f64>,
}

impl Chain {
    /// `order` is that of a similar policy, if there is one.
    pub fn new(moves: &Moves, policy: &[u32], order: Option<Vec<u32>>) -> Self {
        // The search jumps about, which is much quicker in a copy of the policy's rows alone.
        let mut chain = Self::unordered(moves, policy);
        chain.order =
            order.unwrap_or_else(|| leaving_order(moves.states, |state| &chain.columns[chain.entries(state)]));
        chain.ordered()
    }

    /// The rows in the order of their states, with states for columns.
    fn unordered(moves: &Moves, policy: &[u32]) -> Self {
        let rows = || policy.iter().enumerate().map(|(state, &choice)| moves.row(state, choice as usize));
        let most = rows().map(|row| row.0.len()).sum();
        let (mut columns, mut chances, mut kept) = (vec![0; most], vec![0.0; most], 0);
        let (mut starts, mut factors) = (vec![0], Vec::with_capacity(moves.states));
        for (state, (own_columns, own_chances)) in rows().enumerate() {
            let mut stays = 0.0;
            // Each entry is written, and the next one overwrites it unless it is kept. So no branch is guessed.
            for (&column, &chance) in own_columns.iter().zip(own_chances) {
                (columns[kept], chances[kept]) = (column, chance);
                stays += chance * f64::from(column as usize == state);
                kept += usize::from((column as usize != state) & ((column as usize) < moves.states));
            }
            starts.push(kept);
            factors.push(1.0 / (1.0 - stays).max(f64::EPSILON));
        }
        columns.truncate(kept);
        Self { order: Vec::new(), starts, columns, chances, factors }
    }

    fn entries(&self, row: u32) -> std::ops::Range<usize> {
        self.starts[row as usize]..self.starts[row as usize + 1]
    }

    /// Moves each row to its position. Writing far and wide does not wait for memory, as reading would.
    fn ordered(self) -> Self {
        let (mut positions, mut starts) = (vec![0; self.order.len()], vec![0; self.starts.len()]);
        for (&state, position) in self.order.iter().zip(0..) {
            positions[state as usize] = position;
            starts[position as usize + 1] = starts[position as usize] + self.entries(state).len();
        }
        let (mut columns, mut chances) = (vec![0; self.columns.len()], vec![0.0; self.columns.len()]);
        let firsts: Vec<usize> = positions.iter().map(|&position| starts[position as usize]).collect();
        for ((state, first), factor) in (0..).zip(firsts).zip(&self.factors) {
            for (to, from) in (first..).zip(self.entries(state)) {
                (columns[to], chances[to]) = (positions[self.columns[from] as usize], self.chances[from] * factor);
            }
        }
        let factors = self.order.iter().map(|&state| self.factors[state as usize]).collect();
        Self { order: self.order, starts, columns, chances, factors }
    }

    pub fn into_order(self) -> Vec<u32> {
        self.order
    }

    /// One Gauss-Seidel sweep in place, with `constant` of each position for b.
    #[inline]
    fn sweep(&self, x: &mut [f64], constant: impl Fn(usize) -> f64) {
        for (position, ends) in self.starts.windows(2).enumerate() {
            x[position] = constant(position) + dot(&self.columns[ends[0]..ends[1]], &self.chances[ends[0]..ends[1]], x);
        }
    }

    /// The preconditioned matrix times `x`.
    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        self.sweep(out, |_| 0.0);
        out.iter_mut().zip(x).for_each(|(out, x)| *out = x - *out);
    }

    /// Adds to `values` a solution for `constant` whose residuals are about `goal` or less, or the best that was
    /// found before `stop` said so. If BiCGSTAB gains nothing, it is what plain sweeps give.
    pub fn correct(&self, values: &mut [f64], constant: impl Fn(usize) -> f64, goal: f64, stop: &dyn Fn() -> bool) {
        let b: Vec<f64> =
            self.order.iter().zip(&self.factors).map(|(&state, factor)| constant(state as usize) * factor).collect();
        let solution = self.stabilised(&b, goal, stop).unwrap_or_else(|| {
            let mut x = vec![0.0; b.len()];
            (0..ITERATIONS).take_while(|&sweep| sweep == 0 || !stop()).for_each(|_| self.sweep(&mut x, |at| b[at]));
            x
        });
        self.order.iter().zip(solution).for_each(|(&state, change)| values[state as usize] += change);
    }

    fn stabilised(&self, b: &[f64], goal: f64, stop: &dyn Fn() -> bool) -> Option<Vec<f64>> {
        let zeros = || vec![0.0; b.len()];
        let (mut x, mut residual, mut pushed, mut turned) = (zeros(), zeros(), zeros(), zeros());
        self.sweep(&mut residual, |position| b[position]);
        let size = |vector: &[f64]| Range::of_vector(vector).size();
        // The first residual may be sparse, and then a poor shadow: the products with it vanish.
        let spread = |at: usize| (at.wrapping_mul(0x9e37_79b9) % 1_024) as f64 / 1_024.0;
        let first = size(&residual);
        let shadow: Vec<f64> = residual.iter().enumerate().map(|(at, own)| own + 0.01 * first * spread(at)).collect();
        let (mut direction, mut rho, mut best) = (residual.clone(), vector::dot(&shadow, &residual), (first, None));
        for _ in 0..ITERATIONS {
            self.apply(&direction, &mut pushed);
            let alpha = rho / vector::dot(&shadow, &pushed);
            vector::add_scaled(&mut residual, -alpha, &pushed);
            self.apply(&residual, &mut turned);
            let length = vector::dot(&turned, &turned);
            let omega = if length > 0.0 { vector::dot(&turned, &residual) / length } else { 0.0 };
            if !(alpha.is_finite() && omega.is_finite()) {
                break;
            }
            vector::add_scaled(&mut x, alpha, &direction);
            vector::add_scaled(&mut x, omega, &residual);
            vector::add_scaled(&mut residual, -omega, &turned);
            let left = size(&residual);
            if left < 0.5 * best.0 || left <= goal {
                best = (left, Some(x.clone()));
            }
            if left <= goal || stop() {
                break;
            }
            let before = std::mem::replace(&mut rho, vector::dot(&shadow, &residual));
            let beta = rho / before * (alpha / omega);
            for ((direction, residual), pushed) in direction.iter_mut().zip(&residual).zip(&pushed) {
                *direction = residual + beta * (*direction - omega * pushed);
            }
        }
        best.1
    }
}

/// The states in the order in which a depth-first search leaves them. A successor past the states is passed over.
fn leaving_order<'a>(states: usize, successors: impl Fn(u32) -> &'a [u32]) -> Vec<u32> {
    let (mut order, mut met, mut path) = (Vec::with_capacity(states), vec![false; states], Vec::new());
    for root in 0..states as u32 {
        if !std::mem::replace(&mut met[root as usize], true) {
            path.push((root, successors(root).iter()));
        }
        while let Some((state, rest)) = path.last_mut() {
            match rest.find(|&&next| met.get(next as usize) == Some(&false)) {
                Some(&next) => {
                    met[next as usize] = true;
                    path.push((next, successors(next).iter()));
                }
                None => {
                    order.push(*state);
                    path.pop();
                }
            }
        }
    }
    order
}
