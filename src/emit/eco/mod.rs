//! The edits as a Tcl script for a running OpenROAD.
//!
//! The script is the procedures of `apply.tcl`, then one table for each kind of edit. Names stand
//! only in the tables, which Tcl reads as lists and never evaluates.

use std::fmt::{self, Display};

use super::tcl::Word;
use crate::base::geometry::{Orient, Place, Point, Rect};
use crate::design::edits::{Edits, NewMetal, NewWire};
use crate::design::model::{Design, InstanceId, Metal, NetId, WireId};
use crate::design::technology::{LayerId, Polarity, Shape};

const PROCEDURES: &str = include_str!("apply.tcl");

/// `design` is the design as read. The script finds new masters in the `.cells.lef` beside it.
pub fn render(design: &Design, edits: &Edits) -> String {
    Script { design, edits }.to_string()
}

struct Script<'a> {
    design: &'a Design,
    edits: &'a Edits,
}

impl Display for Script<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let design = self.design;
        writeln!(f, "{PROCEDURES}\nrowgate::eco::apply [info script] {{")?;
        let (units, count) = (design.tech.dbu_per_micron, design.instances.len());
        writeln!(f, "design {{{} {units} {count}}}", Word(&design.name))?;
        self.cells(f)?;
        self.signals(f)?;
        self.bindings(f)?;
        self.metal(f)?;
        writeln!(f, "}}")
    }
}

impl Script<'_> {
    fn cells(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let edits = self.edits;
        table(f, "flipped_rows", &edits.flipped_rows, |&(id, to)| {
            format!("{} {}", Word(&self.design.rows[id].name), orientation(to))
        })?;
        table(f, "removed_instances", &edits.removed_instances, |&id| self.instance(id))?;
        table(f, "moves", &edits.moves, |&(id, to)| {
            format!("{} {}", self.instance(id), place(to))
        })?;
        table(f, "new_instances", &edits.new_instances, |new| {
            let (name, master) = (Word(&new.name), Word(&new.master));
            format!("{name} {master} {} {}", place(new.place), pairs(&new.supplies))
        })
    }

    fn signals(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let edits = self.edits;
        let net = |&id: &NetId| Word(&self.design.nets[id].name);
        table(f, "removed_ports", &edits.removed_ports, |&id| Word(&self.design.ports[id].name))?;
        table(f, "removed_nets", &edits.removed_nets, net)?;
        table(f, "ripped_nets", &edits.ripped_nets, net)?;
        table(f, "new_nets", &edits.new_nets, |net| {
            format!("{} {}", Word(&net.name), pairs(&net.pins))
        })?;
        table(f, "new_ports", &edits.new_ports, |port| {
            let direction = port.direction.name();
            let shape = self.shape(port.layer, port.rect.moved(port.at));
            format!("{} {} {direction} {shape}", Word(&port.name), Word(&port.net))
        })
    }

    fn bindings(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let supplies = &self.design.supplies;
        table(f, "removed_supplies", &self.edits.removed_supplies, |&id| Word(&supplies[id].name))?;
        table(f, "new_supplies", &self.edits.new_supplies, |(name, polarity)| match polarity {
            Polarity::Ground => format!("{} GROUND", Word(name)),
            Polarity::Power => format!("{} POWER", Word(name)),
        })?;
        table(f, "rebound_pins", &self.edits.rebound_pins, |(id, pin, supply)| {
            let pin = Word(&self.design.master(*id).pins[*pin].name);
            format!("{} {pin} {}", self.instance(*id), Word(supply))
        })
    }

    fn metal(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let edits = self.edits;
        let removed = edits.removed_wires.iter().map(|&wire| (wire, ""));
        let reassigned = edits.reassigned_wires.iter().map(|(wire, to)| (*wire, to.as_str()));
        let changed = removed.chain(reassigned).filter(|&(wire, _)| self.is_in_database(wire));
        table(f, "changed_wires", changed, |(wire, to)| {
            let from = &self.design.supplies[self.design.wires[wire].supply].name;
            format!("{} {{{}}} {}", Word(from), self.old_wire(wire), Word(to))
        })?;
        // `removed_vias` has no table: odb cannot delete a via's definition, and an unused one is harmless.
        table(f, "new_vias", &edits.new_vias, |via| {
            let shapes: Vec<_> = via.shapes.iter().map(|s| self.shape(s.layer, s.rect)).collect();
            format!("{} {{{}}}", Word(&via.name), shapes.join(" "))
        })?;
        table(f, "new_wires", &edits.new_wires, |wire| self.new_wire(wire))
    }

    /// OpenROAD drops a segment of no length when it reads one.
    fn is_in_database(&self, wire: WireId) -> bool {
        match self.design.wires[wire].metal {
            Metal::Shape(Shape { rect, .. }) => rect.width() > 0 && rect.height() > 0,
            Metal::Via { .. } => true,
        }
    }

    fn old_wire(&self, wire: WireId) -> String {
        match self.design.wires[wire].metal {
            Metal::Shape(shape) => self.shape(shape.layer, shape.rect),
            Metal::Via { via, at, .. } => via_at(&self.design.tech.vias[via].name, at),
        }
    }

    fn new_wire(&self, wire: &NewWire) -> String {
        let role = wire.role.name().unwrap_or("NONE");
        let (kind, metal) = match wire.metal {
            NewMetal::Via { ref name, at, .. } => ("VIA", via_at(name, at)),
            NewMetal::Segment { layer, width, from, to } => {
                let (kind, dx, dy) = match from.y == to.y {
                    true => ("HORIZONTAL", 0, width / 2),
                    false => ("VERTICAL", width / 2, 0),
                };
                let rect = Rect::new(from.x - dx, from.y - dy, to.x + dx, to.y + dy);
                (kind, self.shape(layer, rect))
            }
        };
        format!("{} {role} {kind} {{{metal}}}", Word(&wire.supply))
    }

    fn instance(&self, id: InstanceId) -> Word<'_> {
        Word(&self.design.instances[id].name)
    }

    fn shape(&self, layer: LayerId, Rect { x0, y0, x1, y1 }: Rect) -> String {
        format!("{} {x0} {y0} {x1} {y1}", Word(&self.design.tech.layers[layer].name))
    }
}

/// A named list with a line for each item.
fn table<T, Row: Display>(
    f: &mut fmt::Formatter,
    name: &str,
    items: impl IntoIterator<Item = T>,
    row: impl Fn(T) -> Row,
) -> fmt::Result {
    writeln!(f, "{name} {{")?;
    items.into_iter().try_for_each(|item| writeln!(f, "  {}", row(item)))?;
    writeln!(f, "}}")
}

fn pairs(pairs: &[(String, String)]) -> String {
    let words: Vec<_> = pairs.iter().map(|(a, b)| format!("{} {}", Word(a), Word(b))).collect();
    format!("{{{}}}", words.join(" "))
}

fn via_at(name: &str, at: Point) -> String {
    format!("{} {} {}", Word(name), at.x, at.y)
}

fn place(Place { at, orient }: Place) -> String {
    format!("{} {} {}", orientation(orient), at.x, at.y)
}

fn orientation(orient: Orient) -> &'static str {
    match orient {
        Orient::N => "R0",
        Orient::S => "R180",
        Orient::W => "R90",
        Orient::E => "R270",
        Orient::FN => "MY",
        Orient::FS => "MX",
        Orient::FW => "MXR90",
        Orient::FE => "MYR90",
    }
}
