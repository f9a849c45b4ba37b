//! The checker is sound: no edit of a valid certificate proves a claim that the true gap contradicts.
//!
//! The input picks a stored case and a player, and the rest is a list of edits to that player's proof.
//! The edits keep the JSON's shape, so nearly every input reaches the rules. The claims are then
//! bounds so wide that they say nothing. If that is accepted, each bound in turn is moved
//! just past the true gap, and must be refused.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use gapcert::internal::Methods;
use gapcert_check::{Certificate, Deviations, check};
use gapcert_model::{Game, Profiles, Rational, ReadOptions};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use libfuzzer_sys::fuzz_target;
use serde_json::{Value, json};

/// A fraction of a second, and 4 MB of memory.
const WORK: u64 = 200_000_000;

struct Case {
    game: Game,
    list: Profiles,
    certificate: Value,
    /// By question and then player: bounds on the gap.
    truth: Value,
}

/// Each stored case with its own certificate, and with three of version 2: the first bounds, narrower ones, and a grid.
/// Then the stored certificates of every kind.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let written = include_str!("../../crates/check/tests/cases/written.jsonl");
    let drawn = include_str!("../../crates/check/tests/cases/drawn.jsonl");
    let read = |line| {
        let (stored, game, list) = parse(line);
        let grid = narrowed(&game, &list, (Deviations::History, Methods::Grid));
        let certificates =
            [stored["certificate"].clone(), estimated(&game, &list, 1000), estimated(&game, &list, 1), grid];
        let truth = json!({"history": stored["truth"]});
        certificates.map(|certificate| Case {
            game: game.clone(),
            list: list.clone(),
            certificate,
            truth: truth.clone(),
        })
    };
    let kinds = include_str!("../../crates/check/tests/cases/kinds.jsonl").lines().flat_map(of_every_kind);
    written.lines().chain(drawn.lines()).flat_map(read).chain(kinds).collect()
});

fn parse(line: &str) -> (Value, Game, Profiles) {
    let stored: Value = serde_json::from_str(line).unwrap();
    let game = Game::from_json(&stored["game"].to_string(), &ReadOptions::default()).unwrap();
    let list = Profiles::from_json(&game, &stored["profiles"].to_string(), &ReadOptions::default()).unwrap();
    (stored, game, list)
}

fn of_every_kind(line: &str) -> Vec<Case> {
    let (stored, game, list) = parse(line);
    let mut truth = stored["truth"].clone();
    for gap in truth.as_object_mut().unwrap().values_mut().flat_map(|gaps| gaps.as_array_mut().unwrap()) {
        *gap = json!({"lower": gap, "upper": gap});
    }
    let case = |certificate: &Value| Case {
        game: game.clone(),
        list: list.clone(),
        certificate: certificate.clone(),
        truth: truth.clone(),
    };
    let kinds = [Deviations::States, Deviations::History, Deviations::Swap];
    let ways = kinds.into_iter().flat_map(|kind| [(kind, Methods::Grid), (kind, Methods::Points)]);
    let narrow: Vec<Value> = ways.map(|way| narrowed(&game, &list, way)).collect();
    stored["certificates"].as_array().unwrap().iter().chain(&narrow).map(case).collect()
}

/// A narrow enclosure on exact values, by a grid or by points that look ahead.
fn narrowed(game: &Game, list: &Profiles, (deviations, methods): (Deviations, Methods)) -> Value {
    let mut options = gapcert::CertifyOptions::default();
    (options.tolerance, options.time_limit) =
        (Some(Rational::new(1.into(), 1_000.into())), Some(Duration::from_millis(200)));
    (options.deviations, options.methods, options.skip_exact_search) = (deviations, methods, true);
    let mut certificate = serde_json::to_value(gapcert::certify(game, list, &options).unwrap().certificate).unwrap();
    if certificate["format"] == "gapcert-certificate/2" {
        let players = certificate["players"].as_array_mut().unwrap().iter_mut();
        players
            .filter_map(|player| player.pointer_mut("/proof/points"))
            .for_each(|points| points["ahead"] = json!(true));
    }
    certificate
}

/// A certificate by estimates, with a width of so many hundredths if a moment is enough for that.
fn estimated(game: &Game, list: &Profiles, hundredths: i32) -> Value {
    let mut options = gapcert::CertifyOptions::default();
    options.tolerance = Some(Rational::new(hundredths.into(), 100.into()));
    (options.fast, options.skip_exact_values, options.time_limit) = (true, true, Some(Duration::from_millis(200)));
    let mut text = Vec::new();
    gapcert::certify(game, list, &options).unwrap().certificate.write_json(&mut text).unwrap();
    serde_json::from_slice(&text).unwrap()
}

