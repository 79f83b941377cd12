//! One cycle's currents, as the network takes them: for each time step, the taps that draw any.

use super::circuit::Node;

/// Each step's current is the mean over the time around it, so no charge is lost.
#[derive(Clone, Debug, Default)]
pub struct Load {
    /// Step `s` has `draws[starts[s]..starts[s + 1]]`.
    pub(super) starts: Vec<u32>,
    pub(super) draws: Vec<Draw>,
    /// Of all taps, in each step.
    pub total_ma: Vec<f32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Draw {
    pub tap: Node,
    pub ma: f32,
}

impl Load {
    /// By ascending tap.
    #[inline]
    pub fn at(&self, step: usize) -> &[Draw] {
        &self.draws[self.starts[step] as usize..self.starts[step + 1] as usize]
    }
}
