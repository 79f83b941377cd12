//! The views of the generated cells.

mod lef;
mod liberty;
mod netlists;

pub use self::lef::lef;
pub use self::liberty::liberty;
pub use self::netlists::{spice, verilog};
use crate::design::family::Generated;
use crate::design::switches::{RecyclerCell, SwitchCell};
use crate::design::technology::Master;

fn switches(cells: &Generated) -> impl Iterator<Item = (&SwitchCell, &Master)> {
    cells.family.switches.iter().zip(&cells.masters)
}

fn recyclers(cells: &Generated) -> impl Iterator<Item = (&RecyclerCell, &Master)> {
    cells.family.recyclers.iter().zip(&cells.masters[cells.family.switches.len()..])
}
