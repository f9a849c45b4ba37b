//! Exact solutions of diagonally dominant integer systems, by Dixon's lifting.
//!
//! The matrix is factored once modulo a word. Each lift then gives one more word of the solution's
//! expansion in that base, and rational reconstruction turns enough of them into fractions. A result
//! is returned only after it has been substituted into the system.

use super::Integer;

/// One equation: the coefficients that are not 0, by unknown, and the right-hand side.
pub struct Equation {
    pub terms: Vec<(usize, Integer)>,
    pub constant: Integer,
}

/// Numerators over one positive denominator.
#[derive(Debug, Clone)]
pub struct Solution {
    pub numerators: Vec<Integer>,
    pub denominator: Integer,
}

/// A prime just below 2^55, so that 2^18 products add up within 128 bits.
const MODULUS: u64 = (1 << 55) - 55;

/// Solves a strictly diagonally dominant system, or returns `None` as soon as `stop` says so.
pub fn solve(system: &[Equation], stop: &dyn Fn() -> bool) -> Option<Solution> {
    if system.is_empty() {
        return Some(Solution { numerators: Vec::new(), denominator: 1_u64.into() });
    }
    // No leading minor is 0, so all but a few moduli need no pivoting.
    let factors = (0..)
        .map(|attempt| MODULUS - 2 * attempt)
        .take_while(|_| !stop())
        .find_map(|modulus| Factors::new(system, modulus, stop))?;
    let base = Integer::from(factors.modulus);
    let row_bits = |row: &Equation| row.terms.iter().map(|term| term.1.bits()).max().unwrap_or(0) + 1;
    let constant_bits = system.iter().map(|row| row.constant.bits()).max().unwrap_or(0);
    // Hadamard's bound on the determinants of Cramer's rule.
    let enough = (2 * (system.iter().map(row_bits).sum::<u64>() + constant_bits + 32)).div_ceil(54) as usize;

    let mut rest: Vec<Integer> = system.iter().map(|row| row.constant.clone()).collect();
    let mut digits: Vec<Vec<u64>> = vec![Vec::new(); system.len()];
    let mut next_attempt = 4;
    for lifts in 1.. {
        if stop() {
            break;
        }
        let digit = factors.solve(rest.iter().map(|rest| rest.residue(factors.modulus)).collect());
        let long: Vec<Integer> = digit.iter().map(|&digit| digit.into()).collect();
        for (row, rest) in system.iter().zip(&mut rest) {
            *rest = &(&*rest - &row.apply(&long)) / &base;
        }
        digits.iter_mut().zip(digit).for_each(|(digits, digit)| digits.push(digit));
        if lifts == next_attempt || lifts == enough {
            next_attempt = 2 * lifts;
            let satisfies = |found: &Solution| {
                system.iter().all(|row| row.apply(&found.numerators) == &row.constant * &found.denominator)
            };
            if let Some(solution) = reconstruct(&digits, factors.modulus).filter(satisfies) {
                return Some(solution);
            }
        }
    }
    None
}

impl Equation {
    fn apply(&self, unknowns: &[Integer]) -> Integer {
        let mut sum = Integer::default();
        self.terms.iter().for_each(|(unknown, coefficient)| sum += &(coefficient * &unknowns[*unknown]));
        sum
    }
}

/// `L·U` modulo a word. Both are stored by rows without their diagonals; that of `L` is 1.
struct Factors {
    modulus: u64,
    lower: Vec<Vec<u64>>,
    upper: Vec<Vec<u64>>,
    inverse_diagonal: Vec<u64>,
}

impl Factors {
    fn new(system: &[Equation], modulus: u64, stop: &dyn Fn() -> bool) -> Option<Self> {
        let size = system.len();
        let mut factors = Self { modulus, lower: Vec::new(), upper: Vec::new(), inverse_diagonal: Vec::new() };
        let mut columns: Vec<Vec<u64>> = vec![Vec::new(); size];
        for (index, equation) in system.iter().enumerate() {
            let mut row = vec![0; size];
            equation.terms.iter().for_each(|(unknown, coefficient)| row[*unknown] = coefficient.residue(modulus));
            for (column, above) in columns.iter_mut().enumerate() {
                let known = column.min(index);
                row[column] = factors.less_dot(row[column], &row[..known], &above[..known]);
                match factors.inverse_diagonal.get(column) {
                    Some(&inverse) => row[column] = factors.product(row[column], inverse),
                    None => above.push(row[column]),
                }
            }
            factors.inverse_diagonal.push(inverse(row[index], modulus).filter(|_| !stop())?);
            factors.upper.push(row.split_off(index + 1));
            row.pop();
            factors.lower.push(row);
        }
        Some(factors)
    }

