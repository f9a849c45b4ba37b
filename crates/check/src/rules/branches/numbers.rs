//! The arithmetic of a frame: words that are rounded down, or exact integers over one denominator.

use std::ops::AddAssign;

use num_bigint::BigUint;
use num_traits::One;

use super::frame::Layer;
use crate::arithmetic::{Fraction, Sum, include_factor, word};
use crate::certificate::CHANCE_BITS;
use crate::index::{Action, By, Class, Step};
use crate::meter::{Amount, Memory, Meter, prices};
use crate::problem::{DecisionProblem, Move, Site};
use crate::rejection::Checked;
use crate::rules::values::Advantages;

pub(super) trait Numbers {
    type Mass: Clone + Default;
    type Cost: Clone + Default + Ord + for<'c> AddAssign<&'c Self::Cost>;

    /// The chance of the initial state at a position, times W(c).
    fn at_start(&self, position: usize, class: Class) -> Self::Mass;

    /// Σ_c m(c) · A(c, a), at the state at a position.
    fn cost(&self, layer: &Layer<'_>, position: usize, action: Action, masses: &By<Class, Self::Mass>) -> Self::Cost;

    /// Adds each m(c) · q(b | c) · γP of one move to `later`, at c⁺.
    fn pass_on(
        &self,
        site: Site<'_>,
        one: &Move,
        masses: &By<Class, Self::Mass>,
        next_class: &By<Class, Class>,
        later: &mut By<Class, Self::Mass>,
    );

    /// The work of one product.
    fn price(&self) -> Amount;
}

/// A mass is a chance in a word, and a cost is in units. The masses of one step sum to at most 2^62.
pub(super) struct Rounded {
    initial: Vec<u64>,
    weights: By<Class, u64>,
}

impl Rounded {
    pub fn new(problem: &DecisionProblem<'_>, meter: &Meter) -> Checked<Self> {
        let (total, denominator): (BigUint, _) = (problem.weights.iter().sum(), &problem.initial_denominator);
        meter.spend(prices::exact::shares(&problem.weights))?;
        meter.spend(prices::scaled_quotient(denominator, denominator, CHANCE_BITS.into()) * problem.initial.len())?;
        Ok(Self {
            initial: problem.initial.iter().map(|(_, chance)| word::long_chance(chance, denominator)).collect(),
            weights: problem.weights.iter().map(|weight| word::long_chance(weight, &total)).collect(),
        })
    }
}

impl Numbers for Rounded {
    type Mass = u64;
    /// Each of at most 2^20 steps adds less than 2^64.
    type Cost = u128;

    fn at_start(&self, position: usize, class: Class) -> u64 {
        word::times(self.initial[position], self.weights[class])
    }

    fn cost(&self, layer: &Layer<'_>, position: usize, action: Action, masses: &By<Class, u64>) -> u128 {
        // This is below 2^62 · 2^64.
        let mut sum: u128 = 0;
        for (&mass, &advantage) in masses.iter().zip(layer.advantages[position][action].iter()) {
            sum += u128::from(mass) * u128::from(advantage);
        }
        sum >> CHANCE_BITS
    }

    fn pass_on(
        &self,
        site: Site<'_>,
        one: &Move,
        masses: &By<Class, u64>,
        next_class: &By<Class, Class>,
        later: &mut By<Class, u64>,
    ) {
        let chances = site.rounded_chances_of(one.signal);
        for class in masses.ids() {
            later[next_class[class]] += word::times(word::times(masses[class], chances[class]), one.rounded_chance);
        }
    }

    fn price(&self) -> Amount {
        Amount(4)
    }
}

/// A cost is over `denominator`. A mass is over that too, once it is multiplied by the denominator of its class's
/// advantages. That one loses the denominators of q and γP with each step, so a mass only takes their numerators.
pub(super) struct Exact<'p> {
    problem: &'p DecisionProblem<'p>,
    advantages: &'p By<Step, Advantages>,
    /// W(c), times what brings the class's advantages at step 0 to a common denominator.
    weights: By<Class, BigUint>,
    denominator: BigUint,
    price: Amount,
}

impl<'p> Exact<'p> {
    pub fn new(
        problem: &'p DecisionProblem<'p>,
        advantages: &'p By<Step, Advantages>,
        meter: &Meter,
        memory: &Memory<'_>,
    ) -> Checked<Self> {
        let (denominators, mut common) = (&advantages[Step(0)].denominators, BigUint::one());
        for denominator in denominators.iter() {
            include_factor(&mut common, denominator, meter)?;
        }
        let total: BigUint = problem.weights.iter().sum();
        meter.spend(prices::product(&common, &total) + prices::product(&common, &problem.initial_denominator) * 2)?;
        let denominator = &common * total * &problem.initial_denominator;

        let numerators = advantages.iter().flat_map(|own| own.numerators.iter());
        let (price, words) = prices::branches::exact(&denominator, numerators, denominators);
        meter.spend(price * denominators.len() * 2)?;
        memory.keep(advantages.ids().map(|step| prices::branches::frame(problem, step) * words).sum())?;
        let weights =
            denominators.ids().map(|class| &common / &denominators[class] * &problem.weights[class]).collect();
        Ok(Self { problem, advantages, weights, denominator, price })
    }

    pub fn fraction(&self, cost: BigUint) -> Fraction {
        Fraction::new(cost, self.denominator.clone())
    }
}

impl Numbers for Exact<'_> {
    type Mass = BigUint;
    type Cost = BigUint;

    fn at_start(&self, position: usize, class: Class) -> BigUint {
        &self.problem.initial[position].1 * &self.weights[class]
    }

    fn cost(&self, layer: &Layer<'_>, position: usize, action: Action, masses: &By<Class, BigUint>) -> BigUint {
        let (advantages, mut sum) =
            (&self.advantages[layer.step].numerators[layer.sites[position].state], Sum::default());
        for class in masses.ids() {
            sum.add_product(&masses[class], &advantages[class][action]);
        }
        sum.take()
    }

    fn pass_on(
        &self,
        site: Site<'_>,
        one: &Move,
        masses: &By<Class, BigUint>,
        next_class: &By<Class, Class>,
        later: &mut By<Class, BigUint>,
    ) {
        let chances = site.chances_of(one.signal);
        for class in masses.ids() {
            later[next_class[class]] += &chances[class] * &one.chance * &masses[class];
        }
    }

    fn price(&self) -> Amount {
        self.price
    }
}
