//! An array of any shape and number type, whose entries are read exactly.

use std::borrow::Cow;

use gapcert_model::decimal::Decimal;
use gapcert_model::number::Number;
use gapcert_model::{Problem, Rational, quoted};

use super::float::{half_decimal, of_double, of_single, with_decimal};

/// One entry of an array that was given as nested lists.
#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    /// An integer or a fraction.
    Exact(Box<Rational>),
    /// A float64, read as its shortest decimal. NaN is padding.
    Float(f64),
    /// A number such as `1/3`, or a word such as `uniform`.
    Text(Box<str>),
}

/// A rectangular array of numbers.
#[derive(Debug, Clone)]
pub struct Array {
    pub(super) shape: Vec<usize>,
    strides: Vec<usize>,
    pub(super) elements: Elements,
}

#[derive(Debug, Clone)]
pub(super) enum Elements {
    /// As NumPy stores them, so that an array takes no more memory than its file.
    Packed(Encoding, Vec<u8>),
    Listed(Vec<Entry>),
}

#[derive(Debug, Clone)]
pub(super) struct Encoding {
    dtype: String,
    /// NumPy's letter: `f`, `i`, `u`, `b`, `S` or `U`.
    kind: u8,
    width: usize,
    big_endian: bool,
}

impl Encoding {
    fn parse(dtype: &str) -> Result<Self, Problem> {
        let code = dtype.trim_start_matches(['<', '>', '|', '=']);
        let kind = code.bytes().next().unwrap_or(0);
        let width = match (kind, code.get(1..).and_then(|size| size.parse::<u16>().ok())) {
            (b'f', Some(size @ (2 | 4 | 8))) | (b'i' | b'u', Some(size @ (1 | 2 | 4 | 8))) => size.into(),
            (b'b', Some(size @ 1)) | (b'S', Some(size @ 1..)) => size.into(),
            (b'U', Some(letters @ 1..)) => 4 * usize::from(letters),
            (b'O', _) => {
                return Err(Problem::new(
                    "expected numbers, found an object array, which is a pickle and is never unpickled; \
                     pad uneven rows with NaN and save the array as floats",
                ));
            }
            _ => {
                let found = quoted(dtype);
                return Err(Problem::new(format!("expected float16, float32, float64 or integers, found {found}")));
            }
        };
        let big_endian = dtype.starts_with('>') || (cfg!(target_endian = "big") && !dtype.starts_with('<'));
        Ok(Self { dtype: dtype.into(), kind, width, big_endian })
    }

    #[inline]
    fn word(&self, bytes: &[u8]) -> u64 {
        match (bytes, self.big_endian) {
            (&[a, b, c, d, e, f, g, h], false) => return u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            (&[a, b, c, d], false) => return u32::from_le_bytes([a, b, c, d]).into(),
            _ => {}
        }
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    /// The entry of an array of integers or booleans.
    #[inline]
    fn integer(&self, bytes: &[u8]) -> Option<i128> {
        match self.kind {
            b'i' => {
                let spare = 64 - 8 * self.width;
                Some(((self.word(bytes) << spare) as i64 >> spare).into())
            }
            b'u' | b'b' => Some(self.word(bytes).into()),
            _ => None,
        }
    }

    fn text(&self, bytes: &[u8]) -> String {
        let units = bytes.chunks(if self.kind == b'U' { 4 } else { 1 }).map(|unit| self.word(unit) as u32);
        let text: String = units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
        text.trim_end_matches('\0').into()
    }

    fn number(&self, bytes: &[u8]) -> Result<Option<Number>, Problem> {
        if matches!(self.kind, b'S' | b'U') {
            return written(&self.text(bytes));
        }
        if let Some(integer) = self.integer(bytes) {
            return Ok(Some(Number::Short(integer, 1)));
        }
        match (self.word(bytes), self.width) {
            (0, _) => Ok(Some(Number::Short(0, 1))),
            (word, 2) => written(&half_decimal(word as u16)),
            (word, 4) => with_decimal(f32::from_bits(word as u32), written),
            (word, _) => with_decimal(f64::from_bits(word), written),
        }
    }
}

fn written(text: &str) -> Result<Option<Number>, Problem> {
    if text.eq_ignore_ascii_case("nan") { Ok(None) } else { Number::parse(text).map(Some) }
}

impl Array {
    /// An array from NumPy's `dtype.str`, its shape, and its bytes in C or Fortran order.
    pub fn packed(dtype: &str, shape: Vec<usize>, fortran_order: bool, bytes: Vec<u8>) -> Result<Self, Problem> {
        let encoding = Encoding::parse(dtype)?;
        let expected = shape.iter().fold(encoding.width, |size, &length| size.saturating_mul(length));
        if bytes.len() != expected {
            let (shape, found) = (shape_text(&shape), bytes.len());
            return Err(Problem::new(format!("expected {expected} bytes for the shape {shape}, found {found}")));
        }
        Self::new(shape, fortran_order, Elements::Packed(encoding, bytes))
    }

