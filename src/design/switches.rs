//! The cells that gate a supply or recycle its charge.

use super::technology::{Polarity, Technology};
use crate::base::geometry::Point;
use crate::base::ids::{IdVec, ids};
use crate::base::units::{Amps, Farads, Microns, Ohms, Seconds};

ids!(SwitchCellId, RecyclerCellId);

#[derive(Clone, Debug, Default)]
pub struct SwitchFamily {
    /// By polarity, then by ascending width.
    pub switches: IdVec<SwitchCellId, SwitchCell>,
    /// By ascending width.
    pub recyclers: IdVec<RecyclerCellId, RecyclerCell>,
}

impl SwitchFamily {
    /// The family with its sizes in the database units of `tech`, which holds its masters.
    pub fn fitted_to(mut self, tech: &Technology) -> Self {
        let switches = self.switches.iter_mut().map(|cell| (&cell.master, &mut cell.size));
        let recyclers = self.recyclers.iter_mut().map(|cell| (&cell.master, &mut cell.size));
        for (name, size) in switches.chain(recyclers) {
            if let Some(master) = tech.master_named(name) {
                *size = tech.masters[master].size;
            }
        }
        self
    }

    /// The footers or the headers, by ascending width.
    pub fn of(&self, polarity: Polarity) -> impl Iterator<Item = (SwitchCellId, &SwitchCell)> {
        self.switches.entries().filter(move |(_, cell)| cell.polarity == polarity)
    }
}

#[derive(Clone, Debug)]
pub struct SwitchCell {
    pub master: String,
    /// `Ground` for a footer, `Power` for a header.
    pub polarity: Polarity,
    /// Of the transistor.
    pub width: Microns,
    /// Of the cell.
    pub size: Point,
    pub resistance: Ohms,
    /// With the full supply across it.
    pub saturation_current: Amps,
    pub off_current: Amps,
    /// Of its control buffer, which stays powered.
    pub control_leakage: Amps,
    pub gate_capacitance: Farads,
    pub drain_capacitance: Farads,
    /// From its control input to its control output.
    pub control_delay: Seconds,
    pub true_pin: String,
    pub virtual_pin: String,
    pub control_in: String,
    pub control_out: Option<String>,
}

/// A pass device between the virtual ground and the virtual power rail of its row.
#[derive(Clone, Debug)]
pub struct RecyclerCell {
    pub master: String,
    pub width: Microns,
    pub size: Point,
    /// While it shares charge, near half the supply.
    pub resistance: Ohms,
    pub off_current: Amps,
    pub gate_capacitance: Farads,
    pub drain_capacitance: Farads,
    /// Its ground pin and its power pin.
    pub rail_pins: [String; 2],
    pub control_in: String,
}
