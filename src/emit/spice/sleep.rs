//! Transistor-level decks of sleep: one wake-up with the leakage before it, and charge recycling.
//!
//! Each switch has its two control inverters, on a supply of their own so that their energy can be
//! told from the rails'. The design's inputs hold the level that its rails drift to.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::bench::{Bench, OPTIONS, SWITCH_DEVICES, TRUE_NODES, Transistors};
use super::{pwl, remark};
use crate::base::message::Result;
use crate::base::units::Quantity;
use crate::design::family::Generated;
use crate::design::gated::Driver;
use crate::design::model::InstanceId;
use crate::design::profile::SignalWire;
use crate::design::technology::Polarity;
use crate::emit::report::{Recycling, Wake};
use crate::network::measurement::Measurement;
use crate::network::wake::SETTLED;
use crate::network::wake::cycle::{comb_length, tap_under};
use crate::network::wake::schedule::port_of;

/// Of an edge at a control pin.
const EDGE_PS: f64 = 20.0;
/// Long enough for the rails to come to rest. An operating point asleep seldom converges.
const SLEEP_PS: f64 = 50e6;
/// The fewest time points in a wake-up.
const PACES: u32 = 40;
/// A switch counts as on when its gate is this share of the way.
const FULLY_ON: f64 = 0.9;
/// Capacitors that count what the supplies give. Summing the currents afterwards is out by several
/// percent, as the time steps range from picoseconds to tens of nanoseconds.
const CHARGE_METERS: &str = "Frails rails_pc 0 Vdd -1\nCrails rails_pc 0 1p\n\
                             Fcontrol control_pc 0 Vcontrol -1\nCcontrol control_pc 0 1p\n";

pub struct Sleep<'a> {
    bench: Bench<'a>,
    cells: &'a Generated,
    wire: &'a SignalWire,
    wake: &'a Wake,
}

impl<'a> Sleep<'a> {
    pub fn new(
        measured: &'a Measurement,
        transistors: Transistors<'a>,
        cells: &'a Generated,
        wire: &'a SignalWire,
        wake: &'a Wake,
    ) -> Self {
        Self { bench: Bench::new(measured, transistors), cells, wire, wake }
    }

    /// After a long sleep. It prints `sleep_nw`, `rush_ma`, `settle_ns` and `time_ns`.
    pub fn wake_up(&self) -> Result<String> {
        let volts = self.volts();
        let mut deck = self.circuit("wake-up")?
            + &self.sleep_pins(None, SLEEP_PS)
            + &self.bench.initial_rails(false);
        if !self.bench.measured.gated.recyclers.is_empty() {
            _ = write!(deck, "Vshare share 0 0\nVbar bar vdd 0\n{}", self.recyclers());
        }
        let floating = if self.drifts_high() { volts } else { 0.0 };
        for net in self.bench.driven_nets() {
            _ = writeln!(deck, ".ic v(s{})={floating}", net.0);
        }
        let length_ps = 2e3 * self.wake.time_ns + 10.0 * EDGE_PS;
        deck += &pace(SLEEP_PS, length_ps);
        let from_ps = 0.7 * SLEEP_PS;
        let gates =
            self.bench.measured.cells.iter().enumerate().map(|(at, cell)| match cell.polarity {
                Polarity::Ground => format!("v(vdd) - v(awake{at})"),
                Polarity::Power => format!("v(asleep{at})"),
            });
        _ = write!(
            deck,
            ".control\nset num_threads=1\ntran 1p {:.3}p {from_ps}p {}p uic\n\
             let drawn = -1e9 * {volts} * (i(vdd) + i(vcontrol))\n\
             meas tran leakage avg drawn from={from_ps}p to={}p\n\
             let rush = 1000 * vecmax(i(vground) + i(vpower))\n{}{}\
             let whole = settle + (opened - settle) * (opened gt settle)\n\
             echo \"sleep_nw = $&leakage\"\necho \"rush_ma = $&rush\"\n\
             echo \"settle_ns = $&settle\"\necho \"time_ns = $&whole\"\nquit\n.endc\n.end\n",
            SLEEP_PS + length_ps,
            SLEEP_PS / 40.0,
            0.9 * SLEEP_PS,
            last_above("settle", self.bench.drops(), SETTLED * volts),
            last_above("opened", gates, (1.0 - FULLY_ON) * volts),
        );
        Ok(deck)
    }

