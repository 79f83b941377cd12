//! Small cases drawn as rows of sites, and properties of seeded random ones.

mod random;

use super::*;
use crate::base::ids::Id;
use crate::design::model::{Binding, Instance, Net, Port, Region, Row, Terminal};
use crate::design::technology::{
    Direction, Layer, LayerId, LayerKind, Master, MasterClass, MasterId, MasterPin, PinId,
    Polarity, Shape, Site, SiteId,
};

const SITE: Dbu = 10;
const ROW: Dbu = 50;

/// A design in the making. Rows alternate from `N` at the bottom.
struct Case {
    design: Design,
    obstacles: Vec<Rect>,
}

/// `count` sites of `row`, from `first` on.
fn sites(row: Dbu, first: Dbu, count: Dbu) -> Rect {
    Rect::new(first * SITE, row * ROW, (first + count) * SITE, (row + 1) * ROW)
}

impl Case {
    fn new(rows: Dbu, width: Dbu) -> Self {
        let mut design = Design::default();
        design.tech.dbu_per_micron = 100;
        design.tech.layers.push(Layer { kind: LayerKind::Routing, ..Layer::default() });
        let site =
            design.tech.sites.push(Site { name: "core".into(), size: Point::new(SITE, ROW) });
        for row in 0..rows {
            let orient = if row % 2 == 0 { Orient::N } else { Orient::FS };
            let rect = sites(row, 0, width);
            design.rows.push(Row { name: format!("row{row}"), site, rect, step: SITE, orient });
        }
        let mut case = Self { design, obstacles: Vec::new() };
        case.design.tech.masters.push(master(MasterClass::Filler, 1, 1));
        case
    }

    fn without_one_site_filler(mut self) -> Self {
        self.design.tech.masters[MasterId(0)].size.x = 2 * SITE;
        self
    }

    /// Adds a cell, the right way up for the row that `y` is in.
    fn add(&mut self, name: char, master: Master, x: Dbu, y: Dbu) -> &mut Instance {
        let orient = if y.div_euclid(ROW) % 2 == 0 { Orient::N } else { Orient::FS };
        self.design.bindings.add_instance(master.pins.len());
        let (master, place) =
            (self.design.tech.masters.push(master), Place { at: Point::new(x, y), orient });
        let instance = Instance { name: name.into(), master, place, fixed: false, region: None };
        let id = self.design.instances.push(instance);
        &mut self.design.instances[id]
    }

    fn cell(&mut self, name: char, width: Dbu, x: Dbu, y: Dbu) -> &mut Instance {
        self.add(name, master(MasterClass::Core, width, 1), x, y)
    }

    /// From a picture, top row first: letters are cells, `=` and `-` fillers, and `T` taps.
    fn drawn(picture: &[&str]) -> Self {
        let mut case = Self::new(picture.len() as Dbu, picture[0].len() as Dbu);
        for (row, text) in (0..).zip(picture.iter().rev()) {
            let mut x = 0;
            for run in text.as_bytes().chunk_by(|a, b| a == b) {
                let (name, width) = (run[0] as char, run.len() as Dbu);
                let class = match name {
                    '=' | '-' => MasterClass::Filler,
                    'T' => MasterClass::Tap,
                    _ => MasterClass::Core,
                };
                if name != '.' {
                    case.add(name, master(class, width, 1), x, row * ROW).fixed = name == 'T';
                }
                x += width * SITE;
            }
        }
        case
    }

    fn with_switch(mut self, row: Dbu, first: Dbu, count: Dbu) -> Self {
        self.obstacles.push(sites(row, first, count));
        self
    }

    fn region(&mut self, kind: RegionKind, rect: Rect) -> Option<RegionId> {
        Some(self.design.regions.push(Region { name: "zone".into(), rects: vec![rect], kind }))
    }

    /// Legalizes, and applies the moves.
    fn run(&mut self) -> Result<Legalized> {
        let result =
            legalize(&self.design, &Request { obstacles: &self.obstacles, ..Request::default() })?;
        result.moves.iter().for_each(|&(id, place)| self.design.instances[id].place = place);
        Ok(result)
    }

    /// Legalizes and compares with a picture, in which `#` is a switch.
    #[track_caller]
    fn check(&mut self, expected: &[&str]) -> Legalized {
        let result = self.run().unwrap();
        let design = &self.design;
        let kept =
            design.instances.entries().filter(|(id, _)| !result.removed_fillers.contains(id));
        let cells = kept.map(|(id, instance)| (design.outline(id), instance.name.as_str()));
        let all: Vec<_> = cells.chain(self.obstacles.iter().map(|&rect| (rect, "#"))).collect();
        let site = |row: usize, x: usize| {
            let site = sites(row as Dbu, x as Dbu, 1);
            match Vec::from_iter(all.iter().filter(|(rect, _)| rect.overlaps(site)))[..] {
                [] => ".",
                [&(rect, name)] if rect.contains(site) => name,
                _ => "!",
            }
        };
        let line = |row| (0..expected[0].len()).map(|x| site(row, x)).collect::<String>();
        assert_eq!(Vec::from_iter((0..expected.len()).rev().map(line)), expected);
        result
    }

