//! Gambit's strategic-form files, as games of one step and one state.
//!
//! The numbers of a file are rewards, and its cells are listed with the *first* player's strategy
//! varying fastest, which is the reverse of a [`Table`]'s order.

mod write;

use std::collections::HashSet;

use gapcert_model::number::Number;
use gapcert_model::{
    Actions, Distribution, Game, GameSpec, Objective, Player, PlayerId, Problem, Problems, Rational, ReadOptions,
    State, StateId, Table, Timeline, limits, quoted,
};
use num_traits::{One, Zero};

pub use self::write::{check_writable, long_fractions, write_game};

/// Bytes that a file's payoffs may fill: at least, for each byte of the file on top of that, and at most. One outcome
/// can be named by millions of cells.
const MEMORY: [u64; 3] = [1 << 30, 256, 1 << 32];

/// Whether the text opens as a strategic-form file does.
pub fn is_nfg(text: &str) -> bool {
    matches!(Tokens::new(text).next(), Ok(Token::Word(word)) if word.eq_ignore_ascii_case("NFG"))
}

/// Reads a game in rewards. It has no rows to repair, so the options change nothing.
pub fn read_game(text: &str, _options: &ReadOptions) -> Result<Game, Problems> {
    let mut tokens = Tokens::new(text);
    let spec = game(&mut tokens).map_err(|problem| problem.on_line(tokens.line()))?;
    Ok(Game::new(spec)?)
}

fn game(tokens: &mut Tokens<'_>) -> Result<GameSpec, Problem> {
    tokens.keyword(&["NFG"], "NFG, which opens a strategic-form file")?;
    tokens.keyword(&["1"], "the version, 1")?;
    tokens.keyword(&["R", "D"], "R or D after the version")?;
    let name = tokens.text("the game's title, in quotes")?;
    let names = tokens.labels("the players' names")?;
    if !(1..=limits::PLAYERS).contains(&names.len()) {
        let (found, most) = (names.len(), limits::PLAYERS);
        return Err(Problem::new(format!("expected from 1 to the limit of {most} players, found {found}")));
    }
    let actions = strategies(tokens, names.len())?;
    let counts: Vec<usize> = actions.iter().map(Actions::count).collect();
    let cells = cell_count(&counts)?;
    if matches!(tokens.peek()?, Token::Text(_)) {
        tokens.next()?;
    }
    let (outcomes, chosen) = if tokens.peek()? == Token::Open {
        outcome_body(tokens, names.len(), cells)?
    } else {
        (payoff_body(tokens, names.len(), cells)?, (0..cells).collect())
    };
    let table = |player: usize| {
        Table::build(&counts, &mut |joint| {
            let cell = joint.iter().zip(&counts).rev().fold(0, |cell, (action, count)| cell * count + action);
            Ok::<_, Problem>(-&outcomes[chosen[cell] * counts.len() + player])
        })
    };
    let state = State {
        name: "play".into(),
        actions: actions.as_slice().into(),
        costs: (0..counts.len()).map(table).collect::<Result<_, _>>()?,
        next: Table::Leaf(Distribution::END),
    };
    let names = distinct(names, unnamed_player);
    Ok(GameSpec {
        name,
        players: names.into_iter().zip(actions).map(|(name, actions)| Player { name, actions }).collect(),
        objective: Objective::Rewards,
        timeline: Timeline::Layered(vec![vec![state]]),
        discount: Rational::one(),
        initial: Distribution::certain(StateId(0)),
    })
}

fn strategies(tokens: &mut Tokens<'_>, players: usize) -> Result<Vec<Actions>, Problem> {
    tokens.open("the players' strategies")?;
    let mut all = Vec::new();
    while tokens.peek()? != Token::Close {
        let own = if tokens.peek()? == Token::Open {
            let labels = tokens.labels("a player's strategies")?;
            Actions::Named(distinct(labels, |index| (index + 1).to_string()).into())
        } else {
            Actions::Count(tokens.count("a count of strategies, a list of them, or }")?)
        };
        if !(1..=limits::ACTIONS).contains(&own.count()) {
            let (found, most) = (own.count(), limits::ACTIONS);
            let problem = Problem::new(format!("expected from 1 to the limit of {most} strategies, found {found}"));
            return Err(problem.within(format!("player {}", all.len() + 1)));
        }
        all.push(own);
    }
    tokens.next()?;
    if all.len() != players {
        let found = all.len();
        return Err(Problem::new(format!("expected strategies for each of the {players} players, found {found}")));
    }
    Ok(all)
}

