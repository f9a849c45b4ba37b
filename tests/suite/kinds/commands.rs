//! The flags, reports and files of the kinds, on the examples of `docs/kinds.md`.

use serde_json::{Value, json};

use super::case;
use crate::cases::Horizon;
use crate::sandbox::Sandbox;

const CLUE: &str = "@instances/clue.game.json @instances/clue.profiles.json";
const CHICKEN: &str = "@instances/chicken.game.json";
const DILEMMA: &str = "@instances/dilemma.game.json @instances/dilemma.profiles.json";

#[track_caller]
fn gap(sandbox: &Sandbox, arguments: &str) -> Value {
    let report = sandbox.run(&format!("certify {arguments} --json --verify")).exits(0).json();
    assert_eq!(report["gap"]["lower"], report["gap"]["upper"]);
    report["gap"]["upper"].clone()
}

#[test]
fn the_four_kinds_differ_in_one_tiny_game() {
    let gaps = ["markov", "states", "history", "swap"]
        .map(|kind| gap(&Sandbox::new(), &format!("{CLUE} --deviations {kind}")));
    assert_eq!(gaps, ["1/2", "5/8", "3/4", "1"]);
}

#[test]
fn chicken_is_an_equilibrium_only_if_its_outcome_is_drawn_afresh() {
    let sandbox = Sandbox::new();
    assert_eq!(gap(&sandbox, &format!("{CHICKEN} @instances/chicken.once.json")), "2");
    for list in ["@instances/chicken.profiles.json", "@instances/chicken.once.json --redraw"] {
        assert_eq!(
            ["", "--deviations swap", "--perfect"].map(|flags| gap(&sandbox, &format!("{CHICKEN} {list} {flags}"))),
            ["0"; 3]
        );
    }
}

#[test]
fn tit_for_tat_is_an_equilibrium_but_not_a_perfect_one() {
    let sandbox = Sandbox::new();
    assert_eq!(gap(&sandbox, DILEMMA), "0");
    // At DD the players earn 1 for ever, which is 10. To forgive earns 0 and then 3 for ever, which is 27.
    let report = sandbox.run(&format!("certify {DILEMMA} --perfect --json -o c.json")).exits(0).json();
    assert_eq!(
        (&report["gap"]["lower"], &report["perfect"], &report["players"][0]["value"]),
        (&json!("17"), &json!(true), &json!("30"))
    );
    assert_eq!(report["players"][1]["worst"], json!({"step": 1, "state": "DD"}));
    assert_eq!(sandbox.run(&format!("check {DILEMMA} c.json --json")).exits(0).json()["players"], report["players"]);
    assert!(
        sandbox.run(&format!("explain {DILEMMA} c.json")).exits(0).out.contains("from step 1 and state DD gains 17.")
    );
}

#[test]
fn no_weaker_claim_passes_for_the_default_one() {
    let sandbox = Sandbox::new();
    let verdict = sandbox.run(&format!("certify {CLUE} --deviations markov --epsilon 0.5 -o c.json")).exits(0).out;
    assert!(
        verdict.contains("Certified: the gap is at most 0.5, against markov deviations") && !verdict.contains("coarse")
    );
    let check = |flags: &str| sandbox.run(&format!("check {CLUE} c.json {flags}"));
    assert!(check("").exits(0).out.contains("markov deviations from the start"));
    assert_eq!(check("--epsilon 0.5 --deviations markov --json").exits(0).json()["deviations"], "markov");
    for flags in [
        "--epsilon 0.5",
        "--epsilon 1 --deviations states",
        "--epsilon 1 --deviations markov --perfect",
        "--deviations swap",
    ] {
        check(flags).refuses(&["c.json", "is about markov deviations from the start"]);
    }
}

#[test]
fn a_question_that_has_no_answer_is_refused_before_any_work() {
    let sandbox = Sandbox::new();
    let forever = "@instances/forever.game.json @instances/forever.profiles.json";
    sandbox.run(&format!("certify {CLUE} --perfect")).refuses(&["--perfect needs a list of one profile", "--redraw"]);
    sandbox.run(&format!("certify {forever} --deviations markov")).refuses(&["finite horizon"]);
    sandbox.run(&format!("certify {forever} --best-response r.json")).refuses(&["Markov policy"]);
    sandbox
        .run(&format!("certify {DILEMMA} --best-response r.json --player colum"))
        .refuses(&["did you mean \"column\""]);
    sandbox.run(&format!("certify {CLUE} --deviations nash")).refuses(&["markov, states, history, swap"]);
    sandbox.run(&format!("thin {CLUE} -o r.json --keep 0")).refuses(&["--keep"]);
    assert!(!sandbox.path("r.json").exists());
}

#[test]
fn the_best_response_is_written_as_a_list() {
    let sandbox = Sandbox::new();
    let report = sandbox
        .run(&format!("certify {DILEMMA} --perfect --best-response r.json --player column --json"))
        .exits(0)
        .json();
    let written: Value = serde_json::from_str(&sandbox.read("r.json")).unwrap();
    assert_eq!((&report["best_response"], &written["format"]), (&json!("column"), &json!("gapcert-profiles/1")));
    assert_eq!(
        written["profiles"],
        json!([{"tail": [[[1, 0], [1, 0]], [[0, 1], [1, 0]], [[1, 0], [1, 0]], [[0, 1], [1, 0]]]}])
    );
}

