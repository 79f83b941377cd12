//! A missing grid, the rail topology, partial gating, and `reconnect`.

use crate::support::{Folder, STEADY, figure};

#[test]
fn a_design_with_no_grid_is_given_one() {
    let folder = Folder::with_fixtures();
    let def = folder.read("adder4.def");
    let (before, rest) = def.split_once("SPECIALNETS 2").unwrap();
    folder.write("adder4.def", before.to_owned() + rest.split_once("END SPECIALNETS").unwrap().1);
    let report = folder.gate("adder4", STEADY);
    assert!(report["warnings"].to_string().contains("grid-drawn"));
}

#[test]
fn the_rail_topology_gives_every_rail_a_switch() {
    let folder = Folder::with_fixtures();
    let report = folder.gate("adder4", &format!("{STEADY} --topology rail --max-slowdown 20%"));
    assert!(figure(&report, "switches.count") >= 4.0);
    assert!(folder.read("out.def").contains("- VSS_SW_3 "));
}

#[test]
fn a_region_that_shares_a_rail_is_refused() {
    let folder = Folder::with_fixtures();
    let region =
        |top| format!("REGIONS 1 ;\n- low ( 0 0 ) ( 21200 {top} ) ;\nEND REGIONS\nCOMPONENTS 37");
    folder.edit("adder4.def", "COMPONENTS 37", &region(14000));
    folder.insert("adder4", &format!("{STEADY} --region low")).exits(2).says("VSS at y = 7 um");
}

#[test]
fn a_part_is_gated_and_the_rest_stays_on_the_true_supply() {
    for (fence, flags) in [
        (true, "--region low"),
        (true, "--upf top.upf --domain CORE"),
        (false, "--upf top.upf --domain CORE"),
    ] {
        let folder = Folder::with_fixtures();
        let members = folder.split_adder(fence);
        let report = folder.gate("adder4", &format!("{STEADY} {flags} --emit upf"));
        folder.run("check out.def --lef demo.lef").exits(0);
        assert_eq!(folder.analyze("adder4", "--cycles 16")["timing"], report["timing"]);
        let def = folder.read("out.def");
        let (_, virtual_net) = def.split_once("- VSS_SW").unwrap();
        let (pins, _) = virtual_net.split_once('+').unwrap();
        let cells = pins.split('(').skip(1).filter(|pin| !pin.contains("rowgate_switch"));
        let in_core: Vec<bool> = cells.map(|pin| pin.starts_with(" core/")).collect();
        assert_eq!(in_core, vec![true; members], "{flags}: {pins}");
        assert!(folder.read("out.upf").contains("set_isolation PD_GATED_1_OUTPUTS"));
    }
}

#[test]
fn always_on_cells_that_crowd_an_unfenced_domain_stay_out_of_it() {
    let folder = Folder::with_fixtures();
    folder.split_adder(false);
    let crowd = |line: &str| match line.split_once("PLACED") {
        Some((cell, _)) if cell.contains("- u") => format!("{cell}PLACED ( 9000 11200 ) FS ;\n"),
        _ => format!("{line}\n"),
    };
    folder.write("adder4.def", folder.read("adder4.def").lines().map(crowd).collect::<String>());
    folder.gate("adder4", &format!("{STEADY} --upf top.upf --domain CORE"));
    let def = folder.read("out.def");
    let (_, virtual_net) = def.split_once("- VSS_SW").unwrap();
    assert!(!virtual_net.split_once('+').unwrap().0.contains("( u"), "{virtual_net}");
}

#[test]
fn a_upf_domain_of_the_whole_design_gates_it_all() {
    let folder = Folder::with_fixtures();
    folder.write("top.upf", "create_power_domain PD -include_scope\n");
    let whole = folder.gate("adder4", STEADY);
    assert_eq!(
        folder.gate("adder4", &format!("{STEADY} --upf top.upf"))["switches"],
        whole["switches"]
    );
    folder.write("top.upf", "create_power_domain PD -elements {u_none}\n");
    folder.insert("adder4", &format!("{STEADY} --upf top.upf")).exits(2).says("`PD`");
}

#[test]
fn reconnect_mends_what_a_flows_global_rule_undid() {
    let folder = Folder::with_fixtures();
    folder.gate("adder4", STEADY);
    folder.edit("out.def", "( * VSS )", "");
    folder.edit("out.def", "( * TVSS )", "( * TVSS ) ( * VSS )");
    folder.run("check out.def --lef demo.lef").exits(1);
    folder.run("reconnect out.def --lef demo.lef -o mended.def").exits(0);
    folder.run("check mended.def --lef demo.lef").exits(0);
}
