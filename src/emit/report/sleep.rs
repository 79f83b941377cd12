//! The report's sections on wake-up and on charge recycling.

use serde::Serialize;

use super::Leakage;
use crate::base::units::{Quantity, Seconds};
use crate::design::gated::{Driver, Gated};
use crate::network::wake::cycle::SleepCycle;
use crate::network::wake::schedule::port_of;
use crate::network::wake::sharing::Recycled;

/// With recycling cells, these are the figures of a wake-up that uses them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Wake {
    /// Until the rails have settled and every switch is on.
    pub time_ns: f64,
    pub rush_peak_ma: f64,
    /// Of one long sleep and its wake-up.
    pub energy_pj: f64,
    /// The sleep that saves as much in leakage; `None` if sleep saves none.
    pub break_even_ns: Option<f64>,
    /// Until the rails have settled.
    pub settle_ns: f64,
    /// `daisy`, `star`, `chains` or `two-stage`.
    pub control: String,
    /// Of the last stage.
    pub chains: usize,
    /// From releasing the weak switches to releasing the strong ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strong_delay_ns: Option<f64>,
    pub curve: WakeCurve,
}

/// Three lists of one length.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct WakeCurve {
    pub time_ns: Vec<f64>,
    pub current_ma: Vec<f64>,
    /// The furthest that any rail is from its supply.
    pub rail_mv: Vec<f64>,
}

/// Shares are of the energy that the rails' swing takes in a long sleep without recycling.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Recycling {
    pub count: usize,
    pub width_um: f64,
    /// Net, in a sleep of `sleep_ns`.
    pub saving_pct: f64,
    pub ideal_saving_pct: f64,
    pub wake_penalty_pct: f64,
    pub saving_pj: f64,
    pub sleep_ns: f64,
    /// Of the virtual ground, over that of the virtual power.
    pub capacitance_ratio: f64,
    /// How long to hold the recycling pin high as sleep begins, and as it ends.
    pub sleep_pulse_ns: f64,
    pub wake_pulse_ns: f64,
    /// The sleeps in which recycling saves energy; `None` if there are none.
    pub pays_from_ns: Option<f64>,
    pub pays_until_ns: Option<f64>,
    pub curve: SavingCurve,
}

/// Two lists of one length.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct SavingCurve {
    pub sleep_ns: Vec<f64>,
    pub saving_pct: Vec<f64>,
}

impl Wake {
    pub fn of(cycle: &SleepCycle, gated: &Gated, leakage: &Leakage) -> Self {
        let (wake, wait_ps, saved_fj) = match &cycle.recycled {
            Some(Recycled { wake, pulses_ps, economy, .. }) => {
                (wake, pulses_ps[1], economy.saved_fj(economy.full_drift_ps()))
            }
            None => (&cycle.plain, 0.0, 0.0),
        };
        // While charge is shared, none comes from the supply.
        let asleep = cycle.plain.curve.first().filter(|_| wait_ps > 0.0);
        let moments = asleep.map(|moment| (moment, 0.0)).into_iter();
        let mut curve = WakeCurve::default();
        for (moment, wait_ps) in moments.chain(wake.curve.iter().map(|moment| (moment, wait_ps))) {
            curve.time_ns.push(ns(wait_ps + moment.time_ps));
            curve.current_ma.push(moment.current_ma);
            curve.rail_mv.push(1e3 * moment.drop_v);
        }
        let energy_pj = (cycle.energy_fj - saved_fj) / 1e3;
        let saved_nw = leakage.ungated_nw - leakage.sleep_nw;
        let (control, chains) = control(gated, wake.release_ps.is_some());
        Self {
            time_ns: ns(wait_ps + wake.time_ps),
            rush_peak_ma: wake.peak_ma,
            energy_pj,
            break_even_ns: (saved_nw > 0.0).then(|| 1e6 * energy_pj / saved_nw),
            settle_ns: ns(wait_ps + wake.settle_ps),
            control: control.into(),
            chains,
            strong_delay_ns: wake.release_ps.map(ns),
            curve,
        }
    }

