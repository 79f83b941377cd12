//! A gated layout with its network and the evaluator's figures. Reports, pages and decks all draw
//! on this, whether the layout was just made or read from a file.

use std::sync::OnceLock;

use super::circuit::Circuit;
use super::evaluator::Evaluator;
use super::reduce::Reduced;
use super::sample::Sample;
use super::summit::Summit;
use crate::base::geometry::Point;
use crate::base::units::Volts;
use crate::design::gated::Gated;
use crate::design::grid::PowerGrid;
use crate::design::model::Design;
use crate::design::switches::SwitchCell;

/// A design with some rails gated, ready to be evaluated.
pub struct Model {
    pub design: Design,
    pub grid: PowerGrid,
    pub supply: Volts,
    pub evaluator: Evaluator,
}

pub struct Measurement {
    pub model: Model,
    pub gated: Gated,
    /// The cell of each of `gated.switches`.
    pub cells: Vec<SwitchCell>,
    /// Its switches are those of `gated`, in their order and with no via or feeder in them.
    pub circuit: Circuit,
    pub reduced: Reduced,
    /// The true supply's wires from the straps to the switches.
    pub feeders: Vec<[Point; 2]>,
    pub sample: Sample,
    /// Kept by [`Self::summit`], since the report and the network deck both ask.
    pub summit: OnceLock<Summit>,
}

impl Measurement {
    pub fn summit(&self) -> Summit {
        let (evaluator, sample) = (&self.model.evaluator, &self.sample);
        *self
            .summit
            .get_or_init(|| Summit::of(evaluator, &self.reduced, &sample.cycles, &sample.peaks))
    }

    pub fn reference_summit(&self) -> Summit {
        let (evaluator, sample) = (&self.model.evaluator, &self.sample);
        let circuit = evaluator.reduced_reference();
        Summit::of(evaluator, &circuit, &sample.cycles, &sample.reference.peaks)
    }
}
