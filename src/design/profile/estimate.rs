//! Device figures for a technology that nobody has measured, from its library's inverters.
//!
//! An inverter's input capacitance gives its transistors' widths, as gate capacitance per micron
//! changes little between processes. The growth of its delay with load gives their drive. The
//! ratios below are those of the measured profiles.

use super::{Device, Logic, PassDevice, Profile, SignalWire};
use crate::design::library::{ArcKind, Cell, Edge, Library, Sense};
use crate::design::technology::{LayerKind, Technology};

/// Of an inverter's input, per micron of its pull-down.
const INPUT_FF_PER_UM: f64 = 4.0;
const PULL_UP_PER_PULL_DOWN: f64 = 1.5;
/// Resistance near zero drop, over the mean resistance of a full swing.
const ON_PER_SWITCHING_RESISTANCE: f64 = 0.3;
/// Shares of the supply.
const SWITCH_THRESHOLD: f64 = 0.4;
const LOGIC_THRESHOLD: f64 = 0.3;
const LEAKAGE_FOLD: f64 = 0.3;
/// A reversed cell's leakage over its normal one.
const REVERSED_LEAKAGE: f64 = 0.1;
/// Of the alpha-power law.
const ALPHA: f64 = 1.3;
/// A high-threshold device's leakage over a logic device's.
const SWITCH_LEAKAGE: f64 = 0.1;
/// A pass device's resistance near half the supply, over its on-resistance.
const SHARING_PER_ON_RESISTANCE: f64 = 11.0;
const GATE_FF_PER_UM: f64 = 1.4;
const DRAIN_FF_PER_UM: f64 = 1.0;
const WIRE_FF_PER_UM: f64 = 0.17;

/// For a library with no inverter: a 45 nm process.
const TYPICAL: Inverter = Inverter { ps_um_per_ff: [1.3, 0.6], leakage_nw_per_um: 30.0 };

pub fn estimate(tech: &Technology, library: &Library) -> Profile {
    let supply = if library.supply().0 > 0.0 { library.supply().0 } else { 1.0 };
    let mut inverters: Vec<_> = library.cells.iter().filter_map(Inverter::of).collect();
    inverters.sort_by(|a, b| a.ps_um_per_ff[1].total_cmp(&b.ps_um_per_ff[1]));
    let median = inverters.get(inverters.len() / 2).unwrap_or(&TYPICAL);
    let (footer, header) = (median.device(Edge::Fall, supply), median.device(Edge::Rise, supply));
    Profile {
        name: "estimated".into(),
        sites: Vec::new(),
        estimated: true,
        footer,
        header,
        recycler: PassDevice {
            sharing_ohm_um: SHARING_PER_ON_RESISTANCE * footer.on_ohm_um,
            off_na_per_um: footer.off_na_per_um,
            gate_ff_per_um: GATE_FF_PER_UM,
            drain_ff_per_um: DRAIN_FF_PER_UM,
        },
        logic: Logic {
            leakage_fold_v: LEAKAGE_FOLD * supply,
            reversed_leakage: REVERSED_LEAKAGE,
            tunnel_na_per_ff: 0.0,
        },
        signal_wire: signal_wire(tech),
        layer_ohms: Default::default(),
    }
}

/// Scaled to transistors one micron wide.
struct Inverter {
    /// The growth of its delay with load, by output `Edge`.
    ps_um_per_ff: [f64; 2],
    leakage_nw_per_um: f64,
}

impl Inverter {
    fn of(cell: &Cell) -> Option<Self> {
        let [arc] = &cell.arcs[..] else { return None };
        let inverts = arc.kind == ArcKind::Combinational && arc.sense == Sense::Negative;
        let input_ff = cell.pins[arc.from].capacitance_ff[0];
        let pull_down = f64::from(input_ff) / INPUT_FF_PER_UM;
        let slope = |edge: Edge| {
            let table = arc.delay_ps[edge as usize].as_ref()?;
            let slew = *table.axes()[0].first()?;
            let (light, heavy) = (4.0 * input_ff, 12.0 * input_ff);
            let slope = (table.lookup(slew, heavy) - table.lookup(slew, light)) / (heavy - light);
            (inverts && slope > 0.0).then_some(f64::from(slope) * pull_down)
        };
        Some(Self {
            ps_um_per_ff: [slope(Edge::Rise)? * PULL_UP_PER_PULL_DOWN, slope(Edge::Fall)?],
            leakage_nw_per_um: cell.leakage.0 * 1e9 / pull_down,
        })
    }

    /// The switch that is like the transistor behind `edge`.
    fn device(&self, edge: Edge, supply: f64) -> Device {
        let ps_um_per_ff = self.ps_um_per_ff[edge as usize];
        let switching_ohm_um = 1e3 * ps_um_per_ff / std::f64::consts::LN_2;
        Device {
            threshold_v: SWITCH_THRESHOLD * supply,
            on_ohm_um: ON_PER_SWITCHING_RESISTANCE * switching_ohm_um,
            saturation_ma_per_um: supply / 2.0 / ps_um_per_ff,
            off_na_per_um: SWITCH_LEAKAGE * self.leakage_nw_per_um / supply,
            tunnel_na_per_um: 0.0,
            gate_ff_per_um: GATE_FF_PER_UM,
            drain_ff_per_um: DRAIN_FF_PER_UM,
            slowdown_per_volt: ALPHA / ((1.0 - LOGIC_THRESHOLD) * supply),
        }
    }
}

/// A wire of the default width on the third routing layer, where most signals run.
fn signal_wire(tech: &Technology) -> SignalWire {
    let routing = tech.layers.iter().filter(|layer| layer.kind == LayerKind::Routing);
    let layer = routing.take(3).last().filter(|layer| layer.width > 0);
    let ohm_per_um = layer.map_or(3.0, |layer| {
        let per_square = layer.resistance.map_or(super::OHMS_PER_SQUARE, |ohms| ohms.0);
        per_square / tech.microns(layer.width).0
    });
    SignalWire { ohm_per_um, ff_per_um: WIRE_FF_PER_UM }
}
