//! Archives as NumPy writes them.

use std::io::{Cursor, Write};

use super::*;

pub(super) const ARCHIVES: [&str; 4] = ["float64.npz", "float32-fortran.npz", "float16-big-endian.npz", "zip64.npz"];

fn archive(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn costs(header: &str, data: &[u8]) -> Vec<u8> {
    let content = [b"\x93NUMPY\x02\x00", &(header.len() as u32).to_le_bytes()[..], header.as_bytes(), data].concat();
    archive(&[("costs.npy", content)])
}

#[test]
fn every_width_byte_order_and_layout_gives_the_clean_twin() {
    assert!(bytes("zip64.npz").windows(4).any(|mark| mark == b"PK\x06\x06"));
    for name in ARCHIVES {
        is_weather(bytes(name));
        is_weather_list(bytes(name));
    }
}

#[test]
fn an_object_array_is_refused_unopened() {
    refused(list(&weather(), bytes("object.npz")), &["array \"policy_0\"", "object array", "never unpickled"]);
}

#[test]
fn a_header_may_order_and_quote_its_keys_freely() {
    let read = game(costs("{\"shape\":(1L,1,1,2),'fortran_order':True,'descr':'|i1'}\n", &[3, 0xff]));
    let twin = game(r#"{"players": [{"actions": 2}], "layers": [[{"name": "0", "costs": [[3, -1]]}]]}"#);
    assert_eq!(read, Ok(twin.unwrap()));
}

#[test]
fn a_header_that_promises_more_than_the_file_holds_is_refused() {
    let header = |dtype: &str, shape: &str| format!("{{'descr': {dtype}, 'fortran_order': False, 'shape': {shape}, }}");
    refused(game(costs(&header("'<f8'", "(1, 1, 1, 2)"), &[0; 15])), &["expected 16 bytes", "found 15"]);
    refused(game(costs(&header("'<f8'", "(4294967296, 4294967296, 1, 2)"), &[])), &["found 0"]);
    refused(game(costs(&header("'<f8'", "(4294967296, 4294967296, 0, 2)"), &[])), &["empty shape"]);
    refused(game(costs(&header("'<c16'", "()"), &[0; 16])), &["expected float16", "<c16"]);
    refused(game(costs(&header("[('a', '<f8')]", "()"), &[0; 8])), &["plain array"]);
}

#[test]
fn an_archive_that_states_too_large_a_size_is_refused_before_it_is_unpacked() {
    let mut bomb = archive(&["costs.npy", "transitions.npy", "initial.npy"].map(|name| (name, vec![0; 100])));
    let entries: Vec<usize> = (0..bomb.len()).filter(|&at| bomb[at..].starts_with(b"PK\x01\x02")).collect();
    entries.iter().for_each(|entry| bomb[entry + 24..][..4].copy_from_slice(&3_000_000_000_u32.to_le_bytes()));
    refused(game(bomb), &["9000000000 bytes", "limit"]);
}

#[test]
fn no_cut_and_no_changed_byte_gives_another_game() {
    let (whole, fingerprint) = (bytes("float32-fortran.npz"), weather().fingerprint());
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 0x10;
        for damaged in [changed, whole[..at].to_vec()] {
            assert!(game(damaged).ok().is_none_or(|game| game.fingerprint() == fingerprint), "byte {at}");
        }
    }
}

#[test]
fn other_archives_are_named_for_what_they_are() {
    refused(game(archive(&[("[Content_Types].xml", Vec::new())])), &["spreadsheet", "CSV"]);
    refused(game(archive(&[("model/data.pkl", Vec::new())])), &["only .npy", "model/data.pkl"]);
}
