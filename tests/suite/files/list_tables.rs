//! Lists with one probability a row.

use super::*;

/// The pandas table, with `change` applied to the cells of each probability's row.
fn rows(change: impl Fn(&mut Vec<String>)) -> String {
    edited(&text("pandas.csv"), ",", |line, cells| {
        if line > 0 && cells[2] != "tail" {
            change(cells);
        }
    })
}

/// One player with three actions, at one state, for two steps.
fn small(table: &str, change: impl Fn(&mut ReadOptions)) -> Result<Profiles, Problems> {
    let game = game(r#"{"players": [{"actions": 3}], "horizon": 2, "states": [{"name": "s", "costs": [0]}]}"#).unwrap();
    let mut options = ReadOptions::default();
    change(&mut options);
    parse_profiles(&game, table.into(), &options)
}

#[test]
fn the_table_that_pandas_writes_is_its_list_however_it_is_saved() {
    spreadsheet_forms(&text("pandas.csv")).into_iter().for_each(is_weather_list);
    let table = text("pandas.csv");
    let mut lines: Vec<&str> = table.lines().collect();
    lines[1..].reverse();
    is_weather_list(lines.join("\n"));
}

#[test]
fn each_column_counts_from_0_or_from_1_by_itself() {
    for chosen in 0..16 {
        is_weather_list(rows(|cells| {
            for column in (2..6).filter(|column| chosen >> (column - 2) & 1 == 1) {
                cells[column] = format!("{}.0", cells[column].parse::<usize>().unwrap() + 1);
            }
        }));
    }
}

#[test]
fn states_players_and_actions_may_be_named_in_any_letter_case() {
    is_weather_list(rows(|cells| {
        let [state, player, action] = [3, 4, 5].map(|column| cells[column].parse::<usize>().unwrap());
        cells[3] = ["calm", "Storm", "ÉCLAIR"][state].into();
        cells[4] = ["row", "column"][player].into();
        cells[5] = [["stay", "go", ""], ["low", "mid", "high"]][player][action].into();
        if cells[6].is_empty() {
            cells.clear();
        }
    }));
    is_weather_list(rows(|cells| {
        cells[3] = ["calm", "storm", "e\u{301}clair"][cells[3].parse::<usize>().unwrap()].into()
    }));
    is_weather_list(rows(|cells| cells[4] = format!("agent_{}", cells[4])));
}

#[test]
fn a_column_that_fits_both_ways_of_counting_is_asked_about() {
    let table = "action,probability\n1,0.25\n2,0.75\n";
    refused(small(table, |_| {}), &["action column", "--count-from"]);
    for (from_one, row) in [(false, "[0, 0.25, 0.75]"), (true, "[0.25, 0.75, 0]")] {
        let twin = small(&format!(r#"{{"tail": [[{row}]]}}"#), |_| {}).unwrap();
        assert_eq!(small(table, |options| options.counts_from_one = Some(from_one)), Ok(twin));
    }
    refused(small("step,action,probability\n1,0,1\n", |options| options.fill_missing = true), &["step column"]);
    refused(small("action,probability\n0,0.5\n3,0.5\n", |_| {}), &["line 3", "from 0 to 2"]);
}

#[test]
fn names_that_are_numbers_are_names_first() {
    let game = game(r#"{"players": [{"actions": ["1", "0"]}], "layers": [[{"name": "7", "costs": [0]}]]}"#).unwrap();
    let twin = list(&game, r#"{"layers": [[[[0.25, 0.75]]]]}"#).unwrap();
    assert_eq!(list(&game, "state,action,prob\n7,0,0.75\n7,1,0.25"), Ok(twin));
}

#[test]
fn state_names_tell_the_step_when_no_two_layers_share_one() {
    let layered = |last: &str| {
        let layers = format!(r#"[[{{"name": "a", "costs": [0]}}], [{{"name": "{last}", "costs": [0]}}]]"#);
        game(format!(r#"{{"players": [{{"actions": 2}}], "layers": {layers}}}"#)).unwrap()
    };
    let twin = list(&layered("b"), r#"{"layers": [[[[1, 0]]], [[[0, 1]]]]}"#).unwrap();
    assert_eq!(list(&layered("b"), "state,action,p\nb,1,1\na,0,1\n"), Ok(twin));
    refused(list(&layered("a"), "state,action,p\na,0,1\n"), &["expected a column \"step\""]);
}

#[test]
fn a_missing_or_zero_row_is_an_error_unless_it_is_filled_and_counted() {
    let twin = small(r#"{"layers": [[[[1, 0, 0]]], [[["1/3", "1/3", "1/3"]]]]}"#, |_| {}).unwrap();
    for rest in ["", "1,0,0\n", "1,0,NaN\n1,1,\n"] {
        let table = format!("step,action,probability\n0,0,1\n{rest}");
        refused(small(&table, |_| {}), &["step 2, state \"s\"", "--fill-missing"]);
        let filled = small(&table, |options| options.fill_missing = true).unwrap();
        assert_eq!((filled.all(), filled.repairs().filled_rows), (twin.all(), 1));
    }
}

#[test]
fn a_faulty_table_is_refused_with_its_line_and_cause() {
    let table = text("pandas.csv");
    let first = "0,0,0,0,0,0,0.6,1";
    for (from, to, parts) in [
        ("weight", "wieght", &["line 1", "did you mean \"weight\""][..]),
        ("weight", "prob", &["\"probability\" is given twice"]),
        ("player", "meta", &["expected a column \"player\""]),
        (first, "0,0,0,strom,0,0,0.6,1", &["line 2", "unknown state \"strom\"; did you mean \"storm\""]),
        (first, "0,0,0,0,0,0,0.7,1", &["line 2, profile 0, step 1, state \"calm\", player \"row\"", "sum of 1.1"]),
        (first, "0,0,0,0,0,0,-0.5,1", &["logits"]),
        (first, "0,0,0,0,0,0,NaN,1", &["line 2", "NaN"]),
        (first, "0,0,0,0,0,1,0.6,1", &["line 3", "line 2 gives this action too"]),
        (first, "0,0,0,0,0,0,0.6,5", &["line 3", "one weight"]),
        (first, "0,0,0,,0,0,0.6,1", &["line 2", "\"state\" is empty"]),
        (first, "0,0,x,0,0,0,0.6,1", &["line 2", "expected a step"]),
        ("2,tail,,,,uniform,3", "", &["line 94"]),
        ("92,2,tail,,,,uniform,3", "", &["profile 2", "\"tail\""]),
    ] {
        assert!(table.contains(from));
        let faulty = table.replacen(from, to, 1);
        refused(list(&weather(), &*faulty), parts);
        refused(list(&weather(), faulty.replace('\n', "\r\n")), parts);
    }
    refused(list(&weather(), &table[..table.len() - 9]), &["line 94", "cut off"]);
    refused(list(&weather(), text("sgamesolver.csv")), &["found a game", "swapped"]);
}
