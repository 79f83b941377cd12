//! Checks a layout by its geometry: legality, opens, shorts and the control chain.
//!
//! It shares no code with `layout`, which draws what is checked here.

mod conductors;
mod contacts;
mod control;
pub mod diff;
mod legality;
pub mod placement;
mod rules;
mod supplies;
#[cfg(test)]
mod tests;

use std::fmt;

use crate::base::geometry::{Point, Rect};
use crate::base::index::RectIndex;
use crate::design::gated::Gated;
use crate::design::model::{Design, InstanceId, Terminal};
use crate::design::technology::PinId;
use conductors::Conductors;

/// Every fault of `design`, gated or not, in a repeatable order.
pub fn check(design: &Design) -> Vec<Fault> {
    let (layout, conductors) = rayon::join(|| Layout::new(design), || Conductors::new(design));
    let (layout, conductors) = (&layout, &conductors);
    let (((mut pieces, shorts), added), (illegal, uncontrolled)) = rayon::join(
        || {
            rayon::join(
                || contacts::trace(layout, conductors),
                || conductors.added_by_gating(layout),
            )
        },
        || rayon::join(|| legality::check(layout), || control::check(layout)),
    );
    let (opens, breaches) = rayon::join(
        || supplies::check(layout, conductors, &mut pieces, &added),
        || rules::check(layout, conductors, &added),
    );
    let mut faults: Vec<Fault> =
        [illegal, shorts, opens, breaches, uncontrolled].into_iter().flatten().collect();
    faults.dedup();
    faults
}

/// Something wrong with a layout.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Fault {
    /// Stable, such as `overlap`.
    pub code: &'static str,
    /// Names the instances or nets, and the place in microns.
    pub message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.code, self.message)
    }
}

/// A design, with what all the checks ask of it.
struct Layout<'a> {
    design: &'a Design,
    gated: Gated,
    /// Of the instances, in their order.
    outlines: RectIndex,
}

impl<'a> Layout<'a> {
    fn new(design: &'a Design) -> Self {
        let outlines =
            RectIndex::new(design.instances.ids().map(|id| design.outline(id)).collect());
        Self { design, gated: Gated::of(design), outlines }
    }

    fn outline(&self, id: InstanceId) -> Rect {
        self.outlines.rects()[id.0 as usize]
    }

    /// Connectivity is traced over nodes: one for each wire, then one for each pin.
    fn node_count(&self) -> usize {
        self.design.wires.len() + self.design.bindings.all().len()
    }

    fn pin_node(&self, id: InstanceId, pin: PinId) -> usize {
        self.design.wires.len() + self.design.bindings.position(id, pin)
    }

    /// The switches and recycling cells, each with its control input.
    fn gating_cells(&self) -> impl Iterator<Item = (InstanceId, PinId)> {
        let switches = self.gated.switches.iter().map(|cell| (cell.instance, cell.control_in));
        switches.chain(self.gated.recyclers.iter().map(|cell| (cell.instance, cell.control_in)))
    }

    fn name(&self, id: InstanceId) -> &str {
        &self.design.instances[id].name
    }

    fn pin_name(&self, id: InstanceId, pin: PinId) -> String {
        self.design.terminal_name(Terminal::Pin(id, pin))
    }

    fn fault(&self, code: &'static str, what: impl fmt::Display, at: Point) -> Fault {
        let (x, y) = (self.design.tech.microns(at.x).0, self.design.tech.microns(at.y).0);
        Fault { code, message: format!("{what} at ({x}, {y}) um") }
    }

    fn fault_of(&self, code: &'static str, what: impl fmt::Display, id: InstanceId) -> Fault {
        self.fault(code, what, self.design.instances[id].place.at)
    }
}

/// The middle of what two rectangles share, or of the gap between them.
fn between(a: Rect, b: Rect) -> Point {
    Rect::new(a.x0.max(b.x0), a.y0.max(b.y0), a.x1.min(b.x1), a.y1.min(b.y1)).centre()
}
