//! Every form of a file has the gap of its clean twin.

use serde_json::Value;

use super::encodings::encodings;
use super::npz::ARCHIVES;
use super::*;
use crate::sandbox::Sandbox;

/// Each player's exact value and gap.
fn gaps(sandbox: &Sandbox, game: &str, profiles: &str) -> Vec<[Value; 2]> {
    let report = sandbox.run(&format!("certify {game} {profiles} --json")).exits(0).json();
    assert_eq!(report["exact"], true);
    report["players"]
        .as_array()
        .unwrap()
        .iter()
        .map(|player| [player["value"].clone(), player["gap"].clone()])
        .collect()
}

/// The archives, a table as it may be saved, and a table and JSON in every encoding.
fn forms(table: &str, json: &str) -> Vec<Vec<u8>> {
    let saved = spreadsheet_forms(&text(table)).into_iter().map(String::into_bytes);
    ARCHIVES.map(bytes).into_iter().chain(saved).chain(encodings(&text(table))).chain(encodings(&text(json))).collect()
}

#[test]
fn every_form_of_a_game_or_a_list_has_the_gap_of_its_clean_twin() {
    let sandbox = Sandbox::new();
    let clean = gaps(&sandbox, GAME, PROFILES);
    for form in forms("sgamesolver.csv", "weather.game.json") {
        assert_eq!(gaps(sandbox.write("game", form), "game", "@tests/data/files/pandas.csv"), clean);
    }
    for form in forms("pandas.csv", "weather.profiles.json") {
        assert_eq!(gaps(sandbox.write("list", form), GAME, "list"), clean);
    }
}

#[test]
fn a_certificate_holds_in_any_encoding_and_for_any_form_of_its_files() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("certify {GAME} {PROFILES} -o proof.json")).exits(0);
    sandbox.run(&format!("certify {GAME} {PROFILES} -o proof.json.gz")).exits(0);
    let packed = std::fs::read(sandbox.path("proof.json.gz")).unwrap();
    assert!(packed.starts_with(b"\x1f\x8b"));
    let line = "check @tests/data/files/sgamesolver.csv @tests/data/files/zip64.npz - --json";
    for form in encodings(&sandbox.read("proof.json")).into_iter().chain([packed]) {
        assert_eq!(sandbox.pipe(line, form).exits(0).json()["valid"], true);
    }
    sandbox.pipe(line, bytes("zip64.npz")).refuses(&["arguments swapped"]);
}
