//! A gated design written out in full, and one edit to it for each kind of fault.

use super::{check, placement};
use crate::base::units::Microns;
use crate::design::model::Design;
use crate::design::testing;

const TECH: &str = "
UNITS DATABASE MICRONS 1000 ; END UNITS
MANUFACTURINGGRID 0.005 ;
LAYER m1 TYPE ROUTING ; DIRECTION HORIZONTAL ; PITCH 0.2 ; WIDTH 0.1 ; SPACING 0.1 ; END m1
LAYER v1 TYPE CUT ; SPACING 0.1 ; END v1
LAYER m2 TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 0.2 ; WIDTH 0.1 ; SPACING 0.1 ; AREA 0.03 ; END m2
VIA V LAYER m1 ; RECT -0.05 -0.05 0.05 0.05 ; LAYER v1 ; RECT -0.04 -0.04 0.04 0.04 ;
  LAYER m2 ; RECT -0.05 -0.05 0.05 0.05 ; END V
SITE core CLASS CORE ; SIZE 0.2 BY 1 ; END core
";

/// Three rows. `s1` and `s2` gate the ground rails at y = 0 and y = 2 um from the strap at x = 5.
const GATED: &str = "
VERSION 5.8 ; DESIGN top ; UNITS DISTANCE MICRONS 1000 ;
DIEAREA ( 0 -500 ) ( 10000 3500 ) ;
ROW r0 core 0 0 N DO 50 BY 1 STEP 200 0 ;
ROW r1 core 0 1000 FS DO 50 BY 1 STEP 200 0 ;
ROW r2 core 0 2000 N DO 50 BY 1 STEP 200 0 ;
COMPONENTS 4 ;
- a INV + PLACED ( 1000 0 ) N ;
- b INV + PLACED ( 7000 1000 ) FS ;
- s1 FOOTER + FIXED ( 3000 0 ) N ;
- s2 FOOTER + FIXED ( 3000 2000 ) N ;
END COMPONENTS
PINS 1 ;
- sleep + NET sleep + DIRECTION INPUT + LAYER m2 ( -50 -50 ) ( 50 50 ) + FIXED ( 2000 3450 ) N ;
END PINS
SPECIALNETS 3 ;
- VDD ( * VDD ) + USE POWER
  + ROUTED m1 200 + SHAPE FOLLOWPIN ( 0 1000 ) ( 10000 * )
  NEW m1 200 + SHAPE FOLLOWPIN ( 0 3000 ) ( 10000 * )
  NEW m2 200 ( 500 0 ) ( * 3000 ) NEW m1 0 ( 500 1000 ) V NEW m1 0 ( 500 3000 ) V ;
- VSS ( s1 TVSS ) ( s2 TVSS ) + USE GROUND
  + ROUTED m2 200 ( 5000 0 ) ( * 3000 )
  NEW m1 0 ( 3500 500 ) V NEW m2 100 ( 3500 500 ) ( 5000 * )
  NEW m1 0 ( 3500 2500 ) V NEW m2 100 ( 3500 2500 ) ( 5000 * ) ;
- VSS_SW ( a VSS ) ( b VSS ) ( s1 VSS ) ( s2 VSS ) + USE GROUND
  + ROUTED m1 200 + SHAPE FOLLOWPIN ( 0 0 ) ( 10000 * )
  NEW m1 200 + SHAPE FOLLOWPIN ( 0 2000 ) ( 10000 * )
  NEW m2 200 ( 9000 0 ) ( * 2000 ) NEW m1 0 ( 9000 0 ) V NEW m1 0 ( 9000 2000 ) V ;
END SPECIALNETS
NETS 3 ;
- n ( a Y ) ( b A ) ;
- sleep ( PIN sleep ) ( s1 A ) ;
- chain ( s1 Y ) ( s2 A ) ;
END NETS
END DESIGN
";

/// A cell 1 um square with rails, an input and an output.
fn cell(name: &str, more: &str) -> String {
    format!(
        "MACRO {name} CLASS CORE ; SIZE 1 BY 1 ; SITE core ;
         PIN VSS USE GROUND ; PORT LAYER m1 ; RECT 0 -0.1 1 0.1 ; END END VSS
         PIN VDD USE POWER ; PORT LAYER m1 ; RECT 0 0.9 1 1.1 ; END END VDD
         PIN A DIRECTION INPUT ; PORT LAYER m1 ; RECT 0.1 0.3 0.2 0.7 ; END END A
         PIN Y DIRECTION OUTPUT ; PORT LAYER m1 ; RECT 0.8 0.3 0.9 0.7 ; END END Y
         {more} END {name}\n"
    )
}

