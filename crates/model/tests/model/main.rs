//! The model against slow, literal arithmetic, and its messages as users see them.

mod draws;
mod games;
mod lists;
mod numbers;
mod rows;
mod syntax;

use gapcert_model::{Game, Problems, Profiles, Rational, ReadOptions};

const GAME: &str = r#"{"format": "gapcert-game/1", "name": "weather",
"players": [{"name": "row", "actions": ["left", "right"]}, {"name": "column", "actions": 3}],
"initial": "start", "discount": 0.5, "layers": [
[{"name": "start", "costs": [[[0.05, 1, 2], [3, 4, 5]], [7, 8]],
"next": [[{"calm": 0.9, "storm": 0.1}, "storm", null], "calm"]}],
[{"name": "calm", "costs": [0, "1/3"]},
{"name": "storm", "actions": [1, 2], "costs": [1, 1]}]]}"#;

fn game(text: &str) -> Result<Game, Problems> {
    Game::from_json(text, &ReadOptions::default())
}

fn list(text: &str) -> Result<Profiles, Problems> {
    Profiles::from_json(&game(GAME).unwrap(), text, &ReadOptions::default())
}

/// A fraction, as num-rational reads it.
fn ratio(text: &str) -> Rational {
    text.parse().unwrap()
}

/// The text with its first `from` replaced.
#[track_caller]
fn with(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from:?} is not in the text");
    text.replacen(from, to, 1)
}

/// Asserts that the first problem has all of these parts.
#[track_caller]
fn refused<T>(outcome: Result<T, impl ToString>, parts: &[&str]) {
    let message = outcome.err().unwrap_or_else(|| panic!("expected a refusal with {parts:?}")).to_string();
    parts.iter().for_each(|part| assert!(message.contains(part), "{part:?} is not in {message:?}"));
}

/// A seeded generator, so that the crate needs no dependency for its tests.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    /// From 1 to `most` digits, with many zeros and nines.
    fn digits(&mut self, most: usize) -> String {
        (0..=self.below(most)).map(|_| char::from(b"00012345678999"[self.below(14)])).collect()
    }
}