    /// An array from its entries, the last index varying fastest. A scalar has the empty shape.
    pub fn listed(shape: Vec<usize>, entries: Vec<Entry>) -> Result<Self, Problem> {
        if shape.iter().copied().fold(1, usize::saturating_mul) != entries.len() {
            return Err(Problem::new(format!(
                "{} entries do not fill the shape {}",
                entries.len(),
                shape_text(&shape)
            )));
        }
        Self::new(shape, false, Elements::Listed(entries))
    }

    fn new(shape: Vec<usize>, fortran_order: bool, elements: Elements) -> Result<Self, Problem> {
        if shape.contains(&0) {
            return Err(Problem::new(format!("expected numbers, found the empty shape {}", shape_text(&shape))));
        }
        let faster = |axis: usize| if fortran_order { &shape[..axis] } else { &shape[axis + 1..] };
        let strides = (0..shape.len()).map(|axis| faster(axis).iter().product()).collect();
        Ok(Self { shape, strides, elements })
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// NumPy's `dtype.str` and the bytes, if the array is packed.
    pub fn bytes(&self) -> Option<(&str, &[u8])> {
        match &self.elements {
            Elements::Packed(encoding, bytes) => Some((&encoding.dtype, bytes)),
            Elements::Listed(_) => None,
        }
    }

    /// The entries, if the array is listed.
    pub fn entries(&self) -> Option<&[Entry]> {
        match &self.elements {
            Elements::Packed(..) => None,
            Elements::Listed(entries) => Some(entries),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.shape.iter().product()
    }

    /// How far apart the entries along the last axis are.
    pub(super) fn last_stride(&self) -> usize {
        self.strides.last().copied().unwrap_or(0)
    }

    /// The entry at an offset.
    #[inline]
    pub(super) fn entry(&self, offset: usize) -> View<'_> {
        View { array: self, axis: self.shape.len(), offset }
    }

    /// The whole array, to be indexed.
    pub(super) fn view(&self) -> View<'_> {
        View { array: self, axis: 0, offset: 0 }
    }

    /// The entries of a scalar or a vector. Axes of length 1, which MATLAB adds, do not count.
    pub(super) fn vector(&self) -> Option<impl Iterator<Item = View<'_>>> {
        let entry = |offset| self.entry(offset);
        (self.shape.iter().filter(|&&length| length > 1).count() <= 1).then(|| (0..self.size()).map(entry))
    }

    pub(super) fn scalar(&self) -> Result<View<'_>, Problem> {
        if self.size() == 1 { Ok(self.view()) } else { Err(self.expected("one number")) }
    }

    pub(super) fn expected(&self, what: &str) -> Problem {
        Problem::new(format!("expected {what}, found the shape {}", shape_text(&self.shape)))
    }
}

/// A shape as Python writes it.
pub(crate) fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    format!("({}{})", lengths.join(", "), if shape.len() == 1 { "," } else { "" })
}

/// The part of an array below some leading indices.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    array: &'a Array,
    axis: usize,
    pub offset: usize,
}

impl<'a> View<'a> {
    #[inline]
    pub fn at(self, index: usize) -> Self {
        Self { axis: self.axis + 1, offset: self.offset + index * self.array.strides[self.axis], ..self }
    }

