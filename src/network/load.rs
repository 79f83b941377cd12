//! One cycle's currents, as the network takes them: for each block of steps, the taps that draw any.

use std::ops::Range;

use super::circuit::Node;

/// The steps in one SIMD vector.
pub(super) const BLOCK: usize = 8;
/// How far taking each step's mean spreads a pulse in time, in steps squared.
const MEAN_VARIANCE: f32 = 1.0 / 12.0;
/// With what the midpoint rule adds, on its way through a capacitor.
pub(super) const STEPPING_VARIANCE: f32 = MEAN_VARIANCE + 1.0 / 6.0;

/// Each step's current is the mean over the time around it, so no charge is lost.
#[derive(Clone, Debug, Default)]
pub struct Load {
    pub(super) blocks: Vec<Block>,
    /// Whether any tap draws current, in each step.
    pub(super) busy: Vec<bool>,
    /// Of all taps, in each step.
    pub total_ma: Vec<f32>,
}

/// By ascending tap.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub taps: Vec<Node>,
    pub ma: Vec<[f32; BLOCK]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Draw {
    pub tap: Node,
    pub ma: f32,
}

impl Load {
    pub(super) fn new(blocks: Vec<Block>, steps: usize) -> Self {
        let (mut total_ma, mut busy) = (Vec::new(), Vec::new());
        for block in &blocks {
            let (mut sums, mut bits) = ([0.0; BLOCK], [0; BLOCK]);
            for ma in &block.ma {
                sums = std::array::from_fn(|step| sums[step] + ma[step]);
                bits = std::array::from_fn(|step| bits[step] | ma[step].abs().to_bits());
            }
            total_ma.extend(sums);
            busy.extend(bits.map(|bits| bits != 0));
        }
        Self { blocks, busy, total_ma: widened(&total_ma[..steps]) }
    }

    /// Those of `taps` that draw current in `step`, ascending.
    pub fn draws(&self, step: usize, taps: Range<Node>) -> impl Iterator<Item = Draw> {
        let block = &self.blocks[step / BLOCK];
        let before = |end: Node| block.taps.partition_point(|&tap| tap < end);
        let draw = move |at: usize| Draw { tap: block.taps[at], ma: block.ma[at][step % BLOCK] };
        (before(taps.start)..before(taps.end)).map(draw).filter(|draw| draw.ma != 0.0)
    }
}

/// Gives back what pulses were sharpened for the midpoint rule, which their total does not pass.
fn widened(ma: &[f32]) -> Vec<f32> {
    let share = (STEPPING_VARIANCE - MEAN_VARIANCE) / 2.0;
    let near = |step: usize| ma[step.saturating_sub(1)] + ma[(step + 1).min(ma.len() - 1)];
    (0..ma.len()).map(|step| ma[step] + share * (near(step) - 2.0 * ma[step])).collect()
}
