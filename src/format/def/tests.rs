use rayon::ThreadPoolBuilder;

use super::*;
use crate::base::geometry::{Orient, Point, Rect};

fn source(sections: &str) -> Source {
    Source::new("f", format!("DESIGN top ;\n{sections}\nEND DESIGN\n"))
}

#[track_caller]
fn check_error(sections: &str, expected: &str) {
    let error = parse(&source(sections)).unwrap_err();
    assert_eq!(format!("{} {error}", error.code), expected);
}

#[track_caller]
fn check_limit(sections: &str, words: &str) {
    let error = parse(&source(sections)).unwrap_err();
    assert_eq!(error.code, "input-limit");
    assert!(error.message.contains(words), "{error}");
}

fn special(wiring: &str) -> String {
    format!("SPECIALNETS 1 ; - VSS {wiring} ; END SPECIALNETS")
}

#[test]
fn common_slips_are_read() {
    let text = source(
        "nets 7; - n#1 (a;b A) ( + + + SYNTHESIZED );; end Nets # first, and miscounted
        Components - a;b INV n1 n2 +placed (10.4 -2.5e1) fs; END COMPONENTS
        units distance microns 100.0; busbitchars <> ; DIVIDERCHAR \"\\\" ;",
    );
    let def = parse(&text).unwrap();
    let (cell, (place, _)) = (&def.components[0], def.components[0].place.unwrap());
    assert_eq!((cell.name, place.at, place.orient), ("a;b", Point::new(10, -25), Orient::FS));
    let pins: Vec<_> = def.connections.iter().map(|to| (to.component(), to.pin())).collect();
    assert_eq!((def.nets[0].name, pins), ("n#1", vec![("a;b", "A"), ("+", "+")]));
    assert_eq!((def.dbu_per_micron, def.divider), (Some(100), Some('\\')));
    assert_eq!(def.bus_brackets, Some(['<', '>']));
}

#[test]
fn what_is_unknown_is_skipped() {
    let text = source(
        "HISTORY it's 5\" wide # or so ;
        BEGINEXT \"x\" END DESIGN \" ENDEXT
        PROPERTYDEFINITIONS DESIGN other STRING \"END ;\" ; END PROPERTYDEFINITIONS
        WIDGETS 1 ; - w + COLOUR red ; END WIDGETS
        COMPONENTS 1 ; - a INV + PROPERTY p \"+ FIXED ;\" q +5 + SHINY + COVER ( 1 2 ) N ;
        END COMPONENTS",
    );
    let def = parse(&text).unwrap();
    assert_eq!((def.name, def.components.len(), def.components[0].fixed), ("top", 1, true));
}

#[test]
fn nets_keep_their_order_and_their_connections() {
    let text = source(
        "SPECIALNETS 1 ; - VSS ( * G ) ; END SPECIALNETS
NETS 1 ; - a ( u A ) + ROUTED m1 ( 0 0 ) ( 1 * ) ; END NETS
NETS 1 ; - b ( u B ) ( v C ) + FIXED m2 ( 0 0 ) ( 2 * ) ; END NETS
GROUPS 1 ; - g u ; END GROUPS",
    );
    let def = parse(&text).unwrap();
    let pins =
        |net: &Net| def.connections[net.connections.clone()].iter().map(|to| to.pin()).collect();
    let pins: Vec<String> = def.special_nets.iter().chain(&def.nets).map(pins).collect();
    assert_eq!(pins, ["G", "A", "BC"]);
    assert_eq!(def.routes[def.nets[1].wiring.clone()], ["+ FIXED m2 ( 0 0 ) ( 2 * )"]);
    let sections: Vec<_> = def.sections.iter().map(|section| section.keyword).collect();
    assert_eq!(sections, ["SPECIALNETS", "NETS", "NETS", "GROUPS"]);
}

#[test]
fn nets_within_other_text_are_not_read() {
    let nets = "\nNETS 1 ; - a ; END NETS\n";
    for around in [format!("BEGINEXT {nets} ENDEXT"), format!("END DESIGN {nets}")] {
        assert!(parse(&source(&around)).unwrap().nets.is_empty());
    }
}

#[test]
fn two_threads_read_what_one_does_wherever_the_middle_falls() {
    let nets = "\nNETS 3 ;\n - a ( u A ) ;\n - MUSTJOIN ( u B ) ;\n - b + PROPERTY p \"\n - c ;\" ;\nEND NETS\n";
    let cases = [
        format!("{nets} GROUPS 1 ;\n - g u ; END GROUPS"),
        format!("BEGINEXT {nets} ENDEXT"),
        format!("END DESIGN {nets}"),
        nets.replace("- b", "- b ( u"),
    ];
    let pools = [1, 2].map(|count| ThreadPoolBuilder::new().num_threads(count).build().unwrap());
    for (case, (before, after)) in cases.iter().flat_map(|case| {
        (0..250).step_by(5).flat_map(move |blanks| [(case, (blanks, 0)), (case, (0, blanks))])
    }) {
        let text = source(&format!("{:before$}{case}{:after$}", "", ""));
        let read = || format!("{:?}", parse(&text).map(|def| def.content));
        assert_eq!(pools[0].install(read), pools[1].install(read));
    }
}