    /// A whole sleep, without the recycling cells and with them. It prints `saving_pj` and
    /// `saving_pct`. Its base is all that the supply gives, less what leaks once the rails have crossed.
    pub fn recycling(&self, recycling: &Recycling) -> Result<String> {
        let [chain_ps, entering_ps, sleep_ps, leaving_ps] = [
            self.wake.time_ns,
            recycling.sleep_pulse_ns,
            recycling.sleep_ns,
            recycling.wake_pulse_ns,
        ]
        .map(|ns| 1e3 * ns);
        let asleep_ps =
            f64::from(self.bench.measured.model.evaluator.currents.span_ps().end) + chain_ps;
        let first_ps = asleep_ps + 1.5 * chain_ps;
        let second_ps = first_ps + entering_ps + sleep_ps;
        let awake_ps = second_ps + leaving_ps + EDGE_PS;
        let end_ps = awake_ps + asleep_ps + chain_ps;
        let edges = [first_ps, first_ps + entering_ps, second_ps, second_ps + leaving_ps];
        let mut deck =
            self.circuit("charge recycling")? + &self.sleep_pins(Some(asleep_ps), awake_ps);
        _ = write!(
            deck,
            ".param recycle=0\nVshare share 0 {}\nVbar bar 0 {}\n.if (recycle == 1)\n{}.endif\n\
             {}{CHARGE_METERS}.control\nset num_threads=1\n",
            self.edges(false, &edges),
            self.edges(true, &edges),
            self.recyclers(),
            self.bench.initial_rails(true),
        );
        let [early_ps, late_ps] =
            [0.8, 0.95].map(|share| first_ps + share * (second_ps - first_ps));
        let [ground, power] = self.bench.measured.gated.recyclers.first().map_or_else(
            || TRUE_NODES.map(str::to_owned),
            |cell| Polarity::BOTH.map(|rail| self.rail_under(cell.instance, rail)),
        );
        for (recycle, name) in ["plain", "shared"].into_iter().enumerate() {
            _ = write!(
                deck,
                "alterparam recycle={recycle}\nreset\ntran 10p {end_ps:.3}p {:.3}p {:.3}p uic\n\
                 let rails = 1000 * (v(rails_pc)[0] - v(rails_pc))\n\
                 let total = rails + 1000 * (v(control_pc)[0] - v(control_pc))\n\
                 let total = total + 1e15 * integ(abs(i(vshare)) + abs(i(vbar))) / 2\n\
                 meas tran early find rails at={early_ps:.3}p\nmeas tran late find rails at={late_ps:.3}p\n\
                 let leaked = (late - early) / {:.4e} * integ(v({ground}) gt v({power}))\n\
                 let last = length(time) - 1\n\
                 let rails_fc = rails[last] - leaked[last]\nlet all_fc = total[last]\n\
                 set {name}_rails = $&rails_fc\nset {name}_all = $&all_fc\n",
                asleep_ps - EDGE_PS,
                end_ps / 100.0,
                1e-12 * (late_ps - early_ps),
            );
        }
        _ = write!(
            deck,
            "let saving = 100 * ($plain_all - $shared_all) / $plain_rails\n\
             let saved = {} * ($plain_all - $shared_all) / 1000\n\
             echo \"rails_fc = $plain_rails\"\necho \"saving_pj = $&saved\"\n\
             echo \"saving_pct = $&saving\"\nquit\n.endc\n.end\n",
            self.volts()
        );
        Ok(deck)
    }

    fn circuit(&self, title: &str) -> Result<String> {
        let (bench, measured) = (&self.bench, self.bench.measured);
        let gate = |at, polarity| format!("{}{at}", ["awake", "asleep"][polarity as usize]);
        let mut deck = format!(
            "* {}: {title}, from rowgate\n{}{OPTIONS}.options abstol=1e-11 gmin=1e-15 method=gear minbreak=0.1p\n{}{}{}\
             Vground ground_feed 0 0\nVpower vdd power_feed 0\nVcontrol control 0 {}\n",
            remark(&measured.model.design.name),
            bench.preamble(Polarity::BOTH)?,
            bench.logic(&FxHashMap::default())?,
            bench.rail_metal(),
            bench.grid(&measured.circuit, ["ground_feed", "power_feed"], gate),
            self.volts(),
        );
        let held = TRUE_NODES[usize::from(self.drifts_high())];
        for net in measured.model.design.nets.ids().filter(|&net| bench.is_undriven(net)) {
            _ = writeln!(deck, "Vs{0} s{0} {held} 0", net.0);
        }
        Ok(deck + &self.chains())
    }

