//! A profile list from a table with one probability a row. An action that has no row has probability 0.

mod sites;

use gapcert_model::number::Number;
use gapcert_model::{
    Game, Problem, Problems, Profile, Profiles, Rational, ReadOptions, Reading, Rule, RuleBuilder, Tail, quoted,
    suggestion,
};
use num_traits::One;
use rustc_hash::FxHashMap;

use self::sites::{Site, Slot, TAIL};
use super::labels::{Seen, numbers_of, numeral};
use super::sheet::{Kind, Record, Sheet, is_blank};

/// Steps of profiles that a table may leave out altogether, to be filled in.
const UNLISTED_STEPS: usize = 1 << 22;

/// Each column's name, then the other names that it goes by.
const COLUMNS: [&[&str]; 7] = [
    &["profile", "episode", "iteration"],
    &["step", "layer"],
    &["state"],
    &["player", "agent"],
    &["action"],
    &["probability", "prob", "p"],
    &["weight"],
];

pub fn read_profiles(game: &Game, text: &str, options: &ReadOptions) -> Result<Profiles, Problems> {
    let mut reading = Reading::new(options);
    let profiles = list(game, text, options, &mut reading);
    let (profiles, repairs) = reading.finish(profiles)?;
    Ok(Profiles::new(game, profiles)?.with_repairs(repairs))
}

/// One row of the table.
struct Entry {
    profile: usize,
    site: usize,
    line: usize,
    /// `None` for an empty cell or NaN.
    probability: Option<Number>,
}

/// What the rows of one profile say of it as a whole.
#[derive(Default, Clone)]
struct Whole {
    weight: Option<Rational>,
    uniform_tail: bool,
}

#[derive(Default)]
struct Rows {
    profiles: Seen,
    wholes: Vec<Whole>,
    /// The texts of the step, state, player and action columns.
    labels: [Seen; 4],
    sites: Vec<Site>,
    known_sites: FxHashMap<([usize; 4], bool), usize>,
    entries: Vec<Entry>,
}

fn list(game: &Game, text: &str, options: &ReadOptions, reading: &mut Reading) -> Result<Vec<Profile>, Problem> {
    let mut sheet = Sheet::open(text, Kind::List)?;
    let columns = columns(&sheet, game)?;
    let (mut rows, mut record) = (Rows::default(), Record::default());
    while sheet.next(&mut record) {
        rows.add(&mut sheet, &record, &columns).or_else(|problem| reading.note(problem.on_line(record.line)))?;
    }
    sheet.decimals.check()?;
    if columns[6].is_some()
        && let Some(bare) = rows.wholes.iter().position(|whole| whole.weight.is_none())
    {
        return Err(Problem::new(format!("profile {} has no weight", quoted(&rows.profiles.names[bare]))));
    }
    let has_tail = rows.wholes.iter().any(|whole| whole.uniform_tail);
    let slots = sites::resolve(game, &rows.sites, &rows.labels, has_tail, options, reading)?;
    let mut by_profile: Vec<Vec<(Slot, &Entry)>> = vec![Vec::new(); rows.wholes.len()];
    for entry in &rows.entries {
        by_profile[entry.profile].extend(slots[entry.site].map(|slot| (slot, entry)));
    }
    let builders = game.outlines().iter().map(|outline| RuleBuilder::new(outline)).collect();
    let mut assembler = Assembler { game, reading, builders, unlisted: 0 };
    let mut profiles = Vec::new();
    for index in order(&rows.profiles.names)? {
        let label = &rows.profiles.names[index];
        let place = |problem: Problem| match label.as_str() {
            "" => problem,
            _ if numeral(label).is_some() => problem.within(format!("profile {label}")),
            _ => problem.within(format!("profile {}", quoted(label))),
        };
        profiles.extend(assembler.profile(&mut by_profile[index], rows.wholes[index].clone(), &place)?);
    }
    Ok(profiles)
}

