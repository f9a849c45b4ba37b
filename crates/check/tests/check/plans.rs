//! Forgeries of the plan, and of the rule `expand`.

use serde_json::{Value, json};

use crate::case::Case;

fn plan(case: &str, field: &str, value: Value) -> Case {
    Case::named(case).with(&format!("/players/0/plan/{field}"), value)
}

#[test]
fn the_plan_starts_once_at_each_initial_state() {
    for start in [json!([]), json!([0, 0]), json!([1]), json!([3])] {
        plan("match", "start", start).rejected("row", "plan start", "plan");
    }
}

#[test]
fn a_node_is_at_a_state_that_play_can_reach() {
    for (case, step, state) in
        [("match", 2, 0), ("match", 0, 1), ("forever", 0, 1), ("forever", 1, 2), ("forever", 2, 0)]
    {
        let node = json!({"step": step, "state": state, "known": 0});
        plan(case, "nodes/-", node).rejected("row", "plan node 3", "plan");
    }
    plan("match", "nodes/-", json!({"step": 0, "state": 0, "known": 0})).accepted();
}

#[test]
fn a_node_has_either_an_action_or_a_known_class() {
    for (field, value) in [("action", Value::Null), ("action", json!(2)), ("known", json!(0))] {
        plan("match", &format!("nodes/2/{field}"), value).rejected("row", "plan node 2", "plan");
    }
    for node in [
        json!({"step": 1, "state": 0, "known": 2}),
        json!({"step": 1, "state": 0, "known": 0, "next": [[0, 0, 1]]}),
        json!({"step": 1, "state": 0, "known": 0, "excess": [0, 0]}),
    ] {
        plan("forever", "nodes/-", node).rejected("row", "plan node 3", "plan");
    }
}

#[test]
fn edges_are_in_order_and_lead_to_the_next_step_and_their_own_state() {
    for next in [
        json!([[1, 0, 2], [0, 0, 1]]),
        json!([[0, 0, 1], [0, 0, 2], [1, 0, 2]]),
        json!([[0, 0, 1], [1, 0, 2], [2, 0, 2]]),
        json!([[0, 0, 1], [1, 0, 3]]),
        json!([[0, 0, 1], [1, 1, 2]]),
    ] {
        plan("match", "nodes/0/next", next).rejected("row", "plan node 0", "plan");
    }
    plan("forever", "nodes/1/next/1", json!([0, 1, 1])).rejected("row", "plan node 1", "plan");
}

#[test]
fn only_the_tail_has_cycles() {
    plan("match", "nodes/0/next/0/2", json!(0)).rejected("row", "plan node 0", "plan");
    plan("match", "nodes/1/next", json!([[0, 0, 1]])).rejected("row", "plan node 1", "plan");
    plan("forever", "nodes/2/next/0/2", json!(0)).rejected("row", "plan node 2", "plan");
}

#[test]
fn whatever_can_follow_needs_an_edge() {
    plan("match", "nodes/0/next/1", Value::Null).rejected("row", "plan node 0", "successor");
    plan("match by points", "nodes/0/next", Value::Null).rejected("row", "plan node 0", "successor");
    plan("forever", "nodes/1/next/3", Value::Null).rejected("row", "plan node 1", "successor");
}

#[test]
fn a_deviator_may_not_know_a_class_that_it_has_not_learnt() {
    plan("match", "nodes/1", json!({"step": 1, "state": 0, "known": 0})).rejected("row", "plan node 1", "known");
    let case = Case::named("match");
    case.with("/players/1/plan/nodes/1/known", json!(1)).rejected("column", "plan node 1", "known");
    case.with("/players/1/plan/nodes/0/next/1/2", json!(1)).rejected("column", "plan node 1", "known");
}

#[test]
fn classes_are_followed_around_cycles_to_nodes_that_are_listed_earlier() {
    // Node 1 is reached only from node 3, which is reached only from node 4.
    let node = |state, next| json!({"step": 1, "state": state, "action": 0, "next": next, "excess": [999, 999]});
    let edges = json!([[0, 0, 4], [0, 1, 2], [1, 0, 4], [1, 1, 2]]);
    let nodes = json!([
        {"step": 0, "state": 0, "action": 0, "next": edges},
        {"step": 1, "state": 0, "known": 0},
        node(1, json!([[0, 0, 4]])),
        node(1, json!([[0, 0, 1]])),
        node(0, json!([[0, 0, 4], [0, 1, 3], [1, 0, 4], [1, 1, 3]])),
    ]);
    plan("forever", "nodes", nodes).rejected("row", "plan node 1", "known");
}

#[test]
fn one_class_alone_is_followed_back_to_a_node_that_is_listed_earlier() {
    // Only class 1 sends signal 1, which leads from node 2 to node 1, and then on to node 0.
    let states = json!([{"name": "s", "costs": [0, 0], "next": "s"}]);
    let players = json!([{"name": "row", "actions": 1}, {"actions": 2}]);
    let game = json!({"players": players, "horizon": "infinite", "discount": 0.5, "states": states});
    let list = json!([{"tail": [[[1], [1, 0]]]}, {"tail": [[[1], [0.5, 0.5]]]}]);
    let proof = |classes: usize, start: usize, nodes: Value| {
        let zeros = |count| vec![json!({"denominator": "1", "numerators": ["0"]}); count];
        let tail = json!({"step": 0, "followed": zeros(2), "informed": zeros(classes)});
        let (gap, plan) = (json!({"lower": "0", "upper": "0"}), json!({"start": [start], "nodes": nodes}));
        json!({"value": "0", "gap": gap, "tail": tail, "plan": plan, "proof": "expand"})
    };
    let known = |class: usize| json!({"step": 0, "state": 0, "known": class});
    let node = |to: [usize; 2]| json!({"step": 0, "state": 0, "action": 0, "next": [[0, 0, to[0]], [1, 0, to[1]]]});
    let case = |class| {
        let row = proof(2, 2, json!([known(class), node([0, 0]), node([2, 1])]));
        Case::new(&game, &list, json!([row, proof(1, 0, json!([known(0)]))]))
    };
    case(1).accepted();
    case(0).rejected("row", "plan node 0", "known");
}

