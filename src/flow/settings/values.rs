//! The values that flags take, other than plain quantities.

use clap::ValueEnum;

use super::quantity::{part, positive};
use crate::design::family::UserCell;
use crate::network::limits::Bounce;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// OUT.eco.tcl: the same edits, for a running OpenROAD
    Eco,
    /// OUT.v: the gated netlist
    Verilog,
    /// OUT.upf: the domain, its switch and what needs isolation
    Upf,
    /// OUT.sp: the network and its worst cycle, for ngspice
    Spice,
    /// OUT.derate.sdc: each instance's slowdown, for sign-off timing
    Derate,
    /// OUT.saif: the simulated activity, for a power tool
    Saif,
}

impl Emit {
    /// What its file has in place of `.def`.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Eco => "eco.tcl",
            Self::Verilog => "v",
            Self::Upf => "upf",
            Self::Spice => "sp",
            Self::Derate => "derate.sdc",
            Self::Saif => "saif",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Control {
    /// One chain through every switch
    Daisy,
    /// All switches at once
    Star,
    /// Several chains side by side
    Chains,
    /// Weak switches first, then the strong ones
    TwoStage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Recycle {
    /// The least total width, by a linear program
    Lp,
    /// One cell at the left end of each bridge row
    Single,
    /// Three cells, evenly spaced, in each bridge row
    Uniform,
}

/// A share of the supply, or a voltage. A bare number could be either.
pub(super) fn bounce(text: &str) -> Result<Bounce, String> {
    if text.contains('%') {
        part(text).map(Bounce::Share)
    } else {
        positive(text).map(Bounce::Voltage)
    }
}

/// `NAME,key=value,...`
pub(super) fn switch_cell(text: &str) -> Result<UserCell, String> {
    let mut fields = text.split(',').map(str::trim);
    let name = fields.next().filter(|name| !name.is_empty() && !name.contains('='));
    let name = name.ok_or("it must give the cell's name first")?.to_owned();
    let mut cell = UserCell { name, ..UserCell::default() };
    for field in fields {
        let (key, value) = field
            .split_once('=')
            .ok_or_else(|| format!("`{field}` is not KEY=VALUE; give each cell separately"))?;
        set(&mut cell, key.trim(), value.trim()).map_err(|cause| format!("`{key}`: {cause}"))?;
    }
    Ok(cell)
}

fn set(cell: &mut UserCell, key: &str, value: &str) -> Result<(), String> {
    match key.replace('_', "-").as_str() {
        "resistance" => cell.resistance = Some(positive(value)?),
        "width" => cell.width = Some(positive(value)?),
        "true-pin" => cell.true_pin = Some(value.into()),
        "virtual-pin" => cell.virtual_pin = Some(value.into()),
        "control-in" => cell.control_in = Some(value.into()),
        "control-out" => cell.control_out = Some(value.into()),
        _ => {
            return Err("the keys are resistance, width, true-pin, virtual-pin, \
                        control-in and control-out"
                .into());
        }
    }
    Ok(())
}
