//! What gating may cost.

use crate::base::units::{Seconds, Volts};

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
