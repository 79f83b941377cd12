//! What each fuzz target does with its bytes. Any error is fine; a panic is not.
//!
//! rowgate's readers are private, so this crate compiles their modules itself.

#![allow(dead_code, unused_imports)]

#[path = "../../../src"]
mod rowgate {
    pub mod base;
    pub mod design;
    pub mod format;
    pub mod timing;
    pub mod emit {
        pub mod def;
    }
}

use std::sync::LazyLock;

use rowgate::{base, design, emit, format, timing};

use crate::base::geometry::Place;
use crate::base::message::{Result, Warnings};
use crate::design::edits::Edits;
use crate::design::library::Library;
use crate::design::link;
use crate::design::model::Design;
use crate::design::profile::SignalWire;
use crate::design::technology::Polarity;
use crate::format::lef::Lef;
use crate::format::source::Source;

static LEF: LazyLock<Lef> = LazyLock::new(|| {
    format::lef::parse(&Source::new("demo.lef", include_str!("../../../fixtures/demo.lef")))
        .unwrap()
});
static CLOCKED: LazyLock<(Design, Library)> = LazyLock::new(|| {
    let def = Source::new("clocked.def", include_str!("../../../fixtures/clocked.def"));
    let lib = Source::new("demo.lib", include_str!("../../../fixtures/demo.lib"));
    (linked(&def).unwrap(), Library::read(&[&lib], &mut Warnings::default()).unwrap())
});

pub fn lef(bytes: &[u8]) -> Result<()> {
    link::technology(&[&format::lef::parse(&decode(bytes)?)?]).map(drop)
}

/// A DEF that is read must be written back byte for byte, and must still link after edits.
pub fn def(bytes: &[u8]) -> Result<()> {
    let source = decode(bytes)?;
    let def = format::def::parse(&source)?;
    let unedited = source.encode(emit::def::render(&def, &Design::default(), &Edits::default()));
    assert_eq!(unedited, format::source::unzip("input", bytes.to_vec())?);

    let before = link::link(&def, &[&LEF], &mut Warnings::default())?;
    let edits = some_edits(&before);
    let edited = Source::new("edited", emit::def::render(&def, &before, &edits));
    let after = linked(&edited).unwrap_or_else(|error| panic!("{error}\n{}", edited.text));
    assert_eq!(after.instances.len(), before.instances.len() - edits.removed_instances.len());
    assert_eq!(after.wires.len(), before.wires.len() - edits.removed_wires.len());
    Ok(())
}

pub fn liberty(bytes: &[u8]) -> Result<()> {
    Library::read(&[&decode(bytes)?], &mut Warnings::default()).map(drop)
}

pub fn saif(bytes: &[u8]) -> Result<()> {
    format::saif::parse(&decode(bytes)?).map(drop)
}

/// An SDC file is a program, which runs only when a design is timed.
pub fn sdc(bytes: &[u8]) -> Result<()> {
    let ((design, library), warnings) = (&*CLOCKED, &mut Warnings::default());
    let sdc = format::sdc::parse(&decode(bytes)?)?;
    let wire = SignalWire { ohm_per_um: 3.0, ff_per_um: 0.1 };
    timing::Timer::new(design, library, Some(&sdc), &wire, warnings).map(drop)
}

pub fn upf(bytes: &[u8]) -> Result<()> {
    let upf = format::upf::parse(&decode(bytes)?, &mut Warnings::default())?;
    upf.domain_of(r"core/alu/r\[3\]");
    upf.choose(None).map(drop)
}

fn decode(bytes: &[u8]) -> Result<Source> {
    Source::decode("input", bytes.to_vec())
}

fn linked(source: &Source) -> Result<Design> {
    link::link(&format::def::parse(source)?, &[&LEF], &mut Warnings::default())
}

/// Touches every third thing of each kind.
fn some_edits(design: &Design) -> Edits {
    let cells = |from| design.instances.ids().skip(from).step_by(3);
    let wires = |from| design.wires.ids().skip(from).step_by(3);
    let new_supply = || String::from("new_supply");
    let ground_pin = |cell| Some((cell, design.master(cell).pin_named("VSS")?, new_supply()));
    Edits {
        moves: cells(0).map(|cell| (cell, Place::default())).collect(),
        rebound_pins: cells(0).filter_map(ground_pin).collect(),
        removed_instances: cells(1).collect(),
        ripped_nets: design.nets.ids().step_by(3).collect(),
        new_supplies: vec![(new_supply(), Polarity::Ground)],
        removed_wires: wires(0).collect(),
        reassigned_wires: wires(1).map(|wire| (wire, new_supply())).collect(),
        ..Edits::default()
    }
}
