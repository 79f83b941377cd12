//! Timing constraints.

use super::source::Source;
use crate::base::message::{Result, Warnings};

#[derive(Clone, Debug, Default)]
pub struct Sdc;

pub fn parse(_source: &Source, _warnings: &mut Warnings) -> Result<Sdc> {
    Ok(Sdc)
}
