use crate::base::geometry::{Orient, Point, Rect};
use crate::base::message::Warnings;
use crate::design::model::*;
use crate::design::technology::*;
use crate::design::testing::{DEMO_LEF, def_with, design, fixture, fixture_source, try_design};

const CELLS: &str = "COMPONENTS 2 ;
- a INV_X1 + PLACED ( 400 2800 ) FS ;
- ram RAM4X8 + FIXED ( 0 9000 ) N ;
END COMPONENTS
";

fn linked(sections: &str) -> Design {
    design(&[DEMO_LEF], &def_with(sections))
}

fn with_lef(lef: &str) -> Technology {
    design(&[DEMO_LEF, lef], &def_with("")).tech
}

fn master(tech: &Technology, name: &str) -> Master {
    tech.masters[tech.master_named(name).unwrap()].clone()
}

fn binding(design: &Design, cell: u32, pin: &str) -> Binding {
    design.bindings[(InstanceId(cell), design.master(InstanceId(cell)).pin_named(pin).unwrap())]
}

fn rects(shapes: &[Shape]) -> Vec<[i64; 4]> {
    shapes.iter().map(|Shape { rect, .. }| [rect.x0, rect.y0, rect.x1, rect.y1]).collect()
}

#[track_caller]
fn check_error(sections: &str, expected: &str) {
    let error = try_design(&[DEMO_LEF], &def_with(sections), &mut Warnings::default()).unwrap_err();
    let found = format!("{} {error}", error.code);
    assert!(found.starts_with(expected), "{found}");
}

#[test]
fn a_macro_is_drawn_from_its_corner_in_the_units_of_the_def() {
    let tech = with_lef(
        "UNITS DATABASE MICRONS 100 ; END UNITS
         MACRO m CLASS BLOCK ; ORIGIN 1 0 ; SIZE 2 BY 1 ;
           PIN gnd PORT LAYER metal1 ; RECT -1 0 0 0.1 ; PATH 0 0.5 1 0.5 ; END END gnd
           OBS LAYER nwell ; RECT 0 0 1 1 ; VIA 0 0 via1_default ; END
         END m",
    );
    let block = master(&tech, "m");
    assert_eq!((block.class, block.size), (MasterClass::Block, Point::new(4000, 2000)));
    let pin = &block.pins[PinId(0)];
    assert_eq!(rects(&pin.shapes), [[0, 0, 2000, 200], [1930, 930, 4070, 1070]]);
    assert_eq!(pin.supply, Some(Polarity::Ground));
    assert_eq!(Vec::from_iter(block.obstructions.iter().map(|s| s.rect.centre().x)), [2000; 3]);
}

#[test]
fn lef_files_come_in_any_order_and_a_later_macro_holds() {
    let cells = "LAYER metal2 TYPE ROUTING ; END metal2 MACRO INV_X1 SIZE 9 BY 1 ; END INV_X1";
    let mut warnings = Warnings::default();
    let tech = try_design(&[cells, DEMO_LEF], &def_with(""), &mut warnings).unwrap().tech;
    assert_eq!((&tech.layers[LayerId(2)].name[..], tech.layers[LayerId(2)].width), ("metal2", 140));
    assert_eq!(
        (master(&tech, "INV_X1").size.x, master(&with_lef(cells), "INV_X1").size.x),
        (800, 18_000)
    );
    assert!(warnings.iter().any(|warning| warning.starts_with("lef-redefined")));
}

#[test]
fn coarse_units_never_shrink_a_rule() {
    let lef =
        "MANUFACTURINGGRID 0.015 ; LAYER m TYPE ROUTING ; WIDTH 0.064 ; SPACING 0.2 RANGE 1 9 ;
               SPACING 0.061 ; SPACING 0.1 RANGE 2 9 ; END m";
    let tech = design(&[lef], &def_with("").replace("2000", "100")).tech;
    let layer = &tech.layers[LayerId(0)];
    assert_eq!((tech.manufacturing_grid, layer.width), (3, 7));
    assert_eq!(layer.spacings, [(0, 7), (100, 20)]);
}

#[test]
fn a_filler_is_known_by_name_only_where_none_has_the_class() {
    let old = "MACRO FILL CLASS CORE ; SIZE 1 BY 1 ; PIN vdd END vdd END FILL";
    assert_eq!(master(&design(&[old], &def_with("")).tech, "FILL").class, MasterClass::Filler);
    assert_eq!(master(&with_lef(old), "FILL").class, MasterClass::Core);
}

