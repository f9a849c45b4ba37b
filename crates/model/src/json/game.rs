//! Reads `gapcert-game/1`.

use std::collections::HashSet;
use std::sync::Arc;

use num_traits::One;

use super::syntax::{Document, Kind};
use super::value::{Names, Value};
use crate::game::{check_action_count, check_discount, check_horizon, check_player_count};
use crate::{
    Actions, Distribution, Game, GameSpec, Objective, Player, PlayerId, Problem, Problems, Rational, ReadOptions,
    Reading, State, StateId, Table, Timeline, quoted,
};

impl Game {
    /// Reads a game from JSON text. Only `gapcert::load_game` also looks for things to warn of.
    pub fn from_json(text: &str, options: &ReadOptions) -> Result<Self, Problems> {
        let document = Document::parse(text)?;
        let mut reading = Reading::new(options);
        let spec = game(&document, &mut reading);
        let (spec, repairs) = reading.finish(spec)?;
        Ok(Self::new(spec)?.with_repairs(repairs))
    }
}

fn game(document: &Document<'_>, reading: &mut Reading) -> Result<GameSpec, Problem> {
    let mut values = document.values();
    let root = values.next().expect("a document is not empty");
    root.check_format(&["gapcert-game/1"], "a game")?;
    if let Some(extra) = values.next() {
        return Err(
            extra.problem(format!("expected one game, found more values after it{}", gapcert_hints::LIST_FOR_GAME))
        );
    }
    let keys = ["format", "name", "players", "layers", "states", "horizon", "discount", "initial"];
    let [_, name, players, layers, states, horizon, discount, initial] = root.fields("a game", keys)?;
    let players =
        players.ok_or_else(|| root.problem(format!("a game needs \"players\"{}", gapcert_hints::PROFILE_FOR_GAME)))?;
    let players = players.list("a list of players")?.enumerate();
    let players = players
        .map(|(index, value)| player(PlayerId(index), value).map_err(|p| p.within(format!("player {}", index + 1))));
    let players: Vec<Player> = players.collect::<Result<_, _>>()?;
    check_player_count(players.len())?;

    let raw_layers: Vec<Value<'_>> = match (layers, states, horizon) {
        (Some(layers), None, None) => layers.list("a list of layers")?.collect(),
        (None, Some(states), Some(_)) => vec![states],
        _ => return Err(root.problem("a game needs either \"layers\", or \"states\" and \"horizon\"")),
    };
    let stationary = states.is_some();
    let in_layer =
        |step: usize, problem: Problem| if stationary { problem } else { problem.within(format!("step {}", step + 1)) };
    let names = raw_layers.iter().enumerate().map(|(step, layer)| names(*layer).map_err(|p| in_layer(step, p)));
    let mut names: Vec<Names<'_>> = names.collect::<Result<_, _>>()?;
    names.push(Names::new(Vec::new()));

    let actions = players.iter().map(|player| player.actions.clone()).collect();
    let mut reader = StateReader { players: &players, actions, objective: None, reading };
    let mut layers = Vec::new();
    for (step, layer) in raw_layers.iter().enumerate() {
        let mut states = Vec::new();
        for (index, value) in layer.list("a list of states")?.enumerate() {
            if let Some(name) = names[step].repeated(StateId(index)) {
                reader.reading.note(in_layer(step, value.problem(format!("two states are named {}", quoted(name)))))?;
            }
            let place = |problem: Problem| {
                let name = state_name(value).map_or_else(|_| String::new(), |name| quoted(&name));
                in_layer(step, problem.within(format!("state {name}")))
            };
            match reader.state(value, &names[step + usize::from(!stationary)], &place) {
                Ok(state) => states.push(state),
                Err(problem) => reader.reading.note(problem)?,
            }
        }
        layers.push(states);
    }
    let objective = reader.objective.unwrap_or(Objective::Costs);
    // A bad setting is noted and passed over, so that the others are still read.
    let initial = initial.map(|value| match value.kind() {
        Kind::Null => Err(value.expected("an initial state")),
        _ => distribution(value, &names[0], reading).map_err(|p| p.within("initial")),
    });
    let initial = noted(initial, reading)?.unwrap_or(Distribution::certain(StateId(0)));
    let timeline = match noted(horizon.map(self::horizon), reading)? {
        None => Timeline::Layered(layers),
        Some(horizon) => Timeline::Stationary { states: layers.remove(0), horizon },
    };
    let discount = noted(discount.map(self::discount), reading)?.unwrap_or_else(Rational::one);
    let name = name.map_or(Ok("".into()), |name| name.text("the game's name"))?.into_owned();
    Ok(GameSpec { name, players, objective, timeline, discount, initial })
}

