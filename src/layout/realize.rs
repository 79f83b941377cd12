//! Builds a plan: seats its cells, feeds and chains them, and legalizes the design around them.

use super::bind::Binder;
use super::feeders::Feeders;
use super::legalize::{Request, legalize};
use super::names::Names;
use super::rooms::side_of;
use super::seat::{Seat, Seating, Wish};
use super::signals::{Controlled, STEMS, Signals};
use super::stance::master_of;
use super::{Prepared, advice, fence, urgency};
use crate::base::geometry::{Dbu, Orient, Place, Point, Rect};
use crate::base::message::{Error, Result, Warnings};
use crate::design::control::ControlStyle;
use crate::design::edits::{Edits, NewInstance};
use crate::design::model::{Design, RowId};
use crate::design::switches::{SwitchCell, SwitchFamily};
use crate::design::technology::{Direction, MasterId, Polarity, Shape};
use crate::method::plan::Plan;
use crate::method::problem::Setting;
use crate::network::feed::Room;

/// What is known of a design beside its plan.
#[derive(Clone, Copy, Default)]
pub struct Guidance<'a> {
    /// The design timed with no switches. It tells which cells had better not move.
    pub bare: Option<&'a Setting<'a>>,
    /// The layout of a plan like this one, whose placement is kept as far as it can be.
    pub earlier: Option<&'a Edits>,
}

/// `design` is the one that was prepared. An empty plan gives it rewired and legalized. The edits
/// include `prepared.edits`, and their new instances are in the order of the plan, switches first.
pub fn realize(
    design: &Design,
    prepared: &Prepared,
    family: &SwitchFamily,
    plan: &Plan,
    style: &ControlStyle,
    Guidance { bare, earlier }: Guidance,
    warnings: &mut Warnings,
) -> Result<Edits> {
    let wiring = &prepared.wiring;
    let mut builder = Builder {
        design,
        prepared,
        family,
        binder: Binder::new(design, &wiring.grid, |rail| {
            wiring.net_of[rail].map(|net| prepared.nets[net].name.as_str())
        }),
        names: Names::of(design, &STEMS),
        edits: prepared.edits.clone(),
        outlines: Vec::new(),
        controlled: Vec::new(),
    };
    builder.add_switches(plan)?;
    builder.add_recyclers(plan)?;
    let Builder { binder, names, mut edits, outlines, controlled, .. } = builder;

    let (switches, recyclers) = controlled.split_at(plan.switches.len());
    let mut signals = Signals { design, wiring, names, edits: &mut edits };
    let wire =
        || signals.wire_switches(switches, style).and_then(|()| signals.wire_recyclers(recyclers));
    let make_room = || {
        let weights = &bare.map_or(Vec::new(), |bare| urgency::weights(design, bare, &outlines));
        let meets_one_net = |outline| binder.is_consistent(outline);
        let earlier = earlier.map(|edits| &edits.moves[..]);
        let request = Request {
            obstacles: &outlines,
            tall_may_stand: Some(&meets_one_net),
            weights,
            earlier,
        };
        legalize(&fence::around_gated_part(design, wiring), &request)
    };
    let (legalized, wired) = rayon::join(make_room, wire);
    let legalized = wired.and(legalized)?;
    if !plan.switches.is_empty() && !legalized.removed_fillers.is_empty() {
        warnings.add(
            "fillers-removed",
            "fillers in the way were removed; fill the rows again after gating",
        );
    }
    (edits.moves, edits.removed_instances) = (legalized.moves, legalized.removed_fillers);
    advice::refuse_strays(design, wiring, &edits)?;
    binder.rebind(&mut edits)?;
    Ok(edits)
}

struct Builder<'a> {
    design: &'a Design,
    prepared: &'a Prepared,
    family: &'a SwitchFamily,
    binder: Binder<'a>,
    names: Names<'a>,
    edits: Edits,
    /// Of the new instances.
    outlines: Vec<Rect>,
    controlled: Vec<Controlled<'a>>,
}

/// A planned cell, and the polarity of the rail that names its room.
#[derive(Clone, Copy)]
struct Planned {
    master: MasterId,
    polarity: Polarity,
    row: RowId,
    x: Dbu,
}

impl<'a> Builder<'a> {
    fn add_switches(&mut self, plan: &Plan) -> Result<()> {
        let Self { design, prepared, family, .. } = *self;
        let masters = self.masters(family.switches.iter().map(|cell| &cell.master))?;
        let planned = plan.switches.iter().map(|switch| Planned {
            master: masters[switch.cell.0 as usize],
            polarity: family.switches[switch.cell].polarity,
            row: switch.row,
            x: switch.x,
        });
        let planned: Vec<Planned> = planned.collect();
        let seats = self.seat(&planned, &prepared.rooms)?;
        let mut feeders = Feeders::new(design, &prepared.wiring);
        for (index, (switch, seat)) in plan.switches.iter().zip(seats).enumerate() {
            let (cell, room) = (&family.switches[switch.cell], &prepared.rooms[seat.room]);
            let (rail, row) = (&prepared.wiring.grid.rails[room.rail], design.rows[room.row].rect);
            let stances = prepared.wiring.stances[cell.polarity as usize].as_ref();
            let stance =
                stances.and_then(|stances| stances.stance(switch.cell, side_of(rail, row)));
            let (stances, stance) =
                stances.zip(stance).ok_or_else(|| self.no_room(planned[index]))?;
            let origin = Point::new(seat.x, row.y0);
            let (outline, pin) = (
                stance.outline.moved(origin),
                Shape { rect: stance.pin.rect.moved(origin), ..stance.pin },
            );
            let fed = (cell, design.supplies[rail.supply].name.as_str());
            self.add(
                format!("rowgate_switch_{index}"),
                planned[index].master,
                outline,
                stance.place.orient,
                Some(fed),
            )?;
            feeders.feed(room, stances, outline, pin, &mut self.edits);
        }
        for tie in &prepared.wiring.ties {
            let [left, right] = tie.straps;
            tie.straps
                .into_iter()
                .for_each(|strap| feeders.reach(&prepared.rooms[tie.room], strap, (left, right)));
        }
        feeders.draw(&mut self.edits);
        Ok(())
    }

