//! What the `gapcert` binary, the Python module and the fuzz targets need beyond the public API.
//! Nothing here is promised, so they depend on this crate's exact version.

pub use crate::arithmetic::{Rounding, decimal, fraction};
pub use crate::audit::{Audit, RunAudit, audit_run};
pub use crate::cli::{bytes as parse_bytes, run as run_command};
pub use crate::explain::{ExplainOptions, explain};
pub use crate::learn::BLOCK_LENGTH;
pub use crate::learn::plan::{PlanOptions, plan};

pub mod files {
    pub use crate::files::{is_gzip, read, shown, with_file_being_read, write};
}

pub mod formats {
    pub use crate::formats::{arrays, encode, json, parse_game, parse_profiles, write_arrays};
}

pub mod report {
    pub use crate::report::{audit, curves, explain, extract, gap, plan, reduction, remarks, size};
}
