//! A file's bytes to text, an archive or a workbook, told by content alone. Clean UTF-8 is never copied.

use std::io::{self, Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
use gapcert_model::{Problem, limits};

use super::npz::NPY_MAGIC;
use super::table::is_workbook;

pub enum Content {
    /// It may still open with a byte-order mark; [`unmarked`] skips that.
    Text(String),
    Archive(Vec<u8>),
    Workbook(Vec<u8>),
}

pub const ZIP_MAGIC: [u8; 4] = *b"PK\x03\x04";

/// Files that people have and gapcert does not read, by their first bytes.
const FOREIGN: &[(&[u8], &str)] = &[
    (NPY_MAGIC, "a single .npy array; save named arrays with numpy.savez"),
    (b"\x80\x02", PICKLE),
    (b"\x80\x03", PICKLE),
    (b"\x80\x04", PICKLE),
    (b"\x80\x05", PICKLE),
    (b"\x89HDF", "an HDF5 file; read it with h5py, and save the arrays with numpy.savez"),
    (b"MATLAB 5.0 MAT", "a MATLAB file; read it with scipy.io.loadmat, and save the arrays with numpy.savez"),
    (b"MATLAB 7.3 MAT", "a MATLAB 7.3 file; read it with h5py, transpose the arrays, and save them with numpy.savez"),
    (b"<stata_dta>", STATA),
    (b"PAR1\x15", "a Parquet file; convert it to CSV with pandas.read_parquet(file).to_csv(…)"),
    (b"ARROW1\0", "a Feather file; convert it to CSV with pandas.read_feather(file).to_csv(…)"),
    (b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (b"$FL2@(#)", "an SPSS file; convert it to CSV with pandas.read_spss(file).to_csv(…)"),
    (b"X\n\0\0\0", R_DATA),
    (b"RDX2\nX", R_DATA),
    (b"RDX3\nX", R_DATA),
    (b"%PDF-1.", "a PDF document; give the data that it was made from"),
    (b"\xd0\xcf\x11\xe0", "an .xls or encrypted spreadsheet; save it as .xlsx or CSV, with no password"),
    (b"\x1f\x8b", "gzip within gzip; unpack it once"),
    (b"\xfd7zXZ", "xz data; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "Zstandard data; unpack it, or use gzip"),
    (b"BZh91AY", "bzip2 data; unpack it, or use gzip"),
];
const PICKLE: &str = "a pickle, which is never unpickled; save the arrays with numpy.savez";
const STATA: &str = "a Stata .dta file; convert it to CSV with pandas.read_stata(file).to_csv(…), or export delimited";
const R_DATA: &str = "R data; save the table as CSV with write.csv";

fn foreign(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        // Up to Stata 12 the file opens with its version, its byte order and a 1.
        [102..=115, 1 | 2, 1, 0, ..] => Some(STATA),
        _ => FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic)).map(|(_, found)| *found),
    }
}

/// What text that is no table is instead, if that can be told.
pub fn foreign_text(text: &str) -> Option<String> {
    let start: String = text.trim_start().chars().take(200).collect();
    let game = if start.split_whitespace().take(2).eq(["EFG", "2"]) {
        "a Gambit .efg game in extensive form"
    } else if start.starts_with('<') && start.contains("<gambit") {
        "a Gambit .gbt file"
    } else if start.starts_with("#AGG") || start.starts_with("#BAGG") {
        "an action-graph game"
    } else {
        return start.contains(|letter: char| letter < '\t').then(|| "binary data".into());
    };
    Some(format!("{game}; convert it to .nfg with Gambit, as pygambit's to_nfg() does"))
}

pub fn decode(mut bytes: Vec<u8>) -> Result<Content, Problem> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = gunzip(&bytes, limits::BYTES)?;
    }
    if bytes.starts_with(&ZIP_MAGIC) || bytes.starts_with(b"PK\x05\x06") {
        return Ok(if is_workbook(Cursor::new(&bytes)) { Content::Workbook(bytes) } else { Content::Archive(bytes) });
    }
    if let Some(found) = foreign(&bytes) {
        return Err(Problem::new(format!("expected text, .npz or .xlsx, found {found}")));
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
