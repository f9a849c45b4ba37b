//! What the first release, commit 85d544c, wrote still opens and means the same. `tests/data/release` has its files.

use serde_json::Value;

use crate::sandbox::{Sandbox, project};

#[path = "../data/release/program.rs"]
mod program;

const FOLDER: &str = "@tests/data/release";
const JOBS: [(&str, &str); 2] = [("forever", "npz"), ("coordination", "csv")];

/// Asserts that `now` has all that `then` had.
fn assert_extends(now: &Value, then: &Value) {
    match then {
        Value::Object(fields) => fields.iter().for_each(|(key, field)| assert_extends(&now[key], field)),
        Value::Array(items) => items.iter().enumerate().for_each(|(index, item)| assert_extends(&now[index], item)),
        _ => assert_eq!(now, then),
    }
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(project(&format!("tests/data/release/{name}"))).unwrap()
}

#[test]
fn its_certificates_prove_what_it_reported_for_its_arrays_and_tables() {
    for (name, form) in JOBS {
        let line =
            format!("check {FOLDER}/{name}.{form} {FOLDER}/{name}.profiles.{form} {FOLDER}/{name}.cert.json --json");
        let mut then: Value = serde_json::from_str(&stored(&format!("{name}.report.json"))).unwrap();
        then.as_object_mut().unwrap().remove("verified");
        assert_extends(&Sandbox::new().run(&line).exits(0).json(), &then);
    }
}

#[test]
fn an_exact_job_writes_the_same_certificate() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("certify {FOLDER}/coordination.csv {FOLDER}/coordination.profiles.csv -o cert")).exits(0);
    assert_eq!(sandbox.read("cert"), stored("coordination.cert.json"));
}

#[test]
fn its_resume_folder_is_resumed() {
    let sandbox = Sandbox::new();
    crate::docs::copy(&project("tests/data/release/resume"), &sandbox.path("resume"));
    let line = format!("audit {FOLDER}/coordination.csv {FOLDER}/coordination.profiles.csv --resume resume --json");
    let run = &sandbox.run(&line).exits(0).json()["runs"][0];
    assert_eq!((&run["resumed"], &run["checkpoints"][1]["gap"]["upper"]), (&2.into(), &"19/60".into()));
}

#[test]
fn a_program_written_against_it_runs() {
    let sandbox = Sandbox::new();
    program::run(&sandbox.path("")).unwrap();
}
