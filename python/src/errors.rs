//! The library's errors as the package's exceptions, with the command line's messages.

use gapcert::Error;
use pyo3::prelude::*;

pub fn exception(py: Python<'_>, error: Error) -> PyErr {
    build(py, &error).map_or_else(|failure| failure, PyErr::from_value)
}

fn build<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let class = match error {
        Error::Input { .. } => "InputError",
        Error::Io { .. } => "FileError",
        Error::Rejected(_) => "InvalidCertificateError",
        Error::Stopped(_) => "LimitError",
        _ => "UsageError",
    };
    let exception = py.import("gapcert")?.call_method1(class, (error.to_string(),))?;
    match error {
        Error::Input { problems, .. } => {
            exception.setattr("problems", problems.all().iter().map(ToString::to_string).collect::<Vec<_>>())?;
        }
        Error::Io { source, .. } => exception.setattr("errno", source.raw_os_error())?,
        Error::Rejected(rejection) => {
            exception.setattr("player", &rejection.player)?;
            exception.setattr("node", &rejection.node)?;
            exception.setattr("rule", rejection.rule)?;
        }
        _ => {}
    }
    Ok(exception)
}