    fn chains(&self) -> String {
        let Measurement { model, gated, .. } = self.bench.measured;
        let first_port = gated.switches.iter().filter_map(port_of).min();
        let ([n, p], [nmos, pmos]) = (self.cells.fingers.map(Quantity::value), SWITCH_DEVICES);
        let mut text = format!(
            ".subckt rowgate_not a y high\nXn y a 0 0 {nmos} w={n:.3}u\nXp y a high high {pmos} w={p:.3}u\n.ends\n"
        );
        let centre = |instance| model.design.outline(instance).centre();
        for (at, switch) in gated.switches.iter().enumerate() {
            let input = match switch.driver {
                Driver::Switch(driver) => {
                    let hop =
                        centre(gated.switches[driver].instance).distance(centre(switch.instance));
                    let ff = model.design.tech.microns(hop).0 * self.wire.ff_per_um;
                    _ = writeln!(text, "Chop{at} asleep{driver} 0 {ff:.4}f");
                    format!("asleep{driver}")
                }
                _ if port_of(switch) > first_port => "strong".to_owned(),
                _ => "sleep".to_owned(),
            };
            _ = writeln!(text, "Xa{at} {input} awake{at} control rowgate_not");
            _ = writeln!(text, "Xb{at} awake{at} asleep{at} control rowgate_not");
        }
        text
    }

    /// They start high unless a time to rise is given.
    fn sleep_pins(&self, rise_ps: Option<f64>, fall_ps: f64) -> String {
        let pin = |(name, delay_ns): (&str, f64)| {
            let times: Vec<_> = rise_ps.into_iter().chain([fall_ps + 1e3 * delay_ns]).collect();
            format!("V{name} {name} 0 {}\n", self.edges(rise_ps.is_none(), &times))
        };
        [("sleep", 0.0), ("strong", self.wake.strong_delay_ns.unwrap_or(0.0))].map(pin).concat()
    }

    /// Transmission gates of the two sleep transistors, with their control wire.
    fn recyclers(&self) -> String {
        let (Measurement { model, gated, .. }, [nmos, pmos]) =
            (self.bench.measured, SWITCH_DEVICES);
        let placed = || gated.recyclers.iter().map(|recycler| recycler.instance);
        let length =
            comb_length(placed().map(|cell| model.design.outline(cell).centre()).collect());
        let mut text = format!(
            "Cshare share 0 {:.4}f\n",
            model.design.tech.microns(length).0 * self.wire.ff_per_um
        );
        for instance @ InstanceId(id) in placed() {
            let master = &model.design.master(instance).name;
            let Some(cell) = self.cells.family.recyclers.iter().find(|cell| cell.master == *master)
            else {
                continue;
            };
            let ([ground, power], width) =
                (Polarity::BOTH.map(|rail| self.rail_under(instance, rail)), cell.width.0);
            _ = writeln!(text, "Xn{id} {power} share {ground} 0 {nmos} w={width:.3}u");
            _ = writeln!(text, "Xp{id} {ground} bar {power} vdd {pmos} w={width:.3}u");
        }
        text
    }

    fn rail_under(&self, instance: InstanceId, polarity: Polarity) -> String {
        let tap = tap_under(&self.bench.measured.model, instance, polarity);
        tap.map_or_else(|| self.bench.rail(instance, polarity), |tap| format!("n{tap}"))
    }

    /// A waveform that starts at `level`, and crosses over at each of `times_ps`.
    fn edges(&self, level: bool, times_ps: &[f64]) -> String {
        let volts = |crossings: usize| {
            if level == crossings.is_multiple_of(2) { self.volts() } else { 0.0 }
        };
        let half_ps =
            times_ps.windows(2).map(|pair| (pair[1] - pair[0]) / 4.0).fold(EDGE_PS / 2.0, f64::min);
        let corners = times_ps.iter().enumerate();
        let corners =
            corners.flat_map(|(n, at)| [(at - half_ps, volts(n)), (at + half_ps, volts(n + 1))]);
        pwl(std::iter::once((0.0, volts(0))).chain(corners))
    }

    fn drifts_high(&self) -> bool {
        self.bench.measured.cells.iter().any(|cell| cell.polarity == Polarity::Ground)
    }

    fn volts(&self) -> f64 {
        self.bench.measured.model.supply.0
    }
}

/// Commands that set `name` to the last time, in nanoseconds from the sleep pin's edge, at which any
/// of `voltages` is above `limit`.
fn last_above(name: &str, voltages: impl Iterator<Item = String>, limit: f64) -> String {
    let counts: String =
        voltages.map(|volts| format!("let above = above + (({volts}) gt {limit:.4})\n")).collect();
    format!(
        "let above = 0 * time\n{counts}let {name} = 1e9 * vecmax(time * (above gt 0)) - {}\n",
        SLEEP_PS / 1e3
    )
}

/// A source whose corners keep the time steps short for a while, in a run of far longer ones.
fn pace(from_ps: f64, length_ps: f64) -> String {
    let corners =
        (1..PACES).map(|at| (from_ps + length_ps * f64::from(at) / f64::from(PACES), 0.0));
    format!("Vpace pace 0 {}\n", pwl(corners))
}
