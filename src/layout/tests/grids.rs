//! Rewiring the kinds of grid that designs have.

use super::*;

const VSS_STRAP: &str = "NEW metal4 960 + SHAPE STRIPE ( 6400 2630 ) ( 6400 19770 )";

fn with_vss_wire(bench: Bench, wire: &str) -> Bench {
    bench.replacing(VSS_STRAP, &format!("{VSS_STRAP}\n NEW {wire}"))
}

#[test]
fn a_mesh_is_one_net_with_a_strap_one_spacing_from_the_true_one() {
    let gated = Bench::of("adder4").gate(Bench::footers);
    assert_eq!(gated.rail_nets(), "VSS_SW VDD VSS_SW VDD VSS_SW VDD VSS_SW");
    assert_eq!(gated.strap_xs("VSS_SW"), [6400 + 960 + 280]);
}

#[test]
fn the_rail_topology_has_a_net_for_each_rail_and_no_strap() {
    let gated = Bench::of("adder4").gate(|bench| bench.scheme(Polarity::Power, Topology::Rail));
    assert_eq!(gated.rail_nets(), "VSS VDD_SW_0 VSS VDD_SW_1 VSS VDD_SW_2 VSS");
    assert_eq!(gated.grid.straps.len(), 2);
}

#[test]
fn more_straps_stand_evenly_between() {
    let gated = Bench::of("adder4").gate(|bench| Scheme { straps_per_pitch: 2, ..bench.footers() });
    assert_eq!(gated.strap_xs("VSS_SW"), [7640, 7640 - 1240 + 16400 / 2]);
}

#[test]
fn a_strap_moves_aside_for_a_routing_blockage() {
    let blockage = "BLOCKAGES 1 ;\n- LAYER metal4 RECT ( 7400 10000 ) ( 8000 10500 ) ;\nEND BLOCKAGES\nSPECIALNETS 2";
    let gated = Bench::of("adder4").replacing("SPECIALNETS 2", blockage).gate(Bench::footers);
    assert_eq!(gated.strap_xs("VSS_SW"), [6400 - 960 - 280]);
}

#[test]
fn a_via_between_straps_stays_though_it_lies_over_a_rail() {
    let bench = with_vss_wire(
        Bench::of("adder4"),
        "metal5 960 + SHAPE STRIPE ( 2400 14000 ) ( 15000 14000 ) via4_grid",
    );
    let bench = bench.replacing(
        "( 15000 14000 ) via4_grid",
        "( 15000 14000 )\n NEW metal4 0 + SHAPE STRIPE ( 6400 14000 ) via4_grid",
    );
    assert!(bench.gate(Bench::footers).text.contains("( 6400 14000 ) via4_grid"));
}

#[test]
fn a_patch_in_a_via_stack_goes_with_it() {
    let bench = with_vss_wire(
        Bench::of("adder4"),
        "metal2 280 + SHAPE DRCFILL ( 5900 8400 ) ( 6900 8400 )",
    );
    assert!(!bench.gate(Bench::footers).text.contains("DRCFILL"));
}

#[test]
fn a_rail_is_cut_back_from_a_ring_on_its_own_layer() {
    let bench = Bench::of("adder4").replacing("FOLLOWPIN ( 2400 8400 )", "FOLLOWPIN ( 1500 8400 )");
    let gated = with_vss_wire(bench, "metal1 600 + SHAPE RING ( 1500 2000 ) ( 1500 20000 )\n NEW metal1 0 ( 1500 7000 ) via1_grid\n NEW metal2 0 ( 1500 7000 ) via2_grid\n NEW metal3 0 ( 1500 7000 ) via3_grid\n NEW metal4 0 ( 1500 7000 ) via4_grid\n NEW metal5 960 ( 500 7000 ) ( 2400 7000 )").gate(Bench::footers);
    assert!(gated.grid.rails.iter().all(|rail| rail.x0 == 2400));
    assert_eq!(gated.strap_xs("VSS"), [1500, 6400]);
}

#[test]
fn a_strap_on_the_rails_own_layer_is_refused() {
    let mut bench =
        with_vss_wire(Bench::of("adder4"), "metal1 140 + SHAPE STRIPE ( 9000 2800 ) ( 9000 8400 )");
    assert_eq!(bench.prepare(&bench.footers()).unwrap_err().code, "rail-contact");
}

#[test]
fn straps_that_only_rails_joined_are_tied() {
    let second = "metal4 960 + SHAPE STRIPE ( 12000 2630 ) ( 12000 19770 )\n NEW metal1 0 ( 12000 8400 ) via1_grid\n NEW metal2 0 ( 12000 8400 ) via2_grid\n NEW metal3 0 ( 12000 8400 ) via3_grid";
    let mut bench = with_vss_wire(Bench::of("adder4"), second);
    let prepared = bench.prepare(&bench.footers()).unwrap();
    let plan =
        Plan { switches: vec![bench.switch(Polarity::Ground, 0, 3, 12000)], ..Plan::default() };
    assert!(bench.build(&prepared, &plan, &ControlStyle::Daisy).warned("straps-tied"));
}

#[test]
fn a_rail_that_no_strap_reaches_joins_its_neighbour() {
    let short = |bench: Bench| {
        bench
            .replacing("( 6400 2630 ) ( 6400 19770 )", "( 6400 2630 ) ( 6400 14170 )")
            .without_wires(&["( 6400 19600 )"])
    };
    let gated =
        short(Bench::of("adder4")).gate(|bench| bench.scheme(Polarity::Ground, Topology::Rail));
    assert_eq!(gated.rail_nets(), "VSS_SW_0 VDD VSS_SW_1 VDD VSS_SW_2 VDD VSS_SW_2");
    let gated =
        short(Bench::of("adder4")).gate(|bench| bench.scheme(Polarity::Power, Topology::Mesh));
    assert!(gated.warned("loose-rails"));
}

