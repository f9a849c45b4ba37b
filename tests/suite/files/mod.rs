//! Files as people have them. Most are forms of one game and one list, which `tests/data/files/make.py` writes.

mod arrays;
mod convert;
mod encodings;
mod game_tables;
mod gaps;
mod limits;
mod list_tables;
mod names;
mod npz;
mod quotes;
mod schemas;
mod sparse;
mod spellings;
mod validate;
mod warnings;
mod wide;
mod workbooks;

use gapcert::internal::formats::arrays::Array;
use gapcert::internal::formats::{parse_game, parse_profiles, write_arrays};
use gapcert::{Game, Problems, Profiles, ReadOptions};

use crate::sandbox::project;

const GAME: &str = "@tests/data/files/weather.game.json";
const PROFILES: &str = "@tests/data/files/weather.profiles.json";

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(project("tests/data/files").join(name)).unwrap()
}

fn text(name: &str) -> String {
    String::from_utf8(bytes(name)).unwrap()
}

fn game(content: impl Into<Vec<u8>>) -> Result<Game, Problems> {
    parse_game(content.into(), &ReadOptions::default())
}

fn list(game: &Game, content: impl Into<Vec<u8>>) -> Result<Profiles, Problems> {
    parse_profiles(game, content.into(), &ReadOptions::default())
}

fn weather() -> Game {
    game(bytes("weather.game.json")).unwrap()
}

#[track_caller]
fn is_weather(content: impl Into<Vec<u8>>) {
    let read = game(content).unwrap();
    assert_eq!((read.fingerprint(), read.warnings()), (weather().fingerprint(), &[][..]));
}

#[track_caller]
fn is_weather_list(content: impl Into<Vec<u8>>) {
    is_same_list(&weather(), content, text("weather.profiles.json"));
}

/// Asserts that a list is read, with no warning, as its twin is.
#[track_caller]
fn is_same_list(game: &Game, content: impl Into<Vec<u8>>, twin: impl Into<Vec<u8>>) {
    let read = list(game, content).unwrap();
    assert_eq!((read.all(), read.warnings()), (list(game, twin).unwrap().all(), &[][..]));
}

/// Two players get 1, 2 or 3 if both choose that place, and otherwise nothing.
const MEET: &str = "NFG 1 R \"\" { \"ann\" \"bob\" } { 3 3 }\n1 1 0 0 0 0  0 0 2 2 0 0  0 0 0 0 3 3\n";

fn meet() -> Game {
    game(MEET).unwrap()
}

/// An `.npz` file of arrays of float64.
fn npz(arrays: &[(&str, &[usize], &[f64])]) -> Vec<u8> {
    let pack = |&(name, shape, entries): &(&str, &[usize], &[f64])| {
        let bytes = entries.iter().flat_map(|entry| entry.to_le_bytes()).collect();
        (name.to_owned(), Array::packed("<f8", shape.into(), false, bytes).unwrap())
    };
    let mut file = Vec::new();
    write_arrays(&mut file, &arrays.iter().map(pack).collect()).unwrap();
    file
}

/// Asserts that there is one warning, with all of these parts.
#[track_caller]
fn warned(warnings: &[String], parts: &[&str]) {
    let [warning] = warnings else { panic!("expected one warning with {parts:?}, found {warnings:?}") };
    parts.iter().for_each(|part| assert!(warning.contains(part), "{part:?} is not in {warning:?}"));
}

/// Asserts that the first problem has all of these parts.
#[track_caller]
fn refused<T>(outcome: Result<T, Problems>, parts: &[&str]) {
    let message = outcome.err().expect("the input should be refused").to_string();
    parts.iter().for_each(|part| assert!(message.contains(part), "{part:?} is not in {message:?}"));
}

/// A table with no quotes, with `change` applied to the number and the cells of each line.
fn edited(table: &str, delimiter: &str, change: impl Fn(usize, &mut Vec<String>)) -> String {
    let line = |(index, line): (usize, &str)| {
        let mut cells = line.split(',').map(String::from).collect();
        change(index, &mut cells);
        cells.join(delimiter) + "\n"
    };
    table.lines().enumerate().map(line).collect()
}

/// The ways in which pandas and spreadsheets save one table.
fn spreadsheet_forms(table: &str) -> Vec<String> {
    let commas = |_, cells: &mut Vec<String>| cells.iter_mut().for_each(|cell| *cell = cell.replace('.', ","));
    let quotes = |cells: &mut Vec<String>| cells.iter_mut().for_each(|cell| *cell = format!("\"{cell}\""));
    let header = table.lines().next().unwrap();
    vec![
        table.into(),
        edited(table, "\t", |_, _| {}),
        edited(table, ";", commas),
        edited(table, "\t", commas),
        edited(table, ",", |line, cells| {
            commas(line, cells);
            quotes(cells);
        }),
        edited(table, " , ", |_, _| {}),
        edited(table, ",", |_, cells| drop(cells.remove(0))),
        edited(table, ",", |_, cells| cells.rotate_left(1)),
        edited(table, ",", |_, cells| cells.rotate_left(2)),
        edited(table, ",", |_, cells| cells.extend([String::new(), String::new()])),
        table.replacen(header, &format!("Unnamed: 0{}", header.to_uppercase()), 1),
        format!("[draft] Run 3, \"final\"; state of play\n,,,\n\n{}", table.replace('\n', "\n,,,,\n\n")),
        format!("sep=;\n{}", edited(table, ";", |_, _| {})),
        format!("{table}{header}\n"),
        table.replace('\n', "\r"),
        table.trim_end().into(),
    ]
}
