//! The prices of a proof by a grid.

use super::{CALL, HEADER, count};
use crate::certificate::GridTable;
use crate::meter::Amount;

/// The work, and also the words, of comparing a table with the problem and laying it out.
pub(crate) fn table(table: &GridTable) -> Amount {
    let rows = table.advantages.iter().chain(&table.chances).map(|row| count(2 * row.len() + HEADER));
    rows.chain(table.moves.iter().map(|moves| count(moves.len() + 1) * CALL)).sum::<Amount>() + 4 * HEADER
}

/// The work of one step at one belief, with finding the corners after each signal and going over them for each edge.
pub(crate) fn step(classes: usize, actions: usize, signals: usize, edges: usize, moves: usize) -> Amount {
    let corners = count(signals) * classes * (2 * CALL + 2 * classes);
    corners + count(edges) * classes * (classes + 4) + count(moves + actions) * (classes + 4) + CALL
}

/// The work of a layer, where one step at all states takes `stage`. A point is visited even if there is no state.
pub(crate) fn layer(size: u32, points: Amount, stage: Amount, classes: usize) -> Amount {
    points * (stage + count(classes) * CALL) + Amount(size.into()) * (4 * CALL)
}

/// The words of a layer and of its levels.
pub(crate) fn layer_words(size: u32, points: Amount, states: usize, classes: usize) -> Amount {
    points * bounds(states.max(1), classes) + Amount(size.into())
}

/// The words of the bounds at so many states or edges.
pub(crate) fn bounds(places: usize, classes: usize) -> Amount {
    count(places) * (classes + 1)
}
