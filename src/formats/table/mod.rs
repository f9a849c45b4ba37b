//! Tables, as text or in a workbook: lists in long or wide form, and games in sGameSolver's layout.

mod decimals;
mod delimited;
mod game;
mod header;
pub mod labels;
mod profiles;
mod record;
mod sheet;
mod spaced;
mod workbook;
mod write;

pub use game::read_game;
pub use profiles::read_profiles;
pub use record::as_text;
pub use workbook::is_workbook;
pub use write::{check_rows, game_keeps_names, list_keeps_names, write_game, write_profiles};

/// Where a table's cells are.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Text(&'a str),
    /// The bytes of an `.xlsx` file.
    Workbook(&'a [u8]),
}
