//! Merges LEF files into one technology, in a DEF's units.
//!
//! The files may come in any order. A later via, site or macro replaces an earlier one of its name.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{index_by_name, masters};
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::message::{Error, Result, Warnings};
use crate::base::units::Ohms;
use crate::design::technology::{
    Layer, LayerId, LayerKind, Shape, Site, Technology, Via, ViaId, ViaRule,
};
use crate::format::lef::{self, Geometry, Lef, PER_MICRON};

/// The shapes that vias placed inside macros may add up to.
const MAX_VIA_SHAPES: usize = 10_000_000;

pub fn build(lefs: &[&Lef], dbu_per_micron: Dbu, warnings: &mut Warnings) -> Result<Technology> {
    let scale = Scale(dbu_per_micron);
    let grid = lefs.iter().find_map(|lef| lef.manufacturing_grid).unwrap_or(0);
    let mut tech = Technology {
        dbu_per_micron,
        manufacturing_grid: scale.grid(grid),
        layers: layer_stack(lefs).map(|layer| scale.layer(layer)).collect(),
        ..Technology::default()
    };
    let layers = index_by_name(&tech.layers, |layer| &layer.name);
    let mut drawing =
        Drawing { scale, layers, via_shapes_left: MAX_VIA_SHAPES, ..Drawing::default() };
    for via in latest(lefs.iter().flat_map(|lef| &lef.vias), |via| &via.name) {
        let via = drawing.via(via, &tech)?;
        tech.vias.push(via);
    }
    drawing.vias = index_by_name(&tech.vias, |via| &via.name);
    let rules = latest(lefs.iter().flat_map(|lef| &lef.via_rules), |rule| &rule.name);
    tech.via_rules = rules.filter_map(|rule| drawing.via_rule(rule)).collect();
    tech.sites = latest(lefs.iter().flat_map(|lef| &lef.sites), |site| &site.name)
        .map(|site| {
            let Point { x, y } = scale.point(site.size);
            Site { name: site.name.clone(), size: Point::new(x.max(1), y.max(1)) }
        })
        .collect();
    tech.masters = masters::link(lefs, &tech, &mut drawing, warnings)?;
    if !drawing.unknown.is_empty() {
        let names = drawing.unknown.into_iter().collect::<Vec<_>>().join(", ");
        let message = format!("shapes on layers or vias that no LEF defines are ignored: {names}");
        warnings.add("lef-unknown-layer", message);
    }
    Ok(tech)
}

/// The last item of each name, in the place of the first.
pub fn latest<'a, T>(
    items: impl Iterator<Item = &'a T>,
    name: fn(&T) -> &str,
) -> impl Iterator<Item = &'a T>
where
    T: 'a,
{
    items.map(|item| (name(item), item)).collect::<IndexMap<_, _>>().into_values()
}

/// The file with the most layers gives the stack: cell LEFs often repeat a few, without rules.
fn layer_stack<'a>(lefs: &[&'a Lef]) -> impl Iterator<Item = &'a lef::Layer> {
    let mut lefs = lefs.to_vec();
    lefs.sort_by_key(|lef| std::cmp::Reverse(lef.layers.len()));
    let mut stack = IndexMap::new();
    for layer in lefs.iter().flat_map(|lef| &lef.layers) {
        stack.entry(&layer.name).or_insert(layer);
    }
    stack.into_values()
}

/// Converts the LEF reader's picometres to this many units to the micron.
#[derive(Clone, Copy, Default)]
pub struct Scale(Dbu);

impl Scale {
    fn length(self, length: Dbu) -> Dbu {
        let exact = length as f64 * self.0 as f64 / PER_MICRON as f64;
        Dbu::from(exact.round_ties_even() as i32)
    }

    /// For a least width or spacing, which rounding must not shrink.
    fn at_least(self, length: Dbu) -> Dbu {
        Dbu::from((length as f64 * self.0 as f64 / PER_MICRON as f64).ceil().max(0.0) as i32)
    }

    /// The least whole number of units that is a multiple of the manufacturing grid.
    fn grid(self, grid: Dbu) -> Dbu {
        let is_whole =
            |step: &Dbu| i128::from(*step) * i128::from(self.0) % i128::from(PER_MICRON) == 0;
        (1..=100)
            .map(|times| times * grid)
            .find(is_whole)
            .map_or(1, |step| self.length(step).max(1))
    }

    pub fn point(self, point: Point) -> Point {
        Point::new(self.length(point.x), self.length(point.y))
    }

    fn rect(self, rect: Rect) -> Rect {
        let [x0, y0, x1, y1] = [rect.x0, rect.y0, rect.x1, rect.y1].map(|edge| self.length(edge));
        Rect { x0, y0, x1, y1 }
    }

