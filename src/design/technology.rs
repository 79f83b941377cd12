//! What the LEF files define, in the database units of one DEF, with that DEF's own vias.

use crate::base::geometry::{Dbu, Place, Point, Rect};
use crate::base::ids::{IdVec, ids};
use crate::base::units::{Microns, Ohms};

ids!(
    /// Ascends with the layer stack.
    LayerId,
    ViaId,
    SiteId,
    MasterId,
    /// A pin among its master's.
    PinId,
);

#[derive(Clone, Debug, Default)]
pub struct Technology {
    pub dbu_per_micron: Dbu,
    /// At least 1.
    pub manufacturing_grid: Dbu,
    pub layers: IdVec<LayerId, Layer>,
    pub vias: IdVec<ViaId, Via>,
    pub via_rules: Vec<ViaRule>,
    pub sites: IdVec<SiteId, Site>,
    pub masters: IdVec<MasterId, Master>,
}

impl Technology {
    pub fn microns(&self, length: Dbu) -> Microns {
        Microns(length as f64 / self.dbu_per_micron as f64)
    }

    pub fn master_named(&self, name: &str) -> Option<MasterId> {
        self.masters.entries().find(|(_, master)| master.name == name).map(|(id, _)| id)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Layer {
    pub name: String,
    pub kind: LayerKind,
    /// The preferred direction of a routing layer.
    pub horizontal: bool,
    /// The default width of a wire, or the side of a cut.
    pub width: Dbu,
    pub min_width: Dbu,
    pub max_width: Option<Dbu>,
    /// The only widths allowed, where the LEF has a width table.
    pub width_table: Vec<Dbu>,
    pub pitch: Dbu,
    /// `(width, spacing)`, ascending from width 0: the spacing beside a shape at least that wide,
    /// at the longest parallel run.
    pub spacings: Vec<(Dbu, Dbu)>,
    /// Square database units.
    pub min_area: i64,
    /// Per square of a routing layer, or per cut.
    pub resistance: Option<Ohms>,
    /// Farads per square micron.
    pub area_capacitance: f64,
    /// Farads per micron of each edge.
    pub edge_capacitance: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LayerKind {
    Routing,
    Cut,
    #[default]
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shape {
    pub layer: LayerId,
    pub rect: Rect,
}

#[derive(Clone, Debug)]
pub struct Via {
    pub name: String,
    /// Around the via's origin, with one shape for each cut.
    pub shapes: Vec<Shape>,
    /// Of the whole via, where the LEF gives it.
    pub resistance: Option<Ohms>,
}

/// A `VIARULE ... GENERATE`.
#[derive(Clone, Debug)]
pub struct ViaRule {
    /// Bottom, cut, top.
    pub layers: [LayerId; 3],
    /// The two overhangs of the bottom layer, then those of the top.
    pub enclosures: [Point; 2],
    pub cut_size: Point,
    /// From centre to centre.
    pub cut_pitch: Point,
}

#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub size: Point,
}

/// A LEF macro. Its shapes are given from its lower left corner, with `ORIGIN` applied.
#[derive(Clone, Debug, Default)]
pub struct Master {
    pub name: String,
    pub class: MasterClass,
    pub size: Point,
    pub site: Option<SiteId>,
    /// Whether it may be mirrored left to right (`SYMMETRY Y`).
    pub mirrors: bool,
    pub pins: IdVec<PinId, MasterPin>,
    pub obstructions: Vec<Shape>,
}

impl Master {
    pub fn outline_at(&self, place: Place) -> Rect {
        place.locate(Rect::new(0, 0, self.size.x, self.size.y), self.size)
    }

    pub fn pin_named(&self, name: &str) -> Option<PinId> {
        self.pins.entries().find(|(_, pin)| pin.name == name).map(|(id, _)| id)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MasterClass {
    #[default]
    Core,
    Filler,
    Tap,
    Endcap,
    Block,
    Pad,
    Cover,
}

impl MasterClass {
    /// Whether it stands on a row's sites and takes its supplies from the rails.
    pub fn is_row_cell(self) -> bool {
        matches!(self, Self::Core | Self::Filler | Self::Tap | Self::Endcap)
    }
}

#[derive(Clone, Debug, Default)]
pub struct MasterPin {
    pub name: String,
    pub direction: Direction,
    /// Which supply it takes; `None` for a signal.
    pub supply: Option<Polarity>,
    pub shapes: Vec<Shape>,
    /// The centre of the box around its shapes, or of the master if it has none.
    pub centre: Point,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Input,
    Output,
    Inout,
}

impl Direction {
    /// As LEF, DEF and OpenROAD spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Input => "INPUT",
            Self::Output => "OUTPUT",
            Self::Inout => "INOUT",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Polarity {
    Ground,
    Power,
}

impl Polarity {
    /// In the order of `polarity as usize`.
    pub const BOTH: [Self; 2] = [Self::Ground, Self::Power];
}
