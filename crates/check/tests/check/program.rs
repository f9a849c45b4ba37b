//! The program `gapcert-check`.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::case::{Case, stored};

/// The exit code, and standard output or, for code 2, standard error. The other must be empty.
fn run(folder: &str, files: [&Value; 3], flags: &str) -> (i32, String) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("gapcert-check").join(folder);
    std::fs::create_dir_all(&folder).unwrap();
    for (name, json) in ["game", "list", "cert"].into_iter().zip(files) {
        std::fs::write(folder.join(name), json.to_string()).unwrap();
    }
    let program = env!("CARGO_BIN_EXE_gapcert-check");
    let output = Command::new(program).current_dir(folder).args(flags.split(' ')).output().unwrap();
    let code = output.status.code().unwrap();
    let (text, other) = if code == 2 { (output.stderr, output.stdout) } else { (output.stdout, output.stderr) };
    assert!(other.is_empty());
    (code, String::from_utf8(text).unwrap())
}

#[track_caller]
fn expect(found: (i32, String), code: i32, part: &str) {
    assert!(found.0 == code && found.1.contains(part), "{found:?}");
}

fn files(name: &str) -> [&'static Value; 3] {
    ["game", "profiles", "certificate"].map(|field| &stored(name)[field])
}

#[test]
fn success_states_what_was_read_and_what_was_proved() {
    let report = "valid: players 2, horizon 2, profiles 2, repaired rows 0, filled rows 0\n\
                  question: history deviations from the start\n\
                  \"row\": value 0.5, gap from -0.46875 to -0.375\n\"column\": value 0.5, gap from 0 to 0\n";
    assert_eq!(run("success", files("match by points"), "game list cert"), (0, report.into()));
    expect(run("success", files("forever"), "game list cert"), 0, "horizon infinite");
}

#[test]
fn epsilon_is_settled_only_by_the_bounds_of_every_player() {
    let gap = json!({"lower": "-1/3", "upper": "2/3"});
    let ([game, list, _], case) = (files("match"), Case::named("match").with("/players/1/gap", gap));
    for (epsilon, code, word) in
        [("2/3", 0, "certified"), ("0.666", 3, "undecided"), ("-1/3", 3, "undecided"), ("-0.334", 1, "refuted")]
    {
        let flags = format!("game list cert --epsilon {epsilon}");
        expect(run("epsilon", [game, list, &case.certificate], &flags), code, word);
    }
}

#[test]
fn a_forgery_is_invalid_whatever_epsilon_is() {
    let ([game, list, _], case) =
        (files("match"), Case::named("match").with("/players/0/plan/nodes/0/next/1", Value::Null));
    let report =
        "invalid: player \"row\", plan node 0, rule `successor`: signal 1 and state 0 can follow, but have no edge\n";
    assert_eq!(run("forgery", [game, list, &case.certificate], "game list cert --epsilon 9"), (1, report.into()));
}

#[test]
fn bad_input_and_too_much_work_are_errors() {
    for (flags, part) in [
        ("game list", "expected three files"),
        ("game list absent", "cannot read absent"),
        ("game cert list", "error: cert: "),
        ("game list game", "error: game: expected a certificate"),
        ("game list cert --epsilon", "--epsilon: expected a finite number"),
        ("game list cert --trust", "unknown flag --trust"),
        ("game list cert --max-work 1.5", "expected a whole number"),
        ("game list cert --max-work 1e3", "the limit of 1000 units"),
        ("game list cert --first 3", "expected at least 3 profiles"),
    ] {
        expect(run("errors", files("match"), flags), 2, part);
    }
    expect(run("errors", files("match"), "--help"), 0, "usage: gapcert-check");
}

#[test]
fn files_are_read_as_the_flags_say() {
    let [game, list, certificate] = files("match");
    let (mut game, mut list) = (game.clone(), list.clone());
    game["initial"] = json!({"play": "0.9999999"});
    list[0]["tail"][0][1] = json!(["0.7499", "0.25"]);
    list[1]["tail"][0][1] = json!(["0.25", "0.7499"]);
    list.as_array_mut().unwrap().push(json!({"tail": [[[0, 0], [1, 0]]]}));
    let run = |flags: &str| run("reading", [&game, &list, certificate], &format!("game list cert {flags}"));
    expect(run("--first 2 --fill-missing --sum-tolerance 1e-3"), 0, "profiles 2, repaired rows 3, filled rows 1");
    expect(run("--fill-missing --sum-tolerance 1e-3"), 1, "another list");
    expect(run("--first 2 --fill-missing"), 2, "error: list: ");
    expect(run("--first 2 --sum-tolerance 1e-3"), 2, "all zeros");
    expect(run("--strict"), 2, "error: game: ");
}

#[test]
fn a_verdict_is_given_only_on_the_question_that_was_asked() {
    let [game, list, certificate] = files("match");
    let swap = Case::named("match").in_version_2().against("swap").certificate;
    for flags in ["--epsilon 1", "--deviations history", "--perfect"] {
        expect(run("asked", [game, list, &swap], &format!("game list cert {flags}")), 2, "is about swap deviations");
    }
    let run = |flags: &str| run("asked", [game, list, certificate], &format!("game list cert {flags}"));
    expect(run("--deviations history --epsilon 1"), 0, "certified: the gap is at most 1\n");
    expect(run("--deviations states"), 2, "not states deviations");
    expect(run("--deviations all"), 2, "expected markov");
    expect(run("--redraw"), 1, "another list");
}

#[test]
#[ignore = "needs 2 GiB of memory"]
fn a_file_past_the_limit_is_refused_and_not_cut() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("gapcert-check").join("zeros");
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    for (length, part) in [(1 << 31, "expected a certificate"), ((1 << 31) + 1, "larger than the limit")] {
        std::fs::File::create(&path).unwrap().set_len(length).unwrap();
        let found = run("large", files("match"), "game list ../zeros");
        std::fs::remove_file(&path).unwrap();
        expect(found, 2, part);
    }
}
