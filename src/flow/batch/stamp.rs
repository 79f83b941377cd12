//! Telling when a design's results are up to date: by contents, never by times.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::base::message::Result;
use crate::emit::summary::Entry;
use crate::flow::inputs::read_bytes;
use crate::flow::outputs::{File, Product};
use crate::flow::paths::companion;
use crate::flow::settings::Settings;

/// A hidden file beside a design's results that says what they came from.
#[derive(Serialize, Deserialize)]
pub struct Stamp {
    fingerprint: String,
    /// Each result's suffix and digest.
    results: Vec<(String, String)>,
    entry: Entry,
}

impl Stamp {
    /// The entry of the results at `def`, if they are whole and came from `fingerprint`.
    pub fn up_to_date(def: &Path, fingerprint: &str) -> Option<Entry> {
        let stamp: Self = serde_json::from_slice(&fs::read(path(def)).ok()?).ok()?;
        let is_intact = |(suffix, expected): &(String, String)| {
            fs::read(companion(def, suffix)).is_ok_and(|bytes| digest(&bytes) == *expected)
        };
        (stamp.fingerprint == fingerprint && stamp.results.iter().all(is_intact))
            .then_some(stamp.entry)
    }

    pub fn file(def: &Path, fingerprint: String, results: &[Product], entry: &Entry) -> File {
        let results = results.iter().map(|(suffix, bytes)| (suffix.to_string(), digest(bytes)));
        let stamp = Self { fingerprint, results: results.collect(), entry: entry.clone() };
        (path(def), serde_json::to_vec(&stamp).expect("a stamp has only text keys"))
    }
}

fn path(def: &Path) -> PathBuf {
    def.with_file_name(format!(".{}.stamp", def.file_name().unwrap_or_default().display()))
}

/// Digests of everything that a result depends on.
pub struct Fingerprints {
    /// Another build may give other results under the same version.
    program: String,
    /// So that shared libraries are read for this only once.
    files: Mutex<HashMap<PathBuf, String>>,
}

impl Fingerprints {
    pub fn new() -> Self {
        let binary = std::env::current_exe().and_then(fs::read);
        let program = digest(&binary.unwrap_or_else(|_| env!("CARGO_PKG_VERSION").into()));
        Self { program, files: Mutex::default() }
    }

    pub fn of(&self, settings: &Settings, inputs: &[PathBuf]) -> Result<String> {
        let mut all = format!("{} {settings:?}", self.program);
        for path in inputs {
            let known = self.files.lock().unwrap().get(path).cloned();
            let contents = known.map_or_else(|| read_bytes(path).map(|b| digest(&b)), Ok)?;
            all += &contents;
            self.files.lock().unwrap().insert(path.clone(), contents);
        }
        Ok(digest(all.as_bytes()))
    }
}

pub fn digest(bytes: &[u8]) -> String {
    format!("{:032x}", XxHash3_128::oneshot(bytes))
}