#[test]
fn only_tail_nodes_of_a_proof_by_points_claim_an_excess() {
    plan("match", "nodes/1/excess", json!([0, 0])).rejected("row", "plan node 1", "plan");
    plan("forever", "nodes/0/excess", json!([0, 0])).rejected("row", "plan node 0", "plan");
    plan("forever", "nodes/1/excess", json!([208])).rejected("row", "plan node 1", "plan");
    plan("forever", "nodes/1/excess/-", json!(0)).rejected("row", "plan node 1", "plan");
    Case::named("forever").with("/players/0/proof", json!("expand")).rejected("row", "plan node 1", "plan");
}

#[test]
fn a_claimed_excess_must_survive_one_step() {
    // Against class 1, node 1 needs 129 + ⌊(x₁ + x₂)/4⌋ + 1, and node 2 needs ⌊x₁/2⌋ + 1.
    plan("forever", "nodes/1/excess/1", json!(207)).rejected("row", "plan node 1", "cycle");
    plan("forever", "nodes/2/excess/1", json!(104)).rejected("row", "plan node 2", "cycle");
    let unclaimed = plan("forever", "nodes/1/excess", Value::Null).with("/players/0/plan/nodes/2/excess", Value::Null);
    unclaimed.rejected("row", "plan node 1", "cycle");
    unclaimed.with("/players/0/proof", json!("expand")).rejected("row", "plan node 1", "cycle");
}

#[test]
fn an_expanded_plan_must_be_optimal_at_every_belief_that_it_meets() {
    // These claims are what the worse plans really gain, so only the upper bound is false.
    let claiming = |case: Case, gap: &str| case.with("/players/0/gap", json!({"lower": gap, "upper": gap}));
    claiming(plan("match", "nodes/2/action", json!(0)), "-1/2").rejected("row", "plan node 2", "expand");
    claiming(plan("match", "nodes/0/next/1/2", json!(1)), "-1/2").rejected("row", "plan node 1", "expand");
    // The first step is a tie.
    plan("match", "nodes/0/action", json!(1)).accepted();
}

#[test]
fn an_action_cannot_be_dropped_by_leaving_out_its_edges() {
    // Both classes agree on the first action, but it leads to a guess, and the second leads to a free state.
    let game = json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "layers": [
        [{"name": "start", "costs": [[0, "1/4"], 0], "next": ["guess", "free"]}],
        [{"name": "guess", "costs": [[[0, 1], [1, 0]], 0]}, {"name": "free", "costs": [0, 0]}],
    ]});
    let profile = |row| json!({"layers": [[[[1, 0], [1, 0]]], [[[1, 0], row], [[1, 0], [1, 0]]]]});
    let nodes = json!([
        {"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1]]},
        {"step": 1, "state": 0, "action": 0},
    ]);
    let gap = json!({"lower": "0", "upper": "0"});
    let proof = json!({"value": "1/2", "gap": gap, "plan": {"start": [0], "nodes": nodes}, "proof": "expand"});
    let case = Case::new(&game, &json!([profile([1, 0]), profile([0, 1])]), json!([proof, proof]));
    case.rejected("row", "plan node 0", "expand");
}

#[test]
fn a_weight_or_a_margin_too_small_for_a_word_still_counts() {
    // After signal 0 the second class is very rare. Action 0 then loses 1e40 to it, or gains that and still loses.
    let faint = ["1e-30".to_string(), format!("0.{}", "9".repeat(30))];
    for (weight, signal, costs) in [
        ("1e-30", json!(["1/4", "3/4"]), ["1e-10", "1e40"]),
        ("1", json!(faint), ["0", "1e40"]),
        ("1e-50", json!(["1/4", "3/4"]), ["2", "-1e40"]),
    ] {
        let game = json!({"players": [{"name": "row", "actions": 2}, {"actions": 2}], "layers": [
            [{"name": "look", "costs": [0, 0], "next": "act"}],
            [{"name": "act", "costs": [[costs, 1], 0]}],
        ]});
        let profile = |weight, first, last| json!({"weight": weight, "layers": [[[[0, 1], first]], [[[0, 1], last]]]});
        let list = json!([profile("1", json!(["3/4", "1/4"]), [1, 0]), profile(weight, signal, [0, 1])]);
        let proof = |value, nodes| {
            let gap = json!({"lower": "0", "upper": "0"});
            json!({"value": value, "gap": gap, "plan": {"start": [0], "nodes": nodes}, "proof": "expand"})
        };
        let last = json!({"step": 1, "state": 0, "action": 1});
        let nodes = json!([{"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1], [1, 0, 2]]}, last, last]);
        let proofs = json!([proof("1", nodes), proof("0", json!([{"step": 0, "state": 0, "known": 0}]))]);
        let case = Case::new(&game, &list, proofs);
        case.accepted();
        case.with("/players/0/plan/nodes/1/action", json!(0)).rejected("row", "plan node 1", "expand");
    }
}