fn noted<T>(setting: Option<Result<T, Problem>>, reading: &mut Reading) -> Result<Option<T>, Problem> {
    setting.transpose().or_else(|problem| reading.note(problem).map(|()| None))
}

fn horizon(value: Value<'_>) -> Result<Option<usize>, Problem> {
    if value.text("").is_ok_and(|text| text == "infinite") {
        return Ok(None);
    }
    let steps = value.count("a horizon: a positive integer or \"infinite\"")?;
    check_horizon(steps).map(|()| Some(steps)).map_err(|problem| value.locate(problem))
}

fn discount(value: Value<'_>) -> Result<Rational, Problem> {
    if matches!(value.kind(), Kind::List | Kind::Object) {
        return Err(value.expected("one discount that all players share, since discounts cannot differ by player"));
    }
    let discount = value.number().map_err(|p| p.within("discount"))?.to_rational();
    check_discount(&discount).map(|()| discount).map_err(|problem| value.locate(problem))
}

fn player(id: PlayerId, value: Value<'_>) -> Result<Player, Problem> {
    let [name, own] = value.fields("a player, such as {\"actions\": 2}", ["name", "actions"])?;
    let actions = actions(own.ok_or_else(|| value.problem("a player needs \"actions\""))?)?;
    match name {
        Some(name) => Ok(Player { name: name.text("a player's name")?.into_owned(), actions }),
        None => Ok(Player::unnamed(id, actions)),
    }
}

fn actions(value: Value<'_>) -> Result<Actions, Problem> {
    let actions = if value.kind() == Kind::List {
        let names = value.list("")?.map(|name| name.text("an action's name").map(String::from));
        Actions::Named(names.collect::<Result<_, _>>()?)
    } else {
        Actions::Count(value.count("actions: a count or a list of names")?)
    };
    check_action_count(actions.count()).map_err(|problem| value.locate(problem))?;
    Ok(actions)
}

const STATE_KEYS: [&str; 5] = ["name", "costs", "rewards", "next", "actions"];

