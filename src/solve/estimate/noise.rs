//! How far floats may be from the truth, and from the checker.
//!
//! A claim must hold the true value, and also the checker's own bounds on it. So each step allows for its own
//! error once and for the checker's twice: once for the checker's result, and once for what it adds to that.

/// The relative error of one rounding.
pub const ROUNDING: f64 = f64::EPSILON / 2.0;
/// The checker's unit is 2 to the minus this of a bound on all costs and values. It allows costs twice as large.
pub const UNIT_BITS: i64 = 59;

/// For one Bellman step whose rows add up to `terms` terms, where no cost or value is larger than `size`.
pub fn per_step(terms: usize, players: usize, size: f64) -> f64 {
    per_step_within(terms, players, Sizes { cost: size, value: size, checker: size })
}

/// Bounds on the numbers of a step. Where play is long, values are far larger than costs.
pub struct Sizes {
    pub cost: f64,
    /// It is no less than `cost`.
    pub value: f64,
    /// What the checker's unit is a share of.
    pub checker: f64,
}

/// A term's chance is a product of one chance for each player, the discount and a transition's, each within five
/// roundings, and with one more for each product. Merging terms and adding them up takes two roundings a term.
/// All that holds for the costs and for the values, and a few roundings follow. The checker loses at most
/// `2·players + 2` units a term on each of the two, and 5 more; a unit is 1/64 of a rounding.
pub fn per_step_within(terms: usize, players: usize, sizes: Sizes) -> f64 {
    let (terms, players) = (terms as f64, players as f64);
    let own = (2.0 * terms + 6.0 * (players + 2.0)) * (sizes.cost + sizes.value) + 16.0 * sizes.value;
    let checker = (2.0 * terms * (2.0 * players + 2.0) + 5.0) / 64.0 * sizes.checker;
    (own + 2.0 * checker) * ROUNDING
}

/// For a mean of `terms` numbers of up to this size, here and in the checker.
pub fn of_mean(terms: usize, size: f64) -> f64 {
    2.0 * (terms as f64 + 8.0) * ROUNDING * size
}