/// Descends into `value`, and changes what is there.
fn edit(value: &mut Value, input: &mut Unstructured<'_>) -> Result<()> {
    let choice: u8 = input.arbitrary()?;
    let mut pick = |count| input.choose_index(count);
    match value {
        Value::Object(fields) if choice < 224 => {
            let index = pick(fields.len())?;
            return edit(fields.values_mut().nth(index).unwrap(), input);
        }
        Value::Object(fields) => {
            let key = ["known", "action", "next", "excess", "mixes", "markov", "shift", "sweeps"][pick(8)?];
            if fields.remove(key).is_none() {
                let blanks = [json!(0), json!(1), json!([0, 0]), json!([[0, 0, 0]]), json!([[0, [[0, 1]]]])];
                fields.insert(key.into(), blanks[pick(blanks.len())?].clone());
            }
        }
        Value::Array(items) if items.is_empty() => items.push(json!([[0, 1]])),
        Value::Array(items) => {
            let index = pick(items.len())?;
            match choice {
                ..208 => return edit(&mut items[index], input),
                208..224 => drop(items.remove(index)),
                224..240 => items.push(items[index].clone()),
                _ => items[index] = items[pick(items.len())?].clone(),
            }
        }
        Value::Number(number) => {
            let old = number.as_i128().unwrap();
            let new = match choice % 8 {
                0 => old + 1,
                1 => old - 1,
                2 => old * 2,
                3 => old / 2,
                4 => old + (old >> pick(32)?),
                5 => old - (old >> pick(32)?),
                6 => pick(8)? as i128,
                _ => (1 << pick(65)?) - 1,
            };
            *value = serde_json::Number::from_i128(new).map_or(json!(u64::MAX), Value::Number);
        }
        Value::String(text) => {
            // Strings below the claims are integers, or the word "expand".
            let points = json!({"points": {"unit": -8, "coefficient_bits": 4, "start": [], "steps": []}});
            *value = match text.parse::<Rational>().map(|number| number.to_integer()) {
                Ok(number) => json!((number * (choice % 3 + 1) + i16::from(choice / 3 % 3) - 1_u8).to_string()),
                Err(_) => points,
            };
        }
        _ => {}
    }
    Ok(())
}

fn attack(mut input: Unstructured<'_>) -> Result<()> {
    let case = input.choose(&CASES)?;
    let player = input.choose_index(case.game.player_names().len())?;
    let mut certificate = case.certificate.clone();
    if certificate.get("deviations").is_some() && input.ratio(1, 8)? {
        certificate["deviations"] = json!(input.choose(&["markov", "states", "history", "swap"])?);
    }
    let from = if certificate["perfect"] == true { ", perfect" } else { "" };
    let question = format!("{}{from}", certificate["deviations"].as_str().unwrap_or("history"));
    let Some(truth) = case.truth[question].get(player) else { return Ok(()) };
    let proof = &mut certificate["players"][player];
    for _ in 0..32 {
        let Ok(choice @ 1..) = input.arbitrary::<u8>() else { break };
        match proof.get_mut(["plan", "proof", "estimate", "estimate", "tail", "worst"][usize::from(choice) % 6]) {
            Some(part) if choice < 255 => drop(edit(part, &mut input)),
            None if choice < 255 => {}
            _ => proof["proof"] = json!("expand"),
        }
    }
    if proof.get("estimate").is_some() {
        proof["value_error"] = json!("9".repeat(200));
    }

    let mut accepts = |lower: &Rational, upper: &Rational| {
        certificate["players"][player]["gap"] = json!({"lower": lower.to_string(), "upper": upper.to_string()});
        let read = Certificate::from_json(&certificate.to_string());
        read.is_ok_and(|certificate| check(&case.game, &case.list, &certificate, WORK).is_ok())
    };
    let number = |text: &str| text.parse::<Rational>().unwrap();
    let wide = number(&"9".repeat(200));
    if accepts(&-&wide, &wide) {
        let past = |end: &str, sign: i8| {
            let (numerator, denominator) = number(truth[end].as_str().unwrap()).into_raw();
            Rational::new_raw(numerator * wide.numer() + sign, denominator * wide.numer())
        };
        assert!(!accepts(&past("upper", 1), &wide), "a false lower bound is accepted");
        assert!(!accepts(&-&wide, &past("lower", -1)), "a false upper bound is accepted");
    }
    Ok(())
}

fuzz_target!(|bytes: &[u8]| {
    // Raw text tries the parser itself.
    let _ = str::from_utf8(bytes).map(Certificate::from_json);
    let _ = attack(Unstructured::new(bytes));
});
