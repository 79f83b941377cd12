//! A placed design with every name resolved to an id.

use super::bindings::Bindings;
use super::technology::{
    Direction, LayerId, Master, MasterId, PinId, Polarity, Shape, SiteId, Technology, ViaId,
};
use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};
use crate::base::ids::{IdVec, ids};

ids!(InstanceId, NetId, PortId, RowId, SupplyId, RegionId, WireId);

/// Ids follow the order of the DEF. Names are spelt as in the DEF, escapes included.
#[derive(Clone, Debug, Default)]
pub struct Design {
    pub name: String,
    pub divider: char,
    pub bus_brackets: [char; 2],
    pub tech: Technology,
    pub die: Rect,
    pub rows: IdVec<RowId, Row>,
    pub tracks: Vec<Tracks>,
    pub instances: IdVec<InstanceId, Instance>,
    pub bindings: Bindings,
    pub ports: IdVec<PortId, Port>,
    /// Signal nets only: a supply listed in `NETS` too is folded into `supplies`.
    pub nets: IdVec<NetId, Net>,
    pub supplies: IdVec<SupplyId, Supply>,
    /// The metal of all special nets.
    pub wires: IdVec<WireId, Wire>,
    /// Hard placement blockages and macro halos.
    pub placement_blockages: Vec<Rect>,
    /// Routing blockages and fills.
    pub routing_blockages: Vec<Shape>,
    pub regions: IdVec<RegionId, Region>,
}

impl Design {
    pub fn master(&self, instance: InstanceId) -> &Master {
        &self.tech.masters[self.instances[instance].master]
    }

    pub fn outline(&self, instance: InstanceId) -> Rect {
        self.master(instance).outline_at(self.instances[instance].place)
    }

    pub fn binding(&self, terminal: Terminal) -> Binding {
        match terminal {
            Terminal::Pin(instance, pin) => self.bindings[(instance, pin)],
            Terminal::Port(port) => self.ports[port].binding,
        }
    }

    /// A port's name, or `instance/pin`.
    pub fn terminal_name(&self, terminal: Terminal) -> String {
        match terminal {
            Terminal::Port(port) => self.ports[port].name.clone(),
            Terminal::Pin(instance, pin) => {
                let pin = &self.master(instance).pins[pin].name;
                format!("{}/{pin}", self.instances[instance].name)
            }
        }
    }

    /// Where a shape of an instance's master lies on the die.
    pub fn on_die(&self, instance: InstanceId, shape: Shape) -> Shape {
        let rect = self.instances[instance].place.locate(shape.rect, self.master(instance).size);
        Shape { rect, ..shape }
    }

    /// Where a wire meets `terminal`; `None` for a port with no place.
    pub fn position(&self, terminal: Terminal) -> Option<Point> {
        match terminal {
            Terminal::Port(port) => self.ports[port].at,
            Terminal::Pin(instance, pin) => {
                let master = self.master(instance);
                let Point { x, y } = master.pins[pin].centre;
                Some(
                    self.instances[instance]
                        .place
                        .locate(Rect::new(x, y, x, y), master.size)
                        .centre(),
                )
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub name: String,
    pub site: SiteId,
    pub rect: Rect,
    /// From one site to the next.
    pub step: Dbu,
    pub orient: Orient,
}

/// Evenly spaced routing tracks on one layer.
#[derive(Clone, Copy, Debug)]
pub struct Tracks {
    pub layer: LayerId,
    /// Whether they run left to right (`TRACKS Y`).
    pub horizontal: bool,
    pub start: Dbu,
    pub step: Dbu,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub name: String,
    pub master: MasterId,
    pub place: Place,
    /// `FIXED` or `COVER`.
    pub fixed: bool,
    pub region: Option<RegionId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Open,
    Net(NetId),
    Supply(SupplyId),
}

impl Binding {
    #[inline]
    pub fn net(self) -> Option<NetId> {
        if let Self::Net(net) = self { Some(net) } else { None }
    }

    pub fn supply(self) -> Option<SupplyId> {
        if let Self::Supply(supply) = self { Some(supply) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub binding: Binding,
    /// The first placed point.
    pub at: Option<Point>,
    /// On the die.
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Debug)]
pub struct Net {
    pub name: String,
    pub terminals: Vec<Terminal>,
    /// Whether it has detailed routing.
    pub routed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Terminal {
    Pin(InstanceId, PinId),
    Port(PortId),
}

/// A special net.
#[derive(Clone, Debug)]
pub struct Supply {
    pub name: String,
    /// From its `USE`, else from its pins; `None` for a special signal net.
    pub polarity: Option<Polarity>,
}

/// One segment, via or patch of a special net.
#[derive(Clone, Debug)]
pub struct Wire {
    pub supply: SupplyId,
    pub role: WireRole,
    pub metal: Metal,
}

/// DEF's `SHAPE`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum WireRole {
    Followpin,
    Stripe,
    Ring,
    Fill,
    #[default]
    Other,
}

impl WireRole {
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::Followpin => Some("FOLLOWPIN"),
            Self::Stripe => Some("STRIPE"),
            Self::Ring => Some("RING"),
            Self::Fill => Some("DRCFILL"),
            Self::Other => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Metal {
    /// A segment with its extensions, a rectangle, or one slab of a polygon.
    Shape(Shape),
    Via {
        via: ViaId,
        at: Point,
        orient: Orient,
    },
}

impl Metal {
    /// Its shapes on the die.
    pub fn shapes(self, tech: &Technology) -> impl Iterator<Item = Shape> {
        let (single, of_via, at, orient) = match self {
            Self::Shape(shape) => (Some(shape), &[][..], Point::default(), Orient::N),
            Self::Via { via, at, orient } => (None, &tech.vias[via].shapes[..], at, orient),
        };
        let placed =
            move |s: &Shape| Shape { layer: s.layer, rect: s.rect.turned(orient).moved(at) };
        single.into_iter().chain(of_via.iter().map(placed))
    }
}

#[derive(Clone, Debug)]
pub struct Region {
    pub name: String,
    pub rects: Vec<Rect>,
    pub kind: RegionKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    /// Members stay inside; others may enter.
    Plain,
    /// Members stay inside and others outside.
    Fence,
    /// A preference only.
    Guide,
}