    fn add_recyclers(&mut self, plan: &Plan) -> Result<()> {
        let Self { design, prepared, family, .. } = *self;
        let masters = self.masters(family.recyclers.iter().map(|cell| &cell.master))?;
        let planned = plan.recyclers.iter().map(|cell| Planned {
            master: masters[cell.cell.0 as usize],
            polarity: Polarity::Ground,
            row: cell.row,
            x: cell.x,
        });
        let planned: Vec<Planned> = planned.collect();
        for (index, (cell, seat)) in
            planned.iter().zip(self.seat(&planned, &prepared.bridges)?).enumerate()
        {
            let row = &design.rows[prepared.bridges[seat.room].row];
            let outline = Rect::new(
                seat.x,
                row.rect.y0,
                seat.x + design.tech.masters[cell.master].size.x,
                row.rect.y1,
            );
            let orient = if row.orient.is_upright() { Orient::N } else { Orient::FS };
            self.add(format!("rowgate_recycler_{index}"), cell.master, outline, orient, None)?;
        }
        Ok(())
    }

    fn masters<'n>(&self, names: impl Iterator<Item = &'n String>) -> Result<Vec<MasterId>> {
        names.map(|name| master_of(&self.design.tech, name)).collect()
    }

    /// The widest cells choose first, so they stand nearest to a shared place. Each keeps to its net.
    fn seat(&self, planned: &[Planned], rooms: &[Room]) -> Result<Vec<Seat>> {
        let (design, wiring) = (self.design, &self.prepared.wiring);
        let width = |cell: &Planned| design.tech.masters[cell.master].size.x;
        let mut order: Vec<usize> = (0..planned.len()).collect();
        order.sort_by_key(|&index| -width(&planned[index]));
        let mut seating = Seating::new(design, rooms, planned.iter().map(width).min().unwrap_or(1));
        let mut seats = vec![Seat { room: 0, x: 0 }; planned.len()];
        for index in order {
            let cell = planned[index];
            let row = design.rows[cell.row].rect;
            let gated = wiring.grid.rails_under(row).filter(|&(id, rail)| {
                rail.polarity == cell.polarity && wiring.net_of[id].is_some()
            });
            let rail = gated
                .min_by_key(|(_, rail)| (rail.x0 - cell.x).max(cell.x - rail.x1))
                .map(|(id, _)| id);
            let allows = |room: &Room| match rail {
                Some(rail) => wiring.net_of[room.rail] == wiring.net_of[rail],
                None => wiring.grid.rails[room.rail].polarity == cell.polarity,
            };
            let wish = Wish { at: Point::new(cell.x, row.y0), width: width(&cell), rail };
            seats[index] = seating.take(wish, allows).ok_or_else(|| self.no_room(cell))?;
        }
        Ok(seats)
    }

    /// A switch comes with its true supply.
    fn add(
        &mut self,
        name: String,
        master: MasterId,
        outline: Rect,
        orient: Orient,
        switch: Option<(&'a SwitchCell, &str)>,
    ) -> Result<()> {
        let name = self.names.fresh(name);
        let mut supplies = self.binder.supplies(&name, master, outline)?;
        if let Some((cell, supply)) = switch {
            supplies.retain(|(pin, _)| *pin != cell.true_pin);
            supplies.push((cell.true_pin.clone(), supply.to_owned()));
        }
        let master = &self.design.tech.masters[master];
        let inputs = master
            .pins
            .iter()
            .filter(|pin| pin.supply.is_none() && pin.direction == Direction::Input);
        self.controlled.push(Controlled {
            instance: name.clone(),
            at: outline.centre(),
            inputs: inputs.map(|pin| pin.name.as_str()).collect(),
            output: switch.and_then(|(cell, _)| cell.control_out.as_deref()),
        });
        let (master, place) =
            (master.name.clone(), Place { at: Point::new(outline.x0, outline.y0), orient });
        self.edits.new_instances.push(NewInstance { name, master, place, supplies });
        self.outlines.push(outline);
        Ok(())
    }

    fn no_room(&self, cell: Planned) -> Error {
        let (master, row) =
            (&self.design.tech.masters[cell.master].name, &self.design.rows[cell.row].name);
        let message =
            format!("the rails of row {row} have no free sites left for another `{master}`");
        Error::new("no-room", message)
            .with_help("relax --max-bounce or --max-slowdown, so that less switch width is needed")
    }
}
