//! Technology profiles: the device and wire figures that LEF and Liberty lack.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::technology::{LayerId, Polarity, Technology, ViaId};
use crate::base::geometry::Dbu;
use crate::base::units::Ohms;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub name: String,
    /// The site names that select it.
    pub sites: Vec<String>,
    /// Whether the device figures are estimates, not simulations.
    pub estimated: bool,
    pub footer: Device,
    pub header: Device,
    pub recycler: PassDevice,
    pub signal_wire: SignalWire,
    /// Ohms per square of routing layers, and per cut of cut layers, where the LEF has none.
    pub layer_ohms: IndexMap<String, f64>,
}

/// A sleep transistor, per micron of width.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Device {
    pub threshold_v: f64,
    pub on_ohm_um: f64,
    pub saturation_ma_per_um: f64,
    pub off_na_per_um: f64,
    pub gate_ff_per_um: f64,
    pub drain_ff_per_um: f64,
    /// The share by which a logic delay grows for each volt lost across this device.
    pub slowdown_per_volt: f64,
}

/// A charge-recycling device, per micron of width.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct PassDevice {
    /// Near half the supply.
    pub sharing_ohm_um: f64,
    pub off_na_per_um: f64,
    pub gate_ff_per_um: f64,
    pub drain_ff_per_um: f64,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct SignalWire {
    pub ohm_per_um: f64,
    pub ff_per_um: f64,
}

impl Profile {
    pub fn device(&self, polarity: Polarity) -> &Device {
        match polarity {
            Polarity::Ground => &self.footer,
            Polarity::Power => &self.header,
        }
    }

    /// Of a wire on `layer`: from the LEF, else this profile, else an estimate.
    pub fn wire_resistance(
        &self,
        _tech: &Technology,
        _layer: LayerId,
        _width: Dbu,
        _length: Dbu,
    ) -> Ohms {
        todo!()
    }

    /// Of all the via's cuts in parallel.
    pub fn via_resistance(&self, _tech: &Technology, _via: ViaId) -> Ohms {
        todo!()
    }
}
