//! Builds the path graph: one node for each net, edge and tag that a timed path reaches.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::arcs::{Arc, Arcs};
use super::circuit::{Circuit, Gate, object_of};
use super::clocks::{ClockNetwork, Tick, node_of, setup_interval_ps};
use super::delays::Signals;
use super::exceptions::{Tag, Tags};
use super::graph::{End, Graph, Link, ROOT};
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result};
use crate::design::library::{Check, CheckKind, Edge, StorageKind};
use crate::design::model::{NetId, PortId, Terminal};
use crate::design::technology::Direction;
use crate::format::sdc::{Constraints, Object, PortDelay, Rule};

/// Exceptions may multiply the nodes to this many a net, or to the floor in a small design.
const MOST_NODES_PER_NET: usize = 64;
const MOST_NODES_FLOOR: usize = 1 << 22;

/// A design with its delays known.
pub struct Annotated<'a> {
    pub circuit: &'a Circuit<'a>,
    pub constraints: Constraints,
    pub constants: &'a IdVec<NetId, Option<bool>>,
    pub arcs: &'a Arcs,
    pub clocks: &'a ClockNetwork,
    pub signals: &'a Signals,
    /// At the first nodes of the path graph, which are the clock network's.
    pub clock_arrivals_ps: &'a [f32],
    /// By clock: the latency of the registers outside, that port delays count from.
    pub port_latencies_ps: &'a [f32],
}

pub fn expand(annotated: &Annotated) -> Result<Graph> {
    let Annotated { circuit, constraints, arcs, clocks, signals, .. } = annotated;
    let mut builder = Builder {
        of: annotated,
        tags: Tags::new(&constraints.exceptions),
        graph: Graph::of_clocks(clocks.links(&constraints.clocks, arcs, signals)),
        states: Vec::new(),
        on_net: vec![0..0; arcs.order.len()].into(),
        offers: Vec::new(),
        intervals_ps: FxHashMap::default(),
        has_limits: constraints.exceptions.iter().any(|e| matches!(e.rule, Rule::MaxDelay { .. })),
    };
    let mut has_input: IdVec<NetId, bool> = vec![false; arcs.order.len()].into();
    circuit.ports_but(Direction::Output).for_each(|(_, net)| has_input[net] = true);
    for &net in &arcs.order {
        if has_input[net] {
            builder.offer_inputs(net);
        }
        builder.add_net(net);
        if builder.states.len() > MOST_NODES_FLOOR.max(MOST_NODES_PER_NET * arcs.order.len()) {
            let text = "the SDC's exceptions split the design's paths into too many kinds";
            return Err(Error::new("sdc-exceptions", text)
                .with_help("merge exceptions that differ only in their -from or -through lists"));
        }
    }
    for gate in circuit.gates() {
        for check in &gate.cell.checks {
            builder.add_check(gate, check);
        }
    }
    for (port, net) in circuit.ports_but(Direction::Input) {
        builder.add_output(port, net);
    }
    Ok(builder.graph)
}

struct Builder<'a> {
    of: &'a Annotated<'a>,
    tags: Tags<'a>,
    graph: Graph,
    states: Vec<State>,
    /// Places in `states`.
    on_net: IdVec<NetId, Range<u32>>,
    /// The links into the net at hand.
    offers: Vec<Offer>,
    intervals_ps: FxHashMap<(Tick, Tick), f32>,
    /// Whether `set_max_delay` may time a path that has no clock at one end.
    has_limits: bool,
}

#[derive(Clone, Copy)]
struct State {
    node: u32,
    tag: Tag,
    edge: Edge,
}

struct Offer {
    tag: Tag,
    edge: Edge,
    link: Link,
    /// Set on the first link of a path.
    start: Option<Terminal>,
}

/// What ends the paths at a terminal.
struct Capture {
    terminal: Terminal,
    tick: Option<Tick>,
    /// The clock's node, and the fixed delay from there.
    clock: (u32, f32),
    /// By the data's edge; `None` for an edge that is not checked.
    margin_ps: [Option<f32>; 2],
}

impl Annotated<'_> {
    /// When a port's delay counts from: a tick, and the latency after it.
    pub fn port_reference(&self, delay: &PortDelay) -> (Tick, f32) {
        let tick =
            Tick { clock: delay.clock.unwrap_or(0), edge: Edge::to(!delay.from_falling_edge) };
        (tick, self.port_latencies_ps[tick.clock as usize])
    }

    pub fn input_delays(&self, port: PortId) -> &[PortDelay] {
        self.constraints.ports.get(&port.0).map_or(&[], |port| &port.input_delays)
    }
}

