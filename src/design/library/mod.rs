//! What the Liberty files say of each cell, in picoseconds, femtofarads, femtojoules and volts.

mod cell;
mod function;
mod read;
mod table;
mod views;

use rustc_hash::FxHashMap;

pub use self::cell::*;
pub use self::function::Function;
pub use self::table::Table;
pub use self::views::{View, Views};
use crate::base::ids::{IdVec, ids};
use crate::base::units::Volts;

ids!(
    CellId,
    /// A pin among its Liberty cell's.
    CellPinId,
);

/// The cells of all the Liberty files of a run.
#[derive(Clone, Debug, Default)]
pub struct Library {
    pub cells: IdVec<CellId, Cell>,
    by_name: FxHashMap<String, CellId>,
    supply: Volts,
    units: Units,
}

/// What one unit of a Liberty file stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    pub time_ps: f64,
    pub capacitance_ff: f64,
    pub voltage_v: f64,
    pub current_ma: f64,
    pub resistance_kohm: f64,
    pub leakage_w: f64,
}

impl Default for Units {
    fn default() -> Self {
        Self {
            time_ps: 1e3,
            capacitance_ff: 1e3,
            voltage_v: 1.0,
            current_ma: 1.0,
            resistance_kohm: 1.0,
            leakage_w: 1e-9,
        }
    }
}

impl Library {
    /// The voltage that most cells run on.
    pub fn supply(&self) -> Volts {
        self.supply
    }

    /// Those of the first file, which are also the units of an SDC file.
    pub fn units(&self) -> Units {
        self.units
    }

    pub fn cell_named(&self, name: &str) -> Option<&Cell> {
        self.by_name.get(name).map(|&id| &self.cells[id])
    }
}
