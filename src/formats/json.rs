//! Writes games and lists as JSON. The model reads them back unchanged.

use std::borrow::Borrow;
use std::io::{self, Write};

use gapcert_model::{Actions, Distribution, Draw, Game, Profile, Profiles, Rational, Row, Rule, State, Table, Tail};
use num_traits::{One, ToPrimitive};

use crate::numbers::fraction;
use crate::text::printable_json;

/// Writes a game, one state a line.
pub fn write_game(out: &mut dyn Write, game: &Game) -> io::Result<()> {
    write!(out, "{{\"format\":\"gapcert-game/1\",\"name\":")?;
    text(out, game.name())?;
    write!(out, ",\n\"players\":")?;
    list(out, game.players(), ",", |out, player| {
        write!(out, "{{\"name\":")?;
        text(out, &player.name)?;
        write!(out, ",\"actions\":")?;
        actions(out, &player.actions)?;
        write!(out, "}}")
    })?;
    if !game.discount().is_one() {
        write!(out, ",\n\"discount\":")?;
        number(out, game.discount())?;
    }
    write!(out, ",\n\"initial\":")?;
    distribution(out, game.initial(), game, 0)?;
    let layer = |out: &mut dyn Write, step: usize| {
        list(out, game.outline(step).state_ids(), ",\n", |out, id| state(out, game, step, &game.unpacked(step, id)))
    };
    if game.is_stationary() {
        let horizon = game.horizon().map_or("\"infinite\"".into(), |steps| steps.to_string());
        write!(out, ",\n\"horizon\":{horizon},\n\"states\":\n")?;
        layer(out, 0)?;
    } else {
        write!(out, ",\n\"layers\":\n")?;
        list(out, 0..game.outlines().len(), ",\n", layer)?;
    }
    writeln!(out, "}}")
}

/// Writes a list, one profile a line.
pub fn write_profiles(out: &mut dyn Write, game: &Game, profiles: &Profiles) -> io::Result<()> {
    versioned(out, game, if profiles.is_correlated() { 2 } else { 1 }, profiles.all().iter())
}

/// Writes a list of independent rows as its profiles come.
pub fn stream_profiles(out: &mut dyn Write, game: &Game, all: impl Iterator<Item: Borrow<Profile>>) -> io::Result<()> {
    versioned(out, game, 1, all)
}

fn versioned(
    out: &mut dyn Write,
    game: &Game,
    version: u8,
    all: impl Iterator<Item: Borrow<Profile>>,
) -> io::Result<()> {
    writeln!(out, "{{\"format\":\"gapcert-profiles/{version}\",\"profiles\":")?;
    list(out, all, ",\n", |out, profile| write_profile(out, game, profile.borrow()))?;
    writeln!(out, "}}")
}

/// Writes one profile, with no line break in it or after it.
pub fn write_profile(out: &mut dyn Write, game: &Game, profile: &Profile) -> io::Result<()> {
    let rule = |out: &mut dyn Write, step: usize, rule: &Rule| {
        list(out, game.outline(step).state_ids(), ",", |out, state| match rule.draw(state) {
            Some(own) => draw(out, own, game.outline(step).counts(state)),
            None => list(out, game.player_ids(), ",", |out, player| row(out, &rule.row(state, player))),
        })
    };
    write!(out, "{{")?;
    if !profile.weight.is_one() {
        write!(out, "\"weight\":")?;
        number(out, &profile.weight)?;
        write!(out, ",")?;
    }
    if !profile.layers.is_empty() {
        write!(out, "\"layers\":")?;
        list(out, profile.layers.iter().enumerate(), ",", |out, (step, own)| rule(out, step, own))?;
    }
    if let Some(tail) = &profile.tail {
        write!(out, "{}\"tail\":", if profile.layers.is_empty() { "" } else { "," })?;
        match tail {
            Tail::Uniform => text(out, "uniform")?,
            Tail::Rule(own) => rule(out, 0, own)?,
        }
    }
    write!(out, "}}")
}

fn state(out: &mut dyn Write, game: &Game, step: usize, state: &State) -> io::Result<()> {
    write!(out, "{{\"name\":")?;
    text(out, &state.name)?;
    if !state.actions.iter().eq(game.players().iter().map(|player| &player.actions)) {
        write!(out, ",\"actions\":")?;
        list(out, state.actions.iter(), ",", actions)?;
    }
    write!(out, ",\"{}\":", game.objective().word())?;
    let entry = |out: &mut dyn Write, cost: &Rational| number(out, &game.objective().signed(cost.clone()));
    list(out, &state.costs, ",", |out, costs| table(out, costs, &entry))?;
    if state.next != Table::Leaf(Distribution::END) {
        write!(out, ",\"next\":")?;
        table(out, &state.next, &|out, next| distribution(out, next, game, step + 1))?;
    }
    write!(out, "}}")
}