    fn product(&self, left: u64, right: u64) -> u64 {
        (u128::from(left) * u128::from(right) % u128::from(self.modulus)) as u64
    }

    /// `start − left·right`.
    fn less_dot(&self, start: u64, left: &[u64], right: &[u64]) -> u64 {
        let dot: u128 = left.iter().zip(right).map(|(&left, &right)| u128::from(left) * u128::from(right)).sum();
        (start + self.modulus - (dot % u128::from(self.modulus)) as u64) % self.modulus
    }

    fn solve(&self, mut vector: Vec<u64>) -> Vec<u64> {
        for (index, row) in self.lower.iter().enumerate() {
            vector[index] = self.less_dot(vector[index], row, &vector[..index]);
        }
        for (index, row) in self.upper.iter().enumerate().rev() {
            vector[index] =
                self.product(self.less_dot(vector[index], row, &vector[index + 1..]), self.inverse_diagonal[index]);
        }
        vector
    }
}

fn inverse(value: u64, modulus: u64) -> Option<u64> {
    let (mut old, mut new) = ((modulus as i64, 0_i64), (value as i64, 1_i64));
    while new.0 != 0 {
        let times = old.0 / new.0;
        (old, new) = (new, (old.0 - times * new.0, old.1 - times * new.1));
    }
    (old.0 == 1).then(|| old.1.rem_euclid(modulus as i64) as u64)
}

/// The number with these digits, least significant first. `powers[n]` is the base to the power 2^n.
fn from_digits(digits: &[u64], powers: &[Integer]) -> Integer {
    if let [digit] = digits {
        return (*digit).into();
    }
    let level = (digits.len() - 1).ilog2() as usize;
    let (low, high) = digits.split_at(1 << level);
    &from_digits(low, powers) + &(&from_digits(high, powers) * &powers[level])
}

/// The short fractions that have these expansions, if there are any.
fn reconstruct(digits: &[Vec<u64>], base: u64) -> Option<Solution> {
    let length = digits.first().map_or(0, Vec::len);
    let squares = std::iter::successors(Some(Integer::from(base)), |power| Some(power * power));
    let powers: Vec<Integer> = squares.take(length.max(1).ilog2() as usize + 1).collect();
    let modulus = from_digits(&[vec![0; length], vec![1]].concat(), &powers);
    let most = modulus.bits().saturating_sub(2) / 2;
    let mut solution = Solution { numerators: Vec::new(), denominator: 1_u64.into() };
    for digits in digits {
        // The unknowns share most of their denominator, so Euclid's loop is short after the first.
        let residue = &(&from_digits(digits, &powers) * &solution.denominator) % &modulus;
        let (mut old, mut new) = ((modulus.clone(), Integer::default()), (residue, Integer::from(1_u64)));
        while new.0.bits() > most {
            let times = &old.0 / &new.0;
            let next = (&old.0 - &(&times * &new.0), &old.1 - &(&times * &new.1));
            old = std::mem::replace(&mut new, next);
        }
        let negative = new.1.is_negative();
        let extra = new.1.negated_if(negative);
        if !extra.is_one() {
            solution.denominator = &solution.denominator * &extra;
            solution.numerators.iter_mut().for_each(|numerator| *numerator = &*numerator * &extra);
        }
        if solution.denominator.bits() > most {
            return None;
        }
        solution.numerators.push(new.0.negated_if(negative));
    }
    Some(solution)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pivot_that_vanishes_modulo_the_first_prime_is_survived() {
        // p·x − y = 1 and −x + 2y = −1 give x = 1/(2p − 1) and y = (1 − p)/(2p − 1).
        let (one, minus_one) = (Integer::from(1_u64), Integer::from(1_u64).negated_if(true));
        let system = [
            Equation { terms: vec![(0, MODULUS.into()), (1, minus_one.clone())], constant: one.clone() },
            Equation { terms: vec![(0, minus_one.clone()), (1, 2_u64.into())], constant: minus_one },
        ];
        let solution = solve(&system, &|| false).unwrap();
        assert_eq!(solution.denominator, (2 * MODULUS - 1).into());
        assert_eq!(solution.numerators, [one, Integer::from(MODULUS - 1).negated_if(true)]);
    }
}
