//! Refuses, before it is built, a game or a list that would exhaust memory or could not be read back.

use gapcert_model::{Distribution, Game, State, limits};
use num_traits::Zero;

use crate::Error;
use crate::numbers::length;

/// The estimated bytes that one constructed game or list may fill.
const MEMORY: f64 = (1_u64 << 32) as f64;
/// The bytes of a state without its name and tables, and of a table's entry without its digits.
pub const STATE_BYTES: f64 = 200.0;
pub const ENTRY_BYTES: f64 = 130.0;
const PROBABILITY_BYTES: f64 = 24.0;

pub fn check_memory(what: &str, bytes: f64, advice: &str) -> Result<(), Error> {
    if bytes <= MEMORY {
        return Ok(());
    }
    let [found, most] = [bytes, MEMORY].map(|bytes| bytes / f64::from(1 << 30));
    Err(Error::Usage(format!("{what} would fill about {found:.1} GiB, and the limit is {most} GiB{advice}")))
}

pub fn check_digits(what: &str, bits: f64, advice: &str) -> Result<(), Error> {
    let (digits, most) = ((bits * std::f64::consts::LOG10_2).ceil(), limits::DIGITS);
    if digits < most as f64 {
        return Ok(());
    }
    Err(Error::Usage(format!("{what} would hold numbers of about {digits} digits, and the limit is {most}{advice}")))
}

/// Checks the first `steps` steps of `game`, written out one by one and scaled by factors of up to `factor_bits`.
pub fn check_unrolled(what: &str, game: &Game, steps: usize, factor_bits: f64, advice: &str) -> Result<(), Error> {
    let (layers, copies) = if game.is_stationary() { (game.layers(), steps) } else { (&game.layers()[..steps], 1) };
    let (mut bytes, mut longest) = (0.0, 0.0_f64);
    for state in layers.iter().flatten() {
        bytes += STATE_BYTES + state.name.len() as f64;
        for cost in state.costs.iter().flat_map(|table| table.leaves()) {
            bytes += ENTRY_BYTES + if cost.is_zero() { 0.0 } else { length(cost) / 4.0 + factor_bits / 8.0 };
            longest = longest.max(length(cost));
        }
        let chances = state.next.leaves().flat_map(Distribution::outcomes);
        bytes += chances.map(|(_, chance)| ENTRY_BYTES + length(chance) / 4.0).sum::<f64>();
    }
    check_digits(what, longest + factor_bits, advice)?;
    check_memory(what, bytes * copies as f64, advice)
}

/// Checks a list of `profiles` profiles, each with one rule for each of these lists of states.
pub fn check_list<'a>(profiles: usize, rules: impl Iterator<Item = &'a [State]>) -> Result<(), Error> {
    let rows = rules.flatten().flat_map(|state| state.actions.iter());
    let probabilities: f64 = rows.map(|actions| actions.count() as f64 + 1.0).sum();
    check_memory("the carried list", profiles as f64 * probabilities * PROBABILITY_BYTES, "")
}
