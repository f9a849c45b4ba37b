//! Small files that stand for vast data meet a stated limit, and the longest numbers are read.

use super::workbooks::{cells, workbook};
use super::*;
use crate::sandbox::number;

#[test]
fn zeros_that_a_table_leaves_out_are_limited() {
    let game = game(r#"{"players": [{"actions": 900000}], "layers": [[{"name": "s", "costs": [0]}]]}"#).unwrap();
    let table =
        |profiles: usize| (0..profiles).fold("profile,action,p\n".to_owned(), |text, at| text + &format!("{at},0,1\n"));
    assert_eq!(list(&game, table(1)).unwrap().count(), 1);
    refused(list(&game, table(500)), &["leaves out 449999500 probabilities", "the limit is"]);
}

#[test]
fn an_outcome_that_many_cells_name_is_limited() {
    let file = format!(
        "NFG 1 R \"\" {{ \"p\" }} {{ 40000 }} {{ {{ \"\" {} }} }}\n{}",
        "7".repeat(99_000),
        "1 ".repeat(40_000)
    );
    refused(game(file), &["more memory than the limit"]);
}

#[test]
fn a_workbooks_far_cells_and_merged_cells_are_limited() {
    let far: String = (1..10_000).map(|row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#)).collect();
    let merged = cells("state") + r#"<mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>"#;
    for sheet in [format!("<sheetData>{far}</sheetData>"), merged] {
        refused(game(workbook(&[("vast", &sheet)])), &["sheet \"vast\"", "more memory than the limit"]);
    }
}

#[test]
fn the_longest_numbers_are_read_in_lowest_terms() {
    // Neighbouring Fibonacci numbers share no factor, and take Euclid the most steps.
    let (mut small, mut large) = (num_bigint::BigInt::from(2), num_bigint::BigInt::from(3));
    for _ in 0..17 {
        (small, large) = (&small * (&large * 2 - &small), &small * &small + &large * &large);
    }
    let (numerator, denominator): (num_bigint::BigInt, num_bigint::BigInt) = (&small * 999_983, &large * 999_983);
    assert!((80_000..100_000).contains(&format!("{denominator}").len()));
    assert_eq!(number(&format!("{numerator}/{denominator}")).into_raw(), (small, large));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_too_large_for_the_memory_that_the_system_grants_is_named() {
    let sandbox = crate::sandbox::Sandbox::new();
    sandbox.write(
        "game.json",
        r#"{"players": [{"actions": 1000000}], "horizon": 30, "states": [{"name": "s", "costs": [0]}]}"#,
    );
    sandbox.write("run.json", format!(r#"{{"layers": [{}{{}}]}}"#, "{},".repeat(29)));
    let line = format!(
        "ulimit -v 400000; exec '{}' validate game.json run.json --fill-missing",
        env!("CARGO_BIN_EXE_gapcert")
    );
    let output = std::process::Command::new("sh").args(["-c", &line]).current_dir(sandbox.path("")).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains("run.json: out of memory"), "{message}");
}
