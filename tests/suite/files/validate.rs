//! `gapcert validate`.

use serde_json::json;

use super::*;
use crate::sandbox::Sandbox;

#[test]
fn good_files_are_summarised() {
    let sandbox = Sandbox::new();
    let report = sandbox.run(&format!("validate {GAME} {PROFILES} --json")).exits(0).json();
    let (game, list) = (&report["files"][0]["summary"], &report["files"][1]["summary"]);
    assert_eq!(
        json!([report["valid"], game["states"], game["horizon"], game["discount"]]),
        json!([true, 3, null, "9/10"])
    );
    assert_eq!(
        *list,
        json!({"profiles": 3, "weighted": true, "layers": 2, "uniform_tails": 3, "rule_tails": 0, "correlated": false})
    );
    let text = sandbox.run(&format!("validate {GAME} {PROFILES}")).exits(0).out;
    for part in ["\"row\" (2 actions), \"column\" (3 actions)", "infinite horizon", "starts at \"calm\"", "3 profiles"]
    {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn every_problem_of_every_list_is_listed() {
    let sandbox = Sandbox::new();
    let faulty = text("weather.profiles.json").replacen("0.6", "NaN", 1).replace("\"weight\": 2", "\"wieght\": 2");
    sandbox.write("bad.json", faulty.replace("[0.7, 0.3]", "[7, 3]"));
    let report = sandbox.run(&format!("validate {GAME} bad.json absent.csv {PROFILES} --json")).exits(2).json();
    let files = report["files"].as_array().unwrap();
    assert_eq!(files.iter().map(|file| &file["valid"]).collect::<Vec<_>>(), [true, false, false, true]);
    let problems = files[1]["problems"].as_array().unwrap();
    assert_eq!(problems.iter().map(|problem| &problem["line"]).collect::<Vec<_>>(), [2, 3, 4]);
    assert_eq!(problems[2]["place"], "profile 3, step 2, state \"storm\", player \"row\"");
    let text = sandbox.run(&format!("validate {GAME} bad.json")).exits(2).out;
    assert!(text.contains("bad.json: 3 problems\n  line 2, profile 1, step 1"), "{text}");
    sandbox.run(&format!("convert {GAME} bad.json -o out.csv")).refuses(&["bad.json: line 2", "and 2 more"]);
}

#[test]
fn repaired_and_filled_rows_are_counted() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "run.json",
        text("weather.profiles.json").replace("[0.7, 0.3]", "[0, 0]").replace("[0.2, 0.8]", "[0.2, 0.8000001]"),
    );
    sandbox.run(&format!("validate {GAME} run.json")).exits(2);
    sandbox.run(&format!("validate {GAME} run.json --fill-missing --strict")).exits(2);
    let report = sandbox.run(&format!("validate {GAME} run.json --fill-missing --json")).exits(0).json();
    assert_eq!(report["files"][1]["repairs"], json!({"rows": 1, "largest_change": "1/10000000", "filled_rows": 1}));
}

#[test]
fn swapped_arguments_are_called_that() {
    let run = Sandbox::new().run(&format!("validate {PROFILES} {GAME}")).exits(2);
    assert!(run.out.contains("are the arguments swapped?") && run.out.contains("not read"), "{}", run.out);
}

#[test]
fn count_from_settles_a_table_that_fits_both_ways() {
    let sandbox = Sandbox::new();
    sandbox.write("game", r#"{"players": [{"actions": 2}], "layers": [[{"name": "s", "costs": [0]}]]}"#);
    sandbox.write("list", "action,probability\n1,1\n").run("convert game list -o -").refuses(&["--count-from"]);
    assert!(sandbox.run("convert game list -o - --count-from 1").exits(0).out.contains("[1,0]"));
    assert!(sandbox.run("convert game list -o - --count-from 0").exits(0).out.contains("[0,1]"));
}

#[test]
fn a_summary_shows_a_forgotten_next_and_a_table_that_is_too_shallow() {
    let sandbox = Sandbox::new();
    let full = json!([[[4, 0], [3, 3]], [[4, 3], [0, 3]]]);
    let summary = |second: serde_json::Value| {
        let states = json!([{"name": "rich", "rewards": full, "next": "poor"}, second]);
        let game = json!({"players": [{"actions": 2}, {"actions": 2}], "horizon": 5, "states": states});
        sandbox.write("game.json", game.to_string()).run("validate game.json").exits(0).out
    };
    let careless = summary(json!({"name": "poor", "rewards": [[4, 0], [3, 3]]}));
    assert!(careless.contains("end early at \"poor\"\n") && careless.contains("action at \"poor\"\n"), "{careless}");
    assert!(!summary(json!({"name": "poor", "rewards": full, "next": "rich"})).contains("at \"poor\""));
}
