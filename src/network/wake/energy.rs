//! What recycling saves in one sleep, against the sleep's length.
//!
//! Leakage carries each virtual rail towards the far supply, and waking restores it. Sharing does
//! part of both journeys for nothing. After a short sleep the rails would hardly have moved, so
//! sharing wastes charge; in a long one the recycling cells leak the saving away.

use super::rest::Rest;

/// After this many time constants a rail has come to rest.
const FULL_DRIFT: f64 = 5.0;
/// The sleeps that are considered at all: a nanosecond to three hours.
const SHORTEST_PS: f64 = 1e3;
const LONGEST_PS: f64 = 1e16;
const POINTS_PER_DECADE: f64 = 5.0;

/// Arrays are by polarity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Economy {
    pub supply_v: f64,
    pub rest: Rest,
    /// Of the virtual supplies without the recycling cells.
    pub rails_ff: [f64; 2],
    /// Of the logic on each, when awake.
    pub logic_leakage_ma: [f64; 2],
    /// The charge that sharing moves over the supply voltage: as sleep begins, and as it ends.
    pub shared_ff: [f64; 2],
    /// What the recycling cells add to each supply.
    pub drain_ff: f64,
    /// Their gates and control wire, which swing twice in each sleep.
    pub control_ff: f64,
    pub leakage_ma: f64,
}

impl Economy {
    /// What the rails' swing costs in a long sleep without recycling.
    pub fn rails_fj(&self) -> f64 {
        let swung_ff = (self.rails_ff[0] + self.rails_ff[1]) * self.rest.reach;
        swung_ff * self.supply_v.powi(2)
    }

    /// `2X / (1 + X)^2` of [`Self::rails_fj`], where `X` is the ratio of the capacitances.
    pub fn ideal_share(&self) -> f64 {
        let [ground, power] = self.rails_ff;
        2.0 * ground * power / (ground + power).powi(2)
    }

    pub fn saved_fj(&self, sleep_ps: f64) -> f64 {
        let [entering_ff, leaving_ff] = self.shared_ff;
        let (mut saved_ff, mut gap) = (-2.0 * self.control_ff, -1.0);
        for (ff, leakage_ma) in self.rails_ff.into_iter().zip(self.logic_leakage_ma) {
            let drift =
                |ff, from| self.rest.drift(from, sleep_ps / self.settling_ps(ff, leakage_ma));
            let loaded_ff = ff + self.drain_ff;
            let shared = drift(loaded_ff, entering_ff / loaded_ff);
            saved_ff += ff * drift(ff, 0.0) - loaded_ff * shared;
            gap += shared;
        }
        saved_ff += entering_ff + leaving_ff * gap;
        let leaked_fc =
            self.leakage_ma * sleep_ps + self.rest.bypass_ma * sleep_ps.min(self.head_start_ps());
        (saved_ff * self.supply_v - leaked_fc) * self.supply_v
    }

    /// The shortest sleep in which both rails come to rest.
    pub fn full_drift_ps(&self) -> f64 {
        let constant = |side| self.settling_ps(self.rails_ff[side], self.logic_leakage_ma[side]);
        (FULL_DRIFT * constant(0).max(constant(1))).clamp(SHORTEST_PS, LONGEST_PS)
    }

    /// How long leakage alone takes to move what sharing moves at once. The currents between the
    /// bands start that much sooner.
    fn head_start_ps(&self) -> f64 {
        let [ff, leakage_ma] = [self.rails_ff, self.logic_leakage_ma].map(|[a, b]| a + b);
        self.settling_ps(ff, leakage_ma) * self.rest.constants_to(2.0 * self.shared_ff[0] / ff)
    }

    fn settling_ps(&self, ff: f64, leakage_ma: f64) -> f64 {
        self.rest.settling_ps(ff * self.supply_v / leakage_ma)
    }

    /// The shortest and the longest sleep in which recycling saves energy, if there is any.
    pub fn paying_ps(&self) -> Option<[f64; 2]> {
        let pays = |sleep_ps: &f64| self.saved_fj(*sleep_ps) > 0.0;
        let paying: Vec<f64> = sleeps(SHORTEST_PS, LONGEST_PS).filter(pays).collect();
        let edge = |(mut inside, mut outside): (f64, f64)| {
            for _ in 0..40 {
                let middle = (inside * outside).sqrt();
                *if pays(&middle) { &mut inside } else { &mut outside } = middle;
            }
            inside
        };
        Some([(*paying.first()?, SHORTEST_PS), (*paying.last()?, LONGEST_PS)].map(edge))
    }

    /// Sleep times, evenly on a log scale, from well before recycling pays to just after.
    pub fn telling_sleeps_ps(&self) -> impl Iterator<Item = f64> + use<> {
        let drift_ps = self.full_drift_ps();
        let longest_ps = self.paying_ps().map_or(0.0, |[_, longest]| 2.0 * longest);
        sleeps(drift_ps / 100.0, longest_ps.max(10.0 * drift_ps))
    }
}

fn sleeps(from_ps: f64, to_ps: f64) -> impl Iterator<Item = f64> {
    let [first, last] = [from_ps, to_ps].map(|ps| (ps.log10() * POINTS_PER_DECADE).round() as i32);
    (first..=last).map(|point| 10_f64.powf(f64::from(point) / POINTS_PER_DECADE))
}
