//! Where footer and header bands come to rest in sleep, and what leaks between them there.
//!
//! Each rail drifts by its logic's leakage, which falls as the logic loses its supply. Two currents
//! that pass no switch hold it back: the bridge rows' logic conducts once its rails have crossed, and
//! gates tunnel wherever a net that is high in sleep enters a band that is low, or the reverse.

use crate::base::units::Quantity;
use crate::design::model::InstanceId;
use crate::design::profile::Logic;
use crate::design::technology::Polarity;
use crate::network::evaluator::Evaluator;

/// The share of the supply at which `Logic::reversed_leakage` is measured.
const REVERSED: f64 = 1.0 / 3.0;
/// The drift at which `Logic::tunnel_na_per_ff` is.
const ASLEEP: f64 = 0.8;

/// Voltages are shares of the supply.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rest {
    /// How far each rail drifts, from a half to all the way.
    pub reach: f64,
    /// The drift that cuts the logic's leakage by a factor of e.
    pub fold: f64,
    /// From supply to supply, past the switches.
    pub bypass_ma: f64,
}

/// What a banded layout leaks, at the voltages at which each is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Leaks {
    /// The logic on one virtual rail, and that on two.
    pub bands_ma: f64,
    pub bridges_ma: f64,
    /// The input pins that sleep at the other level than their cells.
    pub crossing_ma: f64,
    pub switches_ma: f64,
}

impl Leaks {
    pub fn of(evaluator: &Evaluator, logic: &Logic, supply_v: f64, switches_ma: f64) -> Self {
        let (taps, currents) = (&evaluator.taps, &evaluator.currents);
        let band = |cell: InstanceId| {
            let mut rails = taps.of_cell(cell).map(|(polarity, _)| polarity);
            (rails.next(), rails.next())
        };
        let mut leaks = Self { switches_ma, ..Self::default() };
        for cell in taps.cells() {
            let is_bridge = band(cell).1.is_some();
            *if is_bridge { &mut leaks.bridges_ma } else { &mut leaks.bands_ma } +=
                currents.leakage(cell).milli() / supply_v;
        }
        for (driver, sink, ff) in currents.connections() {
            // What comes from outside is held high, as a footer band's nets are.
            let (from, bridged) = driver.map_or((None, None), band);
            let from = from.unwrap_or(Polarity::Ground);
            if bridged.is_none() && matches!(band(sink), (Some(to), None) if to != from) {
                leaks.crossing_ma += 1e-6 * logic.tunnel_na_per_ff * f64::from(ff);
            }
        }
        leaks
    }

    pub fn rest(&self, logic: &Logic, supply_v: f64) -> Rest {
        let fold = (logic.leakage_fold_v / supply_v).clamp(0.02, 10.0);
        let left = |drift: f64| ((1.0 - drift) / fold).exp_m1() / fold.recip().exp_m1();
        // A reversed cell's wells are forward-biased, which makes its leakage twice as steep.
        let reversed = |gap: f64| (2.0 * gap / fold).exp_m1();
        let bridges_ma = |reach: f64| {
            self.bridges_ma * logic.reversed_leakage * reversed(2.0 * reach - 1.0)
                / reversed(REVERSED)
        };
        // Half of the crossing nets hang on a true supply. The rest load a virtual one, and see less.
        let direct_ma = |reach: f64| self.crossing_ma / 2.0 * left(ASLEEP - reach);
        let loading_ma = |reach: f64| direct_ma(reach) * left(1.0 - reach);
        let (mut reach, mut beyond) = (0.5, 1.0);
        for _ in 0..40 {
            let middle = (reach + beyond) / 2.0;
            let back_ma = 2.0 * bridges_ma(middle) + loading_ma(middle) + self.switches_ma;
            *if self.bands_ma * left(middle) >= back_ma { &mut reach } else { &mut beyond } =
                middle;
        }
        let bypass_ma = bridges_ma(reach) + loading_ma(reach) + direct_ma(reach);
        Rest { reach, fold, bypass_ma }
    }
}

impl Rest {
    /// The time constant of the last of a drift, given that of its start.
    pub fn settling_ps(&self, initial_ps: f64) -> f64 {
        initial_ps * self.fold * (self.reach / self.fold).exp()
    }

    /// Where a rail is some of those time constants after it was at `from`. Its current is
    /// exponential in its drift, so the drift's own exponential settles linearly.
    pub fn drift(&self, from: f64, constants: f64) -> f64 {
        let to_go = ((from - self.reach) / self.fold).exp_m1();
        self.reach + self.fold * (to_go * (-constants).exp()).max(f64::EPSILON - 1.0).ln_1p()
    }

    /// The time constants that a rail takes to drift from its supply to `level`.
    pub fn constants_to(&self, level: f64) -> f64 {
        let to_go = |drift: f64| ((drift - self.reach) / self.fold).exp_m1();
        (to_go(0.0) / to_go(level.min(0.99 * self.reach))).ln()
    }
}