    fn orient(&self, index: usize) -> Orient {
        self.design.instances[InstanceId::new(index)].place.orient
    }
}

/// With ground along its foot, and a signal pin at its left edge.
fn master(class: MasterClass, width: Dbu, rows: Dbu) -> Master {
    let rail = |polarity: Polarity| {
        let ys = (polarity as Dbu..=rows).step_by(2).map(|row| row * ROW);
        let rects = ys.map(|y| Rect::new(0, y - 2, width * SITE, y + 2));
        let shapes = rects.map(|rect| Shape { layer: LayerId(0), rect }).collect();
        MasterPin { supply: Some(polarity), shapes, ..MasterPin::default() }
    };
    let pins = vec![MasterPin::default(), rail(Polarity::Ground), rail(Polarity::Power)].into();
    let size = Point::new(width * SITE, rows * ROW);
    Master { name: format!("X{width}"), class, size, mirrors: true, pins, ..Master::default() }
}

#[test]
fn a_cell_snaps_to_the_nearest_site_and_turns_with_its_row() {
    let mut case = Case::new(2, 6);
    case.cell('a', 2, 26, 30);
    case.check(&["...aa.", "......"]);
    assert_eq!(case.orient(0), Orient::FS);
}

#[test]
fn two_cells_share_a_push() {
    let mut case = Case::new(1, 10);
    case.cell('a', 3, 30, 0);
    case.cell('b', 3, 40, 1);
    case.check(&["..aaabbb.."]);
}

#[test]
fn one_cell_changes_rows_rather_than_push_many() {
    let mut case = Case::drawn(&["..............", "aabbccddeeff.."]);
    case.cell('g', 2, 11, 0);
    case.check(&[".gg...........", "aabbccddeeff.."]);
}

#[test]
fn a_legal_placement_is_left_alone() {
    let picture = ["Taa.bbb==", "Tc-dd..ee"];
    assert_eq!(Case::drawn(&picture).check(&picture), Legalized::default());
}

#[test]
fn a_switch_moves_only_what_it_pushes() {
    let mut case = Case::drawn(&["eeeefffggggg", "aa.bbcc..dd."]).with_switch(0, 2, 2);
    assert_eq!(case.check(&["eeeefffggggg", "aa##bbcc.dd."]).moves.len(), 2);
}

#[test]
fn only_the_fillers_in_the_way_go() {
    let mut case = Case::drawn(&["==aa--==--"]).with_switch(0, 1, 2);
    assert_eq!(case.check(&[".##aa.==--"]).removed_fillers.len(), 2);
}

#[test]
fn no_gap_of_one_site_is_left_without_a_filler_for_it() {
    let mut case = Case::drawn(&["Taa.bb...T"]).without_one_site_filler();
    case.check(&["Taabb....T"]);
    let mut case = Case::drawn(&["==...--.."]).without_one_site_filler().with_switch(0, 2, 2);
    case.check(&["==##....."]);
}

#[test]
fn a_double_cell_passes_over_a_row_with_the_wrong_rails() {
    let mut case = Case::new(5, 4);
    case.add('D', master(MasterClass::Core, 2, 2), 10, 55);
    case.cell('a', 1, 10, 100);
    case.check(&["....", ".DD.", "aDD.", "....", "...."]);
}

#[test]
fn a_double_cell_keeps_to_the_double_rows_and_clears_a_tap() {
    let mut case = Case::drawn(&["......", "..T...", "......", "......", "......"]);
    let site = case
        .design
        .tech
        .sites
        .push(Site { name: "double".into(), size: Point::new(SITE, 2 * ROW) });
    let rect = sites(2, 0, 6).hull(sites(3, 0, 6));
    case.design.rows.push(Row { name: "double".into(), site, rect, step: SITE, orient: Orient::N });
    case.add('D', Master { site: Some(SiteId(1)), ..master(MasterClass::Core, 2, 2) }, 20, 0);
    case.check(&["......", "..TDD.", "...DD.", "......", "......"]);
}

#[test]
fn a_double_cell_leaves_a_place_that_the_caller_rules_out() {
    let mut case = Case::new(4, 4);
    case.add('D', master(MasterClass::Core, 2, 2), 10, 0);
    let request = Request { tall_may_stand: Some(&|outline| outline.y0 > 0), ..Request::default() };
    let place = Place { at: Point::new(10, 2 * ROW), orient: Orient::N };
    assert_eq!(legalize(&case.design, &request).unwrap().moves, [(InstanceId(0), place)]);
}

