//! The two pulses that share charge in one sleep, and the wake-up that follows the second.

use rayon::prelude::*;

use super::MAX_WAKE_PENALTY;
use super::energy::Economy;
use super::islands::Islands;
use super::pool::{Pool, Sharer};
use super::schedule::Drive;
use super::wakeup::{WakeUp, level};
use crate::design::switches::RecyclerCell;

/// How often the sharing pulse is fitted to the time that wake-up leaves for it.
const PULSE_ROUNDS: usize = 3;

pub struct Recycled {
    pub count: usize,
    pub width_um: f64,
    /// How long the recycling cells are on: as sleep begins, and as it ends.
    pub pulses_ps: [f64; 2],
    /// From the end of the second pulse.
    pub wake: WakeUp,
    pub economy: Economy,
}

pub(super) struct Sharing<'a> {
    pub islands: &'a Islands,
    pub pools: &'a [Pool],
    pub drives: &'a [Drive],
    pub supply_v: f64,
}

/// A pool with its links' millisiemens.
type Joined<'a> = (&'a Pool, Sharer<'a>, Vec<f64>);

impl Sharing<'_> {
    /// Nothing waits on the pulse that begins a sleep, so it completes the sharing. The pulse that
    /// ends it gets what time the allowed penalty and the shorter swing leave.
    pub fn run(&self, links: &[&RecyclerCell], plain_ps: f64, mut economy: Economy) -> Recycled {
        let joined = self.pools.par_iter().map(|pool| {
            let millisiemens = pool.link_ids.iter().map(|&id| 1e3 / links[id].resistance.0);
            (pool, pool.sharer(), millisiemens.collect())
        });
        let mut joined: Vec<Joined> = joined.collect();
        let complete = joined.par_iter_mut().map(|(_, sharer, links)| sharer.complete_ps(links));
        let complete_ps = complete.reduce(|| 0.0, f64::max);
        economy.shared_ff[0] = shared_ff(&mut joined, complete_ps);

        // Just short of the limit, so that rounding never shows it passed.
        let allowed_ps = (1.0 + 0.999 * MAX_WAKE_PENALTY) * plain_ps;
        let mut pulse_ps = complete_ps.min(allowed_ps - plain_ps);
        let mut outcome = self.wake_after(&mut joined, pulse_ps);
        for _ in 0..PULSE_ROUNDS {
            let fitted_ps = complete_ps.min(allowed_ps - outcome.1.time_ps);
            let was_late = fitted_ps < pulse_ps;
            if fitted_ps <= 0.0 || (!was_late && fitted_ps < 1.01 * pulse_ps) {
                break;
            }
            let fitted = self.wake_after(&mut joined, fitted_ps);
            if !was_late && fitted_ps + fitted.1.time_ps > allowed_ps {
                break;
            }
            (pulse_ps, outcome) = (fitted_ps, fitted);
        }
        economy.shared_ff[1] = outcome.0;
        Recycled {
            count: links.len(),
            width_um: links.iter().map(|link| link.width.0).sum(),
            pulses_ps: [complete_ps, pulse_ps],
            wake: outcome.1,
            economy,
        }
    }

    fn wake_after(&self, joined: &mut [Joined], pulse_ps: f64) -> (f64, WakeUp) {
        let shared_ff = shared_ff(joined, pulse_ps);
        let mut drops_v = level(self.islands, self.supply_v);
        joined.iter().for_each(|(_, sharer, _)| sharer.leave(&mut drops_v, self.supply_v));
        (shared_ff, WakeUp::from_state(self.islands, self.drives, &drops_v, self.supply_v))
    }
}

fn shared_ff(joined: &mut [Joined], pulse_ps: f64) -> f64 {
    let shared = joined
        .par_iter_mut()
        .map(|(pool, sharer, links)| pool.series_ff() * sharer.share(links, pulse_ps).progress);
    shared.collect::<Vec<_>>().iter().sum()
}
