//! Everything that the user chooses about a run, validated.
//!
//! These definitions are the one source of the flags, the config keys, the defaults, the help, the
//! man page and the completions. Flags and files become [`Layer`]s, and the merged layer is parsed
//! as a command line.

mod config;
pub mod editors;
mod layer;
pub mod quantity;
#[cfg(test)]
mod tests;
mod values;

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, ValueHint};

pub use self::config::{Config, Value};
pub use self::layer::{Layer, Layers, flags_of};
use self::quantity::{count, not_negative, part, positive, positive_share, signed, weight};
pub use self::values::*;
use crate::base::units::{Amps, Ohms, Seconds};
use crate::current::CurrentModel;
use crate::design::choices::{Gate, Topology};
use crate::design::family::UserCell;
use crate::method::{self, options::MethodOptions, options::SwitchPattern};
use crate::network::limits::{Bounce, Delay};

#[derive(Args, Clone, Debug)]
pub struct Settings {
    #[command(flatten)]
    pub libraries: LibraryFiles,
    #[command(flatten)]
    pub files: DesignFiles,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub gating: Gating,
    #[command(flatten)]
    pub stimulus: Stimulus,
    #[command(flatten)]
    pub wake: Wake,
    #[command(flatten)]
    tuning: Tuning,

    /// More files to write beside the DEF
    #[arg(long, value_name = "KIND", value_delimiter = ',', help_heading = "Outputs")]
    pub emit: Vec<Emit>,
}

impl Settings {
    pub fn method_options(&self) -> MethodOptions {
        let tuning = &self.tuning;
        MethodOptions {
            fit: !self.gating.no_fit,
            feeder_price: tuning.feeder_price,
            switches_per_rail: tuning.switches_per_rail,
            switch_resistance: tuning.row_switch_resistance,
            section_cells: tuning.section_cells,
            section_current: tuning.section_current,
            switch_pattern: tuning.switch_pattern,
            paths: tuning.budget_paths,
            sizing_step: tuning.budget_step,
            time_frames: tuning.time_frames,
            cluster_current: tuning.cluster_current,
            time_slot: tuning.time_slot,
            capacity_weight: tuning.capacity_weight,
            distance_weight: tuning.distance_weight,
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Layer::default().parse().expect("no setting is required")
    }
}

/// The files that many designs can share.
#[derive(Args, Clone, Debug, PartialEq, Eq, Hash)]
#[command(next_help_heading = "Inputs")]
pub struct LibraryFiles {
    /// LEF file of the technology or its cells; repeat for more
    #[arg(long, value_name = "FILE")]
    pub lef: Vec<PathBuf>,

    /// Liberty file; repeat for more
    #[arg(long, value_name = "FILE")]
    pub lib: Vec<PathBuf>,

    /// Technology profile: a TOML file or a built-in name [default: chosen by the rows' site]
    #[arg(long, value_name = "FILE|NAME", value_hint = ValueHint::FilePath)]
    pub tech: Option<PathBuf>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Inputs")]
pub struct DesignFiles {
    /// Timing constraints [default: infer the clock; its period is the critical delay]
    #[arg(long, value_name = "FILE")]
    pub sdc: Option<PathBuf>,

    /// Switching activity of each net, in place of --activity
    #[arg(long, value_name = "FILE", conflicts_with = "vcd")]
    pub saif: Option<PathBuf>,

    /// Waveforms (VCD or FST) whose heaviest cycles are the stimulus
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,

    /// Power intent that defines the domain to gate
    #[arg(long, value_name = "FILE")]
    pub upf: Option<PathBuf>,

    /// The cells' transistor netlists, for --emit spice; repeat for more
    #[arg(long, value_name = "FILE", requires = "spice_models")]
    pub spice_cells: Vec<PathBuf>,

