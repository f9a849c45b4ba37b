//! Stored certificates of every kind, for random games with independent and with correlated play.

use gapcert_check::{Certificate, check};
use serde_json::{Value, json};

use crate::case::{Case, hair, number};

/// Each case's true gaps by question, with each of its certificates.
fn cases() -> Vec<(Value, Case)> {
    let mut cases = Vec::new();
    for line in include_str!("../cases/kinds.jsonl").lines() {
        let stored: Value = serde_json::from_str(line).unwrap();
        let case = Case::new(&stored["game"], &stored["profiles"], Value::Null);
        for certificate in stored["certificates"].as_array().unwrap() {
            cases.push((stored["truth"].clone(), Case { certificate: certificate.clone(), ..case.clone() }));
        }
    }
    cases
}

fn is_valid(case: &Case) -> bool {
    let read = Certificate::from_json(&case.certificate.to_string());
    read.is_ok_and(|certificate| check(&case.game, &case.list, &certificate, 1_000_000_000).is_ok())
}

/// Asserts that a player's proof shows no bound that its true gap contradicts.
#[track_caller]
fn assert_sound(truth: &Value, case: &Case, player: usize) {
    let (certificate, wide) = (&case.certificate, number("1000000"));
    let kind = certificate["deviations"].as_str().unwrap_or("history");
    let question = if certificate["perfect"] == true { format!("{kind}, perfect") } else { kind.into() };
    let Some(gap) = truth[question][player].as_str().map(number) else { return };
    assert!(!is_valid(&case.claiming(player, &(&gap + hair()), &wide)), "{certificate}");
    assert!(!is_valid(&case.claiming(player, &-wide, &(gap - hair()))), "{certificate}");
}

/// The pointer and the value of each integer.
fn integers(pointer: String, value: &Value, found: &mut Vec<(String, i64)>) {
    match value {
        Value::Array(items) => (0..).zip(items).for_each(|(at, own)| integers(format!("{pointer}/{at}"), own, found)),
        Value::Object(fields) => fields.iter().for_each(|(key, own)| integers(format!("{pointer}/{key}"), own, found)),
        _ => found.extend(value.as_i64().map(|integer| (pointer, integer))),
    }
}

#[test]
fn each_is_valid_and_no_other_name_makes_it_prove_a_false_gap() {
    for (truth, case) in cases() {
        case.accepted();
        for kind in ["markov", "states", "history", "swap"] {
            let renamed = case.in_version_2().against(kind);
            (0..case.game.players().len()).for_each(|player| assert_sound(&truth, &renamed, player));
        }
    }
}

#[test]
fn no_edit_of_one_integer_proves_a_false_gap() {
    for (turn, (truth, case)) in cases().into_iter().enumerate() {
        let (player, mut found) = (turn % case.game.players().len(), Vec::new());
        integers(format!("/players/{player}"), &case.certificate["players"][player], &mut found);
        for (count, (pointer, integer)) in found.iter().step_by(1 + found.len() / 8).enumerate() {
            let edits = [json!(integer + 1), json!(integer - 1), json!(integer / 2), Value::Null];
            assert_sound(&truth, &case.with(pointer, edits[(turn + count) % 4].clone()), player);
        }
    }
}