impl Builder<'_> {
    fn offer_inputs(&mut self, net: NetId) {
        let of = self.of;
        for &terminal in &of.circuit.design.nets[net].terminals {
            if let Terminal::Port(port) = terminal
                && of.constants[net].is_none()
                && of.circuit.drives(terminal)
                && of.clocks.on(net).next().is_none()
            {
                self.offer_input(port, net);
            }
        }
    }

    fn add_net(&mut self, net: NetId) {
        for (_, arc) in self.of.arcs.driving(net) {
            for (input, output, delay_ps) in arc.delays() {
                self.offer_arc(arc, net, (input, output), delay_ps);
            }
        }
        self.offers.sort_by_key(|offer| (offer.tag, offer.edge));
        let first = self.states.len() as u32;
        for same in self.offers.chunk_by(|a, b| (a.tag, a.edge) == (b.tag, b.edge)) {
            let node = self.graph.add_node(same.iter().map(|offer| (offer.link, offer.start)));
            self.states.push(State { node, tag: same[0].tag, edge: same[0].edge });
        }
        self.on_net[net] = first..self.states.len() as u32;
        self.offers.clear();
    }

    fn offer_input(&mut self, port: PortId, net: NetId) {
        let of = self.of;
        let (object, start) = (Object::Port(port.0), Some(Terminal::Port(port)));
        for edge in Edge::BOTH {
            let clocked = of.input_delays(port).iter().filter_map(|delay| {
                let (tick, latency_ps) = of.port_reference(delay);
                Some((Some(tick), latency_ps + delay.delay_ps[edge as usize]?))
            });
            let unclocked = self.has_limits && of.input_delays(port).is_empty();
            for (tick, arrival_ps) in clocked.chain(unclocked.then_some((None, 0.0))) {
                let link = Link::fixed(ROOT, arrival_ps + of.signals.drive_ps[port][edge as usize]);
                let tag = self.tags.start(tick, &[object], edge);
                self.offer(tag, &[object, Object::Net(net.0)], edge, link, start);
            }
        }
    }

    fn offer_arc(&mut self, arc: &Arc, net: NetId, (input, output): (Edge, Edge), delay_ps: f32) {
        let of = self.of;
        let id = arc.instance.0;
        let derate = of.constraints.cell_derates.get(&id).copied().or(of.constraints.derate);
        let (cell_ps, wire_ps) =
            (delay_ps * derate.unwrap_or(1.0), of.signals.sink(arc.sink()).wire_ps[input as usize]);
        let link = |from| Link { from, instance: id, cell_ps, wire_ps };
        let (entry, exit) = (Object::Pin(id, arc.from.0), Object::Pin(id, arc.to.0));
        let beyond = [Object::Cell(id), exit, Object::Net(net.0)];
        if arc.launches {
            for (index, tap) in of.clocks.on(arc.input).filter(|(_, tap)| tap.edge == input) {
                let tag = self.tags.start(Some(tap.tick), &[Object::Cell(id), entry, exit], input);
                self.offer(tag, &beyond, output, link(node_of(index)), Some(arc.sink()));
            }
            return;
        }
        for index in self.on_net[arc.input].clone() {
            let state = self.states[index as usize];
            if state.edge == input {
                let tag = self.tags.pass(state.tag, entry, input);
                self.offer(tag, &beyond, output, link(state.node), None);
            }
        }
    }

    fn offer(
        &mut self,
        tag: Option<Tag>,
        through: &[Object],
        edge: Edge,
        link: Link,
        start: Option<Terminal>,
    ) {
        let tag = through.iter().fold(tag, |tag, &object| self.tags.pass(tag?, object, edge));
        self.offers.extend(tag.map(|tag| Offer { tag, edge, link, start }));
    }

    fn add_check(&mut self, gate: Gate, check: &Check) {
        let of = self.of;
        let (Some((data_pin, data_net)), Some((clock_pin, clock_net))) =
            (gate.connection(check.data), gate.connection(check.clock))
        else {
            return;
        };
        // A latch lends no time: its data is due when it opens, not a margin before it closes.
        let is_latch = gate.cell.storage.iter().any(|storage| storage.kind == StorageKind::Latch);
        let at_opening = is_latch && !gate.cell.is_clock_gate && check.kind == CheckKind::Setup;
        let clock_edge = if at_opening { check.clock_edge.opposite() } else { check.clock_edge };
        let terminal = Terminal::Pin(gate.id, data_pin);
        let data = of.signals.sink(terminal);
        let clock = of.signals.sink(Terminal::Pin(gate.id, clock_pin));
        let margin_ps = [0, 1].map(|edge| {
            let table = check.margin_ps[edge].as_ref()?;
            let margin = table.lookup(clock.slew_ps[clock_edge as usize], data.slew_ps[edge]);
            Some(if at_opening { 0.0 } else { margin })
        });
        for (index, tap) in of.clocks.on(clock_net).filter(|(_, tap)| tap.edge == clock_edge) {
            let clock = (node_of(index), clock.wire_ps[clock_edge as usize]);
            self.add_ends(data_net, &Capture { terminal, tick: Some(tap.tick), clock, margin_ps });
        }
    }

    fn add_output(&mut self, port: PortId, net: NetId) {
        let of = self.of;
        let terminal = Terminal::Port(port);
        let delays = of.constraints.ports.get(&port.0).map_or(&[][..], |port| &port.output_delays);
        for delay in delays {
            let (tick, latency_ps) = of.port_reference(delay);
            let clock = (ROOT, latency_ps);
            self.add_ends(
                net,
                &Capture { terminal, tick: Some(tick), clock, margin_ps: delay.delay_ps },
            );
        }
        if delays.is_empty() && self.has_limits {
            let margin_ps = [Some(0.0); 2];
            self.add_ends(net, &Capture { terminal, tick: None, clock: (ROOT, 0.0), margin_ps });
        }
    }

    fn add_ends(&mut self, net: NetId, capture: &Capture) {
        let here = object_of(capture.terminal);
        let owner = if let Object::Pin(cell, _) = here { Object::Cell(cell) } else { here };
        let wire_ps = self.of.signals.sink(capture.terminal).wire_ps;
        for index in self.on_net[net].clone() {
            let State { node, tag, edge } = self.states[index as usize];
            let Some(margin_ps) = capture.margin_ps[edge as usize] else { continue };
            let Some(tag) = self.tags.pass(tag, here, edge) else { continue };
            let launch = self.tags.launch(tag);
            let rule = self.tags.rule(tag, capture.tick, &[here, owner], edge);
            let Some(allowed_ps) = self.allowed_ps(launch, capture.tick, rule) else { continue };
            let uncertainty_ps = self.uncertainty_ps(launch, capture.tick);
            self.graph.ends.push(End {
                node,
                clock_node: capture.clock.0,
                fixed_ps: wire_ps[edge as usize] + margin_ps + uncertainty_ps - capture.clock.1,
                allowed_ps,
                group: capture.tick.or(launch).map_or(u32::MAX, |tick| tick.clock),
                terminal: capture.terminal,
            });
        }
    }

    /// The time from launch to capture; `None` if the path is not timed.
    fn allowed_ps(
        &mut self,
        launch: Option<Tick>,
        capture: Option<Tick>,
        rule: Option<Rule>,
    ) -> Option<f32> {
        let constraints = &self.of.constraints;
        let ticks = launch.zip(capture);
        if ticks.is_some_and(|(a, b)| constraints.are_unrelated(a.clock, b.clock)) {
            return None;
        }
        let (cycles, of_launch_clock) = match rule {
            Some(Rule::False) => return None,
            Some(Rule::MaxDelay { limit_ps }) => return Some(limit_ps),
            Some(Rule::Multicycle { cycles, of_launch_clock }) => (cycles, of_launch_clock),
            None => (1.0, false),
        };
        let (launch, capture) = ticks?;
        let interval = self.intervals_ps.entry((launch, capture));
        let interval =
            interval.or_insert_with(|| setup_interval_ps(&constraints.clocks, launch, capture));
        let counted = if of_launch_clock { launch } else { capture };
        Some(*interval + (cycles - 1.0) * constraints.clocks[counted.clock as usize].period_ps)
    }

    fn uncertainty_ps(&self, launch: Option<Tick>, capture: Option<Tick>) -> f32 {
        let Constraints { clocks, uncertainties_ps, .. } = &self.of.constraints;
        let Some(Tick { clock, .. }) = capture else { return 0.0 };
        let between = launch.and_then(|launch| uncertainties_ps.get(&(launch.clock, clock)));
        between.copied().unwrap_or(clocks[clock as usize].uncertainty_ps)
    }
}
