//! The JSON Schemas accept what gapcert reads and writes, and refuse the faults that a schema can see.

use serde_json::Value;

use super::*;
use crate::sandbox::Sandbox;

/// Tests a text against `schemas/<kind>.schema.json`.
fn schema(kind: &str) -> impl Fn(&str) -> Result<(), String> + use<> {
    let (mut schemas, path) = (boon::Schemas::new(), project(&format!("schemas/{kind}.schema.json")));
    let index = boon::Compiler::new().compile(path.to_str().unwrap(), &mut schemas).unwrap();
    move |text| {
        let value: Value = serde_json::from_str(text).unwrap();
        schemas.validate(&value, index).map_err(|error| format!("{error:#}"))
    }
}

/// The contents of a folder's files whose names end so.
fn contents(folder: &str, ending: &str) -> Vec<String> {
    let paths = std::fs::read_dir(project(folder)).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.to_str().unwrap().ends_with(ending))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect()
}

#[test]
fn the_instances_and_what_convert_writes_fit_their_schemas() {
    for (kind, inputs) in [("game", GAME.to_owned()), ("profiles", format!("{GAME} {PROFILES}"))] {
        let (fits, mut texts) = (schema(kind), contents("instances", &format!(".{kind}.json")));
        assert!(!texts.is_empty());
        texts.push(text(&format!("weather.{kind}.json")));
        texts.push(Sandbox::new().run(&format!("convert {inputs} -o -")).exits(0).out);
        texts.iter().for_each(|text| assert_eq!(fits(text), Ok(())));
    }
}

#[test]
fn the_schema_of_games_agrees_with_the_reader() {
    let (fits, clean) = (schema("game"), text("weather.game.json"));
    for (from, to, valid) in [
        ("0.9", "\" 9 / 10\"", true),
        ("0.9", "\".9e0\", \"meta\": [1], \"initial\": {\"calm\": 1}", true),
        ("\"infinite\"", "3", true),
        ("0.9", "\"1/0\"", false),
        ("0.9", "1.5", false),
        ("0.9", "0.9, \"layers\": []", false),
        ("\"discount\"", "\"discont\"", false),
        ("\"horizon\": \"infinite\",", "", false),
        ("\"infinite\"", "0", false),
        ("\"rewards\"", "\"costs\": [0, 0], \"rewards\"", false),
        ("-1.0", "null", false),
        ("[\"stay\", \"go\"]", "[]", false),
    ] {
        let text = clean.replacen(from, to, 1);
        assert_eq!((fits(&text).is_ok(), game(text).is_ok()), (valid, valid), "{to}");
    }
}

#[test]
fn the_schema_of_lists_agrees_with_the_reader() {
    let fits = schema("profiles");
    for (text, valid) in [
        (r#"{"tail": "uniform", "weight": "1/3", "meta": null}"#, true),
        (r#"[{"tail": [[[1, 0], [1, 0, 0]], [[1, 0], [0, "1"]], [[1], [1, 0, 0]]]}]"#, true),
        (r#"{"tail": "even"}"#, false),
        (r#"{"tail": "uniform", "weight": -1}"#, false),
        (r#"{"tail": {"calm": [1, 0]}}"#, false),
        (r#"{"format": "gapcert-game/1", "profiles": [{"tail": "uniform"}]}"#, false),
        ("[{}]", false),
        ("[]", false),
    ] {
        assert_eq!((fits(text).is_ok(), list(&weather(), text).is_ok()), (valid, valid), "{text}");
    }
    for (play, valid) in [
        (r#"{"joint": [[0.5, 0, "1/4"], "1/12"], "meta": 1}"#, true),
        (r#"{"mixture": [{"weight": 2, "rows": [[1, 0], [1, 0, 0]], "meta": 1}]}"#, true),
        (r#"{"joint": "1/6", "mixture": [{"rows": [[1, 0], [1, 0, 0]]}]}"#, false),
        (r#"{"mixture": []}"#, false),
        (r#"{"mixture": [{"weight": 1}]}"#, false),
        (r#"{"jiont": "1/6"}"#, false),
    ] {
        let text = format!(r#"{{"tail": [{play}, [[1, 0], [0, 1]], [[1], [1, 0, 0]]]}}"#);
        assert_eq!((fits(&text).is_ok(), list(&weather(), text).is_ok()), (valid, valid), "{play}");
    }
}

#[test]
fn exact_and_enclosing_certificates_fit_their_schema() {
    let (fits, sandbox, mut texts) = (schema("certificate"), Sandbox::new(), contents("certificates", ".json"));
    // A deviator who wants to match the other player keeps learning which profile is played.
    let state = r#"{"name": "s", "costs": [[[0, 1], [1, 0]], 0], "next": "s"}"#;
    let rest = r#""players": [{"actions": 2}, {"actions": 2}], "horizon": "infinite", "discount": 0.8"#;
    sandbox.write("match.json", format!(r#"{{{rest}, "states": [{state}]}}"#));
    sandbox.write("tails.json", r#"[{"tail": [[[1, 0], [0.3, 0.7]]]}, {"tail": [[[1, 0], [0.8, 0.2]]]}]"#);
    // The same player can stop play, and pays nothing if it does.
    let stops = r#"{"name": "s", "costs": [[[0, 0], [1, -2]], 0], "next": [null, {"s": 0.5, "t": 0.5}]}"#;
    let undiscounted = rest.replace("0.8", "1");
    sandbox.write("stop.json", format!(r#"{{{undiscounted}, "states": [{stops}, {{"name": "t", "costs": [0, 0]}}]}}"#));
    sandbox.write("uniform.json", r#"{"tail": "uniform"}"#);
    sandbox.write("long.json", sandbox.read("match.json").replace("\"infinite\"", "5000"));
    for job in [
        "stop.json uniform.json".into(),
        "stop.json uniform.json --fast".into(),
        "long.json uniform.json --fast".into(),
        "match.json tails.json --fast --tolerance 0.01".into(),
        "@instances/clue.game.json @instances/clue.profiles.json --deviations markov".into(),
        "stop.json uniform.json --perfect".into(),
        format!("{GAME} {PROFILES}"),
        "match.json tails.json --tolerance 0.01".into(),
        "@instances/routing.game.json @instances/routing.profiles.json".into(),
    ] {
        sandbox.run(&format!("certify {job} -o proof.json")).exits(0);
        texts.push(sandbox.read("proof.json"));
    }
    for key in ["expand", "tail", "mixes", "next", "estimate", "steps\":[[", "sweeps", "branches", "worst"] {
        assert!(texts.iter().any(|text| text.contains(&format!("\"{key}"))), "no certificate has {key}");
    }
    texts.iter().for_each(|text| assert_eq!(fits(text), Ok(())));
    for text in texts.iter().filter(|text| text.contains("gapcert-certificate/2")) {
        let older = text.replace("gapcert-certificate/2", "gapcert-certificate/1");
        assert!(fits(&older).is_err() && gapcert::Certificate::from_json(&older).is_err());
    }
    let clean = texts.last().unwrap();
    for (from, to) in [("\"value\":\"", "\"value\":\"0."), ("\"plan\"", "\"plans\""), ("\"step\":", "\"step\":-1")] {
        let faulty = clean.replacen(from, to, 1);
        assert!(fits(&faulty).is_err() && gapcert::Certificate::from_json(&faulty).is_err(), "{to}");
    }
}
