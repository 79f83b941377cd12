//! Which Liberty cell and pins stand for each LEF master and its pins.

use rustc_hash::FxHashMap;

use super::{Cell, CellId, CellPinId, Library, PinDirection};
use crate::base::ids::IdVec;
use crate::design::technology::{Master, MasterId, PinId, Technology};

/// `None` for a master that no Liberty file has.
pub type Views = IdVec<MasterId, Option<View>>;

/// A master's Liberty cell, with the pins paired both ways.
#[derive(Clone, Debug)]
pub struct View {
    pub cell: CellId,
    pub cell_pins: IdVec<PinId, Option<CellPinId>>,
    pub master_pins: IdVec<CellPinId, Option<PinId>>,
}

impl Library {
    pub fn views(&self, tech: &Technology) -> Views {
        let view = |master: &Master| {
            let &cell = self.by_name.get(&master.name)?;
            Some(View::new(master, cell, &self.cells[cell]))
        };
        tech.masters.iter().map(view).collect()
    }
}

impl View {
    fn new(master: &Master, id: CellId, cell: &Cell) -> Self {
        let external =
            cell.pins.entries().filter(|(_, pin)| pin.direction != PinDirection::Internal);
        let named: FxHashMap<_, _> = external.map(|(id, pin)| (plain(&pin.name), id)).collect();
        let cell_pins: IdVec<PinId, _> =
            master.pins.iter().map(|pin| named.get(&plain(&pin.name)).copied()).collect();
        let mut master_pins: IdVec<CellPinId, _> = vec![None; cell.pins.len()].into();
        for (pin, cell_pin) in cell_pins.entries() {
            if let &Some(cell_pin) = cell_pin {
                master_pins[cell_pin] = Some(pin);
            }
        }
        Self { cell: id, cell_pins, master_pins }
    }
}

/// A pin's name without escapes, and with square bus brackets.
fn plain(name: &str) -> String {
    let square = |c| match c {
        '<' | '(' | '{' => '[',
        '>' | ')' | '}' => ']',
        c => c,
    };
    name.chars().filter(|&c| c != '\\').map(square).collect()
}
