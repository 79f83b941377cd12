//! Gating bands of both supplies, or one part of a design.

use super::*;
use crate::design::switches::RecyclerCellId;
use crate::method::plan::PlannedRecycler;

fn bands(bench: &Bench, bridges: usize, topology: Topology) -> Result<Scheme> {
    bench.scheme(Polarity::Ground, topology).banded(&bench.grid, bridges, |_| 1.0)
}

/// `adder4` with a fence from the bottom row up to `top`, and the cells below `top` in it.
fn fenced(top: Dbu) -> Bench {
    let bench = Bench::of("adder4");
    let inside = bench.design.instances.iter().filter(|cell| cell.place.at.y + 1400 < top);
    let names = inside.map(|cell| cell.name.as_str()).collect::<Vec<_>>().join(" ");
    let region = format!(
        "REGIONS 1 ;\n- low ( 2400 2800 ) ( 18800 {top} ) + TYPE FENCE ;\nEND REGIONS\nCOMPONENTS 37"
    );
    let group = format!("GROUPS 1 ;\n- low_cells {names} + REGION low ;\nEND GROUPS\nEND DESIGN");
    bench.replacing("COMPONENTS 37", &region).replacing("END DESIGN", &group)
}

#[test]
fn a_recycling_cell_joins_both_virtual_nets_in_the_bridge_row() {
    let mut bench = Bench::of("adder4");
    let prepared = bench.prepare(&bands(&bench, 1, Topology::Mesh).unwrap()).unwrap();
    let [bridge] = &prepared.bridges[..] else { panic!("one bridge row") };
    assert!(prepared.rooms.iter().all(|room| room.row != bridge.row));
    let recyclers = vec![PlannedRecycler { cell: RecyclerCellId(0), row: bridge.row, x: 9000 }];
    let plan = Plan { recyclers, ..bench.least_plan(&prepared) };
    let gated = bench.build(&prepared, &plan, &ControlStyle::Daisy);
    assert_eq!(gated.rail_nets(), "VSS_SW VDD VSS_SW VDD_SW VSS VDD_SW VSS");
    assert_eq!(
        ["VSS", "VDD"].map(|pin| gated.supply_of("rowgate_recycler_0", pin)),
        ["VSS_SW", "VDD_SW"]
    );
    assert_eq!(Gated::of(&gated.design).recyclers.len(), 1);
}

#[test]
fn bands_follow_the_weights() {
    let bench = Bench::of("adder4");
    let scheme =
        bench.footers().banded(&bench.grid, 1, |rail| if rail.0 < 2 { 3.0 } else { 1.0 }).unwrap();
    assert_eq!(Vec::from_iter(scheme.rails.iter().map(|rail| rail.0)), [1, 2, 4, 6]);
}

#[test]
fn several_bands_keep_clear_of_a_macro_and_a_tall_cell() {
    for topology in [Topology::Mesh, Topology::Rail] {
        let gated = Bench::of("clocked").gate(|bench| bands(bench, 2, topology).unwrap());
        assert!(gated.rail_nets().contains("VSS_SW") && gated.rail_nets().contains("VDD_SW"));
    }
}

#[test]
fn two_rows_are_too_few_for_bands() {
    let bench = Bench::of("adder4");
    let two_rows = Scheme { rails: vec![RailId(1)], ..bench.footers() };
    assert_eq!(two_rows.banded(&bench.grid, 1, |_| 1.0).unwrap_err().code, "too-few-rows");
}

#[test]
fn a_region_that_ends_on_a_power_rail_has_its_own_ground_rails() {
    let gated = fenced(11200)
        .gate(|bench| bench.footers().within_region(&bench.design, &bench.grid, "low").unwrap());
    assert_eq!(gated.rail_nets(), "VSS_SW VDD VSS_SW VDD VSS VDD VSS");
}

#[test]
fn a_shared_rail_is_named() {
    let bench = fenced(8400);
    let error = bench.footers().within_region(&bench.design, &bench.grid, "low").unwrap_err();
    assert!(error.message.ends_with("VSS at y = 4.2 um (x = 1.2 to 9.4)"), "{error}");
}

#[test]
fn an_unknown_region_lists_the_known() {
    let bench = fenced(8400);
    let error = bench.footers().within_region(&bench.design, &bench.grid, "top").unwrap_err();
    assert_eq!(error.help.as_deref(), Some("it has low"));
}

#[test]
fn a_domain_of_cells_may_not_share_a_rail_with_other_logic() {
    let bench = Bench::of("adder4").gate(|bench| bench.scheme(Polarity::Power, Topology::Mesh));
    let below = |top: Dbu| {
        let cells =
            bench.design.instances.ids().filter(|&cell| bench.design.outline(cell).y1 <= top);
        bench.footers().within_cells(&bench.design, &bench.grid, &cells.collect::<Vec<_>>())
    };
    assert_eq!(below(11200).unwrap().rails, [RailId(0), RailId(2)]);
    assert_eq!(below(8400).unwrap_err().code, "shared-rails");
}
