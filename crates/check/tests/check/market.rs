//! The rule `pairs` on a game without symmetry, against value iteration in floats.
//!
//! The buyer moves second of three. The seller's action matters to its costs and to the next state, and tells the two
//! profiles apart at state 0. The crier's matters to neither, and tells them apart at state 1.

use serde_json::{Value, json};

use crate::case::Case;

const DISCOUNT: f64 = 0.8;
const START: [f64; 2] = [0.25, 0.75];
const WEIGHTS: [f64; 2] = [0.375, 0.625];
/// By state, the seller's action and the buyer's: its cost, and the chance that state 1 follows.
const COSTS: [[[f64; 3]; 2]; 2] = [[[-1.0, 2.0, 0.75], [3.0, -0.5, 1.5]], [[2.5, 1.25, 0.0], [0.0, 1.5, 4.0]]];
const ONWARD: [[[f64; 3]; 2]; 2] = [[[0.1, 0.5, 0.9], [0.7, 0.2, 0.4]], [[0.6, 0.3, 0.8], [0.25, 0.9, 0.5]]];
/// By profile and state: the chance of the seller's second action, and of the crier's.
const SELLER: [[f64; 2]; 2] = [[0.25, 0.375], [0.75, 0.375]];
const CRIER: [[f64; 2]; 2] = [[0.5, 0.375], [0.5, 0.75]];
/// By profile. A deviator does not see what it would have drawn.
const BUYER: [[f64; 3]; 2] = [[0.5, 0.25, 0.25], [0.125, 0.125, 0.75]];
/// The second profile's share of a belief, with both ends.
const GRID: [f64; 6] = [0.0, 0.125, 0.5, 0.5625, 0.875, 1.0];
const PAIR: &str = "/players/1/estimate/pairs/list/0";

fn either(second: f64) -> [f64; 2] {
    [1.0 - second, second]
}

fn mean(chances: &[f64], entry: impl Fn(usize) -> f64) -> f64 {
    chances.iter().enumerate().map(|(index, chance)| chance * entry(index)).sum()
}

fn least(entry: impl Fn(usize) -> f64) -> f64 {
    (0..BUYER[0].len()).map(entry).fold(f64::INFINITY, f64::min)
}

fn settle<T: Default>(step: impl Fn(&T) -> T) -> T {
    (0..200).fold(T::default(), |values, _| step(&values))
}

fn action_cost(class: usize, state: usize, action: usize, values: &[f64; 2]) -> f64 {
    mean(&either(SELLER[class][state]), |sold| {
        COSTS[state][sold][action] + DISCOUNT * mean(&either(ONWARD[state][sold][action]), |next| values[next])
    })
}

fn followed(class: usize) -> [f64; 2] {
    settle(|values| [0, 1].map(|state| mean(&BUYER[class], |action| action_cost(class, state, action, values))))
}

fn informed(class: usize) -> [f64; 2] {
    settle(|values| [0, 1].map(|state| least(|action| action_cost(class, state, action, values))))
}

/// What a belief is worth, between its two neighbours on the grid.
fn worth(bounds: &[f64; 6], belief: [f64; 2]) -> f64 {
    let (mass, share) = (belief[0] + belief[1], belief[1] / (belief[0] + belief[1]));
    let below = GRID.iter().rposition(|&place| place <= share).unwrap();
    let along = (share - GRID[below]) / (GRID[below + 1] - GRID[below]);
    mass * ((1.0 - along) * bounds[below] + along * bounds[below + 1])
}

/// By state and place: the greatest claims that the rule allows.
fn excess() -> [[f64; 6]; 2] {
    let values = [0, 1].map(informed);
    let step = |bounds: &[[f64; 6]; 2], state: usize, belief: [f64; 2], action: usize| {
        let mut sum = mean(&belief, |class| action_cost(class, state, action, &values[class]) - values[class][state]);
        for (sold, cried) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let seen = |class: usize| either(SELLER[class][state])[sold] * either(CRIER[class][state])[cried];
            let after = [0, 1].map(|class| belief[class] * seen(class));
            sum += DISCOUNT * mean(&either(ONWARD[state][sold][action]), |next| worth(&bounds[next], after));
        }
        sum
    };
    settle(|bounds| {
        let inner = |state, place| least(|action| step(bounds, state, either(place), action));
        [0, 1].map(|state| GRID.map(|place| if place % 1.0 == 0.0 { 0.0 } else { inner(state, place) }))
    })
}

/// In multiples of 2^-40.
fn written(value: f64) -> i64 {
    (value * 2_f64.powi(40)) as i64
}

fn claim(value: f64) -> Value {
    json!(format!("{}/{}", written(value), written(1.0)))
}

fn upper_bound() -> f64 {
    let gain = mean(&WEIGHTS, |class| mean(&START, |state| followed(class)[state] - informed(class)[state]));
    gain - mean(&START, |state| worth(&excess()[state], WEIGHTS))
}

/// The pair's claims are a millionth below the greatest.
fn case() -> Case {
    let state = |state: usize| {
        let next = |onward: f64| json!({"0": format!("{:.2}", 1.0 - onward), "1": onward});
        json!({"name": state.to_string(), "costs": [0, COSTS[state], 0], "next": ONWARD[state].map(|row| row.map(next))})
    };
    let game = json!({"horizon": "infinite", "discount": DISCOUNT, "initial": {"0": START[0], "1": START[1]},
        "players": [{"actions": 2}, {"name": "buyer", "actions": 3}, {"actions": 2}], "states": [state(0), state(1)]});
    let rows =
        |class: usize| [0, 1].map(|own| json!([either(SELLER[class][own]), BUYER[class], either(CRIER[class][own])]));
    let list = json!([0, 1].map(|class| json!({"weight": WEIGHTS[class], "tail": rows(class)})));

    let bounds: Vec<i64> = excess().iter().flat_map(|own| &own[1..5]).map(|own| written(own - 1e-6)).collect();
    let grid: Vec<i64> = GRID[1..5].iter().map(|&place| written(place) >> 16).collect();
    let pair = json!({"classes": [0, 1], "weights": WEIGHTS.map(written), "grid": grid, "bounds": bounds});
    let (zeros, both) = ([[0, 0], [0, 0]], |values: fn(usize) -> [f64; 2]| [0, 1].map(|own| values(own).map(written)));
    let player = |followed, informed, upper| {
        let tail = json!({"step": 0, "followed": followed, "informed": informed, "markov": zeros});
        json!({"value": "0", "value_error": "100", "gap": {"lower": "-100", "upper": upper},
            "estimate": {"unit": -50, "shift": 10, "tail": tail, "markov": [[0, 0]]}})
    };
    let other = player(zeros, zeros, json!("1"));
    let buyer = player(both(followed), both(informed), claim(upper_bound() + 2e-6));
    Case::of_version_2(&game, &list, json!([other, buyer, other]))
        .with("/players/1/estimate/pairs", json!({"shift": 10, "list": [pair]}))
}

#[test]
fn a_pair_proves_what_value_iteration_on_its_grid_does() {
    case().accepted();
    case().with("/players/1/gap/upper", claim(upper_bound())).rejected("buyer", "upper bound", "claim");
}

#[test]
fn no_claim_of_a_pair_can_be_raised() {
    let case = case();
    for (state, bounds) in excess().iter().enumerate() {
        for (place, bound) in bounds[1..5].iter().enumerate() {
            let raised = case.with(&format!("{PAIR}/bounds/{}", 4 * state + place), json!(written(bound + 1e-6)));
            raised.rejected("buyer", &format!("pair 0, state {state}, place {place}"), "cycle");
        }
    }
}
