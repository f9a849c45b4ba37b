//! The tests of gapcert as users see it. They share one binary, so that they link once.

mod audit;
mod drawn;
mod explain;
mod extract;
mod files;
mod learn;
mod nfg;
mod plan;
mod reduce;
mod sandbox;
mod size;
