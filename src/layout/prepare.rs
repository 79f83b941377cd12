//! Turns the chosen rails into virtual nets, and finds where their switches may stand.

use std::collections::BTreeMap;

use super::detach::Detached;
use super::gauge::{Gauge, Track};
use super::names::Names;
use super::obstacles::Obstacles;
use super::rooms::Survey;
use super::stance::Stances;
use super::stitch::Stitcher;
use super::ties::{Tie, keep_whole};
use super::vias::Stack;
use super::{Prepared, Scheme, VirtualNet, advice};
use crate::base::geometry::{Dbu, Rect};
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result, Warnings};
use crate::design::abutment::rail_pins;
use crate::design::choices::Topology;
use crate::design::edits::Edits;
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::{Design, InstanceId, SupplyId};
use crate::design::profile::Profile;
use crate::design::switches::SwitchFamily;
use crate::design::technology::{Polarity, Technology};
use crate::network::feed::{FeedModel, Room};

/// What `realize` needs beside the public parts of `Prepared`.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub grid: PowerGrid,
    pub gauge: Gauge,
    /// By `Polarity`.
    pub stances: [Option<Stances>; 2],
    /// From a feeder to each kind of true strap.
    pub strap_stacks: BTreeMap<Track, Stack>,
    pub obstacles: Obstacles,
    /// A place in `Prepared::nets` for each gated rail.
    pub net_of: IdVec<RailId, Option<usize>>,
    pub ties: Vec<Tie>,
    pub members: Option<IdVec<InstanceId, bool>>,
}

/// Rails that no switch could feed stay on their true supply, with a warning.
pub fn prepare(
    design: &Design,
    grid: &PowerGrid,
    family: &SwitchFamily,
    profile: &Profile,
    scheme: &Scheme,
    warnings: &mut Warnings,
) -> Result<Prepared> {
    advice::refuse_unready(design, scheme)?;
    let mut scheme = scheme.clone();
    scheme.rails.sort_unstable();
    scheme.rails.dedup();
    let asked = scheme.rails.len();
    let mut first_unfed = None;
    loop {
        let mut prepared = rewire(design, grid, family, profile, &scheme)?;
        let unfed = unfed_rails(&prepared);
        first_unfed = first_unfed.or(unfed.first().copied());
        if unfed.is_empty() {
            advice::warn_of_unfed(
                design,
                first_unfed.map(|rail| &grid.rails[rail]),
                asked - scheme.rails.len(),
                warnings,
            );
            advice::warn_of_sites(design, family, warnings);
            advice::warn_of_wells(&prepared.nets, warnings);
            keep_whole(design, &mut prepared, warnings)?;
            return Ok(prepared);
        }
        if unfed.len() == scheme.rails.len() {
            let supply = &design.supplies[grid.rails[unfed[0]].supply].name;
            let message = format!(
                "no switch can be fed: no free site on the rails of {supply} has a clear track to a strap of {supply}"
            );
            return Err(Error::new("no-feed", message)
                .with_help("the power grid needs vertical straps or a ring that cross the rails"));
        }
        scheme.rails.retain(|rail| unfed.binary_search(rail).is_err());
    }
}

fn rewire(
    design: &Design,
    grid: &PowerGrid,
    family: &SwitchFamily,
    profile: &Profile,
    scheme: &Scheme,
) -> Result<Prepared> {
    let mut wiring = Wiring::new(design, grid, family, scheme)?;
    let mut is_gated: IdVec<RailId, bool> = vec![false; grid.rails.len()].into();
    let mut by_supply: BTreeMap<SupplyId, Vec<RailId>> = BTreeMap::new();
    let mut detached = Vec::new();
    for &id in &scheme.rails {
        is_gated[id] = true;
        by_supply.entry(grid.rails[id].supply).or_default().push(id);
        detached.push(Detached::of(
            design,
            &grid.rails[id],
            wiring.gauge.row_height,
            &mut wiring.obstacles,
        )?);
    }
    let Wiring { gauge, stances, strap_stacks, obstacles, net_of, .. } = &mut wiring;
    let survey = Survey { design, grid, gauge: *gauge, is_gated: &is_gated, stances, strap_stacks };
    let (mut edits, mut nets) = (Edits::default(), Vec::new());
    for (&supply, rails) in &by_supply {
        let mut stitcher = Stitcher::new(design, grid, *gauge, rails)?;
        match scheme.topology {
            Topology::Mesh => {
                let straps: Vec<_> =
                    grid.straps.iter().filter(|strap| strap.supply == supply).collect();
                stitcher.mesh(&straps, scheme.straps_per_pitch, obstacles);
                stitcher.join_strays(None, obstacles);
            }
            Topology::Rail => {
                stitcher.join_strays(Some(have_rooms(rails, &survey.rooms(obstacles))), obstacles);
                let areas = tall_cells(design, grid.rails[rails[0]].polarity, gauge.row_height);
                areas.for_each(|area| stitcher.join_within(area, obstacles));
            }
        }
        for net in name_nets(design, grid, rails, &mut stitcher) {
            net.rails.iter().for_each(|&rail| net_of[rail] = Some(nets.len()));
            nets.push(net);
        }
        stitcher.draw(|rail| net_of[rails[rail]].map_or("", |net| &nets[net].name), &mut edits);
    }
    edits.new_supplies = nets.iter().map(|net| (net.name.clone(), net.polarity)).collect();
    for (metal, net) in detached.iter().zip(net_of.iter().flatten()) {
        metal.give_to(&nets[*net].name, &mut edits);
    }
    let (rooms, bridges) = (survey.rooms(obstacles), survey.bridges());
    let feed = Polarity::BOTH
        .map(|polarity| wiring.feed_model(&design.tech, profile, polarity).unwrap_or_default());
    Ok(Prepared { edits, feed, rooms, bridges, nets, wiring })
}

