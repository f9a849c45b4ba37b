//! The checker as a program of its own, built from the trusted crates alone. It reads UTF-8 JSON.

#![forbid(unsafe_code)]

use std::io::{Read, Write};
use std::process::ExitCode;

use gapcert_check::certificate::Question;
use gapcert_check::{Certificate, Deviations, Failure, check, default_work};
use gapcert_model::number::{Number, brief};
use gapcert_model::{Game, Profiles, Rational, ReadOptions, StateId, limits, quoted};
use num_traits::Zero;

const USAGE: &str = "usage: gapcert-check GAME PROFILES CERT [--epsilon E] [--max-work UNITS] [--first N]
                     [--strict] [--sum-tolerance X] [--fill-missing] [--redraw]
                     [--deviations markov|states|history|swap] [--perfect]
exit codes: 0 valid, 1 invalid or the gap exceeds E, 2 bad input or another question, 3 valid but E is not settled";

fn main() -> ExitCode {
    let (code, report) = run().unwrap_or_else(|error| (2, format!("error: {error}")));
    // A file's name or a flag may hold characters that steer a terminal.
    let report = report.replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}");
    let written =
        if code == 2 { writeln!(std::io::stderr(), "{report}") } else { writeln!(std::io::stdout(), "{report}") };
    ExitCode::from(if written.is_ok() { code } else { 2 })
}

fn run() -> Result<(u8, String), String> {
    let (mut paths, mut options, mut epsilon, mut work, mut first) =
        (Vec::new(), ReadOptions::default(), None, default_work(), None);
    let (mut deviations, mut perfect, mut redraw) = (None, false, false);
    let mut words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    while let Some(word) = words.next() {
        let mut number = || {
            Number::parse(&words.next().unwrap_or_default())
                .map(|n| n.to_rational())
                .map_err(|p| format!("{word}: {p}"))
        };
        let whole =
            |value: Rational| value.to_string().parse::<u64>().map_err(|_| format!("{word}: expected a whole number"));
        match word.as_str() {
            "--help" | "-h" => return Ok((0, USAGE.into())),
            "--epsilon" => epsilon = Some(number()?),
            "--max-work" => work = whole(number()?)?,
            "--first" => first = Some(whole(number()?)? as usize),
            "--sum-tolerance" => options.sum_tolerance = number()?,
            "--strict" => options.strict = true,
            "--fill-missing" => options.fill_missing = true,
            "--redraw" => redraw = true,
            "--perfect" => perfect = true,
            "--deviations" => {
                let kind = Deviations::from_word(&words.next().unwrap_or_default());
                deviations = Some(kind.ok_or("--deviations: expected markov, states, history or swap")?);
            }
            flag if flag.starts_with("--") => return Err(format!("unknown flag {flag}\n{USAGE}")),
            _ => paths.push(word),
        }
    }
    let [game, profiles, certificate] = &paths[..] else { return Err(format!("expected three files\n{USAGE}")) };
    let game = Game::from_json(&read(game)?, &options).map_err(|error| format!("{game}: {error}"))?;
    let list =
        Profiles::from_json(&game, &read(profiles)?, &options).map_err(|error| format!("{profiles}: {error}"))?;
    let list = list.prefix(first.unwrap_or(list.count())).map_err(|error| format!("{profiles}: {error}"))?;
    let list = if redraw { list.redrawn(&game).map_err(|error| format!("{profiles}: {error}"))? } else { list };
    let name = certificate;
    let certificate = Certificate::from_json(&read(name)?).map_err(|error| format!("{name}: {error}"))?;
    let (asked, question) = (Question { deviations: deviations.unwrap_or_default(), perfect }, certificate.question());
    if (epsilon.is_some() || deviations.is_some() || perfect) && asked != question {
        return Err(format!("{name} is about {question}, not {asked}{}", gapcert_hints::OTHER_QUESTION));
    }
    let proved = match check(&game, &list, &certificate, work) {
        Ok(proved) => proved,
        Err(Failure::Rejected(rejection)) => return Ok((1, format!("invalid: {rejection}"))),
        Err(other) => return Err(format!("{other}{}", gapcert_hints::MORE_WORK)),
    };

    let horizon = game.horizon().map_or("infinite".into(), |steps| steps.to_string());
    let (repaired, filled) = (game.repairs().rows + list.repairs().rows, list.repairs().filled_rows);
    let (players, count) = (proved.len(), list.count());
    let mut report = format!(
        "valid: players {players}, horizon {horizon}, profiles {count}, repaired rows {repaired}, filled rows {filled}\n\
         question: {question}"
    );
    for (name, claim) in game.player_names().into_iter().zip(&proved) {
        let [value, lower, upper] = [&claim.value, &claim.lower, &claim.upper].map(brief);
        let error =
            if claim.value_error.is_zero() { String::new() } else { format!(" ± {}", brief(&claim.value_error)) };
        report += &format!("\n{}: value {value}{error}, gap from {lower} to {upper}", quoted(name));
        if let Some((step, state)) = claim.worst {
            report +=
                &format!(", worst at step {}, state {}", step + 1, quoted(&game.state_name(step, StateId(state))));
        }
    }
    let Some(epsilon) = epsilon else { return Ok((0, report)) };
    let about = if question == Question::default() { String::new() } else { format!(", against {question}") };
    let exceeds = |bound: &Rational| bound.numer() * epsilon.denom() > epsilon.numer() * bound.denom();
    Ok(if proved.iter().any(|claim| exceeds(&claim.lower)) {
        (1, format!("{report}\nrefuted: the gap exceeds {epsilon}{about}"))
    } else if proved.iter().any(|claim| exceeds(&claim.upper)) {
        (3, format!("{report}\nundecided: the bounds do not settle {epsilon}{about}"))
    } else {
        (0, format!("{report}\ncertified: the gap is at most {epsilon}{about}"))
    })
}

fn read(path: &str) -> Result<String, String> {
    let mut text = String::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(limits::BYTES as u64 + 1).read_to_string(&mut text));
    match read.map_err(|error| format!("cannot read {path}: {error}"))? {
        length if length > limits::BYTES => Err(format!("{path} is larger than the limit of {} bytes", limits::BYTES)),
        _ => Ok(text),
    }
}