#[test]
fn a_generated_via_has_its_cuts() {
    let via = |more| {
        let tech = linked(&format!(
            "VIAS 1 ; - v + VIARULE r + CUTSIZE 4 4 + LAYERS metal1 via1 metal2 + CUTSPACING 2 2
             + ENCLOSURE 1 0 0 3 + ROWCOL 1 2 {more} ; END VIAS"
        ));
        rects(&tech.tech.vias.last().unwrap().shapes)
    };
    assert_eq!(via(""), [[-6, -2, 6, 2], [-5, -5, 5, 5], [-5, -2, -1, 2], [1, -2, 5, 2]]);
    let moved = via("+ ORIGIN 10 0 + OFFSET 0 0 0 1 + PATTERN 1_4");
    assert_eq!(moved, [[4, -2, 16, 2], [5, -4, 15, 6], [11, -2, 15, 2]]);
}

#[test]
fn a_path_changes_layer_at_a_via() {
    let design = linked(
        "SPECIALNETS 1 ; - VSS + ROUTED metal2 10 ( 0 0 3 ) ( 20 * ) via1_default ( * 9 ) ;
         END SPECIALNETS",
    );
    let shape = |layer, rect| Metal::Shape(Shape { layer: LayerId(layer), rect });
    assert_eq!(design.wires[WireId(0)].metal, shape(2, Rect::new(-3, -5, 20, 5)));
    assert_eq!(design.wires[WireId(2)].metal, shape(0, Rect::new(15, 0, 25, 9)));
}

#[test]
fn supplies_fold_in_from_nets_and_later_claims_hold() {
    let design = linked(&format!(
        "{CELLS}SPECIALNETS 3 ; - g ( * VSS ) ; - g2 ( r* VSS ) ; - clk ( a A ) + USE CLOCK ;
         END SPECIALNETS
         NETS 3 ; - g ( a Y ) ; - clk ( a A ) ; - p ( ram VDD ) + USE POWER ; END NETS"
    ));
    let supplies: Vec<_> = design.supplies.iter().map(|s| (&s.name[..], s.polarity)).collect();
    let (ground, power) = (Some(Polarity::Ground), Some(Polarity::Power));
    assert_eq!(supplies, [("g", ground), ("g2", ground), ("clk", None), ("p", power)]);
    let found = [(0, "VSS"), (1, "VSS"), (0, "Y"), (1, "VDD"), (0, "VDD"), (0, "A")];
    let supply = |id| Binding::Supply(SupplyId(id));
    assert_eq!(
        found.map(|(cell, pin)| binding(&design, cell, pin)),
        [supply(0), supply(1), supply(0), supply(3), Binding::Open, Binding::Net(NetId(0))]
    );
}

#[test]
fn escaped_names_stay_distinct_and_bus_characters_may_differ_from_the_lef() {
    let design = linked(&format!(
        r#"BUSBITCHARS "<>" ; {CELLS}
        NETS 3 ; - d<3> ( ram D<3> ) ; - d\<3\> ( ram D\<2\> ) ; - d<3> ( a A ) ; END NETS"#
    ));
    let nets: Vec<_> = design.nets.iter().map(|net| (&net.name[..], net.terminals.len())).collect();
    assert_eq!(nets, [("d<3>", 2), (r"d\<3\>", 1)]);
    assert_eq!(binding(&design, 1, "D[2]"), Binding::Net(NetId(1)));
}

#[test]
fn a_port_joins_the_net_that_it_names_and_takes_its_direction_from_it() {
    let design = linked(&format!(
        "{CELLS}PINS 1 ; - y + NET n + LAYER metal1 ( 0 0 ) ( 2 6 ) + PLACED ( 10 10 ) E ; END PINS
         NETS 1 ; - n ( a Y ) ; END NETS"
    ));
    let port = &design.ports[PortId(0)];
    assert_eq!((port.direction, rects(&port.shapes)), (Direction::Output, vec![[10, 8, 16, 10]]));
    assert_eq!(design.nets[NetId(0)].terminals[1], Terminal::Port(PortId(0)));
}