/// Labels may be empty or repeated, and reports need to tell them apart.
fn distinct(labels: Vec<String>, unnamed: impl Fn(usize) -> String) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |(index, label): (usize, String)| {
        let mut name = if label.is_empty() { unnamed(index) } else { label };
        while !taken.insert(name.clone()) {
            name = format!("{name} ({})", index + 1);
        }
        name
    };
    labels.into_iter().enumerate().map(name).collect()
}

fn unnamed_player(index: usize) -> String {
    Player::unnamed(PlayerId(index), Actions::Count(1)).name
}

fn cell_count(counts: &[usize]) -> Result<usize, Problem> {
    let (cells, most) = (counts.iter().copied().fold(1, usize::saturating_mul), limits::JOINT_ACTIONS);
    if cells > most {
        return Err(Problem::new(format!("the strategy counts {counts:?} give more cells than the limit of {most}")));
    }
    Ok(cells)
}

/// The memory of a file's payoffs so far, and its limit.
struct Memory {
    total: u64,
    most: u64,
}

impl Memory {
    fn new(tokens: &Tokens<'_>) -> Self {
        let [least, per_byte, most] = MEMORY;
        Self { total: 0, most: most.min(least + per_byte * tokens.all.len() as u64) }
    }

    fn charge(&mut self, payoffs: &[Rational]) -> Result<(), Problem> {
        self.total +=
            payoffs.iter().map(|payoff| 128 + (payoff.numer().bits() + payoff.denom().bits()) / 8).sum::<u64>();
        if self.total > self.most {
            let most = self.most;
            return Err(Problem::new(format!(
                "the payoffs need more memory than the limit of {most} bytes for this file"
            )));
        }
        Ok(())
    }
}

fn payoff_body(tokens: &mut Tokens<'_>, players: usize, cells: usize) -> Result<Vec<Rational>, Problem> {
    let (mut payoffs, mut memory) = (Vec::new(), Memory::new(tokens));
    while tokens.peek()? != Token::End {
        let cell = payoffs.len() / players + 1;
        let payoff = tokens.number("a payoff").map_err(|problem| problem.within(format!("cell {cell}")))?;
        memory.charge(std::slice::from_ref(&payoff))?;
        payoffs.push(payoff);
    }
    if payoffs.len() != cells * players {
        let (expected, found) = (cells * players, payoffs.len());
        return Err(Problem::new(format!(
            "expected {expected} payoffs, one for each of {players} players in {cells} cells, found {found}"
        )));
    }
    Ok(payoffs)
}

/// The payoffs of every outcome, the null outcome first, and each cell's outcome.
fn outcome_body(tokens: &mut Tokens<'_>, players: usize, cells: usize) -> Result<(Vec<Rational>, Vec<usize>), Problem> {
    let (mut payoffs, mut memory) = (vec![Rational::zero(); players], Memory::new(tokens));
    tokens.next()?;
    while tokens.peek()? != Token::Close {
        let number = payoffs.len() / players;
        let own = outcome(tokens, players).map_err(|problem| problem.within(format!("outcome {number}")))?;
        memory.charge(&own)?;
        payoffs.extend(own);
    }
    tokens.next()?;
    let (last, mut chosen) = (payoffs.len() / players - 1, Vec::new());
    while tokens.peek()? != Token::End {
        let cell = chosen.len() + 1;
        let in_cell = |problem: Problem| problem.within(format!("cell {cell}"));
        let number = tokens.count("an outcome's number").map_err(in_cell)?;
        if number > last {
            return Err(in_cell(Problem::new(format!("expected an outcome from 0 to {last}, found {number}"))));
        }
        memory.charge(&payoffs[number * players..][..players])?;
        chosen.push(number);
    }
    if chosen.len() != cells {
        let found = chosen.len();
        return Err(Problem::new(format!("expected {cells} outcome numbers, one for each cell, found {found}")));
    }
    Ok((payoffs, chosen))
}

