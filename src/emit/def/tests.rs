use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::render;
use crate::base::geometry::{Orient, Place, Point, Rect};
use crate::design::edits::*;
use crate::design::link;
use crate::design::model::*;
use crate::design::technology::{Direction, LayerId, Polarity, Shape};
use crate::design::testing::{DEMO_LEF, def_with, design, fixture_source, instance};
use crate::format::source::{Source, unzip};
use crate::format::{def, lef};

const CELLS: &str = "ROW r demo_site 0 0 N DO 9 BY 1 STEP 400 0 ;
COMPONENTS 3 ;
- a INV_X1 + PLACED ( 0 0 ) N ; # first
- f FILL1 + PLACED ( 800 0 ) N ;
- ram RAM4X8 + FIXED ( 0 9000 ) N ;
END COMPONENTS
";

fn edited(text: &str, edit: impl FnOnce(&Design, &mut Edits)) -> String {
    let (before, mut edits) = (design(&[DEMO_LEF], text), Edits::default());
    edit(&before, &mut edits);
    render(&def::parse(&Source::new("f", text)).unwrap(), &before, &edits)
}

/// `CELLS` and `sections`, edited, must differ from the original by just `changes`.
#[track_caller]
fn check(sections: &str, edit: impl Fn(&Design, &mut Edits), changes: &[(&str, &str)]) {
    let text = def_with(&format!("{CELLS}{sections}"));
    let expected = changes.iter().fold(text.clone(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    });
    assert_eq!(edited(&text, &edit), expected);
    assert_eq!(edited(&text.replace('\n', "\r\n"), &edit), expected.replace('\n', "\r\n"));
    design(&[DEMO_LEF], &expected);
}

fn special(net: &str) -> String {
    format!("SPECIALNETS 1 ;\n- VSS{net} ;\nEND SPECIALNETS")
}

fn rebind(design: &Design, edits: &mut Edits, names: &[&str]) {
    edits.new_supplies.push(("SW".into(), Polarity::Ground));
    for id in names.iter().map(|name| instance(design, name)) {
        edits.rebound_pins.push((id, design.master(id).pin_named("VSS").unwrap(), "SW".into()));
    }
}

#[test]
fn a_move_changes_only_the_place() {
    let to = Place { at: Point::new(400, 0), orient: Orient::FN };
    check("", |_, edits| edits.moves.push((InstanceId(0), to)), &[("( 0 0 ) N", "( 400 0 ) FN")]);
}

#[test]
fn a_removed_cell_leaves_its_nets_and_groups_and_spares_a_comment() {
    check(
        &(special(" ( f VSS ) ( a VSS )") + "\nGROUPS 1 ;\n- g f a ;\nEND GROUPS"),
        |_, edits| edits.removed_instances.push(InstanceId(1)),
        &[
            ("S 3", "S 2"),
            ("- f FILL1 + PLACED ( 800 0 ) N ;", ""),
            (" ( f VSS )", ""),
            ("g f", "g"),
        ],
    );
}

#[test]
fn a_star_moves_when_every_pin_does() {
    check(
        &special(" ( * VSS ) + USE GROUND"),
        |design, edits| rebind(design, edits, &["a", "f", "ram"]),
        &[
            ("S 1", "S 2"),
            (" ( * VSS ) + USE GROUND ;", " + USE GROUND ;\n    - SW ( * VSS ) + USE GROUND ;"),
        ],
    );
}

#[test]
fn a_macro_stays_on_the_true_supply_and_no_pin_is_claimed_twice() {
    check(
        &(special(" ( * VSS )") + "\nNETS 1 ;\n- VSS ( ram VSS ) ( a VSS ) ;\nEND NETS"),
        |design, edits| rebind(design, edits, &["a", "f"]),
        &[
            (" ( a VSS )", ""),
            ("LNETS 1", "LNETS 2"),
            (" ( * VSS ) ;", " ;\n    - SW ( a VSS ) ( f VSS ) + USE GROUND ;"),
        ],
    );
}

