//! The prices of exact values, of a plan's excess, and of the rule `expand`.

use num_bigint::{BigInt, BigUint};

use super::{
    CALL, HEADER, TERM, count, dividing, footprint, length, longest, multiplying, pass, product, scaled_quotient,
    shift_length,
};
use crate::index::{Action, By, Class, Step};
use crate::meter::Amount;
use crate::problem::{ByState, DecisionProblem, Site};

/// The most exact beliefs that one thread holds at once: one for each step of a small subtree.
const HELD_BELIEFS: usize = 64;

/// The numerators and the denominators of a step's values.
type Fractions<'v> = (&'v ByState<By<Class, BigInt>>, &'v By<Class, BigUint>);

/// The lengths of q and of γP at a step.
fn chance_lengths(problem: &DecisionProblem<'_>, step: Step) -> (Amount, Amount) {
    (longest(problem.chance_denominators(step).iter()), length(problem.scale(step)))
}

/// The work and the words of one step of induction, from the later numerators and denominators. The denominators cost
/// work even if play has ended.
pub(crate) fn values(problem: &DecisionProblem<'_>, step: Step, later: Option<Fractions<'_>>) -> (Amount, Amount) {
    let (chance, scale) = chance_lengths(problem, step);
    let (mut later_states, mut value) = (0, Amount(1));
    if let Some((numerators, denominators)) = later {
        later_states = numerators.iter().len();
        value = longest(numerators.iter().flat_map(By::iter).map(BigInt::magnitude).chain(denominators.iter()));
    }
    let (weight, total) = (chance + scale, value + chance + scale);
    let (mut work, mut words) = ((total * weight + CALL) * 4, (total + HEADER) * 3);
    let mut products = Amount(0);
    for &state in problem.states(step).all() {
        let site = problem.site(step, state);
        products = products + site.products();
        work = work + multiplying(chance, chance) * (site.signals().len() + 2) * 2;
        // One long cost can make every action's advantage long.
        let cost = longest(site.actions().flat_map(|action| site.costs(action).iter()).map(BigInt::magnitude));
        for action in site.actions() {
            let moves = site.moves(action).len();
            let short_sums = (chance * cost + TERM) * site.costs(action).len() + (chance * scale + TERM) * moves;
            let long_sums = (value * weight + TERM) * moves.min(later_states) + total * (cost + chance + 4);
            work = work + short_sums + long_sums + 4 * CALL;
            words = words + total + cost + HEADER;
        }
    }
    let classes = problem.classes(step).len();
    (work * classes + products * multiplying(chance, weight) * 2, words * classes)
}

/// A guess at the work of so many nodes or points of a step.
pub(crate) fn guess(problem: &DecisionProblem<'_>, step: Step, items: usize) -> Amount {
    count(items) * problem.classes(step).len() * (10 * CALL)
}

/// The work of looking at each class along so many edges.
pub(crate) fn classes_by_edges(site: Site<'_>, edges: usize) -> Amount {
    count(edges + 1) * (2 * site.classes().len() + CALL)
}

/// The work of B's sum over b and s′, for these classes and the excess of these later nodes.
pub(crate) fn future<'e>(
    problem: &DecisionProblem<'_>,
    site: Site<'_>,
    action: Action,
    classes: &[Class],
    later: impl Iterator<Item = &'e By<Class, BigUint>>,
) -> Amount {
    let ((chance, scale), moves) = (chance_lengths(problem, site.step), site.moves(action).len());
    let next_class = problem.next_class(site.step);
    let mut work =
        (chance * scale + TERM) * moves * classes.len() + count(moves) * CALL + count(site.classes().len()) * 4;
    for excess in later {
        let words: Amount = classes.iter().map(|&class| length(&excess[next_class[class]])).sum();
        work = work + words * (chance + scale) + count(classes.len()) * TERM;
    }
    work
}

/// The work of adding these advantages to B, exactly or in units of 2 to some power.
pub(crate) fn advantages<'n>(fractions: impl Iterator<Item = (&'n BigUint, &'n BigUint)>, unit: Option<i64>) -> Amount {
    let price = |(numerator, denominator)| match unit {
        None => pass(numerator),
        Some(unit) => scaled_quotient(numerator, denominator, -unit) + 2 * CALL,
    };
    fractions.map(price).sum()
}

/// The work of rounding quotients to words.
pub(crate) fn rounding<'n>(numerators: impl Iterator<Item = &'n BigUint>, denominators: &By<Class, BigUint>) -> Amount {
    let lengths = numerators.zip(denominators.iter()).map(|(numerator, denominator)| longest([numerator, denominator]));
    lengths.map(|length| dividing(length, length) + CALL).sum()
}

/// The work of rounding each weight's share of their sum, and of hashing them.
pub(crate) fn shares(weights: &By<Class, BigUint>) -> Amount {
    let length = longest(weights.iter());
    dividing(length, length) * weights.len() * 2
}

/// A guess at the work below so many exact beliefs.
pub(crate) fn subtrees(problem: &DecisionProblem<'_>, beliefs: usize) -> Amount {
    count(beliefs) * (problem.weights.len() + CALL) * 4_096
}

/// The work of one visit to a node, in rounded beliefs.
pub(crate) fn visit(site: Site<'_>, rivals: usize, branches: usize) -> Amount {
    count(rivals) * (site.classes().len() + TERM) + count(branches) * (site.classes().len() + 2 * CALL)
}

/// The work of an exact belief after a signal, and the words of as many as are held at once.
pub(crate) fn observation(
    weights: &By<Class, BigUint>,
    chances: &By<Class, BigUint>,
    cofactors: &By<Class, BigUint>,
) -> (Amount, Amount) {
    let mut work = Amount(0);
    for class in weights.ids() {
        let factor = length(&chances[class]) + length(&cofactors[class]);
        work = work + product(&chances[class], &cofactors[class]) + multiplying(factor, length(&weights[class]));
    }
    (work, (footprint(weights.iter()) + footprint(cofactors.iter())) * HELD_BELIEFS)
}

/// The work and the words of the terms of an exact sum of weights times margins.
pub(crate) fn weighing(
    weights: &By<Class, BigUint>,
    margins: &By<Class, BigInt>,
    denominators: &By<Class, BigUint>,
) -> (Amount, Amount) {
    let words = footprint(weights.iter().chain(margins.iter().map(BigInt::magnitude)).chain(denominators.iter()));
    let products: Amount = weights.ids().map(|class| product(&weights[class], margins[class].magnitude())).sum();
    (products + words * 4, words)
}

/// The words of one node's excess in units of 2 to this power, besides those of its advantages.
pub(crate) fn units(classes: usize, unit: i64) -> Amount {
    shift_length(unit) * classes
}
