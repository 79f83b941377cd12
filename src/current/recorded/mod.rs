//! Activity from a logic simulation: a SAIF file's counts, or a dump's cycles.

use super::circuit::Circuit;
use super::stimulus::Vectors;
use crate::base::message::{Result, Warnings};
use crate::design::model::Design;
use crate::format::source::Source;

#[derive(Debug)]
pub struct Recording {}

/// How much of a design a recording covers.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Matched {
    /// The design's place in the recording, with `/` between levels.
    pub scope: String,
    pub nets: usize,
    pub nets_matched: usize,
    /// Inputs and register outputs, from which all other nets are simulated.
    pub sources: usize,
    pub sources_matched: usize,
    /// The clock cycles that the recording spans.
    pub cycles: u64,
}

impl Recording {
    /// Without a `scope`, the one that matches the most nets is taken.
    pub fn saif(_source: &Source, _scope: Option<&str>) -> Result<Self> {
        todo!()
    }

    /// From the bytes of a VCD or FST file, gzipped or not. `name` is what messages show.
    pub fn dump(_name: &str, _bytes: Vec<u8>, _scope: Option<&str>) -> Result<Self> {
        todo!()
    }

    pub(super) fn apply(
        &self,
        _: &Design,
        _: &Circuit,
        _: &mut Vectors,
        _: &mut Warnings,
    ) -> Result<Matched> {
        todo!()
    }
}
