//! The checker against stored cases and forgeries of them. Nothing here needs the solver.

mod beliefs;
mod case;
mod claims;
mod ending;
mod estimates;
mod format;
mod market;
mod pairs;
mod plans;
mod points;
mod problem;
mod program;
mod residual;
mod rounding;
mod work;
