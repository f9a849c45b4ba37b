//! The prices of the rule `branches`.

use num_bigint::BigUint;

use super::{CALL, HEADER, count, footprint, length, longest, multiplying};
use crate::index::{Action, By, Class, Step};
use crate::meter::Amount;
use crate::problem::{DecisionProblem, Site};

/// One state's exact advantages.
type Numerators = By<Class, By<Action, BigUint>>;

/// How many numbers a step's rounded advantages and one frame have, with their lists.
pub(crate) fn frame(problem: &DecisionProblem<'_>, step: Step) -> Amount {
    let own = |site: Site<'_>| count(site.actions().len() + 2) * (site.classes().len() + 2 * HEADER);
    problem.states(step).all().iter().map(|&state| own(problem.site(step, state))).sum()
}

/// How many products it takes to get from the step before this one to a frame here.
pub(crate) fn advance(problem: &DecisionProblem<'_>, step: Step) -> Amount {
    let mut products = frame(problem, step);
    if let Some(before) = step.0.checked_sub(1).map(Step) {
        for &state in problem.states(before).all() {
            let site = problem.site(before, state);
            let moves = site.actions().map(|action| site.moves(action).len()).max().unwrap_or(0);
            products = products + count(moves) * (2 * site.classes().len() + HEADER) + site.actions().len();
        }
    }
    products
}

/// How many terms a bound looks at.
pub(crate) fn bound(sites: &[Site<'_>]) -> Amount {
    sites.iter().map(|site| count(site.actions().len() + 1)).sum::<Amount>() + CALL
}

/// The words of a step's exact advantages.
pub(crate) fn advantages<'n>(
    numerators: impl Iterator<Item = &'n Numerators>,
    denominators: &By<Class, BigUint>,
) -> Amount {
    footprint(numerators.flat_map(By::iter).flat_map(By::iter)) + footprint(denominators.iter())
}

/// The work of one exact product, and the words of one exact number. No mass is longer than `denominator`.
pub(crate) fn exact<'n>(
    denominator: &BigUint,
    numerators: impl Iterator<Item = &'n Numerators>,
    denominators: &'n By<Class, BigUint>,
) -> (Amount, Amount) {
    let factor = longest(numerators.flat_map(By::iter).flat_map(By::iter).chain(denominators.iter()));
    (multiplying(length(denominator), factor), length(denominator) + factor + HEADER)
}
