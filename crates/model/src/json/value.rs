//! Typed access to JSON values, with errors that say what was expected and what was found.

use std::borrow::Cow;
use std::collections::HashMap;

use num_traits::ToPrimitive;

use gapcert_hints::Suggester;

use super::syntax::{Document, Kind};
use crate::number::Number;
use crate::{Problem, StateId, quoted};

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    document: &'a Document<'a>,
    index: usize,
}

/// The values that lie side by side between two tokens.
#[derive(Clone)]
pub(super) struct Values<'a> {
    next: Value<'a>,
    end: usize,
}

impl<'a> Iterator for Values<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let value = self.next;
        (value.index < self.end).then(|| {
            self.next.index = value.end();
            value
        })
    }
}

impl Document<'_> {
    pub fn values(&self) -> Values<'_> {
        Values { next: Value { document: self, index: 0 }, end: self.tokens.len() }
    }
}

impl<'a> Value<'a> {
    pub fn kind(self) -> Kind {
        self.document.tokens[self.index].kind
    }

    fn end(self) -> usize {
        let token = self.document.tokens[self.index];
        if matches!(token.kind, Kind::List | Kind::Object) { token.end as usize } else { self.index + 1 }
    }

    fn inside(self) -> Values<'a> {
        Values { next: Value { index: self.index + 1, ..self }, end: self.end() }
    }

    /// The text of a value that is neither a list nor an object.
    fn source(self) -> &'a str {
        let token = self.document.tokens[self.index];
        &self.document.text[token.start as usize..token.end as usize]
    }

    /// Gives a problem this value's line.
    pub fn locate(self, problem: Problem) -> Problem {
        problem.on_line(self.document.line(self.document.tokens[self.index].start as usize))
    }

    pub fn problem(self, cause: impl Into<String>) -> Problem {
        self.locate(Problem::new(cause))
    }

    pub fn expected(self, what: &str) -> Problem {
        let found = match self.kind() {
            Kind::List => format!("a list of {}", self.inside().count()),
            Kind::Object => "an object".into(),
            Kind::Text => format!("the text {}", quoted(&self.source()[1..self.source().len() - 1])),
            _ => self.source().chars().take(40).collect(),
        };
        self.problem(format!("expected {what}, found {found}"))
    }

    pub fn list(self, what: &str) -> Result<Values<'a>, Problem> {
        if self.kind() == Kind::List { Ok(self.inside()) } else { Err(self.expected(what)) }
    }

    /// A list of exactly `length` values, described as "a list of `length` `what`".
    pub fn list_of(self, length: usize, what: &str) -> Result<Values<'a>, Problem> {
        if self.kind() == Kind::List && self.inside().count() == length {
            return Ok(self.inside());
        }
        Err(self.expected(&format!("a list of {length} {what}")))
    }

    pub fn text(self, what: &str) -> Result<Cow<'a, str>, Problem> {
        if self.kind() != Kind::Text {
            return Err(self.expected(what));
        }
        let raw = &self.source()[1..self.source().len() - 1];
        if !raw.contains('\\') {
            return Ok(raw.into());
        }
        unescape(raw).map(Cow::Owned).ok_or_else(|| self.expected("text with valid JSON escapes"))
    }

    pub fn number(self) -> Result<Number, Problem> {
        let text = if self.kind() == Kind::Number { self.source().into() } else { self.text("a number")? };
        Number::parse(&text).map_err(|problem| self.locate(problem))
    }

    /// Whether this is NaN, also as text, or the `null` that pandas and JavaScript write for NaN.
    pub fn is_nothing(self) -> bool {
        match self.kind() {
            Kind::Null => true,
            Kind::Number => self.source() == "NaN",
            Kind::Text => self.source().eq_ignore_ascii_case("\"nan\""),
            _ => false,
        }
    }

    /// A whole number that is not negative.
    pub fn count(self, what: &str) -> Result<usize, Problem> {
        let value = self.number().map_err(|_| self.expected(what))?.to_rational();
        value.numer().to_usize().filter(|_| value.is_integer()).ok_or_else(|| self.expected(what))
    }

    /// An object's keys and values, in the file's order.
    pub fn entries(self) -> impl Iterator<Item = (Value<'a>, Value<'a>)> {
        let mut values = self.inside();
        std::iter::from_fn(move || values.next().zip(values.next()))
    }

    pub fn has_key(self, name: &str) -> bool {
        self.kind() == Kind::Object && self.entries().any(|(key, _)| key.text("a key").is_ok_and(|key| key == name))
    }

    /// The values of the given keys. Any other key but `meta`, and any key given twice, is refused.
    pub fn fields<const N: usize>(self, what: &str, keys: [&str; N]) -> Result<[Option<Value<'a>>; N], Problem> {
        if self.kind() != Kind::Object {
            return Err(self.expected(what));
        }
        let (mut found, mut meta) = ([None; N], None);
        for (key, value) in self.entries() {
            let name = key.text("a key")?;
            let slot = match keys.iter().position(|known| *known == name) {
                Some(position) => &mut found[position],
                None if name == "meta" => &mut meta,
                None => {
                    let hint = gapcert_hints::unknown_key(&name, &keys);
                    return Err(key.problem(format!("unknown key {}{hint}", quoted(&name))));
                }
            };
            if slot.replace(value).is_some() {
                return Err(key.problem(format!("the key {} is given twice", quoted(&name))));
            }
        }
        Ok(found)
    }

    /// Refuses a value that is one of gapcert's other kinds of file, or a later version of this one. `formats` names
    /// the kind's versions.
    pub fn check_format(self, formats: &[&str], what: &str) -> Result<(), Problem> {
        let stated = (self.kind() == Kind::Object).then(|| self.entries()).into_iter().flatten();
        let stated = stated.filter(|(key, _)| key.text("a key").is_ok_and(|key| key == "format")).last();
        let stated = stated.map(|(_, value)| value.text("the name of a format")).transpose()?;
        let found = match stated.as_deref() {
            Some(stated) if formats.contains(&stated) => return Ok(()),
            Some("gapcert-game/1") => "a game",
            Some("gapcert-profiles/1" | "gapcert-profiles/2") => "a profile list",
            Some("gapcert-certificate/1" | "gapcert-certificate/2") => "a certificate",
            Some(stated) => {
                let known = formats.join("\" or \"");
                return Err(self.problem(format!("expected the format \"{known}\", found {}", quoted(stated))));
            }
            None if self.has_key("players") => "a game",
            None if self.kind() == Kind::List || ["profiles", "tail", "weight"].iter().any(|key| self.has_key(key)) => {
                "a profile list"
            }
            None => what,
        };
        if found == what {
            return Ok(());
        }
        Err(self.problem(format!("expected {what}, found {found}{}", gapcert_hints::SWAPPED)))
    }
}

