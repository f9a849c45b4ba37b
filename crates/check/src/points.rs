//! The rule `points`: a bound from below on the least excess `E` of any deviation.
//!
//! `E` is homogeneous in the belief, superadditive and never negative. So if `w ≥ Σ λ·p` with every
//! `λ ≥ 0`, then `E(w) ≥ Σ λ·E(p)`: that is a *mix*. A point's bound is one Bellman *step* over mixes of
//! the following step's points. Everything is rounded down, and whatever is missing counts as 0. In the
//! tail a point claims its bound, and the claim must be at most one such step over the claims; by
//! contraction it is then at most the truth.

use std::collections::hash_map::{Entry, HashMap};

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use crate::certificate::{CHANCE_BITS, LARGEST_UNIT, Mix, Point, Points, START_BITS};
use crate::failure::{Checked, reject, require};
use crate::fraction::{Fraction, floor_scaled};
use crate::stage::{Choice, View, round_down};
use crate::values::Advantages;
use crate::work::CALL;

/// One step's beliefs, and the bounds proved or claimed at them, in units.
#[derive(Default)]
struct Known {
    beliefs: Vec<Vec<u32>>,
    /// By state and belief.
    bounds: HashMap<(usize, usize), BigUint>,
}

pub(crate) struct LowerBounds<'a> {
    view: &'a View<'a>,
    points: &'a Points,
    /// Of the step evaluated last.
    later: Known,
}

impl<'a> LowerBounds<'a> {
    pub fn new(view: &'a View<'a>, points: &'a Points) -> Checked<Self> {
        require(points.unit.unsigned_abs() <= LARGEST_UNIT, "points", "points", "the unit is out of range")?;
        let cause = "coefficients have at most 62 bits after the point";
        require(points.coefficient_bits <= CHANCE_BITS, "points", "points", cause)?;
        require(points.steps.len() <= view.steps.len(), "points", "points", "there are more steps than the game has")?;
        // Without a discount, points that lead to each other could claim any bound.
        let in_tail =
            view.seat.tail.and_then(|tail| points.steps.get(tail)).is_some_and(|tail| !tail.points.is_empty());
        let cause = "the tail can have points only if the discount is below 1";
        require(!in_tail || !view.seat.game.is_undiscounted_forever(), "points", "points", cause)?;
        Ok(Self { view, points, later: Known::default() })
    }

    /// Computes or confirms the bounds at a step's points. Steps come from the last to the first.
    pub fn evaluate(&mut self, step: usize, advantages: &Advantages) -> Checked {
        let Some(listed) = self.points.steps.get(step) else { return Ok(()) };
        let (work, classes, in_tail) =
            (self.view.seat.work, self.view.classes(step), self.view.seat.tail == Some(step));
        work.borrow(&[listed.beliefs.len(), classes.div_ceil(2)])?;
        work.spend(&[listed.beliefs.len(), classes, 10])?;
        let belief = |(index, knots): (usize, &Vec<_>)| {
            let cause = "its knots must be at classes that exist, in increasing order";
            interpolate(knots, classes)
                .ok_or_else(|| reject(format_args!("step {step}, belief {index}"), "points", cause))
        };
        let beliefs = listed.beliefs.iter().enumerate().map(belief).collect::<Checked<_>>()?;
        let mut known = Known { beliefs, bounds: HashMap::new() };
        for (index, point) in listed.points.iter().enumerate() {
            let name = format_args!("step {step}, point {index}");
            let exists = self.view.at(step, point.state).is_some() && point.belief < known.beliefs.len();
            let cause = "it must have a belief of its step, and a state that play can reach there";
            require(exists, name, "points", cause)?;
            let cause = "the points of the tail claim an excess, and no others";
            require(point.excess.is_some() == in_tail, name, "points", cause)?;
            work.spend(&[classes])?;
            let mass: u64 = known.beliefs[point.belief].iter().map(|&weight| u64::from(weight)).sum();
            let twice =
                known.bounds.insert((point.state, point.belief), BigUint::from(point.excess.unwrap_or(0)) * mass);
            require(twice.is_none(), name, "points", "another point has the same state and belief")?;
        }

        let mut rounded: HashMap<usize, Rounded> = HashMap::new();
        for (index, point) in listed.points.iter().enumerate() {
            let name = format!("step {step}, point {index}");
            if let Entry::Vacant(slot) = rounded.entry(point.state) {
                slot.insert(self.round(step, point.state, advantages)?);
            }
            let later = if in_tail { &known } else { &self.later };
            let found = self.step(step, point, &known.beliefs[point.belief], &rounded[&point.state], later, &name)?;
            let key = (point.state, point.belief);
            if in_tail {
                let cause = "the claimed excess is more than one step over the claims";
                require(known.bounds[&key] <= found, name, "cycle", cause)?;
            } else {
                known.bounds.insert(key, found);
            }
        }
        self.later = known;
        Ok(())
    }

