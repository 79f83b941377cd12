//! Stored results that new ones must match.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::differences;
use super::inputs::read_bytes;
use super::outputs;
use super::paths::{companion, folder_of};
use super::settings::quantity::share;
use crate::base::message::{Error, Result};

#[derive(Args)]
pub struct Golden {
    /// Compare each DEF and report with those of the same name in this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    golden: Option<PathBuf>,

    /// Store the results in the --golden folder, in place of comparing them
    #[arg(long, requires = "golden")]
    bless: bool,

    #[command(flatten)]
    tolerance: Tolerance,
}

#[derive(Args)]
pub struct Tolerance {
    /// How far a figure of the report may move and be no difference
    #[arg(long, value_name = "SHARE", default_value = "1%", value_parser = share)]
    pub tolerance: f64,
}

impl Golden {
    /// Refuses to compare the result `def` with itself, or to store it over an input.
    pub fn check_apart_from(&self, def: &Path, inputs: &[PathBuf]) -> Result<()> {
        let Some(folder) = &self.golden else { return Ok(()) };
        let resolved =
            |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        if resolved(folder) == resolved(folder_of(def)) {
            return Err(Error::new("usage", "the results would be their own golden files")
                .with_help("give --golden and --output different folders"));
        }
        if self.bless { outputs::check(&stored(folder, def), inputs) } else { Ok(()) }
    }

    /// How the result `def` and its report differ from the stored ones. Blessing stores them.
    pub fn judge(&self, def: &Path, inputs: &[PathBuf]) -> Result<Vec<String>> {
        let Some(folder) = &self.golden else { return Ok(Vec::new()) };
        let stored = stored(folder, def);
        if self.bless {
            let [stored_def, stored_report] = stored;
            let report = read_bytes(&companion(def, "json"))?;
            outputs::write(&[(stored_def, read_bytes(def)?), (stored_report, report)], inputs)?;
            return Ok(Vec::new());
        }
        if let Some(missing) = stored.iter().find(|path| !path.is_file()) {
            return Ok(vec![format!("{} is missing; --bless stores it", missing.display())]);
        }
        let differences = differences::between(&stored[0], def, self.tolerance.tolerance);
        Ok(differences.unwrap_or_else(|error| vec![format!("cannot compare: {error}")]))
    }
}

/// The golden DEF and report of the result `def`. A DEF that is stored gzipped stays so.
fn stored(folder: &Path, def: &Path) -> [PathBuf; 2] {
    let plain = folder.join(def.file_name().unwrap_or_default());
    let zipped = plain.with_added_extension("gz");
    let report = companion(&plain, "json");
    [if !plain.exists() && zipped.exists() { zipped } else { plain }, report]
}