#[test]
fn the_next_path_takes_over_from_a_removed_first() {
    check(
        &special("\n + FIXED metal1 10 ( 0 0 ) ( 9 0 )\n new metal1 0 ( 0 0 ) via1_default"),
        |_, edits| edits.removed_wires.push(WireId(0)),
        &[("\n + FIXED metal1 10 ( 0 0 ) ( 9 0 )\n new", "\n + FIXED")],
    );
}

#[test]
fn a_via_leaves_the_middle_of_a_path() {
    let path =
        "metal1 10 + SHAPE RING ( 0 0 5 ) ( 9 * ) ( * 9 ) via1_default ( * 20 ) via2_default E";
    let parts = "metal1 10 + SHAPE RING ( 0 0 5 ) ( 9 0 ) ( 9 9 )
      NEW metal2 10 + SHAPE RING ( 9 9 ) ( 9 20 )
      NEW metal2 0 + SHAPE RING ( 9 20 ) via2_default E";
    let net = special(&format!(" + ROUTED {path}"));
    check(&net, |_, edits| edits.removed_wires.push(WireId(2)), &[(path, parts)]);
}

#[test]
fn a_polygon_moves_as_it_is() {
    let polygon = " + POLYGON metal1 ( 0 0 ) ( 9 0 ) ( 9 9 ) ( 0 9 )";
    check(
        &special(polygon),
        |design, edits| {
            rebind(design, edits, &[]);
            edits.reassigned_wires.push((WireId(0), "SW".into()));
        },
        &[("S 1", "S 2"), (polygon, &format!(" ;\n    - SW + USE GROUND\n     {polygon}"))],
    );
}

#[test]
fn ripping_keeps_the_other_clauses() {
    let route = " + ROUTED metal1 ( 0 0 ) ( 9 * )\n NEW metal2 ( 9 0 ) ( * 9 )";
    let nets = format!("NETS 1 ;\n- n ( a A ){route} + USE CLOCK ;\nEND NETS");
    check(&nets, |_, edits| edits.ripped_nets.push(NetId(0)), &[(route, "")]);
}

fn add_one_of_each(edits: &mut Edits) {
    let (layer, rect, at) = (LayerId(0), Rect::new(0, 0, 2, 2), Point::new(4000, 0));
    let (name, net, place) =
        (String::from("p"), String::from("n"), Place { at, orient: Orient::N });
    let supplies = vec![("VSS".into(), "SW".into())];
    edits.new_instances.push(NewInstance {
        name: "s".into(),
        master: "BUF_X1".into(),
        place,
        supplies,
    });
    edits.new_nets.push(NewNet { name: net.clone(), pins: vec![("s".into(), "A".into())] });
    edits.new_ports.push(NewPort { name, net, direction: Direction::Input, layer, rect, at });
    edits.new_supplies.push(("SW".into(), Polarity::Ground));
    edits.new_vias.push(NewVia { name: "v".into(), shapes: vec![Shape { layer, rect }] });
    let segment = NewMetal::Segment { layer, width: 10, from: Point::default(), to: at };
    for metal in [segment, NewMetal::Via { name: "v".into(), layer, at }] {
        edits.new_wires.push(NewWire { supply: "SW".into(), role: WireRole::Stripe, metal });
    }
}