#[test]
fn an_audit_redraws_each_prefix_and_keeps_each_question_apart() {
    let sandbox = Sandbox::new();
    let audit = |flags: &str| {
        let report = sandbox
            .run(&format!("audit {CHICKEN} @instances/chicken.once.json --resume kept --json {flags}"))
            .exits(0)
            .json();
        let (run, gap) = (&report["runs"][0], |own: &Value| own["gap"]["upper"].clone());
        (run["checkpoints"].as_array().unwrap().iter().map(gap).collect::<Value>(), run["resumed"].clone())
    };
    // After two profiles the row always yields. The column's mean is then 19/3, and daring earns 7, in each of 5 rounds.
    assert_eq!(audit("--redraw --certificates certs"), (json!(["5", "10/3", "0"]), json!(0)));
    assert_eq!(audit("").1, 0);
    assert_eq!(audit("--redraw --perfect").1, 0);
    assert_eq!(audit("--redraw --perfect"), (json!(["5", "10/3", "0"]), json!(3)));
    let check = format!("check {CHICKEN} @instances/chicken.once.json certs/run1-2.cert.json --first 2");
    sandbox.run(&format!("{check} --redraw")).exits(0);
    sandbox.run(&check).exits(1);
    assert!(sandbox.run(&format!("audit {CLUE} --perfect")).exits(2).err.contains("--perfect needs"));
}

#[test]
fn thin_writes_the_list_and_its_certificate() {
    let sandbox = Sandbox::new();
    let run = "@instances/battle.game.json @instances/battle.profiles.json";
    let report = sandbox.run(&format!("thin {run} -o short.json --keep 2 --certificate c.json --json")).exits(0).json();
    assert_eq!(report["before"]["lower"], gap(&sandbox, run));
    assert_eq!(report["profiles"], report["kept"].as_array().unwrap().len());
    assert_eq!(
        sandbox.run("check @instances/battle.game.json short.json c.json --json").exits(0).json()["gap"],
        report["gap"]
    );
}

#[test]
fn correlated_play_keeps_its_form_in_json_and_its_gaps_in_arrays() {
    for seed in (1..40).step_by(2) {
        let (sandbox, case) =
            (Sandbox::new(), case(seed, if seed < 30 { Horizon::Finite(3) } else { Horizon::SharedTails }));
        sandbox.write("g.json", case.game.to_string()).write("l.json", case.list.to_string());
        sandbox.run("certify g.json l.json --deviations swap -o c.json").exits(0);
        for name in ["copy.json", "copy.jsonl"] {
            sandbox.run(&format!("convert g.json l.json -o {name}")).exits(0);
            sandbox.run(&format!("check g.json {name} c.json")).exits(0);
        }
        let (game, list) = case.read();
        let exported = gapcert::internal::formats::arrays::profiles_to_arrays(
            &game,
            &list,
            gapcert::internal::formats::arrays::Precision::Exact,
        );
        let read = gapcert::internal::formats::arrays::profiles_from_arrays(
            &game,
            &exported.unwrap().arrays,
            &Default::default(),
        );
        let players = |list| {
            gapcert::certify(&game, list, &super::asking(gapcert::Deviations::Swap, false)).unwrap().report.players
        };
        assert_eq!(players(&read.unwrap()), players(&list));
    }
}

#[test]
fn formats_say_what_they_do_with_correlated_play() {
    let sandbox = Sandbox::new();
    let (tables, mixture) = (
        format!("{CHICKEN} @instances/chicken.profiles.json"),
        format!("{CHICKEN} @instances/chicken.once.json --redraw"),
    );
    assert_eq!(sandbox.run(&format!("convert {tables} -o joint.npz")).exits(0).err, "");
    sandbox.run(&format!("check {CHICKEN} joint.npz @certificates/chicken.cert.json")).exits(0);
    assert!(sandbox.run(&format!("convert {mixture} -o mixed.npz")).exits(0).err.contains("joint tables"));
    assert_eq!(gap(&sandbox, &format!("{CHICKEN} mixed.npz")), "0");
    assert!(sandbox.run(&format!("convert {mixture} -o -")).exits(0).out.contains("gapcert-profiles/2"));
    sandbox.run(&format!("convert {tables} -o l.csv")).refuses(&["cannot hold correlated play"]);
    sandbox.run(&format!("convert {CHICKEN} @instances/chicken.once.json -o once.csv")).exits(0);
    assert_eq!(gap(&sandbox, &format!("{CHICKEN} once.csv --redraw")), "0");
    assert!(sandbox.run(&format!("validate {tables}")).exits(0).out.contains("correlated play"));

    // An embedding scales each gap by γ^(H − 1), and the dare that follows a yield gains 1 in each of 5 rounds.
    sandbox.write("meek.json", json!([{"tail": [{"joint": [[1, 0], [0, 0]]}]}]).to_string());
    sandbox
        .run(&format!("reduce embed {CHICKEN} --discount 0.5 -o e.json --profiles meek.json --profiles-output m.json"))
        .exits(0);
    assert_eq!(gap(&sandbox, "e.json m.json"), "5/16");
}