    pub fn below(self, indices: &[usize]) -> Self {
        indices.iter().fold(self, |view, &index| view.at(index))
    }

    pub fn shape(self) -> &'a [usize] {
        &self.array.shape[self.axis..]
    }

    /// The entry, if it is quick to tell that it is a short decimal. [`Self::number`] reads every entry.
    #[inline(always)]
    pub fn decimal(self) -> Option<Decimal> {
        match &self.array.elements {
            Elements::Packed(encoding, bytes) => {
                let bytes = &bytes[self.offset * encoding.width..][..encoding.width];
                match (encoding.kind, encoding.width) {
                    (b'f', 8) => of_double(f64::from_bits(encoding.word(bytes))),
                    (b'f', 4) => of_single(f32::from_bits(encoding.word(bytes) as u32)),
                    _ => Decimal::new(encoding.integer(bytes)?, 0),
                }
            }
            Elements::Listed(entries) => match &entries[self.offset] {
                Entry::Exact(value) => Decimal::of(value),
                Entry::Float(value) => of_double(*value),
                Entry::Text(_) => None,
            },
        }
    }

    /// The entry, if it is a whole number that is not negative.
    #[inline(always)]
    pub fn index(self) -> Option<usize> {
        if let Elements::Packed(encoding, bytes) = &self.array.elements
            && let Some(integer) = encoding.integer(&bytes[self.offset * encoding.width..][..encoding.width])
        {
            return integer.try_into().ok();
        }
        self.written_index()
    }

    #[cold]
    fn written_index(self) -> Option<usize> {
        super::whole(&self.number().ok()??.to_rational())
    }

    #[inline]
    pub fn is_nan(self) -> bool {
        match &self.array.elements {
            Elements::Packed(encoding, bytes) if (encoding.kind, encoding.width) == (b'f', 8) => {
                f64::from_bits(encoding.word(&bytes[self.offset * 8..][..8])).is_nan()
            }
            _ => matches!(self.number(), Ok(None)),
        }
    }

    /// The parts along the next axis.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        (0..self.shape()[0]).map(move |index| self.at(index))
    }

    /// The entry, or `None` for NaN.
    pub fn number(self) -> Result<Option<Number>, Problem> {
        match &self.array.elements {
            Elements::Packed(encoding, bytes) => {
                encoding.number(&bytes[self.offset * encoding.width..][..encoding.width])
            }
            Elements::Listed(entries) => match &entries[self.offset] {
                Entry::Exact(value) => Ok(Some((**value).clone().into())),
                Entry::Float(value) => with_decimal(*value, written),
                Entry::Text(text) => written(text),
            },
        }
    }

    pub fn finite(self) -> Result<Number, Problem> {
        self.number()?.ok_or_else(|| Problem::new("expected a number, found NaN"))
    }

    /// The entry as a word, if it is text or positive infinity.
    pub fn word(self) -> Option<Cow<'a, str>> {
        match &self.array.elements {
            Elements::Packed(encoding, bytes) => {
                let bytes = &bytes[self.offset * encoding.width..][..encoding.width];
                match encoding.kind {
                    b'S' | b'U' => Some(encoding.text(bytes).into()),
                    b'f' => {
                        let infinity = [0x7c00, f32::INFINITY.to_bits().into(), f64::INFINITY.to_bits()];
                        (encoding.word(bytes) == infinity[encoding.width / 4]).then_some("inf".into())
                    }
                    _ => None,
                }
            }
            Elements::Listed(entries) => match &entries[self.offset] {
                Entry::Text(text) => Some(Cow::Borrowed(text)),
                entry => (*entry == Entry::Float(f64::INFINITY)).then_some("inf".into()),
            },
        }
    }

    /// Whether every entry is NaN or 0, as padding is.
    pub fn is_padding(self) -> bool {
        if self.shape().is_empty() {
            return self.number().is_ok_and(|entry| entry.is_none_or(|entry| entry.is_zero()));
        }
        self.parts().all(Self::is_padding)
    }
}
