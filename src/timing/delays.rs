//! Slews and delays, from the inputs forward. A net's slew is the worst that any arc gives it.

use rayon::prelude::*;

use super::arcs::{Arc, Arcs, transitions};
use super::circuit::Circuit;
use super::clocks::ClockNetwork;
use super::constants::Constants;
use super::wires::{Load, Wires};
use crate::base::ids::{Id, IdVec};
use crate::base::message::Warnings;
use crate::design::library::{self, Cell, Edge};
use crate::design::model::{Design, InstanceId, NetId, PortId, Terminal};
use crate::design::technology::{Direction, PinId};
use crate::format::sdc::{self, Constraints};

/// Enough work to be worth handing to another thread.
const NETS_PER_TASK: usize = 64;

/// What the nets carry.
pub struct Signals {
    pub loads: IdVec<NetId, Load>,
    /// At the driver.
    pub slews_ps: IdVec<NetId, [f32; 2]>,
    /// What the load adds to the arrival at an input port.
    pub drive_ps: IdVec<PortId, [f32; 2]>,
    /// For the ports, then for each instance's pins.
    sinks: Vec<Sink>,
    first_sink: IdVec<InstanceId, u32>,
}

/// What reaches a terminal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sink {
    pub wire_ps: [f32; 2],
    pub slew_ps: [f32; 2],
}

/// What [`Signals::calculate`] works from.
pub struct Inputs<'a> {
    pub circuit: &'a Circuit<'a>,
    pub constraints: &'a Constraints,
    pub constants: &'a Constants<'a>,
    pub clocks: &'a ClockNetwork,
    pub wires: &'a Wires,
    /// From [`Arcs::levels`].
    pub levels: &'a [Vec<NetId>],
}

/// What some nets of one level add to the signals and the arcs.
struct Responses {
    slews_ps: Vec<(NetId, [f32; 2])>,
    /// With places in `Signals::sinks`.
    sinks: Vec<(u32, Sink)>,
    /// With places in `Arcs::all`.
    delays_ps: Vec<(u32, [[f32; 2]; 2])>,
}

impl Signals {
    pub fn at_rest(design: &Design, wires: &Wires) -> Self {
        let first_sink = |id| (design.ports.len() + design.bindings.position(id, PinId(0))) as u32;
        Self {
            loads: wires.loads(),
            slews_ps: vec![[0.0; 2]; design.nets.len()].into(),
            drive_ps: vec![[0.0; 2]; design.ports.len()].into(),
            sinks: vec![Sink::default(); design.ports.len() + design.bindings.all().len()],
            first_sink: design.instances.ids().map(first_sink).collect(),
        }
    }

    /// Also fills in the delays of `arcs`.
    pub fn calculate(&mut self, inputs: &Inputs, arcs: &mut Arcs, warnings: &mut Warnings) {
        for (port, net) in inputs.circuit.ports_but(Direction::Output) {
            if let Some(outside) = inputs.constraints.ports.get(&port.0) {
                let cell = driving_cell(inputs.circuit, outside, warnings);
                (self.drive_ps[port], self.slews_ps[net]) = drive(outside, cell, &self.loads[net]);
            }
        }
        for nets in inputs.levels {
            self.add_level(inputs, arcs, nets);
        }
    }

    pub fn sink(&self, terminal: Terminal) -> Sink {
        self.sinks[self.index(terminal)]
    }

    fn index(&self, terminal: Terminal) -> usize {
        match terminal {
            Terminal::Port(port) => port.index(),
            Terminal::Pin(instance, pin) => self.first_sink[instance] as usize + pin.index(),
        }
    }

    fn add_level(&mut self, inputs: &Inputs, arcs: &mut Arcs, nets: &[NetId]) {
        let tasks = nets.par_chunks(NETS_PER_TASK).map(|nets| self.responses(inputs, arcs, nets));
        let found: Vec<Responses> = tasks.collect();
        let to_signals = || {
            for Responses { slews_ps, sinks, .. } in &found {
                slews_ps.iter().for_each(|&(net, slew_ps)| self.slews_ps[net] = slew_ps);
                sinks.iter().for_each(|&(at, sink)| self.sinks[at as usize] = sink);
            }
        };
        let to_arcs = || {
            let delays = found.iter().flat_map(|found| &found.delays_ps);
            delays.for_each(|&(at, delay_ps)| arcs.all[at as usize].delay_ps = delay_ps);
        };
        rayon::join(to_signals, to_arcs);
    }

