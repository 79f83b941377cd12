//! A gate's current as a vector of time slots, without the zeros at either end.

use super::Current;
use crate::current::pulse::Pulse;
use crate::network::axis::TimeAxis;
use crate::network::binning::Triangle;

#[derive(Clone, Debug, Default)]
pub struct Waveform {
    pub first: usize,
    pub slots: Vec<Current>,
}

impl Waveform {
    /// The shape of `pulse`, carrying `fc`.
    pub fn of(axis: TimeAxis, pulse: &Pulse, fc: f32) -> Self {
        let (first, means) = Triangle::of(pulse, fc, axis).means();
        Self { first, slots: means.map(|ma| (1e6 * ma).round() as Current).collect() }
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