#[test]
fn special_wiring_is_broken_into_pieces() {
    let text = source(&special(
        "+ ROUTED m1 4 + SHAPE RING ( 0 0 2 ) ( 9 * ) ( * * ) v FS DO 1 BY 2 STEP 0 5
         + FIXED + POLYGON m2 ( 0 0 ) ( 4 * ) ( * 1 ) ( 2 * ) ( * 3 ) ( 0 * )",
    ));
    let via = |y, turns| Form::Via { name: "v", at: Point::new(9, y), orient: Orient::FS, turns };
    let forms: Vec<_> = parse(&text).unwrap().pieces.iter().map(|piece| piece.form).collect();
    let segment = Form::Segment([(Point::new(0, 0), 2), (Point::new(9, 0), 0)]);
    let slabs = [Rect::new(0, 0, 4, 1), Rect::new(0, 1, 2, 3)].map(Form::Rect);
    assert_eq!(forms, [segment, via(0, false), via(5, true), slabs[0], slabs[1]]);
}

#[test]
fn an_error_gives_the_line_and_the_cause() {
    let cells = |entry| format!("COMPONENTS 2 ;\n- a INV {entry}\n- b INV ;\nEND COMPONENTS");
    check_error(&cells("+ PLACED ( 1 x ) N ;"), "def-syntax f:3: expected a number, found `x`");
    check_error(&cells("+ PLACED ( 1 2 ) N"), "def-syntax f:4: expected `+` or `;`, found `-`");
    check_error(
        "GCELLGRID X 0\nFILLS 0 ;\nEND FILLS",
        "def-syntax f:4: expected DESIGN, as no section is open, found `FILLS`",
    );
    check_error(
        &cells("+ FIXED (\u{a0}1 2 ) N ;"),
        "def-syntax f:3: expected a number, found `\u{a0}1`; the line has no-break spaces: retype them",
    );
    check_error(
        &cells("+ FIXED ( 1 2 ) N +5 ;"),
        "def-syntax f:3: expected `+` or `;`, found `+5`",
    );
    check_error(&cells("+ SOURCE USER"), "def-syntax f:4: expected `;`, found `-`");
    check_error(
        "NETS 0 ;\nPINS 0 ;",
        "def-syntax f:3: expected `-` or the END of the section, found `PINS`",
    );
}

#[test]
fn every_truncation_is_refused() {
    let whole = include_str!("../../../fixtures/adder4.def").trim_end();
    for length in (30..whole.len()).step_by(7).chain([whole.len() - 1]) {
        let error = parse(&Source::new("f", &whole[..length])).unwrap_err();
        assert_eq!(error.code, "truncated", "{error}");
    }
}

#[test]
fn another_kind_of_file_is_named() {
    let message = |text| parse(&Source::new("f", text)).unwrap_err().message;
    assert_eq!(message("VERSION 5.8 ;\nMACRO a\nEND a"), "this is a LEF file, not a DEF file");
    assert_eq!(message("module top;"), "this is a Verilog file, not a DEF file");
    assert_eq!(message("\n"), "this is not a DEF file: it is empty");
    assert_eq!(message("dear diary"), "this is not a DEF file: it names no DESIGN");
}

#[test]
fn input_past_a_limit_is_refused() {
    check_limit("DIEAREA ( 0 0 ) ( 2147483648 1 ) ;", "32 bits");
    check_limit("DIEAREA ( 0 0 ) ( 1e999 1 ) ;", "too large");
    check_limit("UNITS DISTANCE MICRONS 0 ;", "database units");
    check_limit("ROW r s 0 0 N DO 2000000000 BY 1 STEP 400 0 ;", "largest coordinate");
    check_limit("ROW r s 0 0 N DO 1 BY 2000000000 STEP 0 1 ;", "million shapes");
    check_limit("TRACKS X 0 DO 2000000000 STEP 9 ;", "largest coordinate");
    check_limit("VIAS 1 ; - v + ROWCOL 99999 99999 ; END VIAS", "million shapes");
    check_limit(&special("+ ROUTED m 0 ( 0 0 ) v DO 99999 BY 99999 STEP 1 1"), "million shapes");
    check_limit(&special("+ ROUTED m 0 ( 0 0 ) v DO 9 BY 1 STEP 2000000000 1"), "largest");
    check_limit(&special(&format!("+ POLYGON m{}", " ( 0 0 )".repeat(4097))), "4,096");
    check_limit(&format!("TECHNOLOGY {} ;", "x".repeat(1 + (1 << 20))), "1 MiB");
}