#[test]
fn a_fence_keeps_members_in_and_others_out() {
    for (kind, expected) in [
        (RegionKind::Fence, "..aa...b.."),
        (RegionKind::Plain, "..aa.b...."),
        (RegionKind::Guide, "aa...b...."),
    ] {
        let mut case = Case::new(1, 10);
        let region = case.region(kind, sites(0, 2, 5));
        case.cell('a', 2, 0, 0).region = region;
        case.cell('b', 1, 50, 0);
        case.check(&[expected]);
    }
}

#[test]
fn scattered_room_is_gathered_for_the_last_cell() {
    let mut case = Case::drawn(&["aaabb.", "cccdd."]);
    case.cell('e', 2, 40, 0);
    case.run().unwrap();
    random::assert_legal(&case, &[]);
}

#[test]
fn a_wide_cell_turns_out_narrower_ones_when_no_trade_helps() {
    let mut case = Case::drawn(&["aaa.Tcd.T.."]);
    case.cell('e', 4, 70, 0);
    case.check(&["eeeeTaaaTdc"]);
}

#[test]
fn a_moved_cell_is_mirrored_toward_its_net_if_it_may_be() {
    for (x, mirrors, expected) in
        [(1, true, Orient::FN), (1, false, Orient::N), (0, true, Orient::N)]
    {
        let mut case = Case::new(1, 10);
        case.add('a', Master { mirrors, ..master(MasterClass::Core, 4, 1) }, x, 0);
        let (at, direction) = (Some(Point::new(100, 0)), Direction::Input);
        let port = Port { name: "p".into(), direction, binding: Binding::Open, at, shapes: vec![] };
        let port = Terminal::Port(case.design.ports.push(port));
        let terminals = vec![port, Terminal::Pin(InstanceId(0), PinId(0))];
        case.design.nets.push(Net { name: "n".into(), terminals, routed: false });
        case.check(&["aaaa......"]);
        assert_eq!(case.orient(0), expected);
    }
}

#[test]
fn free_spans_are_whole_sites_between_fixed_things() {
    let mut case = Case::drawn(&["Taa==....T.."]);
    case.design.placement_blockages.push(Rect::new(55, 40, 65, 90));
    assert_eq!(*free_spans(&case.design), [vec![10..50, 70..90, 100..120]]);
}

#[test]
fn errors_say_what_binds() {
    let message = |mut case: Case| case.run().map(|_| ()).unwrap_err().to_string();
    assert_eq!(
        message(Case::drawn(&["aaabbb."]).with_switch(0, 0, 2)),
        "the core is too full: the cells take 0.30 um2 and the switches 0.10 um2 of 0.35 um2 of \
         free rows; enlarge the core, or raise --max-bounce or --max-slowdown to need less switch area"
    );
    let narrow = message(Case::drawn(&["aaaa..."]).with_switch(0, 3, 1));
    assert!(
        narrow.starts_with("the core has no free stretch for a (X4, 0.4 x 0.5 um)"),
        "{narrow}"
    );
    let mut case = Case::drawn(&["..TT.."]);
    case.cell('F', 2, 30, 0).fixed = true;
    assert!(message(case).starts_with("fixed cells T and F overlap at (0.3, 0) um"));
}

#[test]
fn the_lighter_of_two_cells_makes_way() {
    for (weights, expected) in [([4, 1], [30, 60]), ([1, 4], [10, 40])] {
        let mut case = Case::new(1, 10);
        case.cell('a', 3, 31, 1);
        case.cell('b', 3, 41, 1);
        let request = Request { weights: &weights, ..Request::default() };
        let moves = legalize(&case.design, &request).unwrap().moves;
        assert_eq!(Vec::from_iter(moves.iter().map(|(_, place)| place.at.x)), expected);
    }
}

#[test]
fn a_later_layout_moves_only_the_cells_near_a_new_switch() {
    let mut case = Case::new(2, 40);
    case.cell('a', 3, 22, 24);
    case.cell('b', 3, 301, 24);
    let at =
        |x, y| Place { at: Point::new(x, y), orient: if y == 0 { Orient::N } else { Orient::FS } };
    // Afresh, both would take the lower row, which is a little nearer.
    let earlier = [(InstanceId(0), at(20, ROW)), (InstanceId(1), at(300, ROW))];
    let places = |obstacles: &[Rect]| {
        let request = Request { obstacles, earlier: Some(&earlier), ..Request::default() };
        let moves = legalize(&case.design, &request).unwrap().moves;
        Vec::from_iter(moves.iter().map(|(_, place)| (place.at.x, place.at.y)))
    };
    assert_eq!(places(&[sites(1, 10, 3)]), [(20, ROW), (300, ROW)]);
    assert_eq!(places(&[sites(1, 30, 3)]), [(20, ROW), (300, 0)]);
    // Had `b` to go far, both are seated afresh.
    assert_eq!(places(&[sites(1, 26, 14), sites(0, 26, 14)]), [(20, 0), (230, 0)]);
}
