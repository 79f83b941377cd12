//! New DEF text, in the forms that every version from 5.4 on, and OpenROAD, can read.

use std::fmt::Write;

use crate::base::geometry::{Place, Point, Rect};
use crate::design::edits::{NewInstance, NewMetal, NewNet, NewPort, NewVia, NewWire};
use crate::design::model::Row;
use crate::design::technology::Technology;

/// Starts a further line of an entry.
pub const NEXT_LINE: &str = "\n      ";
const CONNECTIONS_PER_LINE: usize = 6;

pub fn point(at: Point) -> String {
    format!("( {} {} )", at.x, at.y)
}

pub fn rect(rect: Rect) -> String {
    format!("( {} {} ) ( {} {} )", rect.x0, rect.y0, rect.x1, rect.y1)
}

pub fn place(place: Place) -> String {
    // Written for nearly every cell, so it is allocated once.
    let mut text = String::with_capacity(24);
    _ = write!(text, "( {} {} ) {}", place.at.x, place.at.y, place.orient.name());
    text
}

pub fn row(row: &Row, tech: &Technology) -> String {
    let (Row { name, rect, step, orient, .. }, site) = (row, &tech.sites[row.site]);
    let sites = (rect.width() - site.size.x) / step + 1;
    let origin = format!("{} {} {}", rect.x0, rect.y0, orient.name());
    format!("ROW {name} {} {origin} DO {sites} BY 1 STEP {step} 0", site.name)
}

pub fn via(via: &NewVia, tech: &Technology) -> String {
    let shapes = via.shapes.iter();
    let shapes =
        shapes.map(|s| format!("{NEXT_LINE}+ RECT {} {}", tech.layers[s.layer].name, rect(s.rect)));
    shapes.fold(via.name.clone(), |text, shape| text + &shape)
}

pub fn instance(instance: &NewInstance) -> String {
    format!("{} {} + FIXED {}", instance.name, instance.master, place(instance.place))
}

pub fn port(port: &NewPort, tech: &Technology) -> String {
    let direction = port.direction.name();
    [
        format!("{} + NET {} + DIRECTION {direction} + USE SIGNAL", port.name, port.net),
        format!("+ LAYER {} {}", tech.layers[port.layer].name, rect(port.rect)),
        format!("+ FIXED {} N", point(port.at)),
    ]
    .join(NEXT_LINE)
}

pub fn net(net: &NewNet, ports: &[NewPort]) -> String {
    let ports =
        ports.iter().filter(|port| port.net == net.name).map(|port| ("PIN", &port.name[..]));
    let pins = net.pins.iter().map(|(instance, pin)| (&instance[..], &pin[..]));
    format!("{}{} + USE SIGNAL", net.name, connections(ports.chain(pins)))
}

/// Each with white space before it.
pub fn connections<'a>(pins: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let mut text = String::new();
    for (at, (instance, pin)) in pins.into_iter().enumerate() {
        let space = if at > 0 && at % CONNECTIONS_PER_LINE == 0 { NEXT_LINE } else { " " };
        text.extend([space, "( ", instance, " ", pin, " )"]);
    }
    text
}

/// A special wire's path, from its layer on.
pub fn wire(wire: &NewWire, tech: &Technology) -> String {
    let shape = wire.role.name().map_or(String::new(), |name| format!(" + SHAPE {name}"));
    match wire.metal {
        NewMetal::Segment { layer, width, from, to } => {
            format!("{} {width}{shape} {} {}", tech.layers[layer].name, point(from), point(to))
        }
        NewMetal::Via { ref name, layer, at } => {
            format!("{} 0{shape} {} {name}", tech.layers[layer].name, point(at))
        }
    }
}
