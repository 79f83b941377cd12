//! From a design and its library to a [`Circuit`], in O(pins).
//!
//! Delays are looked up afresh, at each net's typical slew. The timer's slews are the worst over
//! all arcs, which would make pulses wider and lower than they are.

mod gates;
mod roots;
mod sinks;

use rayon::prelude::*;

use super::cell::{Behaviour, Cause, CellModel, Output, Response};
use super::circuit::{Circuit, Drive, Signal, SignalId};
use super::clock::Assumed;
use super::order;
use crate::base::ids::IdVec;
use crate::base::units::Seconds;
use crate::design::library::{Cell, CellPinId, Edge, Library, Table, View, Views};
use crate::design::model::{Binding, Design, InstanceId, NetId, Terminal};
use crate::design::technology::{MasterId, PinId};
use crate::timing::Timer;

/// No pulse is shorter, whatever a table extrapolates to.
const MIN_DURATION_PS: f32 = 1.0;

pub fn circuit(
    design: &Design,
    library: &Library,
    views: &Views,
    timer: &Timer,
    clock_spread: Option<Seconds>,
) -> Circuit {
    let models = models(design, library, views);
    let netlist = Netlist { design, library, views, timer, models: &models };
    let mut builder = Builder {
        netlist,
        assumed: Assumed::new(library, clock_spread),
        circuit: Circuit {
            period_ps: timer.period_ps(),
            span_ps: 0.0..0.0,
            rail_capacitance_ff: vec![0.0; design.instances.len()].into(),
            wire_ff: vec![0.0; design.nets.len()].into(),
            ..Circuit::default()
        },
        signal_of: vec![None; design.nets.len()].into(),
        typical: IdVec::default(),
    };
    let nets = design.nets.par_ids();
    let computed: IdVec<NetId, _> =
        nets.map(|net| netlist.is_computed(net)).collect::<Vec<_>>().into();
    let inputs = |net, inputs: &mut Vec<_>| {
        if computed[net] {
            inputs.extend(netlist.drivers(net).flat_map(Pin::input_nets));
        }
    };
    let (mut order, ()) = rayon::join(
        || order::topological(design.nets.ids(), inputs),
        || builder.add_roots(&computed),
    );
    order.retain(|&net| computed[net]);
    builder.add_gates(&order);
    builder.add_sinks();
    builder.circuit
}

/// For the masters in use.
fn models(design: &Design, library: &Library, views: &Views) -> IdVec<MasterId, Option<CellModel>> {
    let mut used: IdVec<MasterId, _> = vec![false; views.len()].into();
    design.instances.iter().for_each(|instance| used[instance.master] = true);
    let model = |(view, &used): (&Option<View>, &bool)| {
        view.as_ref().filter(|_| used).map(|view| CellModel::new(&library.cells[view.cell]))
    };
    views.par_iter().zip(&*used).map(model).collect::<Vec<_>>().into()
}

#[derive(Clone, Copy)]
struct Netlist<'a> {
    design: &'a Design,
    library: &'a Library,
    views: &'a Views,
    timer: &'a Timer,
    models: &'a IdVec<MasterId, Option<CellModel>>,
}

/// A pin of a logic cell, with all that is known of that cell.
#[derive(Clone, Copy)]
struct Pin<'a> {
    design: &'a Design,
    instance: InstanceId,
    id: CellPinId,
    cell: &'a Cell,
    view: &'a View,
    model: &'a CellModel,
}

impl<'a> Netlist<'a> {
    fn pins(self, net: NetId) -> impl Iterator<Item = Pin<'a>> + Clone {
        self.design.nets[net].terminals.iter().filter_map(move |&terminal| {
            let Terminal::Pin(instance, pin) = terminal else { return None };
            let master = self.design.instances[instance].master;
            let (view, model) = (self.views[master].as_ref()?, self.models[master].as_ref()?);
            let (id, cell) = (view.cell_pins[pin]?, &self.library.cells[view.cell]);
            let pin = Pin { design: self.design, instance, id, cell, view, model };
            self.timer.is_timed(instance).then_some(pin)
        })
    }

    fn drivers(self, net: NetId) -> impl Iterator<Item = Pin<'a>> {
        self.pins(net).filter(|pin| pin.output().is_some())
    }

    /// Whether gates give the net its value, and not the stimulus.
    fn is_computed(self, net: NetId) -> bool {
        self.timer.constant(net).is_none()
            && self.timer.clock(net).is_none()
            && self.drivers(net).any(|pin| pin.truth().is_some())
    }

    fn is_ideal_clock(self, net: NetId) -> bool {
        self.timer.clock(net).is_some_and(|clock| clock.ideal)
    }

    fn load_ff(self, net: NetId) -> f32 {
        mean(self.timer.load_ff(net))
    }

    fn wire_ps(self, pin: Pin) -> f32 {
        pin.master_pin().map_or(0.0, |id| mean(self.timer.sink(pin.instance, id).wire_ps))
    }
}

