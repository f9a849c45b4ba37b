//! The trusted checker, with its result in the form of a [`Report`].

use std::path::Path;

use gapcert_check::certificate::{Question, Worst};
use gapcert_check::{Certificate, Deviations, Failure, Proved};
use gapcert_model::{Game, Profiles, Rational};

use crate::numbers::reduced;
use crate::outcome::Finding;
use crate::{Enclosure, Error, Report, files, formats};

/// The options of [`check`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Give a verdict on whether the gap is at most this. The certificate must then be about the question that
    /// `deviations` and `perfect` ask, so that no weaker claim passes for the default one.
    pub epsilon: Option<Rational>,
    /// The kind of deviation that the certificate must be about. With an `epsilon` or `perfect`, the default is `History`.
    pub deviations: Option<Deviations>,
    /// The certificate must be about every step and state.
    pub perfect: bool,
    /// The work that each player's proof may ask for, roughly in operations on machine words. The default is 4e11 for
    /// each core.
    pub max_work: Option<u64>,
}

/// Verifies a certificate, and reports what it proves. An invalid one gives [`Error::Rejected`].
pub fn check(
    game: &Game,
    profiles: &Profiles,
    certificate: &Certificate,
    options: &CheckOptions,
) -> Result<Report, Error> {
    let (found, wanted) = (
        certificate.question(),
        Question { deviations: options.deviations.unwrap_or_default(), perfect: options.perfect },
    );
    if (options.epsilon.is_some() || options.deviations.is_some() || options.perfect) && found != wanted {
        let hint = gapcert_hints::OTHER_QUESTION;
        return Err(Error::Usage(format!(
            "the certificate is about {found}, but the question is about {wanted}{hint}"
        )));
    }
    let work = options.max_work.unwrap_or_else(gapcert_check::default_work);
    let proved = gapcert_check::check(game, profiles, certificate, work).map_err(|failure| match failure {
        Failure::Rejected(rejection) => Error::Rejected(rejection),
        other => Error::Usage(format!("{other}{}", gapcert_hints::MORE_WORK)),
    })?;
    let finding = |claim: &Proved| Finding {
        value: reduced(&claim.value),
        value_error: reduced(&claim.value_error),
        gap: Enclosure { lower: reduced(&claim.lower), upper: reduced(&claim.upper) },
        worst: claim.worst.map(|(step, state)| Worst { step, state }),
    };
    Ok(Report::new(
        game,
        profiles,
        profiles.count(),
        proved.iter().map(finding).collect(),
        (found, options.epsilon.as_ref()),
    ))
}

/// Reads a certificate from a file, or from standard input if `path` is `-`. This does not check it.
pub fn load_certificate(path: impl AsRef<Path>) -> Result<Certificate, Error> {
    formats::load(path.as_ref(), |text| Ok(Certificate::from_json(text)?))
}

/// Writes a certificate, whole or not at all.
pub fn save_certificate(certificate: &Certificate, path: impl AsRef<Path>) -> Result<(), Error> {
    files::write(path.as_ref(), |out| certificate.write_json(out))
}