    fn round(&self, step: usize, state: usize, advantages: &Advantages) -> Checked<Rounded> {
        let (stage, spot) = self.view.at(step, state).expect("the point was checked");
        // A bound stays a bound when it is made smaller.
        let (work, shift) = (self.view.seat.work, -i64::from(self.points.unit));
        let round = |(above, below)| Ok(work.scaled(above, below, shift)?.to_u64().unwrap_or(u64::MAX));
        let by_action = advantages.numerators[&state].iter();
        let by_action = by_action.map(|above| above.iter().zip(&advantages.denominators).map(round).collect());
        let moves = |Choice { moves, .. }: &Choice| {
            moves.iter().map(|(signal, next, chance)| (*signal, *next, round_down(chance, &stage.scale))).collect()
        };
        Ok(Rounded { advantages: by_action.collect::<Checked<_>>()?, moves: spot.choices.iter().map(moves).collect() })
    }

    /// One Bellman step at a point: the least, over all actions, of the advantage and the mixes after it.
    fn step(
        &self,
        step: usize,
        point: &Point,
        belief: &[u32],
        rounded: &Rounded,
        later: &Known,
        name: &str,
    ) -> Checked<BigUint> {
        let (stage, spot) = self.view.at(step, point.state).expect("the point was checked");
        let work = self.view.seat.work;
        work.spend(&[spot.chances.len(), 4])?;
        let mut mixes: Vec<Vec<&Mix>> = vec![Vec::new(); spot.chances.len()];
        for (signal, mix) in &point.mixes {
            let next_step = self.view.after(step).filter(|_| *signal < spot.chances.len());
            let next_step = next_step
                .ok_or_else(|| reject(name, "mix", "a mix needs a signal that exists, and a step to follow"))?;
            work.spend(&[belief.len(), 2])?;
            let mut seen = vec![0_u128; self.view.classes(next_step)];
            for ((&weight, &chance), &class) in belief.iter().zip(&stage.rounded(spot)[*signal]).zip(&stage.next_class)
            {
                seen[class] += u128::from(weight) * u128::from(chance);
            }
            self.lies_under(mix, seen, later, name)?;
            mixes[*signal].push(mix);
        }
        let mut best: HashMap<(usize, usize), BigUint> = HashMap::new();
        let mut totals = Vec::new();
        for (advantages, moves) in rounded.advantages.iter().zip(&rounded.moves) {
            work.spend(&[belief.len() + 2 * CALL * (moves.len() + 1)])?;
            let mut future = BigUint::ZERO;
            for &(signal, next, chance) in moves {
                if let Entry::Vacant(slot) = best.entry((signal, next)) {
                    slot.insert(self.worth(mixes[signal].iter().copied(), next, later)?);
                }
                future += &best[&(signal, next)] * chance;
            }
            let term = |(&weight, &advantage): (&u32, &u64)| u128::from(weight) * u128::from(advantage);
            let now: u128 = belief.iter().zip(advantages).map(term).sum();
            totals.push((future >> (CHANCE_BITS + self.points.coefficient_bits)) + now);
        }
        Ok(totals.into_iter().min().unwrap_or_default())
    }

