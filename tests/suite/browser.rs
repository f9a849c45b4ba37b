//! The audit's page, as headless Chromium shows it.

use std::process::Command;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// The page may run no script, so this one frames it, works its switch, and replaces itself with what it saw.
const PROBE: &str = r#"<!DOCTYPE html><meta charset="utf-8"><iframe src="audit.html" width="1200"></iframe><script>
onload = () => {
  const page = frames[0].document;
  const shown = kind => [...page.querySelectorAll(`.${kind} svg`)].filter(svg => svg.getBoundingClientRect().width > 200).length;
  const before = [shown("linear"), shown("logarithmic")];
  page.querySelectorAll("label").forEach(label => label.click());
  const texts = selector => [...page.querySelectorAll(selector)].map(element => element.textContent.trim());
  document.body.textContent = encodeURIComponent(JSON.stringify({
    before, after: [shown("linear"), shown("logarithmic")], labels: texts("svg text"), cells: texts("td"),
    injected: page.querySelectorAll("script, img, b").length,
    requests: frames[0].performance.getEntriesByType("resource").length,
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  }));
};
</script>"#;

fn percent_decoded(text: &str) -> Vec<u8> {
    let mut parts = text.split('%');
    let first = parts.next().unwrap().bytes();
    let escaped = |part: &'_ str| [&[u8::from_str_radix(&part[..2], 16).unwrap()], &part.as_bytes()[2..]].concat();
    first.chain(parts.flat_map(escaped)).collect()
}

#[cfg(unix)]
#[test]
#[ignore = "needs chromium on the PATH"]
fn the_page_shows_its_pictures_switches_its_axes_and_keeps_names_as_text() {
    use std::os::unix::fs::MetadataExt;

    let (sandbox, name) = (Sandbox::new(), "<b>&<img src=x>");
    let game = json!({"name": name, "players": [{"name": name, "actions": 2}], "layers": [[{"name": "s", "costs": [[0, 1]]}]]});
    let run = [1, 0, 0, 0].map(|action| json!({"layers": [[[[1 - action, action]]]]}));
    sandbox.write("game.json", game.to_string()).write("run.json", json!(run).to_string()).write("probe.html", PROBE);
    sandbox.run("audit game.json run.json run.json --html audit.html").exits(0);

    let is_root = sandbox.path("game.json").metadata().unwrap().uid() == 0;
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update", "--allow-file-access-from-files"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", sandbox.path("browser").display()))
        .args(["--dump-dom", &format!("file://{}", sandbox.path("probe.html").display())])
        .output()
        .unwrap();
    let dom = String::from_utf8(output.stdout).unwrap();
    let body = dom.split("<body>").nth(1).and_then(|rest| rest.split('<').next()).expect(&dom);
    let seen: Value = serde_json::from_slice(&percent_decoded(body)).expect(&dom);

    let pictures = seen["before"][0].as_u64().unwrap();
    assert!(pictures >= 2, "{seen}");
    assert_eq!([&seen["before"], &seen["after"]], [&json!([pictures, 0]), &json!([0, pictures])]);
    let has = |list: &str, part: &str| {
        seen[list].as_array().unwrap().iter().any(|text| text.as_str().unwrap().contains(part))
    };
    assert!(has("labels", name) && has("labels", "episodes") && has("cells", "0.25"), "{seen}");
    assert_eq!([&seen["injected"], &seen["requests"], &seen["overflows"]], [&json!(0), &json!(0), &json!(false)]);
}