    /// Device models for those netlists; repeat for more
    #[arg(long, value_name = "FILE", requires = "spice_cells")]
    pub spice_models: Vec<PathBuf>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Growth of the critical delay that gating may cause
    #[arg(long, value_name = "SHARE", default_value = "5%", value_parser = positive_share)]
    max_slowdown: f64,

    /// Worst slack that must remain, such as 20ps, in place of --max-slowdown
    #[arg(long, value_name = "TIME", value_parser = signed::<Seconds>)]
    #[arg(allow_hyphen_values = true, conflicts_with = "max_slowdown")]
    min_slack: Option<Seconds>,

    /// Peak rail voltage that gating may add at any cell: a share of the supply, or as 55mV
    #[arg(long, value_name = "SHARE|VOLTS", default_value = "10%", value_parser = values::bounce)]
    pub max_bounce: Bounce,

    /// Peak current while waking, such as 20mA
    #[arg(long, value_name = "CURRENT", value_parser = positive::<Amps>)]
    pub max_rush: Option<Amps>,

    /// Time to wake, such as 50ns
    #[arg(long, value_name = "TIME", value_parser = positive::<Seconds>)]
    pub max_wake: Option<Seconds>,
}

impl Limits {
    pub fn delay(&self) -> Delay {
        self.min_slack.map_or(Delay::Slowdown(self.max_slowdown), Delay::MinSlack)
    }
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Gating")]
pub struct Gating {
    /// How to size and place the switches
    #[arg(long, value_name = "NAME", default_value = method::names()[0])]
    #[arg(value_parser = PossibleValuesParser::new(method::names()))]
    pub method: String,

    /// Which supply to switch
    #[arg(long, value_name = "KIND", default_value = "footer")]
    pub gate: Gate,

    /// How the rails of the virtual supply are joined
    #[arg(long, value_name = "KIND", default_value = "mesh")]
    pub topology: Topology,

    /// A library cell to use as the switch; repeat for more sizes [default: generated cells]
    ///
    /// What its Liberty lacks follows the name, as in
    /// `SW_X4,resistance=60ohm,control-in=SLEEP`. The keys are resistance, width,
    /// true-pin, virtual-pin, control-in and control-out.
    #[arg(long, value_name = "NAME[,KEY=VALUE]", value_parser = values::switch_cell)]
    pub switch_cell: Vec<UserCell>,

    /// Gate only this DEF region, which needs rails of its own
    #[arg(long, value_name = "NAME", conflicts_with = "upf")]
    pub region: Option<String>,

    /// Gate only this domain of the --upf file [default: its one switched domain]
    #[arg(long, value_name = "NAME", requires = "upf")]
    pub domain: Option<String>,

    /// New straps that stitch a mesh, for each true strap
    #[arg(long, value_name = "N", default_value = "1", value_parser = count::<16>)]
    pub straps_per_pitch: usize,

    /// Keep the method's own sizes; do not scale them to the limits
    #[arg(long)]
    pub no_fit: bool,

    /// Give feeders no resistance, as the papers do (optimistic)
    #[arg(long)]
    pub ideal_supply: bool,

    /// Remove signal routing, where the DEF has some
    #[arg(long)]
    pub rip_up: bool,

    /// Take an earlier run's edits out of the DEF first
    #[arg(long)]
    pub redo: bool,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Currents")]
pub struct Stimulus {
    /// Where the cells' currents come from
    #[arg(long, value_name = "MODEL", default_value = "simulated")]
    pub currents: CurrentModel,

    /// Chance that an input or a register toggles in a cycle
    #[arg(long, value_name = "SHARE", default_value = "0.2", value_parser = part)]
    pub activity: f64,

    /// Clock cycles in each sample [default: chosen from the design's size]
    #[arg(long, value_name = "N", value_parser = count::<1_000_000>)]
    pub cycles: Option<usize>,

    /// Seed of the random stimulus
    #[arg(long, value_name = "N", default_value = "1")]
    pub seed: u64,

