//! The unit of current: one transition's charge.

use std::ops::Range;

use crate::design::model::InstanceId;

/// A symmetric triangle of current.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    pub instance: InstanceId,
    /// From the cycle's clock edge; may be negative.
    pub start_ps: f32,
    pub duration_ps: f32,
    /// Into the ground rail and out of the power rail, in the order of `Polarity`. Negative where
    /// an input pin hands back charge that its driver put on another rail.
    pub charge_fc: [f32; 2],
}

/// The least range that holds every pulse and the time from 0 to `end_ps`.
pub(super) fn span(pulses: &[Pulse], end_ps: f32) -> Range<f32> {
    pulses.iter().fold(0.0..end_ps, |span, pulse| {
        span.start.min(pulse.start_ps)..span.end.max(pulse.start_ps + pulse.duration_ps)
    })
}
