//! What the `gapcert` binary, the Python module and the fuzz targets need beyond the public API.
//! Nothing here is promised, so they depend on this crate's exact version.

pub use crate::audit::{Audit, RunAudit, audit_run};
#[cfg(feature = "cli")]
pub use crate::cli::{bytes as parse_bytes, run as run_command};
pub use crate::explain::{ExplainOptions, explain};
pub use crate::learn::BLOCK_LENGTH;
pub use crate::learn::plan::{PlanOptions, plan};
pub use crate::numbers::{Rounding, decimal, fraction, parse_fraction};
pub use crate::solve::{Methods, certify_part, check_job, merge_parts};

pub mod response {
    pub use crate::response::{check_request, from_valid};
}

pub mod files {
    pub use crate::files::{is_gzip, read, shown, with_file_being_read, write};
}

pub mod formats {
    pub use crate::formats::{arrays, encode, json, parse_game, parse_profiles, write_arrays};
}

#[cfg(feature = "cli")]
pub mod report {
    pub use crate::report::{audit, curves, explain, extract, gap, plan, reduction, remarks, size, thin};
}