    /// The design's instance in the --saif or --vcd file, such as tb/dut [default: detected]
    #[arg(long, value_name = "PATH")]
    pub scope: Option<String>,

    /// Spread of an ideal clock's arrival at the registers [default: estimated]
    #[arg(long, value_name = "TIME", value_parser = not_negative::<Seconds>)]
    pub clock_spread: Option<Seconds>,

    /// The network's time step; a shorter one is slower and more exact [default: by the design's size]
    #[arg(long, value_name = "TIME", value_parser = positive::<Seconds>)]
    pub time_step: Option<Seconds>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Sleep and wake-up")]
pub struct Wake {
    /// How the control signal reaches the switches [default: chosen to hold the limits]
    #[arg(long, value_name = "STYLE")]
    pub control: Option<Control>,

    /// Control chains that run side by side [default: chosen to hold the limits]
    #[arg(long, value_name = "N", value_parser = count::<1_000_000>)]
    pub chains: Option<usize>,

    /// Gate both supplies in bands, and recycle charge between them
    #[arg(long, value_name = "METHOD", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "lp")]
    pub recycle: Option<Recycle>,

    /// Length of the sleep for which the recycling saving is given
    #[arg(long, value_name = "TIME", value_parser = positive::<Seconds>)]
    pub sleep_time: Option<Seconds>,
}

/// Options of single methods.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Options of the methods")]
struct Tuning {
    /// joint: microns of switch width that one micron of feeder costs
    #[arg(long, value_name = "RATIO", value_parser = weight)]
    #[arg(default_value_t = MethodOptions::default().feeder_price)]
    feeder_price: f64,

    /// Row methods: switches on each rail [default: from the rail's current]
    #[arg(long, value_name = "N", value_parser = count::<100_000>)]
    switches_per_rail: Option<usize>,

    /// ostd, corner, uniform: resistance of one switch
    #[arg(long, value_name = "OHMS", default_value = "300ohm", value_parser = positive::<Ohms>)]
    row_switch_resistance: Ohms,

    /// ostd: most cells that one switch serves
    #[arg(long, value_name = "N", value_parser = count::<100_000_000>)]
    section_cells: Option<usize>,

    /// ostd: most current that one switch serves, in place of --section-cells
    #[arg(long, value_name = "CURRENT", value_parser = positive::<Amps>)]
    #[arg(conflicts_with = "section_cells")]
    section_current: Option<Amps>,

    /// delay-budget and its baselines: where the switches stand
    #[arg(long, value_name = "PATTERN", default_value = "columns")]
    switch_pattern: SwitchPattern,

    /// delay-budget: how many of the longest paths it watches
    #[arg(long, value_name = "K", default_value = "100", value_parser = count::<1_000_000>)]
    budget_paths: usize,

    /// delay-budget: the cut in a switch's resistance at each step
    #[arg(long, value_name = "SHARE", default_value = "10%", value_parser = part)]
    budget_step: f64,

    /// time-frame: how many frames it cuts a cycle into
    #[arg(long, value_name = "N", default_value = "20", value_parser = count::<10_000>)]
    time_frames: usize,

    /// Cluster methods: current that one switch carries [default: from the technology]
    #[arg(long, value_name = "CURRENT", value_parser = positive::<Amps>)]
    cluster_current: Option<Amps>,

    /// Cluster methods: length of one slot of a gate's current
    #[arg(long, value_name = "TIME", default_value = "10ps", value_parser = positive::<Seconds>)]
    time_slot: Seconds,

    /// set-partitioning: weight of a switch's unused capacity
    #[arg(long, value_name = "WEIGHT", default_value = "0.5", value_parser = weight)]
    capacity_weight: f64,

    /// set-partitioning: weight of the distance between a cluster's gates
    #[arg(long, value_name = "WEIGHT", default_value = "0.5", value_parser = weight)]
    distance_weight: f64,
}
