//! A game, a list and a certificate that a test can edit. `tests/cases/README.md` describes the stored ones.

use std::sync::LazyLock;

use gapcert_check::{Certificate, Failure, Proved, check, check_on_threads};
use gapcert_model::{Game, Profiles, Rational, ReadOptions};
use num_bigint::BigInt;
use serde_json::{Value, json};

pub static STORED: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let lines = include_str!("../cases/written.jsonl").lines().chain(include_str!("../cases/drawn.jsonl").lines());
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
});

#[derive(Clone)]
pub struct Case {
    pub game: Game,
    pub list: Profiles,
    pub certificate: Value,
}

impl Case {
    pub fn new(game: &Value, list: &Value, players: Value) -> Self {
        let game = Game::from_json(&game.to_string(), &ReadOptions::default()).unwrap();
        let list = Profiles::from_json(&game, &list.to_string(), &ReadOptions::default()).unwrap();
        let (format, named) = ("gapcert-certificate/1", (game.fingerprint(), list.fingerprint()));
        let certificate = json!({"format": format, "game": named.0, "profiles": named.1, "players": players});
        Self { game, list, certificate }
    }

    /// The same, in version 2.
    pub fn of_version_2(game: &Value, list: &Value, players: Value) -> Self {
        Self::new(game, list, players).in_version_2()
    }

    pub fn in_version_2(&self) -> Self {
        self.with("/format", json!("gapcert-certificate/2")).with("/game", json!(self.game.fingerprint_in_parts()))
    }

    pub fn against(&self, deviations: &str) -> Self {
        self.with("/deviations", json!(deviations))
    }

    pub fn from(stored: &Value) -> Self {
        let certificate = stored["certificate"].clone();
        Self { certificate, ..Self::new(&stored["game"], &stored["profiles"], Value::Null) }
    }

    pub fn named(name: &str) -> Self {
        Self::from(stored(name))
    }

    /// A copy with one entry of the certificate set, added, or removed if `value` is null.
    pub fn with(&self, pointer: &str, value: Value) -> Self {
        let mut case = self.clone();
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        match (case.certificate.pointer_mut(parent).unwrap(), value) {
            (Value::Array(items), Value::Null) => drop(items.remove(key.parse().unwrap())),
            (Value::Array(items), value) if key == "-" => items.push(value),
            (Value::Array(items), value) => items[key.parse::<usize>().unwrap()] = value,
            (parent, Value::Null) => drop(parent.as_object_mut().unwrap().remove(key).unwrap()),
            (parent, value) => parent[key] = value,
        }
        case
    }

    pub fn check_within(&self, work: u64) -> Result<Vec<Proved>, Failure> {
        check(&self.game, &self.list, &Certificate::from_json(&self.certificate.to_string()).unwrap(), work)
    }

    pub fn check_on_threads(&self, work: u64, threads: usize) -> Result<Vec<Proved>, Failure> {
        let certificate = Certificate::from_json(&self.certificate.to_string()).unwrap();
        check_on_threads(&self.game, &self.list, &certificate, work, threads)
    }

    pub fn check(&self) -> Result<Vec<Proved>, Failure> {
        self.check_within(1_000_000_000)
    }

    #[track_caller]
    pub fn accepted(&self) {
        self.check().unwrap();
    }

    /// A copy in which a player claims these bounds.
    pub fn claiming(&self, player: usize, lower: &Rational, upper: &Rational) -> Self {
        self.with(&format!("/players/{player}/gap"), json!({"lower": lower.to_string(), "upper": upper.to_string()}))
    }

    /// The first player's proof shows these bounds, and no tighter ones.
    #[track_caller]
    pub fn proves(&self, lower: &Rational, upper: &Rational) {
        let name = &self.game.players()[0].name;
        self.claiming(0, lower, upper).accepted();
        self.claiming(0, &(lower + hair()), upper).rejected(name, "lower bound", "claim");
        self.claiming(0, lower, &(upper - hair())).rejected(name, "upper bound", "claim");
    }

    /// `player` is empty for a fault of the header.
    #[track_caller]
    pub fn rejected(&self, player: &str, node: &str, rule: &str) {
        let outcome = self.check();
        let Err(Failure::Rejected(found)) = outcome else { panic!("expected a rejection, found {outcome:?}") };
        assert_eq!((found.player.as_deref().unwrap_or(""), &*found.node, found.rule), (player, node, rule), "{found}");
    }
}

pub fn stored(name: &str) -> &'static Value {
    STORED.iter().find(|case| case["name"] == name).unwrap()
}

pub fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

/// So many times 2 to minus this power.
pub fn units(count: i128, bits: u32) -> Rational {
    Rational::new(count.into(), BigInt::from(1) << bits)
}

/// Less than any rounding.
pub fn hair() -> Rational {
    units(1, 300)
}

/// A player's entry with these fields, and claims so wide that they say nothing.
pub fn vague(mut fields: Value) -> Value {
    fields["value"] = json!("0");
    fields["value_error"] = json!("1000000");
    fields["gap"] = json!({"lower": "-1000000", "upper": "1000000"});
    fields
}
