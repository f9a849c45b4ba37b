//! Games and lists in `.xlsx` workbooks.

use std::io::{Cursor, Write};

use super::*;
use crate::sandbox::{Sandbox, number};

/// A workbook of these sheets, each the XML inside `worksheet`. Style 1 is a date, and style 2 shows one place.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |entry: &dyn Fn(usize, &str) -> String| -> String {
        sheets.iter().enumerate().map(|(index, (name, _))| entry(index, name)).collect()
    };
    let listed = each(&|index, name| format!(r#"<sheet name="{name}" sheetId="{index}" r:id="r{index}"/>"#));
    let targets = each(&|index, _| {
        format!(r#"<Relationship Id="r{index}" Type="{kind}/worksheet" Target="worksheets/{index}.xml"/>"#)
    });
    let mut members = vec![
        ("[Content_Types].xml".to_owned(), "<Types/>".to_owned()),
        ("_rels/.rels".into(), format!(r#"<Relationships><Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#)),
        ("xl/workbook.xml".into(), format!(r#"<workbook xmlns:r="{kind}"><sheets>{listed}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{targets}</Relationships>")),
        ("xl/styles.xml".into(), r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0.0"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>"#.into()),
    ];
    members.extend(
        sheets
            .iter()
            .enumerate()
            .map(|(index, (_, xml))| (format!("xl/worksheets/{index}.xml"), format!("<worksheet>{xml}</worksheet>"))),
    );
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The cells of a table as text. One that starts with `<` is XML already.
pub fn cells(table: &str) -> String {
    let cell = |cell: &str| match cell {
        _ if cell.starts_with('<') => cell.to_owned(),
        _ => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    let rows: String =
        table.lines().map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>())).collect();
    format!("<sheetData>{rows}</sheetData>")
}

fn paying(reward: &str, note: &str) -> Result<Game, Problems> {
    game(workbook(&[("rules", &cells(&format!("state,a_p,u_p,to_state,why\ndelta,,0.5\ns,x,{reward},s,{note}")))]))
}

#[test]
fn the_workbooks_of_pandas_and_libreoffice_hold_their_game_and_their_list() {
    // The sheets list two steps and no tail.
    let short = game(text("weather.game.json").replace("\"infinite\"", "2")).unwrap();
    for name in ["pandas.xlsx", "libreoffice.xlsx"] {
        is_weather(bytes(name));
        is_same_list(&short, bytes(name), text("weather.profiles.json").replace(", \"tail\": \"uniform\"", ""));
        Sandbox::new().pipe("validate -", bytes(name)).exits(0);
        Sandbox::new().run(&format!("certify @tests/data/files/{name} {PROFILES} --deny-warnings")).exits(0);
    }
}

#[test]
fn a_number_is_what_the_sheet_shows_at_full_precision() {
    for (cell, expected) in [
        ("<c><v>0.10000000000000001</v></c>", "1/10"),
        ("<c s=\"2\"><v>1.234</v></c>", "1.234"),
        ("<c><v>-8.7499999999999996E-40</v></c>", "-8.75e-40"),
        ("<c><v>0.3333333333333333</v></c>", "0.3333333333333333"),
        ("<c><f>0.1+0.2</f><v>0.30000000000000004</v></c>", "3/10"),
        ("1/3", "1/3"),
    ] {
        assert_eq!(*paying(cell, "").unwrap().layers()[0][0].costs[0].get(&[0]), -number(expected), "{cell}");
    }
}

#[test]
fn a_cell_that_holds_no_name_or_number_is_refused_unless_its_column_is_passed_over() {
    for (cell, cause) in [
        ("<c s=\"1\"><v>45660</v></c>", "a date"),
        ("<c><f>1+1</f></c>", "never computed"),
        ("<c t=\"e\"><f>1/0</f><v>#DIV/0!</v></c>", "error"),
    ] {
        refused(paying(cell, ""), &["line 3, sheet \"rules\", column \"u_p\"", cause]);
        assert_eq!(paying("1", cell), Ok(paying("1", "").unwrap()));
        let run = workbook(&[("run", &cells(&format!("player,0,1\n0,1,{cell}\n1,1,0")))]);
        refused(list(&meet(), run), &["line 2, sheet \"run\"", cause]);
    }
}

#[test]
fn the_first_sheet_with_a_table_is_read_and_a_second_is_warned_of() {
    let (notes, table) = (cells("About this game"), cells("state,a_p,u_p,to_state\ndelta,,0.5\ns,x,1,s"));
    assert!(game(workbook(&[("notes", &notes), ("new", &table)])).unwrap().warnings().is_empty());
    let two = game(workbook(&[("new", &table), ("old", &table.replace("0.5", "0.9"))])).unwrap();
    assert_eq!(*two.discount(), number("0.5"));
    warned(two.warnings(), &["sheet \"new\"", "the sheet \"old\" has a game too"]);
    refused(game(workbook(&[("notes", &notes)])), &["no sheet"]);
    refused(list(&meet(), workbook(&[("new", &table)])), &["found a game", "swapped"]);
}

#[test]
fn a_damaged_workbook_is_refused() {
    let whole = bytes("pandas.xlsx");
    for at in (4..whole.len()).step_by(37) {
        assert!(game(&whole[..at]).is_err());
        let mut flipped = whole.clone();
        flipped[at] ^= 0x10;
        assert!(game(flipped).ok().is_none_or(|game| game.fingerprint() == weather().fingerprint()), "{at}");
    }
}
