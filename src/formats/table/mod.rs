//! Long-form tables, as CSV or TSV: lists with one probability a row, and games in sGameSolver's layout.

mod game;
mod labels;
mod profiles;
mod sheet;
mod write;

pub use game::read_game;
pub use profiles::read_profiles;
pub use write::{check_rows, game_keeps_names, write_game, write_profiles};
