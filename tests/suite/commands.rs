//! What a user of `certify` and `check` sees: reports, exit codes and files.

use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::sandbox::{Sandbox, project};

const COORDINATION: &str = "@instances/coordination.game.json @instances/coordination.profiles.json";
const FOREVER: &str = "@instances/forever.game.json @instances/forever.profiles.json";

#[test]
fn certify_and_check_report_the_same_exact_gaps() {
    let sandbox = Sandbox::new();
    let certified = sandbox.run(&format!("certify {COORDINATION} -o cert --json")).exits(0).json();
    let checked = sandbox.run(&format!("check {COORDINATION} cert --json")).exits(0).json();
    for report in [&certified, &checked] {
        assert_eq!((&report["exact"], &report["verdict"]), (&json!(true), &json!(null)));
        assert_eq!(report["gap"], json!({"lower": "19/60", "upper": "19/60"}));
        assert_eq!(
            (&report["players"][1]["name"], &report["players"][1]["gap"]["upper"]),
            (&json!("column"), &json!("3/20"))
        );
    }
    assert_eq!(checked["valid"], true);
}

#[test]
fn epsilon_is_compared_exactly() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("certify {COORDINATION} -o cert")).exits(0);
    for command in [format!("certify {COORDINATION}"), format!("check {COORDINATION} cert")] {
        assert!(sandbox.run(&format!("{command} --epsilon 19/60")).exits(0).out.contains("Certified"));
        assert!(
            sandbox
                .run(&format!("{command} --epsilon 0.31666666666666666666666666666"))
                .exits(1)
                .out
                .contains("Refuted")
        );
        assert_eq!(sandbox.run(&format!("{command} --epsilon -1 --json")).exits(1).json()["verdict"], "refuted");
    }
}

#[test]
fn a_deviator_who_watches_gains_what_no_markov_one_does() {
    let run =
        Sandbox::new().run("certify @instances/watcher.game.json @instances/watcher.profiles.json --verify").exits(0);
    assert!(run.out.contains("The gap is exactly 1/2.") && run.out.contains("The checker accepts"), "{}", run.out);
}

#[test]
fn a_negative_gap_is_kept_and_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("game", r#"{"players": [{"actions": 2}, {"actions": 2}], "layers": [[{"name": "s", "rewards": [[[1, 0], [0, 1]], [[1, 0], [0, 1]]]}]]}"#);
    sandbox.write("list", "{\"layers\": [[[[1, 0], [1, 0]]]]}\n{\"layers\": [[[[0, 1], [0, 1]]]]}\n");
    let out = sandbox.run("certify game list").exits(0).out;
    assert!(
        out.contains("exactly -1/2") && out.contains("A negative gap means") && out.contains("expected reward"),
        "{out}"
    );
}

#[test]
fn long_fractions_are_printed_on_request_and_decimals_round_outward() {
    let (sandbox, command) = (Sandbox::new(), "certify @instances/routing.game.json @instances/routing.profiles.json");
    let gap = sandbox.run(&format!("{command} --json")).json()["gap"]["upper"].as_str().unwrap().to_owned();
    let brief = sandbox.run(command).exits(0).out;
    assert!(
        brief.contains("0.00456667122634  0.00456667122635")
            && brief.contains("rows repaired")
            && !brief.contains(&gap),
        "{brief}"
    );
    assert!(sandbox.run(&format!("{command} --fractions")).out.contains(&gap));
    sandbox.run(&format!("{command} --strict")).refuses(&["routing.profiles.json", "profile", "--strict"]);
}

#[test]
fn an_invalid_certificate_is_exit_1_and_an_unreadable_one_exit_2() {
    let sandbox = Sandbox::new();
    let certificate = sandbox.run(&format!("certify {COORDINATION} -o -")).exits(0).out;
    let report =
        sandbox.pipe(&format!("check {COORDINATION} - --json"), certificate.replace("19/60", "18/60")).exits(1).json();
    assert_eq!(
        (&report["valid"], &report["gap"], &report["rejection"]["player"]),
        (&json!(false), &json!(null), &json!("row"))
    );
    assert!(report["error"].as_str().unwrap().contains("upper bound"));
    sandbox
        .pipe(&format!("check {COORDINATION} -"), &certificate[..100])
        .refuses(&["standard input", "expected a certificate"]);
    sandbox.pipe(&format!("check {COORDINATION} - --max-work 100"), &certificate).refuses(&["--max-work"]);
}

