//! Our own stimulus as SPICE sources.
//!
//! Our cycles start from any state, so registers must be loaded. A clock pulse before the cycle
//! loads each with its old value, and the cycle's own edge with its new one; until then a source
//! stands in for its data nets.

use std::fmt::Write;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bench::Bench;
use crate::current::CycleId;
use crate::current::replay::{IdealPin, Origin, Setting};
use crate::design::library::{
    Cell, CellPinId, Edge, Function, PinDirection, Storage, StorageKind, Views,
};
use crate::design::model::{Binding, InstanceId, NetId};
use crate::design::technology::{PinId, Polarity};

/// Quiet time before the first pulse of a cycle.
const MARGIN_PS: f32 = 10.0;
/// A register with more pins on one bit is left to its own nets.
const MAX_FORCED_PINS: usize = 10;

pub struct Stimulus<'a> {
    bench: &'a Bench<'a>,
    views: Views,
    volts: f32,
    /// The deck's time at the cycle's time 0.
    pub origin_ps: f32,
    /// How much earlier the loading pulse comes; 0 without registers.
    loading_ps: f32,
    /// The node of each pin that a source drives.
    pub rewired: FxHashMap<(InstanceId, PinId), String>,
}

/// A register's pin that a source drives.
struct Forced {
    /// During the loading pulse, and at the cycle's edge.
    levels: [bool; 2],
    ramp_ps: f32,
    clocked_ps: f32,
    /// When its own net takes over, with that net and the pin's load on it.
    release: Option<(f32, NetId, f32)>,
}

impl<'a> Stimulus<'a> {
    pub fn new(bench: &'a Bench<'a>) -> Self {
        let model = &bench.measured.model;
        let currents = &model.evaluator.currents;
        let (span, any_cycle) =
            (currents.span_ps(), currents.settings(CycleId { seed: 0, index: 0 }));
        let has_registers =
            any_cycle.iter().any(|setting| matches!(setting.origin, Origin::Cell { .. }));
        let loading_ps =
            if has_registers { 1.25 * currents.period_ps().max(span.end) } else { 0.0 };
        let mut stimulus = Self {
            bench,
            views: bench.transistors.library.views(&model.design.tech),
            volts: model.supply.0 as f32,
            origin_ps: MARGIN_PS + loading_ps - span.start,
            loading_ps,
            rewired: FxHashMap::default(),
        };
        let clocks = currents.ideal_pins().iter().map(|ideal| (ideal.instance, ideal.pin));
        let pins = stimulus.forced(&any_cycle).into_keys().chain(clocks);
        stimulus.rewired = pins.map(|key| (key, format!("p{}_{}", key.0.0, key.1.0))).collect();
        stimulus
    }

    /// Registers have no one operating point, and their loading pulse leaves time to settle without.
    pub fn needs_operating_point(&self) -> bool {
        self.loading_ps == 0.0
    }

    /// The longest time step that still follows the fastest source.
    pub fn step_ps(&self) -> f32 {
        let currents = &self.bench.measured.model.evaluator.currents;
        let settings = currents.settings(CycleId { seed: 0, index: 0 });
        let outside =
            settings.iter().filter(|setting| !matches!(setting.origin, Origin::Cell { .. }));
        outside.flat_map(|setting| setting.ramp_ps).fold(currents.period_ps() / 16.0, f32::min)
            / 4.0
    }