    /// Confirms that a mix leaves no class a remainder below zero. `left` is in multiples of 2^-62.
    fn lies_under(&self, mix: &Mix, mut left: Vec<u128>, later: &Known, name: &str) -> Checked {
        self.view.seat.work.spend(&[mix.len() + 1, left.len()])?;
        // The mix is a multiple of 2^-bits, so rounding `left` down to one changes no comparison.
        left.iter_mut().for_each(|left| *left >>= CHANCE_BITS - self.points.coefficient_bits);
        for &(belief, coefficient) in mix {
            let missing = || reject(name, "mix", format!("the following step has no belief {belief}"));
            let weights = later.beliefs.get(belief).ok_or_else(missing)?;
            for (class, (left, &weight)) in left.iter_mut().zip(weights).enumerate() {
                *left = left
                    .checked_sub(u128::from(coefficient) * u128::from(weight))
                    .ok_or_else(|| reject(name, "mix", format!("the remainder of class {class} is below zero")))?;
            }
        }
        Ok(())
    }

    /// The most that any of these mixes proves at a state, in multiples of 2^-bits units.
    fn worth<'m>(&self, mixes: impl Iterator<Item = &'m Mix>, state: usize, later: &Known) -> Checked<BigUint> {
        let mut best = BigUint::ZERO;
        for mix in mixes {
            self.view.seat.work.spend(&[mix.len() + 1, 2 * CALL])?;
            let terms =
                mix.iter().filter_map(|&(belief, coefficient)| Some(later.bounds.get(&(state, belief))? * coefficient));
            best = best.max(terms.sum());
        }
        Ok(best)
    }

    /// A bound from below on the least excess from the start. Every step must have been evaluated.
    pub fn total(&self) -> Checked<Fraction> {
        let (weights, sum) = (&self.view.weights, self.view.weights.iter().sum());
        let share = |weight| {
            floor_scaled(weight, &sum, (START_BITS + CHANCE_BITS).into()).to_u128().expect("a share is at most 1")
        };
        let shares: Vec<u128> = weights.iter().map(share).collect();
        for mix in &self.points.start {
            self.lies_under(mix, shares.clone(), &self.later, "points start")?;
        }
        let work = self.view.seat.work;
        let terms = self.view.seat.game.initial().outcomes().iter().map(|(state, chance)| {
            let worth = self.worth(self.points.start.iter(), state.0, &self.later)?;
            Fraction::new(worth, BigUint::one()).times(&chance.into(), work)
        });
        let exponent = i64::from(self.points.unit) - i64::from(START_BITS + self.points.coefficient_bits);
        Fraction::sum(terms, work)?.times(&Fraction::power_of_two(exponent), work)
    }
}

/// One state's numbers, by action, rounded down.
struct Rounded {
    /// By class, in units.
    advantages: Vec<Vec<u64>>,
    /// Signal, next state and discounted chance.
    moves: Vec<Vec<(usize, usize, u64)>>,
}

/// The weights on the straight lines between knots, rounded down, and 0 outside the knots.
fn interpolate(knots: &[(usize, u32)], classes: usize) -> Option<Vec<u32>> {
    let &(last, last_weight) = knots.last().filter(|last| last.0 < classes && knots.is_sorted_by(|a, b| a.0 < b.0))?;
    let mut weights = vec![0; classes];
    for pair in knots.windows(2) {
        let [(from, start), (to, end)] = [pair[0], pair[1]].map(|(class, weight)| (class as u64, u64::from(weight)));
        for class in from..to {
            weights[class as usize] = ((start * (to - class) + end * (class - from)) / (to - from)) as u32;
        }
    }
    weights[last] = last_weight;
    Some(weights)
}
