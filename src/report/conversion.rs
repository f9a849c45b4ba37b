//! One file to another format, with a report of all that changed on the way.

use std::path::Path;

use gapcert_model::{ReadOptions, Repairs};
use serde_json::{Value, json};

use super::{remarks, repairs};
use crate::formats::{Format, SaveOptions, Saved, load_game, load_profiles, save};
use crate::text::counted;
use crate::{Error, files};

/// What a conversion did.
#[derive(Debug, Clone)]
pub struct Converted {
    output: String,
    /// How many profiles were written, if a list was.
    profiles: Option<usize>,
    repairs: Repairs,
    saved: Saved,
    /// Those of the inputs, then those of the output.
    pub warnings: Vec<String>,
}

/// Writes the list at `profiles` to `output`, or the game if there is no list.
pub fn convert(
    game: &Path,
    profiles: Option<&Path>,
    output: &Path,
    reading: &ReadOptions,
    saving: &SaveOptions,
) -> Result<Converted, Error> {
    saving.format.map_or_else(|| Format::of_path(output), Ok)?;
    let game = load_game(game, reading)?;
    let profiles = profiles.map(|path| load_profiles(&game, path, reading)).transpose()?;
    let saved = save(&game, profiles.as_ref(), output, saving)?;
    Ok(Converted {
        warnings: [remarks::warnings(&game, profiles.as_ref()), saved.warnings.clone()].concat(),
        saved,
        output: files::output_name(output),
        profiles: profiles.as_ref().map(|list| list.count()),
        repairs: profiles.as_ref().map_or(game.repairs(), |list| list.repairs()).clone(),
    })
}

impl Converted {
    /// The report for programs.
    pub fn json(&self) -> Value {
        json!({
            "output": self.output,
            "kind": if self.profiles.is_some() { "profiles" } else { "game" },
            "format": self.saved.format.extension(),
            "exact": self.saved.rounded == 0,
            "rounded": self.saved.rounded,
            "names_dropped": self.saved.names_dropped,
            "negated": self.saved.negated,
            "repairs": repairs::json(&self.repairs),
            "warnings": self.warnings,
        })
    }

    /// The report for people.
    pub fn text(&self) -> String {
        let what = self.profiles.map_or("the game".into(), |count| counted(count, "profile"));
        let how = match self.saved.rounded {
            0 => "exactly".into(),
            count => format!("with {} rounded", counted(count, "number")),
        };
        let mut lines = vec![format!("wrote {what} to {} as {}, {how}", self.output, self.saved.format.extension())];
        lines.extend(repairs::clause(&self.repairs));
        lines.extend(self.saved.names_dropped.then(|| "names that the format cannot hold became positions".into()));
        lines.extend(self.saved.negated.then(|| "costs became rewards of the opposite sign; no gap changes".into()));
        lines.join("\n  ") + "\n"
    }
}
