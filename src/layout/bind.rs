//! Binds the supply pins of row cells to the rails under them.

use rayon::prelude::*;

use super::obstacles::{Obstacles, pin_metal};
use crate::base::geometry::{Place, Rect};
use crate::base::ids::{Id, IdVec};
use crate::base::message::{Error, Result};
use crate::design::abutment::{SwitchPins, rail_pins};
use crate::design::edits::Edits;
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::{Binding, Design, InstanceId};
use crate::design::technology::{LayerKind, Master, MasterId, PinId, Polarity, Technology};

/// Binds each row cell to the rails under it, and a switch's true pin to the wire on it. Cells
/// added after gating need this, as flows bind them to the true supplies by their pins' names.
pub fn reconnect(design: &Design) -> Result<Edits> {
    let (grid, obstacles) = (PowerGrid::of(design), Obstacles::of(design));
    let mut edits = Edits::default();
    Binder::new(design, &grid, |_| None).rebind(&mut edits)?;
    let switches: IdVec<MasterId, _> =
        design.tech.masters.iter().map(|master| SwitchPins::of(&design.tech, master)).collect();
    for (id, instance) in design.instances.entries() {
        let Some(pins) = switches[instance.master] else { continue };
        let supply = pin_metal(design, id, pins.true_pin)
            .flat_map(|shape| obstacles.touching(shape))
            .find_map(|near| near.wire)
            .map(|wire| design.wires[wire].supply);
        if let Some(supply) =
            supply.filter(|&supply| design.bindings[(id, pins.true_pin)] != Binding::Supply(supply))
        {
            edits.rebound_pins.push((id, pins.true_pin, design.supplies[supply].name.clone()));
        }
    }
    Ok(edits)
}

/// The nets of a design's rails, and the pins of each master that follow them.
pub struct Binder<'a> {
    design: &'a Design,
    grid: &'a PowerGrid,
    nets: IdVec<RailId, &'a str>,
    pins: IdVec<MasterId, Vec<Follower>>,
}

/// A pin that takes its supply from a rail: by abutment or, for a well, through the taps.
#[derive(Clone, Copy)]
struct Follower {
    pin: PinId,
    polarity: Polarity,
    is_well: bool,
}

impl<'a> Binder<'a> {
    /// `renamed` gives the net of each rail that leaves its supply.
    pub fn new(
        design: &'a Design,
        grid: &'a PowerGrid,
        renamed: impl Fn(RailId) -> Option<&'a str>,
    ) -> Self {
        let nets = grid
            .rails
            .entries()
            .map(|(id, rail)| renamed(id).unwrap_or_else(|| &design.supplies[rail.supply].name))
            .collect();
        let pins =
            design.tech.masters.iter().map(|master| followers(&design.tech, master)).collect();
        Self { design, grid, nets, pins }
    }

    /// Rebinds the old cells, at the places that `edits` leave them.
    pub fn rebind(&self, edits: &mut Edits) -> Result<()> {
        let places = places_after(self.design, edits);
        let parts = places.par_iter().enumerate().try_fold(Vec::new, |mut rebound, (at, place)| {
            if let &Some(place) = place {
                self.rebind_cell(InstanceId::new(at), place, &mut rebound)?;
            }
            Ok(rebound)
        });
        for part in parts.collect::<Vec<Result<_>>>() {
            edits.rebound_pins.extend(part?);
        }
        Ok(())
    }

    fn rebind_cell(
        &self,
        id: InstanceId,
        place: Place,
        rebound: &mut Vec<(InstanceId, PinId, String)>,
    ) -> Result<()> {
        let design = self.design;
        let (instance, outline) = (&design.instances[id], design.master(id).outline_at(place));
        let followers = &self.pins[instance.master];
        for follower in followers {
            let Some(net) = self.net_under(&instance.name, outline, follower.polarity)? else {
                continue;
            };
            let binding = design.bindings[(id, follower.pin)];
            let rail_pin = followers
                .iter()
                .find(|other| !other.is_well && other.polarity == follower.polarity);
            // A well that is not on its cell's rail supply has a bias of its own.
            let is_biased = follower.is_well
                && rail_pin.is_some_and(|rail| {
                    ![Binding::Open, binding].contains(&design.bindings[(id, rail.pin)])
                });
            let is_due = match binding {
                Binding::Supply(supply) => design.supplies[supply].name != net && !is_biased,
                Binding::Open => true,
                Binding::Net(_) => false,
            };
            if is_due {
                rebound.push((id, follower.pin, net.to_owned()));
            }
        }
        Ok(())
    }

    /// `(pin, supply)` for a new cell.
    pub fn supplies(
        &self,
        name: &str,
        master: MasterId,
        outline: Rect,
    ) -> Result<Vec<(String, String)>> {
        let mut supplies = Vec::new();
        for follower in &self.pins[master] {
            let pin = &self.design.tech.masters[master].pins[follower.pin].name;
            supplies.extend(
                self.net_under(name, outline, follower.polarity)?
                    .map(|net| (pin.clone(), net.to_owned())),
            );
        }
        Ok(supplies)
    }

    /// Whether a cell there would meet one net of each polarity.
    pub fn is_consistent(&self, outline: Rect) -> bool {
        Polarity::BOTH.into_iter().all(|polarity| self.net_under("", outline, polarity).is_ok())
    }

    fn net_under(&self, name: &str, outline: Rect, polarity: Polarity) -> Result<Option<&'a str>> {
        let mut nets = self
            .grid
            .rails_under(outline)
            .filter(|(_, rail)| rail.polarity == polarity)
            .map(|(id, _)| self.nets[id]);
        let Some(first) = nets.next() else { return Ok(None) };
        match nets.find(|&other| other != first) {
            None => Ok(Some(first)),
            Some(other) => {
                let message =
                    format!("the cell `{name}` would join the rails of {first} and {other}");
                Err(Error::new("rails-joined", message)
                    .with_help("move it, or use --topology mesh without --recycle"))
            }
        }
    }
}

/// Where `edits` leave each old cell; `None` if they remove it.
pub fn places_after(design: &Design, edits: &Edits) -> IdVec<InstanceId, Option<Place>> {
    let mut places: IdVec<InstanceId, _> =
        design.instances.iter().map(|instance| Some(instance.place)).collect();
    edits.moves.iter().for_each(|&(id, place)| places[id] = Some(place));
    edits.removed_instances.iter().for_each(|&id| places[id] = None);
    places
}

fn followers(tech: &Technology, master: &Master) -> Vec<Follower> {
    let follower = |pin: PinId| {
        let is_well = master.pins[pin]
            .shapes
            .iter()
            .all(|shape| tech.layers[shape.layer].kind == LayerKind::Other);
        let on_edge = master.pins[pin]
            .shapes
            .iter()
            .any(|shape| shape.rect.y0 <= 0 || shape.rect.y1 >= master.size.y);
        let polarity = master.pins[pin].supply.filter(|_| master.class.is_row_cell())?;
        (is_well || on_edge || rail_pins(tech, master).any(|rail| rail.pin == pin))
            .then_some(Follower { pin, polarity, is_well })
    };
    master.pins.ids().filter_map(follower).collect()
}
