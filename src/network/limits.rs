//! What gating may cost.

use crate::base::units::{Seconds, Volts};

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub bounce: Volts,
    pub delay: Delay,
}

/// How much of each limit is used: 1 just holds it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub bounce: f64,
    pub delay: f64,
}

impl Usage {
    pub const fn both(value: f64) -> Self {
        Self { bounce: value, delay: value }
    }

    pub fn mean(usages: impl ExactSizeIterator<Item = Self>) -> Self {
        let count = usages.len() as f64;
        usages.fold(Self::default(), |mean, usage| mean.with(usage, |mean, own| mean + own / count))
    }

    pub fn worst(self) -> f64 {
        self.bounce.max(self.delay)
    }

    pub fn holds(self) -> bool {
        self.bounce <= 1.0 && self.delay <= 1.0
    }

    /// Weights that sum to 1, and favour the nearer limit by a factor e for each `softness` of lead.
    pub fn nearness(self, softness: f64) -> Self {
        let bounce = 1.0 / (1.0 + ((self.delay - self.bounce) / softness).exp());
        Self { bounce, delay: 1.0 - bounce }
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { bounce: change(self.bounce), delay: change(self.delay) }
    }

    /// Combines limit by limit.
    pub fn with(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self { bounce: combine(self.bounce, other.bounce), delay: combine(self.delay, other.delay) }
    }
}

/// The peak rail voltage that gating may add at any cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bounce {
    /// Of the supply: 0.1 is 10%.
    Share(f64),
    Voltage(Volts),
}

impl Bounce {
    pub fn volts(self, supply: Volts) -> Volts {
        match self {
            Self::Share(share) => supply * share,
            Self::Voltage(volts) => volts,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delay {
    /// Growth of each clock's critical delay: 0.05 is 5%.
    Slowdown(f64),
    /// The slack that each clock must keep.
    MinSlack(Seconds),
}
