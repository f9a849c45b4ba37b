//! Short files that ask for much time or memory. Each is refused within a bound that its twin, which
//! differs in one size, does not reach.

use std::hash::{BuildHasher, RandomState};

use gapcert_check::Failure;
use gapcert_model::{PlayerId, StateId};
use serde_json::{Value, json};

use crate::case::{Case, vague};

const BOUND: u64 = 20_000_000;

/// The claims are compared last, so a twin that fails only there has done all its work.
#[track_caller]
fn costly(case: impl Fn(usize) -> Case, cheap: usize, dear: usize) {
    match case(cheap).check_within(BOUND) {
        Err(Failure::Rejected(rejection)) if rejection.rule == "claim" => {}
        other => drop(other.unwrap()),
    }
    assert_eq!(case(dear).check_within(BOUND).unwrap_err(), Failure::TooMuchWork(BOUND));
}

/// The least bound under which a check gets to the claims.
fn least_work(case: &Case, threads: usize) -> u64 {
    let (mut low, mut high) = (0, 16 * BOUND);
    while low + 1 < high {
        let middle = (low + high) / 2;
        match case.check_on_threads(middle, threads) {
            Err(Failure::TooMuchWork(_)) => low = middle,
            Err(Failure::Rejected(rejection)) if rejection.rule != "claim" => panic!("{rejection}"),
            _ => high = middle,
        }
    }
    high
}

fn power_of_ten(digits: usize) -> String {
    format!("1{}", "0".repeat(digits))
}

fn proof(nodes: Value) -> Value {
    let gap = json!({"lower": "0", "upper": "0"});
    json!({"value": "0", "gap": gap, "plan": {"start": [0], "nodes": nodes}, "proof": "expand"})
}

fn known() -> Value {
    json!([{"step": 0, "state": 0, "known": 0}])
}

/// One player, whose first action is free. The tail's values, all 0, have a long denominator.
fn alone(actions: usize, next: Value, tail: usize, digits: usize) -> Case {
    let first = |first, rest| (0..actions).map(|action| if action == 0 { first } else { rest }).collect::<Vec<u8>>();
    let state = json!({"name": "s", "costs": [first(0, 1)], "next": next});
    let game = json!({"players": [{"actions": actions}], "horizon": "infinite", "discount": 0.5, "states": [state]});
    let values = json!([{"denominator": power_of_ten(digits), "numerators": vec!["0"; usize::from(!next.is_null())]}]);
    let mut proof = proof(known());
    proof["tail"] = json!({"step": tail, "followed": values, "informed": values});
    Case::new(&game, &json!([{"tail": [[first(1, 0)]]}]), json!([proof]))
}

/// The first player meets this many classes, in a game that is over after one step.
fn crowd(classes: usize, horizon: usize, last_weight: &str) -> Case {
    let states = json!([{"name": "s", "costs": [0, 0]}]);
    let game = json!({"players": [{"actions": 1}, {"actions": 2}], "horizon": horizon, "states": states});
    let profile = |class| {
        let row = [format!("{class}/{classes}"), format!("{}/{classes}", classes - class)];
        json!({"weight": if class == classes { last_weight } else { "1" }, "tail": [[[1], row]]})
    };
    let proof = proof(json!([{"step": 0, "state": 0, "action": 0}]));
    Case::new(&game, &(1..=classes).map(profile).collect(), json!([proof, proof]))
}

/// Matching pennies against stationary profiles whose chances of heads are evenly spread. By symmetry it is optimal to
/// guess what has come more often, so the plan has a node for each step and count of tails.
fn pennies(profiles: usize, horizon: usize) -> Case {
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": horizon, "states": [state]});
    let profile = |index: usize| {
        let row = [2 * index + 1, 2 * (profiles - index) - 1].map(|share| format!("{share}/{}", 2 * profiles));
        json!({"tail": [[["1/2", "1/2"], row]]})
    };
    let mut nodes = Vec::new();
    for step in 0..horizon {
        for tails in 0..=step {
            let child = nodes.len() + step + 1;
            let next = if step + 1 < horizon { json!([[0, 0, child], [1, 0, child + 1]]) } else { json!([]) };
            nodes.push(json!({"step": step, "state": 0, "action": usize::from(2 * tails > step), "next": next}));
        }
    }
    let case = Case::new(&game, &(0..profiles).map(profile).collect(), json!([proof(json!(nodes)), proof(known())]));
    case.with("/players/0/value", json!(format!("{horizon}/2")))
        .with("/players/0/gap/upper", json!(horizon.to_string()))
}

