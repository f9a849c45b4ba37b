//! One step of exact backward induction, against each class on its own.
//!
//! ```text
//! Q(h, s, c, a) = Σ_b q(b | c) · [ C(a, b) + γ Σ_s′ P(s′ | a, b) · I(h⁺, s′, c⁺) ]
//! I(h, s, c)    = min_a Q(h, s, c, a)
//! A(h, s, c, a) = Q(h, s, c, a) − I(h, s, c)
//! ```
//!
//! A player who follows the list has one action, and is a sender itself. The same equations then give F.
//!
//! A class's denominator at step h is the product of three: that of q, the scale of C and γP, and that of c⁺.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive};

use crate::arithmetic::{SignedSum, Sum, floor_scaled};
use crate::index::{Action, By, Class, Step};
use crate::meter::{Meter, prices};
use crate::problem::{ByState, DecisionProblem, Site};
use crate::rejection::Checked;

/// I or F at one step.
pub(crate) struct Values {
    pub numerators: ByState<By<Class, BigInt>>,
    pub denominators: By<Class, BigUint>,
}

/// A at one step.
#[derive(Clone)]
pub(crate) struct Advantages {
    pub numerators: ByState<By<Class, By<Action, BigUint>>>,
    pub denominators: By<Class, BigUint>,
}

impl Advantages {
    /// min(⌊A / u⌋, 2⁶⁴ − 1) at one state, where u is 2 to the power of `unit`.
    pub fn in_units(&self, site: Site<'_>, unit: i32, meter: &Meter) -> Checked<By<Action, By<Class, u64>>> {
        let (shift, mut rounded) = (-i64::from(unit), By::filled(site.actions().len(), By::new()));
        for class in site.classes() {
            for action in site.actions() {
                let (numerator, denominator) = (&self.numerators[site.state][class][action], &self.denominators[class]);
                meter.spend(prices::scaled_quotient(numerator, denominator, shift))?;
                rounded[action].push(floor_scaled(numerator, denominator, shift).to_u64().unwrap_or(u64::MAX));
            }
        }
        Ok(rounded)
    }
}

/// The values and the advantages of a step. `later` has the values of the following step, if there is one.
pub(crate) fn back_up(
    problem: &DecisionProblem<'_>,
    step: Step,
    later: Option<&Values>,
    meter: &Meter,
) -> Checked<(Values, Advantages)> {
    let (states, classes) = (problem.states(step), problem.classes(step).len());
    let (work, words) =
        prices::exact::values(problem, step, later.map(|later| (&later.numerators, &later.denominators)));
    meter.spend(work)?;
    meter.allow(words)?;

    let (one, mut later_denominators) = (BigUint::one(), By::new());
    let mut denominators = By::new();
    for class in problem.classes(step) {
        let later_denominator = later.map_or(&one, |later| &later.denominators[problem.next_class(step)[class]]);
        denominators.push(&problem.chance_denominators(step)[class] * problem.scale(step) * later_denominator);
        later_denominators.push(later_denominator);
    }

    // One job for each state and class, with the class varying fastest.
    let found = meter.in_parallel(states.all().len() * classes, work, |job| {
        let (site, class) = (problem.site(step, states.all()[job / classes]), Class(job % classes));
        let totals = totals(site, class, problem.next_class(step)[class], later, later_denominators[class]);
        let least = totals.iter().min().expect("a state has an action").clone();
        // No difference is negative, so its size is the difference itself.
        let advantages: By<Action, BigUint> = totals.iter().map(|total| (total - &least).into_parts().1).collect();
        Ok((least, advantages))
    })?;

    let (mut found, mut values, mut advantages) = (found.into_iter(), Vec::new(), Vec::new());
    for _ in states.all() {
        let (own_values, own_advantages): (Vec<_>, Vec<_>) = found.by_ref().take(classes).unzip();
        values.push(own_values.into());
        advantages.push(own_advantages.into());
    }
    let values = Values { numerators: ByState::new(states, values), denominators: denominators.clone() };
    Ok((values, Advantages { numerators: ByState::new(states, advantages), denominators }))
}

/// The numerator of Q for each action. The sums over b come first, while the numbers are short:
///
/// Q = Σ_b q(b | c) · C(a, b)  +  Σ_s′ [ Σ_b q(b | c) · γP(s′ | a, b) ] · I(h⁺, s′, c⁺)
fn totals(
    site: Site<'_>,
    class: Class,
    next_class: Class,
    later: Option<&Values>,
    later_denominator: &BigUint,
) -> By<Action, BigInt> {
    let (mut cost, mut arrival, mut total) = (SignedSum::default(), Sum::default(), SignedSum::default());
    let (chances, mut totals) = (site.senders_chances(class), By::new());
    for action in site.actions() {
        for signal in chances.ids() {
            cost.add_product(&chances[signal], &site.costs(action)[signal]);
        }
        totals.push(cost.take());
    }

    let chances = site.signals_chances(chances);
    for action in site.actions() {
        // The cost lacks the third factor of the denominator.
        total.add_product(later_denominator, &totals[action]);
        for moves in site.moves(action).chunk_by(|left, right| left.next == right.next) {
            arrival.clear();
            for one in moves {
                arrival.add_product(&one.chance, &chances[one.signal]);
            }
            let later = later.expect("there are moves only if a step follows");
            total.add_product(&arrival, &later.numerators[moves[0].next][next_class]);
        }
        totals[action] = total.take();
    }
    totals
}
