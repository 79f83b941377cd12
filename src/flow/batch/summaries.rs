//! A batch's summary files, and joining those of its shards.

use std::path::{Path, PathBuf};

use crate::base::message::{Error, Result};
use crate::emit::summary::{Part, Shard, Summary, index, junit, table};
use crate::flow::differences::read_json;
use crate::flow::inputs::files_at;
use crate::flow::outputs::File;
use crate::flow::paths::folder_of;

/// Names that a design's results must not take.
pub const RESERVED_NAMES: [&str; 2] = ["summary", "index"];

/// A shard writes only JSON, under a name of its own, so that all can share a folder.
pub fn files(summary: &Summary, folder: &Path, junit: Option<&Path>) -> Vec<File> {
    let texts = match &summary.part {
        Some(Part { shard: Shard { index, count }, .. }) => {
            vec![(format!("summary.{index}-of-{count}.json"), summary.json())]
        }
        None => vec![
            ("summary.json".into(), summary.json()),
            ("summary.csv".into(), table::csv(summary)),
            ("index.html".into(), index::render(summary)),
        ],
    };
    let files = texts.into_iter().map(|(name, text)| (folder.join(name), text));
    let junit = junit.map(|path| (path.to_owned(), junit::render(summary)));
    files.chain(junit).map(|(path, text)| (path, text.into_bytes())).collect()
}

/// The whole batch's summary, with the folder of the first shard's.
pub fn merge(paths: &[PathBuf]) -> Result<(Summary, PathBuf)> {
    let mut shards = Vec::new();
    for path in paths {
        for file in files_at(path, "shard summaries", is_shard_summary)? {
            let Summary { part: Some(part), designs, .. } = read_json(&file)? else {
                return Err(mismatch(format!("{} is not the summary of a shard", file.display())));
            };
            shards.push((file, part, designs));
        }
    }
    check_complete(
        &shards.iter().map(|(file, part, _)| (file.as_path(), part)).collect::<Vec<_>>(),
    )?;
    let folder = folder_of(&shards[0].0).to_owned();
    Ok((Summary::new(None, shards.into_iter().flat_map(|shard| shard.2).collect()), folder))
}

fn is_shard_summary(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("summary.") && name.contains("-of-") && name.ends_with(".json")
}

/// Whether these are all the shards of one batch, each once.
fn check_complete(shards: &[(&Path, &Part)]) -> Result<()> {
    let (first_file, first) = shards[0];
    let mut files = std::collections::BTreeMap::new();
    for &(file, part) in shards {
        if (&part.batch, part.shard.count) != (&first.batch, first.shard.count) {
            let [file, first] = [file, first_file].map(Path::display);
            return Err(mismatch(format!("{first} and {file} are shards of different batches"))
                .with_help("remove the summaries of the older one"));
        }
        if let Some(other) = files.insert(part.shard.index, file) {
            let [file, other] = [file, other].map(Path::display);
            return Err(mismatch(format!("{other} and {file} are the same shard")));
        }
    }
    let count = first.shard.count;
    match (1..=count).find(|index| !files.contains_key(index)) {
        Some(index) => Err(mismatch(format!("shard {index}/{count} is missing"))
            .with_help(format!("{} of {count} are here; run the rest", files.len()))),
        None => Ok(()),
    }
}

fn mismatch(message: String) -> Error {
    Error::new("shards", message)
}