#[test]
fn each_player_has_the_whole_bound_which_the_refusal_names() {
    let failure = Case::named("match").check_within(1_000).unwrap_err();
    assert_eq!(failure.to_string(), "checking takes more than the limit of 1000 units of work");
    let players = |count: usize| {
        let state = json!({"name": "s", "costs": vec![0; count]});
        let game = json!({"players": vec![json!({"actions": 1}); count], "horizon": 300, "states": [state]});
        Case::new(&game, &json!([{"tail": "uniform"}]), json!(vec![proof(known()); count]))
    };
    players(20).check_within(2 * least_work(&players(1), 1)).unwrap();
}

#[test]
fn the_work_is_the_same_on_any_number_of_threads() {
    for case in [pennies(12, 18), crowd(700, 1, "1")] {
        let least = least_work(&case, 1);
        for threads in [2, 3, 7] {
            assert_eq!(case.check_on_threads(least - 1, threads).unwrap_err(), Failure::TooMuchWork(least - 1));
            assert_eq!(
                format!("{:?}", case.check_on_threads(least, threads)),
                format!("{:?}", case.check_on_threads(least, 1))
            );
        }
    }
}

#[test]
fn memory_that_is_freed_is_refunded() {
    // Each step holds the excess of 100 classes, of 7 words or more each. All steps together would be 70,000 words.
    let state = json!({"name": "s", "costs": [[0, 1], 0], "next": "s"});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 100, "states": [state]});
    let profile = |class: usize| json!({"tail": [[[1, 0], [format!("{class}/128"), format!("{}/128", 128 - class)]]]});
    let node = |step: usize| {
        let next = if step < 99 { json!([[0, 0, step + 1], [1, 0, step + 1]]) } else { json!([]) };
        json!({"step": step, "state": 0, "action": 1, "next": next})
    };
    let mut first = proof((0..100).map(node).collect());
    first["proof"] = json!({"points": {"unit": 0, "coefficient_bits": 0, "start": [], "steps": []}});
    first["gap"]["lower"] = json!("-1000");
    let case = Case::new(&game, &(1..=100).map(profile).collect(), json!([first, proof(known())]));
    case.check_within(65_000 * 400).unwrap();
}

#[test]
fn a_plan_whose_beliefs_repeat_takes_polynomial_work() {
    // The tree has 2^80 histories, and 3,240 distinct beliefs.
    pennies(10, 80).check_within(2_000_000_000).unwrap();
}

#[test]
fn a_late_tail_costs_work() {
    costly(|tail| alone(1, json!("s"), tail, 0), 10, 2_000_000);
}

#[test]
fn steps_after_play_has_ended_cost_work() {
    costly(|digits| alone(1, Value::Null, 1_000, digits), 1, 20_000);
    costly(|horizon| crowd(100, horizon, "1"), 1, 2_000);
}

#[test]
fn a_long_tail_value_costs_memory_for_each_action() {
    costly(|digits| alone(200, json!("s"), 0, digits), 1, 8_000);
}

#[test]
fn a_long_excess_costs_memory_for_each_node() {
    // The first node has an edge to each of the others, one for each signal.
    let case = |bits| {
        let state = json!({"name": "s", "costs": [[0, 1], [(0..100).collect::<Vec<_>>(), 0]], "next": "s"});
        let game = json!({"players": [{"actions": 2}, {"actions": 100}], "horizon": 2, "states": [state]});
        let edges: Value = (0..100).map(|signal| json!([signal, 0, signal + 1])).collect();
        let mut nodes = vec![json!({"step": 1, "state": 0, "action": 1}); 101];
        nodes[0] = json!({"step": 0, "state": 0, "action": 1, "next": edges});
        let case = Case::new(&game, &json!([{"tail": "uniform"}]), json!([proof(json!(nodes)), proof(known())]));
        let points = json!({"unit": -(bits as i64), "coefficient_bits": 0, "start": [], "steps": []});
        case.with("/players/0/proof", json!({"points": points}))
    };
    costly(case, 1, 40_000);
}

#[test]
fn a_fine_unit_costs_memory_for_each_class() {
    let case = |bits| {
        let points = json!({"unit": -(bits as i64), "coefficient_bits": 0, "start": [], "steps": []});
        crowd(100, 1, "1").with("/players/0/proof", json!({"points": points}))
    };
    costly(case, 1, 64_000);
}