fn table<T>(
    out: &mut dyn Write,
    part: &Table<T>,
    leaf: &dyn Fn(&mut dyn Write, &T) -> io::Result<()>,
) -> io::Result<()> {
    match part {
        Table::Leaf(value) => leaf(out, value),
        Table::Split(parts) => list(out, parts, ",", |out, part| table(out, part, leaf)),
    }
}

/// A distribution over the states of `step`.
fn distribution(out: &mut dyn Write, distribution: &Distribution, game: &Game, step: usize) -> io::Result<()> {
    match distribution.outcomes() {
        [] => write!(out, "null"),
        [(state, _)] => text(out, &game.state_name(step, *state)),
        outcomes => {
            for (index, (state, chance)) in outcomes.iter().enumerate() {
                write!(out, "{}", if index == 0 { '{' } else { ',' })?;
                text(out, &game.state_name(step, *state))?;
                write!(out, ":")?;
                number(out, chance)?;
            }
            write!(out, "}}")
        }
    }
}

fn actions(out: &mut dyn Write, actions: &Actions) -> io::Result<()> {
    match actions {
        Actions::Count(count) => write!(out, "{count}"),
        Actions::Named(names) => list(out, names.iter(), ",", |out, name| text(out, name)),
    }
}

fn draw(out: &mut dyn Write, draw: &Draw, counts: &[usize]) -> io::Result<()> {
    if draw.parts().is_empty() {
        write!(out, "{{\"joint\":")?;
        joint(out, &draw.chances(), counts, 0)?;
        return write!(out, "}}");
    }
    write!(out, "{{\"mixture\":")?;
    list(out, draw.parts().iter().enumerate(), ",", |out, (position, part)| {
        write!(out, "{{\"weight\":")?;
        number(out, &Rational::from_integer(draw.chances().numerator(position).to_big().into()))?;
        write!(out, ",\"rows\":")?;
        list(out, part.all(), ",", |out, own| row(out, &own))?;
        write!(out, "}}")
    })?;
    write!(out, "}}")
}

/// The part of a joint table that has this position among its equals, and axes of these lengths.
fn joint(out: &mut dyn Write, table: &Row<'_>, counts: &[usize], position: usize) -> io::Result<()> {
    let Some((&count, rest)) = counts.split_first() else { return chance(out, table, position) };
    list(out, 0..count, ",", |out, action| joint(out, table, rest, position * count + action))
}

fn row(out: &mut dyn Write, row: &Row<'_>) -> io::Result<()> {
    list(out, 0..row.actions(), ",", |out, action| chance(out, row, action))
}

fn chance(out: &mut dyn Write, row: &Row<'_>, position: usize) -> io::Result<()> {
    let short = row.numerator(position).to_u128().zip(row.denominator().to_u128());
    match short.and_then(|(numerator, denominator)| decimal(numerator, denominator)) {
        Some(decimal) => out.write_all(decimal.as_bytes()),
        None => number(out, &row.probability(position)),
    }
}

/// A JSON number if the decimal is short and exact, and a fraction in quotes otherwise.
fn number(out: &mut dyn Write, value: &Rational) -> io::Result<()> {
    let short = value.numer().to_i128().zip(value.denom().to_u128());
    match short
        .and_then(|(numerator, denominator)| Some((numerator < 0, decimal(numerator.unsigned_abs(), denominator)?)))
    {
        Some((negative, decimal)) => write!(out, "{}{decimal}", if negative { "-" } else { "" }),
        None => write!(out, "\"{}\"", fraction(value)),
    }
}

/// The exact decimal of a fraction whose denominator divides a short power of ten.
fn decimal(numerator: u128, denominator: u128) -> Option<String> {
    const PLACES: [u32; 2] = [18, 38];
    let places = PLACES.into_iter().find(|&places| 10_u128.pow(places).is_multiple_of(denominator))?;
    let rest = numerator % denominator * (10_u128.pow(places) / denominator);
    let text = format!("{}.{rest:0width$}", numerator / denominator, width = places as usize);
    Some(text.trim_end_matches('0').trim_end_matches('.').to_owned())
}

fn text(out: &mut dyn Write, text: &str) -> io::Result<()> {
    out.write_all(printable_json(serde_json::to_string(text)?).as_bytes())
}

fn list<T>(
    out: &mut dyn Write,
    items: impl IntoIterator<Item = T>,
    separator: &str,
    mut item: impl FnMut(&mut dyn Write, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, value) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(separator.as_bytes())?;
        }
        item(out, value)?;
    }
    out.write_all(b"]")
}