fn state_name(state: Value<'_>) -> Result<std::borrow::Cow<'_, str>, Problem> {
    if !state.has_key("name") {
        state.fields("a state", STATE_KEYS)?;
    }
    let name = state.entries().find(|(key, _)| key.text("a key").is_ok_and(|key| key == "name"));
    name.ok_or_else(|| state.problem("a state needs a \"name\""))?.1.text("a state's name, in quotes")
}

fn names(layer: Value<'_>) -> Result<Names<'_>, Problem> {
    let states = layer.list("a list of states")?.enumerate();
    let names = states.map(|(index, state)| state_name(state).map_err(|p| p.within(format!("state {}", index + 1))));
    names.collect::<Result<_, _>>().map(Names::new)
}

fn distribution(value: Value<'_>, names: &Names<'_>, reading: &mut Reading) -> Result<Distribution, Problem> {
    match value.kind() {
        Kind::Null => Ok(Distribution::END),
        Kind::Text => names.find(value).map(Distribution::certain),
        Kind::Object => {
            let entries = value.entries().map(|(name, chance)| Ok((names.find(name)?, chance.number()?)));
            let (states, chances): (Vec<_>, Vec<_>) = entries.collect::<Result<_, Problem>>()?;
            reading.distribution(&states, &chances).or_else(|problem| {
                let mut seen = HashSet::new();
                Err(match states.iter().zip(value.entries()).find(|(state, _)| !seen.insert(**state)) {
                    Some((_, (name, _))) => {
                        name.problem(format!("the state {} is given twice", quoted(&name.text("")?)))
                    }
                    None => value.locate(problem),
                })
            })
        }
        _ => Err(value.expected("a state's name, {name: probability} or null")),
    }
}

struct StateReader<'a> {
    players: &'a [Player],
    actions: Arc<[Actions]>,
    objective: Option<Objective>,
    reading: &'a mut Reading,
}

impl StateReader<'_> {
    fn state(
        &mut self,
        value: Value<'_>,
        following: &Names<'_>,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<State, Problem> {
        let [_, costs, rewards, next, own] = value.fields("a state", STATE_KEYS).map_err(place)?;
        let (objective, tables) = match (costs, rewards) {
            (Some(tables), None) => (Objective::Costs, tables),
            (None, Some(tables)) => (Objective::Rewards, tables),
            _ => return Err(place(value.problem("a state needs either \"costs\" or \"rewards\""))),
        };
        if *self.objective.get_or_insert(objective) != objective {
            return Err(place(
                value.problem("a game uses either \"costs\" or \"rewards\" throughout, but this one has both"),
            ));
        }
        let players = self.players;
        let actions = match own {
            None => Arc::clone(&self.actions),
            Some(own) => {
                let own = own.list_of(players.len(), "action sets, one per player").map_err(place)?;
                own.map(actions).collect::<Result<_, _>>().map_err(place)?
            }
        };
        let mut costs = Vec::new();
        for (player, table) in
            players.iter().zip(tables.list_of(players.len(), "tables, one per player").map_err(place)?)
        {
            let place = |p: Problem| place(p.within(format!("{} of {}", objective.word(), quoted(&player.name))));
            let cost = |leaf: Value<'_>, _: &mut Reading| Ok(objective.signed(leaf.number()?.to_rational()));
            costs.push(self.table(table, &actions, &mut Vec::new(), &cost, &place)?);
        }
        let next = match next {
            None => Table::Leaf(Distribution::END),
            Some(table) => {
                let leaf = |leaf: Value<'_>, reading: &mut Reading| distribution(leaf, following, reading);
                self.table(table, &actions, &mut Vec::new(), &leaf, &|p| place(p.within("next")))?
            }
        };
        Ok(State { name: state_name(value)?.into_owned(), actions, costs, next })
    }

    /// Reads the part of a table below `joint`. A bad part is noted, so that the rest is still read.
    fn table<T: Default>(
        &mut self,
        value: Value<'_>,
        actions: &[Actions],
        joint: &mut Vec<usize>,
        leaf: &dyn Fn(Value<'_>, &mut Reading) -> Result<T, Problem>,
        place: &dyn Fn(Problem) -> Problem,
    ) -> Result<Table<T>, Problem> {
        let problem = match actions.get(joint.len()).filter(|_| value.kind() == Kind::List) {
            None => match leaf(value, self.reading) {
                Ok(entry) => return Ok(Table::Leaf(entry)),
                Err(problem) => problem,
            },
            Some(own) if value.list("")?.count() == own.count() => {
                let mut parts = Vec::with_capacity(own.count());
                for part in value.list("")? {
                    joint.push(parts.len());
                    parts.push(self.table(part, actions, joint, leaf, place)?);
                    joint.pop();
                }
                return Ok(Table::Split(parts));
            }
            Some(own) => {
                let name = quoted(&self.players[joint.len()].name);
                let mut problem = value.expected(&format!("{} entries, one per action of {name}", own.count()));
                let found = value.list("")?.count();
                if actions.iter().any(|other| other.count() == found) {
                    problem.cause += gapcert_hints::TRANSPOSED_TABLE;
                }
                problem
            }
        };
        let names: Vec<String> = joint
            .iter()
            .zip(actions)
            .map(|(&action, own)| own.name(action).escape_debug().take(60).collect())
            .collect();
        let problem =
            if names.is_empty() { problem } else { problem.within(format!("actions ({})", names.join(", "))) };
        self.reading.note(place(problem))?;
        Ok(Table::Leaf(T::default()))
    }
}
