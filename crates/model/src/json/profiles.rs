//! Reads `gapcert-profiles/1` and `/2`, a bare list of profiles, or JSON Lines.

use num_traits::One;

use super::play::PlayReader;
use super::syntax::{Document, Kind};
use super::value::{Names, Value};
use crate::number::Number;
use crate::{
    Game, Problem, Problems, Profile, Profiles, Rational, ReadOptions, Reading, Rule, RuleBuilder, Tail, limits, quoted,
};

impl Profiles {
    /// Reads a list for `game` from JSON or JSON Lines text. Only `gapcert::load_profiles` also looks for things to
    /// warn of.
    pub fn from_json(game: &Game, text: &str, options: &ReadOptions) -> Result<Self, Problems> {
        let (list, _) = Self::read_json(game, text, options)?;
        Ok(if options.redraw { list.redrawn(game)? } else { list })
    }

    /// The list, not yet redrawn, and whether some rule gave its states by position.
    #[doc(hidden)]
    pub fn read_json(game: &Game, text: &str, options: &ReadOptions) -> Result<(Self, bool), Problems> {
        let document = Document::parse(text)?;
        let mut reader = Reader {
            game,
            reading: Reading::new(options),
            builders: game.outlines().iter().map(|outline| RuleBuilder::new(outline)).collect(),
            names: game.outlines().iter().map(|_| None).collect(),
            row: Vec::new(),
            states_by_position: false,
        };
        let profiles = reader.list(&document);
        let (profiles, repairs) = reader.reading.finish(profiles)?;
        Ok((Self::new(game, profiles)?.with_repairs(repairs), reader.states_by_position))
    }
}

struct Reader<'a> {
    game: &'a Game,
    reading: Reading,
    builders: Vec<RuleBuilder>,
    names: Vec<Option<Names<'a>>>,
    row: Vec<Number>,
    states_by_position: bool,
}

impl Reader<'_> {
    fn list(&mut self, document: &Document<'_>) -> Result<Vec<Profile>, Problem> {
        let mut after = document.values();
        let root = after.next().expect("a document is not empty");
        root.check_format(&["gapcert-profiles/1", "gapcert-profiles/2"], "a profile list")?;
        let whole = if root.has_key("profiles") || root.has_key("format") {
            let [_, _, profiles] = root.fields("a profile list", ["format", "name", "profiles"])?;
            Some(profiles.ok_or_else(|| root.problem("a profile list needs \"profiles\""))?)
        } else {
            (root.kind() == Kind::List).then_some(root)
        };
        let values = match (whole, after.next()) {
            (None, _) => document.values(),
            (Some(list), None) => list.list("a list of profiles")?,
            (Some(_), Some(extra)) => {
                return Err(
                    extra.problem(format!("expected the file to end after the list{}", gapcert_hints::JSON_LINES))
                );
            }
        };
        let mut profiles = Vec::new();
        for (index, value) in values.enumerate() {
            let place = |problem: Problem| problem.within(format!("profile {}", index + 1));
            match self.profile(value, &place) {
                Ok(profile) => profiles.extend(profile),
                Err(problem) => self.reading.note(problem)?,
            }
        }
        Ok(profiles)
    }

    /// The profile, or `None` if a problem of one of its rows was noted.
    fn profile(&mut self, value: Value<'_>, place: &dyn Fn(Problem) -> Problem) -> Result<Option<Profile>, Problem> {
        let what = "a profile, such as {\"layers\": …}";
        let [weight, layers, tail] = value.fields(what, ["weight", "layers", "tail"]).map_err(place)?;
        let weight = match weight {
            Some(weight) => weight.number().map_err(|p| place(p.within("weight")))?.to_rational(),
            None => Rational::one(),
        };
        let mut rules = Vec::new();
        if let Some(layers) = layers {
            let most = self.game.horizon().unwrap_or(limits::HORIZON);
            for (step, rule) in layers.list("a list of rules, one per step").map_err(place)?.enumerate() {
                if step == most {
                    return Err(place(layers.expected(&format!("at most {most} layers, one per step of the game"))));
                }
                rules.push(self.rule(rule, step, &|p| place(p.within(format!("step {}", step + 1))))?);
            }
        }
        let tail = match tail {
            None => None,
            Some(tail) if tail.text("").is_ok_and(|text| text == "uniform") => Some(Tail::Uniform),
            Some(tail) if !self.game.is_stationary() => {
                return Err(place(
                    tail.expected("the tail \"uniform\", since a rule as a tail needs a stationary game"),
                ));
            }
            Some(tail) if tail.kind() == Kind::Text => {
                return Err(place(tail.expected("a tail: \"uniform\" or a rule")));
            }
            Some(tail) => match self.rule(tail, 0, &|p| place(p.within("tail")))? {
                Some(rule) => Some(Tail::Rule(rule)),
                None => return Ok(None),
            },
        };
        let Some(layers) = rules.into_iter().collect() else { return Ok(None) };
        let profile = Profile { weight, layers, tail };
        profile.check(self.game).map_err(|problem| place(value.locate(problem)))?;
        Ok(Some(profile))
    }

    /// The rule, or `None` if a problem of one of its rows was noted.
    fn rule(
        &mut self,
        value: Value<'_>,
        step: usize,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<Option<Rule>, Problem> {
        let (game, layer) = (self.game, self.game.layer_of(step));
        let by_state = self.by_state(value, layer).map_err(place)?;
        for (state, entry) in game.outline(step).state_ids().zip(by_state) {
            let place =
                |problem: Problem| place(problem.within(format!("state {}", quoted(&game.state_name(step, state)))));
            let mut reader = PlayReader {
                players: game.players(),
                counts: game.outline(step).counts(state),
                reading: &mut self.reading,
                numbers: &mut self.row,
            };
            reader.play(entry, value, &mut self.builders[layer], &place)?;
        }
        Ok(self.builders[layer].finish())
    }

    /// The rule's entry for each state, in the game's order.
    fn by_state<'v>(&mut self, rule: Value<'v>, layer: usize) -> Result<Vec<Option<Value<'v>>>, Problem> {
        let (game, outline) = (self.game, self.game.outline(layer));
        if rule.kind() != Kind::Object {
            self.states_by_position = true;
            let entries = rule.list_of(outline.states(), "entries, one per state, or an object keyed by state");
            return entries.map(|entries| entries.map(Some).collect()).map_err(|mut problem| {
                problem.cause += gapcert_hints::TRANSPOSED_LIST;
                problem
            });
        }
        let names = self.names[layer].get_or_insert_with(|| {
            Names::new(outline.state_ids().map(|state| game.state_name(layer, state)).collect())
        });
        let mut by_state = vec![None; outline.states()];
        for (name, rows) in rule.entries() {
            let state = names.find(name)?;
            if by_state[state.0].replace(rows).is_some() {
                return Err(
                    name.problem(format!("the state {} is given twice", quoted(&game.state_name(layer, state))))
                );
            }
        }
        Ok(by_state)
    }
}