#[test]
fn missing_rows_and_sections_are_made_in_the_standard_order() {
    let text = def_with("COMPONENTS 1 ;\n- a INV_X1 + PLACED ( 0 0 ) N ;\nEND COMPONENTS");
    let expected = "ROW ROW_0 demo_site 0 0 N DO 2 BY 1 STEP 400 0 ;
VIAS 1 ;
    - v
      + RECT metal1 ( 0 0 ) ( 2 2 ) ;
END VIAS
COMPONENTS 2 ;
- a INV_X1 + PLACED ( 0 0 ) N ;
    - s BUF_X1 + FIXED ( 4000 0 ) N ;
END COMPONENTS
PINS 1 ;
    - p + NET n + DIRECTION INPUT + USE SIGNAL
      + LAYER metal1 ( 0 0 ) ( 2 2 )
      + FIXED ( 4000 0 ) N ;
END PINS
SPECIALNETS 1 ;
    - SW ( s VSS ) + USE GROUND
      + ROUTED metal1 10 + SHAPE STRIPE ( 0 0 ) ( 4000 0 )
      NEW metal1 0 + SHAPE STRIPE ( 4000 0 ) v ;
END SPECIALNETS
NETS 1 ;
    - n ( PIN p ) ( s A ) + USE SIGNAL ;
END NETS";
    assert_eq!(edited(&text, |_, edits| add_one_of_each(edits)), def_with(expected));
    assert_eq!(edited(&text, |_, _| {}), text);
    let with_die = text.replace("COMPONENTS 1", "DIEAREA ( 0 0 ) ( 9 9 ) ;\nCOMPONENTS 1");
    assert!(edited(&with_die, |_, edits| add_one_of_each(edits)).contains("( 9 9 ) ;\nROW"));
}

#[test]
fn what_was_added_can_be_removed_again() {
    let text = fixture_source("clocked.def").text;
    let grown = edited(&text, |_, edits| {
        add_one_of_each(edits);
        edits.new_instances[0].supplies[0].1 = "VSS".into();
    });
    let restored = edited(&grown, |design, edits| {
        edits.removed_instances.extend(design.instances.ids().next_back());
        edits.removed_ports.extend(design.ports.ids().next_back());
        edits.removed_nets.extend(design.nets.ids().next_back());
        edits.removed_supplies.extend(design.supplies.ids().next_back());
        edits.removed_vias.extend(design.tech.vias.ids().next_back());
        edits.removed_wires.extend(design.wires.ids().rev().take(2));
    });
    assert_eq!(restored, text);
}

#[test]
#[ignore = "needs the corpus, at $ROWGATE_CORPUS or ../shared"]
fn other_tools_files_are_read_and_each_def_is_written_back() {
    let corpus = std::env::var("ROWGATE_CORPUS").unwrap_or("../shared".into());
    let within = |folder| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut defs = 0;
    for path in within(std::path::Path::new(&corpus).join("formats")).flat_map(within) {
        let (name, bytes) = (path.display().to_string(), std::fs::read(&path).unwrap());
        let source = Source::decode(&name, bytes.clone()).unwrap();
        if name.ends_with(".lef") {
            link::technology(&[&lef::parse(&source).unwrap()]).unwrap();
        } else if name.trim_end_matches(".gz").ends_with(".def") {
            let text = render(&def::parse(&source).unwrap(), &Design::default(), &Edits::default());
            assert!(source.encode(text) == unzip(&name, bytes).unwrap(), "{name}");
            defs += 1;
        }
    }
    assert!(defs > 0);
}

/// The clocked fixture with unusual wiring added, and its words parted by any of `gaps`.
fn respaced(gaps: &[&str]) -> String {
    let wiring =
        "+ FIXED + SHAPE RING + POLYGON metal2 ( 0 0 ) ( 9 0 ) ( 9 4 ) ( 4 4 ) ( 4 9 ) ( 0 9 )
        + VIA via1_default W ( 1 1 ) ( 2 2 ) + COVER metal1 8 ( 0 0 2 ) ( 9 * ) MASK 2 ( * 9 )
        via1_default DO 2 BY 2 STEP 5 5 ( 30 * ) via1_default FS ( * 40 ) + ROUTED";
    let text = fixture_source("clocked.def").text.replace("+ ROUTED", wiring);
    text.split_whitespace().zip(gaps.iter().cycle()).flat_map(|(word, gap)| [word, gap]).collect()
}

