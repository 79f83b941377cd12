//! The signals that the stimulus sets: constants, clocks, inputs and stored bits.

use super::{Builder, MIN_DURATION_PS, Pin, Typical};
use crate::base::ids::IdVec;
use crate::current::cell::Behaviour;
use crate::current::circuit::{Drive, Root, RootKind, SignalId};
use crate::current::stimulus::key;
use crate::design::library::Edge;
use crate::design::model::{NetId, Terminal};
use crate::design::technology::Direction;
use crate::timing::ClockArrival;

/// The signals that tied and open pins read.
pub const LOW: SignalId = SignalId(0);
pub const HIGH: SignalId = SignalId(1);
/// What a gate reads in place of the input that closes a loop.
pub const LOOP: SignalId = SignalId(2);

/// A root with its slews.
type Launch = (Root, [f32; 2]);

impl Builder<'_> {
    pub fn add_roots(&mut self, computed: &IdVec<NetId, bool>) {
        for kind in [RootKind::Constant(false), RootKind::Constant(true), RootKind::Still] {
            self.circuit.roots.push(self.outside(kind, 0, [0.0; 2], [0.0; 2]).0);
            self.add_signal(None, None, 0.0, Typical::STILL);
        }
        for (net, _) in computed.entries().filter(|(_, computed)| !**computed) {
            let driver = self.netlist.drivers(net).next();
            let (mut root, slew_ps) = self.root(net, driver);
            if let Some(pin) = driver {
                root.terminal = pin.master_pin().map(|id| Terminal::Pin(pin.instance, id));
            }
            let mut typical = Typical { slew_ps, ..Typical::STILL };
            if matches!(root.kind, RootKind::Data | RootKind::Clock) {
                (0..2).for_each(|e| {
                    typical.allow(root.launch_ps[e], root.launch_ps[e], root.drives[e])
                });
            }
            // The pins on an ideal clock answer for the tree that will drive them.
            let driver = driver.filter(|_| !self.netlist.is_ideal_clock(net));
            let volts = driver.map_or(self.netlist.library.supply().0 as f32, Pin::volts);
            let instance = driver.and_then(Pin::on_rails);
            self.add_inner_capacitance(driver.zip(instance), root.drives[0].internal_fc);
            self.circuit.roots.push(root);
            self.add_signal(Some(net), instance, self.netlist.load_ff(net) * volts, typical);
        }
    }

    fn root(&self, net: NetId, driver: Option<Pin>) -> Launch {
        let timer = self.netlist.timer;
        match (timer.constant(net), timer.clock(net), driver) {
            (Some(level), ..) => self.outside(RootKind::Constant(level), 0, [0.0; 2], [0.0; 2]),
            (_, Some(clock), _) => self.clock(net, clock, driver),
            (_, _, Some(pin)) => self.stored(net, pin),
            _ => self.input(net),
        }
    }

    /// A root that no cell of ours drives.
    fn outside(&self, kind: RootKind, key: u64, launch_ps: [f32; 2], slew_ps: [f32; 2]) -> Launch {
        let slew_ps = slew_ps.map(|slew| slew.max(self.assumed.input_slew_ps));
        let drives = slew_ps.map(|slew| Drive {
            duration_ps: (slew * self.assumed.duration_per_slew).max(MIN_DURATION_PS),
            ..Drive::default()
        });
        (Root { kind, key, inverted: false, bit: 0, terminal: None, launch_ps, drives }, slew_ps)
    }

    /// A net from a port, or from a cell that has no Liberty view.
    fn input(&self, net: NetId) -> Launch {
        let (design, timer) = (self.netlist.design, self.netlist.timer);
        let source = design.nets[net].terminals.iter().find_map(|&terminal| match terminal {
            Terminal::Port(port) => {
                Some((terminal, &design.ports[port].name, timer.input_arrival_ps(port)?))
            }
            Terminal::Pin(instance, pin) => {
                let drives = design.master(instance).pins[pin].direction == Direction::Output;
                drives.then_some((terminal, &design.nets[net].name, 0.0))
            }
        });
        let Some((terminal, name, at_ps)) =
            source.filter(|_| self.netlist.pins(net).next().is_some())
        else {
            return self.outside(RootKind::Constant(false), 0, [0.0; 2], [0.0; 2]);
        };
        let (root, slew_ps) =
            self.outside(RootKind::Data, key(name, 0), [at_ps; 2], timer.slew_ps(net));
        (Root { terminal: Some(terminal), ..root }, slew_ps)
    }

    fn clock(&self, net: NetId, clock: ClockArrival, driver: Option<Pin>) -> Launch {
        let key = key(&self.netlist.design.nets[net].name, 0);
        let edges_ps = self.edges_ps(clock);
        let (root, slew_ps) = self.outside(RootKind::Clock, key, edges_ps, self.clock_slew_ps(net));
        let from_clock = |pin: Pin<'_>| {
            let (cause, input) = pin.causes().iter().find_map(|cause| {
                let input = pin.sibling(cause.pin).net()?;
                self.netlist.timer.clock(input).map(|_| (cause, input))
            })?;
            let load_ff = self.netlist.load_ff(net);
            Some(pin.drives(cause, &cause.responses[0], self.clock_slew_ps(input), load_ff))
        };
        match driver.filter(|_| !clock.ideal).and_then(from_clock) {
            Some((drives, slew_ps)) => {
                let launch_ps = [0, 1].map(|edge| edges_ps[edge] - drives[edge].delay_ps);
                (Root { launch_ps, drives, ..root }, slew_ps)
            }
            None => (root, slew_ps),
        }
    }

    /// A slower clock gets both its edges into each cycle too, which is the safe side for peaks.
    fn edges_ps(&self, clock: ClockArrival) -> [f32; 2] {
        let first = clock.edges_ps[0].min(clock.edges_ps[1]);
        let shrink = (self.circuit.period_ps / clock.period_ps).min(1.0);
        clock.edges_ps.map(|edge| first + (edge - first) * shrink)
    }

    fn clock_slew_ps(&self, net: NetId) -> [f32; 2] {
        let ideal = self.netlist.is_ideal_clock(net);
        let least = if ideal { self.assumed.clock_slew_ps } else { self.assumed.input_slew_ps };
        if ideal { [least; 2] } else { self.netlist.timer.slew_ps(net).map(|slew| slew.max(least)) }
    }

    fn stored(&self, net: NetId, pin: Pin) -> Launch {
        let Some(&Behaviour::Stored { bit, inverted, edge }) = pin.output().map(|o| &o.behaviour)
        else {
            return self.input(net);
        };
        let key = key(&self.netlist.design.instances[pin.instance].name, bit);
        let (root, slew_ps) = self.outside(RootKind::Data, key, [0.0; 2], [0.0; 2]);
        let Some(cause) = pin.causes().first() else { return (Root { inverted, ..root }, slew_ps) };
        let (at_ps, clock_slew_ps) = self.trigger(pin.sibling(cause.pin), edge);
        let load_ff = self.netlist.load_ff(net);
        let (drives, slew_ps) = pin.drives(cause, &cause.responses[0], [clock_slew_ps; 2], load_ff);
        let open_fc = open_outputs_fc(pin, bit, clock_slew_ps);
        let drives =
            drives.map(|drive| Drive { internal_fc: drive.internal_fc + open_fc, ..drive });
        (Root { inverted, bit: bit as u32, launch_ps: [at_ps; 2], drives, ..root }, slew_ps)
    }

    /// When `edge` reaches a register's clock pin, and its slew.
    fn trigger(&self, pin: Pin, edge: Edge) -> (f32, f32) {
        let clocked = pin.net().and_then(|net| Some((net, self.netlist.timer.clock(net)?)));
        let Some((net, clock)) = clocked else { return (0.0, self.assumed.clock_slew_ps) };
        let at_ps = self.edges_ps(clock)[edge as usize] + self.lag_ps(net, pin);
        (at_ps, self.clock_slew_ps(net)[edge as usize])
    }
}

/// What the unconnected outputs of a stored bit spend as it changes: they still move.
fn open_outputs_fc(pin: Pin, bit: usize, clock_slew_ps: f32) -> f32 {
    let open = pin.cell.pins.ids().map(|id| pin.sibling(id)).filter(|pin| pin.net().is_none());
    let spent = open.filter_map(|pin| {
        let output = pin.output()?;
        let shows =
            matches!(output.behaviour, Behaviour::Stored { bit: shown, .. } if shown == bit);
        let cause = output.causes.first().filter(|_| shows)?;
        Some(pin.internal_fc(&cause.energy_fj, clock_slew_ps, 0.0))
    });
    spent.sum()
}
