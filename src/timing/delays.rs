//! Slews and delays, from the inputs forward. A net's slew is the worst that any arc gives it.

use super::arcs::{Arcs, transitions};
use super::circuit::Circuit;
use super::clocks::ClockNetwork;
use super::constants::Constants;
use super::wires::{Load, Wire};
use crate::base::ids::{Id, IdVec};
use crate::base::message::Warnings;
use crate::design::library::{self, Cell, Edge};
use crate::design::model::{Design, InstanceId, NetId, PortId, Terminal};
use crate::design::technology::{Direction, PinId};
use crate::format::sdc::{self, Constraints};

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
    pub wires: &'a IdVec<NetId, Wire>,
}

impl Signals {
    /// Also fills in the delays of `arcs`.
    pub fn calculate(inputs: &Inputs, arcs: &mut Arcs, warnings: &mut Warnings) -> Self {
        let design = inputs.circuit.design;
        let mut signals = Self::at_rest(design, inputs.wires);
        for (port, net) in inputs.circuit.ports_but(Direction::Output) {
            if let Some(outside) = inputs.constraints.ports.get(&port.0) {
                let cell = driving_cell(inputs.circuit, outside, warnings);
                (signals.drive_ps[port], signals.slews_ps[net]) =
                    drive(outside, cell, &signals.loads[net]);
            }
        }
        for position in 0..arcs.order.len() {
            let net = arcs.order[position];
            for index in arcs.range(net) {
                arcs.all[index].delay_ps = signals.through_arc(inputs, arcs, index, net);
            }
            let ideal_slew = inputs.clocks.ideal_slew_ps(net, inputs.constraints);
            signals.slews_ps[net] = ideal_slew.unwrap_or(signals.slews_ps[net]);
            let elmores = &inputs.wires[net].elmore_ps;
            for (&terminal, &elmore_ps) in design.nets[net].terminals.iter().zip(elmores) {
                let elmore_ps = if ideal_slew.is_some() { 0.0 } else { elmore_ps };
                let index = signals.index(terminal);
                signals.sinks[index] = Sink::behind(elmore_ps, signals.slews_ps[net]);
            }
        }
        signals
    }

    pub fn sink(&self, terminal: Terminal) -> Sink {
        self.sinks[self.index(terminal)]
    }

    fn at_rest(design: &Design, wires: &IdVec<NetId, Wire>) -> Self {
        let first_sink = |id| (design.ports.len() + design.bindings.position(id, PinId(0))) as u32;
        Self {
            loads: wires.iter().map(|wire| wire.load).collect(),
            slews_ps: vec![[0.0; 2]; design.nets.len()].into(),
            drive_ps: vec![[0.0; 2]; design.ports.len()].into(),
            sinks: vec![Sink::default(); design.ports.len() + design.bindings.all().len()],
            first_sink: design.instances.ids().map(first_sink).collect(),
        }
    }

    fn index(&self, terminal: Terminal) -> usize {
        match terminal {
            Terminal::Port(port) => port.index(),
            Terminal::Pin(instance, pin) => self.first_sink[instance] as usize + pin.index(),
        }
    }

    /// Returns the arc's delays, and merges its slews into those of `net`.
    fn through_arc(
        &mut self,
        inputs: &Inputs,
        arcs: &Arcs,
        at: usize,
        net: NetId,
    ) -> [[f32; 2]; 2] {
        let arc = &arcs.all[at];
        let mut delay_ps = arc.delay_ps;
        let Some(gate) = inputs.circuit.gate(arc.instance) else { return delay_ps };
        let input_slew = self.sink(arc.sink()).slew_ps;
        for model in arcs.models(arc, gate, inputs.constants) {
            for (input, output) in transitions(model) {
                let (from, to) = (input as usize, output as usize);
                if arc.causes[from][to] {
                    let (delay, slew) =
                        respond(gate.cell, model, output, input_slew[from], &self.loads[net]);
                    delay_ps[from][to] = delay_ps[from][to].max(delay);
                    self.slews_ps[net][to] = self.slews_ps[net][to].max(slew);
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
