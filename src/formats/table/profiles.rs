//! A profile list from a table. An action that has no row, or no column, has probability 0.

mod columns;
mod counting;
mod entries;
mod sites;

use gapcert_model::number::Number;
use gapcert_model::{
    Game, Problem, Problems, Profile, Profiles, Rational, ReadOptions, Reading, Rule, RuleBuilder, StateId, Tail,
    limits, quoted,
};
use num_traits::One;

use self::columns::{ActionNames, Columns, WEIGHT};
use self::entries::{Entries, Entry, Whole};
use self::sites::{Slot, TAIL};
use super::Source;
use super::header::Wanted;
use super::labels::{numbers_of, numeral};
use super::record::Record;
use super::sheet::Sheet;
use crate::formats::doubts::{Doubts, twins};

/// Steps of profiles that a table may leave out altogether, to be filled in.
const UNLISTED_STEPS: usize = 1 << 22;
/// Zeros that a table may leave out for each probability that it gives, on top of [`limits::FILLED`].
const ZEROS_PER_ENTRY: usize = 64;

pub fn read_profiles(
    game: &Game,
    source: Source<'_>,
    options: &ReadOptions,
    doubts: &mut Doubts,
) -> Result<Profiles, Problems> {
    let (names, mut reading) = (ActionNames::of(game), Reading::new(options));
    let mut sheet = Sheet::open(source, Wanted::List(&|name| names.in_column(name).is_some()))?;
    let profiles = entries(game, &mut sheet, &names, &mut reading).and_then(|entries| {
        doubts.found.extend(sheet.close()?.into_iter().chain(entries.doubt.clone()));
        doubts.found.extend(twins("profiles", entries.profiles.names.iter().map(String::as_str)));
        list(game, &entries, options, &mut reading, doubts)
    });
    let locate = sheet.locator();
    doubts.found = std::mem::take(&mut doubts.found).into_iter().map(&locate).collect();
    let (profiles, repairs) = reading.finish(profiles).map_err(|problems| problems.map(&locate))?;
    Ok(Profiles::new(game, profiles).map_err(locate)?.with_repairs(repairs))
}

fn entries(
    game: &Game,
    sheet: &mut Sheet<'_>,
    names: &ActionNames<'_>,
    reading: &mut Reading,
) -> Result<Entries, Problem> {
    let columns = Columns::of(sheet, game, names)?;
    let (mut entries, mut record) = (Entries::default(), Record::default());
    entries.is_wide = !columns.actions.is_empty();
    while sheet.next(&mut record)? {
        entries.add(sheet, &record, &columns, names).or_else(|problem| reading.note(problem.on_line(record.line)))?;
    }
    if columns.keys[WEIGHT].is_some()
        && let Some(bare) = entries.wholes.iter().position(|whole| whole.weight.is_none())
    {
        return Err(Problem::new(format!("profile {} has no weight", quoted(&entries.profiles.names[bare]))));
    }
    Ok(entries)
}

fn list(
    game: &Game,
    entries: &Entries,
    options: &ReadOptions,
    reading: &mut Reading,
    doubts: &mut Doubts,
) -> Result<Vec<Profile>, Problem> {
    let slots = sites::resolve(game, entries, options, reading, doubts)?;
    let mut by_profile: Vec<Vec<(Slot, &Entry)>> = vec![Vec::new(); entries.wholes.len()];
    for entry in &entries.all {
        by_profile[entry.profile].extend(slots[entry.site].map(|slot| (slot, entry)));
    }
    by_profile.iter_mut().for_each(|own| own.sort_by_key(|(slot, _)| *slot));
    check_zeros(game, &by_profile)?;
    let builders = game.outlines().iter().map(|outline| RuleBuilder::new(outline)).collect();
    let mut assembler = Assembler { game, reading, builders, unlisted: 0 };
    let mut profiles = Vec::new();
    for index in order(&entries.profiles.names)? {
        let label = &entries.profiles.names[index];
        let place = |problem: Problem| match (label.as_str(), numeral(label)) {
            ("", _) => problem,
            (_, Some(number)) => problem.within(format!("profile {number}")),
            _ => problem.within(format!("profile {}", quoted(label))),
        };
        profiles.extend(assembler.profile(&by_profile[index], entries.wholes[index].clone(), &place)?);
    }
    Ok(profiles)
}

/// A row is kept whole, so a few lines for a player of many actions could stand for gigabytes.
fn check_zeros(game: &Game, by_profile: &[Vec<(Slot, &Entry)>]) -> Result<(), Problem> {
    let row_of = |slot: &Slot| (slot.step, slot.state, slot.player);
    let rows = by_profile.iter().flat_map(|own| own.chunk_by(|a, b| row_of(&a.0) == row_of(&b.0)));
    let length = |Slot { step, state, player, .. }: Slot| game.outline(step).counts(StateId(state))[player];
    let zeros: usize = rows.map(|row| length(row[0].0).saturating_sub(row.len())).sum();
    if zeros <= limits::FILLED + ZEROS_PER_ENTRY * by_profile.iter().map(Vec::len).sum::<usize>() {
        return Ok(());
    }
    Err(Problem::new(format!(
        "the table leaves out {zeros} probabilities of 0; the limit is {}, and {ZEROS_PER_ENTRY} more for each that it gives",
        limits::FILLED
    )))
}

