//! What a user may tell the methods.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::base::units::{Amps, Ohms, Seconds};

#[derive(Clone, Debug, PartialEq)]
pub struct MethodOptions {
    /// Whether to scale a method's widths until the limits just hold.
    pub fit: bool,
    /// The microns of switch width that one micron of feeder is worth.
    pub feeder_price: f64,

    /// For the row methods; `None` takes it from each rail's average current.
    pub switches_per_rail: Option<usize>,
    /// Of one switch of the row methods.
    pub switch_resistance: Ohms,
    /// The most cells that one switch of `ostd` serves.
    pub section_cells: Option<usize>,
    /// The most average current that one switch of `ostd` serves.
    pub section_current: Option<Amps>,

    /// Where `delay-budget` and its baselines have their switches.
    pub switch_pattern: SwitchPattern,
    /// How many of the longest paths `delay-budget` holds to the budget.
    pub paths: usize,
    /// The share by which one step of `delay-budget` cuts a resistance.
    pub sizing_step: f64,
    /// How many frames `time-frame` cuts a cycle into.
    pub time_frames: usize,

    /// What one switch of the cluster methods carries; `None` takes it from the technology.
    pub cluster_current: Option<Amps>,
    /// The resolution of a gate's current in the cluster methods.
    pub time_slot: Seconds,
    /// Of unused capacity, in the cost of `set-partitioning`.
    pub capacity_weight: f64,
    /// Of the distance between a cluster's gates, in that cost.
    pub distance_weight: f64,
}

impl Default for MethodOptions {
    fn default() -> Self {
        Self {
            fit: true,
            feeder_price: 0.02,
            switches_per_rail: None,
            switch_resistance: Ohms(300.0),
            section_cells: None,
            section_current: None,
            switch_pattern: SwitchPattern::Columns,
            paths: 100,
            sizing_step: 0.1,
            time_frames: 20,
            cluster_current: None,
            time_slot: Seconds(10e-12),
            capacity_weight: 0.5,
            distance_weight: 0.5,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SwitchPattern {
    /// At the same places on every rail
    Columns,
    /// Shifted by half a pitch on every other rail
    Staggered,
}
