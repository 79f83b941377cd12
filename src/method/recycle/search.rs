//! Turns a spread of width into whole fingers that save the most on a pool's full network.
//!
//! Hill climbing on the total. The linear program's answer is then corrected by moving fingers from
//! the site that gains least to the one that gains most. About a hundred short linear transients.

use super::sites::{Role, Site};
use super::{Placement, program};
use crate::base::geometry::Dbu;
use crate::network::wake::cycle::comb_length;
use crate::network::wake::moments::Resistances;
use crate::network::wake::pool::{Pool, Sharer};

/// The factors by which the total is tried larger and smaller.
const STRIDES: [f64; 3] = [1.6, 1.2, 1.05];
const MOST_MOVES: usize = 24;
/// How often the program's allowed resistance is doubled before it is given up.
const MOST_RELAXATIONS: i32 = 6;

/// Costs are energy over the square of the supply, as savings are.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    /// The share of the supply that the rails drift in sleep.
    pub reach: f64,
    /// The time for sharing as sleep ends.
    pub pulse_ps: f64,
    /// Of the narrowest cell, which is one finger.
    pub finger_millisiemens: f64,
    pub finger_ff: f64,
    /// What a finger adds to each rail, which `finger_ff` counts as swinging with it.
    pub drain_ff: f64,
    pub finger_length: Dbu,
    pub wire_ff_per_dbu: f64,
}

impl Terms {
    /// What is left between the rails to share as sleep ends.
    fn gap(&self) -> f64 {
        2.0 * self.reach - 1.0
    }
}

pub struct Search<'a> {
    pool: &'a Pool,
    sharer: Sharer<'a>,
    sites: &'a [&'a Site],
    terms: Terms,
    series_ff: f64,
}

struct Tried {
    /// By site.
    fingers: Vec<u32>,
    saved_ff: f64,
    gains: Vec<f64>,
}

