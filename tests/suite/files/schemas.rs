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
}
