//! The views of the generated cells.

use crate::design::family::Generated;
use crate::design::technology::Technology;

/// `tech` is the one that `cells` were generated from.
pub fn lef(_cells: &Generated, _tech: &Technology) -> String {
    todo!()
}
pub fn liberty(_cells: &Generated, _tech: &Technology) -> String {
    todo!()
}
pub fn verilog(_cells: &Generated) -> String {
    todo!()
}
pub fn spice(_cells: &Generated) -> String {
    todo!()
}
