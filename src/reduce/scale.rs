//! States whose costs are scaled.

use gapcert_model::{Rational, State};

use crate::numbers::product;

/// The state with every cost multiplied by `factor`.
pub fn scaled(state: &State, factor: &Rational) -> State {
    State {
        name: state.name.clone(),
        actions: state.actions.clone(),
        costs: state.costs.iter().map(|table| table.map(&mut |cost| product(cost, factor))).collect(),
        next: state.next.clone(),
    }
}