/// The states of one layer, by name.
pub(super) struct Names<'a> {
    order: Vec<Cow<'a, str>>,
    ids: HashMap<Cow<'a, str>, StateId>,
    suggester: Suggester,
}

impl<'a> Names<'a> {
    pub fn new(order: Vec<Cow<'a, str>>) -> Self {
        let ids = order.iter().cloned().zip((0..).map(StateId)).collect();
        Self { order, ids, suggester: Suggester::default() }
    }

    /// The state's name, if a later state has it too.
    pub fn repeated(&self, state: StateId) -> Option<&str> {
        let name = &*self.order[state.0];
        (self.ids.len() < self.order.len() && self.ids[name] != state).then_some(name)
    }

    pub fn find(&self, name: Value<'_>) -> Result<StateId, Problem> {
        let text = name.text("a state's name")?;
        self.ids.get(&*text).copied().ok_or_else(|| {
            let hint = match self.order.is_empty() {
                true => gapcert_hints::LAST_LAYER.into(),
                false => self.suggester.suggestion(&text, self.order.iter().map(|name| &**name)),
            };
            name.problem(format!("unknown state {}{hint}", quoted(&text)))
        })
    }
}

fn unescape(raw: &str) -> Option<String> {
    let (mut units, mut letters) = (Vec::new(), raw.chars());
    while let Some(letter) = letters.next() {
        if letter != '\\' {
            units.extend_from_slice(letter.encode_utf16(&mut [0; 2]));
            continue;
        }
        units.push(match letters.next()? {
            plain @ ('"' | '\\' | '/') => plain as u16,
            'b' => 8,
            't' => 9,
            'n' => 10,
            'f' => 12,
            'r' => 13,
            'u' => (0..4).try_fold(0, |unit, _| Some(unit * 16 + letters.next()?.to_digit(16)? as u16))?,
            _ => return None,
        });
    }
    String::from_utf16(&units).ok()
}
