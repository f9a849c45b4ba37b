//! A program written against the first release. It must keep compiling and running unchanged.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use gapcert::{
    AuditOptions, CertifyOptions, CheckOptions, Game, Objective, Profiles, Progress, Rational, ReadOptions, Verdict,
    audit, certify, check, load_certificate, load_game, load_profiles, parse_number, save_certificate, save_game,
    save_profiles,
};

/// One player pays 0 or 1, and has the list pay 1 with the chances 1/3 and 1. It writes its files to `folder`.
pub fn run(folder: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let reading = ReadOptions::default();
    let game = r#"{"players": [{"name": "solo", "actions": 2}], "layers": [[{"name": "only", "costs": [[0, 1]]}]]}"#;
    let game = Game::from_json(game, &reading)?;
    let list = r#"[{"layers": [[[["2/3", "1/3"]]]]}, {"layers": [[[[0, 1]]]]}]"#;
    let list = Profiles::from_json(&game, list, &reading)?;
    save_game(&game, folder.join("game.csv"))?;
    save_profiles(&game, &list, folder.join("list.json"))?;
    let game = load_game(folder.join("game.csv"), &reading)?;
    let list = load_profiles(&game, folder.join("list.json"), &reading)?;

    let mut options = CertifyOptions::default();
    (options.time_limit, options.memory_limit, options.threads) =
        (Some(Duration::from_secs(600)), Some(1 << 32), Some(1));
    options.progress = Some(Arc::new(|progress| {
        if let Progress::Enclosed { lower, upper, .. } = progress {
            assert!(lower <= upper);
        }
    }));
    let result = certify(&game, &list, &options)?;
    let (report, gap): (_, Rational) = (&result.report, parse_number("2/3")?);
    assert_eq!((report.exact, report.objective, report.horizon, report.profiles), (true, Objective::Costs, Some(1), 2));
    assert_eq!((&*report.players[0].name, &report.players[0].value, &report.gap.upper), ("solo", &gap, &gap));
    assert_eq!((result.limit, report.gap.verdict(&parse_number("1/2")?)), (None, Verdict::Refuted));

    save_certificate(&result.certificate, folder.join("cert.json"))?;
    let mut options = CheckOptions::default();
    options.epsilon = Some(gap);
    let checked = check(&game, &list, &load_certificate(folder.join("cert.json"))?, &options)?;
    assert_eq!(checked.verdict, Some(Verdict::Certified));

    let mut options = AuditOptions::default();
    options.at = vec![1];
    let first = &audit(&game, &list, &options)?[0];
    assert_eq!((first.profiles, &first.report.gap.lower), (1, &parse_number("1/3")?));
    Ok(())
}