impl<'a> Search<'a> {
    pub fn new(pool: &'a Pool, sites: &'a [&'a Site], terms: Terms) -> Self {
        Self { pool, sharer: pool.sharer(), sites, terms, series_ff: pool.series_ff() }
    }

    /// Each site's fingers. The program's answer competes with the simple placements.
    pub fn best(mut self, placement: Placement) -> Vec<u32> {
        match placement {
            Placement::Single => self.regular(Role::LeftEnd).fingers,
            Placement::Uniform => self.regular(Role::Third).fingers,
            Placement::Program => {
                let mut starts = vec![self.regular(Role::LeftEnd), self.regular(Role::Third)];
                let rails = Resistances::of(self.pool);
                starts.extend(self.programmed(&rails).map(|spread| self.scaled(&spread, 1)));
                // Where rails resist little, one central site saves the control wire.
                let least = rails.lumped.iter().copied().fold(f64::INFINITY, f64::min);
                let central = rails.lumped.iter().position(|&lumped| lumped == least);
                let spread = (0..self.sites.len()).map(|site| f64::from(Some(site) == central));
                starts.push(self.scaled(&spread.collect::<Vec<_>>(), 1));
                let corrected = starts.into_iter().map(|start| self.corrected(start));
                corrected
                    .max_by(|a, b| a.saved_ff.total_cmp(&b.saved_ff))
                    .map_or_else(Vec::new, |best| best.fingers)
            }
        }
    }

    /// One width at every site of a role.
    fn regular(&mut self, role: Role) -> Tried {
        let spread: Vec<f64> = self.sites.iter().map(|site| f64::from(site.role == role)).collect();
        self.scaled(&spread, spread.iter().sum::<f64>() as u32)
    }

    fn programmed(&self, rails: &Resistances) -> Option<Vec<f64>> {
        let ideal = 1.0 / (self.ideal_fingers() * self.terms.finger_millisiemens);
        (0..MOST_RELAXATIONS)
            .find_map(|doublings| program::solve(rails, ideal * 2_f64.powi(doublings)))
    }

    /// What saves the most if the rails have no resistance.
    fn ideal_fingers(&self) -> f64 {
        let passed_ff = self.terms.finger_millisiemens * self.terms.pulse_ps;
        let gain = self.terms.gap() * passed_ff / self.terms.finger_ff;
        (self.series_ff / passed_ff * gain.ln()).max(1.0)
    }

    /// The best multiple of `group` fingers, spread in these proportions.
    fn scaled(&mut self, spread: &[f64], group: u32) -> Tried {
        let mut groups = (self.ideal_fingers() / f64::from(group)).round().max(1.0) as u32;
        while groups > 1 && !self.fits(&apportion(spread, groups * group)) {
            groups = groups * 3 / 4;
        }
        let mut best = self.try_fingers(apportion(spread, groups * group));
        for factor in STRIDES.into_iter().flat_map(|stride| [1.0 / stride, stride]) {
            loop {
                let wanted = f64::from(groups) * factor;
                let next = if factor > 1.0 { wanted.ceil() } else { wanted.floor() } as u32;
                if next == 0 || !self.improve(&mut best, apportion(spread, next * group)) {
                    break;
                }
                groups = next;
            }
        }
        best
    }

    fn corrected(&mut self, mut best: Tried) -> Tried {
        let mut stride = best.fingers.iter().max().map_or(0, |most| most.div_ceil(2));
        for _ in 0..MOST_MOVES {
            let by_gain = |a: &usize, b: &usize| best.gains[*a].total_cmp(&best.gains[*b]);
            let used = || (0..best.fingers.len()).filter(|&site| best.fingers[site] > 0);
            // A new site costs wire, so the best of those in use is tried as well.
            let targets = [(0..best.fingers.len()).max_by(by_gain), used().max_by(by_gain)];
            let Some(from) = used().min_by(by_gain).filter(|_| stride > 0) else { break };
            let moved = targets.into_iter().flatten().filter(|&to| to != from).any(|to| {
                let mut fingers = best.fingers.clone();
                let count = stride.min(fingers[from]);
                fingers[from] -= count;
                fingers[to] += count;
                self.improve(&mut best, fingers)
            });
            stride = if moved { stride } else { stride / 2 };
        }
        let rescaled =
            self.scaled(&best.fingers.iter().map(|&n| f64::from(n)).collect::<Vec<_>>(), 1);
        if rescaled.saved_ff > best.saved_ff { rescaled } else { best }
    }

    /// Keeps `fingers` if they fit and save more.
    fn improve(&mut self, best: &mut Tried, fingers: Vec<u32>) -> bool {
        let tried = self.fits(&fingers).then(|| self.try_fingers(fingers));
        tried.filter(|tried| tried.saved_ff > best.saved_ff).map(|tried| *best = tried).is_some()
    }

    fn try_fingers(&mut self, fingers: Vec<u32>) -> Tried {
        let Terms { pulse_ps, finger_millisiemens, finger_ff, wire_ff_per_dbu, .. } = self.terms;
        let millisiemens: Vec<f64> =
            fingers.iter().map(|&n| f64::from(n) * finger_millisiemens).collect();
        let count = f64::from(fingers.iter().sum::<u32>());
        // The cells' drains are not in the network. They slow the sharing, and take part in it.
        let series_ff = self.series_ff + count * self.terms.drain_ff / 2.0;
        let shared = self.sharer.share(&millisiemens, pulse_ps * self.series_ff / series_ff);
        let used = self.sites.iter().zip(&fingers).filter(|(_, fingers)| **fingers > 0);
        let wire = comb_length(used.map(|(site, _)| site.at).collect());
        let cost_ff = count * finger_ff + wire as f64 * wire_ff_per_dbu;
        // Sharing is complete as sleep begins.
        let saved_ff = series_ff * (1.0 + self.terms.gap() * shared.progress) - cost_ff;
        Tried { fingers, saved_ff, gains: shared.gains }
    }

    /// A row takes as many fingers as the narrowest cells that would fill it. Wider cells are
    /// denser, so most of the row is left to its logic.
    fn fits(&self, fingers: &[u32]) -> bool {
        let mut fingers = fingers.iter();
        self.sites.chunk_by(|a, b| a.row == b.row).all(|row| {
            let count: u32 = fingers.by_ref().take(row.len()).sum();
            Dbu::from(count) * self.terms.finger_length <= row[0].room
        })
    }
}

/// Whole numbers that add up to `total`, in about these proportions.
fn apportion(spread: &[f64], total: u32) -> Vec<u32> {
    let per_part = f64::from(total) / spread.iter().sum::<f64>();
    let (mut owed, mut given) = (0.0, 0);
    let share = |part: &f64| {
        owed += part * per_part;
        let count = owed.round() as u32 - given;
        given += count;
        count
    };
    spread.iter().map(share).collect()
}