#[test]
fn only_hard_blockages_and_halos_bind() {
    let design = linked(
        &(CELLS.replace("+ FIXED", "+ HALO SOFT 9 9 9 9 + HALO 5 0 0 0 + FIXED")
            + "BLOCKAGES 4 ; - PLACEMENT + SOFT RECT ( 0 0 ) ( 1 1 ) ; - PLACEMENT RECT ( 0 0 ) ( 2 2 ) ;
               - LAYER metal1 + EXCEPTPGNET RECT ( 0 0 ) ( 3 3 ) ;
               - LAYER metal1 + COMPONENT soft RECT ( 0 0 ) ( 4 4 ) ; END BLOCKAGES"),
    );
    assert_eq!(design.placement_blockages, [Rect::new(0, 0, 2, 2), Rect::new(-5, 9000, 0, 20_200)]);
    assert_eq!(rects(&design.routing_blockages), [[0, 0, 4, 4]]);
}

#[test]
fn groups_put_cells_in_regions() {
    let design = linked(&format!(
        "REGIONS 1 ; - f ( 0 0 ) ( 9 9 ) + TYPE FENCE ; END REGIONS {CELLS}
         GROUPS 2 ; - g r*m + REGION f ; - old a + REGION ( 0 0 ) ( 5 5 ) ; END GROUPS"
    ));
    let kinds = design.instances.iter().map(|cell| design.regions[cell.region.unwrap()].kind);
    assert_eq!(kinds.collect::<Vec<_>>(), [RegionKind::Plain, RegionKind::Fence]);
}

#[test]
fn a_row_may_repeat_upwards_and_lack_its_step() {
    let design =
        linked("ROW a demo_site 0 0 N DO 3 BY 2 STEP 0 5600 ; ROW b demo_site 0 2800 FS ;");
    let rows: Vec<_> = design.rows.iter().map(|row| (row.rect.y0, row.rect.x1, row.step)).collect();
    assert_eq!(rows, [(0, 1200, 400), (5600, 1200, 400), (2800, 400, 400)]);
}

#[test]
fn rows_are_inferred_from_legal_cells() {
    let design = linked(
        "COMPONENTS 2 ; - a INV_X1 + PLACED ( 50.0 70.0 ) S ; - b INV_X1 + PLACED ( 850 2870 ) FN ;
         END COMPONENTS",
    );
    let rows: Vec<_> = design.rows.iter().map(|row| (row.rect, row.orient)).collect();
    let row = |y| Rect::new(50, y, 1650, y + 2800);
    assert_eq!(rows, [(row(70), Orient::FS), (row(2870), Orient::N)]);
}

#[test]
fn rows_are_inferred_from_the_rails_of_a_global_placement() {
    let text = fixture_source("multiplier6.def").text;
    let bare: Vec<_> = text.lines().filter(|line| !line.starts_with("ROW")).collect();
    let lines = |design: Design| Vec::from_iter(design.rows.iter().map(|r| (r.rect.y0, r.orient)));
    assert_eq!(lines(design(&[DEMO_LEF], &bare.join("\n"))), lines(fixture("multiplier6")));
}

#[test]
fn rows_count_from_zero_and_stay_on_the_die_where_cells_agree_on_nothing() {
    let design = linked(
        "DIEAREA ( 0 0 ) ( 1900 9000 ) ; COMPONENTS 2 ;
         - a INV_X1 + PLACED ( 413 2811 ) N ; - b INV_X1 + PLACED ( 1099 5003 ) N ; END COMPONENTS",
    );
    let rows: Vec<_> = design.rows.iter().map(|row| row.rect).collect();
    assert_eq!(rows, [Rect::new(400, 2800, 1600, 5600), Rect::new(400, 5600, 1600, 8400)]);
}

#[test]
fn what_cannot_be_resolved_is_named() {
    let unknown = CELLS.replace("INV_X1", "INV9").replace("RAM4X8", "ROM");
    check_error(
        &unknown,
        "unknown-master test.def:5: no LEF defines these 2 masters: INV9, ROM; a LEF",
    );
    let unplaced = CELLS.replace("FIXED ( 0 9000 ) N", "UNPLACED");
    check_error(&unplaced, "unplaced test.def:6: 1 of 2 components have no place: ram");
    check_error(
        &CELLS.replace("- ram", "- a"),
        "duplicate-name test.def:6: component a is already defined on line 5",
    );
    check_error(&format!("{CELLS}NETS 1 ; - n ( b A ) ; END NETS"), "unknown-component test.def:8");
    check_error(&format!("{CELLS}NETS 1 ; - n ( a Q ) ; END NETS"), "unknown-pin test.def:8");
    check_error("ROW r tall 0 0 N ;", "unknown-site test.def:4: no LEF defines the site tall");
    let special = |path| format!("SPECIALNETS 1 ; - g + ROUTED {path} ; END SPECIALNETS");
    check_error(&special("m9 2 ( 0 0 ) ( 1 0 )"), "unknown-layer test.def:4");
    check_error(&special("metal1 0 ( 0 0 ) v9"), "unknown-via test.def:4");
}

#[test]
fn a_few_words_may_not_stand_for_billions() {
    let cells: String = (0..4000).map(|n| format!("- u{n} INV_X1 + PLACED ( 0 0 ) N ; ")).collect();
    let claims = " ( * VSS )".repeat(4000);
    check_error(
        &format!("COMPONENTS {cells} END COMPONENTS SPECIALNETS - g{claims} ; END SPECIALNETS"),
        "input-limit test.def:4: there are over 10256000 names to try",
    );
    check_error(
        "VIAS - v + LAYERS metal1 via1 metal2 + ROWCOL 100 100 ; END VIAS
         SPECIALNETS - g + ROUTED metal1 0 ( 0 0 ) v DO 100 BY 100 STEP 1 1 ; END SPECIALNETS",
        "input-limit test.def:5: there are over 100",
    );
}
