use super::*;
use crate::base::geometry::Rect;

fn read(text: &str) -> Result<Lef> {
    parse(&Source::new("f", text))
}

#[track_caller]
fn check_error(text: &str, expected: &str) {
    let error = read(text).unwrap_err();
    let found = format!("{} {error}", error.code);
    assert!(found.starts_with(expected), "{found}");
}

#[test]
fn a_layer_keeps_its_rules_apart_from_look_alikes() {
    let lef = read(
        "Layer m1 type routing ; WIDTH 0.1 ; PITCH 0.2 0.3 ;
           ACCURRENTDENSITY RMS FREQUENCY 1 ; WIDTH 5 ; TABLEENTRIES 1 ; DCCURRENTDENSITY AVERAGE 2 ;
           SPACING 0.1 ; SPACING 0.9 ENDOFLINE 1 WITHIN 1 ; SPACING 0.3 RANGE 2 1e9 ;
           SPACINGTABLE PARALLELRUNLENGTH 0 1 WIDTH 0 .1 .1 WIDTH 1 .1 .2 ;
           PROPERTY LEF58_WIDTHTABLE \"\nWIDTHTABLE 0.1 0.5 ; \" other 1 ;
           RESISTANCE RPERSQ 1.5E-1 ;
         end M1",
    );
    let layer = &lef.unwrap().layers[0];
    assert_eq!((&layer.kind[..], layer.width, layer.ohms), ("ROUTING", 100_000, Some(0.15)));
    let tenths = |(width, gap): &(Dbu, Dbu)| (width / 100_000, gap / 100_000);
    assert_eq!(
        Vec::from_iter(layer.spacings.iter().map(tenths)),
        [(0, 1), (20, 3), (0, 1), (10, 2)]
    );
    assert_eq!(layer.width_table, [100_000, 500_000]);
}

#[test]
fn old_and_unknown_statements_are_skipped() {
    let lef = read(
        "VERSION 5.4 ; PROPERTYDEFINITIONS MACRO p STRING ; END PROPERTYDEFINITIONS
         WIDGET w COLOUR red ; END w
         NONDEFAULTRULE wide LAYER m1 WIDTH 1 ; END m1 VIA big LAYER m1 ; END big END
         MACRO a CLASS core spacer; SIZE 1 BY 2 ; TIMING FROMPIN x ; END TIMING
           DENSITY LAYER m1 ; RECT 0 0 1 1 45.5 ; END
           OBS LAYER m1 ; RECT MASK 1 ITERATE ( 1 1 ) ( 0 0 ) DO 2 BY 1 STEP 3 0 ; END
         END a",
    );
    let Lef { layers, vias, macros, .. } = lef.unwrap();
    assert_eq!((layers.len(), &vias[0].name[..], macros.len()), (0, "big", 1));
    assert_eq!(macros[0].class, ["CORE", "SPACER"]);
    let square = |x| Rect::new(x * PER_MICRON, 0, (x + 1) * PER_MICRON, PER_MICRON);
    assert_eq!(macros[0].obstructions.layers[0].rects, [square(0), square(3)]);
}

#[test]
fn wrong_files_get_the_line_and_the_cause() {
    check_error("MACRO a\nSIZE 1 2 ;\nEND a\n", "lef-syntax f:2: expected `BY`, found `2`");
    check_error("MACRO a\nMACRO b\nEND b\n", "lef-syntax f:2: expected END and the name");
    check_error("SITE s\nEND s\n", "lef-syntax f:1: expected a site with a SIZE above zero");
    check_error("MACRO a\nPIN x\nEND x\n", "truncated f:3: the file ends where END and");
    check_error("library (x) {\n}", "wrong-kind f:1: this is a Liberty file, not a LEF file");
    check_error("", "wrong-kind f:1: this is not a LEF file");
    check_error("MACRO a SIZE 1e7 BY 1 ; END a", "input-limit f:1: a length is more than a metre");
    let array = "MACRO a OBS LAYER m ; RECT ITERATE 0 0 1 1 DO 9999 BY 9999 STEP 1 1 ; END END a";
    check_error(array, "input-limit f:1: arrays and polygons");
}

#[test]
fn every_truncation_within_a_macro_is_refused() {
    let whole = include_str!("../../../fixtures/demo.lef");
    let (start, end) = (whole.find("MACRO INV_X1").unwrap(), whole.find("END INV_X1").unwrap());
    for length in start + 1..end + "END INV_X1".len() {
        assert_eq!(
            read(&whole[..length]).unwrap_err().code,
            "truncated",
            "{}",
            &whole[start..length]
        );
    }
}

#[test]
fn a_block_may_be_named_like_a_keyword() {
    let lef = read("LAYER via TYPE CUT ; END via LAYER m2 OFFSET 1 ; END m2").unwrap();
    assert_eq!((lef.layers.len(), lef.vias.len()), (2, 0));
}
