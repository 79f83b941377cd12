//! The values of inputs and stored bits in each cycle.
//!
//! A value is a hash of the seed, the cycle's index and a name. So a cycle stays the same however
//! cells are moved, added or reordered, and needs no state to repeat.

use std::sync::Arc;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::circuit::{Circuit, Root, RootKind};
use super::recorded::Recording;
use crate::base::units::Seconds;

#[derive(Clone, Debug)]
pub struct Stimulus {
    pub model: CurrentModel,
    /// The chance that an input or a stored bit changes in a cycle, where no recording covers it.
    pub activity: f64,
    pub recorded: Option<Arc<Recording>>,
    /// From the first arrival of an ideal clock to its last; `None` for the library's own scale.
    pub clock_spread: Option<Seconds>,
}

impl Default for Stimulus {
    fn default() -> Self {
        Self { model: CurrentModel::default(), activity: 0.2, recorded: None, clock_spread: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CurrentModel {
    /// Logic simulation with delays and glitches
    #[default]
    Simulated,
    /// Each cell's average charge over its switching window; optimistic
    Expected,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CycleId {
    pub seed: u64,
    pub index: u32,
}

/// A root in one cycle. A clock that moves does so twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Motion {
    pub before: bool,
    pub moves: bool,
}

/// How likely a root is to start high, and to move from low and from high.
#[derive(Clone, Copy, Debug)]
pub struct Odds {
    pub high: f32,
    pub moving: [f32; 2],
}

impl Odds {
    /// For a signal that is high for this share of the time, and moves this often in a cycle.
    pub fn new(high: f64, activity: f64) -> Self {
        let leaving =
            |share: f64| (activity / (2.0 * share).max(f64::MIN_POSITIVE)).min(1.0) as f32;
        Self { high: high as f32, moving: [leaving(1.0 - high), leaving(high)] }
    }
}

/// One cycle of a dump.
pub struct RecordedCycle {
    /// Its number in the dump.
    pub number: u32,
    /// Of each root; `None` where the dump does not know.
    pub motions: Vec<Option<Motion>>,
}

pub struct Vectors {
    /// Of each root's value as drawn, before any inversion.
    pub odds: Vec<Odds>,
    pub recorded: Vec<RecordedCycle>,
}

impl Vectors {
    pub fn random(circuit: &Circuit, activity: f64) -> Self {
        let odds = |root: &Root| match root.kind {
            RootKind::Constant(level) => Odds::new(f64::from(u8::from(level)), 0.0),
            RootKind::Still => Odds::new(0.5, 0.0),
            RootKind::Data => Odds::new(0.5, activity),
            RootKind::Clock => Odds::new(0.5, 1.0),
        };
        Self { odds: circuit.roots.iter().map(odds).collect(), recorded: Vec::new() }
    }

    pub fn recorded_cycles(&self) -> Option<u32> {
        (!self.recorded.is_empty()).then_some(self.recorded.len() as u32)
    }

    /// What each of `roots` does in `cycle`.
    pub fn motions(&self, roots: &[Root], cycle: CycleId) -> impl Iterator<Item = Motion> {
        let recorded = self.recorded_cycles().map(|n| &self.recorded[(cycle.index % n) as usize]);
        let cycle = recorded.map_or(cycle, |found| CycleId { seed: 0, index: found.number });
        let salt = mix(mix(cycle.seed) ^ u64::from(cycle.index));
        roots.iter().zip(&self.odds).enumerate().map(move |(at, (root, odds))| {
            recorded.and_then(|found| found.motions[at]).unwrap_or_else(|| {
                let draw = mix(root.key ^ salt);
                let high = fraction(draw) < odds.high;
                let moves = fraction(draw >> 32) < odds.moving[usize::from(high)];
                Motion { before: high != root.inverted, moves }
            })
        })
    }
}

pub fn key(name: &str, part: usize) -> u64 {
    twox_hash::XxHash3_64::oneshot_with_seed(part as u64, name.as_bytes())
}

/// The SplitMix64 step: each bit of the result depends on every bit of `value`.
pub fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

/// The low 24 bits, as a number from 0 up to 1.
pub fn fraction(bits: u64) -> f32 {
    (bits as u32 & 0xff_ffff) as f32 / (1 << 24) as f32
}
