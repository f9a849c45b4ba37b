//! The JSON forms of games and profile lists.

mod game;
mod play;
mod profiles;
mod syntax;
mod value;
