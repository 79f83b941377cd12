//! Rectangles as the straight wires of a special net.

use crate::base::geometry::Point;
use crate::design::edits::{NewMetal, NewWire};
use crate::design::model::WireRole;
use crate::design::technology::Shape;

/// The wire that covers `shape` from left to right.
pub fn horizontal(supply: &str, role: WireRole, Shape { layer, rect }: Shape) -> NewWire {
    let y = rect.centre().y;
    let metal = NewMetal::Segment {
        layer,
        width: rect.height(),
        from: Point::new(rect.x0, y),
        to: Point::new(rect.x1, y),
    };
    NewWire { supply: supply.to_owned(), role, metal }
}

/// The wire that covers `shape` from bottom to top.
pub fn vertical(supply: &str, Shape { layer, rect }: Shape) -> NewWire {
    let x = rect.centre().x;
    let metal = NewMetal::Segment {
        layer,
        width: rect.width(),
        from: Point::new(x, rect.y0),
        to: Point::new(x, rect.y1),
    };
    NewWire { supply: supply.to_owned(), role: WireRole::Stripe, metal }
}