    pub fn sources(&self, cycle: CycleId) -> String {
        let currents = &self.bench.measured.model.evaluator.currents;
        let settings = currents.settings(cycle);
        let driven: FxHashSet<_> = self.bench.driven_nets().collect();
        let mut text = String::new();
        for setting in settings.iter().filter(|setting| self.bench.is_undriven(setting.net)) {
            _ = writeln!(text, "Bs{0} s{0} 0 v = {1}", setting.net.0, self.waveform(setting, 0.0));
        }
        // With the settled levels given, the operating point takes a few steps, not hundreds.
        let mut simulator = currents.simulator();
        simulator.run(cycle, &mut Vec::new());
        for (net, level, _) in simulator.nets().filter(|(net, ..)| driven.contains(net)) {
            _ = writeln!(text, ".ic v(s{})={}", net.0, if level { self.volts } else { 0.0 });
        }
        let of_net: FxHashMap<_, _> =
            settings.iter().map(|setting| (setting.net, setting)).collect();
        for ideal in currents.ideal_pins() {
            text += &self.ideal_clock(ideal, of_net[&ideal.net]);
        }
        for (key, forced) in self.forced(&settings) {
            text += &self.forcing(&self.rewired[&key], &forced);
        }
        text
    }

    /// The cycle's own transitions, each as the level that it reaches.
    fn moves(setting: &Setting) -> impl Iterator<Item = bool> {
        let count =
            usize::from(setting.moves) * if setting.origin == Origin::Clock { 2 } else { 1 };
        [!setting.before, setting.before].into_iter().take(count)
    }

    fn waveform(&self, setting: &Setting, lag_ps: f32) -> String {
        let loads = setting.origin == Origin::Clock && self.loading_ps > 0.0;
        let loading = [!setting.before, setting.before].into_iter().filter(|_| loads);
        let moves = loading.map(|level| (level, -self.loading_ps));
        let moves =
            moves.chain(Self::moves(setting).map(|level| (level, 0.0))).map(|(level, shift_ps)| {
                let edge = Edge::to(level) as usize;
                (level, setting.at_ps[edge] + lag_ps + shift_ps, setting.ramp_ps[edge])
            });
        self.ramps(setting.before, moves)
    }

    /// Each move is a level, its midpoint and its length.
    fn ramps(&self, before: bool, moves: impl Iterator<Item = (bool, f32, f32)>) -> String {
        let volts = |level| if level { self.volts } else { 0.0 };
        let corners = moves.flat_map(|(level, at_ps, ramp_ps)| {
            let start_ps = self.origin_ps + at_ps - ramp_ps / 2.0;
            [(start_ps, volts(!level)), (start_ps + ramp_ps, volts(level))]
        });
        curve(std::iter::once((0.0, volts(before))).chain(corners))
    }

    /// The pin's own clock, and the current of the tree that would drive it.
    fn ideal_clock(&self, ideal: &IdealPin, setting: &Setting) -> String {
        let node = &self.rewired[&(ideal.instance, ideal.pin)];
        let mut text = format!("B{node} {node} 0 v = {}\n", self.waveform(setting, ideal.lag_ps));
        for rail in Polarity::BOTH {
            let corners = Self::moves(setting).flat_map(|level| {
                let edge = Edge::to(level) as usize;
                let (at_ps, half_ps) =
                    (self.origin_ps + setting.at_ps[edge] + ideal.lag_ps, setting.ramp_ps[edge]);
                let fc = ideal.tree_fc[usize::from(level == (rail == Polarity::Power))];
                [(at_ps - half_ps, 0.0), (at_ps, fc / half_ps / 1e3), (at_ps + half_ps, 0.0)]
            });
            let own = self.bench.rail(ideal.instance, rail);
            let ends =
                if rail == Polarity::Ground { format!("vdd {own}") } else { format!("{own} 0") };
            let waveform = curve(std::iter::once((0.0, 0.0)).chain(corners));
            _ = writeln!(text, "B{node}_{} {ends} i = {waveform}", rail as usize);
        }
        text
    }

