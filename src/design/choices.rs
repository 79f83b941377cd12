//! The choices of how to gate, which sizing, layout and the report all speak of.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::technology::Polarity;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Gate {
    /// Switch the ground
    #[default]
    Footer,
    /// Switch the power
    Header,
}

impl Gate {
    pub fn polarity(self) -> Polarity {
        match self {
            Self::Footer => Polarity::Ground,
            Self::Header => Polarity::Power,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Topology {
    /// One virtual net, stitched by new straps
    #[default]
    Mesh,
    /// A virtual net for each rail
    Rail,
}