fn outcome(tokens: &mut Tokens<'_>, players: usize) -> Result<Vec<Rational>, Problem> {
    tokens.open("an outcome")?;
    tokens.text("the outcome's name, in quotes")?;
    let mut payoffs = Vec::new();
    while tokens.peek()? != Token::Close && payoffs.len() <= players {
        payoffs.push(tokens.number("a payoff or }")?);
        if tokens.peek()? == Token::Comma {
            tokens.next()?;
        }
    }
    if payoffs.len() != players {
        let found = if payoffs.len() > players { "more".into() } else { payoffs.len().to_string() };
        return Err(Problem::new(format!("expected {players} payoffs, one per player, found {found}")));
    }
    tokens.next()?;
    Ok(payoffs)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    Open,
    Close,
    Comma,
    /// What stands between quotes, still escaped.
    Text(&'a str),
    Word(&'a str),
    End,
}

#[derive(Clone, Copy)]
struct Tokens<'a> {
    all: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Self {
        let all = text.trim_start_matches('\u{feff}').trim_end();
        Self { all, rest: all }
    }

    /// The line on which the last token ended.
    fn line(&self) -> usize {
        self.all[..self.all.len() - self.rest.len()].matches('\n').count() + 1
    }

    fn next(&mut self) -> Result<Token<'a>, Problem> {
        self.rest = self.rest.trim_start();
        let (token, length) = match self.rest.as_bytes() {
            [] => (Token::End, 0),
            [b'{', ..] => (Token::Open, 1),
            [b'}', ..] => (Token::Close, 1),
            [b',', ..] => (Token::Comma, 1),
            [b'"', inside @ ..] => {
                let mut escaped = false;
                let closes = |&byte: &u8| {
                    let closes = byte == b'"' && !escaped;
                    escaped = byte == b'\\' && !escaped;
                    closes
                };
                let end = inside.iter().position(closes);
                let end = end.ok_or_else(|| Problem::new("a quote opens here and is never closed"))?;
                (Token::Text(&self.rest[1..=end]), end + 2)
            }
            _ => {
                let end = self.rest.find(|letter: char| letter.is_whitespace() || "{},\"".contains(letter));
                let word = &self.rest[..end.unwrap_or(self.rest.len())];
                (Token::Word(word), word.len())
            }
        };
        self.rest = &self.rest[length..];
        Ok(token)
    }

    fn peek(&mut self) -> Result<Token<'a>, Problem> {
        self.rest = self.rest.trim_start();
        { *self }.next()
    }

    fn expect<T>(&mut self, what: &str, accept: impl FnOnce(Token<'a>) -> Option<T>) -> Result<T, Problem> {
        let token = self.next()?;
        accept(token).ok_or_else(|| {
            let found = match token {
                Token::Open => "{".into(),
                Token::Close => "}".into(),
                Token::Comma => "a comma; decimals take a point, and spaces separate the entries".into(),
                Token::Text(text) => format!("the quoted text {}", quoted(text)),
                Token::Word(word) => quoted(word),
                Token::End => "the end of the file".into(),
            };
            Problem::new(format!("expected {what}, found {found}"))
        })
    }

    fn word(&mut self, what: &str, accept: impl FnOnce(&str) -> bool) -> Result<&'a str, Problem> {
        self.expect(what, |token| if let Token::Word(word) = token { accept(word).then_some(word) } else { None })
    }

    fn keyword(&mut self, known: &[&str], what: &str) -> Result<(), Problem> {
        self.word(what, |word| known.iter().any(|known| word.eq_ignore_ascii_case(known))).map(drop)
    }

    fn count(&mut self, what: &str) -> Result<usize, Problem> {
        self.expect(what, |token| if let Token::Word(word) = token { word.parse().ok() } else { None })
    }

    fn number(&mut self, what: &str) -> Result<Rational, Problem> {
        Ok(Number::parse(self.word(what, |_| true)?)?.to_rational())
    }

    fn open(&mut self, what: &str) -> Result<(), Problem> {
        self.expect(&format!("{{ to open {what}"), |token| (token == Token::Open).then_some(()))
    }

    fn text(&mut self, what: &str) -> Result<String, Problem> {
        let text = self.expect(what, |token| if let Token::Text(text) = token { Some(text) } else { None })?;
        Ok(text.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect::<Vec<_>>().join("\\"))
    }

    fn labels(&mut self, what: &str) -> Result<Vec<String>, Problem> {
        self.open(what)?;
        let mut labels = Vec::new();
        while self.peek()? != Token::Close {
            labels.push(self.text("a name in quotes, or }")?);
        }
        self.next()?;
        Ok(labels)
    }
}
