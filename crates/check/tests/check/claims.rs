//! The header, the tail and the claims, and agreement with the stored truth.

use gapcert_check::Failure;
use gapcert_model::Rational;
use serde_json::{Value, json};

use crate::case::{Case, STORED, stored};

fn number(text: &Value) -> Rational {
    text.as_str().unwrap().parse().unwrap()
}

#[test]
fn what_is_accepted_is_returned_as_claimed_and_holds_the_true_gap() {
    for stored in &*STORED {
        let proved = Case::from(stored).check().unwrap_or_else(|failure| panic!("{}: {failure}", stored["name"]));
        assert_eq!(proved.len(), stored["truth"].as_array().unwrap().len());
        for (player, proved) in proved.iter().enumerate() {
            let (truth, claim) = (&stored["truth"][player], &stored["certificate"]["players"][player]["gap"]);
            assert_eq!(proved.value, number(&truth["value"]));
            assert_eq!([&proved.lower, &proved.upper], [&number(&claim["lower"]), &number(&claim["upper"])]);
            assert!(proved.lower <= number(&truth["upper"]) && number(&truth["lower"]) <= proved.upper);
        }
    }
}

#[test]
fn no_claim_can_be_tighter_than_its_proof_by_any_amount() {
    // Adds a last digit to the numerator and denominator, far beyond any rounding.
    let nudged = |text: &Value, by: i32| {
        let (numerator, denominator) = number(text).into_raw();
        let scale = num_bigint::BigInt::from(10).pow(60);
        json!(format!("{}/{}", numerator * &scale + by, denominator * scale))
    };
    for stored in &*STORED {
        let case = Case::from(stored);
        for (index, player) in case.game.player_names().into_iter().enumerate() {
            for (field, by, node) in [("gap/lower", 1, "lower bound"), ("gap/upper", -1, "upper bound")] {
                let pointer = format!("/players/{index}/{field}");
                let claim = nudged(case.certificate.pointer(&pointer).unwrap(), by);
                case.with(&pointer, claim).rejected(player, node, "claim");
            }
        }
    }
}

#[test]
fn edits_of_one_entry_get_the_verdicts_of_the_verified_checker() {
    for stored in &*STORED {
        let mut case = Case::from(stored);
        for player in case.certificate["players"].as_array_mut().unwrap() {
            player["gap"] = json!({"lower": "-1000000", "upper": "1000000"});
        }
        for edit in stored["edits"].as_array().unwrap() {
            let valid = match case.with(edit[0].as_str().unwrap(), edit[1].clone()).check() {
                Err(Failure::Rejected(_)) => false,
                other => other.map(|_| true).unwrap(),
            };
            assert_eq!(valid, edit[2], "{}: {edit}", stored["name"]);
        }
    }
}

#[test]
fn the_value_must_be_exact_and_in_the_games_own_units() {
    for value in ["4999999999999999999999999/10000000000000000000000000", "501/1000", "-1/2"] {
        Case::named("match").with("/players/1/value", json!(value)).rejected("column", "value", "claim");
    }
    Case::named("forever").with("/players/0/value", json!("-4/5")).rejected("row", "value", "claim");
    Case::named("match").with("/players/1/value", json!("002/04")).accepted();
}

#[test]
fn a_looser_claim_is_still_true() {
    Case::named("match").with("/players/0/gap", json!({"lower": "-1", "upper": "-0"})).accepted();
}

#[test]
fn every_player_needs_a_proof_of_their_own() {
    let case = Case::named("match");
    let players = &case.certificate["players"];
    case.with("/players/1", Value::Null).rejected("", "header", "header");
    case.with("/players/-", players[1].clone()).rejected("", "header", "header");
    case.with("/players/1", players[0].clone()).rejected("column", "upper bound", "claim");
    case.with("/players/0", players[1].clone()).rejected("row", "plan node 1", "known");
}

#[test]
fn a_certificate_is_for_one_game_and_one_list() {
    let (case, stored) = (Case::named("match"), stored("match"));
    case.with("/game", json!("0000000000000000")).rejected("", "header", "header");
    case.with("/profiles", json!("0000000000000000")).rejected("", "header", "header");

    // No proof rests on the fingerprints: forging them too gets no further than the first number.
    let (mut game, mut list) = (stored["game"].clone(), stored["profiles"].clone());
    game["states"][0]["costs"][0] = json!([[1, 2], [2, 1]]);
    list[0]["weight"] = json!("1001/1000");
    for (game, list, node) in [(&game, &stored["profiles"], "value"), (&stored["game"], &list, "upper bound")] {
        let other = Case::new(game, list, case.certificate["players"].clone());
        other.rejected("row", node, "claim");
        Case { certificate: case.certificate.clone(), ..other }.rejected("", "header", "header");
    }
}

#[test]
fn a_list_read_for_another_game_is_refused() {
    let list = Case::named("forever").list;
    let case = Case::named("match").with("/profiles", json!(list.fingerprint()));
    Case { list, ..case }.rejected("", "header", "header");
}

#[test]
fn there_is_a_tail_exactly_when_the_horizon_is_infinite_and_it_follows_the_listed_layers() {
    let case = Case::named("forever");
    case.with("/players/1/tail", Value::Null).rejected("column", "tail", "tail");
    let tail = json!({"step": 1, "followed": [], "informed": []});
    Case::named("match").with("/players/0/tail", tail).rejected("row", "tail", "tail");
    for step in [0, 2_000_001, u64::MAX] {
        case.with("/players/1/tail/step", json!(step)).rejected("column", "tail", "tail");
    }
    case.with("/players/1/tail/step", json!(5)).accepted();
    let latest = case.with("/players/1/tail/step", json!(2_000_000)).check();
    assert!(matches!(latest, Err(Failure::TooMuchWork(_))), "{latest:?}");
}

#[test]
fn tail_values_are_the_one_solution_of_the_bellman_equation() {
    let case = Case::named("forever");
    for kind in ["followed", "informed"] {
        let with = |field: &str, value| case.with(&format!("/players/0/tail/{kind}{field}"), value);
        let name = format!("{kind} tail");
        with("/1/numerators/0", json!("-5")).rejected("row", &format!("{name}, class 1, state 0"), "tail");
        with("/0/denominator", json!("6")).rejected("row", &format!("{name}, class 0, state 0"), "tail");
        for (field, value) in [
            ("/1", Value::Null),
            ("/-", json!({"denominator": "1", "numerators": ["0", "0"]})),
            ("/0/numerators/1", Value::Null),
            ("/0/numerators/-", json!("0")),
            ("/0/numerators/0", json!("-8/2")),
            ("/0/denominator", json!("5/2")),
            ("/0/denominator", json!("-5")),
            ("/0", json!({"denominator": "0", "numerators": ["0", "0"]})),
        ] {
            with(field, value).rejected("row", &name, "tail");
        }
    }
    // The values of the worse action solve its own linear system, but not the equation with the minimum.
    let worse = json!({"denominator": "5", "numerators": ["-2", "-1"]});
    case.with("/players/0/tail/informed/0", worse).rejected("row", "informed tail, class 0, state 0", "tail");
    // These hold at the first state only.
    let half = json!({"denominator": "4", "numerators": ["-4", "0"]});
    case.with("/players/0/tail/informed/0", half).rejected("row", "informed tail, class 0, state 1", "tail");
}
