//! The library's one error type.

use gapcert_model::{Problem, Problems};

use crate::{Limit, Rejection};

/// Why a call failed. Its text is the message that the command line prints.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is malformed, or is past a stated limit.
    #[error("{name}: {problems}")]
    #[non_exhaustive]
    Input {
        /// The file, or a word for an input that has no file.
        name: String,
        /// What is wrong, and where.
        problems: Problems,
    },
    /// A file could not be read or written.
    #[error("cannot {action} {name}: {source}")]
    #[non_exhaustive]
    Io {
        /// `read` or `write`.
        action: &'static str,
        /// The file.
        name: String,
        /// What the system said.
        source: std::io::Error,
    },
    /// An option or an argument does not suit the job.
    #[error("{0}")]
    Usage(String),
    /// A certificate does not prove its claims.
    #[error("the certificate is invalid: {0}")]
    Rejected(Rejection),
    /// A limit came before any bounds were proved, so there is nothing to report.
    #[error("stopped by {0} before any bounds were proved, so there is nothing to report")]
    Stopped(Limit),
}

impl Error {
    #[doc(hidden)]
    pub fn input(name: impl Into<String>, problems: impl Into<Problems>) -> Self {
        Self::Input { name: name.into(), problems: problems.into() }
    }
}

/// A problem of data that came from no file.
impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Usage(problem.to_string())
    }
}
