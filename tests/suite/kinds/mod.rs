//! Correlated play, the other kinds of deviation, `--perfect`, best responses and `thin`.

mod commands;
mod definition;
mod gaps;
mod grids;
mod responses;
mod thin;

use gapcert::{CertifyOptions, Deviations};

use crate::cases::{Case, Horizon};

fn asking(deviations: Deviations, perfect: bool) -> CertifyOptions {
    let mut options = CertifyOptions::default();
    (options.deviations, options.perfect) = (deviations, perfect);
    options
}

/// A random case. Every other one has correlated play.
fn case(seed: u64, horizon: Horizon) -> Case {
    let case = Case::random(seed, horizon);
    if seed.is_multiple_of(2) { case } else { case.correlated() }
}
