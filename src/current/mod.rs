//! Which cell draws how much current, and when.

mod cell;
mod circuit;
mod clock;
mod compile;
mod expected;
mod order;
pub mod pulse;
mod recorded;
pub mod replay;
mod settle;
mod simulate;
mod stimulus;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::circuit::{Circuit, slice};
use self::pulse::Pulse;
pub use self::recorded::{Matched, Recording};
pub use self::simulate::Simulator;
use self::stimulus::Vectors;
pub use self::stimulus::{CurrentModel, CycleId, Stimulus};
use crate::base::ids::IdVec;
use crate::base::message::{Result, Warnings};
use crate::base::units::Watts;
use crate::design::library::{Library, View};
use crate::design::model::{Design, InstanceId};
use crate::design::technology::MasterId;
use crate::timing::Timer;

/// A design, compiled for the simulation of its supply currents.
pub struct Currents {
    circuit: Circuit,
    vectors: Vectors,
    /// The one cycle of the `expected` model.
    expected: Option<Vec<Pulse>>,
    matched: Option<Matched>,
    masters: IdVec<InstanceId, MasterId>,
    leakages: IdVec<MasterId, Watts>,
}

impl Currents {
    pub fn new(
        design: &Design,
        library: &Library,
        timer: &Timer,
        stimulus: &Stimulus,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let views = library.views(&design.tech);
        let circuit = compile::circuit(design, library, &views, timer, stimulus.clock_spread);
        let mut vectors = Vectors::random(&circuit, stimulus.activity);
        let recording = stimulus.recorded.as_ref();
        let matched = recording.map(|found| found.apply(design, &circuit, &mut vectors, warnings));
        let leakage =
            |view: &Option<_>| view.as_ref().map(|view: &View| library.cells[view.cell].leakage);
        let mut currents = Self {
            circuit,
            vectors,
            expected: None,
            matched: matched.transpose()?,
            masters: design.instances.iter().map(|instance| instance.master).collect(),
            leakages: views.iter().map(|view| leakage(view).unwrap_or_default()).collect(),
        };
        if stimulus.model == CurrentModel::Expected {
            let pulses = expected::pulses(&currents, timer);
            currents.circuit.span_ps = pulse::span(&pulses, currents.period_ps());
            currents.expected = Some(pulses);
        }
        Ok(currents)
    }

    /// Scratch space for one thread.
    pub fn simulator(&self) -> Simulator<'_> {
        Simulator::new(self)
    }

    /// How many different cycles there are, whatever the seed; `None` when they are random. An
    /// index beyond them wraps around. Recorded cycles come heaviest first.
    pub fn distinct_cycles(&self) -> Option<u32> {
        if self.expected.is_some() { Some(1) } else { self.vectors.recorded_cycles() }
    }

    /// Where pulses can fall.
    pub fn span_ps(&self) -> Range<f32> {
        self.circuit.span_ps.clone()
    }

    pub fn period_ps(&self) -> f32 {
        self.circuit.period_ps
    }

    /// What a cell and its quiet load add to its ground rail and its power rail.
    pub fn rail_capacitance_ff(&self, instance: InstanceId) -> [f32; 2] {
        [self.circuit.rail_capacitance_ff[instance]; 2]
    }

    /// Its Liberty figure, the mean over its states.
    pub fn leakage(&self, instance: InstanceId) -> Watts {
        self.leakages[self.masters[instance]]
    }

    /// Each input pin of a row cell: the row cell that drives it, its own cell and its capacitance.
    pub fn connections(&self) -> impl Iterator<Item = (Option<InstanceId>, InstanceId, f32)> {
        let Circuit { signals, sinks, pin_ff, .. } = &self.circuit;
        signals.iter().flat_map(|signal| {
            let pins = slice(sinks, &signal.sinks).iter().zip(slice(pin_ff, &signal.sinks));
            pins.map(|(sink, &ff)| (signal.driver, sink.instance, ff))
        })
    }

    /// How much of the design a SAIF file or a dump covers.
    pub fn matched(&self) -> Option<&Matched> {
        self.matched.as_ref()
    }
}
