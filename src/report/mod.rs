//! Results as text for people and JSON for programs.

pub mod audit;
pub mod conversion;
pub mod curves;
pub mod experiments;
pub mod explain;
pub mod extract;
pub mod gap;
pub mod learn;
mod page;
pub mod plan;
mod plot;
pub mod reduction;
pub mod remarks;
pub mod repairs;
pub mod size;
pub mod table;
pub mod thin;
pub mod validation;
