//! NumPy's `.npz`: a zip archive of `.npy` files, each a one-line header and then raw bytes.

use std::io::{self, Cursor, Read, Seek, Write};

use gapcert_model::{Problem, quoted};
use rayon::prelude::*;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::arrays::{self, Array, Arrays, shape_text};

pub const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// Members of an archive, and axes of an array. A game of the most players needs far fewer.
const MEMBERS: usize = 10_000;
const AXES: usize = 128;
/// Bytes of the arrays that are read from one archive, once unpacked.
pub const BYTES: u64 = 1 << 33;

/// The arrays of an archive of `length` bytes, which `open` opens once for each. Those named `meta…` are not
/// unpacked. Nor are those of the `other` reader, unless there is nothing else.
pub fn read<R: Read + Seek>(
    open: impl Fn() -> io::Result<R> + Sync,
    length: u64,
    other: fn(&str) -> bool,
) -> Result<Arrays, Problem> {
    let open = || ZipArchive::new(open().map_err(damaged)?).map_err(damaged);
    let mut archive = open()?;
    if archive.index_for_name("content.xml").is_some() {
        return Err(Problem::new("expected .npz or .xlsx, found an OpenDocument spreadsheet; save it as .xlsx or CSV"));
    }
    if archive.has_duplicate_names() {
        return Err(Problem::new("an array is given twice in the archive"));
    }
    if archive.len() > MEMBERS {
        return Err(Problem::new(format!("the archive has more members than the limit of {MEMBERS}")));
    }
    let mut wanted = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw());
        if arrays::is_meta(&name) {
            continue;
        }
        let foreign =
            || format!("expected only .npy files in the archive, as numpy.savez writes, found {}", quoted(&name));
        let key = name.strip_suffix(".npy").ok_or_else(|| Problem::new(foreign()))?;
        wanted.push((index, key.to_owned(), member.size()));
    }
    if wanted.iter().any(|(_, key, _)| !other(key)) {
        wanted.retain(|(_, key, _)| !other(key));
    }
    let total = wanted.iter().map(|member| member.2).fold(0, u64::saturating_add);
    if total > BYTES {
        return Err(Problem::new(format!("the arrays unpack to {total} bytes; the limit is {BYTES}")));
    }
    let unpack = |archive: &mut Result<ZipArchive<R>, Problem>, (index, key, size): (usize, String, u64)| {
        let member = archive.as_mut().map_err(|problem| problem.clone())?.by_index(index).map_err(damaged)?;
        let mut member = member.take(size + 1);
        let in_array = |problem: Problem| problem.within(format!("array {}", quoted(&key)));
        let header = npy_header(&mut member).map_err(damaged)?;
        // Reading to the end tests the checksum. The stated size is trusted with no more memory than the file's.
        let mut bytes = Vec::with_capacity(size.min(length) as usize);
        member.read_to_end(&mut bytes).map_err(damaged)?;
        if member.limit() != 1 {
            return Err(damaged("a member is not of its stated size"));
        }
        let array = header.and_then(|text| npy(&text, bytes)).map_err(in_array)?;
        Ok((key, array))
    };
    let arrays: Vec<_> = wanted.into_par_iter().map_init(open, unpack).collect();
    arrays.into_iter().collect()
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("the .npz archive is damaged or cut off ({cause})"))
}

/// Reads up to the first byte of the data.
fn npy_header(member: &mut impl Read) -> io::Result<Result<String, Problem>> {
    let mut take = |count: u64| {
        let mut bytes = Vec::new();
        member.by_ref().take(count).read_to_end(&mut bytes).map(|_| bytes)
    };
    let width = match take(8)?.strip_prefix(NPY_MAGIC) {
        Some([1, 0]) => 2,
        Some([2 | 3, 0]) => 4,
        _ => return Ok(Err(Problem::new("expected the .npy format, version 1, 2 or 3"))),
    };
    let length = take(width)?.iter().rev().fold(0, |length, &byte| length << 8 | u64::from(byte));
    let text = take(length)?;
    if text.len() as u64 != length {
        return Ok(Err(Problem::new("the .npy header is cut off")));
    }
    Ok(Ok(String::from_utf8_lossy(&text).into_owned()))
}

fn npy(text: &str, bytes: Vec<u8>) -> Result<Array, Problem> {
    let (dtype, fortran_order, shape) = header(text).ok_or_else(|| {
        Problem::new(format!("expected the .npy header of a plain array of numbers, found {}", quoted(text)))
    })?;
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
        archive.start_file(format!("{name}.npy"), SimpleFileOptions::default().large_file(bytes.len() >= 1 << 31))?;
        archive.write_all(&[NPY_MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes()].concat())?;
        writeln!(archive, "{header:width$}")?;
        archive.write_all(bytes)?;
    }
    out.write_all(archive.finish()?.get_ref())
}
