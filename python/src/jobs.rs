//! Library calls without the GIL, and Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, and only when asked to. So the work goes to a
//! thread of its own, and the calling thread waits and asks.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use gapcert::Error;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::errors::exception;

const POLL: Duration = Duration::from_millis(30);
/// What the command line's main thread has.
const STACK: usize = 8 << 20;

/// Stops the jobs that were given it, in this process. A pickled copy is a new one.
#[pyclass(frozen, module = "gapcert._native")]
#[derive(Default)]
pub struct Interrupt(pub gapcert::Interrupt);

#[pymethods]
impl Interrupt {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn set(&self) {
        self.0.raise();
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, Bound<'py, pyo3::types::PyTuple>) {
        (py.get_type::<Self>(), pyo3::types::PyTuple::empty(py))
    }
}

/// Runs a job to its end, whatever signal comes. This is for writing files.
pub fn finish<T: Send>(py: Python<'_>, job: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    py.detach(job).map_err(|error| exception(py, error))
}

/// Runs a job that has no effect but its result. At Ctrl-C it is left to end in the background.
pub fn compute<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    watch(py, None, job)
}

/// Runs a job that stops when `interrupt` is raised. Ctrl-C raises it and waits; a second one does not wait.
pub fn stoppable<T: Send + 'static>(
    py: Python<'_>,
    interrupt: gapcert::Interrupt,
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    watch(py, Some(interrupt), job)
}

/// Runs a job on threads of its own. Rayon's global ones would be missing in a forked child, which would
/// wait for them forever.
pub fn pooled<T: Send>(job: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK).build();
    pool.map_err(|error| Error::Usage(format!("cannot start threads: {error}")))?.install(job)
}

/// [`stoppable`] if there is an interrupt, and otherwise [`compute`].
pub fn watch<T: Send + 'static>(
    py: Python<'_>,
    interrupt: Option<gapcert::Interrupt>,
    job: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    let worker = thread::Builder::new().stack_size(STACK).spawn(move || drop(sender.send(job())))?;
    let mut signal = None;
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(POLL)) {
            Ok(result) => return signal.map_or_else(|| result.map_err(|error| exception(py, error)), Err),
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(worker.join().expect_err("a job that sends nothing has panicked"))
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(raised) = py.check_signals() {
            match &interrupt {
                Some(interrupt) if signal.is_none() => interrupt.raise(),
                _ => return Err(raised),
            }
            signal = Some(raised);
        }
    }
}
