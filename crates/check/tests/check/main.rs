//! The checker against stored cases and forgeries of them. Nothing here needs the solver.

mod ahead;
mod beliefs;
mod branches;
mod case;
mod claims;
mod draws;
mod ending;
mod estimates;
mod format;
mod grid;
mod grid_model;
mod kinds;
mod market;
mod pairs;
mod perfect;
mod plans;
mod points;
mod problem;
mod program;
mod questions;
mod residual;
mod rounding;
mod work;
