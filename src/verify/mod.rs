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

use rayon::prelude::*;

use crate::base::geometry::{Point, Rect};
use crate::base::index::RectIndex;
use crate::design::gated::Gated;
use crate::design::model::{Design, InstanceId};
use crate::design::technology::{PinId, Shape};
use conductors::Conductors;

/// Every fault of `design`, gated or not, in a repeatable order.
pub fn check(design: &Design) -> Vec<Fault> {
    let (layout, conductors) = rayon::join(|| Layout::new(design), || Conductors::new(design));
    let mut faults = legality::check(&layout);
    let (mut pieces, contact_faults) = contacts::trace(&layout, &conductors);
    let added = conductors.added_by_gating(&layout);
    faults.extend(contact_faults);
    faults.extend(supplies::check(&layout, &conductors, &mut pieces, &added));
    faults.extend(rules::check(&layout, &conductors, &added));
    faults.extend(control::check(&layout));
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

    fn instances(&self) -> impl IndexedParallelIterator<Item = InstanceId> {
        (0..self.design.instances.len() as u32).into_par_iter().map(InstanceId)
    }

    fn outline(&self, id: InstanceId) -> Rect {
        self.outlines.rects()[id.0 as usize]
    }

    /// The switches and recycling cells, each with its control input.
    fn gating_cells(&self) -> impl Iterator<Item = (InstanceId, PinId)> {
        let switches = self.gated.switches.iter().map(|cell| (cell.instance, cell.control_in));
        switches.chain(self.gated.recyclers.iter().map(|cell| (cell.instance, cell.control_in)))
    }

    /// Where a shape of an instance's master lies on the die.
    fn on_die(&self, id: InstanceId, shape: Shape) -> Shape {
        let rect = self.design.instances[id].place.locate(shape.rect, self.design.master(id).size);
        Shape { rect, ..shape }
    }

    fn name(&self, id: InstanceId) -> &str {
        &self.design.instances[id].name
    }

    fn pin_name(&self, id: InstanceId, pin: PinId) -> String {
        format!("{}/{}", self.name(id), self.design.master(id).pins[pin].name)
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
