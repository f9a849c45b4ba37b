//! NumPy's `.npz`: a zip archive of `.npy` files, each a one-line header and then raw bytes.

use std::io::{self, Cursor, Read, Write};

use gapcert_model::{Problem, limits, quoted};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::arrays::{self, Array, Arrays, shape_text};

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// Members of an archive, and axes of an array. A game of the most players needs far fewer.
const MEMBERS: usize = 10_000;
const AXES: usize = 128;

/// The arrays of an archive, but for those named `meta…`, which are not unpacked.
pub fn read(bytes: &[u8]) -> Result<Arrays, Problem> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("[Content_Types].xml").or(archive.index_for_name("content.xml")).is_some() {
        return Err(Problem::new("expected an .npz archive, found a spreadsheet; save it as CSV"));
    }
    if archive.has_duplicate_names() {
        return Err(Problem::new("an array is given twice in the archive"));
    }
    if archive.len() > MEMBERS {
        return Err(Problem::new(format!("the archive has more members than the limit of {MEMBERS}")));
    }
    let (mut wanted, mut total) = (Vec::new(), 0_u64);
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw());
        if arrays::is_meta(&name) {
            continue;
        }
        let foreign =
            || format!("expected only .npy files in the archive, as numpy.savez writes, found {}", quoted(&name));
        let key = name.strip_suffix(".npy").ok_or_else(|| Problem::new(foreign()))?;
        wanted.push((index, key.to_owned()));
        total = total.saturating_add(member.size());
    }
    if total > limits::BYTES as u64 {
        return Err(Problem::new(format!("the arrays unpack to {total} bytes; the limit is {}", limits::BYTES)));
    }
    let unpack = |(index, key): (usize, String)| {
        let member = archive.by_index(index).map_err(damaged)?;
        let (size, mut bytes) = (member.size(), Vec::new());
        // Reading to the end tests the checksum. The stated size is not trusted with an allocation.
        if member.take(size + 1).read_to_end(&mut bytes).map_err(damaged)? as u64 != size {
            return Err(damaged("a member is not of its stated size"));
        }
        let array = npy(bytes).map_err(|problem| problem.within(format!("array {}", quoted(&key))))?;
        Ok((key, array))
    };
    wanted.into_iter().map(unpack).collect()
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("the .npz archive is damaged or cut off ({cause})"))
}

fn npy(mut bytes: Vec<u8>) -> Result<Array, Problem> {
    let (start, length) = match *bytes.strip_prefix(NPY_MAGIC).unwrap_or(&[]) {
        [1, 0, a, b, ..] => (10, u16::from_le_bytes([a, b]).into()),
        [2 | 3, 0, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(Problem::new("expected the .npy format, version 1, 2 or 3")),
    };
    let text = bytes[start..].get(..length).ok_or_else(|| Problem::new("the .npy header is cut off"))?;
    let text = String::from_utf8_lossy(text).into_owned();
    let (dtype, fortran_order, shape) = header(&text).ok_or_else(|| {
        Problem::new(format!("expected the .npy header of a plain array of numbers, found {}", quoted(&text)))
    })?;
    bytes.drain(..start + length);
    Array::packed(dtype, shape, fortran_order, bytes)
}

/// Reads `{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3), }`, with the keys in any order.
fn header(text: &str) -> Option<(&str, bool, Vec<usize>)> {
    fn string(text: &str) -> Option<(&str, &str)> {
        text.strip_prefix(['\'', '"'])?.split_once(['\'', '"'])
    }
    let mut rest = text.trim().strip_prefix('{')?.strip_suffix('}')?.trim();
    let (mut dtype, mut order, mut shape) = (None, None, None);
    while !rest.is_empty() {
        let (key, after) = string(rest)?;
        let value = after.trim_start().strip_prefix(':')?.trim_start();
        match key {
            "descr" if dtype.is_none() => (dtype, rest) = string(value).map(|(dtype, rest)| (Some(dtype), rest))?,
            "fortran_order" if order.is_none() => {
                order = Some(value.starts_with("True"));
                rest = value.strip_prefix("True").or(value.strip_prefix("False"))?;
            }
            "shape" if shape.is_none() => {
                let lengths;
                (lengths, rest) = value.strip_prefix('(')?.split_once(')')?;
                let lengths = lengths.trim().split_terminator(',').take(AXES + 1);
                let lengths: Option<Vec<_>> =
                    lengths.map(|length| length.trim().trim_end_matches('L').parse().ok()).collect();
                shape = Some(lengths.filter(|lengths| lengths.len() <= AXES)?);
            }
            _ => return None,
        }
        rest = rest.trim_start();
        rest = if rest.is_empty() { rest } else { rest.strip_prefix(',')?.trim_start() };
    }
    Some((dtype?, order?, shape?))
}

/// Writes packed arrays in C order, compressed. The same arrays give the same bytes.
pub fn write(out: &mut dyn Write, arrays: &Arrays) -> io::Result<()> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, array) in arrays {
        let (dtype, bytes) = array.bytes().ok_or_else(|| io::Error::other("an .npz archive holds no rationals"))?;
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': {}, }}", shape_text(array.shape()));
        // The data starts at a multiple of 64 bytes.
        let width = (header.len() + 11).next_multiple_of(64) - 11;
        archive.start_file(format!("{name}.npy"), SimpleFileOptions::default())?;
        archive.write_all(&[NPY_MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes()].concat())?;
        writeln!(archive, "{header:width$}")?;
        archive.write_all(bytes)?;
    }
    out.write_all(archive.finish()?.get_ref())
}
