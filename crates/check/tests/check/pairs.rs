//! The rule `pairs`.

use serde_json::{Value, json};

use crate::case::Case;

const PAIR: &str = "/players/0/estimate/pairs/list/0";
const QUARTER: u32 = 1 << 22;

/// A guesser pays 1 for each miss, at discount 1/2. The hider goes left with chance 3/4 in one profile and 1/4 in the
/// other. So F = 1 and I = 1/2, and a wrong lean has the advantage 1/2.
///
/// At the shares (1/4, 1/2, 3/4), let the claims be (x, y, x). From even odds each signal has chance 1/2 and leads to
/// an outer place, so y ≤ 1/4 + x/2. From an outer place the odds become even with chance 3/8, and otherwise the share
/// becomes 1/10, which is 2/5 of the way from the end. So x ≤ 1/8 + (3y/8 + x/4)/2. Equality gives x = 11/50 and
/// y = 9/25.
fn case() -> Case {
    let game = json!({"horizon": "infinite", "discount": 0.5, "players": [{"name": "guesser", "actions": 2}, {"actions": 2}],
        "states": [{"name": "hall", "costs": [[[0, 1], [1, 0]], 0], "next": "hall"}]});
    let list = json!([{"tail": [[[0.5, 0.5], [0.75, 0.25]]]}, {"tail": [[[0.5, 0.5], [0.25, 0.75]]]}]);
    // In 4,096ths, x = 901.12 and y = 1474.56.
    let pair = json!({"classes": [0, 1], "weights": [1_u64 << 39, 1_u64 << 39],
        "grid": [QUARTER, 2 * QUARTER, 3 * QUARTER], "bounds": [900, 1473, 900]});
    let tail = json!({"step": 0, "followed": [[2], [2]], "informed": [[1], [1]], "markov": [[1], [3]]});
    let estimate =
        json!({"unit": -50, "shift": 49, "tail": tail, "markov": [[0]], "pairs": {"shift": 38, "list": [pair]}});
    let guesser = json!({"value": "1", "value_error": "1/1000", "gap": {"lower": "-1/1000", "upper": "5751/40960"}, "estimate": estimate});
    let hider = json!({"value": "0", "value_error": "1/1000", "gap": {"lower": "-1/1000", "upper": "1/1000"},
        "estimate": {"unit": -50, "tail": {"step": 0, "followed": [[0], [0]], "informed": [[0]]}}});
    Case::of_version_2(&game, &list, json!([guesser, hider]))
}

#[test]
fn a_pair_lowers_the_upper_bound_by_its_claim_at_the_start() {
    // 1/2 − 1473/4096 is 575/4096.
    case().accepted();
    case().with("/players/0/gap/upper", json!("5749/40960")).rejected("guesser", "upper bound", "claim");
    case().with("/players/0/estimate/pairs", Value::Null).rejected("guesser", "upper bound", "claim");
    // The weights (1/2, 1/4) are 1/4 of the middle place and 1/2 of the first, which gives 818 1/4.
    let uneven = case().with(&format!("{PAIR}/weights/1"), json!(1_u64 << 38));
    uneven.with("/players/0/gap/upper", json!("12298/40960")).accepted();
    uneven.with("/players/0/gap/upper", json!("12297/40960")).rejected("guesser", "upper bound", "claim");
}

#[test]
fn a_claim_above_one_step_is_rejected() {
    for (place, claim) in [(0, 901), (1, 1475), (2, 901)] {
        let raised = case().with(&format!("{PAIR}/bounds/{place}"), json!(claim));
        raised.rejected("guesser", &format!("pair 0, state 0, place {place}"), "cycle");
    }
    case().with(&format!("{PAIR}/bounds"), json!([0, 1025, 0])).rejected(
        "guesser",
        "pair 0, state 0, place 1",
        "cycle",
    );
    case()
        .with(&format!("{PAIR}/bounds"), json!([0, 1024, 0]))
        .with("/players/0/gap/upper", json!("251/1000"))
        .accepted();
}

#[test]
fn no_weight_is_used_twice() {
    let pair = case().certificate.pointer(PAIR).unwrap().clone();
    case().with("/players/0/estimate/pairs/list/-", pair).rejected("guesser", "pairs, class 0", "pairs");
    for weight in [(1 << 39) + 1, u64::MAX] {
        case().with(&format!("{PAIR}/weights/1"), json!(weight)).rejected("guesser", "pairs, class 1", "pairs");
    }
}

#[test]
fn a_pair_of_the_wrong_shape_is_rejected() {
    for classes in [[0, 0], [1, 0], [0, 2]] {
        case().with(&format!("{PAIR}/classes"), json!(classes)).rejected("guesser", "pair 0", "pairs");
    }
    for grid in [[0, 2, 3], [1, 2, 4], [1, 1, 3], [2, 1, 3]] {
        case()
            .with(&format!("{PAIR}/grid"), json!(grid.map(|own| own * QUARTER)))
            .rejected("guesser", "pair 0", "pairs");
    }
    case().with(&format!("{PAIR}/bounds/2"), Value::Null).rejected("guesser", "pair 0", "pairs");
    case().with(&format!("{PAIR}/bounds/0"), json!((1 << 23) + 1)).rejected("guesser", "pair 0", "range");
    case().with("/players/0/estimate/pairs/shift", json!(62)).rejected("guesser", "pairs", "pairs");
    case().with("/players/0/estimate/tail/step", json!(1)).rejected("guesser", "pairs", "pairs");
}

#[test]
fn without_a_discount_a_state_at_rest_proves_no_excess() {
    // The profiles differ only at a state that play never reaches, so the belief stays as it is for ever.
    let game = json!({"horizon": "infinite", "players": [{"name": "guesser", "actions": 1}, {"actions": 2}], "states": [
        {"name": "rest", "costs": [0, 0], "next": "rest"}, {"name": "far", "costs": [0, 0]}]});
    let list = json!([{"tail": [[[1], [1, 0]], [[1], [1, 0]]]}, {"tail": [[[1], [1, 0]], [[1], [0, 1]]]}]);
    let (one, two) = (json!([[0, 0]]), json!([[0, 0], [0, 0]]));
    let pair =
        json!({"classes": [0, 1], "weights": [1_u64 << 39, 1_u64 << 39], "grid": [2 * QUARTER], "bounds": [0, 0]});
    let player = |estimate| json!({"value": "0", "value_error": "1", "gap": {"lower": "-1", "upper": "1"}, "estimate": estimate});
    let guesser = player(json!({"unit": -50, "markov": [[0, 0]], "pairs": {"shift": 0, "list": [pair]},
        "tail": {"step": 0, "followed": two, "informed": two, "markov": two, "steps": two}}));
    let other = player(json!({"unit": -50, "tail": {"step": 0, "followed": two, "informed": one, "steps": one}}));
    let case = Case::of_version_2(&game, &list, json!([guesser, other]));
    case.accepted();
    for claim in [1, 1_u64 << 61] {
        case.with(&format!("{PAIR}/bounds/0"), json!(claim)).rejected("guesser", "pair 0, state 0, place 0", "cycle");
    }
}