#[test]
fn a_limit_is_exit_3_with_a_certificate_that_holds() {
    let sandbox = Sandbox::new();
    let report = sandbox.run(&format!("certify {FOREVER} --time-limit 0.1 -o cert --json")).exits(3).json();
    assert_eq!((&report["exact"], &report["limit"]), (&json!(false), &json!("time")));
    assert_eq!(sandbox.run(&format!("check {FOREVER} cert --json")).exits(0).json()["gap"], report["gap"]);
    let inside = report["gap"]["lower"].as_str().unwrap();
    assert_eq!(
        sandbox.run(&format!("check {FOREVER} cert --json --epsilon {inside}")).exits(3).json()["verdict"],
        "undecided"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_reports_and_writes_the_best_so_far() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command(&format!("certify {FOREVER} -o cert")).spawn().unwrap();
    let mut notice = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut notice).unwrap();
    assert!(notice.contains("out of reach"), "{notice}");
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(3) && String::from_utf8_lossy(&output.stdout).contains("an interrupt"));
    sandbox.run(&format!("check {FOREVER} cert")).exits(0);
}

#[test]
fn bad_usage_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("cert", "earlier");
    for flag in ["--tolerance -1", "--time-limit soon", "--memory-limit much", "--threads 0", "--epsilon 1/0"] {
        sandbox.run(&format!("certify {COORDINATION} -o cert {flag}")).refuses(&[flag.split(' ').next().unwrap()]);
    }
    sandbox
        .run("certify @instances/coordination.profiles.json @instances/coordination.game.json -o cert")
        .refuses(&["swapped"]);
    sandbox.run(&format!("certify {COORDINATION} -o - --json")).refuses(&["--json"]);
    sandbox.run(&format!("certify {COORDINATION} -o missing/cert")).refuses(&["no folder missing"]);
    assert_eq!(sandbox.read("cert"), "earlier");
}

/// Stored certificates must stay valid in every later version.
#[test]
fn every_stored_certificate_is_valid() {
    let names: Vec<String> = std::fs::read_dir(project("certificates"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    let names: Vec<&str> = names.iter().filter_map(|name| name.strip_suffix(".cert.json")).collect();
    assert!(names.len() >= 7);
    for name in names {
        Sandbox::new()
            .run(&format!(
                "check @instances/{name}.game.json @instances/{name}.profiles.json @certificates/{name}.cert.json"
            ))
            .exits(0);
    }
}

/// `tests/data/oracle.jsonl` holds answers of `bench/oracle.py`, a brute force in Python.
#[test]
fn the_answers_are_the_oracles() {
    let lines = std::fs::read_to_string(project("tests/data/oracle.jsonl")).unwrap();
    assert!(lines.lines().count() >= 64);
    for line in lines.lines() {
        let entry: serde_json::Value = serde_json::from_str(line).unwrap();
        let text = |part: &str| match entry["instance"].as_str() {
            Some(name) => std::fs::read_to_string(project(&format!("instances/{name}.{part}.json"))).unwrap(),
            None => entry[part].to_string(),
        };
        let sandbox = Sandbox::new();
        sandbox.write("game", text("game")).write("list", text("profiles"));
        for command in ["certify game list -o cert --json", "check game list cert --json"] {
            let players = sandbox.run(command).exits(0).json()["players"].take();
            let found: Vec<_> = players
                .as_array()
                .unwrap()
                .iter()
                .map(|player| json!({"value": player["value"], "gap": player["gap"]}))
                .collect();
            assert_eq!(json!(found), entry["players"], "{line}");
        }
    }
}
