//! A gate's current as a vector of time slots, without the zeros at either end.

use super::Current;
use crate::current::pulse::Pulse;
use crate::network::load::TimeAxis;

#[derive(Clone, Debug, Default)]
pub struct Waveform {
    pub first: usize,
    pub slots: Vec<Current>,
}

impl Waveform {
    /// The shape of `pulse`, carrying `fc`. `scratch` is a zeroed waveform of `axis`, and stays so.
    pub fn of(axis: TimeAxis, pulse: &Pulse, fc: f32, scratch: &mut [f32]) -> Self {
        axis.place(pulse, fc).add_to(scratch);
        let span = axis.steps_of(pulse.start_ps..pulse.start_ps + pulse.duration_ps);
        let take = |ma: &mut f32| (1e6 * std::mem::take(ma)).round() as Current;
        // Rounding may put the very end in the next slot.
        Self {
            first: span.start,
            slots: scratch[span.start..=span.end].iter_mut().map(take).collect(),
        }
    }

    pub fn peak(&self) -> Current {
        self.slots.iter().copied().max().unwrap_or(0)
    }

    pub fn at(&self, slot: usize) -> Current {
        self.slots.get(slot.wrapping_sub(self.first)).copied().unwrap_or(0)
    }

    /// Whether adding `other` would keep all of its slots within `limit`.
    pub fn has_room_for(&self, other: &Self, limit: Current) -> bool {
        (other.first..).zip(&other.slots).all(|(slot, added)| self.at(slot) + added <= limit)
    }

    pub fn add(&mut self, other: &Self) {
        let first = self.first.min(other.first);
        let end = (self.first + self.slots.len()).max(other.first + other.slots.len());
        let slots = (first..end).map(|slot| self.at(slot) + other.at(slot)).collect();
        *self = Self { first, slots };
    }
}
