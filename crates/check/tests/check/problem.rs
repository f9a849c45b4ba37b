//! The definitions: which states and actions exist at a step, and where a run's settled stretch starts.

use std::sync::Arc;

use gapcert_model::packed::{CostBlockBuilder, Costs, MoveBlockBuilder, Tables};
use gapcert_model::{Game, Rational, Settings, StateId};
use serde_json::{Value, json};

use crate::case::Case;

fn uniform() -> Value {
    json!([{"tail": "uniform"}])
}

/// A game of one player that costs nothing, and a plan that has one more node than it needs.
fn with_node(mut game: Value, actions: usize, node: Value) -> Case {
    game["players"] = json!([{"name": "solo", "actions": actions}]);
    let plan = json!({"start": [0], "nodes": [{"step": 0, "state": 0, "known": 0}, node]});
    let proof = json!({"value": "0", "gap": {"lower": "0", "upper": "0"}, "plan": plan, "proof": "expand"});
    Case::new(&game, &uniform(), json!([proof]))
}

fn state(name: &str, next: &str) -> Value {
    json!({"name": name, "costs": [0], "next": next})
}

#[test]
fn a_state_is_reachable_at_just_the_steps_that_lead_to_it() {
    let ring = json!({"horizon": 4, "states": [state("a", "b"), state("b", "c"), state("c", "a")]});
    // Here the same state is reachable at two steps in a row, and yet another comes after.
    let last = json!([{"name": "a", "costs": [0]}, {"name": "b", "costs": [0]}]);
    let layers = json!({"layers": [[state("a", "a")], [state("a", "b")], last]});
    for (game, visited) in [(ring, &[0, 1, 2, 0][..]), (layers, &[0, 0, 1])] {
        for (step, &visited) in visited.iter().enumerate() {
            for state in 0..3 {
                let case = with_node(game.clone(), 1, json!({"step": step, "state": state, "known": 0}));
                if state == visited { case.accepted() } else { case.rejected("solo", "plan node 1", "plan") }
            }
        }
    }
}

#[test]
fn a_player_whose_action_changes_nothing_has_only_action_0() {
    let game = json!({"horizon": 1, "states": [state("a", "a")]});
    with_node(game.clone(), 2, json!({"step": 0, "state": 0, "action": 0})).accepted();
    with_node(game, 2, json!({"step": 0, "state": 0, "action": 1})).rejected("solo", "plan node 1", "plan");
}

/// One player's estimate, which claims that the value is within a thousandth of `value`.
fn estimated(mut game: Value, list: Value, value: &str, mut estimate: Value) -> Case {
    game["players"] = json!([{"name": "solo", "actions": 1}]);
    estimate["unit"] = json!(-30);
    let gap = json!({"lower": "0", "upper": "1/1000"});
    Case::of_version_2(
        &game,
        &list,
        json!([{"value": value, "value_error": "1/1000", "gap": gap, "estimate": estimate}]),
    )
}

#[test]
fn each_layer_of_a_layered_game_is_rounded_for_itself() {
    let layers = json!({"layers": [[{"name": "a", "costs": [1], "next": "a"}], [{"name": "a", "costs": [5]}]]});
    estimated(layers.clone(), uniform(), "6", json!({})).accepted();
    estimated(layers, uniform(), "2", json!({})).rejected("solo", "value", "claim");
}

#[test]
fn a_stationary_game_has_no_stretch_if_the_list_has_a_rule_for_every_step() {
    let game = json!({"horizon": 2, "states": [{"name": "a", "costs": [3], "next": "a"}]});
    estimated(game, json!([{"layers": [[[[1]]], [[[1]]]]}]), "6", json!({})).accepted();
}

#[test]
fn a_markov_run_is_settled_from_the_step_of_its_last_rule() {
    let game = json!({"horizon": 4, "states": [{"name": "a", "costs": [3], "next": "a"}]});
    let case = |sweeps: usize| {
        estimated(game.clone(), uniform(), "12", json!({"markov": [[0], [0]], "sweeps": {"markov": sweeps}}))
    };
    case(2).accepted();
    case(3).rejected("solo", "markov sweeps", "residual");
}

#[test]
fn costs_that_all_states_share_count_at_each_of_them() {
    let states = json!([{"name": "a", "costs": [3], "next": "b"}, {"name": "b", "costs": [3], "next": "a"}]);
    let case = estimated(json!({"horizon": 4, "states": states}), uniform(), "12", json!({}));
    let (mut costs, mut moves) = (CostBlockBuilder::default(), MoveBlockBuilder::default());
    costs.push(&Rational::from_integer(3.into()));
    costs.end_table(&[]);
    for next in [1, 0] {
        moves.push_certain(&[StateId(next)]);
        moves.end_table(&[]);
    }
    let outline = Arc::clone(&case.game.outlines()[0]);
    let tables = Tables::new(outline, Costs::Shared(costs.finish().into()), [moves.finish()].into()).unwrap();
    let settings = Settings {
        name: String::new(),
        players: case.game.players().to_vec(),
        objective: case.game.objective(),
        stationary: true,
        horizon: Some(4),
        discount: case.game.discount().clone(),
        initial: case.game.initial().clone(),
    };
    let case = Case { game: Game::from_tables(settings, vec![tables]).unwrap(), ..case };
    case.accepted();
    case.with("/players/0/value", json!("6")).rejected("solo", "value", "claim");
}

#[test]
fn classes_with_long_unrelated_denominators_are_summed_exactly() {
    let state = json!({"name": "s", "costs": [[[0, 1]], 0]});
    let game = json!({"players": [{"name": "payer", "actions": 1}, {"actions": 2}], "layers": [[state]]});
    let chances =
        [3, 5, 7, 11, 13, 17, 19].map(|prime| Rational::new(1.into(), num_bigint::BigInt::from(prime).pow(900)));
    let profile = |chance: &Rational| json!({"layers": [[[[1], [(Rational::from_integer(1.into()) - chance).to_string(), chance.to_string()]]]]});
    let proof = |value: String, node: Value| {
        let plan = json!({"start": [0], "nodes": [node]});
        json!({"value": value, "gap": {"lower": "0", "upper": "0"}, "plan": plan, "proof": "expand"})
    };
    let value = chances.iter().sum::<Rational>() / Rational::from_integer(7.into());
    let node = json!({"step": 0, "state": 0, "action": 0});
    let proofs = json!([proof(value.to_string(), node.clone()), proof("0".into(), node)]);
    Case::new(&game, &chances.iter().map(profile).collect(), proofs).accepted();
}
