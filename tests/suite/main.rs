//! The tests of gapcert as users see it. They share one binary, so that they link once.

mod drawn;
mod extract;
mod files;
mod nfg;
mod reduce;
mod sandbox;
mod size;
