//! One rail as the slides' ladder network, and their first step: hold every module to a voltage.
//!
//! The nodal equations are tridiagonal, so all time steps are solved in O(modules * steps).

/// Each upsizing aims this much below the limit. Neighbours share current, so aiming at the limit
/// itself would only ever approach it.
const OVERSHOOT: f32 = 0.01;
const LEAST_LINK_KOHMS: f32 = 1e-6;

#[derive(Clone, Debug)]
pub struct Chain {
    /// From each module to the supply.
    pub switch_kohms: Vec<f32>,
    /// From each module to the next.
    pub link_kohms: Vec<f32>,
    /// For each module, in each time step.
    pub module_ma: Vec<Vec<f32>>,
    /// Of all modules together, which may be less than their sum when cycles differ.
    pub total_ma: Vec<f32>,
    /// For each module, the real network's voltage over the ladder's.
    pub corrections: Vec<f32>,
}

impl Chain {
    /// While `peak_volts` puts any module over the limit, gives the worst the resistance that
    /// would hold it at its present current.
    pub fn hold_to(&mut self, limit_v: f32, peak_volts: impl Fn(&Self) -> Vec<f32>) {
        loop {
            let peaks = peak_volts(self).into_iter().enumerate();
            match peaks.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((worst, volts)) if volts > limit_v => {
                    self.switch_kohms[worst] *= (1.0 - OVERSHOOT) * limit_v / volts;
                }
                _ => return,
            }
        }
    }

    pub fn peak_volts(&self) -> Vec<f32> {
        self.volts().iter().map(|waveform| peak(waveform)).collect()
    }

    /// For each module, in each time step.
    pub fn volts(&self) -> Vec<Vec<f32>> {
        let mut rows = self.solve(self.module_ma.clone());
        for (row, correction) in rows.iter_mut().zip(&self.corrections) {
            row.iter_mut().for_each(|volts| *volts *= correction);
        }
        rows
    }

    /// Turns each module's milliamps into its volts, column by column.
    pub fn solve(&self, mut rows: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
        // From the left, each module with all before it is one current source and one resistance.
        let mut kohms = self.switch_kohms.clone();
        let link = |left: usize| self.link_kohms[left].max(LEAST_LINK_KOHMS);
        for right in 1..rows.len() {
            let through = kohms[right - 1] + link(right - 1);
            let passed = kohms[right - 1] / through;
            kohms[right] *= through / (kohms[right] + through);
            let (before, after) = rows.split_at_mut(right);
            after[0].iter_mut().zip(&before[right - 1]).for_each(|(ma, left)| *ma += passed * left);
        }
        let last = rows.len() - 1;
        rows[last].iter_mut().for_each(|value| *value *= kohms[last]);
        for left in (0..last).rev() {
            let (passed, link) = (kohms[left] / (kohms[left] + link(left)), link(left));
            let (before, after) = rows.split_at_mut(left + 1);
            for (value, right_v) in before[left].iter_mut().zip(&after[0]) {
                *value = passed * (*value * link + right_v);
            }
        }
        rows
    }
}

pub fn peak(waveform: &[f32]) -> f32 {
    waveform.iter().copied().fold(0.0, f32::max)
}
