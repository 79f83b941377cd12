//! Small designs for unit tests.

use super::link::link;
use super::model::{Design, InstanceId};
use crate::base::message::{Result, Warnings};
use crate::format::source::Source;
use crate::format::{def, lef};

pub const DEMO_LEF: &str = include_str!("../../fixtures/demo.lef");

/// A file of `fixtures/`, such as `demo.lib` or `adder4.sdc`.
pub fn fixture_source(file: &str) -> Source {
    let path = format!("{}/fixtures/{file}", env!("CARGO_MANIFEST_DIR"));
    Source::new(file, std::fs::read_to_string(path).expect("a fixture of this name"))
}

/// `adder4`, `parity32`, `multiplier6` or `clocked`.
pub fn fixture(name: &str) -> Design {
    design(&[DEMO_LEF], &fixture_source(&format!("{name}.def")).text)
}

pub fn design(lefs: &[&str], def: &str) -> Design {
    try_design(lefs, def, &mut Warnings::default()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn try_design(lefs: &[&str], def: &str, warnings: &mut Warnings) -> Result<Design> {
    let lefs = lefs.iter().map(|text| lef::parse(&Source::new("test.lef", *text)));
    let lefs = lefs.collect::<Result<Vec<_>>>()?;
    link(&def::parse(&Source::new("test.def", def))?, &Vec::from_iter(&lefs), warnings)
}

/// A whole DEF around `sections`, at the demo technology's 2,000 units to the micron.
pub fn def_with(sections: &str) -> String {
    format!("VERSION 5.8 ;\nDESIGN top ;\nUNITS DISTANCE MICRONS 2000 ;\n{sections}\nEND DESIGN\n")
}

pub fn instance(design: &Design, name: &str) -> InstanceId {
    let found = design.instances.entries().find(|(_, instance)| instance.name == name);
    found.expect("an instance of this name").0
}