#[test]
fn one_long_weight_costs_memory_for_each_class() {
    costly(|digits| crowd(200, 1, &format!("1/{}", power_of_ten(digits))), 1, 8_000);
}

#[test]
fn one_long_cost_costs_memory_for_each_signal() {
    let case = |digits| {
        let costs = json!([power_of_ten(digits), [(0..200).collect::<Vec<_>>()]]);
        let game = json!({"players": [{"actions": 1}, {"actions": 200}], "layers": [[{"name": "s", "costs": costs}]]});
        Case::new(&game, &json!([{"tail": "uniform"}]), json!([proof(known()), proof(known())]))
    };
    costly(case, 1, 8_000);
}

#[test]
fn one_long_cost_costs_memory_for_every_actions_advantage() {
    let case = |digits| {
        let costs = (0..200).map(|action| if action == 1 { format!("-{}", power_of_ten(digits)) } else { "0".into() });
        let state = json!({"name": "s", "costs": [costs.collect::<Value>()]});
        let game = json!({"players": [{"actions": 200}], "layers": [[state]]});
        let row: Value = (0..200).map(|action| u8::from(action == 0)).collect();
        Case::new(&game, &json!([{"layers": [[[row]]]}]), json!([proof(known())]))
    };
    costly(case, 1, 8_000);
}

#[test]
fn a_belief_of_one_knot_costs_memory_for_each_class() {
    let case = |beliefs| {
        let steps = json!([{"beliefs": vec![[[0, 1]]; beliefs], "points": []}]);
        let points = json!({"unit": 0, "coefficient_bits": 0, "start": [], "steps": steps});
        crowd(100, 1, "1").with("/players/0/proof", json!({"points": points}))
    };
    costly(case, 1, 1_500);
}

#[test]
fn a_long_claim_costs_the_work_of_putting_it_in_lowest_terms() {
    costly(|digits| Case::named("match").with("/players/0/gap/upper", json!(power_of_ten(digits))), 1, 50_000);
}

#[test]
fn a_short_plan_can_ask_for_an_exponential_walk_unless_its_beliefs_repeat() {
    // The first action is best at every belief, but only because the second profile is so rare.
    let case = |variety: usize| {
        let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
        let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 24, "states": [state]});
        let rule = |step: usize| {
            let denominator = 4 + step % variety;
            json!([[[1, 0], [format!("1/{denominator}"), format!("{}/{denominator}", denominator - 1)]]])
        };
        let rare = json!({"weight": "1e-15", "layers": (0..24).map(rule).collect::<Value>()});
        let node = |step: usize| {
            let next = if step < 23 { json!([[0, 0, step + 1], [1, 0, step + 1]]) } else { json!([]) };
            json!({"step": step, "state": 0, "action": 0, "next": next})
        };
        let proofs = json!([proof((0..24).map(node).collect()), proof(known())]);
        Case::new(&game, &json!([{"tail": [[[1, 0], ["2/3", "1/3"]]]}, rare]), proofs)
    };
    costly(case, 1, 24);
}

#[test]
fn an_edge_that_leads_to_no_visit_costs_nothing_at_each_belief() {
    // Only two of the 40 signals occur. The node of step 15 meets 32,768 beliefs, and may have an edge for each signal.
    let case = |edges: usize| {
        let costs = [0, 1].map(|action| (0..40).map(|signal| u8::from(signal != action)).collect::<Vec<_>>());
        let state = json!({"name": "s", "costs": [costs, 0], "next": "s"});
        let game = json!({"players": [{"actions": 2}, {"actions": 40}], "horizon": 17, "states": [state]});
        let rule = |numerator: usize, denominator: usize| {
            let row = (0..40)
                .map(|signal| format!("{}/{denominator}", [numerator, denominator - numerator, 0][signal.min(2)]));
            json!([[[1, 0], row.collect::<Value>()]])
        };
        let rare =
            json!({"weight": "1e-15", "layers": (0..17).map(|step| rule(1, 4 + step * step)).collect::<Value>()});
        let node = |step: usize| {
            let count = if step == 15 { edges } else { 2 * usize::from(step < 16) };
            let next = (0..count).map(|signal| json!([signal, 0, if signal < 2 { step + 1 } else { 17 }]));
            json!({"step": step, "state": 0, "action": 0, "next": next.collect::<Value>()})
        };
        let nodes = (0..17).map(node).chain([json!({"step": 16, "state": 0, "known": 0})]);
        Case::new(&game, &json!([{"tail": rule(2, 3)}, rare]), json!([proof(nodes.collect()), proof(known())]))
    };
    let failure = case(40).check_within(least_work(&case(2), 1) + 32_768).unwrap_err();
    assert!(matches!(failure, Failure::Rejected(rejection) if rejection.rule == "claim"));
}

