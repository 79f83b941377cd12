use proptest::prelude::*;

use super::*;

fn outline(statement: Statement) -> String {
    let children: Vec<_> = statement.children().map(outline).collect();
    let head = format!("{}={}", statement.nodes[0].name, statement.text());
    if children.is_empty() { head } else { format!("{head}[{}]", children.join(" ")) }
}

/// `expected` is the tree's outline, or an error's code and line.
#[track_caller]
fn check(text: &str, expected: &str) {
    let source = Source::new("t.lib", text);
    let found = match parse(&source) {
        Ok(liberty) => liberty.libraries().map(outline).collect(),
        Err(error) => format!("{} at {}", error.code, error.location.unwrap().line),
    };
    assert_eq!(found, expected);
}

#[test]
fn reads_groups_and_both_kinds_of_attribute() {
    check("library(l){a:1; b(2); cell(\"c\"){d : \"x;}\";}}", "library=l[a=1 b=2 cell=c[d=x;}]]");
}

#[test]
fn forgives_common_slips() {
    check(
        "LIBRARY (l) {\r\n a : 1\r\n b : 2 /* } */\n c (3)\n d : 4 };",
        "LIBRARY=l[a=1 b=2 c=3 d=4]",
    );
    check("// note\nlibrary(l){ a : \\\n \"x\" ; v = 0.3 * VDD ; }", "library=l[a=x v=0.3 * VDD]");
    check("library(l){ a : \"say \\\"x\\\"\"; }", "library=l[a=say \\\"x\\\"]");
}

#[test]
fn refuses_broken_files_at_their_line() {
    check("library(l){\n cell(c){\n area : 1;\n", "liberty-truncated at 3");
    check("library(l){\n a : \"open;\n}", "liberty-truncated at 2");
    check("library(l){\n /* open\n}", "liberty-truncated at 2");
    check("library(l){\n a b;\n}", "liberty-syntax at 2");
    check("library(l){\n}\n}", "liberty-syntax at 3");
    check("just some words", "liberty-kind at 1");
    check("", "liberty-kind at 1");
    check(&"library(l){\n".repeat(1000), "liberty-limit at 65");
}

#[test]
fn lists_hold_numbers_in_any_notation() {
    let mut read = Vec::new();
    values::numbers("\\\n\"1, -.5,+2\", /* row */ \\\r\n \"1e-3 4.\"", &mut read).unwrap();
    assert_eq!(read, [1.0, -0.5, 2.0, 1e-3, 4.0]);
    for word in ["nan", "1e99", "1.2.3", "-", "µ"] {
        assert_eq!(values::numbers(word, &mut read), Err(word));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn decimals_match_the_standard_parser(word in "-?[0-9]{1,9}(\\.[0-9]{0,12})?") {
        let mut read = Vec::new();
        values::numbers(&word, &mut read).unwrap();
        prop_assert_eq!(read, [word.parse::<f64>().unwrap() as f32]);
    }
}
