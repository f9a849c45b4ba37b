//! The tests of gapcert as users see it. They share one binary, so that they link once.

mod audit;
mod browser;
mod cases;
mod commands;
mod docs;
mod drawn;
mod enclosures;
mod estimates;
mod exact;
mod explain;
mod extract;
mod files;
mod infinite;
mod kinds;
mod large;
mod layout;
mod learn;
mod manual;
mod naive;
mod nfg;
mod plan;
mod reduce;
mod release;
mod sandbox;
mod size;
mod undiscounted;