    fn responses(&self, inputs: &Inputs, arcs: &Arcs, nets: &[NetId]) -> Responses {
        let mut found = Responses {
            slews_ps: Vec::with_capacity(nets.len()),
            sinks: Vec::with_capacity(
                nets.iter().map(|&net| inputs.wires.elmore_ps(net).len()).sum(),
            ),
            delays_ps: Vec::with_capacity(nets.iter().map(|&net| arcs.range(net).len()).sum()),
        };
        for &net in nets {
            let mut slew_ps = self.slews_ps[net];
            for (at, arc) in arcs.driving(net) {
                let delay_ps = self.through_arc(inputs, arcs, arc, &self.loads[net], &mut slew_ps);
                found.delays_ps.push((at as u32, delay_ps));
            }
            let ideal_slew = inputs.clocks.ideal_slew_ps(net, inputs.constraints);
            let slew_ps = ideal_slew.unwrap_or(slew_ps);
            found.slews_ps.push((net, slew_ps));
            let terminals = &inputs.circuit.design.nets[net].terminals;
            for (&terminal, &elmore_ps) in terminals.iter().zip(inputs.wires.elmore_ps(net)) {
                let elmore_ps = if ideal_slew.is_some() { 0.0 } else { elmore_ps };
                found.sinks.push((self.index(terminal) as u32, Sink::behind(elmore_ps, slew_ps)));
            }
        }
        found
    }

    /// Returns the arc's delays, and merges its slews into `slew_ps`.
    fn through_arc(
        &self,
        inputs: &Inputs,
        arcs: &Arcs,
        arc: &Arc,
        load: &Load,
        slew_ps: &mut [f32; 2],
    ) -> [[f32; 2]; 2] {
        let mut delay_ps = arc.delay_ps;
        let Some(gate) = inputs.circuit.gate(arc.instance) else { return delay_ps };
        let input_slew = self.sink(arc.sink()).slew_ps;
        for model in arcs.models(arc, gate, inputs.constants) {
            for (input, output) in transitions(model) {
                let (from, to) = (input as usize, output as usize);
                if arc.causes[from][to] {
                    let (delay, slew) = respond(gate.cell, model, output, input_slew[from], load);
                    delay_ps[from][to] = delay_ps[from][to].max(delay);
                    slew_ps[to] = slew_ps[to].max(slew);
                }
            }
        }
        delay_ps
    }
}

impl Sink {
    /// One pole answers a step in ln 2 of its time constant, and lags a slow ramp by all of it.
    fn behind(elmore_ps: f32, driver_slew_ps: [f32; 2]) -> Self {
        const STEP_DELAY: f32 = std::f32::consts::LN_2;
        const STEP_SLEW: f32 = 2.0;
        let slew_ps =
            driver_slew_ps.map(|slew| (slew * slew + (STEP_SLEW * elmore_ps).powi(2)).sqrt());
        let wire_ps = [0, 1].map(|edge| {
            let slowness = (driver_slew_ps[edge] / slew_ps[edge].max(f32::MIN_POSITIVE)).powi(2);
            elmore_ps * (STEP_DELAY + (1.0 - STEP_DELAY) * slowness)
        });
        Self { wire_ps, slew_ps }
    }
}

/// An arc's delay and output slew. The delay is looked up at the effective capacitance.
fn respond(cell: &Cell, model: &library::Arc, edge: Edge, slew_ps: f32, load: &Load) -> (f32, f32) {
    let at = edge as usize;
    let lookup = |tables: &[Option<library::Table>; 2], load_ff| {
        tables[at].as_ref().map_or(0.0, |table| table.lookup(slew_ps, load_ff))
    };
    let output_slew = lookup(&model.slew_ps, load.total_ff[at]).max(0.0);
    let to_midpoint = output_slew * cell.thresholds.swing_per_slew(edge) / 2.0;
    (lookup(&model.delay_ps, load.effective_ff(at, to_midpoint)), output_slew)
}

fn driving_cell<'a>(
    circuit: &Circuit<'a>,
    port: &sdc::Port,
    warnings: &mut Warnings,
) -> Option<&'a Cell> {
    let name = &port.driving_cell.as_ref()?.cell;
    let cell = circuit.library.cell_named(name);
    if cell.is_none() {
        warnings.add("sdc-no-match", format!("no Liberty file has the driving cell `{name}`"));
    }
    cell
}

/// The delay that an input port's load causes, and the port's slew.
fn drive(port: &sdc::Port, cell: Option<&Cell>, load: &Load) -> ([f32; 2], [f32; 2]) {
    let (Some(cell), Some(driver)) = (cell, &port.driving_cell) else {
        let delay_ps = [0, 1].map(|edge| port.drive_kohm[edge] * load.total_ff[edge]);
        return (delay_ps, [0, 1].map(|edge| port.slew_ps[edge].max(delay_ps[edge])));
    };
    let fits = |name: &Option<String>, pin| name.as_ref().is_none_or(|n| *n == cell.pins[pin].name);
    let (mut delay_ps, mut slew_ps) = ([0f32; 2], [0f32; 2]);
    for model in
        cell.arcs.iter().filter(|a| fits(&driver.from_pin, a.from) && fits(&driver.pin, a.to))
    {
        for (input, output) in transitions(model) {
            let at =
                |load| respond(cell, model, output, driver.input_slew_ps[input as usize], load);
            let ((loaded, slew), (unloaded, _)) = (at(load), at(&Load::default()));
            delay_ps[output as usize] = delay_ps[output as usize].max(loaded - unloaded);
            slew_ps[output as usize] = slew_ps[output as usize].max(slew);
        }
    }
    (delay_ps, slew_ps)
}
