//! Writing a run's files: all of them or none, and never over an input.
//!
//! Each goes to a temporary name beside its place. Only when all are whole are they renamed.

use std::collections::HashSet;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::prelude::*;
use tempfile::TempPath;

use super::paths::{companion, folder_of, has_extension};
use crate::base::message::{Error, Result};

/// What a run makes: the suffix that stands in place of `def`, and the contents.
pub type Product = (&'static str, Vec<u8>);

/// A file's path and contents.
pub type File = (PathBuf, Vec<u8>);

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const TEMPORARY: &str = ".rowgate-tmp";

/// Writes `files`, gzipped where the name ends in `.gz`. They appear in the order given.
pub fn write(files: &[File], inputs: &[PathBuf]) -> Result<()> {
    refuse_inputs(files.iter().map(|(path, _)| path), inputs)?;
    files.iter().try_for_each(|(path, _)| require_file_name(path))?;
    let (streams, plain): (Vec<_>, Vec<_>) = files.iter().partition(|(path, _)| is_stream(path));
    let staged: Vec<_> = plain.par_iter().map(|(path, bytes)| stage(path, bytes)).collect();
    let staged = plain.iter().zip(staged).map(|((path, _), staged)| staged.map_err(failed(path)));
    let staged = staged.collect::<Result<Vec<_>>>()?;
    for (path, bytes) in streams {
        fs::write(path, bytes).map_err(failed(path))?;
    }
    for (temporary, path) in staged {
        temporary.persist(&path).map_err(|refusal| failed(&path)(refusal.error))?;
    }
    Ok(())
}

/// Finds, before the work, what would stop [`write`] from writing `outputs`.
pub fn check(outputs: &[PathBuf], inputs: &[PathBuf]) -> Result<()> {
    refuse_inputs(outputs, inputs)?;
    outputs.iter().try_for_each(|path| require_file_name(path))?;
    let mut folders = HashSet::new();
    for path in outputs.iter().filter(|path| !is_stream(path) && folders.insert(folder_of(path))) {
        let existing = folder_of(path).ancestors().find(|folder| folder.exists());
        tempfile::tempfile_in(existing.unwrap_or(Path::new("."))).map_err(failed(path))?;
    }
    Ok(())
}

/// Gives each product its path beside `def`.
pub fn beside(def: &Path, files: Vec<Product>) -> Vec<File> {
    files.into_iter().map(|(suffix, bytes)| (companion(def, suffix), bytes)).collect()
}

/// Removes the temporary files in `folder` whose names, without leading dots, pass `is_ours`.
pub fn remove_leftovers(folder: &Path, is_ours: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        if name
            .to_string_lossy()
            .trim_start_matches('.')
            .strip_suffix(TEMPORARY)
            .is_some_and(&is_ours)
        {
            // One that cannot be removed is only clutter.
            _ = fs::remove_file(entry.path());
        }
    }
}

pub fn refuse_inputs<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: &[PathBuf],
) -> Result<()> {
    let inputs: HashSet<_> = inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
    let is_input = |path: &&PathBuf| path.canonicalize().is_ok_and(|path| inputs.contains(&path));
    outputs.into_iter().find(is_input).map_or(Ok(()), |path| {
        Err(Error::new("output-is-input", format!("{} is also an input", path.display()))
            .with_help("choose another name for the output"))
    })
}

fn require_file_name(path: &Path) -> Result<()> {
    let shown = path.display();
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(Error::new("output-is-folder", format!("{shown} is a folder"))
            .with_help("give the name of a file to write"));
    }
    if path == Path::new("-") || (folder_of(path) == Path::new("/dev") && !is_stream(path)) {
        return Err(Error::new("output-is-stream", format!("cannot write {shown}"))
            .with_help("the output has companion files, so it must be an ordinary file"));
    }
    Ok(())
}

/// A device or a pipe, such as `/dev/stdout`, which a rename would destroy.
pub fn is_stream(path: &Path) -> bool {
    let names_an_open_file = path.starts_with("/dev/fd") || path == Path::new("/dev/stdout");
    names_an_open_file || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Writes a temporary file, and returns it with the place that it is to take.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<(TempPath, PathBuf)> {
    // A symbolic link stays one: the file that it points to is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = folder_of(&target);
    fs::create_dir_all(folder)?;
    let prefix = format!(".{}.", target.file_name().unwrap_or_default().display());
    // `create_new` gives the permissions of an ordinary file, unlike a private temporary one.
    let (mut file, temporary) = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(TEMPORARY)
        .make_in(folder, |path| fs::File::create_new(path))?
        .into_parts();
    if let Ok(old) = fs::metadata(&target) {
        file.set_permissions(old.permissions())?;
    }
    if has_extension(path, "gz") && !bytes.starts_with(&GZIP_MAGIC) {
        let mut encoder = GzEncoder::new(&mut file, Compression::fast());
        encoder.write_all(bytes)?;
        encoder.finish()?;
    } else {
        file.write_all(bytes)?;
    }
    // A network disk may not say that it is full until now.
    file.sync_data()?;
    Ok((temporary, target))
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| {
        let error = Error::new("write", format!("cannot write {}: {cause}", path.display()));
        match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                error.with_help("free some space; the old files are as they were")
            }
            _ => error,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_failure_leaves_every_old_file_and_nothing_new() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("out.def");
        fs::write(&old, "old").unwrap();
        let files = [(old.clone(), b"new".to_vec()), (old.join("inside.json"), Vec::new())];
        assert_eq!(write(&files, &[]).unwrap_err().code, "write");
        assert_eq!(fs::read_to_string(old).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_recognized_under_another_spelling() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in.def");
        fs::write(&input, "").unwrap();
        let refusal = check(&[folder.path().join("./in.def")], &[input]).unwrap_err();
        assert_eq!(refusal.code, "output-is-input");
    }
}
