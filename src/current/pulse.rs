//! The unit of current: one transition's charge.

use crate::design::model::InstanceId;

/// A symmetric triangle of current.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    pub instance: InstanceId,
    /// From the cycle's clock edge; may be negative.
    pub start_ps: f32,
    pub duration_ps: f32,
    /// Into the ground rail and out of the power rail, in the order of `Polarity`.
    pub charge_fc: [f32; 2],
}
