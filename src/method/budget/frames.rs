//! Bounds a chain's voltages from its modules' peak currents in each time frame, after Chiou et al.
//!
//! A module's voltage is a weighted sum of all modules' currents. Each is at most its peak, and
//! their sum at most the whole chain's peak: a fractional knapsack. O(frames * modules^2).

use super::chain::{Chain, peak};

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub module_ma: Vec<f32>,
    pub total_ma: f32,
}

impl Frame {
    fn covers(&self, other: &Self) -> bool {
        self.total_ma >= other.total_ma
            && self.module_ma.iter().zip(&other.module_ma).all(|(own, other)| own >= other)
    }
}

/// The peaks in `count` equal frames of the cycle, less the frames that another covers.
pub fn cut(chain: &Chain, count: usize) -> Vec<Frame> {
    let steps = chain.total_ma.len();
    let (count, mut frames) = (count.min(steps), Vec::<Frame>::new());
    for index in 0..count {
        let highest = |ma: &Vec<f32>| peak(&ma[index * steps / count..(index + 1) * steps / count]);
        let frame = Frame {
            module_ma: chain.module_ma.iter().map(highest).collect(),
            total_ma: highest(&chain.total_ma),
        };
        if !frames.iter().any(|kept| kept.covers(&frame)) {
            frames.retain(|kept| !frame.covers(kept));
            frames.push(frame);
        }
    }
    frames
}

/// For each module, a voltage that no currents within the frames can pass.
pub fn bound_volts(chain: &Chain, frames: &[Frame]) -> Vec<f32> {
    let modules = chain.switch_kohms.len();
    let unit = |row: usize| (0..modules).map(|column| f32::from(row == column)).collect();
    let bound = |volts_per_ma: Vec<f32>| {
        let mut order: Vec<usize> = (0..modules).collect();
        order.sort_by(|&a, &b| volts_per_ma[b].total_cmp(&volts_per_ma[a]));
        let in_frame = |frame: &Frame| {
            let (mut left_ma, mut volts) = (frame.total_ma, 0.0);
            for &module in &order {
                let ma = frame.module_ma[module].min(left_ma);
                (left_ma, volts) = (left_ma - ma, volts + ma * volts_per_ma[module]);
            }
            volts
        };
        frames.iter().map(in_frame).fold(0.0, f32::max)
    };
    chain.solve((0..modules).map(unit).collect()).into_iter().map(bound).collect()
}