#[test]
fn rails_with_no_strap_at_all_cannot_be_fed() {
    let mut bench = Bench::of("adder4").without_wires(&["( 6400 "]);
    assert_eq!(bench.prepare(&bench.footers()).unwrap_err().code, "no-feed");
}

#[test]
fn a_macro_stays_on_the_true_supply_in_every_scheme() {
    for polarity in Polarity::BOTH {
        for topology in [Topology::Mesh, Topology::Rail] {
            let gated = Bench::of("clocked").gate(|bench| bench.scheme(polarity, topology));
            let pin = ["VSS", "VDD"][polarity as usize];
            assert_eq!(gated.supply_of(gated.first("RAM4X8"), pin), pin);
            assert!(
                gated.supply_of(gated.first("BUF_TALL"), pin).starts_with(&format!("{pin}_SW"))
            );
        }
    }
}

#[test]
fn a_design_with_no_grid_gets_one_that_can_be_gated() {
    for fixture in ["adder4", "multiplier6"] {
        let bench = Bench::of(fixture);
        let (start, end) = (
            bench.text.find("SPECIALNETS 2").unwrap(),
            bench.text.find("END SPECIALNETS").unwrap(),
        );
        let text =
            format!("{}{}", &bench.text[..start], &bench.text[end + "END SPECIALNETS".len()..]);
        let mut bench = bench.reading(text);
        let edits = draw_grid(&bench.design, &mut bench.warnings).unwrap().unwrap();
        let gated = bench.edited(&edits).gate(Bench::footers);
        assert!(gated.rail_nets().starts_with("VSS_SW VDD VSS_SW") && gated.warned("grid-drawn"));
        assert!(draw_grid(&gated.design, &mut Warnings::default()).unwrap().is_none());
    }
}

#[test]
fn a_row_that_faces_the_way_of_the_one_below_is_flipped() {
    let bench =
        Bench::of("adder4").without_wires(&["FOLLOWPIN"]).replacing("5600 FS DO", "5600 N DO");
    let edits = draw_grid(&bench.design, &mut Warnings::default()).unwrap().unwrap();
    assert_eq!(edits.flipped_rows, [(RowId(1), Orient::FS)]);
}

#[test]
fn undo_leaves_a_whole_ungated_design_that_gates_the_same_again() {
    for topology in [Topology::Mesh, Topology::Rail] {
        let scheme = |bench: &Bench| bench.scheme(Polarity::Ground, topology);
        let (input, gated) = (Bench::of("clocked"), Bench::of("clocked").gate(scheme));
        let (edits, wires) = (undo(&gated.design).unwrap(), gated.design.wires.len());
        let undone = gated.edited(&edits).checked();
        let counts = |design: &Design| {
            [
                design.instances.len(),
                design.nets.len(),
                design.ports.len(),
                design.supplies.len(),
                design.wires.len(),
            ]
        };
        assert_eq!(counts(&undone.design), counts(&input.design));
        assert_eq!(undone.rail_nets(), input.rail_nets());
        assert_eq!(undone.gate(scheme).design.wires.len(), wires);
    }
}

#[test]
fn reconnect_binds_pins_to_the_metal_under_them() {
    let gated = Bench::of("adder4").gate(Bench::footers);
    assert!(reconnect(&gated.design).unwrap().rebound_pins.is_empty());
    let spoilt = gated.replacing("( * VSS )", "").replacing("( * TVSS )", "( * VSS )");
    let edits = reconnect(&spoilt.design).unwrap();
    assert_eq!(edits.rebound_pins.len(), 37 + 2);
    assert_eq!(spoilt.edited(&edits).checked().supply_of("rowgate_switch_0", "TVSS"), "VSS");
}

#[test]
fn switches_stand_beside_straps_that_their_vias_would_hit() {
    let on_metal2 = |bench: Bench| {
        bench
            .without_wires(&["via2_grid"])
            .without_wires(&["via3_grid"])
            .replacing("metal4 960", "metal2 960")
    };
    let raised = |bench: Bench, at: &str| {
        bench.replacing(
            &format!("{at} via4_grid"),
            &format!("{at} via4_grid NEW metal3 0 {at} via3_grid NEW metal2 0 {at} via2_grid"),
        )
    };
    let mut bench =
        raised(raised(on_metal2(Bench::of("adder4")), "( 6400 7000 )"), "( 17600 12600 )");
    let prepared = bench.prepare(&bench.footers()).unwrap();
    assert!(prepared.rooms.iter().all(|room| room.x1 < 6400 - 480 || room.x0 > 6400 + 480));
    let switches = (0..6).map(|row| bench.switch(Polarity::Ground, 0, row, 6400)).collect();
    bench.build(&prepared, &Plan { switches, ..Plan::default() }, &ControlStyle::Daisy);
}

#[test]
fn a_rail_on_two_layers_keeps_the_vias_between_them() {
    let upper = |y| format!("metal2 340 + SHAPE STRIPE ( 2400 {y} ) ( 18800 {y} )");
    let gated =
        with_vss_wire(Bench::of("adder4"), &[2800, 8400, 14000, 19600].map(upper).join("\n NEW "))
            .gate(Bench::footers);
    assert_eq!(gated.grid.rails[RailId(0)].layers.len(), 2);
    assert!(
        gated.text.contains("( 6400 2800 ) via1_grid")
            && !gated.text.contains("( 6400 2800 ) via2_grid")
    );
}
