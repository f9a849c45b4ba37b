//! The library's modules use only what stands before them, as `docs/architecture.md` draws it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Modules of one row do not use each other.
const ROWS: [&str; 12] = [
    "text limit",
    "error",
    "numbers files threads arithmetic",
    "outcome formats cost_scale truncation",
    "verify solve",
    "explain learn reduce response thin",
    "audit",
    "experiments",
    "report",
    "cli",
    "internal",
    "lib main",
];

fn entries(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().to_str().unwrap().into()
}

/// The code of a file or a folder, without comments and unit tests.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return entries(path).iter().map(|entry| code(entry)).collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.lines().take_while(|line| !line.starts_with("#[cfg(test") && !line.starts_with("#[cfg(all(test"));
    lines.map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

/// The first names of the paths that start with `prefix`.
fn used(code: &str, prefix: &str) -> BTreeSet<String> {
    let name =
        |path: &str| path.trim().chars().take_while(|letter| letter.is_alphanumeric() || *letter == '_').collect();
    let names = |rest: &str| match rest.strip_prefix('{') {
        Some(group) => group.split('}').next().unwrap().split(',').map(name).collect(),
        None => vec![name(rest)],
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

#[test]
fn each_module_uses_only_earlier_rows() {
    let row = |name: &str| ROWS.iter().position(|row| row.split(' ').any(|module| module == name));
    for module in entries(Path::new("src")) {
        let own = row(&stem(&module)).unwrap_or_else(|| panic!("{module:?} has no row"));
        for name in used(&code(&module), "crate::").into_iter().filter(|name| *name != stem(&module)) {
            assert!(row(&name).is_none_or(|other| other < own), "{module:?} uses {name}");
        }
    }
}

#[test]
fn what_check_prints_uses_none_of_the_solvers_arithmetic() {
    for path in ["cli/check.rs", "verify.rs", "outcome", "numbers", "report/gap.rs", "report/repairs.rs"] {
        let used = used(&code(&Path::new("src").join(path)), "crate::");
        assert!(!used.contains("arithmetic") && !used.contains("solve"), "{path} uses {used:?}");
    }
}

#[test]
fn no_parts_of_the_solver_or_the_reductions_import_each_other() {
    for folder in [
        "solve",
        "solve/problem",
        "solve/exact",
        "solve/enclosure",
        "solve/estimate",
        "solve/estimate/pairs",
        "solve/grid",
        "reduce",
    ] {
        let absolute = format!("crate::{}::", folder.replace('/', "::"));
        let mut left: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for part in entries(&Path::new("src").join(folder)) {
            let (code, own) = (code(&part), stem(&part));
            let siblings = if part.is_dir() { self::code(&part.join("mod.rs")) } else { code.clone() };
            let mut names = &used(&code, &absolute) | &used(&siblings, "super::");
            names.remove(&own);
            left.insert(own, names);
        }
        while let Some(leaf) = left.keys().find(|part| left[*part].iter().all(|name| !left.contains_key(name))) {
            left.remove(&leaf.clone());
        }
        assert!(left.is_empty(), "in {folder}, these are in a cycle or use one: {:?}", left.keys());
    }
}
