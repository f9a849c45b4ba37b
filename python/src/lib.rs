//! `gapcert._native`, the compiled half of the Python package.
//!
//! Each function is one library call. Reports cross as the command line's own JSON and text, so the two
//! cannot disagree. `python/gapcert` gives them their Python form, and `_native.pyi` there has the types.

mod audit;
mod errors;
mod gaps;
mod jobs;
mod learn;
mod model;
mod numbers;
mod parts;
mod recording;
mod reduce;
mod response;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

/// A report as JSON and as text.
type Forms = (String, String);

/// Runs a command line, the program's name first, and returns its exit code.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| gapcert::internal::run_command(arguments))
}

/// Writes a file whole or not at all.
#[pyfunction]
fn write(py: Python<'_>, path: PathBuf, text: String) -> PyResult<()> {
    jobs::finish(py, || gapcert::internal::files::write(&path, |out| out.write_all(text.as_bytes())))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        audit::{Audit, audit_run, broken_run, check_audit, checkpoint_lengths},
        gaps::{Certificate, certify, check, explain, thin},
        jobs::Interrupt,
        learn::{learn, plan},
        main,
        model::{Game, Profiles},
        numbers::{decimal, fraction_text, parse_number, parse_result, parse_size},
        parts::{certify_part, check_job, merge_parts},
        recording::Recording,
        reduce::{Reduction, extract, size},
        response::{best_response, certify_and_respond},
        write,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const MAX_BLOCK_LENGTH: u64 = gapcert::internal::BLOCK_LENGTH;
}
