//! Results as text for people and JSON for programs.

pub mod table;
