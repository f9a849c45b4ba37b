//! The probabilities of a list's table, each with the cells that say what it is the probability of.

use gapcert_model::number::Number;
use gapcert_model::{Problem, Rational};
use rustc_hash::FxHashMap;

use super::columns::{ACTION, ActionNames, Columns};
use super::sites::Site;
use crate::formats::table::header::LIST_COLUMNS;
use crate::formats::table::labels::Seen;
use crate::formats::table::record::{Record, is_blank};
use crate::formats::table::sheet::Sheet;

pub struct Entry {
    pub profile: usize,
    pub site: usize,
    pub line: usize,
    /// `None` for an empty cell or NaN.
    pub probability: Option<Number>,
}

/// What the rows of one profile say of it as a whole.
#[derive(Default, Clone)]
pub struct Whole {
    pub weight: Option<Rational>,
    pub uniform_tail: bool,
}

#[derive(Default)]
pub struct Entries {
    pub profiles: Seen,
    pub wholes: Vec<Whole>,
    /// The texts of the step, state, player and action columns.
    pub labels: [Seen; 4],
    pub sites: Vec<Site>,
    known_sites: FxHashMap<([usize; 4], bool), usize>,
    pub all: Vec<Entry>,
    pub is_wide: bool,
    /// The first doubt about a label.
    pub doubt: Option<Problem>,
}

impl Entries {
    pub fn add(
        &mut self,
        sheet: &mut Sheet<'_>,
        record: &Record,
        columns: &Columns,
        names: &ActionNames<'_>,
    ) -> Result<(), Problem> {
        sheet.check_width(record)?;
        sheet.check_cells(record, |column| columns.is_used(column))?;
        let (cells, line) = (columns.keys.map(|column| column.map_or("", |column| record.cell(column))), record.line);
        let [profile, step, state, player, action, probability, weight] = cells;
        let is_wide = self.is_wide;
        let chances = || {
            let wide = columns.actions.iter().map(|(column, action)| (action.as_str(), record.cell(*column)));
            wide.chain((!is_wide).then_some((action, probability)))
        };
        let is_uniform = |cell: &str| cell.eq_ignore_ascii_case("uniform");
        let uniform = chances().any(|(_, cell)| is_uniform(cell));
        let stands_alone = || chances().all(|(_, cell)| is_uniform(cell) || is_blank(cell));
        if uniform && !(step.eq_ignore_ascii_case("tail") && [state, player, action] == [""; 3] && stands_alone()) {
            return Err(Problem::new("\"uniform\" needs the step \"tail\", and no state, player or action"));
        }
        // A player with no choice needs no action.
        let mut needed = (0..if uniform { 1 } else { ACTION }).filter(|&key| columns.keys[key].is_some());
        if let Some(key) = needed.find(|&key| cells[key].is_empty()) {
            return Err(Problem::new(format!("the cell of the column {:?} is empty", LIST_COLUMNS[key][0])));
        }
        if self.doubt.is_none() {
            self.doubt = cells[..=ACTION].iter().find_map(|cell| Some(sheet.decimals.thousand(cell)?.on_line(line)));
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
        let place: [usize; 3] = std::array::from_fn(|index| self.labels[index].position(cells[index + 1]));
        // Pivoting a long table leaves an empty cell where an action had no row.
        let blank = (is_wide && chances().any(|(_, cell)| !is_blank(cell))).then_some(Number::Short(0, 1));
        for (action, cell) in chances() {
            let probability = if is_blank(cell) { blank.clone() } else { Some(sheet.decimals.number(cell, line)?) };
            let labels = [place[0], place[1], place[2], self.labels[3].position(action)];
            let may_pad = probability.as_ref().is_none_or(Number::is_zero);
            let site = *self.known_sites.entry((labels, may_pad)).or_insert_with(|| {
                self.sites.push(Site { labels, may_pad, may_be_foreign: may_pad && names.has(action), line });
                self.sites.len() - 1
            });
            self.all.push(Entry { profile, site, line, probability });
        }
        Ok(())
    }
}
