//! The rule `branches`, mostly in the guessing game. There the gap is 17/16 less the least excess.

use serde_json::{Value, json};

use crate::case::{Case, number, units, vague};
use crate::questions::{forgetting, guessing};

fn with_tree(tree: Value) -> Case {
    guessing("markov", forgetting()).with("/players/0/proof/branches/tree", tree)
}

#[test]
fn the_bound_is_that_of_the_cheapest_leaf() {
    // To skip costs 0, 1/2 and 1/2 at the three steps, and to pay costs 1/8, 0 and 1/2.
    for (tree, excess) in [
        (json!([3, 2, 2, 0, 2, 2, 0]), "5/8"),
        (json!([3, 2, 2, 1, 2, 2, 1]), "5/8"),
        (json!([3, 2, 0, 2, 2, 1]), "1/2"),
        (json!([3, 2, 1, 2, 2, 0]), "1/2"),
        (json!([3, 2, 2, 0, 2, 0]), "1/8"),
        (json!([3, 2, 2, 1, 1]), "1/8"),
        (json!([3, 0, 2, 2, 0]), "0"),
        (json!([0]), "0"),
    ] {
        with_tree(tree).proves(&number("7/16"), &(number("17/16") - number(excess)));
    }
}

#[test]
fn an_undecided_state_passes_no_mass_on() {
    for leaf in [0, 1] {
        with_tree(json!([2, 2, leaf])).proves(&number("7/16"), &number("17/16"));
    }
}

#[test]
fn no_branch_may_be_left_out() {
    for tree in [json!([3, 2, 2, 0]), json!([3, 2, 2, 0, 2]), json!([3]), json!([])] {
        with_tree(tree).rejected("guesser", "proof", "branches");
    }
}

#[test]
fn the_tree_must_follow_the_game() {
    for (tree, node) in [
        (json!([3, 0, 0, 0]), 3),
        (json!([3, 3, 0, 0, 0]), 1),
        (json!([4, 0, 0]), 0),
        (json!([3, 2, 3, 0, 0, 0]), 2),
        (json!([2, 2, 2, 0]), 2),
        (json!([2, 2, 3, 0, 0]), 2),
    ] {
        with_tree(tree).rejected("guesser", &format!("branches, node {node}"), "branches");
    }
}

#[test]
fn a_rounded_leaf_is_rounded_down_to_its_unit() {
    let with_unit = |unit: i32| guessing("markov", forgetting()).with("/players/0/proof/branches/unit", json!(unit));
    with_unit(-2).proves(&number("7/16"), &number("9/16"));
    with_unit(0).proves(&number("7/16"), &number("17/16"));
    with_unit(800_000).accepted();
    with_unit(-800_001).rejected("guesser", "proof", "branches");
}

#[test]
fn an_estimate_has_rounded_leaves_only() {
    let estimated = |tree| with_tree(tree).with("/players/0/estimate", json!({"unit": -40}));
    let (gap, slack) = (number("7/16"), number("1/100"));
    let case = estimated(json!([3, 2, 2, 0, 2, 2, 0]));
    case.claiming(0, &(&gap - &slack), &(&gap + units(1, 30))).accepted();
    case.claiming(0, &(&gap - &slack), &gap).rejected("guesser", "upper bound", "claim");
    case.claiming(0, &gap, &(&gap + &slack)).rejected("guesser", "lower bound", "claim");
    estimated(json!([3, 2, 2, 0, 2, 2, 1])).rejected("guesser", "branches, node 6", "branches");
}

#[test]
fn every_way_of_every_decided_state_has_a_subtree() {
    // Play starts at either of two states. Of three actions, the first and the last move alike, and the middle one ends
    // play for a cost of 1/8 or 1/4. A guess follows, which a third of the list's weight makes wrong.
    let state = |name: &str, cost: &str| json!({"name": name, "actions": [3, 1], "costs": [["1/100", cost, 0], 0], "next": ["guess", null, "guess"]});
    let game = json!({"players": [{"name": "guesser", "actions": 2}, {"actions": 2}], "discount": 0.5,
        "initial": {"a": 0.25, "b": 0.75},
        "layers": [[state("a", "1/8"), state("b", "1/4")], [{"name": "guess", "costs": [[[0, 1], [1, 0]], 0]}]]});
    let first = json!([[0, 1, 0], [1]]);
    let profile = |weight: u32, row: Value| json!({"weight": weight, "layers": [[first, first], [[[1, 0], row]]]});
    let plan = json!({"start": [0, 1], "nodes": [{"step": 0, "state": 0, "action": 1},
        {"step": 0, "state": 1, "action": 2, "next": [[1, 0, 2]]}, {"step": 1, "state": 0, "action": 0}]});
    let case = |tree: Value| {
        let guesser = vague(json!({"plan": plan, "proof": {"branches": {"unit": -40, "tree": tree}}}));
        let other = vague(json!({"estimate": {"unit": -40}}));
        let list = json!([profile(2, json!([1, 0])), profile(1, json!([0, 1]))]);
        Case::of_version_2(&game, &list, json!([guesser, other])).against("markov")
    };
    // To guess costs 1/6, so the best is to end at a and guess at b. That gains 3/4 · (1/4 − 1/6).
    let gap = number("1/16");
    case(json!([3, 4, 2, 1, 2, 1, 4, 2, 1, 2, 1])).proves(&gap, &gap);
    case(json!([4, 3, 2, 1, 2, 1, 1])).proves(&gap, &gap);
    case(json!([4, 3, 2, 0, 2, 0, 0])).claiming(0, &gap, &(&gap + units(1, 38))).accepted();
    case(json!([4, 3, 2, 0, 2, 0, 0])).claiming(0, &gap, &gap).rejected("guesser", "upper bound", "claim");
    case(json!([3, 4, 2, 1, 2, 1, 4, 2, 1])).rejected("guesser", "proof", "branches");
}
