//! The outlines and pins of the generated cells, modelled on a cell of the library.
//!
//! ```text
//! ======================  power rail
//!  [SLEEP_OUT] [blocked]
//!  [    true supply    ]  a bar in mid-row, under the feeder's track
//!  [SLEEP    ] [blocked]
//! ======================  ground rail
//! ```

use super::PREFIX;
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::message::{Error, Result};
use crate::design::abutment::{RailPin, rail_pair, rail_pins};
use crate::design::technology::{
    Direction, LayerKind, Master, MasterClass, MasterPin, Polarity, Shape, SiteId, Technology,
};

/// The share of the row's height that the true supply's bar takes.
const BAR_SHARE: f64 = 0.18;
/// A control pin spans this many sites, so that several routing tracks cross it.
const CONTROL_PIN_SITES: Dbu = 4;

/// The library's narrowest ordinary cell, whose rails and wells the generated cells continue.
pub struct Template<'a> {
    tech: &'a Technology,
    model: &'a Master,
    site: SiteId,
    /// By `Polarity`.
    rails: [RailPin; 2],
}

impl<'a> Template<'a> {
    /// For the site that most cells stand on.
    pub fn choose(tech: &'a Technology) -> Result<Self> {
        let candidates: Vec<Self> =
            tech.masters.iter().filter_map(|master| Self::of(tech, master)).collect();
        let mut uses = vec![0usize; tech.sites.len()];
        candidates.iter().for_each(|candidate| uses[candidate.site.0 as usize] += 1);
        let rank = |candidate: &Self| {
            let has_output =
                candidate.model.pins.iter().any(|pin| pin.direction == Direction::Output);
            (usize::MAX - uses[candidate.site.0 as usize], !has_output, candidate.model.size.x)
        };
        candidates.into_iter().min_by_key(rank).ok_or_else(|| {
            Error::new("no-cells", "no LEF file has a standard cell with a power and a ground rail")
                .with_help("pass the cell library's LEF with --lef, after the technology's")
        })
    }

    fn of(tech: &'a Technology, model: &'a Master) -> Option<Self> {
        if model.class != MasterClass::Core || model.name.starts_with(PREFIX) {
            return None;
        }
        let fits =
            |&site: &SiteId| tech.sites[site].size.y == model.size.y && tech.sites[site].size.x > 0;
        let site = model.site.into_iter().chain(tech.sites.ids()).find(fits)?;
        Some(Self { tech, model, site, rails: rail_pair(tech, model)? })
    }

    pub fn site_size(&self) -> Point {
        self.tech.sites[self.site].size
    }

    pub fn rail_pin(&self, polarity: Polarity) -> &str {
        &self.model.pins[self.rails[polarity as usize].pin].name
    }

    /// A cell `sites` wide with one or two control pins and, for a switch, a true supply pin.
    pub fn draw(
        &self,
        name: String,
        sites: Dbu,
        controls: &[(&str, Direction)],
        true_pin: Option<(&str, Polarity)>,
    ) -> Master {
        let size = Point::new(sites * self.site_size().x, self.site_size().y);
        let layer = self.rails[0].shape.layer;
        let [lower, bar, upper] = self.bands(size);
        let pin = |name: &str, direction, supply, rect: Rect| MasterPin {
            name: name.to_owned(),
            direction,
            supply,
            shapes: vec![Shape { layer, rect }],
            centre: rect.centre(),
        };
        let mut pins = self.supply_pins(size.x);
        let mut blocked = Vec::new();
        match true_pin {
            Some((name, polarity)) => pins.push(pin(name, Direction::Inout, Some(polarity), bar)),
            None => blocked.push(bar),
        }
        let mut controls = controls.iter();
        for mut band in [lower, upper] {
            if let Some(&(name, direction)) = controls.next() {
                let x1 = band.x1.min(CONTROL_PIN_SITES * self.site_size().x - band.x0);
                pins.push(pin(name, direction, None, Rect { x1, ..band }));
                band.x0 = x1 + 2 * self.spacing();
            }
            if band.width() >= self.tech.layers[layer].width {
                blocked.push(band);
            }
        }
        let obstructions = blocked
            .into_iter()
            .map(|rect| Shape { layer, rect })
            .chain(self.buried_layers(size))
            .collect();
        Master {
            name,
            class: MasterClass::Core,
            size,
            site: Some(self.site),
            mirrors: true,
            pins: pins.into(),
            obstructions,
        }
    }

    /// The space between the rails in three bands, a spacing apart: below the bar, the bar, above it.
    fn bands(&self, size: Point) -> [Rect; 3] {
        let spacing = self.spacing();
        let (middle, half) =
            (self.snap(size.y / 2), self.snap((size.y as f64 * BAR_SHARE / 2.0) as Dbu));
        let rails = self.rails.map(|rail| rail.shape.rect);
        let (floor, ceiling) = (rails[0].y1.min(rails[1].y1), rails[0].y0.max(rails[1].y0));
        let band = |y0, y1| Rect::new(spacing, y0, size.x - spacing, y1);
        [
            band(floor + spacing, middle - half - spacing),
            band(middle - half, middle + half),
            band(middle + half + spacing, ceiling - spacing),
        ]
    }

    fn spacing(&self) -> Dbu {
        let layer = &self.tech.layers[self.rails[0].shape.layer];
        let widest = self.site_size().y / 4;
        let rule = layer.spacings.iter().rfind(|&&(width, _)| width <= widest);
        self.snap(
            rule.map_or(layer.width, |&(_, spacing)| spacing) + self.tech.manufacturing_grid - 1,
        )
    }

    fn snap(&self, length: Dbu) -> Dbu {
        length - length % self.tech.manufacturing_grid
    }

    /// The model's rail pins and well pins, stretched to `width`.
    fn supply_pins(&self, width: Dbu) -> Vec<MasterPin> {
        let stretch = |shape: Shape| {
            let grows = 2 * shape.rect.width() > self.model.size.x;
            let x1 = shape.rect.x1 + if grows { width - self.model.size.x } else { 0 };
            Shape { rect: Rect { x1, ..shape.rect }, ..shape }
        };
        let supplies = self.model.pins.entries().filter(|(_, pin)| pin.supply.is_some());
        let copy = |(id, pin): (_, &MasterPin)| {
            let rails = rail_pins(self.tech, self.model)
                .filter(|rail| rail.pin == id)
                .map(|rail| rail.shape);
            let wells = pin
                .shapes
                .iter()
                .copied()
                .filter(|shape| self.tech.layers[shape.layer].kind == LayerKind::Other);
            let shapes: Vec<Shape> = rails.chain(wells).map(stretch).collect();
            let centre = shapes.iter().map(|shape| shape.rect).reduce(Rect::hull)?.centre();
            Some(MasterPin {
                name: pin.name.clone(),
                direction: Direction::Inout,
                supply: pin.supply,
                shapes,
                centre,
            })
        };
        supplies.filter_map(copy).collect()
    }

    /// Routing layers under the rails', such as a local interconnect, belong to the cell.
    fn buried_layers(&self, size: Point) -> impl Iterator<Item = Shape> {
        let inside = Rect::new(0, 0, size.x, size.y).grown(-self.spacing());
        let below =
            self.tech.layers.entries().take_while(|&(id, _)| id < self.rails[0].shape.layer);
        below
            .filter(|(_, layer)| layer.kind == LayerKind::Routing)
            .map(move |(layer, _)| Shape { layer, rect: inside })
    }
}