    fn forcing(&self, node: &str, forced: &Forced) -> String {
        let [before, after] = forced.levels;
        let change = (after, forced.clocked_ps - self.loading_ps / 4.0, forced.ramp_ps);
        let waveform = self.ramps(before, (before != after).then_some(change).into_iter());
        let Some((at_ps, NetId(net), ff)) = forced.release else {
            return format!("B{node} {node} 0 v = {waveform}\n");
        };
        let share = curve([
            (0.0, 0.0),
            (self.origin_ps + at_ps, 0.0),
            (self.origin_ps + at_ps + forced.ramp_ps, 1.0),
        ]);
        format!(
            "C{node} s{net} 0 {ff:.4}f\nBr{node} r{node} 0 v = {share}\n\
             B{node} {node} 0 v = v(r{node}) * v(s{net}) + (1 - v(r{node})) * {waveform}\n"
        )
    }

    fn forced(&self, settings: &[Setting]) -> IndexMap<(InstanceId, PinId), Forced> {
        let design = &self.bench.measured.model.design;
        let mut forced = IndexMap::new();
        for setting in settings {
            let Origin::Cell { instance, bit, inverted, clocked_ps } = setting.origin else {
                continue;
            };
            let Some(view) = &self.views[design.instances[instance].master] else { continue };
            let cell = &self.bench.transistors.library.cells[view.cell];
            let Some(storage) = cell.storage.get(bit) else { continue };
            let old = setting.before != inverted;
            for (id, levels) in loading_levels(cell, storage, [old, old != setting.moves]) {
                let Some(pin) = view.master_pins[id] else { continue };
                let Binding::Net(net) = design.bindings[(instance, pin)] else { continue };
                let is_data = storage.data.as_ref().is_some_and(|data| data.pins().contains(&id));
                let release = (storage.kind == StorageKind::FlipFlop && is_data).then_some((
                    setting.at_ps[0],
                    net,
                    cell.pins[id].capacitance_ff[0],
                ));
                let ramp_ps = setting.ramp_ps[0];
                forced.insert((instance, pin), Forced { levels, ramp_ps, clocked_ps, release });
            }
        }
        forced
    }
}

/// The levels of a register's pins that make it load each of `values`.
fn loading_levels(
    cell: &Cell,
    storage: &Storage,
    values: [bool; 2],
) -> Vec<(CellPinId, [bool; 2])> {
    let Storage { data, clear, preset, .. } = storage;
    let mut pins: Vec<_> =
        [data, clear, preset].into_iter().flatten().flat_map(Function::pins).collect();
    pins.sort_unstable();
    pins.dedup();
    let clocks = storage.clock.as_ref().map(Function::pins).unwrap_or_default();
    pins.retain(|pin| cell.pins[*pin].direction == PinDirection::Input && !clocks.contains(pin));
    let loads = |setting: usize, value: bool| {
        [false, true].into_iter().all(|stored| {
            let level = |pin| {
                pins.iter().position(|&p| p == pin).map_or(stored, |at| setting >> at & 1 == 1)
            };
            let holds =
                |function: &Option<Function>| function.as_ref().is_some_and(|f| f.holds(level));
            holds(data) == value && !holds(clear) && !holds(preset)
        })
    };
    let settings = 0..1 << pins.len().min(MAX_FORCED_PINS);
    let found = [false, true].map(|value| settings.clone().find(|&setting| loads(setting, value)));
    let [Some(low), Some(high)] = found else { return Vec::new() };
    let level =
        |at: usize, value| at < MAX_FORCED_PINS && if value { high } else { low } >> at & 1 == 1;
    pins.iter().enumerate().map(|(at, &pin)| (pin, values.map(|value| level(at, value)))).collect()
}

/// A piecewise-linear function of time that keeps its last value. A plain source would make ngspice
/// restart with tiny steps at every corner, and each register has corners of its own.
fn curve(points: impl IntoIterator<Item = (f32, f32)>) -> String {
    let (mut text, mut last) = ("pwl(time".to_owned(), 0.0);
    for (time_ps, value) in points {
        _ = write!(text, ", {time_ps:.3}p, {value:.4e}");
        last = value;
    }
    format!("{text}, 1, {last:.4e})")
}