/// The design with each `(old, new)` replaced.
#[track_caller]
fn edited(edits: &[(&str, &str)]) -> Design {
    let true_pin = "PIN TVSS USE GROUND ; PORT LAYER m1 ; RECT 0.4 0.4 0.6 0.6 ; END END TVSS";
    let obstruction = "OBS LAYER m2 ; RECT 0.4 0.4 0.6 0.6 ; END";
    let lef = [TECH, &cell("INV", obstruction), &cell("FOOTER", true_pin)].concat();
    let mut def = GATED.to_owned();
    for (old, new) in edits {
        assert!(def.contains(old), "no `{old}`");
        def = def.replacen(old, new, 1);
    }
    testing::design(&[&lef], &def)
}

/// `expected` has the start of each fault, in order.
#[track_caller]
fn assert_faults(edits: &[(&str, &str)], expected: &[&str]) {
    let found: Vec<String> = check(&edited(edits)).iter().map(ToString::to_string).collect();
    let agree = found.iter().zip(expected).all(|(found, expected)| found.starts_with(expected));
    assert!(agree && found.len() == expected.len(), "{found:#?}");
}

/// Adds wiring to the virtual supply.
#[track_caller]
fn assert_faults_with(wiring: &str, expected: &[&str]) {
    assert_faults(&[("( 9000 2000 ) V", &format!("( 9000 2000 ) V NEW {wiring}"))], expected);
}

#[test]
fn a_sound_design_has_no_faults() {
    assert_faults(&[], &[]);
}

#[test]
fn cells_out_of_place() {
    let a_at = |place| [("( 1000 0 ) N", place)];
    assert_faults(&a_at("( 1100 0 ) N"), &["off-site: a is off the sites at (1.1, 0) um"]);
    assert_faults(&a_at("( 9600 0 ) N"), &["off-site: a"]);
    assert_faults(&a_at("( 7400 1000 ) FS"), &["overlap: a overlaps b at (7.7, 1.5) um"]);
    assert_faults(
        &a_at("( 1800 0 ) N"),
        &["one-site-gap: no filler fits between a and s1 at (2.9,"],
    );
    assert_faults(
        &a_at("( 1000 0 ) FS"),
        &[
            "flipped: a is FS in a row that is N at (1, 0) um",
            "wrong-supply: a/VSS of VSS_SW touches VDD on m1 at (1.5, 1) um",
            "wrong-supply: a/VDD of VDD touches VSS_SW",
            "open: a/VDD is cut off from VDD",
            "open: a/VSS is cut off from VSS_SW",
        ],
    );
}

#[test]
fn blockages_and_regions() {
    let with = |section: &str, expected: &[&str]| {
        assert_faults(&[("END DESIGN", &format!("{section}\nEND DESIGN"))], expected);
    };
    with("BLOCKAGES 1 ; - PLACEMENT RECT ( 0 0 ) ( 1200 500 ) ; END BLOCKAGES", &["blocked: a"]);
    with(
        "REGIONS 1 ; - left ( 0 0 ) ( 5000 3000 ) + TYPE FENCE ; END REGIONS
         GROUPS 1 ; - group b + REGION left ; END GROUPS",
        &["region: a is inside the fence left", "region: b is outside its region left"],
    );
}

#[test]
fn a_via_from_rail_to_true_strap_is_a_short() {
    let via = ("( 5000 0 ) ( * 3000 )", "( 5000 0 ) ( * 3000 ) NEW m1 0 ( 5000 2000 ) V");
    assert_faults(&[via], &["short: VSS touches VSS_SW on m1 at (5, 2) um"]);
}

#[test]
fn pins_that_abut_beyond_the_rail_join_or_short() {
    let (short_rail, abutting) = (("( 0 0 ) ( 1", "( 3200 0 ) ( 1"), ("( 1000 0 )", "( 2000 0 )"));
    assert_faults(&[short_rail, abutting], &[]);
    assert_faults(
        &[short_rail, abutting, ("( a VSS ) ", ""), ("( s1 TVSS )", "( a VSS ) ( s1 TVSS )")],
        &[
            "short: a/VSS of VSS touches s1/VSS of VSS_SW on m1 at (3, 0) um",
            "short",
            "open: a/VSS",
        ],
    );
}

