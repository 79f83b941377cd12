//! Seating, feeding and chaining the cells of a plan.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::base::geometry::Rect;
use crate::base::units::Ohms;
use crate::design::gated::Driver;

/// A header two rows high, with its virtual pin on the rail in its middle, and two inputs.
const TALL_HEADER: &str = "SITE double CLASS CORE ; SIZE 0.2 BY 2.8 ; END double
MACRO TALL_HEADER CLASS CORE ; SIZE 1 BY 2.8 ; SITE double ;
  PIN VSS USE GROUND ; PORT LAYER metal1 ; RECT 0 -0.085 1 0.085 ; RECT 0 2.715 1 2.885 ; END END VSS
  PIN VDD USE POWER ; PORT LAYER metal1 ; RECT 0 1.315 1 1.485 ; END END VDD
  PIN VDDG USE POWER ; PORT LAYER metal1 ; RECT 0.1 0.8 0.9 1 ; RECT 0.1 1.8 0.9 2 ; END END VDDG
  PIN OFF DIRECTION INPUT ; PORT LAYER metal1 ; RECT 0.1 0.3 0.3 0.5 ; END END OFF
  PIN OFF2 DIRECTION INPUT ; PORT LAYER metal1 ; RECT 0.5 0.3 0.7 0.5 ; END END OFF2
END TALL_HEADER";

/// Footers of `adder4`, each as `(size, row, x)`.
fn build(switches: &[(usize, u32, Dbu)], style: &ControlStyle) -> Bench {
    let mut bench = Bench::of("adder4");
    let prepared = bench.prepare(&bench.footers()).unwrap();
    let switches =
        switches.iter().map(|&(size, row, x)| bench.switch(Polarity::Ground, size, row, x));
    let plan = Plan { switches: switches.collect(), recyclers: Vec::new() };
    bench.build(&prepared, &plan, style)
}

fn outlines(gated: &Bench) -> Vec<Rect> {
    Gated::of(&gated.design)
        .switches
        .iter()
        .map(|switch| gated.design.outline(switch.instance))
        .collect()
}

fn tall_header(resistance: Option<Ohms>) -> Result<Bench> {
    let cell = UserCell { name: "TALL_HEADER".to_owned(), resistance, ..UserCell::default() };
    Bench::of("adder4").with_user_cell(TALL_HEADER, cell)
}

#[test]
fn the_widest_switch_of_a_spot_stands_under_the_strap() {
    let gated = build(&[(0, 1, 6400), (2, 1, 6400)], &ControlStyle::Daisy);
    assert_eq!(
        outlines(&gated),
        [Rect::new(3600, 5600, 5200, 8400), Rect::new(5200, 5600, 7600, 8400)]
    );
}

#[test]
fn switches_of_one_row_share_a_feeder_and_its_via_to_the_strap() {
    let gated = build(&[(0, 0, 12000), (0, 0, 16000)], &ControlStyle::Daisy);
    let on_track = |word: &str| {
        gated.text.lines().filter(|line| line.contains(" 4200 )") && line.contains(word)).count()
    };
    assert_eq!(["metal3 500", "rowgate_via1", "rowgate_via3"].map(on_track), [1, 2, 1]);
}

#[test]
fn rooms_end_where_the_strap_does() {
    let mut bench = Bench::of("adder4")
        .replacing("( 17600 2630 ) ( 17600 19770 )", "( 17600 5430 ) ( 17600 16970 )");
    let prepared = bench.prepare(&bench.scheme(Polarity::Power, Topology::Mesh)).unwrap();
    assert_eq!(Vec::from_iter(prepared.rooms.iter().map(|room| room.row.0)), [1, 2, 3, 4]);
}

#[test]
fn the_feed_model_counts_cuts_and_squares() {
    let mut bench = Bench::of("adder4");
    let feed = bench.prepare(&bench.footers()).unwrap().feed[0];
    // A 0.25 um feeder of 0.25 ohm a square, and three cuts of 5 ohm under the strap.
    assert!(
        (feed.feeder_per_micron.0 - 1.0).abs() < 1e-9 && (feed.at_strap.0 - 5.0 / 3.0).abs() < 1e-9
    );
}

