//! A checksum would stop nearly every mutation of a zip archive, so an input is also read as the members of one,
//! each `<<name>>` and then its bytes, which are zipped here.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

/// The archive of the input's members, or else the input as an archive.
pub fn archive(bytes: &[u8]) -> Vec<u8> {
    zipped(bytes).unwrap_or_else(|| [b"PK\x03\x04", bytes.get(4..).unwrap_or(&[])].concat())
}

fn split<'a>(bytes: &'a [u8], mark: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    let at = bytes.windows(mark.len()).position(|window| window == mark)?;
    Some((&bytes[..at], &bytes[at + mark.len()..]))
}

fn zipped(bytes: &[u8]) -> Option<Vec<u8>> {
    let (mut rest, mut members) = (bytes.strip_prefix(b"<<")?, BTreeMap::new());
    while let Some((name, after)) = split(rest, b">>") {
        let content;
        (content, rest) = split(after, b"<<").unwrap_or((after, &[]));
        members.insert(String::from_utf8_lossy(name), content);
    }
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .ok()?;
        archive.write_all(content).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
}
