//! Whether a column of a list's table holds names, or positions from 0, or positions from 1.
//!
//! Each way is tried on the whole column. `--count-from` decides wherever its way fits. Without it the game's own
//! names come first, and if both ways of counting fit, the user is asked.

use gapcert_model::{Problem, quoted};

use crate::formats::table::labels::{Labels, is_counting, numeral};

/// The position of a cell that stands for nothing here, since its probability is 0.
const PADDING: usize = usize::MAX;

/// The things that one cell chooses among.
pub struct Choices<'a> {
    pub count: usize,
    /// Empty if the things have only numbers.
    pub names: Vec<&'a str>,
    labels: Labels,
    has_words: bool,
}

impl<'a> Choices<'a> {
    pub fn numbered(count: usize) -> Self {
        Self { count, names: Vec::new(), labels: Labels::new([]), has_words: false }
    }

    pub fn named(names: impl Iterator<Item = &'a str>) -> Self {
        let names: Vec<&str> = names.collect();
        if is_counting(names.iter().copied()) {
            return Self::numbered(names.len());
        }
        let has_words = names.iter().any(|name| numeral(name.trim()).is_none());
        Self { count: names.len(), labels: Labels::new(names.iter().copied()), names, has_words }
    }
}

/// One cell to be read.
pub struct Question<'a> {
    pub cell: &'a str,
    pub line: usize,
    pub number: Option<usize>,
    pub choices: &'a Choices<'a>,
    /// Positions below this fit. Those past the choices are padding.
    pub bound: usize,
    /// Whether the cell may name something that only another state or player has.
    pub may_be_foreign: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Way {
    /// Whether a number is a name, where the things have names.
    pub by_name: bool,
    pub base: usize,
}

const NAMES: Way = Way { by_name: true, base: 0 };

impl Question<'_> {
    pub fn answer(&self, way: Way) -> Option<usize> {
        if self.cell.is_empty() {
            return (self.choices.count == 1).then_some(0);
        }
        let found = match self.number {
            Some(number) if !way.by_name || self.choices.names.is_empty() => {
                let position = number.checked_sub(way.base).filter(|&position| position < self.bound);
                position.or((self.may_be_foreign && way == NAMES).then_some(PADDING))
            }
            _ => self.choices.labels.find(self.cell).or(self.may_be_foreign.then_some(PADDING)),
        };
        found.map(|position| if position < self.choices.count { position } else { PADDING })
    }

    /// Whether the answer is a position that the cell's own name does not give.
    pub fn goes_by_position(&self, way: Way) -> bool {
        self.number.is_some() && !way.by_name && self.answer(way) != self.choices.labels.find(self.cell)
    }
}

