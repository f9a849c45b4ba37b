//! JSON syntax: text to a flat list of tokens. Numbers stay text, and every token knows its place.

use std::cell::OnceCell;

use crate::{Problem, limits, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Null,
    Boolean,
    Number,
    Text,
    List,
    Object,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token {
    pub kind: Kind,
    /// The offset of the first byte.
    pub start: u32,
    /// For a list or an object, the index of the first token after it. Otherwise the end offset.
    pub end: u32,
}

/// The values of a file, one after another: one for JSON, many for JSON Lines.
pub(super) struct Document<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    line_ends: OnceCell<Vec<usize>>,
}

impl<'a> Document<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Problem> {
        if text.len() > limits::BYTES {
            return Err(Problem::new(format!("the file is larger than the limit of {} bytes", limits::BYTES)));
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let mut document = Self { text, tokens: Vec::with_capacity(text.len() / 12), line_ends: OnceCell::new() };
        let mut at = document.skip_space(0);
        if at == text.len() {
            return Err(Problem::new("expected JSON, but the file is empty"));
        }
        while at < text.len() {
            let end = document.value(at, 0)?;
            at = document.skip_space(end);
        }
        Ok(document)
    }

    /// The line, from 1, of a byte offset.
    pub fn line(&self, offset: usize) -> usize {
        let ends = self.line_ends.get_or_init(|| self.text.match_indices('\n').map(|found| found.0).collect());
        ends.partition_point(|&end| end < offset) + 1
    }

    fn byte(&self, at: usize) -> Option<u8> {
        self.text.as_bytes().get(at).copied()
    }

    fn skip_space(&self, mut at: usize) -> usize {
        while matches!(self.byte(at), Some(b' ' | b'\t' | b'\n' | b'\r')) {
            at += 1;
        }
        at
    }

    #[cold]
    fn unexpected(&self, at: usize, expected: &str) -> Problem {
        let rest = self.text[at..].trim_end();
        if ["null", "true", "false"].iter().any(|word| word.starts_with(rest) && *word != rest) {
            let cause = format!("expected {expected}, but the file ends here; its last line was cut off");
            return Problem::new(cause).on_line(self.line(self.text.trim_end().len()));
        }
        let found: String =
            rest.chars().take(1).chain(rest.chars().skip(1).take_while(|c| !c.is_control()).take(15)).collect();
        let column = self.text[..at].rsplit('\n').next().unwrap_or("").chars().count() + 1;
        let hint = gapcert_hints::syntax(&self.text[..at], rest);
        let problem = Problem::new(format!("expected {expected}, found {}{hint}", quoted(&found)));
        problem.within(format!("column {column}")).on_line(self.line(at))
    }

    /// Reads the value at `start`, and returns the offset after it.
    fn value(&mut self, start: usize, depth: usize) -> Result<usize, Problem> {
        let (kind, end) = match self.byte(start) {
            Some(b'[') => return self.container(Kind::List, start, depth),
            Some(b'{') => return self.container(Kind::Object, start, depth),
            Some(b'"') => (Kind::Text, self.string(start)?),
            _ => self.word(start)?,
        };
        self.tokens.push(Token { kind, start: start as u32, end: end as u32 });
        Ok(end)
    }

    /// A literal or a number. `NaN` and `Infinity` pass as numbers, to be refused where their path is known.
    fn word(&self, start: usize) -> Result<(Kind, usize), Problem> {
        let rest = &self.text.as_bytes()[start..];
        let length =
            rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b'+')).count();
        let kind = match &rest[..length] {
            [b'0'..=b'9' | b'-', ..] | b"NaN" | b"Infinity" => Kind::Number,
            b"null" => Kind::Null,
            b"true" | b"false" => Kind::Boolean,
            _ => return Err(self.unexpected(start, "a JSON value")),
        };
        Ok((kind, start + length))
    }

    fn string(&self, start: usize) -> Result<usize, Problem> {
        let mut at = start + 1;
        loop {
            match self.byte(at) {
                Some(b'"') => return Ok(at + 1),
                Some(b'\\') if matches!(self.byte(at + 1), Some(b'"' | b'\\')) => at += 2,
                Some(b' '..) => at += 1,
                _ => return Err(self.unexpected(at, "a closing quote")),
            }
        }
    }

    fn container(&mut self, kind: Kind, start: usize, depth: usize) -> Result<usize, Problem> {
        if depth >= limits::NESTING {
            let cause = format!("lists and objects are nested deeper than the limit of {}", limits::NESTING);
            return Err(Problem::new(cause).on_line(self.line(start)));
        }
        let index = self.tokens.len();
        self.tokens.push(Token { kind, start: start as u32, end: 0 });
        let (close, expected) = if kind == Kind::List { (b']', "`,` or `]`") } else { (b'}', "`,` or `}`") };
        let mut at = self.skip_space(start + 1);
        let mut more = self.byte(at) != Some(close);
        while more {
            if kind == Kind::Object {
                at = self.key(at)?;
            }
            let end = self.value(at, depth + 1)?;
            at = self.skip_space(end);
            match self.byte(at) {
                Some(b',') => at = self.skip_space(at + 1),
                Some(byte) if byte == close => more = false,
                _ => return Err(self.unexpected(at, expected)),
            }
        }
        self.tokens[index].end = self.tokens.len() as u32;
        Ok(at + 1)
    }

    fn key(&mut self, start: usize) -> Result<usize, Problem> {
        if self.byte(start) != Some(b'"') {
            return Err(self.unexpected(start, "a key in double quotes"));
        }
        let end = self.value(start, 0)?;
        let colon = self.skip_space(end);
        if self.byte(colon) != Some(b':') {
            return Err(self.unexpected(colon, "`:`"));
        }
        Ok(self.skip_space(colon + 1))
    }
}
