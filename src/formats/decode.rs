//! A file's bytes to text or an archive, told by content alone. Clean UTF-8 is never copied.

use std::io::{self, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
use gapcert_model::{Problem, limits};

use super::npz::NPY_MAGIC;

pub enum Content {
    /// It may still open with a byte-order mark; [`unmarked`] skips that.
    Text(String),
    Archive(Vec<u8>),
}

pub const ZIP_MAGIC: [u8; 4] = *b"PK\x03\x04";

/// Files that people have and gapcert does not read, by their first bytes.
const FOREIGN: [(&[u8], &str); 13] = [
    (NPY_MAGIC, "a single .npy array; save named arrays with numpy.savez"),
    (b"\x80\x02", PICKLE),
    (b"\x80\x03", PICKLE),
    (b"\x80\x04", PICKLE),
    (b"\x80\x05", PICKLE),
    (b"\x89HDF", "an HDF5 file; save the arrays with numpy.savez"),
    (b"MATLAB 5.0 MAT", "a MATLAB file; save the arrays with numpy.savez"),
    (b"PAR1\x15", "a Parquet file; save the table as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
    (b"\x1f\x8b", "gzip within gzip; unpack it once"),
    (b"\xfd7zXZ", "xz data; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "Zstandard data; unpack it, or use gzip"),
    (b"BZh91AY", "bzip2 data; unpack it, or use gzip"),
];
const PICKLE: &str = "a pickle, which is never unpickled; save the arrays with numpy.savez";

pub fn decode(mut bytes: Vec<u8>) -> Result<Content, Problem> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = gunzip(&bytes, limits::BYTES)?;
    }
    if bytes.starts_with(&ZIP_MAGIC) || bytes.starts_with(b"PK\x05\x06") {
        return Ok(Content::Archive(bytes));
    }
    if let Some((_, found)) = FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Problem::new(format!("expected text or an .npz archive, found {found}")));
    }
    let utf16 = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            return Err(Problem::new("expected UTF-8, UTF-16 or Windows-1252 text, found UTF-32 or binary data"));
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, _, ..] => UTF_16BE,
        _ => return narrow(bytes).map(Content::Text),
    };
    let text = utf16.decode_without_bom_handling_and_without_replacement(&bytes);
    text.map(|text| Content::Text(text.into_owned()))
        .ok_or_else(|| Problem::new("the UTF-16 text is damaged or cut off"))
}

/// The text after its byte-order mark.
pub fn unmarked(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

/// UTF-8, or Windows-1252 if the first letter outside ASCII is not UTF-8.
fn narrow(bytes: Vec<u8>) -> Result<String, Problem> {
    String::from_utf8(bytes).or_else(|failure| {
        let (bytes, valid) = (failure.as_bytes(), failure.utf8_error().valid_up_to());
        if bytes[..valid].is_ascii() {
            return Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
        }
        let line = 1 + bytes[..valid].iter().filter(|&&byte| byte == b'\n').count();
        let cause = "the text is UTF-8 up to here, and then is cut off or changes its encoding";
        Err(Problem::new(cause).on_line(line))
    })
}

/// Unpacks at most `most` bytes. Long content is measured before it is kept, so a refusal takes little memory.
fn gunzip(packed: &[u8], most: usize) -> Result<Vec<u8>, Problem> {
    let damaged = |error: io::Error| Problem::new(format!("the gzip data is damaged or cut off ({error})"));
    let (short, mut bytes) = (most / 16, Vec::new());
    let mut stream = MultiGzDecoder::new(packed);
    if stream.by_ref().take(short as u64).read_to_end(&mut bytes).map_err(damaged)? < short {
        return Ok(bytes);
    }
    let mut rest = io::BufReader::with_capacity(1 << 20, stream.take((most - short + 1) as u64));
    let length = short + io::copy(&mut rest, &mut io::sink()).map_err(damaged)? as usize;
    if length > most {
        return Err(Problem::new(format!("the file unpacks to more than the limit of {most} bytes")));
    }
    bytes.clear();
    bytes.try_reserve_exact(length + 1).map_err(|_| Problem::new(format!("there is no memory for {length} bytes")))?;
    MultiGzDecoder::new(packed).read_to_end(&mut bytes).map_err(damaged)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn gzip_is_unpacked_up_to_the_limit_and_no_further() {
        for length in [0, 9, 10, 11, 159, 160, 161, 5_000] {
            let content: Vec<u8> = (0..length).map(|index| index as u8).collect();
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            packer.write_all(&content).unwrap();
            let unpacked = gunzip(&packer.finish().unwrap(), 160).map_err(|problem| problem.cause);
            let refusal = "the file unpacks to more than the limit of 160 bytes".to_owned();
            assert_eq!(unpacked, if length <= 160 { Ok(content) } else { Err(refusal) });
        }
    }
}
