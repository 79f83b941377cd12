//! The control nets of the new cells, and their pins on the edge of the die.

use super::names::Names;
use super::prepare::Wiring;
use super::rules::{round_down, round_up, spacing};
use crate::base::geometry::{Dbu, Point, Rect};
use crate::base::message::{Error, Result};
use crate::design::control::{Chain, ControlStyle, chains};
use crate::design::edits::{Edits, NewMetal, NewNet, NewPort};
use crate::design::model::Design;
use crate::design::technology::{Direction, Shape};

/// How the names of the new instances, nets and ports start.
pub const STEMS: [&str; 3] = ["rowgate_", "sleep", "recycle"];
/// The input pin of each stage.
const STAGE_PINS: [&str; 2] = ["sleep", "sleep_strong"];

/// A new cell, as its control nets see it.
pub struct Controlled<'a> {
    pub instance: String,
    pub at: Point,
    /// All its signal inputs, which switch together.
    pub inputs: Vec<&'a str>,
    pub output: Option<&'a str>,
}

impl Controlled<'_> {
    fn input_pins(&self) -> impl Iterator<Item = (String, String)> {
        self.inputs.iter().map(|pin| self.pin(pin))
    }

    fn pin(&self, pin: &str) -> (String, String) {
        (self.instance.clone(), pin.to_owned())
    }
}

pub struct Signals<'a> {
    pub design: &'a Design,
    pub wiring: &'a Wiring,
    pub names: Names<'a>,
    pub edits: &'a mut Edits,
}

impl Signals<'_> {
    /// A switch with no output passes nothing on: the next one listens to the same net.
    pub fn wire_switches(&mut self, switches: &[Controlled], style: &ControlStyle) -> Result<()> {
        let places: Vec<Point> = switches.iter().map(|switch| switch.at).collect();
        let chains = chains(style, &places);
        for stage in chains.chunk_by(|a, b| a.stage == b.stage) {
            let input = self.port_net(
                STAGE_PINS[stage[0].stage],
                Direction::Input,
                places[stage[0].switches[0]],
            )?;
            stage.iter().for_each(|chain| self.wire_chain(switches, chain, input));
        }
        let last = chains
            .last()
            .and_then(|chain| chain.switches.iter().next_back())
            .map(|&last| &switches[last]);
        if let Some((switch, output)) = last.and_then(|switch| Some((switch, switch.output?))) {
            let net = self.port_net("sleep_ack", Direction::Output, switch.at)?;
            self.edits.new_nets[net].pins.push(switch.pin(output));
        }
        Ok(())
    }

    pub fn wire_recyclers(&mut self, recyclers: &[Controlled]) -> Result<()> {
        if let Some(first) = recyclers.first() {
            let net = self.port_net("recycle", Direction::Input, first.at)?;
            self.edits.new_nets[net].pins.extend(recyclers.iter().flat_map(Controlled::input_pins));
        }
        Ok(())
    }

    /// Nets are known by their places among the new ones.
    fn wire_chain(&mut self, switches: &[Controlled], chain: &Chain, mut net: usize) {
        for (position, &index) in chain.switches.iter().enumerate() {
            let switch = &switches[index];
            self.edits.new_nets[net].pins.extend(switch.input_pins());
            if let Some(output) = switch.output.filter(|_| position + 1 < chain.switches.len()) {
                net = self.edits.new_nets.len();
                let name = self.names.fresh(format!("rowgate_sleep_{index}"));
                self.edits.new_nets.push(NewNet { name, pins: vec![switch.pin(output)] });
            }
        }
    }

    /// Adds a port near `near` and an empty net of the same name.
    fn port_net(&mut self, name: &str, direction: Direction, near: Point) -> Result<usize> {
        let name = self.names.fresh(name.to_owned());
        let (shape, at) = self.free_edge(near).ok_or_else(|| {
            let layer = &self.design.tech.layers[self.wiring.gauge.feeder.layer].name;
            Error::new("no-pin-room", format!("the left and right edges of the die have no free track on {layer} for the pin `{name}`"))
        })?;
        self.edits.new_ports.push(NewPort {
            name: name.clone(),
            net: name.clone(),
            direction,
            layer: shape.layer,
            rect: shape.rect,
            at,
        });
        self.edits.new_nets.push(NewNet { name, pins: Vec::new() });
        Ok(self.edits.new_nets.len() - 1)
    }

    /// A pin's shape and its place: on a track of the feeders' layer at the left or right edge,
    /// with a free track on each side.
    fn free_edge(&self, near: Point) -> Option<(Shape, Point)> {
        let (tech, die, layer) =
            (&self.design.tech, self.design.die, self.wiring.gauge.feeder.layer);
        let (rules, grid) = (&tech.layers[layer], tech.manufacturing_grid);
        let half_width = round_up(rules.width / 2, grid).max(1);
        let half_length =
            round_up((2 * half_width).max(rules.min_area / (4 * half_width) + 1), grid);
        let rect = Rect::new(-half_length, -half_width, half_length, half_width);
        let clearance = rules.width + spacing(rules, rules.width);
        let is_free = |at: &Point| {
            let around = rect.moved(*at).grown(clearance);
            let mut ours =
                self.edits.new_ports.iter().map(|port| port.rect.moved(port.at).grown(clearance));
            die.contains(rect.moved(*at))
                && !ours.any(|port| port.overlaps(around))
                && self.wiring.obstacles.is_clear(tech, Shape { layer, rect: around })
                && self.is_off_new_wires(around)
        };
        let xs = [round_up(die.x0 + half_length, grid), round_down(die.x1 - half_length, grid)];
        let mut places: Vec<Point> =
            self.track_ys(clearance).flat_map(|y| xs.map(|x| Point::new(x, y))).collect();
        places.sort_by_key(|at| at.distance(near));
        places.into_iter().find(is_free).map(|at| (Shape { layer, rect }, at))
    }

    fn track_ys(&self, least_pitch: Dbu) -> impl Iterator<Item = Dbu> {
        let (design, layer) = (self.design, self.wiring.gauge.feeder.layer);
        let stated = design
            .tracks
            .iter()
            .find(|tracks| tracks.layer == layer && tracks.horizontal && tracks.step > 0);
        let pitch = round_up(
            design.tech.layers[layer].pitch.max(least_pitch),
            design.tech.manufacturing_grid,
        );
        let (start, step) =
            stated.map_or((design.die.y0 + pitch, pitch), |tracks| (tracks.start, tracks.step));
        (start..design.die.y1).step_by(step as usize)
    }

    /// Where rows reach the die's edge, our own feeders and vias may be there.
    fn is_off_new_wires(&self, around: Rect) -> bool {
        let Wiring { gauge, .. } = self.wiring;
        let reach = gauge.strap.width.max(gauge.feeder.width) / 2;
        self.edits.new_wires.iter().all(|wire| match wire.metal {
            NewMetal::Segment { layer, width, from, to } => {
                layer != gauge.feeder.layer
                    || !Rect::new(from.x, from.y, to.x, to.y).grown(width).overlaps(around)
            }
            NewMetal::Via { at, .. } => {
                !Rect::new(at.x, at.y, at.x, at.y).grown(reach).overlaps(around)
            }
        })
    }
}
