//! Games in sGameSolver's table.

use super::*;

const SMALL: &str = "state,a_p,u_p,to_state\ndelta,,0.5,\ns,x,1,s\ns,y,2,t\nt,x,3,\n";

#[test]
fn the_table_that_sgamesolver_writes_is_its_game_however_it_is_saved() {
    spreadsheet_forms(&text("sgamesolver.csv")).into_iter().for_each(is_weather);
    let read = game(text("sgamesolver.csv")).unwrap();
    assert_eq!((read.players(), read.layers()), (weather().players(), weather().layers()));
}

#[test]
fn to_state_cells_say_what_phi_columns_do() {
    for form in ["calm: A, storm: B, éclair: C", "{'éclair': C, 'calm': A, 'storm': B,}", "calm:A;storm:B;éclair:C"]
    {
        for mark in [".", ","] {
            is_weather(edited(&text("sgamesolver.csv"), "\t", |line, cells| {
                let phi = cells.split_off(6);
                let cell = form.replace('A', &phi[0]).replace('B', &phi[1]).replace('C', &phi[2]);
                cells.push(["to_state", ""].get(line).map_or(cell, |cell| cell.to_string()));
                cells.iter_mut().for_each(|cell| *cell = cell.replace('.', mark));
            }));
        }
    }
}

#[test]
fn a_lone_name_is_certain_and_an_empty_cell_ends_play() {
    let twin = r#"{"players": [{"name": "p", "actions": ["x", "y"]}], "horizon": "infinite", "discount": 0.5, "states": [
        {"name": "s", "rewards": [[1, 2]], "next": ["s", "t"]}, {"name": "t", "actions": [["x"]], "rewards": [3]}]}"#;
    assert_eq!(game(SMALL), Ok(game(twin).unwrap()));
    assert_eq!(
        game(
            SMALL
                .replace("0.5", "50%")
                .replace("to_state", "to_state,why")
                .replace("x,1,s", "x,1,s,")
                .replace("2,t", "2,t,a note")
                .replace("3,", "3,,")
        ),
        game(twin)
    );
}

#[test]
fn a_delta_of_zero_is_a_game_of_one_step() {
    let game = game(SMALL.replace("0.5", "0")).unwrap();
    assert_eq!((game.horizon(), game.discount().to_string()), (Some(1), "1".into()));
}

#[test]
fn players_with_numbers_in_their_names_go_by_those_numbers() {
    let table = "u_p1,a_p1,state,A_P0,U_p0,to_state\n0.5,,delta,,0.5,\n1,x,s,y,2,s\n";
    assert_eq!(game(table).unwrap().player_names(), ["P0", "p1"]);
    assert_eq!(game(table.replace("p1", "ann")).unwrap().player_names(), ["ann", "P0"]);
}

#[test]
fn a_mark_that_could_separate_thousands_is_not_guessed() {
    let table = |delimiter: &str, delta: &str, payoff: &str| {
        game(SMALL.replace(',', delimiter).replace("0.5", delta).replace('3', payoff))
    };
    assert_eq!(table(";", "0,5", "1,234"), Ok(table(",", "0.5", "1.234").unwrap()));
    refused(table(";", "0,5", "1.234"), &["line 5 has a decimal point and line 2 a decimal comma"]);
    refused(table("\t", "1/2", "1,234"), &["line 5", "\"1,234\"", "thousands"]);
    refused(table(";", "1/2", "1.234"), &["\"1.234\"", "thousands"]);
    refused(table(";", "0,5", "1.234,5"), &["line 5", "no separators of thousands"]);
}

#[test]
fn a_faulty_table_is_refused_with_its_line_and_cause() {
    let table = text("sgamesolver.csv");
    for (from, to, parts) in [
        ("0.9,0.9", "0.9,0.8", &["line 2", "the discounts differ by player (0.9 and 0.8)"][..]),
        ("0.9,0.9", "1,1", &["line 2", "\"horizon\" row"]),
        ("0,delta,,,0.9,0.9,,,\n", "", &["\"delta\""]),
        ("u_column", "u_colum", &["line 1", "\"u_column\""]),
        ("u_column", "u_row", &["line 1", "given twice"]),
        (",state", ",stat", &["did you mean \"state\""]),
        ("phi_storm", "phi_strom", &["unknown state \"strom\"", "did you mean \"storm\""]),
        ("calm,stay,mid", "calm,stay,low", &["line 4", "state \"calm\"", "line 3 gives them too"]),
        ("2,calm,stay,mid,1.0,-2.0,0.4,0.2,0.4\n", "", &["actions (\"stay\", \"mid\")", "has none"]),
        ("-1.0,3.0", "NaN,3.0", &["line 3", "rewards of \"row\"", "NaN"]),
        ("0.4,0.25,0.35", "0.4,0.25,0.1", &["line 3", "sum of 0.75", "absorbing state"]),
        ("0.4,0.25,0.35", ",,", &["line 3", "write zeros"]),
        ("-1.0,3.0", "-1,0,3,0", &["line 3", "expected 9 cells", "found 11"]),
    ] {
        assert!(table.contains(from));
        refused(game(table.replacen(from, to, 1)), parts);
    }
    refused(game(&table[..table.len() - 12]), &["line 15", "cut off"]);
    refused(game(SMALL.trim_end()), &["line 5", "may be cut off"]);
    refused(game(SMALL.replace("2,t", "2,tt")), &["line 4", "unknown next state \"tt\""]);
    refused(game("step,state,a_p,u_p,to_state\n,delta,,1,\n1,s,x,1,s\n3,s,x,1,\n"), &["step 2"]);
    refused(game(text("pandas.csv")), &["found a profile list", "swapped"]);
}