/// Profiles go by their numbers if they all have one, and otherwise as they first appear.
fn order(labels: &[String]) -> Result<Vec<usize>, Problem> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    let numerals: Option<Vec<usize>> = labels.iter().map(|label| numeral(label)).collect();
    if let Some(numbers) = numerals.or_else(|| numbers_of(labels.iter().map(String::as_str))) {
        order.sort_by_key(|&index| numbers[index]);
        if let Some(pair) = order.windows(2).find(|pair| numbers[pair[0]] == numbers[pair[1]]) {
            let (first, second) = (quoted(&labels[pair[0]]), quoted(&labels[pair[1]]));
            return Err(Problem::new(format!("one profile is written both as {first} and as {second}")));
        }
    }
    Ok(order)
}

struct Assembler<'a> {
    game: &'a Game,
    reading: &'a mut Reading,
    builders: Vec<RuleBuilder>,
    unlisted: usize,
}

impl Assembler<'_> {
    /// The profile, or `None` if a problem of it was noted.
    fn profile(
        &mut self,
        entries: &[(Slot, &Entry)],
        whole: Whole,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<Option<Profile>, Problem> {
        let (mut listed, tail) = entries.split_at(entries.partition_point(|(slot, _)| slot.step != TAIL));
        let steps = match (whole.uniform_tail, tail.is_empty(), self.game.horizon()) {
            (false, true, Some(horizon)) => Ok(horizon),
            (false, true, None) => Err("the game has infinitely many steps, so the profile needs rows whose step is \
                 \"tail\": a rule, or one row with the probability \"uniform\""),
            (true, false, _) => Err("expected one tail, found both \"uniform\" and a rule"),
            _ => Ok(listed.last().map_or(0, |(slot, _)| slot.step + 1)),
        };
        let steps = match steps {
            Ok(steps) => steps,
            Err(cause) => return self.reading.note(place(Problem::new(cause))).map(|()| None),
        };
        let mut layers = Vec::new();
        for step in 0..steps {
            let own;
            (own, listed) = listed.split_at(listed.partition_point(|(slot, _)| slot.step == step));
            self.unlisted += usize::from(own.is_empty());
            if self.unlisted > UNLISTED_STEPS {
                return Err(Problem::new(format!("more steps have no rows than the limit of {UNLISTED_STEPS}")));
            }
            layers.push(self.rule(own, step, &|p| place(p.within(format!("step {}", step + 1))))?);
        }
        let tail = match tail {
            [] => Some(whole.uniform_tail.then_some(Tail::Uniform)),
            rows => self.rule(rows, 0, &|p| place(p.within("tail")))?.map(|rule| Some(Tail::Rule(rule))),
        };
        let weight = whole.weight.unwrap_or_else(Rational::one);
        Ok(layers.into_iter().collect::<Option<_>>().zip(tail).map(|(layers, tail)| Profile { weight, layers, tail }))
    }

    fn rule(
        &mut self,
        mut entries: &[(Slot, &Entry)],
        step: usize,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<Option<Rule>, Problem> {
        let (builder, outline) = (&mut self.builders[self.game.layer_of(step)], self.game.outline(step));
        for state in outline.state_ids() {
            for (player, &actions) in outline.counts(state).iter().enumerate() {
                let own;
                let here = |(slot, _): &&(Slot, &Entry)| (slot.state, slot.player) == (state.0, player);
                (own, entries) = entries.split_at(entries.iter().take_while(here).count());
                let row = self::row(own, actions).inspect_err(|_| builder.skip());
                if let Err(mut problem) = row.and_then(|row| builder.push(&row, self.reading)) {
                    problem.line = problem.line.or(own.iter().map(|(_, entry)| entry.line).min());
                    let name = &self.game.players()[player].name;
                    self.reading.note(place(problem.within(format!(
                        "state {}, player {}",
                        quoted(&self.game.state_name(step, state)),
                        quoted(name)
                    ))))?;
                }
            }
        }
        Ok(builder.finish())
    }
}

/// The row of these entries, which are in the order of actions. It is empty if none has a number.
fn row(entries: &[(Slot, &Entry)], actions: usize) -> Result<Vec<Number>, Problem> {
    if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Problem::new(format!("line {} gives this action too", pair[0].1.line)).on_line(pair[1].1.line));
    }
    if entries.iter().all(|(_, entry)| entry.probability.is_none()) {
        return Ok(Vec::new());
    }
    let mut row = vec![Number::Short(0, 1); actions];
    for (slot, entry) in entries {
        let blank = || Problem::new("expected a probability, found NaN or an empty cell").on_line(entry.line);
        row[slot.action] = entry.probability.clone().ok_or_else(blank)?;
    }
    Ok(row)
}
