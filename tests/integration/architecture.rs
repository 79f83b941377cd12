//! The rule of `docs/architecture.md` that modules import one way.

use std::fs;
use std::path::{Path, PathBuf};

const ARCHITECTURE: &str = include_str!("../../docs/architecture.md");

/// The modules of the page's first table, from the top.
fn modules() -> Vec<&'static str> {
    let lines = ARCHITECTURE.lines().skip_while(|line| !line.starts_with("| Module |"));
    let rows = lines.take_while(|line| line.starts_with('|'));
    rows.filter_map(|row| row.split('`').nth(1)).collect()
}

/// Tests are left out, as they may use any module to make their input.
fn sources(path: PathBuf) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|name| name == "tests") {
        Vec::new()
    } else if path.is_dir() {
        fs::read_dir(path).unwrap().flat_map(|entry| sources(entry.unwrap().path())).collect()
    } else {
        vec![path]
    }
}

/// The first name of each path from `crate::`, in braces or not.
fn imports(code: &str) -> impl Iterator<Item = &str> {
    let paths = code.split("crate::").skip(1).flat_map(|rest| {
        let mut depth = 0;
        let starts_a_path = move |c| {
            depth += i32::from(c == '{') - i32::from(c == '}');
            depth == 1 && matches!(c, '{' | ',')
        };
        let end = if rest.starts_with('{') { rest.find(';') } else { rest.find(':') };
        rest[..end.unwrap_or(rest.len())].split(starts_a_path)
    });
    paths.filter_map(|path| path.trim_start().split(|c: char| !c.is_alphanumeric()).next())
}

#[test]
fn imports_are_found_in_every_spelling() {
    let code = "use crate::base::{a, b}; use crate::{emit::{c, d}, layout}; crate::flow::run();";
    let found: Vec<_> = imports(code).filter(|name| !name.is_empty()).collect();
    assert_eq!(found, ["base", "emit", "layout", "flow"]);
}

#[test]
fn no_module_uses_one_below_it() {
    let (modules, root) = (modules(), Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let folders = fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path());
    for folder in folders.filter(|path| path.is_dir()) {
        let rank = modules.iter().position(|module| folder.ends_with(module));
        let rank = rank.unwrap_or_else(|| panic!("{} is not in the table", folder.display()));
        for file in sources(folder) {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let below = imports(code).find(|name| modules[rank + 1..].contains(name));
            assert_eq!(below, None, "in {}", file.display());
        }
    }
}