impl<'a> Pin<'a> {
    fn sibling(self, id: CellPinId) -> Self {
        Self { id, ..self }
    }

    fn master_pin(self) -> Option<PinId> {
        self.view.master_pins[self.id]
    }

    fn binding(self) -> Binding {
        self.master_pin().map_or(Binding::Open, |pin| self.design.bindings[(self.instance, pin)])
    }

    fn net(self) -> Option<NetId> {
        self.binding().net()
    }

    fn output(self) -> Option<&'a Output> {
        self.model.outputs[self.id].as_ref()
    }

    fn truth(self) -> Option<&'a [u64]> {
        match &self.output()?.behaviour {
            Behaviour::Logic { truth } => Some(truth),
            Behaviour::Stored { .. } => None,
        }
    }

    fn causes(self) -> &'a [Cause] {
        self.output().map_or(&[], |output| &output.causes)
    }

    fn input_nets(self) -> impl Iterator<Item = NetId> {
        self.causes().iter().filter_map(move |cause| self.sibling(cause.pin).net())
    }

    /// Its instance, if that takes its supplies from the rails.
    fn on_rails(self) -> Option<InstanceId> {
        self.design.master(self.instance).class.is_row_cell().then_some(self.instance)
    }

    fn volts(self) -> f32 {
        self.cell.supply.0 as f32
    }

    /// What one transition passes from rail to rail, given the energy of a rise and a fall.
    fn internal_fc(self, energy_fj: &Option<Table>, slew_ps: f32, load_ff: f32) -> f32 {
        (lookup(energy_fj, slew_ps, load_ff) / (2.0 * self.volts())).max(0.0)
    }

    /// How this output rises and falls, and its slews, when its cause has the slews given.
    fn drives(
        self,
        cause: &Cause,
        response: &Response,
        cause_slew_ps: [f32; 2],
        load_ff: f32,
    ) -> ([Drive; 2], [f32; 2]) {
        let internal_fc = self.internal_fc(&cause.energy_fj, mean(cause_slew_ps), load_ff);
        let at = |tables: &[Option<Table>; 2], edge: Edge| {
            let from = if response.inverts { edge.opposite() } else { edge };
            let table = if tables[edge as usize].is_some() { edge } else { edge.opposite() };
            lookup(&tables[table as usize], cause_slew_ps[from as usize], load_ff).max(0.0)
        };
        let slew_ps = Edge::BOTH.map(|edge| at(&response.slew_ps, edge));
        let drive = |edge| Drive {
            delay_ps: at(&response.delay_ps, edge),
            duration_ps: (slew_ps[edge as usize] * self.model.duration_per_slew[edge as usize])
                .max(MIN_DURATION_PS),
            internal_fc,
        };
        (Edge::BOTH.map(drive), slew_ps)
    }
}

struct Builder<'a> {
    netlist: Netlist<'a>,
    assumed: Assumed,
    circuit: Circuit,
    signal_of: IdVec<NetId, Option<SignalId>>,
    typical: IdVec<SignalId, Typical>,
}

/// What is known of a signal's transitions without simulating.
#[derive(Clone, Copy)]
struct Typical {
    slew_ps: [f32; 2],
    earliest_ps: f32,
    latest_ps: f32,
    /// The longest.
    duration_ps: f32,
}

impl Typical {
    const STILL: Self = Self {
        slew_ps: [0.0; 2],
        earliest_ps: f32::INFINITY,
        latest_ps: f32::NEG_INFINITY,
        duration_ps: 0.0,
    };

    /// Allows for `drive`, caused at any time from `earliest_ps` to `latest_ps`.
    fn allow(&mut self, earliest_ps: f32, latest_ps: f32, drive: Drive) {
        self.earliest_ps = self.earliest_ps.min(earliest_ps);
        self.latest_ps = self.latest_ps.max(latest_ps + drive.delay_ps);
        self.duration_ps = self.duration_ps.max(drive.duration_ps);
    }
}

impl Builder<'_> {
    /// `driver` charges `load_fc`. With `net`, this is the signal that its pins see.
    fn add_signal(
        &mut self,
        net: Option<NetId>,
        driver: Option<InstanceId>,
        load_fc: f32,
        typical: Typical,
    ) {
        let signal = self.circuit.signals.push(Signal { net, driver, load_fc, sinks: 0..0 });
        self.typical.push(typical);
        net.into_iter().for_each(|net| self.signal_of[net] = Some(signal));
    }
}

fn lookup(table: &Option<Table>, first: f32, second: f32) -> f32 {
    table.as_ref().map_or(0.0, |table| table.lookup(first, second))
}

fn mean([a, b]: [f32; 2]) -> f32 {
    (a + b) / 2.0
}
