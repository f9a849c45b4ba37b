//! The largest inputs that are read. Each limit stops a short file from asking for unbounded work.

/// Digits in one number, and in the common denominator of one row.
pub const DIGITS: usize = 100_000;
/// Bits of one row over its common denominator.
pub const ROW_BITS: u64 = 1 << 30;
/// The size of a decimal exponent.
pub const EXPONENT: u32 = 5_000;
/// Levels of lists and objects in JSON.
pub const NESTING: usize = 128;
/// Players in a game.
pub const PLAYERS: usize = 64;
/// States of one layer.
pub const STATES: usize = 1 << 30;
/// Actions of one player at one state.
pub const ACTIONS: usize = 1_000_000;
/// Joint actions that one state's tables or one state's observations tell apart.
pub const JOINT_ACTIONS: usize = 1 << 24;
/// Steps of a finite horizon, and listed layers of a profile.
pub const HORIZON: usize = 1_000_000;
/// Profiles in a list.
pub const PROFILES: usize = 1 << 24;
/// Bytes of one file of text, after unpacking.
pub const BYTES: usize = 1 << 31;
/// Probabilities that one file may have filled in for its missing rows.
pub const FILLED: usize = 1 << 25;
/// Beyond that, the probabilities that redrawing a list may make for each one that the list has.
pub const REDRAWN: usize = 64;
/// Problems that are collected from one file.
pub const PROBLEMS: usize = 1_000;
