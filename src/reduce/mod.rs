//! The constructions of the hardness proof, their sizes, and the way back to a Nash equilibrium.
//!
//! ```
//! use gapcert::reduce::{self, Embedding};
//! use gapcert::{Game, ReadOptions, parse_number};
//!
//! let pennies = r#"{"players": [{"actions": 2}, {"actions": 2}],
//!     "layers": [[{"name": "play", "costs": [[[0, 1], [1, 0]], [[1, 0], [0, 1]]]}]]}"#;
//! let pennies = Game::from_json(pennies, &ReadOptions::default())?;
//! let repeated = reduce::repeat(&pennies, 4)?;
//! let embedded = reduce::embed(repeated.game(), &Embedding::infinite(parse_number("1/2")?))?;
//! assert_eq!(reduce::size(embedded.game()).states, 1 + 2 + 2 * 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod bimatrix;
mod carry;
mod closed_form;
mod embed;
mod extract;
mod reduction;
mod repeat;
mod room;
mod scale;
mod size;
mod theorem;
mod truncate;

pub use account::{AccountOptions, Accounting, account};
pub use bimatrix::Normalisation;
pub use embed::{Embedding, embed};
pub use extract::{Candidate, Extraction, ExtractionBound, Extractor};
pub use reduction::{Reduction, Relation};
pub use repeat::repeat;
pub use size::{DenseBits, Entry, EntryKind, Size, size};
pub use theorem::{Hardness, Inequality, Theorem};
pub use truncate::truncate;
