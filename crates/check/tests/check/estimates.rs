//! The stored cases again, each with an estimate in place of its exact values.

use num_bigint::BigInt;
use num_rational::BigRational;
use serde_json::{Value, json};

use crate::case::{Case, STORED, stored};

/// Values are counted in multiples of 2 to minus this power.
const BITS: u32 = 48;

fn fraction(text: &Value) -> BigRational {
    text.as_str().unwrap().parse().unwrap()
}

/// A fraction plus so many billionths.
fn moved(text: &Value, billionths: i64) -> Value {
    json!((fraction(text) + BigRational::new(billionths.into(), 1_000_000_000.into())).to_string())
}

/// An exact tail's vectors in units, unless they leave out a state that play cannot reach.
fn in_units(vectors: &Value, states: usize) -> Option<Vec<Vec<i64>>> {
    let vector = |vector: &Value| {
        let scale = BigRational::from(BigInt::from(1) << BITS) / fraction(&vector["denominator"]);
        let entry = |numerator| i64::try_from((fraction(numerator) * &scale).to_integer()).unwrap();
        let entries: Vec<i64> = vector["numerators"].as_array().unwrap().iter().map(entry).collect();
        (entries.len() == states).then_some(entries)
    };
    vectors.as_array().unwrap().iter().map(vector).collect()
}

/// A player's entry with an estimate, whose claims are a billionth wider than the exact ones.
fn estimated(exact: &Value, states: usize) -> Option<Value> {
    let mut estimate = json!({"unit": -i64::from(BITS)});
    if let Some(tail) = exact.get("tail") {
        let (followed, informed) = (in_units(&tail["followed"], states)?, in_units(&tail["informed"], states)?);
        estimate["tail"] = json!({"step": tail["step"], "followed": followed, "informed": informed});
    }
    let gap = json!({"lower": moved(&exact["gap"]["lower"], -1), "upper": moved(&exact["gap"]["upper"], 1)});
    let mut player = json!({"value": exact["value"], "value_error": "1/1000000000", "gap": gap,
        "estimate": estimate, "plan": exact["plan"], "proof": exact["proof"]});
    if exact["proof"] == "expand" {
        // Only the informed deviator bounds the gap then, and the cases do not say what it gains.
        player["gap"]["upper"] = json!("1000");
        player["proof"] = json!({"points": {"unit": -40, "coefficient_bits": 0, "start": [], "steps": []}});
    }
    Some(player)
}

/// Each stored case that has a player with an estimate, with that player. The others keep their exact proofs.
fn cases() -> Vec<(&'static Value, usize, Case)> {
    let mut cases = Vec::new();
    for stored in STORED.iter() {
        let case = Case::from(stored).in_version_2();
        for (index, exact) in stored["certificate"]["players"].as_array().unwrap().iter().enumerate() {
            if let Some(player) = estimated(exact, case.game.outline(0).states()) {
                cases.push((stored, index, case.with(&format!("/players/{index}"), player)));
            }
        }
    }
    assert!(cases.len() > 40, "only {} players have an estimate", cases.len());
    cases
}

#[test]
fn an_estimate_proves_nearly_what_exact_values_do() {
    for (stored, player, case) in cases() {
        let outcome = case.check();
        assert!(outcome.is_ok(), "{}, player {player}: {outcome:?}", stored["name"]);
    }
}

#[test]
fn an_estimate_proves_no_more_than_exact_values_do() {
    for (stored, index, case) in cases() {
        let (exact, name) = (&stored["certificate"]["players"][index], &case.game.players()[index].name);
        let with = |field: &str, claim| case.with(&format!("/players/{index}/{field}"), claim);
        with("value", moved(&exact["value"], 2)).rejected(name, "value", "claim");
        with("value", moved(&exact["value"], -2)).rejected(name, "value", "claim");
        with("gap/upper", moved(&exact["gap"]["upper"], -1)).rejected(name, "upper bound", "claim");
        // With one profile an estimate also proves 0, which a plan may fall short of.
        let lower = fraction(&exact["gap"]["lower"]).max(BigRational::default());
        with("gap/lower", moved(&json!(lower.to_string()), 1)).rejected(name, "lower bound", "claim");
    }
}

#[test]
fn no_unit_is_coarse_enough_to_prove_a_false_claim() {
    for (stored, index, case) in cases() {
        let (truth, player) = (&stored["truth"][index], format!("/players/{index}"));
        let with = |case: &Case, field: &str, value| case.with(&format!("{player}/{field}"), value);
        let wide = with(&case, "gap", json!({"lower": "-1000000", "upper": "1000000"}));
        let wide = with(&wide, "value_error", json!("1000000"));
        for unit in [-12, -5, 0, 3] {
            let mut coarse = with(&wide, "estimate/unit", json!(unit));
            for kind in ["followed", "informed"] {
                let vectors = coarse.certificate.pointer_mut(&format!("{player}/estimate/tail/{kind}"));
                for value in vectors
                    .into_iter()
                    .flat_map(|own| own.as_array_mut().unwrap())
                    .flat_map(|own| own.as_array_mut().unwrap())
                {
                    *value = json!(value.as_i64().unwrap() >> (i64::from(BITS) + unit));
                }
            }
            let off = |sign: i64| with(&coarse, "value", moved(&truth["value"], sign * 1_000_000_000_000_001));
            let lower = with(&coarse, "gap/lower", moved(&truth["upper"], 1));
            let upper = with(&coarse, "gap/upper", moved(&truth["lower"], -1));
            for forged in [off(1), off(-1), lower, upper] {
                assert!(forged.check().is_err(), "{}, player {index}, unit {unit}", stored["name"]);
            }
        }
    }
}

#[test]
fn a_unit_above_one_proves_the_same_for_a_game_in_larger_numbers() {
    fn scale(value: &mut Value) {
        let Some(items) = value.as_array_mut() else {
            let number: BigRational = value.to_string().trim_matches('"').parse().unwrap();
            return *value = json!((number * (BigInt::from(1) << 60_u32)).to_string());
        };
        items.iter_mut().for_each(scale);
    }
    let (mut game, stored) = (stored("match by points")["game"].clone(), stored("match by points"));
    let state = game["states"][0].as_object_mut().unwrap();
    state
        .iter_mut()
        .filter(|(key, _)| ["costs", "rewards"].contains(&key.as_str()))
        .for_each(|(_, table)| scale(table));
    let player = |exact: &Value| {
        let mut player = estimated(exact, 0).unwrap();
        for claim in ["/value", "/value_error", "/gap/lower", "/gap/upper"] {
            scale(player.pointer_mut(claim).unwrap());
        }
        for unit in ["/estimate/unit", "/proof/points/unit"] {
            let unit = player.pointer_mut(unit).unwrap();
            *unit = json!(unit.as_i64().unwrap() + 60);
        }
        player
    };
    let players = stored["certificate"]["players"].as_array().unwrap().iter().map(player).collect();
    let case = Case::of_version_2(&game, &stored["profiles"], players);
    case.accepted();
    let mut beyond = moved(&stored["truth"][0]["upper"], 1);
    scale(&mut beyond);
    case.with("/players/0/gap/lower", beyond).rejected("row", "lower bound", "claim");
}
