//! What the parsers' targets assert: any bytes are read or refused, and whatever is read comes back
//! unchanged from every format that agrees to hold it.

mod archive;

use std::sync::LazyLock;

pub use archive::archive;
use gapcert::internal::formats::{encode, parse_game, parse_profiles};
use gapcert::{Format, Game, Profiles, ReadOptions};

/// Lists are read for an infinite, a layered and a finite stationary game.
static GAMES: LazyLock<[Game; 3]> = LazyLock::new(|| {
    let weather = include_str!("../../tests/data/files/weather.game.json");
    [weather, include_str!("../../instances/routing.game.json"), &weather.replace("\"infinite\"", "2")]
        .map(|text| Game::from_json(text, &ReadOptions::default()).unwrap())
});

/// The input's length chooses the options, so that any file is a seed as it stands.
fn options(choice: usize) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.fill_missing = choice % 2 == 1;
    options.strict = choice % 5 == 4;
    options.counts_from_one = [None, Some(false), Some(true)][choice % 3];
    options
}

fn written(game: &Game, profiles: Option<&Profiles>, format: Format) -> Option<Vec<u8>> {
    let (_, fill) = encode(game, profiles, format, &Default::default()).ok()?;
    let mut bytes = Vec::new();
    fill(&mut bytes).unwrap();
    Some(bytes)
}

/// Reads the bytes as a game.
pub fn game(bytes: &[u8]) {
    let game = match parse_game(bytes.into(), &options(bytes.len())) {
        Ok(game) => game,
        Err(problems) => return assert!(!problems.to_string().is_empty()),
    };
    // Tables and arrays spell out every joint action, which a short file can make very many.
    let widest = |player: usize| game.layers().iter().flatten().map(|state| state.actions[player].count()).max();
    let joint = (0..game.players().len()).filter_map(widest).fold(1, usize::saturating_mul);
    let small = joint <= 256 && game.layers().iter().flatten().count() <= 32;
    for format in [Format::Json, Format::Csv, Format::Npz].into_iter().take(if small { 3 } else { 1 }) {
        if let Some(bytes) = written(&game, None, format) {
            let again = parse_game(bytes, &ReadOptions::default()).unwrap();
            assert_eq!(again.fingerprint(), game.fingerprint(), "{format:?}");
            assert_eq!(again.fingerprint_in_parts(), game.fingerprint_in_parts(), "{format:?}");
        }
    }
}

/// Reads the bytes as a list.
pub fn list(bytes: &[u8]) {
    for game in &*GAMES {
        let Ok(list) = parse_profiles(game, bytes.into(), &options(bytes.len())) else { continue };
        let steps = list.all().iter().map(|profile| profile.layers.len()).sum::<usize>();
        // A table cannot hold correlated play.
        let formats = if list.is_correlated() { &[Format::Jsonl][..] } else { &[Format::Jsonl, Format::Tsv] };
        for &format in formats.iter().filter(|_| steps <= 64) {
            let again = parse_profiles(game, written(game, Some(&list), format).unwrap(), &ReadOptions::default());
            assert_eq!(again.unwrap().all(), list.all(), "{format:?}");
        }
    }
}

/// The first letter of clean text. Other bytes are packed or in another encoding, and suit any target.
pub fn first_letter(bytes: &[u8]) -> Option<char> {
    str::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))?.trim_start().chars().next()
}