    fn layer(self, layer: &lef::Layer) -> Layer {
        let pitch = if layer.horizontal { layer.pitch.y } else { layer.pitch.x };
        Layer {
            name: layer.name.clone(),
            kind: match &layer.kind[..] {
                "ROUTING" => LayerKind::Routing,
                "CUT" => LayerKind::Cut,
                _ => LayerKind::Other,
            },
            horizontal: layer.horizontal,
            width: self.at_least(layer.width),
            min_width: self.at_least(layer.min_width.unwrap_or(layer.width)),
            max_width: layer.max_width.map(|width| self.length(width)),
            width_table: layer.width_table.iter().map(|&width| self.length(width)).collect(),
            pitch: self.length(pitch),
            spacings: self.spacings(&layer.spacings),
            min_area: (layer.min_area_um2 * (self.0 * self.0) as f64).round() as i64,
            resistance: layer.ohms.filter(|&ohms| ohms > 0.0).map(Ohms),
            area_capacitance: layer.area_pf_per_um2 * 1e-12,
            edge_capacitance: layer.edge_pf_per_um * 1e-12,
        }
    }

    /// One rising staircase over all of a layer's rules. The narrowest rule holds from width 0.
    fn spacings(self, rules: &[(Dbu, Dbu)]) -> Vec<(Dbu, Dbu)> {
        let mut rules: Vec<_> =
            rules.iter().map(|&(width, gap)| (self.length(width), self.at_least(gap))).collect();
        rules.sort_unstable_by_key(|&(width, gap)| (width, -gap));
        rules.dedup_by(|wider, kept| wider.1 <= kept.1);
        rules.iter_mut().take(1).for_each(|narrowest| narrowest.0 = 0);
        rules
    }
}

/// Turns LEF geometry into shapes.
#[derive(Default)]
pub struct Drawing {
    pub scale: Scale,
    layers: FxHashMap<String, LayerId>,
    vias: FxHashMap<String, ViaId>,
    via_shapes_left: usize,
    unknown: std::collections::BTreeSet<String>,
}

impl Drawing {
    pub fn shapes(
        &mut self,
        of: &Geometry,
        origin: Point,
        tech: &Technology,
    ) -> Result<Vec<Shape>> {
        let scale = self.scale;
        let mut shapes = Vec::new();
        for drawn in &of.layers {
            let Some(layer) = self.layer(&drawn.layer) else { continue };
            let paths = drawn.paths.iter().map(|&(line, width)| match width {
                Some(width) => scale.rect(line.grown(width.abs() / 2)),
                None => scale.rect(line).grown(tech.layers[layer].width / 2),
            });
            let rects = drawn.rects.iter().map(|&rect| scale.rect(rect)).chain(paths);
            shapes.extend(rects.map(|rect| Shape { layer, rect }));
        }
        for (name, at) in &of.vias {
            let Some(&via) = self.vias.get(name) else {
                self.unknown.insert(name.clone());
                continue;
            };
            let of_via = &tech.vias[via].shapes;
            self.via_shapes_left =
                self.via_shapes_left.checked_sub(of_via.len()).ok_or_else(|| {
                    Error::new(
                        "input-limit",
                        "the vias in the LEF macros have over ten million shapes",
                    )
                })?;
            shapes.extend(
                of_via.iter().map(|s| Shape { rect: s.rect.moved(scale.point(*at)), ..*s }),
            );
        }
        shapes.iter_mut().for_each(|shape| shape.rect = shape.rect.moved(scale.point(origin)));
        Ok(shapes)
    }

    fn layer(&mut self, name: &str) -> Option<LayerId> {
        let layer = self.layers.get(name).copied();
        if layer.is_none() && !self.unknown.contains(name) {
            self.unknown.insert(name.to_owned());
        }
        layer
    }

    fn via(&mut self, via: &lef::Via, tech: &Technology) -> Result<Via> {
        let mut shapes = self.shapes(&via.geometry, Point::default(), tech)?;
        let scale = self.scale;
        for (layer, rect) in via.cuts.shapes(|point| scale.point(point)) {
            shapes.extend(self.layer(layer).map(|layer| Shape { layer, rect }));
        }
        let resistance = via.ohms.filter(|&ohms| ohms > 0.0).map(Ohms);
        Ok(Via { name: via.name.clone(), shapes, resistance })
    }

    /// `None` for a turn rule, which has no cut.
    fn via_rule(&self, rule: &lef::ViaRule) -> Option<ViaRule> {
        let known =
            |(name, enclosure): &(String, Point)| Some((*self.layers.get(name)?, *enclosure));
        let layers: Vec<_> = rule.layers.iter().map(known).collect::<Option<_>>()?;
        let mut layers: [_; 3] = layers.try_into().ok()?;
        layers.sort_unstable();
        let cut_size = self.scale.point(rule.cut_size);
        (cut_size.x > 0 && cut_size.y > 0).then(|| ViaRule {
            layers: layers.map(|(layer, _)| layer),
            enclosures: [layers[0].1, layers[2].1].map(|enclosure| self.scale.point(enclosure)),
            cut_size,
            cut_pitch: self.scale.point(rule.cut_pitch),
        })
    }
}
