//! A DEF file as read. Every `&str` is a slice of the source, so it also tells where it stands.

use std::ops::Range;

use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};
use crate::base::message::Error;
use crate::format::figures::{CutArray, Flow, Use};
use crate::format::source::Source;

#[derive(Clone, Debug)]
pub struct Def<'a> {
    pub source: &'a Source,
    pub content: Content<'a>,
}

impl<'a> std::ops::Deref for Def<'a> {
    type Target = Content<'a>;

    fn deref(&self) -> &Content<'a> {
        &self.content
    }
}

impl Def<'_> {
    /// An error that points at `part` of this file.
    pub fn error(&self, part: &str, code: &'static str, message: impl Into<String>) -> Error {
        self.source.error(self.source.offset_of(part), code, message)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Content<'a> {
    pub name: &'a str,
    pub divider: Option<char>,
    pub bus_brackets: Option<[char; 2]>,
    pub dbu_per_micron: Option<Dbu>,
    /// The box around the die, and the statement that gives it.
    pub die: Option<(Rect, &'a str)>,
    pub rows: Vec<Row<'a>>,
    pub tracks: Vec<Tracks<'a>>,
    pub vias: Vec<Via<'a>>,
    pub regions: Vec<Region<'a>>,
    pub components: Vec<Component<'a>>,
    /// By component: its hard halo, as left, bottom, right and top.
    pub halos: Vec<(usize, [Dbu; 4])>,
    /// By component: the region that it names itself.
    pub component_regions: Vec<(usize, RegionRef<'a>)>,
    pub pins: Vec<Pin<'a>>,
    /// Hard ones only.
    pub placement_blockages: Vec<Rect>,
    /// The blockages that bar power wiring, and fills.
    pub obstacles: Vec<Figure<'a>>,
    pub special_nets: Vec<Net<'a>>,
    pub nets: Vec<Net<'a>>,
    /// Of both kinds of net.
    pub connections: Vec<Connection<'a>>,
    pub paths: Vec<Path<'a>>,
    /// Each becomes one wire of the design, in this order.
    pub pieces: Vec<Piece<'a>>,
    /// The routing clauses of signal nets.
    pub routes: Vec<&'a str>,
    pub groups: Vec<Group<'a>>,
    pub sections: Vec<Section<'a>>,
    /// The statements that no field above stands for.
    pub others: Vec<&'a str>,
    /// `END DESIGN`
    pub end: &'a str,
}

/// A counted list such as `COMPONENTS`.
#[derive(Clone, Debug)]
pub struct Section<'a> {
    pub keyword: &'static str,
    /// From its keyword up to its `END`.
    pub text: &'a str,
    /// The count that it declares; empty, and just after the keyword, where there is none.
    pub count: &'a str,
    pub entries: usize,
}

/// One line of sites. A `ROW` that repeats upwards becomes several.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    pub name: &'a str,
    pub site: &'a str,
    pub place: Place,
    /// The word that gives `place` its orientation.
    pub orient_text: &'a str,
    pub sites: i64,
    /// Zero where the sites abut.
    pub step: Dbu,
}

#[derive(Clone, Debug)]
pub struct Tracks<'a> {
    pub layers: Vec<&'a str>,
    pub horizontal: bool,
    pub start: Dbu,
    pub count: i64,
    pub step: Dbu,
}

#[derive(Clone, Debug)]
pub struct Via<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub rects: Vec<(&'a str, Rect)>,
    pub cuts: CutArray,
}

#[derive(Clone, Debug, Default)]
pub struct Region<'a> {
    pub name: &'a str,
    pub rects: Vec<Rect>,
    pub is_fence: bool,
    pub is_guide: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum RegionRef<'a> {
    Named(&'a str),
    /// As DEF 5.4 allows.
    Box(Rect),
}

#[derive(Clone, Debug)]
pub struct Group<'a> {
    pub name: &'a str,
    /// Component names, which may hold `*`.
    pub members: Vec<&'a str>,
    pub region: Option<RegionRef<'a>>,
}

#[derive(Clone, Debug)]
pub struct Component<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub master: &'a str,
    /// With the text `( x y ) N`.
    pub place: Option<(Place, &'a str)>,
    pub fixed: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Pin<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub net: &'a str,
    pub direction: Option<Flow>,
    pub ports: Vec<PinPort<'a>>,
}

#[derive(Clone, Debug, Default)]
pub struct PinPort<'a> {
    /// Around `place`.
    pub figures: Vec<Figure<'a>>,
    pub place: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Figure<'a> {
    Rect { layer: &'a str, rect: Rect },
    Via { name: &'a str, at: Point },
}

#[derive(Clone, Debug)]
pub struct Net<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub usage: Option<Use>,
    pub connections: Range<usize>,
    /// In `paths` for a special net, else in `routes`.
    pub wiring: Range<usize>,
    /// The offset of the end of its last word before the `;`.
    pub body_end: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Connection<'a> {
    /// With its parentheses.
    pub text: &'a str,
    /// Within `text`. There are so many connections that their size sets the time to read them.
    component: [u32; 2],
    pin: [u32; 2],
}

impl<'a> Connection<'a> {
    /// `component` and `pin` are slices of `text`.
    #[inline]
    pub(super) fn new(text: &'a str, component: &str, pin: &str) -> Self {
        let span = |part: &str| {
            let start = part.as_ptr().addr() - text.as_ptr().addr();
            [start as u32, (start + part.len()) as u32]
        };
        Self { text, component: span(component), pin: span(pin) }
    }

    /// `PIN` for a port; a pattern where it holds `*`.
    #[inline]
    pub fn component(&self) -> &'a str {
        &self.text[self.component[0] as usize..self.component[1] as usize]
    }

    #[inline]
    pub fn pin(&self) -> &'a str {
        &self.text[self.pin[0] as usize..self.pin[1] as usize]
    }

    pub fn is_port(&self) -> bool {
        self.component() == "PIN"
    }
}

/// One clause of special wiring: a path after `+ ROUTED` or `NEW`, a `+ RECT`, `+ POLYGON` or `+ VIA`.
#[derive(Clone, Debug)]
pub struct Path<'a> {
    /// From its `+` or `NEW`.
    pub text: &'a str,
    /// Such as `ROUTED` or `SHIELD clk`: its own, or that of the path that it continues.
    pub status: &'a str,
    /// Of a path, from its layer on; else empty.
    pub body: &'a str,
    /// Of a path's start, a rectangle or a polygon.
    pub layer: &'a str,
    pub width: Dbu,
    /// The word after `SHAPE`, or empty.
    pub shape: &'a str,
    /// The word after `STYLE`, or empty.
    pub style: &'a str,
    pub pieces: Range<usize>,
}

impl Path<'_> {
    /// Whether it starts with `NEW`, and so needs a path before it.
    pub fn continues(&self) -> bool {
        !self.text.starts_with('+')
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    pub form: Form<'a>,
    /// The word after `MASK`, or empty.
    pub mask: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form<'a> {
    /// With each end's extension.
    Segment([(Point, Dbu); 2]),
    Rect(Rect),
    /// After the last via of an array, or a via alone, the path goes on in the via's other layer.
    Via {
        name: &'a str,
        at: Point,
        orient: Orient,
        turns: bool,
    },
}
