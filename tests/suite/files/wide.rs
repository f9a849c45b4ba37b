//! Lists with one column for each action, and those that `numpy.savetxt` writes.

use super::*;

const TWIN: &str = r#"{"layers": [[[[0.25, 0.75, 0], [0, 0, 1]]]]}"#;

fn named() -> Game {
    let players = r#"[{"name": "ann", "actions": ["x", "p"]}, {"name": "bob", "actions": ["low", "high", "x"]}]"#;
    game(format!(r#"{{"players": {players}, "layers": [[{{"name": "s", "costs": [0, 0]}}]]}}"#)).unwrap()
}

#[test]
fn columns_may_be_positions_with_any_prefix() {
    for prefix in ["", "a_", "a", "action_", "action ", "p_", "p", "prob_", "probability_", "pi_", "X", "A_"] {
        for first in [0, 1] {
            let [a, b, c] = [0, 1, 2].map(|action| format!("{prefix}{}", action + first));
            let table =
                format!(",profile,step,state,player,{c},{a},{b}\n0,7,0,play,ann,0,0.25,0.75\n1,7,0,play,bob,1,,\n");
            spreadsheet_forms(&table).into_iter().for_each(|form| is_same_list(&meet(), form, TWIN));
        }
    }
    is_same_list(&meet(), "player,p.0,p.1,p.2\nann,0.25,0.75,0\nbob,0,0,1\n", TWIN);
    is_same_list(&meet(), "player,0,1,2\nann,0.25,0.75,0\nbob,0,0,1\n", TWIN);
}

#[test]
fn columns_may_be_names_that_only_some_players_have() {
    let twin = r#"{"layers": [[[[0.25, 0.75], [0, 0.5, 0.5]]]]}"#;
    for padding in ["", "0", "NaN"] {
        let rows = format!("ann,0.25,0.75,{padding},{padding}\nbob,0.5,{padding},0,0.5\n");
        is_same_list(&named(), format!("player,x,p,low,high\n{rows}"), twin);
        is_same_list(&named(), format!("agent,a_x,a_p,a_LOW,a_high\n{rows}"), twin);
    }
    is_same_list(&named(), "player,X,P,High\nann,0.25,0.75,\nbob,0.5,,0.5\n", twin);
    is_same_list(&named(), "X,player,x,p,high\n1,ann,0.25,0.75,\n2,bob,0.5,,0.5\n", twin);
    is_same_list(&named(), "player,0,1,2\nann,0.25,0.75,\nbob,0,0.5,0.5\n", twin);
}

#[test]
fn a_wide_list_has_weights_tails_and_missing_rows_as_a_long_one_does() {
    let game = game(r#"{"players": [{"actions": ["C", "D"]}], "horizon": 3, "states": [{"name": "s", "costs": [0]}]}"#)
        .unwrap();
    is_same_list(&game, "C,D\n0.5,0.5\n", r#"{"tail": [[[0.5, 0.5]]]}"#);
    is_same_list(&game, "state,a_0,a_1\ns,0.5,0.5\n", r#"{"tail": [[[0.5, 0.5]]]}"#);
    let twin = r#"[{"weight": 2, "layers": [[[[1, 0]]]], "tail": "uniform"}, {"tail": [[[0, 1]]]}]"#;
    is_same_list(&game, "profile,weight,step,C,D\n1,2,1,1,0\n1,,tail,uniform,\n2,1,tail,0,1\n", twin);
    refused(list(&game, "step,C,D\n0,,\n1,1,0\n2,1,0\n"), &["step 1", "--fill-missing"]);
}

#[test]
fn a_faulty_wide_list_is_refused_with_its_line_and_cause() {
    for (table, parts) in [
        ("player,x,p,low\nann,0.5,0.25,0.25\nbob,1,,\n", &["line 2", "unknown action \"low\""][..]),
        ("player,x,p,lwo\nann,1,0,0\n", &["line 1", "unknown column \"lwo\""]),
        ("player,x,a_x\nann,1,0\n", &["line 1", "given twice"]),
        ("player,x,p\nann,0.5,\nbob,1,\n", &["line 2", "sum of 0.5"]),
        ("player,x,p\nann,1,0\nann,0,1\nbob,1,\n", &["line 3", "line 2 gives this action too"]),
        ("player,action,low\nann,x,1\n", &["line 1", "expected a column \"probability\""]),
    ] {
        refused(list(&named(), table), parts);
    }
    refused(list(&meet(), "player,a_1,a_2\nann,1,0\nbob,1,0\n"), &["--count-from"]);
    refused(game("profile,state,player,a_0,a_1\n0,s,ann,1,0\n"), &["found a profile list", "swapped"]);
}

#[test]
fn what_savetxt_writes_is_read() {
    let rows = [[0.0, 0.0, 0.0, 0.25], [0.0, 0.0, 1.0, 0.75], [0.0, 1.0, 2.0, 1.0]];
    let formats: [fn(f64) -> String; 4] = [
        |number| format!("{number:.18e}").replace("e0", "e+00").replace("e-1", "e-01"),
        |number| format!("{number:.3}"),
        |number| format!("{number:9.6}"),
        |number| number.to_string(),
    ];
    for (format, delimiter) in formats.into_iter().flat_map(|format| [" ", ",", "\t", ";"].map(|mark| (format, mark))) {
        let body: String = rows.iter().map(|row| row.map(format).join(delimiter) + "\n").collect();
        for between in [" ", ",", ", ", delimiter] {
            let header = ["profile", "player", "action", "probability"].join(between);
            is_same_list(&meet(), format!("# {header}\n{body}"), TWIN);
            is_same_list(&meet(), format!("# seed 3\n#{header}\n{body}# the end\n# {header}\n"), TWIN);
        }
    }
    is_same_list(&meet(), "player action p\n0 0 0.25\n0 1 0.75\n1 2 1\n", TWIN);
    is_same_list(&meet(), "# player a_0 a_1 a_2\n0 0.25 0.75 0\n1 0 0 1\n", TWIN);
    refused(list(&meet(), "# player action p\n0 0 1\n# 1 1 1\n1 2 1\n"), &["line 3", "looks like a row"]);
    refused(list(&meet(), "# player action p\n0 0 1\n1 2\n"), &["line 3", "expected 3 cells"]);
}
