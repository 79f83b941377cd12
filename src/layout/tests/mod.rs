//! Each test edits a small design, gates it, reads the result back and runs the product's checks.

mod grids;
mod parts;
mod plans;

use super::*;
use crate::base::geometry::{Dbu, Orient};
use crate::base::message::{Result, Warnings};
use crate::design::choices::Topology;
use crate::design::control::ControlStyle;
use crate::design::family::{self, UserCell};
use crate::design::gated::Gated;
use crate::design::grid::PowerGrid;
use crate::design::library::Library;
use crate::design::model::{Binding, Design, RowId};
use crate::design::profile::Profile;
use crate::design::switches::SwitchFamily;
use crate::design::testing::{self, DEMO_LEF, fixture_source};
use crate::format::source::Source;
use crate::method::plan::{Plan, PlannedSwitch};
use crate::{emit, format, verify};

/// A design on the demo technology, with the generated cells. `adder4` has six rows of 2,800 from
/// y = 2,800, ground at the bottom, a VSS strap at x = 6,400 and a VDD strap at 17,600.
struct Bench {
    text: String,
    lefs: Vec<String>,
    design: Design,
    grid: PowerGrid,
    library: Library,
    profile: Profile,
    family: SwitchFamily,
    warnings: Warnings,
}

impl Bench {
    fn of(fixture: &str) -> Self {
        let (mut warnings, tech) = (Warnings::default(), testing::fixture(fixture).tech);
        let library = Library::read(&[&fixture_source("demo.lib")], &mut warnings).unwrap();
        let profile = Profile::detect(&tech, &library, None, &mut warnings).unwrap();
        let cells = family::generate(&tech, &library, &profile).unwrap();
        let lefs = vec![DEMO_LEF.to_owned(), emit::cells::lef(&cells, &tech)];
        let (text, design, grid) = Default::default();
        let empty =
            Self { text, lefs, design, grid, library, profile, family: cells.family, warnings };
        empty.reading(fixture_source(&format!("{fixture}.def")).text)
    }

    fn reading(self, text: String) -> Self {
        let design = testing::design(&Vec::from_iter(self.lefs.iter().map(String::as_str)), &text);
        Self { grid: PowerGrid::of(&design), design, text, ..self }
    }

    #[track_caller]
    fn replacing(self, old: &str, new: &str) -> Self {
        assert!(self.text.contains(old), "no `{old}` in the DEF");
        let text = self.text.replace(old, new);
        self.reading(text)
    }

    /// Without the wiring lines that hold all of `words`.
    fn without_wires(self, words: &[&str]) -> Self {
        let is_dropped =
            |line: &str| line.contains("NEW ") && words.iter().all(|word| line.contains(word));
        let kept = self.text.lines().map(|line| {
            if !is_dropped(line) {
                line
            } else if line.ends_with(';') {
                ";"
            } else {
                ""
            }
        });
        let text = kept.collect::<Vec<_>>().join("\n");
        self.reading(text)
    }

    fn with_user_cell(mut self, lef: &str, cell: UserCell) -> Result<Self> {
        self.lefs.push(lef.to_owned());
        let text = self.text.clone();
        let bench = self.reading(text);
        Ok(Self {
            family: family::from_cells(
                &bench.design.tech,
                &bench.library,
                &bench.profile,
                &[cell],
            )?,
            ..bench
        })
    }

    fn edited(self, edits: &Edits) -> Self {
        let source = Source::new("test.def", self.text.as_str());
        let text = emit::def::render(&format::def::parse(&source).unwrap(), &self.design, edits);
        self.reading(text)
    }

    fn scheme(&self, polarity: Polarity, topology: Topology) -> Scheme {
        Scheme::whole(&self.grid, polarity, topology)
    }

    fn footers(&self) -> Scheme {
        self.scheme(Polarity::Ground, Topology::Mesh)
    }

    fn prepare(&mut self, scheme: &Scheme) -> Result<Prepared> {
        prepare(&self.design, &self.grid, &self.family, &self.profile, scheme, &mut self.warnings)
    }

    /// The switch that is `size` steps above the narrowest.
    fn switch(&self, polarity: Polarity, size: usize, row: u32, x: Dbu) -> PlannedSwitch {
        PlannedSwitch { cell: self.family.of(polarity).nth(size).unwrap().0, row: RowId(row), x }
    }

    /// The narrowest switch in the first room of each net, near a strap.
    fn least_plan(&self, prepared: &Prepared) -> Plan {
        let switch = |net: &VirtualNet| {
            let room = prepared.rooms.iter().find(|room| net.rails.contains(&room.rail)).unwrap();
            self.switch(net.polarity, 0, room.row.0, room.straps[0])
        };
        Plan { switches: prepared.nets.iter().map(switch).collect(), recyclers: Vec::new() }
    }

    /// The gated design, which has passed every check.
    #[track_caller]
    fn build(mut self, prepared: &Prepared, plan: &Plan, style: &ControlStyle) -> Self {
        let edits = realize(
            &self.design,
            prepared,
            &self.family,
            plan,
            style,
            Default::default(),
            &mut self.warnings,
        )
        .unwrap();
        self.edited(&edits).checked()
    }

    #[track_caller]
    fn gate(mut self, scheme: impl FnOnce(&Self) -> Scheme) -> Self {
        let prepared = self.prepare(&scheme(&self)).unwrap();
        let plan = self.least_plan(&prepared);
        self.build(&prepared, &plan, &ControlStyle::Daisy)
    }

    #[track_caller]
    fn checked(self) -> Self {
        let faults: Vec<String> =
            verify::check(&self.design).iter().map(ToString::to_string).collect();
        assert_eq!(faults, [""; 0]);
        self
    }

    /// The supply of each rail, from the bottom up.
    fn rail_nets(&self) -> String {
        let names =
            self.grid.rails.iter().map(|rail| self.design.supplies[rail.supply].name.as_str());
        names.collect::<Vec<_>>().join(" ")
    }

    fn strap_xs(&self, supply: &str) -> Vec<Dbu> {
        let straps = self
            .grid
            .straps
            .iter()
            .filter(|strap| self.design.supplies[strap.supply].name == supply);
        straps.map(|strap| strap.x).collect()
    }

    fn supply_of(&self, instance: &str, pin: &str) -> &str {
        let id = testing::instance(&self.design, instance);
        match self.design.bindings[(id, self.design.master(id).pin_named(pin).unwrap())] {
            Binding::Supply(supply) => &self.design.supplies[supply].name,
            _ => "",
        }
    }

    /// The first instance of a master.
    fn first(&self, master: &str) -> &str {
        let id =
            self.design.instances.ids().find(|&id| self.design.master(id).name == master).unwrap();
        &self.design.instances[id].name
    }

    fn warned(&self, code: &str) -> bool {
        self.warnings.iter().any(|warning| warning.starts_with(code))
    }
}