#[test]
fn each_style_has_its_ports_and_drivers() {
    let check = |style: ControlStyle, ports: &str, from_ports: usize| {
        let bench = build(&[(0, 0, 6400), (0, 2, 6400), (1, 3, 6400), (1, 5, 6400)], &style);
        let gated = Gated::of(&bench.design);
        let names = gated.control_ports.iter().map(|&port| bench.design.ports[port].name.as_str());
        assert_eq!(names.collect::<Vec<_>>().join(" "), ports);
        assert_eq!(
            gated.switches.iter().filter(|switch| matches!(switch.driver, Driver::Port(_))).count(),
            from_ports
        );
    };
    check(ControlStyle::Daisy, "sleep sleep_ack", 1);
    check(ControlStyle::Chains(4), "sleep sleep_ack", 4);
    check(ControlStyle::Chains(2), "sleep sleep_ack", 2);
    check(
        ControlStyle::TwoStage { weak: vec![0, 1], chains: 2 },
        "sleep sleep_strong sleep_ack",
        3,
    );
}

#[test]
fn new_names_avoid_the_designs_own() {
    let gated = Bench::of("adder4").replacing(" cin ", " sleep ").gate(Bench::footers);
    assert_eq!(gated.design.ports[Gated::of(&gated.design).control_ports[0]].name, "sleep_");
}

#[test]
fn more_switches_than_sites_is_an_error() {
    let mut bench = Bench::of("adder4");
    let prepared = bench.prepare(&bench.footers()).unwrap();
    let plan = Plan {
        switches: vec![bench.switch(Polarity::Ground, 9, 0, 6400); 7],
        recyclers: Vec::new(),
    };
    let result = realize(
        &bench.design,
        &prepared,
        &bench.family,
        &plan,
        &ControlStyle::Daisy,
        Default::default(),
        &mut bench.warnings,
    );
    assert_eq!(result.unwrap_err().code, "no-room");
}

#[test]
fn a_tall_switch_stands_astride_its_rail() {
    let bench = tall_header(Some(Ohms(50.0))).unwrap();
    let gated = bench.gate(|bench| bench.scheme(Polarity::Power, Topology::Rail));
    let spans: Vec<_> = outlines(&gated).iter().map(|outline| (outline.y0, outline.y1)).collect();
    assert_eq!(spans, [(2800, 8400), (8400, 14000), (14000, 19600)]);
    assert_eq!(gated.supply_of("rowgate_switch_1", "VDD"), "VDD_SW_1");
    assert_eq!(gated.supply_of("rowgate_switch_1", "VDDG"), "VDD");
    assert!(gated.warned("switch-site"));
}

#[test]
fn a_users_cell_needs_a_resistance_and_the_right_polarity() {
    assert!(tall_header(None).err().unwrap().message.contains("on-resistance"));
    let mut bench = tall_header(Some(Ohms(50.0))).unwrap();
    assert!(bench.prepare(&bench.footers()).unwrap_err().message.contains("is a footer"));
}

#[test]
fn the_odd_row_at_the_top_takes_no_tall_switch() {
    let bench = tall_header(Some(Ohms(50.0))).unwrap();
    let mut bench =
        bench.replacing("ROW ROW_5 demo_site 2400 16800 FS DO 41 BY 1 STEP 400 0 ;", "");
    let prepared = bench.prepare(&bench.scheme(Polarity::Power, Topology::Mesh)).unwrap();
    assert_eq!(Vec::from_iter(prepared.rooms.iter().map(|room| room.rail.0)), [1, 3]);
}

#[test]
fn no_one_site_gap_is_left_when_no_filler_fits_it() {
    let left_edge = |with_fill1: bool| {
        let mut bench = Bench::of("adder4");
        if !with_fill1 {
            bench
                .design
                .tech
                .masters
                .iter_mut()
                .filter(|master| master.name == "FILL1")
                .for_each(|master| master.size.x = 800);
        }
        let prepared = bench.prepare(&bench.footers()).unwrap();
        let plan =
            Plan { switches: vec![bench.switch(Polarity::Ground, 0, 0, 3600)], ..Plan::default() };
        outlines(&bench.build(&prepared, &plan, &ControlStyle::Daisy))[0].x0
    };
    assert_eq!([left_edge(true), left_edge(false)], [2800, 2400]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_plan_gives_a_clean_layout(switches in prop::collection::vec((0..3usize, 0..6u32, 0..21200i64), 1..8)) {
        prop_assert_eq!(outlines(&build(&switches, &ControlStyle::Daisy)).len(), switches.len());
    }
}
