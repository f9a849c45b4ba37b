//! The rules. Each file follows one section of the specification, which also says why the rule is sound.
//!
//! | file | section of `docs/certificates.md` |
//! | --- | --- |
//! | `values` | Definitions: informed values, followed values |
//! | `header`, `tail`, `plan`, `known`, `successor`, `expand`, `points`, `mix`, `claim` | the rule of that name |
//! | `plan_excess` | The plan's excess, and `cycle` for nodes |
//! | `point_bounds` | The points' bounds, and `cycle` for points |
//!
//! `range`, `residual`, `ending` and `pairs` follow the rules of those names in `docs/estimates.md`. `question`,
//! `markov`, `branches` and `perfect` follow those in `docs/questions.md`, and `grid` follows `docs/grids.md`.

pub(crate) mod branches;
pub(crate) mod claim;
pub(crate) mod ending;
pub(crate) mod expand;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod known;
pub(crate) mod markov;
mod mix;
pub(crate) mod pairs;
pub(crate) mod perfect;
pub(crate) mod plan;
pub(crate) mod plan_excess;
pub(crate) mod point_bounds;
mod points;
pub(crate) mod question;
mod range;
pub(crate) mod residual;
pub(crate) mod successor;
pub(crate) mod tail;
pub(crate) mod values;
