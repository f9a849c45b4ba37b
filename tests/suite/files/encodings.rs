//! Every text format reads the same in every encoding.

use std::io::Write;

use super::*;
use crate::sandbox::Sandbox;

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub(super) fn encodings(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let (first, second) = text.as_bytes().split_at(text.len() / 2);
    vec![
        marked.clone().into(),
        windows.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        windows.chars().map(|letter| if letter == '€' { 0x80 } else { u8::try_from(letter).unwrap() }).collect(),
        gzip(text.as_bytes()),
        gzip(&utf16(&marked, u16::to_le_bytes)),
        [gzip(first), gzip(second)].concat(),
    ]
}

#[test]
fn a_game_keeps_its_numbers_and_names() {
    let nfg = "NFG 1 R \"café €\" { \"é\" \"b\" } { 2 1 }\n\n1 2\n3 1/4\n".to_owned();
    for clean in [text("weather.game.json"), text("sgamesolver.csv"), nfg] {
        encodings(&clean).into_iter().for_each(|form| assert_eq!(game(form), Ok(game(&*clean).unwrap())));
    }
}

#[test]
fn a_list_keeps_its_rows() {
    let whole = text("weather.profiles.json");
    let lines: String = whole
        .trim_end()
        .trim_end_matches("]}")
        .lines()
        .skip(1)
        .map(|line| line.trim_end_matches(',').to_owned() + "\n")
        .collect();
    for clean in [whole, lines, text("pandas.csv")] {
        encodings(&clean).into_iter().for_each(is_weather_list);
    }
    is_weather_list(gzip(&bytes("float64.npz")));
}

#[test]
fn content_tells_the_format_on_standard_input_and_under_a_wrong_name() {
    let sandbox = Sandbox::new();
    for name in ["float64.npz", "sgamesolver.csv", "weather.game.json"] {
        sandbox.pipe("validate - @tests/data/files/pandas.csv", gzip(&bytes(name))).exits(0);
        sandbox.write("game.nfg", bytes(name)).run("validate game.nfg").exits(0);
    }
}

#[test]
fn damaged_and_foreign_files_are_named_for_what_they_are() {
    let clean = text("weather.game.json");
    let packed = gzip(clean.as_bytes());
    refused(game(&packed[..packed.len() - 3]), &["gzip", "cut off"]);
    refused(game(gzip(&packed)), &["gzip within gzip"]);
    refused(game(&utf16(&clean, u16::to_le_bytes)[..101]), &["UTF-16", "cut off"]);
    refused(game([clean.as_bytes(), b"\xe9"].concat()), &["line 7", "changes its encoding"]);
    refused(game(&b"\x80\x04\x95"[..]), &["pickle", "never unpickled"]);
    refused(game(&b"\x93NUMPY\x01\x00"[..]), &["single .npy", "numpy.savez"]);
    refused(game(&b"\xff\xfe\0\0{\0\0\0"[..]), &["UTF-32"]);
    refused(game(" \n"), &["empty"]);
    refused(game("<html>\n"), &["expected a game as JSON", "<html>"]);
}