    pub fn line(&self) -> String {
        let control = match (self.control.as_str(), self.chains) {
            ("chains", count) => format!("{count} chains"),
            (style, _) => style.to_owned(),
        };
        let break_even = self
            .break_even_ns
            .map_or("never breaks even".into(), |ns| format!("breaks even after {}", duration(ns)));
        format!(
            "  wake-up   {} ({control}), {:.2} mA at the peak, {:.2} pJ; {break_even}",
            duration(self.time_ns),
            self.rush_peak_ma,
            self.energy_pj
        )
    }
}

impl Recycling {
    /// With no `sleep` given, for the shortest in which the rails come to rest.
    pub fn of(cycle: &SleepCycle, sleep: Option<Seconds>) -> Option<Self> {
        let Recycled { count, width_um, pulses_ps, wake, economy } = cycle.recycled.as_ref()?;
        let sleep_ps = sleep.map_or(economy.full_drift_ps(), Quantity::pico);
        let saving_pct = |sleep_ps| 100.0 * economy.saved_fj(sleep_ps) / economy.rails_fj();
        let paying = economy.paying_ps();
        let points = economy.telling_sleeps_ps().map(|ps| (ns(ps), saving_pct(ps)));
        let (sleeps_ns, savings_pct) = points.unzip();
        Some(Self {
            count: *count,
            width_um: *width_um,
            saving_pct: saving_pct(sleep_ps),
            ideal_saving_pct: 100.0 * economy.ideal_share(),
            wake_penalty_pct: 100.0 * ((pulses_ps[1] + wake.time_ps) / cycle.plain.time_ps - 1.0),
            saving_pj: economy.saved_fj(sleep_ps) / 1e3,
            sleep_ns: ns(sleep_ps),
            capacitance_ratio: economy.rails_ff[0] / economy.rails_ff[1],
            sleep_pulse_ns: ns(pulses_ps[0]),
            wake_pulse_ns: ns(pulses_ps[1]),
            pays_from_ns: paying.map(|[from, _]| ns(from)),
            pays_until_ns: paying.map(|[_, until]| ns(until)),
            curve: SavingCurve { sleep_ns: sleeps_ns, saving_pct: savings_pct },
        })
    }

    /// When recycling pays, as a clause.
    pub fn verdict(&self) -> String {
        match self.pays_from_ns.zip(self.pays_until_ns) {
            Some((from, until)) => {
                format!("it pays for sleeps of {} to {}", duration(from), duration(until))
            }
            None => "it pays for no length of sleep".into(),
        }
    }

    pub fn lines(&self) -> String {
        format!(
            "  recycling {}, {:.1} um wide, {:.1}% saved (ideal {:.1}) in a sleep of {}\n\
             {:12}wake-up takes {:.1}% longer; {}",
            self.count,
            self.width_um,
            self.saving_pct,
            self.ideal_saving_pct,
            duration(self.sleep_ns),
            "",
            self.wake_penalty_pct,
            self.verdict()
        )
    }
}

/// The style's name, and the chains from the last control port.
fn control(gated: &Gated, has_two_stages: bool) -> (&'static str, usize) {
    let heads =
        || gated.switches.iter().filter(|switch| !matches!(switch.driver, Driver::Switch(_)));
    let last_port = heads().filter_map(port_of).max();
    let chains = heads().filter(|switch| !has_two_stages || port_of(switch) == last_port).count();
    let style = match chains {
        _ if has_two_stages => "two-stage",
        0 | 1 => "daisy",
        _ if chains == gated.switches.len() => "star",
        _ => "chains",
    };
    (style, chains)
}

fn ns(ps: f64) -> f64 {
    ps / 1e3
}

/// To three digits, in the unit that suits it.
pub fn duration(ns: f64) -> String {
    let units = [("s", 1e9), ("ms", 1e6), ("us", 1e3)];
    let (unit, size) = units.into_iter().find(|(_, size)| ns >= *size).unwrap_or(("ns", 1.0));
    let value = ns / size;
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&bound| value < bound).count();
    format!("{value:.decimals$} {unit}")
}
