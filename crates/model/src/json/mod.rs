//! The JSON forms of games and profile lists.

mod game;
mod profiles;
mod syntax;
mod value;
