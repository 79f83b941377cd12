//! Technology profiles: the device and wire figures that LEF and Liberty lack.

mod estimate;
mod load;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::technology::{LayerId, LayerKind, Polarity, Technology, ViaId};
use crate::base::geometry::Dbu;
use crate::base::units::Ohms;

/// For a layer that neither the LEF nor the profile knows: typical of thin copper.
const OHMS_PER_SQUARE: f64 = 0.25;
const OHMS_PER_CUT: f64 = 10.0;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Profile {
    pub name: String,
    /// The site names that select it.
    pub sites: Vec<String>,
    /// Whether the device figures are estimates, not simulations.
    pub estimated: bool,
    pub footer: Device,
    pub header: Device,
    pub recycler: PassDevice,
    pub logic: Logic,
    pub signal_wire: SignalWire,
    /// Ohms per square of routing layers, and per cut of cut layers, where the LEF has none.
    pub layer_ohms: IndexMap<String, f64>,
}

/// A sleep transistor, per micron of width.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Device {
    pub threshold_v: f64,
    pub on_ohm_um: f64,
    pub saturation_ma_per_um: f64,
    pub off_na_per_um: f64,
    /// What tunnels through its gate while it is on.
    pub tunnel_na_per_um: f64,
    pub gate_ff_per_um: f64,
    pub drain_ff_per_um: f64,
    /// The share by which a logic delay grows for each volt lost across this device.
    pub slowdown_per_volt: f64,
}

/// A charge-recycling device, per micron of width.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct PassDevice {
    /// Near half the supply.
    pub sharing_ohm_um: f64,
    pub off_na_per_um: f64,
    pub gate_ff_per_um: f64,
    pub drain_ff_per_um: f64,
}

/// How the logic leaks away from its normal supply, which Liberty does not tell.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Logic {
    /// The loss of supply that cuts its leakage by a factor of e.
    pub leakage_fold_v: f64,
    /// With its ground a third of the supply above its power, as a share of its normal leakage.
    pub reversed_leakage: f64,
    /// Through an input pin that is held at the other level than its cell, which has
    /// lost four fifths of its supply.
    pub tunnel_na_per_ff: f64,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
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
        tech: &Technology,
        layer: LayerId,
        width: Dbu,
        length: Dbu,
    ) -> Ohms {
        self.layer_resistance(tech, layer, OHMS_PER_SQUARE) * (length as f64 / width.max(1) as f64)
    }

    /// Of all the via's cuts in parallel.
    pub fn via_resistance(&self, tech: &Technology, via: ViaId) -> Ohms {
        let via = &tech.vias[via];
        let cuts =
            via.shapes.iter().filter(|shape| tech.layers[shape.layer].kind == LayerKind::Cut);
        let siemens: f64 = cuts.map(|cut| 1.0 / self.cut_resistance(tech, cut.layer).0).sum();
        let of_cuts = Ohms(if siemens > 0.0 { 1.0 / siemens } else { OHMS_PER_CUT });
        via.resistance.filter(|ohms| ohms.0 > 0.0).unwrap_or(of_cuts)
    }

    pub fn cut_resistance(&self, tech: &Technology, layer: LayerId) -> Ohms {
        self.layer_resistance(tech, layer, OHMS_PER_CUT)
    }

    fn layer_resistance(&self, tech: &Technology, layer: LayerId, otherwise: f64) -> Ohms {
        let layer = &tech.layers[layer];
        let listed = self.layer_ohms.get(&layer.name).copied().unwrap_or(otherwise);
        layer.resistance.filter(|ohms| ohms.0 > 0.0).unwrap_or(Ohms(listed))
    }
}
