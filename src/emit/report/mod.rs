//! The JSON report. It holds no time of day, run time or path, so two runs compare equal.
//!
//! Its keys are a promise to users' scripts: add to them, and never rename or remove one.

pub mod clusters;
mod figures;
pub mod sleep;
mod text;

use serde::Serialize;

pub use self::clusters::Clusters;
pub use self::sleep::{Recycling, Wake};
pub use self::text::{summary, table};
use crate::design::choices::{Gate, Topology};

pub const SCHEMA: u32 = 1;

/// Figures keep this many digits, well past the model's accuracy.
const SIGNIFICANT_DIGITS: usize = 6;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Report {
    pub schema: u32,
    pub design: String,
    /// `none` when a layout was only measured.
    pub method: String,
    pub gate: Gate,
    pub topology: Topology,
    pub met: bool,
    /// Each limit that is not met, with what to change.
    pub unmet: Vec<String>,
    pub warnings: Vec<String>,
    pub switches: Switches,
    pub bounce: Bounce,
    pub timing: Timing,
    pub current: Current,
    pub leakage: Leakage,
    pub placement: Placement,
    pub wake: Wake,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clusters: Option<Clusters>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recycling: Option<Recycling>,
    pub sampling: Sampling,
    /// How much of the design a SAIF or VCD file covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activity: Option<Activity>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Activity {
    pub scope: String,
    pub nets: usize,
    pub nets_matched: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Switches {
    pub count: usize,
    pub width_um: f64,
    pub area_um2: f64,
    /// Of the rows' area.
    pub area_pct: f64,
    pub feeder_um: f64,
    /// At most what they add awake: the supply charges their drains to the peak bounce each cycle.
    pub dynamic_uw: f64,
    /// What one switch would need if rails had no resistance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ideal_width_um: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Bounce {
    pub added_mv: f64,
    pub limit_mv: f64,
    pub peak_mv: f64,
    pub reference_peak_mv: f64,
    /// Where gating adds the most.
    pub worst: Spot,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Spot {
    pub x_um: f64,
    pub y_um: f64,
    /// A cell at that place.
    pub instance: String,
    pub cycle: u32,
    pub time_ns: f64,
}

/// Of the clock that is nearest to its limit.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Timing {
    pub nominal_ns: f64,
    pub reference_ns: f64,
    pub gated_ns: f64,
    pub slowdown_pct: f64,
    pub limit_pct: f64,
    pub clock: String,
    pub slack_ns: f64,
    pub worst_path: WorstPath,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct WorstPath {
    pub from: String,
    pub to: String,
    pub cells: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Current {
    pub average_ma: f64,
    pub peak_ma: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Leakage {
    pub ungated_nw: f64,
    pub awake_nw: f64,
    pub sleep_nw: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Placement {
    pub hpwl_before_um: f64,
    pub hpwl_after_um: f64,
    pub displacement_total_um: f64,
    pub displacement_max_um: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Sampling {
    /// The cycles that sizing saw.
    pub sized_cycles: u32,
    /// The cycles, unseen by sizing, on which the final layout held its limits.
    pub signoff_cycles: u32,
    /// The cycles behind this report's figures.
    pub measured_cycles: u32,
}

/// One report or several, as the text of a file.
pub fn json(reports: &impl Serialize) -> String {
    let mut value = serde_json::to_value(reports).expect("a report has only text keys");
    round(&mut value);
    format!("{value:#}\n")
}

fn round(value: &mut serde_json::Value) {
    use serde_json::Value;
    match value {
        Value::Array(items) => items.iter_mut().for_each(round),
        Value::Object(fields) => fields.values_mut().for_each(round),
        Value::Number(number) if number.is_f64() => {
            let exact = number.as_f64().unwrap_or_default();
            let short = format!("{exact:.*e}", SIGNIFICANT_DIGITS - 1);
            *value = short.parse().unwrap_or(exact).into();
        }
        _ => {}
    }
}
