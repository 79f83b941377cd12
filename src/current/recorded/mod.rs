//! Activity from a logic simulation: a SAIF file's counts, or a dump's cycles.
//!
//! Only inputs, register outputs and clocks are taken from it. The other nets are simulated, with
//! this layout's delays, so a recording of the RTL or one without delays serves too.

mod cycles;
mod matching;

use self::matching::Matches;
use super::circuit::{Circuit, RootKind};
use super::stimulus::{Odds, Vectors};
use crate::base::message::{Result, Warnings};
use crate::base::units::Quantity;
use crate::design::model::Design;
use crate::format::saif::{self, Counts, Saif};
use crate::format::source::Source;
use crate::format::waveform::{self, Dump};

#[derive(Debug)]
pub struct Recording {
    content: Content,
    scope: Option<String>,
}

#[derive(Debug)]
enum Content {
    Counts(Saif),
    Waves(Dump),
}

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
    pub fn saif(source: &Source, scope: Option<&str>) -> Result<Self> {
        Ok(Self { content: Content::Counts(saif::parse(source)?), scope: scope.map(str::to_owned) })
    }

    /// From the bytes of a VCD or FST file, gzipped or not. `name` is what messages show.
    pub fn dump(name: &str, bytes: Vec<u8>, scope: Option<&str>) -> Result<Self> {
        let content = Content::Waves(waveform::parse(name, bytes)?);
        Ok(Self { content, scope: scope.map(str::to_owned) })
    }

    pub(super) fn apply(
        &self,
        design: &Design,
        circuit: &Circuit,
        vectors: &mut Vectors,
        warnings: &mut Warnings,
    ) -> Result<Matched> {
        let scope = self.scope.as_deref();
        match &self.content {
            Content::Counts(saif) => {
                let matches = Matches::find(design, circuit, &saif.scopes, scope, warnings)?;
                let cycles = apply_counts(saif, &matches, circuit, vectors);
                Ok(Matched { cycles: cycles.round() as u64, ..matches.summary })
            }
            Content::Waves(dump) => {
                let matches = Matches::find(design, circuit, &dump.scopes, scope, warnings)?;
                let cycles;
                (vectors.recorded, cycles) = cycles::heaviest(dump, &matches, circuit)?;
                Ok(Matched { cycles, ..matches.summary })
            }
        }
    }
}

/// Gives the number of cycles: that of the busiest clock, since the simulation may have run at
/// another period than the SDC's.
fn apply_counts(
    saif: &Saif,
    matches: &Matches<Counts>,
    circuit: &Circuit,
    vectors: &mut Vectors,
) -> f64 {
    let clocks = matches.roots(circuit).filter(|(_, root, _)| root.kind == RootKind::Clock);
    let counted = clocks.map(|(.., counts)| counts.toggles / 2.0).fold(0.0, f64::max);
    let timed = saif.duration.pico() / f64::from(circuit.period_ps);
    let cycles = if counted >= 1.0 { counted } else { timed };
    for (at, root, Counts { low, high, toggles }) in matches.roots(circuit) {
        if low + high > 0.0 {
            let high = if root.inverted { low } else { high } / (low + high);
            vectors.odds[at] = match root.kind {
                RootKind::Clock => Odds::new(0.5, toggles / 2.0 / cycles),
                _ => Odds::new(high, toggles / cycles),
            };
        }
    }
    cycles
}
