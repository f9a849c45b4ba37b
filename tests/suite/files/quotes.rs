//! No row of a table is lost to a stray quote, or above the header, without an error or a warning.

use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::exact::seeded;
use crate::sandbox::Sandbox;

const RUN: &str = "profile,player,action,p,note\na,ann,0,1,\na,bob,0,1,FIRST\nb,ann,0,1,\nb,bob,1,1,SECOND\n";

#[test]
fn an_unclosed_quote_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("meet.nfg", MEET).write("run.csv", RUN).write("open.csv", RUN.replace("FIRST", "\"so far"));
    sandbox.run("certify meet.nfg run.csv --epsilon 0").exits(1);
    sandbox.run("certify meet.nfg open.csv --epsilon 0").refuses(&["open.csv: line 3", "never closed"]);
    refused(list(&meet(), format!("\"A title\n{RUN}")), &["line 1", "never closed"]);
    refused(list(&meet(), RUN.replace("note", "\"meta")), &["line 1", "never closed"]);
    refused(game("state,a_p,u_p,to_state,why\ndelta,,0.5,,\ns,x,1,s,\"a\ns,y,2,s,\n"), &["line 3", "never closed"]);
}

#[test]
fn two_stray_quotes_are_refused_or_warned_of() {
    let run = |second: &str| list(&meet(), RUN.replace("FIRST", "\"so far").replace("SECOND", second));
    refused(run("\"a note\""), &["line 3", "middle of a cell on line 5"]);
    warned(run("5 in\"").unwrap().warnings(), &["line 3", "line 5", "stray quote"]);
}

#[test]
fn sound_quotes_get_no_warning() {
    for note in
        ["\"two\nlines, with a comma\"", "\"a \"\"word\"\"\"", "5\" disk", "\"quoted\" in part", "\"a,b,c,d,e,f\""]
    {
        is_same_list(&meet(), RUN.replace("FIRST", note), RUN);
    }
}

#[test]
fn a_setting_with_cells_that_are_not_read_is_warned_of() {
    for table in ["state,a_p,u_p,to_state\ndelta,,0,9,\ns,x,1,s\n", "state,to_state,a_p,u_p\ndelta,,,0,9\ns,s,x,1\n"] {
        warned(game(table).unwrap().warnings(), &["line 2", "\"delta\" row", "decimal comma"]);
    }
}

#[test]
fn rows_above_the_header_are_warned_of() {
    let sorted = "1,ann,2,1\n1,bob,2,1\nprofile,player,action,p\nx,ann,0,1\nx,bob,1,1\n";
    warned(list(&meet(), sorted).unwrap().warnings(), &["line 1", "looks like a row", "header is on line 3"]);
}

/// A table whose every row counts: a list of one-row profiles, or a game with one action a row.
fn table(rng: &mut ChaCha8Rng, is_game: bool, rows: usize) -> String {
    let delimiter = [",", ";", "\t", "|"][rng.random_range(..4_usize)];
    let (ending, quotes_all) = (["\n", "\r\n"][rng.random_range(..2_usize)], rng.random_bool(0.3));
    let (place, repeats_header) = (rng.random_range(..4_usize), rng.random_bool(0.2));
    let mut line = |cells: &[&str], is_header: bool| {
        let quote = |cell: &&str| if quotes_all { format!("\"{cell}\"") } else { cell.to_string() };
        let mut cells: Vec<String> = cells.iter().map(quote).collect();
        let notes = ["", "plain", "\"a, b; c\"", "\"two\nlines\"", "\"say \"\"so\"\"\"", "\"\""];
        cells.insert(place, if is_header { "meta" } else { notes[rng.random_range(..notes.len())] }.into());
        cells.join(delimiter) + ending
    };
    let header = line(if is_game { &["state", "a_p", "u_p", "to_state"] } else { &["profile", "action", "p"] }, true);
    let mut text = header.clone() + &if is_game { line(&["delta", "", "1/2", ""], false) } else { String::new() };
    for row in 0..rows {
        let label = format!("r{row}");
        text += &if is_game { line(&["s", &label, "1", "s"], false) } else { line(&[&label, "0", "1"], false) };
        text += if repeats_header && row == rows / 2 { &header } else { "" };
    }
    text
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn damaged_quoting_never_loses_a_row_in_silence(seed: u64, is_game: bool, rows in 2..7_usize, damages in 1..4) {
        let alone = game(r#"{"players": [{"actions": 2}], "layers": [[{"name": "s", "costs": [0]}]]}"#).unwrap();
        let read = |text: &str| match is_game {
            true => game(text).map(|game| (game.layers()[0].iter().map(|own| own.actions[0].count()).sum(), game.warnings().len())),
            false => list(&alone, text).map(|list| (list.count(), list.warnings().len())),
        };
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut text = table(&mut rng, is_game, rows);
        prop_assert_eq!(read(&text), Ok((rows, 0)), "{}", text);
        for _ in 0..damages {
            let quotes: Vec<usize> = text.match_indices('"').map(|found| found.0).collect();
            let starts: Vec<usize> = text.match_indices([',', ';', '\t', '|', '\n', '\r']).map(|found| found.0).collect();
            match rng.random_range(0..4) {
                0 if !quotes.is_empty() => drop(text.remove(quotes[rng.random_range(..quotes.len())])),
                1 => text.insert(rng.random_range(..=text.len()), '"'),
                _ => text.insert(starts[rng.random_range(..starts.len())] + rng.random_range(..2_usize), '"'),
            }
        }
        prop_assert!(!matches!(read(&text), Ok((found, 0)) if found < rows), "{}", text);
    }

    #[test]
    fn a_file_that_is_cut_inside_quotes_is_refused(seed: u64, rows in 2..7_usize) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let text = table(&mut rng, true, rows);
        let cut = &text[..rng.random_range(..text.len())];
        prop_assert!(cut.matches('"').count().is_multiple_of(2) || game(cut).is_err(), "{}", cut);
    }
}
