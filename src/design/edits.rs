//! The changes that a run makes to a design. The DEF and the ECO script both render this list.

use super::model::{InstanceId, NetId, PortId, RowId, SupplyId, WireId, WireRole};
use super::technology::{Direction, LayerId, PinId, Polarity, Shape, ViaId};
use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};

/// Ids refer to the design as read. What is new goes by name, and comes after what is old.
#[derive(Clone, Debug, Default)]
pub struct Edits {
    /// Rows, each with a name of its own, and the way that they now face.
    pub flipped_rows: Vec<(RowId, Orient)>,
    pub moves: Vec<(InstanceId, Place)>,
    pub removed_instances: Vec<InstanceId>,
    pub new_instances: Vec<NewInstance>,
    pub removed_ports: Vec<PortId>,
    pub new_ports: Vec<NewPort>,
    pub removed_nets: Vec<NetId>,
    pub new_nets: Vec<NewNet>,
    /// Nets that lose their detailed routing.
    pub ripped_nets: Vec<NetId>,
    /// Their wires must be removed or reassigned, and their pins rebound.
    pub removed_supplies: Vec<SupplyId>,
    pub new_supplies: Vec<(String, Polarity)>,
    /// Supply pins of old instances, each with the supply, old or new, that it now belongs to.
    pub rebound_pins: Vec<(InstanceId, PinId, String)>,
    pub removed_wires: Vec<WireId>,
    /// Old metal, each with the supply that it now belongs to.
    pub reassigned_wires: Vec<(WireId, String)>,
    /// Of the DEF's own.
    pub removed_vias: Vec<ViaId>,
    pub new_vias: Vec<NewVia>,
    pub new_wires: Vec<NewWire>,
}

/// A `FIXED` cell.
#[derive(Clone, Debug)]
pub struct NewInstance {
    pub name: String,
    pub master: String,
    pub place: Place,
    /// `(pin, supply)`
    pub supplies: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub struct NewPort {
    pub name: String,
    pub net: String,
    pub direction: Direction,
    pub layer: LayerId,
    /// Around `at`.
    pub rect: Rect,
    pub at: Point,
}

/// A signal net among new instances and the new ports that name it.
#[derive(Clone, Debug)]
pub struct NewNet {
    pub name: String,
    /// `(instance, pin)`
    pub pins: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub struct NewVia {
    pub name: String,
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Debug)]
pub struct NewWire {
    pub supply: String,
    pub role: WireRole,
    pub metal: NewMetal,
}

#[derive(Clone, Debug)]
pub enum NewMetal {
    /// Straight, of even width, and flush with its end points.
    Segment { layer: LayerId, width: Dbu, from: Point, to: Point },
    /// An old or new via, unrotated. `layer` is its bottom layer.
    Via { name: String, layer: LayerId, at: Point },
}