impl Wiring {
    fn new(
        design: &Design,
        grid: &PowerGrid,
        family: &SwitchFamily,
        scheme: &Scheme,
    ) -> Result<Self> {
        let tech = &design.tech;
        let mut gauge = Gauge::of(design, grid)?;
        let mut stances = [None, None];
        for polarity in Polarity::BOTH {
            if scheme.rails.iter().any(|&rail| grid.rails[rail].polarity == polarity) {
                stances[polarity as usize] = Some(Stances::of(tech, family, polarity, &mut gauge)?);
            }
        }
        let mut strap_stacks: BTreeMap<Track, Stack> =
            grid.straps.iter().map(|strap| (Track::of_strap(strap), Stack::default())).collect();
        for (&track, stack) in &mut strap_stacks {
            *stack = gauge.feeder_stack(tech, track)?;
        }
        let (obstacles, net_of) = (Obstacles::of(design), vec![None; grid.rails.len()].into());
        Ok(Self {
            grid: grid.clone(),
            gauge,
            stances,
            strap_stacks,
            obstacles,
            net_of,
            ties: Vec::new(),
            members: scheme.members.clone(),
        })
    }

    /// For the narrowest kind of strap, whose vias resist most.
    fn feed_model(
        &self,
        tech: &Technology,
        profile: &Profile,
        polarity: Polarity,
    ) -> Option<FeedModel> {
        let stances = self.stances[polarity as usize].as_ref()?;
        let strap = self
            .grid
            .straps
            .iter()
            .filter(|strap| strap.polarity == polarity)
            .min_by_key(|strap| strap.width)?;
        let Track { layer, width } = self.gauge.feeder;
        let at_switch = stances.stack.resistance(tech, profile);
        let at_strap = self.strap_stacks[&Track::of_strap(strap)].resistance(tech, profile);
        let direct_reach: Dbu = (strap.width + stances.stack.pad_on(layer).width()) / 2;
        let feeder_per_micron = profile.wire_resistance(tech, layer, width, tech.dbu_per_micron);
        Some(FeedModel { direct_reach, at_switch, feeder_per_micron, at_strap })
    }
}

/// One net for each set of joined rails: `VSS_SW`, or `VSS_SW_0` and so on where there are several.
fn name_nets(
    design: &Design,
    grid: &PowerGrid,
    rails: &[RailId],
    stitcher: &mut Stitcher,
) -> Vec<VirtualNet> {
    let mut sets: BTreeMap<usize, Vec<RailId>> = BTreeMap::new();
    for (index, &rail) in rails.iter().enumerate() {
        sets.entry(stitcher.joined.find(index)).or_default().push(rail);
    }
    let first = &grid.rails[rails[0]];
    let stem = format!("{}_SW", design.supplies[first.supply].name);
    let (mut names, count) = (Names::of(design, &[&stem]), sets.len());
    let net = |(index, rails)| {
        let name = names.fresh(if count == 1 { stem.clone() } else { format!("{stem}_{index}") });
        VirtualNet { name, polarity: first.polarity, rails }
    };
    sets.into_values().enumerate().map(net).collect()
}

/// Where the cells may come to stand that join two rails of `polarity` through their own pins.
fn tall_cells(design: &Design, polarity: Polarity, row_height: Dbu) -> impl Iterator<Item = Rect> {
    let joins_rails = move |&cell: &InstanceId| {
        let master = design.master(cell);
        let levels = || {
            rail_pins(&design.tech, master)
                .filter(|pin| pin.polarity == polarity)
                .map(|pin| pin.shape.rect.y1 / row_height)
        };
        master.size.y > row_height && master.class.is_row_cell() && levels().min() != levels().max()
    };
    let reach = move |cell: InstanceId| if design.instances[cell].fixed { 0 } else { row_height };
    design
        .instances
        .ids()
        .filter(joins_rails)
        .map(move |cell| design.outline(cell).grown(reach(cell)))
}

/// For each of `rails`, which ascend.
fn have_rooms(rails: &[RailId], rooms: &[Room]) -> Vec<bool> {
    let mut found = vec![false; rails.len()];
    rooms
        .iter()
        .filter_map(|room| rails.binary_search(&room.rail).ok())
        .for_each(|rail| found[rail] = true);
    found
}

/// The rails of the nets with no room for a switch, ascending.
fn unfed_rails(prepared: &Prepared) -> Vec<RailId> {
    let net_of = &prepared.wiring.net_of;
    let mut is_fed = vec![false; prepared.nets.len()];
    prepared.rooms.iter().filter_map(|room| net_of[room.rail]).for_each(|net| is_fed[net] = true);
    net_of.ids().filter(|&rail| net_of[rail].is_some_and(|net| !is_fed[net])).collect()
}
