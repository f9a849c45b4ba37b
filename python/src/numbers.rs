//! Exact numbers and arrays, to and from Python.
//!
//! A fraction crosses as two integers, in binary, since Python refuses to convert long integers to or
//! from decimal text.

use std::sync::LazyLock;

use gapcert::internal::Rounding;
use gapcert::internal::formats::arrays::{Array, Arrays, Entry};
use gapcert::{Error, Problem, Rational};
use gapcert_model::limits::DIGITS;
use num_bigint::{BigInt, BigUint};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyList, PyString};

use crate::errors::exception;
use crate::jobs;

/// A numerator and a positive denominator, in lowest terms.
pub type Pair = (BigInt, BigInt);

pub fn rational((numerator, denominator): Pair) -> Rational {
    Rational::new_raw(numerator, denominator)
}

pub fn pair(value: &Rational) -> Pair {
    value.clone().into_raw()
}

/// A number that a user wrote.
#[pyfunction]
pub fn parse_number(py: Python<'_>, text: &str) -> PyResult<Pair> {
    jobs::finish(py, || gapcert::parse_number(text).map(Rational::into_raw))
}

/// A fraction of a report. It is in lowest terms already, and may be longer than any input.
#[pyfunction]
pub fn parse_result(py: Python<'_>, text: &str) -> PyResult<Pair> {
    let fraction = py.detach(|| gapcert::internal::parse_fraction(text));
    fraction.map(Rational::into_raw).ok_or_else(|| PyValueError::new_err("expected a fraction"))
}

/// The bytes that a size such as `8G` stands for.
#[pyfunction]
pub fn parse_size(py: Python<'_>, text: &str) -> PyResult<u64> {
    gapcert::internal::parse_bytes(text).map_err(|cause| exception(py, Error::Usage(format!("memory_limit: {cause}"))))
}

#[pyfunction]
pub fn fraction_text(py: Python<'_>, value: Pair) -> String {
    py.detach(|| gapcert::internal::fraction(&rational(value)))
}

/// A short decimal, rounded down, to the nearest or up as `direction` is negative, 0 or positive.
#[pyfunction]
pub fn decimal(value: Pair, digits: usize, direction: i8) -> String {
    let rounding = match direction {
        ..0 => Rounding::Down,
        0 => Rounding::Nearest,
        1.. => Rounding::Up,
    };
    gapcert::internal::decimal(&rational(value), digits, rounding)
}

/// A name, a shape, and either NumPy's `dtype.str` with bytes, or no type with a list of entries.
pub type Given<'py> = (String, Vec<usize>, Option<String>, Bound<'py, PyAny>);

/// `what` is the input's name in messages.
pub fn arrays(py: Python<'_>, what: &str, given: Vec<Given<'_>>) -> PyResult<Arrays> {
    let array = |(name, shape, dtype, data): Given<'_>| {
        let refuse = |problem: Problem| exception(py, Error::input(what, problem.within(&name)));
        let array = match dtype {
            Some(dtype) => Array::packed(&dtype, shape, false, data.cast::<PyBytes>()?.as_bytes().to_vec()),
            None => {
                let entries = data.cast::<PyList>()?.iter().map(|own| within_limit(entry(&own)?).map_err(refuse));
                Array::listed(shape, entries.collect::<PyResult<_>>()?)
            }
        };
        Ok((name.clone(), array.map_err(refuse)?))
    };
    given.into_iter().map(array).collect()
}

fn entry(value: &Bound<'_, PyAny>) -> PyResult<Entry> {
    if let Ok(float) = value.cast::<PyFloat>() {
        Ok(Entry::Float(float.value()))
    } else if let Ok(text) = value.cast::<PyString>() {
        Ok(Entry::Text(text.to_cow()?.into()))
    } else {
        Ok(Entry::Exact(rational(value.extract()?).into()))
    }
}

fn within_limit(entry: Entry) -> Result<Entry, Problem> {
    if let Entry::Exact(value) = &entry {
        check_length(value)?;
    }
    Ok(entry)
}

/// Refuses a number that no file may hold, since what holds it could be neither saved nor checked.
pub fn check_length(value: &Rational) -> Result<(), Problem> {
    static TOO_LONG: LazyLock<BigUint> = LazyLock::new(|| BigUint::from(10_u8).pow(DIGITS as u32));
    // A digit is worth more than 3 bits, so short numbers need no power of ten.
    let fits = |part: &BigInt| part.bits() < 3 * DIGITS as u64 || *part.magnitude() < *TOO_LONG;
    if fits(value.numer()) && fits(value.denom()) {
        return Ok(());
    }
    Err(Problem::new(format!("a number has more digits than the limit of {DIGITS}")))
}

/// The inverse of [`arrays`].
pub fn given(py: Python<'_>, arrays: Arrays) -> PyResult<Vec<Given<'_>>> {
    let entry = |entry: &Entry| match entry {
        Entry::Exact(value) => pair(value).into_bound_py_any(py),
        Entry::Float(value) => value.into_bound_py_any(py),
        Entry::Text(text) => (**text).into_bound_py_any(py),
    };
    let array = |(name, array): (String, Array)| {
        let (dtype, data) = match array.bytes() {
            Some((dtype, bytes)) => (Some(dtype.into()), PyBytes::new(py, bytes).into_any()),
            None => {
                let entries = array.entries().unwrap_or_default().iter().map(entry);
                (None, entries.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)?)
            }
        };
        Ok((name, array.shape().to_vec(), dtype, data))
    };
    arrays.into_iter().map(array).collect()
}
