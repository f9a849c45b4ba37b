//! Results as text for people and JSON for programs.

pub mod extract;
pub mod gap;
pub mod reduction;
pub mod size;
pub mod table;