#[test]
fn a_long_chain_before_the_only_choice_does_not_overflow_the_stack() {
    const LAST: usize = 8_000;
    let state = json!({"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"});
    let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": LAST + 1, "states": [state]});
    let profile = |row| json!({"layers": vec![[[[1, 0], [1, 0]]]; LAST], "tail": [[[1, 0], row]]});
    let node = |step: usize| json!({"step": step, "state": 0, "action": 0, "next": vec![[0, 0, step + 1]; usize::from(step < LAST)]});
    let proofs = json!([proof((0..=LAST).map(node).collect()), proof(known())]);
    let case = Case::new(&game, &json!([profile([1, 0]), profile([0, 1])]), proofs);
    case.with("/players/0/value", json!("1/2")).check_within(u64::MAX).unwrap();
}

#[test]
fn pure_rows_hash_apart_so_that_finding_classes_is_not_quadratic() {
    let (case, hasher) = (Case::named("match"), RandomState::new());
    let hash = |profile: usize| hasher.hash_one(case.list.all()[profile].row(&case.game, 0, StateId(0), PlayerId(0)));
    assert_ne!(hash(0), hash(1));
}

#[test]
fn each_rounded_step_of_an_estimate_costs_work_by_its_terms() {
    // The list has a rule for each of its steps, so each is rounded anew.
    let case = |actions: usize| {
        let state = json!({"name": "s", "costs": [(0..actions).collect::<Value>()], "next": "s"});
        let game = json!({"players": [{"actions": actions}], "horizon": 200, "states": [state]});
        let row: Value = (0..actions).map(|action| u8::from(action == 0)).collect();
        let player = json!({"value": "0", "gap": {"lower": "0", "upper": "0"}, "estimate": {"unit": -20}});
        Case::of_version_2(&game, &json!([{"layers": vec![[[row]]; 200]}]), json!([player]))
    };
    costly(case, 2, 1_000);
}

#[test]
fn a_step_of_prompted_choices_is_held_even_for_no_sweep() {
    let case = |states: usize| {
        let costs: Vec<usize> = (0..20).map(|action| action % 2).collect();
        let states: Vec<Value> =
            (0..states).map(|state| json!({"name": state.to_string(), "costs": [costs]})).collect();
        let game = json!({"players": [{"actions": 20}], "horizon": 2, "states": states});
        let player = vague(json!({"estimate": {"unit": -50, "sweeps": {"informed": 0}}}));
        Case::of_version_2(&game, &json!([{"tail": "uniform"}]), json!([player])).against("swap")
    };
    costly(case, 5, 50);
}

#[test]
fn a_blind_players_chances_cost_more_over_a_long_scale() {
    let case = |digits: usize| {
        let (costs, discount) =
            ([vec![0; 19], vec![1]].concat(), format!("{}/{}", "9".repeat(digits), power_of_ten(digits)));
        let game = json!({"players": [{"actions": 20}, {"actions": 2}], "horizon": 2, "discount": discount,
            "states": [{"name": "s", "costs": [costs, 0], "next": "s"}]});
        let profile = |turn| json!({"tail": [[vec![0.05; 20], [format!("1/{turn}"), format!("{}/{turn}", turn - 1)]]]});
        let nodes =
            json!([{"step": 0, "state": 0, "action": 0, "next": [[0, 0, 1]]}, {"step": 1, "state": 0, "action": 0}]);
        let points = json!({"points": {"unit": -40, "coefficient_bits": 0, "start": [], "steps": []}});
        let first = vague(json!({"estimate": {"unit": -50}, "plan": {"start": [0], "nodes": nodes}, "proof": points}));
        let players = json!([first, vague(json!({"estimate": {"unit": -50}}))]);
        Case::of_version_2(&game, &(2..402).map(profile).collect(), players).against("states")
    };
    let bound = 5 * BOUND;
    assert!(case(1).check_within(bound).is_ok());
    assert_eq!(case(30_000).check_within(bound).unwrap_err(), Failure::TooMuchWork(bound));
}