fn columns(sheet: &Sheet<'_>, game: &Game) -> Result<[Option<usize>; 7], Problem> {
    let (mut found, names) = ([None; 7], COLUMNS.map(|names| names[0]));
    for (column, name) in sheet.columns() {
        let known =
            COLUMNS.iter().position(|known| known.contains(&name.to_lowercase().as_str())).ok_or_else(|| {
                let (name, hint, known) = (quoted(name), suggestion(name, names), names.join(", "));
                sheet.problem(format!(
                    "unknown column {name}{hint} (the columns are {known}, and meta… for your own data)"
                ))
            })?;
        if found[known].replace(column).is_some() {
            return Err(sheet.problem(format!("the column {:?} is given twice", names[known])));
        }
    }
    let many_states = game.layers().iter().any(|states| states.len() > 1);
    let needed = [false, false, many_states, game.players().len() > 1, true, true, false];
    match (0..7).find(|&column| needed[column] && found[column].is_none()) {
        Some(column) => Err(sheet.problem(format!("expected a column {:?}", names[column]))),
        None => Ok(found),
    }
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

impl Rows {
    fn add(&mut self, sheet: &mut Sheet<'_>, record: &Record, columns: &[Option<usize>; 7]) -> Result<(), Problem> {
        sheet.check_width(record)?;
        let (cells, line) = (columns.map(|column| column.map_or("", |column| record.cell(column))), record.line);
        let [profile, step, state, player, action, probability, weight] = cells;
        let uniform = probability.eq_ignore_ascii_case("uniform");
        if uniform && !(step.eq_ignore_ascii_case("tail") && [state, player, action] == [""; 3]) {
            return Err(Problem::new("\"uniform\" needs the step \"tail\", and no state, player or action"));
        }
        let mut needed = (0..if uniform { 1 } else { 5 }).filter(|&column| columns[column].is_some());
        if let Some(column) = needed.find(|&column| cells[column].is_empty()) {
            return Err(Problem::new(format!("the cell of the column {:?} is empty", COLUMNS[column][0])));
        }
        let profile = self.profiles.position(profile);
        self.wholes.resize_with(self.profiles.names.len(), Whole::default);
        let whole = &mut self.wholes[profile];
        if !weight.is_empty() {
            let weight = sheet.decimals.number(weight, line).map_err(|p| p.within("weight"))?.to_rational();
            let earlier = whole.weight.get_or_insert_with(|| weight.clone());
            if (earlier.numer(), earlier.denom()) != (weight.numer(), weight.denom()) {
                return Err(Problem::new("expected one weight for a profile, but an earlier row has another"));
            }
        }
        if uniform {
            whole.uniform_tail = true;
            return Ok(());
        }
        let probability = (!is_blank(probability)).then(|| sheet.decimals.number(probability, line)).transpose()?;
        let labels = std::array::from_fn(|index| self.labels[index].position(cells[index + 1]));
        let may_pad = probability.as_ref().is_none_or(Number::is_zero);
        let site = *self.known_sites.entry((labels, may_pad)).or_insert_with(|| {
            self.sites.push(Site { labels, may_pad, line });
            self.sites.len() - 1
        });
        self.entries.push(Entry { profile, site, line, probability });
        Ok(())
    }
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
        entries: &mut [(Slot, &Entry)],
        whole: Whole,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<Option<Profile>, Problem> {
        entries.sort_by_key(|(slot, _)| *slot);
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
        let builder = &mut self.builders[if self.game.is_stationary() { 0 } else { step }];
        for (index, state) in self.game.states(step).iter().enumerate() {
            for (player, actions) in state.actions.iter().enumerate() {
                let own;
                let here = |(slot, _): &&(Slot, &Entry)| (slot.state, slot.player) == (index, player);
                (own, entries) = entries.split_at(entries.iter().take_while(here).count());
                let row = self::row(own, actions.count()).inspect_err(|_| builder.skip());
                if let Err(mut problem) = row.and_then(|row| builder.push(&row, self.reading)) {
                    problem.line = problem.line.or(own.iter().map(|(_, entry)| entry.line).min());
                    let name = &self.game.players()[player].name;
                    self.reading.note(place(problem.within(format!(
                        "state {}, player {}",
                        quoted(&state.name),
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