fn supply_of(design: &Design, binding: Binding) -> Option<String> {
    let Binding::Supply(supply) = binding else { return None };
    Some(design.supplies[supply].name.clone())
}

fn gaps() -> impl Strategy<Value = Vec<&'static str>> {
    let gap = prop::sample::select(&[" ", "\t", "\n", "\r\n", "  \n\n ", " # ; \"\n"][..]);
    prop::collection::vec(gap, 1..40)
}

proptest! {
    #![proptest_config(Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn no_edits_change_no_byte(gaps in gaps()) {
        let text = respaced(&gaps);
        prop_assert_eq!(edited(&text, |_, _| {}), text);
    }

    #[test]
    fn the_result_links_as_the_edited_design(gaps in gaps(), dice in prop::collection::vec(0..4, 1..50)) {
        let (mut wires, mut cells) = (Vec::new(), Vec::new());
        let mut dice = dice.into_iter().cycle();
        let text = edited(&respaced(&gaps), |before, edits| {
            edits.new_supplies.push(("SW".into(), Polarity::Ground));
            for (id, wire) in before.wires.entries() {
                let mut supply = before.supplies[wire.supply].name.clone();
                match dice.next() {
                    Some(0) => { edits.removed_wires.push(id); continue }
                    Some(1) => { supply = "SW".into(); edits.reassigned_wires.push((id, "SW".into())) }
                    _ => {}
                }
                wires.push(format!("{supply} {:?} {:?}", wire.role, wire.metal));
            }
            for (id, cell) in before.instances.entries() {
                let pin = before.master(id).pin_named("VSS").unwrap();
                let (mut place, mut supply) = (cell.place, supply_of(before, before.bindings[(id, pin)]));
                match dice.next() {
                    Some(0) => { edits.removed_instances.push(id); continue }
                    Some(1) => { supply = Some("SW".into()); edits.rebound_pins.push((id, pin, "SW".into())) }
                    Some(2) => { place.at.x -= 70_000; edits.moves.push((id, place)) }
                    _ => {}
                }
                cells.push((cell.name.clone(), place, supply));
            }
        });
        let after = design(&[DEMO_LEF], &text);
        let describe = |w: &Wire| format!("{} {:?} {:?}", after.supplies[w.supply].name, w.role, w.metal);
        let mut found: Vec<_> = after.wires.iter().map(describe).collect();
        found.sort();
        wires.sort();
        prop_assert_eq!(found, wires);
        let found = after.instances.entries().map(|(id, cell)| {
            let pin = after.master(id).pin_named("VSS").unwrap();
            (cell.name.clone(), cell.place, supply_of(&after, after.bindings[(id, pin)]))
        });
        prop_assert_eq!(found.collect::<Vec<_>>(), cells);
        let source = Source::new("f", text);
        let sections = def::parse(&source).unwrap().content.sections;
        prop_assert!(sections.iter().all(|section| section.count == section.entries.to_string()));
    }
}

#[test]
fn a_new_section_stays_apart_from_a_word_with_no_space_before_it() {
    let source = Source::new("tight.def", "DESIGN top ;END DESIGN");
    let edits = Edits { new_supplies: vec![("VSS".into(), Polarity::Ground)], ..Edits::default() };
    let text = render(&def::parse(&source).unwrap(), &Design::default(), &edits);
    assert!(text.ends_with("\nEND SPECIALNETS END DESIGN"), "{text}");
}

#[test]
fn a_path_written_again_stays_apart_from_the_next_clause() {
    let net = " + ROUTED metal1 8 ( 0 0 ) via1_default ( 0 9 ) ( 9 9 )+ USE GROUND";
    let text = edited(&def_with(&special(net)), |design, edits| {
        edits.removed_wires.extend(design.wires.ids().skip(1));
    });
    assert!(text.contains("via1_default + USE GROUND"), "{text}");
}
