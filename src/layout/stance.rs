//! How a cell stands in a row so that its supply pins meet the right rails.

use super::gauge::Gauge;
use super::rules::{round_down, spacing};
use super::vias::Stack;
use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result};
use crate::design::abutment::rail_pins;
use crate::design::switches::{SwitchCell, SwitchCellId, SwitchFamily};
use crate::design::technology::{LayerKind, Master, MasterId, Polarity, Shape, Technology};

/// Where a row has the rail that a switch serves. Pairs are in the order of `side as usize`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Bottom,
    Top,
}

/// A switch in a row whose lower left corner is the origin.
#[derive(Clone, Copy, Debug)]
pub struct Stance {
    /// A tall cell may start in a row below.
    pub place: Place,
    pub outline: Rect,
    /// The part of its true pin that lies in the row.
    pub pin: Shape,
}

/// How the switches of one polarity stand, and how they reach a feeder.
#[derive(Clone, Debug)]
pub struct Stances {
    /// `None` for the other polarity's cells.
    cells: IdVec<SwitchCellId, Option<[Option<Stance>; 2]>>,
    /// By `Side`; `None` if some cell cannot stand so.
    pub lanes: [Option<Lane>; 2],
    /// From a true pin up to the feeder.
    pub stack: Stack,
    /// The least distance from the stack's centre to an edge of its cell.
    pub margin: Dbu,
    pub narrowest: Dbu,
}

/// Heights above the bottom of a row.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    /// Of the feeder.
    pub y: Dbu,
    /// Of the lowest and the highest edge of any cell.
    pub y0: Dbu,
    pub y1: Dbu,
}

impl Stances {
    /// Narrows the gauge's feeder if the cells' pins lie near a rail.
    pub fn of(
        tech: &Technology,
        family: &SwitchFamily,
        polarity: Polarity,
        gauge: &mut Gauge,
    ) -> Result<Self> {
        let row_height = gauge.row_height;
        let both_ways = |cell: &SwitchCell| {
            let master = &tech.masters[master_of(tech, &cell.master)?];
            Ok([Side::Bottom, Side::Top].map(|side| stance(tech, master, cell, side, row_height)))
        };
        let cells = family
            .switches
            .iter()
            .map(|cell| (cell.polarity == polarity).then(|| both_ways(cell)).transpose());
        let cells: IdVec<SwitchCellId, _> = cells.collect::<Result<_>>()?;
        let lanes = [0, 1].map(|side| {
            lane(tech, &cells.iter().flatten().map(|ways| ways[side]).collect::<Option<Vec<_>>>()?)
        });
        let usable = |side: usize| {
            lanes[side]
                .into_iter()
                .flat_map(|_| cells.iter().flatten())
                .filter_map(move |ways| ways[side])
        };
        let stances: Vec<Stance> = usable(0).chain(usable(1)).collect();
        let Some(first) = stances.first() else { return Err(misfit(family, polarity)) };
        lanes
            .iter()
            .flatten()
            .for_each(|lane| gauge.fit_feeder(tech, lane.y.min(row_height - lane.y)));

        let least = |size: fn(&Stance) -> Dbu| stances.iter().map(size).min().unwrap_or(0);
        let (narrowest, pin_layer) = (least(|stance| stance.outline.width()), first.pin.layer);
        let passed =
            tech.layers.entries().filter(|&(id, _)| pin_layer <= id && id <= gauge.feeder.layer);
        let gap = passed.map(|(_, layer)| spacing(layer, gauge.feeder.width)).max().unwrap_or(0);
        let width =
            least(|stance| stance.pin.rect.width()).min(narrowest - gap).min(2 * gauge.strap.width);
        let height = |layer| {
            if layer == pin_layer {
                least(|stance| stance.pin.rect.height())
            } else {
                gauge.feeder.width
            }
        };
        let stack = Stack::new(tech, [pin_layer, gauge.feeder.layer], |layer| {
            Point::new(width, height(layer))
        })?;
        let margin = stack.pads.iter().map(|pad| pad.rect.x1).max().unwrap_or(0) + (gap + 1) / 2;
        Ok(Self { cells, lanes, stack, margin, narrowest })
    }

    pub fn stance(&self, cell: SwitchCellId, side: Side) -> Option<Stance> {
        self.cells[cell]?[side as usize]
    }
}

pub fn master_of(tech: &Technology, name: &str) -> Result<MasterId> {
    tech.master_named(name)
        .ok_or_else(|| Error::new("switch-cell", format!("no LEF file defines the cell `{name}`")))
}

fn stance(
    tech: &Technology,
    master: &Master,
    cell: &SwitchCell,
    side: Side,
    row_height: Dbu,
) -> Option<Stance> {
    let (true_pin, virtual_pin) =
        (master.pin_named(&cell.true_pin)?, master.pin_named(&cell.virtual_pin)?);
    let rows = (master.size.y % row_height == 0).then_some(master.size.y / row_height)?;
    let places = [Orient::N, Orient::FS].into_iter().flat_map(|orient| {
        (0..rows).map(move |below| Place { at: Point::new(0, -below * row_height), orient })
    });
    places.into_iter().find_map(|place| {
        let locate = |shape: Shape| Shape { rect: place.locate(shape.rect, master.size), ..shape };
        // Rails alternate, so a boundary's distance from the served one tells its polarity.
        let rails_away = |shape: Shape| locate(shape).rect.y1.div_euclid(row_height) - side as Dbu;
        let agrees = rail_pins(tech, master)
            .all(|rail| (rail.polarity == cell.polarity) == (rails_away(rail.shape) % 2 == 0));
        let serves = rail_pins(tech, master)
            .any(|rail| rail.pin == virtual_pin && rails_away(rail.shape) == 0);
        let in_row = |pin: &Shape| {
            tech.layers[pin.layer].kind == LayerKind::Routing
                && pin.rect.y0 > 0
                && pin.rect.y1 < row_height
        };
        let pins = master.pins[true_pin].shapes.iter().map(|&shape| locate(shape)).filter(in_row);
        let pin =
            pins.max_by_key(|pin| (pin.layer, pin.rect.width())).filter(|_| agrees && serves)?;
        Some(Stance { place, outline: master.outline_at(place), pin })
    })
}

/// The track that all the cells' true pins share, if there is one.
fn lane(tech: &Technology, stances: &[Stance]) -> Option<Lane> {
    let pin = stances.first()?.pin;
    let y = pin.rect.centre().y;
    let on_track = |stance: &Stance| {
        stance.pin.layer == pin.layer
            && (stance.pin.rect.centre().y - y).abs() <= tech.manufacturing_grid
    };
    let outline = stances.iter().map(|stance| stance.outline).reduce(Rect::hull)?;
    stances.iter().all(on_track).then(|| Lane {
        y: round_down(y, tech.manufacturing_grid),
        y0: outline.y0,
        y1: outline.y1,
    })
}

fn misfit(family: &SwitchFamily, polarity: Polarity) -> Error {
    let kind = ["footer", "header"][polarity as usize];
    let names: Vec<&str> = family.of(polarity).map(|(_, cell)| cell.master.as_str()).collect();
    match names.first() {
        None => Error::new("switch-cell", format!("none of the switch cells is a {kind}")).with_help("name one with --switch-cell, or change --gate"),
        Some(first) => Error::new("switch-cell", format!("the {kind} cells, such as `{first}`, do not fit the design's rows")).with_help("they must be whole rows high, with their true supply pins on one track between the rails"),
    }
}
