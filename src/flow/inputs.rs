//! Reading a run's files: the libraries that designs share, and each design's own.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::paths::{companion, has_extension};
use super::settings::editors::retyped;
use super::settings::{DesignFiles, LibraryFiles, Settings};
use crate::base::message::{Error, Result, Warnings};
use crate::design::library::Library;
use crate::design::profile::Profile;
use crate::format::lef::{self, Lef};
use crate::format::source::Source;

pub struct Libraries {
    pub lefs: Vec<Lef>,
    pub library: Library,
    /// From `--tech`.
    pub profile: Option<Source>,
    /// From reading them. Each design's report repeats these.
    pub warnings: Warnings,
}

/// One design's own inputs.
pub struct Job {
    pub def: Source,
    /// The cells that an earlier run generated, found beside the DEF.
    pub generated_cells: Option<Lef>,
    pub sdc: Option<Source>,
    pub recording: Option<Recording>,
    pub upf: Option<Source>,
    /// The library's transistor netlists. These and the models are named by absolute path.
    pub spice_cells: Vec<Source>,
    pub spice_models: Vec<Source>,
}

/// Activity that a logic simulator recorded.
pub enum Recording {
    Saif(Source),
    /// VCD or FST, as the file has it: possibly gzipped.
    Waveform {
        name: String,
        bytes: Vec<u8>,
    },
}

impl Libraries {
    pub fn read(files: &LibraryFiles) -> Result<Self> {
        files.require()?;
        let mut warnings = Warnings::default();
        let (lefs, library) = rayon::join(
            || read_lefs(&files.lef),
            || {
                let sources = read_each(&files.lib, read_source)?;
                Library::read(&sources.iter().collect::<Vec<_>>(), &mut warnings)
            },
        );
        let profile = files.tech.as_deref().map(read_profile).transpose()?;
        Ok(Self { lefs: lefs?, library: library?, profile, warnings })
    }
}

impl Job {
    pub fn read(def: &Path, files: &DesignFiles) -> Result<Self> {
        let read_if_given = |path: &Option<PathBuf>| path.as_deref().map(read_source).transpose();
        let read_absolute = |path: &Path| read_source(&path.canonicalize().unwrap_or(path.into()));
        let recording = match &files.vcd {
            Some(path) => Some(Recording::Waveform {
                name: path.display().to_string(),
                bytes: read_bytes(path)?,
            }),
            None => read_if_given(&files.saif)?.map(Recording::Saif),
        };
        Ok(Self {
            sdc: read_if_given(&files.sdc)?,
            recording,
            upf: read_if_given(&files.upf)?,
            spice_cells: read_each(&files.spice_cells, read_absolute)?,
            spice_models: read_each(&files.spice_models, read_absolute)?,
            ..Self::read_layout(def)?
        })
    }

    /// Only the DEF and the generated cells beside it.
    pub fn read_layout(def: &Path) -> Result<Self> {
        Ok(Self {
            def: read_source(def)?,
            generated_cells: generated_cells_of(def).as_deref().map(read_lef).transpose()?,
            sdc: None,
            recording: None,
            upf: None,
            spice_cells: Vec::new(),
            spice_models: Vec::new(),
        })
    }

    /// Every LEF to link this design with.
    pub fn lefs<'a>(&'a self, shared: &'a [Lef]) -> Vec<&'a Lef> {
        shared.iter().chain(&self.generated_cells).collect()
    }
}

impl LibraryFiles {
    pub fn require(&self) -> Result<()> {
        let (flag, what) = match (self.lef.is_empty(), self.lib.is_empty()) {
            (true, _) => ("lef", "the technology's and the cells' LEF files"),
            (_, true) => ("lib", "the cells' Liberty files"),
            _ => return Ok(()),
        };
        Err(Error::new("usage", format!("--{flag} is missing"))
            .with_help(format!("give {what}, as flags or as `{flag}` in a --config file")))
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        let profile = self.tech.iter().filter(|path| names_a_profile_file(path));
        self.lef.iter().chain(&self.lib).chain(profile).cloned().collect()
    }
}

impl Settings {
    /// Every file that a run on `def` reads.
    pub fn input_paths(&self, def: &Path) -> Vec<PathBuf> {
        let DesignFiles { sdc, saif, vcd, upf, spice_cells, spice_models } = &self.files;
        let mut paths = vec![def.to_owned()];
        paths.extend(generated_cells_of(def));
        paths.extend(self.libraries.paths());
        paths.extend([sdc, saif, vcd, upf].into_iter().flatten().cloned());
        paths.extend(spice_cells.iter().chain(spice_models).cloned());
        paths
    }

    /// The files that `insert` is sure to write.
    pub fn output_paths(&self, def: &Path) -> Vec<PathBuf> {
        let emitted = self.emit.iter().map(|kind| kind.suffix());
        let suffixes = ["def", "json", "html"].into_iter().chain(emitted);
        suffixes.map(|suffix| companion(def, suffix)).collect()
    }
}

/// `path` itself, or if it is a folder the `wanted` files in it, by name.
pub fn files_at(path: &Path, what: &str, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = fs::read_dir(path).map_err(|cause| unreadable(path, &cause))?.flatten();
    let visible = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut files: Vec<_> = visible.map(|entry| entry.path()).filter(|file| wanted(file)).collect();
    if files.is_empty() {
        return Err(Error::new("read", format!("{} holds no {what}", path.display())));
    }
    files.sort();
    Ok(files)
}

pub fn read_lefs(paths: &[PathBuf]) -> Result<Vec<Lef>> {
    read_each(paths, read_lef)
}

pub fn read_source(path: &Path) -> Result<Source> {
    Source::decode(path.display().to_string(), read_bytes(path)?)
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|cause| unreadable(path, &cause))
}

pub fn unreadable(path: &Path, cause: &std::io::Error) -> Error {
    let error = Error::new("read", format!("cannot read {}: {cause}", path.display()));
    let zipped = path.with_added_extension("gz");
    if cause.kind() == ErrorKind::NotFound && zipped.is_file() {
        return error.with_help(format!("did you mean {}?", zipped.display()));
    }
    error
}

/// Whether a value of `--tech` is a path and not a built-in name.
pub fn names_a_profile_file(tech: &Path) -> bool {
    has_extension(tech, "toml") || has_extension(tech, "gz") || tech.components().count() > 1
}

fn read_profile(tech: &Path) -> Result<Source> {
    if names_a_profile_file(tech) {
        return read_source(tech).map(retyped);
    }
    let name = tech.to_string_lossy();
    Profile::built_in(&name).ok_or_else(|| {
        let names = Profile::built_in_names().collect::<Vec<_>>().join(", ");
        Error::new("profile-name", format!("there is no built-in profile `{name}`"))
            .with_help(format!("give a .toml file, or one of {names}"))
    })
}

fn generated_cells_of(def: &Path) -> Option<PathBuf> {
    Some(companion(def, "cells.lef")).filter(|path| path.is_file())
}

fn read_lef(path: &Path) -> Result<Lef> {
    lef::parse(&read_source(path)?)
}

/// Reads in parallel, and a file that is named twice only once. The first error in order wins.
fn read_each<T: Send>(
    paths: &[PathBuf],
    read: impl Fn(&Path) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut distinct = indexmap::IndexMap::new();
    for path in paths {
        distinct.entry(path.canonicalize().unwrap_or_else(|_| path.clone())).or_insert(path);
    }
    let paths: Vec<_> = distinct.into_values().collect();
    paths.par_iter().map(|path| read(path)).collect::<Vec<_>>().into_iter().collect()
}
