use super::*;
use crate::base::message::Warnings;
use crate::design::abutment::SwitchPins;
use crate::design::library::Library;
use crate::design::profile::Profile;
use crate::design::switches::SwitchFamily;
use crate::design::technology::{Polarity, Technology};
use crate::design::testing::{DEMO_LEF, def_with, design, fixture_source};
use crate::emit;
use crate::format::source::Source;

struct Kit {
    tech: Technology,
    profile: Profile,
    cells: Generated,
}

impl Kit {
    fn of(lef: &str) -> Self {
        let (tech, mut warnings) = (technology(&[lef]), Warnings::default());
        let library = Library::read(&[&fixture_source("demo.lib")], &mut warnings).unwrap();
        let profile = Profile::detect(&tech, &library, None, &mut warnings).unwrap();
        Self { cells: generate(&tech, &library, &profile).unwrap(), tech, profile }
    }

    fn lef(&self) -> String {
        emit::cells::lef(&self.cells, &self.tech)
    }

    /// The generated switches as a user's cells, known only from their LEF and Liberty.
    fn read_back(&self) -> SwitchFamily {
        let liberty = Source::new("cells.lib", emit::cells::liberty(&self.cells, &self.tech));
        let library = Library::read(&[&liberty], &mut Warnings::default()).unwrap();
        let named = self
            .cells
            .family
            .switches
            .iter()
            .map(|cell| UserCell { name: cell.master.clone(), ..UserCell::default() });
        from_cells(
            &technology(&[DEMO_LEF, &self.lef()]),
            &library,
            &self.profile,
            &named.collect::<Vec<_>>(),
        )
        .unwrap()
    }
}

fn technology(lefs: &[&str]) -> Technology {
    design(lefs, &def_with("DIEAREA ( 0 0 ) ( 100 100 ) ;")).tech
}

#[test]
fn a_switch_has_a_site_for_each_finger_and_three_for_its_buffer() {
    let kit = Kit::of(DEMO_LEF);
    let (_, cell) = kit.cells.family.of(Polarity::Ground).nth(3).unwrap();
    assert_eq!(
        (cell.master.as_str(), cell.size.x, cell.width.0),
        ("ROWGATE_FOOTER_X4", 7 * 400, 4.0 * 0.42)
    );
    assert_eq!(cell.resistance.0, kit.profile.footer.on_ohm_um / 1.68);
}

#[test]
fn the_views_give_back_each_switchs_pins_and_resistance() {
    let kit = Kit::of(DEMO_LEF);
    let read = kit.read_back();
    assert_eq!(read.switches.len(), 20);
    for (made, read) in kit.cells.family.switches.iter().zip(read.switches.iter()) {
        assert_eq!(
            (&made.master, made.polarity, made.size),
            (&read.master, read.polarity, read.size)
        );
        assert_eq!((&made.true_pin, &made.virtual_pin), (&read.true_pin, &read.virtual_pin));
        assert_eq!((&made.control_in, &made.control_out), (&read.control_in, &read.control_out));
        assert!((made.resistance / read.resistance - 1.0).abs() < 1e-3, "{made:?} {read:?}");
    }
}

#[test]
fn the_family_is_the_same_once_its_own_lef_is_loaded() {
    let first = Kit::of(DEMO_LEF);
    let both = DEMO_LEF.replace("END LIBRARY", "") + &first.lef();
    assert_eq!(Kit::of(&both).lef(), first.lef());
}

#[test]
fn well_pins_are_stretched_and_are_no_true_supply() {
    let well =
        "  PIN NW USE POWER ; PORT LAYER nwell ; RECT -0.1 0.7 0.5 1.5 ; END END NW\nEND INV_X1";
    let lef = DEMO_LEF.replacen(
        "LAYER metal1",
        "LAYER nwell TYPE MASTERSLICE ; END nwell\nLAYER metal1",
        1,
    );
    let kit = Kit::of(&lef.replace("END INV_X1", well));
    let (master, model) = (&kit.cells.masters[0], kit.tech.master_named("INV_X1").unwrap());
    let rect = master.pins[master.pin_named("NW").unwrap()].shapes[0].rect;
    assert_eq!((rect.x0, rect.x1), (-200, master.size.x + 200));
    assert!(SwitchPins::of(&kit.tech, &kit.tech.masters[model]).is_none());
}
