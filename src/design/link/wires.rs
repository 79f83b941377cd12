//! A DEF's own vias, and the metal of its special nets.

use rustc_hash::FxHashMap;

use super::index_by_name;
use crate::base::geometry::{Dbu, Orient, Point, Rect};
use crate::base::ids::IdVec;
use crate::base::message::Result;
use crate::design::model::{Metal, SupplyId, Wire, WireId, WireRole};
use crate::design::technology::{LayerId, Shape, Technology, Via, ViaId};
use crate::format::def::{Def, Figure, Form, Path};
use crate::format::figures::between;

const NEEDS_TECH_LEF: &str = "add the technology LEF with --lef";

/// The layers and vias, by name.
pub struct Stack {
    layers: FxHashMap<String, LayerId>,
    vias: FxHashMap<String, ViaId>,
}

impl Stack {
    /// Adds the DEF's vias to `tech`. One that has a LEF via's name replaces it.
    pub fn link(def: &Def, tech: &mut Technology) -> Result<Self> {
        let layers = index_by_name(&tech.layers, |layer| &layer.name);
        let mut stack = Self { layers, vias: index_by_name(&tech.vias, |via| &via.name) };
        for via in &def.vias {
            let rects = via.rects.iter().copied().chain(via.cuts.shapes(|point| point));
            let shape =
                |(layer, rect)| Ok(Shape { layer: stack.layer(def, layer, via.name)?, rect });
            let shapes = rects.map(shape).collect::<Result<_>>()?;
            let new = Via { name: via.name.to_owned(), shapes, resistance: None };
            match stack.vias.get(via.name) {
                Some(&id) => tech.vias[id] = new,
                None => _ = stack.vias.insert(via.name.to_owned(), tech.vias.push(new)),
            }
        }
        Ok(stack)
    }

    pub fn find_layer(&self, name: &str) -> Option<LayerId> {
        self.layers.get(name).copied()
    }

    /// An error points at `user`, a part of `def`.
    fn layer(&self, def: &Def, name: &str, user: &str) -> Result<LayerId> {
        self.find_layer(name).ok_or_else(|| {
            def.error(user, "unknown-layer", format!("no LEF defines the layer {name}"))
                .with_help(NEEDS_TECH_LEF)
        })
    }

    fn via(&self, def: &Def, name: &str) -> Result<ViaId> {
        self.vias.get(name).copied().ok_or_else(|| {
            def.error(name, "unknown-via", format!("neither VIAS nor a LEF defines the via {name}"))
                .with_help(NEEDS_TECH_LEF)
        })
    }

    pub fn metal(&self, def: &Def, figure: Figure) -> Result<Metal> {
        Ok(match figure {
            Figure::Rect { layer, rect } => {
                Metal::Shape(Shape { layer: self.layer(def, layer, layer)?, rect })
            }
            Figure::Via { name, at } => {
                Metal::Via { via: self.via(def, name)?, at, orient: Orient::N }
            }
        })
    }

    /// One wire for each piece. `supplies` are those of the special nets.
    pub fn wires(
        &self,
        def: &Def,
        tech: &Technology,
        supplies: &[SupplyId],
    ) -> Result<IdVec<WireId, Wire>> {
        let ends: IdVec<ViaId, _> = tech.vias.iter().map(end_layers).collect();
        let mut wires = Vec::with_capacity(def.pieces.len());
        for (net, &supply) in def.special_nets.iter().zip(supplies) {
            for path in &def.paths[net.wiring.clone()] {
                let role = role(path.shape);
                self.follow(def, path, &ends, |metal| wires.push(Wire { supply, role, metal }))?;
            }
        }
        Ok(wires.into())
    }

    fn follow(
        &self,
        def: &Def,
        path: &Path,
        ends: &IdVec<ViaId, Option<[LayerId; 2]>>,
        mut add: impl FnMut(Metal),
    ) -> Result<()> {
        let mut current = self.find_layer(path.layer);
        for piece in &def.pieces[path.pieces.clone()] {
            let rect = match piece.form {
                Form::Segment(ends) => segment(ends, path.width),
                Form::Rect(rect) => rect,
                Form::Via { name, at, orient, turns } => {
                    let via = self.via(def, name)?;
                    if let (true, Some([bottom, top])) = (turns, ends[via]) {
                        current = Some(if current == Some(top) { bottom } else { top });
                    }
                    add(Metal::Via { via, at, orient });
                    continue;
                }
            };
            let layer = current.map_or_else(|| self.layer(def, path.layer, path.layer), Ok)?;
            add(Metal::Shape(Shape { layer, rect }));
        }
        Ok(())
    }
}

fn end_layers(via: &Via) -> Option<[LayerId; 2]> {
    let layers = || via.shapes.iter().map(|shape| shape.layer);
    Some([layers().min()?, layers().max()?])
}

/// A special wire ends flush with its points, unless they carry an extension. A slanted one is
/// taken as the box around it.
fn segment(mut ends: [(Point, Dbu); 2], width: Dbu) -> Rect {
    ends.sort_unstable();
    let ([(a, before), (b, after)], half) = (ends, width / 2);
    if a.y == b.y {
        Rect::new(a.x - before, a.y - half, b.x + after, a.y + half)
    } else if a.x == b.x {
        Rect::new(a.x - half, a.y - before, a.x + half, b.y + after)
    } else {
        between(a, b).grown(half)
    }
}

fn role(shape: &str) -> WireRole {
    match &shape.to_ascii_uppercase()[..] {
        "STRIPE" => WireRole::Stripe,
        "FOLLOWPIN" => WireRole::Followpin,
        "RING" | "BLOCKRING" | "PADRING" => WireRole::Ring,
        "DRCFILL" | "FILLWIRE" | "FILLWIREOPC" => WireRole::Fill,
        _ => WireRole::Other,
    }
}
