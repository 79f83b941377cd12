//! File names: how a DEF and its companions are named after each other.

use std::path::{Path, PathBuf};

/// The path of `def` with `suffix` in place of `def` or `def.gz`.
pub fn companion(def: &Path, suffix: &str) -> PathBuf {
    if suffix == "def" { def.to_owned() } else { stem(def).with_added_extension(suffix) }
}

/// `path` without `.def` or `.def.gz`.
pub fn stem(path: &Path) -> PathBuf {
    without(&without(path, "gz"), "def")
}

pub fn without(path: &Path, extension: &str) -> PathBuf {
    if has_extension(path, extension) { path.with_extension("") } else { path.to_owned() }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn companions_replace_only_the_def_extension() {
        let report = |def: &str| companion(Path::new(def), "json");
        assert_eq!(report("a/out.def"), Path::new("a/out.json"));
        assert_eq!(report("out.DEF.gz"), Path::new("out.json"));
        assert_eq!(report("out.v2.def"), Path::new("out.v2.json"));
        assert_eq!(report("out.v2"), Path::new("out.v2.json"));
        assert_eq!(companion(Path::new("out.def.gz"), "def"), Path::new("out.def.gz"));
    }
}
