//! The checker against stored cases and forgeries of them. Nothing here needs the solver.

mod case;
mod claims;
mod format;
mod plans;
mod points;
mod program;
mod work;