#[test]
fn opens() {
    assert_faults(
        &[("NEW m2 100 ( 3500 2500 ) ( 5000 * )", "")],
        &["unfed-switch: s2/TVSS is cut off from VSS at (3, 2) um", "min-area: VSS is smaller"],
    );
    assert_faults(
        &[("NEW m1 0 ( 9000 2000 ) V", "")],
        &["open: 2 pins are cut off from VSS_SW, among them b/VSS at (7, 1) um"],
    );
    assert_faults(&[("( b VSS )", "")], &["unbound-pin: b/VSS is on no supply net"]);
    assert_faults_with(
        "m2 200 ( 6000 0 ) ( * 900 )",
        &["floating-metal: metal of VSS_SW floats on m2"],
    );
}

#[test]
fn a_virtual_supply_needs_a_switch() {
    let plain = [("s1 FOOTER", "s1 INV"), ("s2 FOOTER", "s2 INV"), ("( s1 TVSS ) ( s2 TVSS )", "")];
    assert_faults(&plain, &["no-switch: no switch or port feeds VSS_SW"]);
}

#[test]
fn a_design_without_a_grid_is_one_fault() {
    let (start, end) = (GATED.find("SPECIALNETS").unwrap(), GATED.find("NETS 3 ;\n- n").unwrap());
    assert_faults(&[(&GATED[start..end], "")], &["no-grid"]);
}

#[test]
fn design_rules_on_added_metal() {
    let stub = |width, x| format!("m2 {width} ( 9000 700 ) ( {x} * )");
    assert_faults_with(&stub(100, 5200), &[]);
    assert_faults_with(&stub(100, 5195), &["spacing: VSS_SW is nearer than 0.1 um to VSS on m2"]);
    assert_faults_with(&stub(90, 6000), &["min-width: VSS_SW is narrower than 0.1 um on m2"]);
    assert_faults_with(&stub(100, 6001), &["off-grid: VSS_SW is off the 0.005 um grid"]);
    assert_faults_with(&stub(100, 8950), &[]);
    assert_faults_with(
        "m1 0 ( 6000 0 ) V",
        &["min-area: VSS_SW is smaller than 0.03 um2 on m2 at (6, 0)"],
    );
    assert_faults_with(
        "m1 0 ( 9100 0 ) V",
        &["spacing: VSS_SW is nearer than 0.1 um to VSS_SW on v1"],
    );
    assert_faults_with(
        "m2 100 ( 9000 1500 ) ( 7500 * )",
        &["short: VSS_SW touches an obstruction of b"],
    );
    assert_faults_with(
        "m1 100 ( 1150 0 ) ( * 250 )",
        &["spacing: VSS_SW is nearer than 0.1 um to a/A"],
    );
    assert_faults(
        &[("( 2000 3450 )", "( 9000 2050 )")],
        &["short: VSS_SW touches port sleep", "short"],
    );
}

#[test]
fn the_original_grid_is_not_held_to_design_rules() {
    assert_faults(
        &[(
            "m2 200 ( 500 0 ) ( * 3000 )",
            "m2 52 ( 500 0 ) ( * 3000 ) NEW m2 200 ( 6000 0 ) ( * 90 )",
        )],
        &[],
    );
}

#[test]
fn broken_control_chains() {
    assert_faults(&[("( s2 A )", "")], &["control-open: s2/A is on no signal net at (3, 2) um"]);
    assert_faults(&[("( s1 Y )", "")], &["control-open: s2/A is on chain, which nothing drives"]);
    assert_faults(
        &[("( s1 Y )", "( s1 Y ) ( b Y )")],
        &["control-drivers: s2/A is on chain, which has 2"],
    );
    assert_faults(
        &[("( s1 Y )", "( b Y )")],
        &["control-gated: s2 is driven by b, which it turns off"],
    );
    assert_faults(
        &[("( PIN sleep ) ( s1 A ) ;", "( PIN sleep ) ;\n- back ( s2 Y ) ( s1 A ) ;")],
        &["control-loop"],
    );
}

#[test]
fn figures_pair_cells_and_nets_by_name() {
    let first = ("- a INV", "- new INV + FIXED ( 0 2000 ) N ;\n- a INV");
    let after = edited(&[first, ("( 1000 0 ) N", "( 1500 1000 ) FS")]);
    let figures = placement::figures(&edited(&[]), &after);
    assert_eq!(
        (figures.displacement_total, figures.displacement_max),
        (Microns(1.5), Microns(1.5))
    );
    // n is 5.3 + 1, sleep 1.15 + 2.95 and chain 0.7 + 2. Then a comes 0.5 + 1 nearer to b.
    assert_eq!((figures.hpwl_before, figures.hpwl_after), (Microns(13.1), Microns(11.6)));
}
