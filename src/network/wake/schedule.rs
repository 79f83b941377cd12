//! When the control signal turns each switch on.

use crate::base::units::Quantity;
use crate::design::control::Chain;
use crate::design::gated::{Driver, Gated, PlacedSwitch};
use crate::design::model::PortId;
use crate::design::switches::SwitchCell;

/// In control delays from a switch's input: when its gate passes the threshold, and how long it
/// then takes to conduct fully.
const THRESHOLD_DELAYS: f64 = 0.6;
const RAMP_DELAYS: f64 = 1.0;
const LEAST_RAMP_PS: f64 = 1.0;

/// A switch as wake-up sees it. Its on-resistance is in the circuit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drive {
    /// Whether it waits for the second control pin.
    pub strong: bool,
    /// From the edge at its control pin.
    pub start_ps: f64,
    pub ramp_ps: f64,
    /// With the full supply across it.
    pub saturation_ma: f64,
}

impl Drive {
    fn new(cell: &SwitchCell, strong: bool, arrival_ps: f64) -> Self {
        let delay_ps = cell.control_delay.pico();
        Self {
            strong,
            start_ps: arrival_ps + THRESHOLD_DELAYS * delay_ps,
            ramp_ps: (RAMP_DELAYS * delay_ps).max(LEAST_RAMP_PS),
            saturation_ma: cell.saturation_current.milli(),
        }
    }

    /// The share of its full current that it passes.
    pub fn opening(&self, time_ps: f64) -> f64 {
        ((time_ps - self.start_ps) / self.ramp_ps).clamp(0.0, 1.0)
    }

    pub fn on_ps(&self) -> f64 {
        self.start_ps + self.ramp_ps
    }
}

/// For chains that are yet to be wired.
pub fn of_chains(chains: &[Chain], cells: &[&SwitchCell]) -> Vec<Drive> {
    let mut drives: Vec<Drive> = cells.iter().map(|cell| Drive::new(cell, false, 0.0)).collect();
    for chain in chains {
        let mut arrival_ps = 0.0;
        for &switch in &chain.switches {
            drives[switch] = Drive::new(cells[switch], chain.stage > 0, arrival_ps);
            arrival_ps += passing_ps(cells[switch]);
        }
    }
    drives
}

/// For a layout's wiring. The first control port is released first, and any others together later.
/// A switch that other logic drives, or a loop, counts as driven by the first port.
pub fn of_layout(gated: &Gated, cells: &[SwitchCell]) -> Vec<Drive> {
    let port = |switch: usize| port_of(&gated.switches[switch]);
    let first_port = (0..cells.len()).filter_map(port).min();
    let mut drives: Vec<Drive> = cells.iter().map(|cell| Drive::new(cell, false, 0.0)).collect();
    let mut followers = vec![Vec::new(); cells.len()];
    let mut waiting = Vec::new();
    for (index, switch) in gated.switches.iter().enumerate() {
        match switch.driver {
            Driver::Switch(driver) => followers[driver].push(index),
            _ => waiting.push((index, port(index) > first_port, 0.0)),
        }
    }
    while let Some((switch, strong, arrival_ps)) = waiting.pop() {
        drives[switch] = Drive::new(&cells[switch], strong, arrival_ps);
        let next_ps = arrival_ps + passing_ps(&cells[switch]);
        waiting.extend(followers[switch].iter().map(|&next| (next, strong, next_ps)));
    }
    drives
}

/// The port that drives a switch directly.
pub fn port_of(switch: &PlacedSwitch) -> Option<PortId> {
    match switch.driver {
        Driver::Port(port) => Some(port),
        _ => None,
    }
}

/// A switch with no output shares its net with the next.
pub fn passing_ps(cell: &SwitchCell) -> f64 {
    if cell.control_out.is_some() { cell.control_delay.pico() } else { 0.0 }
}