/// What the columns so far have made of `--count-from`.
pub struct Counting {
    pub stated: Option<usize>,
    /// Whether some column counts as stated, and whether some column needed to be told.
    agreed: bool,
    needed: bool,
    /// The columns that can count only the other way, and a line that shows it.
    contrary: Vec<(&'static str, usize)>,
    /// The columns of numbers that fit only as names, and a line that shows it.
    only_named: Vec<(&'static str, usize)>,
    is_wide: bool,
    doubts: Vec<Problem>,
}

pub fn ask(column: &str) -> Problem {
    Problem::new(format!("the {column} column could count from 0 or from 1; say which with --count-from"))
}

impl Counting {
    pub fn new(stated: Option<usize>, is_wide: bool) -> Self {
        Self {
            stated,
            agreed: false,
            needed: false,
            contrary: Vec::new(),
            only_named: Vec::new(),
            is_wide,
            doubts: Vec::new(),
        }
    }

    /// Records that the cell on `line` shows a column to count from `base`.
    pub fn shown(&mut self, column: &'static str, base: usize, line: usize) {
        match self.stated {
            Some(stated) if stated != base => self.contrary.push((column, line)),
            _ => self.agreed = true,
        }
    }

    /// The base for a column in which both fit, if one was stated.
    pub fn decide(&mut self) -> Option<usize> {
        (self.agreed, self.needed) = (true, true);
        self.stated
    }

    /// The way to read a column. If none fits, it is the one with the fewest faults.
    pub fn way(&mut self, column: &'static str, questions: &mut [Question<'_>]) -> Result<Way, Problem> {
        if self.is_wide {
            return self.fitting_way(column, questions);
        }
        // A long table has no need to name an action that a state lacks, so such a row speaks for positions. But it
        // may be a wide table that was melted.
        let as_names: Option<Vec<usize>> = questions.iter().map(|own| own.answer(NAMES)).collect();
        let foreign: Vec<bool> = questions.iter_mut().map(|own| std::mem::take(&mut own.may_be_foreign)).collect();
        let way = self.fitting_way(column, questions)?;
        let Some(as_names) = as_names.filter(|_| foreign.contains(&true)) else { return Ok(way) };
        if questions.iter().any(|own| own.answer(way).is_none()) {
            questions.iter_mut().zip(foreign).for_each(|(own, foreign)| own.may_be_foreign = foreign);
            return self.fitting_way(column, questions);
        }
        let differing = questions.iter().zip(as_names).find(|(own, named)| own.answer(way) != Some(*named));
        if let Some((question, _)) = differing.filter(|_| !way.by_name && self.stated.is_none()) {
            let cause = format!(
                "the {column} {} is read as a position from {base}, but without its rows of 0 the column fits the game's \
                 names, which mean something else; for names drop those rows, and for positions pass --count-from {base}",
                quoted(question.cell),
                base = way.base
            );
            self.doubts.push(Problem::new(cause).on_line(question.line));
        }
        Ok(way)
    }

    fn fitting_way(&mut self, column: &'static str, questions: &mut [Question<'_>]) -> Result<Way, Problem> {
        let ways = [(true, 0), (true, 1), (false, 0), (false, 1)].map(|(by_name, base)| Way { by_name, base });
        let misses = |questions: &[Question<'_>], way| questions.iter().filter(|own| own.answer(way).is_none()).count();
        let has_words = questions.iter().any(|own| !own.cell.is_empty() && numeral(own.cell).is_none());
        if has_words && ways[..2].iter().any(|&way| misses(questions, way) == 0) {
            // Among names such as `none`, `1` and `2`, a number is one more name.
            questions.iter_mut().filter(|own| own.choices.has_words).for_each(|own| own.number = None);
        }
        let questions = &*questions;
        let faults = ways.map(|way| misses(questions, way));
        let fits = |way: Way| faults[2 * usize::from(!way.by_name) + way.base] == 0;
        let differs = |a: Way, b: Way| questions.iter().find(|own| own.answer(a) != own.answer(b));
        let best = ways[(0..4).min_by_key(|&way| faults[way]).unwrap_or(0)];
        if !fits(best) {
            return Ok(Way { base: self.stated.unwrap_or(best.base), ..best });
        }
        if questions.iter().all(|own| own.number.is_none()) {
            return Ok(best);
        }
        let rival = |way: Way| {
            ways.into_iter().filter(|&other| fits(other)).find_map(|other| Some((other, differs(way, other)?)))
        };
        let Some(base) = self.stated else {
            let from_one = Way { base: 1, ..best };
            if fits(from_one) && differs(best, from_one).is_some() {
                return Err(ask(column));
            }
            if let Some((other, question)) = rival(best) {
                let cause = format!(
                    "the {column} {} is read as a name, but the column also fits positions from {base}, which mean \
                     something else; for positions pass --count-from {base}, and for names make the two agree",
                    quoted(question.cell),
                    base = other.base
                );
                self.doubts.push(Problem::new(cause).on_line(question.line));
            }
            return Ok(best);
        };
        let [stated, other] = [base, 1 - base].map(|base| Way { by_name: false, base });
        let Some(witness) = questions.iter().find(|own| own.answer(stated).is_none()) else {
            self.agreed = true;
            self.needed |= rival(stated).is_some();
            return Ok(stated);
        };
        let named = Way { by_name: true, base };
        if fits(other) || !fits(named) {
            self.shown(column, 1 - base, witness.line);
            return Ok(if fits(named) { named } else { best });
        }
        self.needed |= rival(named).is_some();
        self.only_named.push((column, witness.line));
        Ok(named)
    }

    /// Refuses a table that contradicts `--count-from`, unless it mixes the two ways: steps and players often count
    /// otherwise than states and actions, and any column may if another needs the flag. That gives a doubt.
    pub fn finish(mut self) -> Result<Vec<Problem>, Problem> {
        let Some(stated) = self.stated else { return Ok(self.doubts) };
        for (column, line) in self.contrary {
            let (other, cannot) =
                (1 - stated, format!("the {column} column cannot count from {stated}, as --count-from says"));
            if !(self.needed || (self.agreed && ["step", "player"].contains(&column))) {
                let cause = format!("{cannot}; it fits from {other}, so correct the table, or leave the flag out");
                return Err(Problem::new(cause).on_line(line));
            }
            let cause = format!("{cannot}; it is read from {other}, and the flag holds for the other columns");
            self.doubts.push(Problem::new(cause).on_line(line));
        }
        for (column, line) in self.only_named.into_iter().filter(|_| !self.needed) {
            let cause = format!(
                "the {column} column does not fit as positions, whatever --count-from says, and is read as names"
            );
            self.doubts.push(Problem::new(cause).on_line(line));
        }
        Ok(self.doubts)
    }
}
