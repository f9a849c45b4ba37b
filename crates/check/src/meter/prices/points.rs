//! The prices of a proof by points.

use num_bigint::BigUint;

use super::{CALL, HEADER, TERM, count};
use crate::certificate::Mix;
use crate::index::{By, Class};
use crate::meter::Amount;
use crate::problem::Site;

/// The work and the words of writing out beliefs from their knots. Two weights fit in a word.
pub(crate) fn beliefs(beliefs: usize, classes: usize) -> (Amount, Amount) {
    (count(beliefs) * classes * 10, count(beliefs) * classes.div_ceil(2))
}

/// The work of summing the weights at so many points.
pub(crate) fn masses(points: usize, classes: usize) -> Amount {
    count(points) * classes
}

fn fitting<'m>(mixes: impl Iterator<Item = &'m Mix>, classes: usize) -> Amount {
    mixes.map(|mix| count(mix.len() + 3) * classes).sum()
}

/// The work of the rule `mix` at one point.
pub(crate) fn mixes<'m>(site: Site<'_>, mixes: impl Iterator<Item = &'m Mix>) -> Amount {
    fitting(mixes, site.classes().len()) + count(site.signals().len()) * 4
}

/// The work of the rule `mix` at the start.
pub(crate) fn start<'m>(weights: &By<Class, BigUint>, mixes: impl Iterator<Item = &'m Mix>) -> Amount {
    fitting(mixes, weights.len()) + super::exact::shares(weights)
}

/// The work of S at one point, besides the worth of its mixes.
pub(crate) fn step(site: Site<'_>) -> Amount {
    site.actions().map(|action| count(site.moves(action).len() + 1) * (2 * CALL) + site.classes().len()).sum()
}

/// The work of a mix's worth at one state.
pub(crate) fn worth(terms: usize) -> Amount {
    count(terms + 1) * (2 * CALL)
}

/// The same with `ahead`, at a next state with so many actions.
pub(crate) fn worth_ahead(site: Site<'_>, actions: usize, terms: usize) -> Amount {
    count(actions) * (worth(terms) + count(site.classes().len()) * TERM)
}

/// The words of Z at one point.
pub(crate) fn futures(site: Site<'_>) -> Amount {
    count(site.actions().len()) * (HEADER + 3)
}
