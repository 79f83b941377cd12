use proptest::prelude::*;

use super::*;

/// Keeps what `say` is given.
#[derive(Default)]
struct Listener(Vec<String>);

impl Host for Listener {
    fn error_code(&self) -> &'static str {
        "test"
    }

    fn call(&mut self, name: &str, words: &[Word], _: &mut Fuel) -> Outcome<Option<String>> {
        Ok((name == "say").then(|| {
            self.0.extend(words.iter().map(|word| word.to_string()));
            String::new()
        }))
    }
}

/// What the script says, joined by `|`.
fn said(script: &str) -> Result<String> {
    let mut listener = Listener::default();
    run(&Source::new("test.tcl", script), &mut listener)?;
    Ok(listener.0.join("|"))
}

#[track_caller]
fn check(script: &str, expected: &str) {
    assert_eq!(said(script).unwrap(), expected, "{script}");
}

#[track_caller]
fn check_refused(script: &str, code: &str, line: usize) {
    let error = said(script).unwrap_err();
    assert_eq!((error.code, error.location.as_ref().unwrap().line), (code, line), "{error}");
}

#[test]
fn words_are_split_and_substituted() {
    check(r#"set a 1; say $a ${a}x "$a [set a]" {$a [b]} \$a u$"#, "1|1x|1 1|$a [b]|$a|u$");
    check("set k b; set a(b) 2; say $a($k) $::k {*}{x y}", "2|b|x|y");
    check("# one \\\n say no\nsay a \\\n  b ;# two\nsay c # three", "a|b|c");
}

#[test]
fn line_ends_of_any_editor_are_read() {
    check("say a \\\r\n b\r\nsay c \\  \r\n d\r\n", "a|b|c|d");
    check("\u{feff}# note\rsay a\rsay\u{a0}b\r", "a|b");
}

#[test]
fn bus_bits_need_no_escapes() {
    check("set i 2; say a[3] a[*] a[7:0] a[$i] a\\[1\\]", "a[3]|a[*]|a[7:0]|a[2]|a[1]");
}

#[test]
fn expressions_follow_tcl() {
    check(
        "say [expr 1 + 2 * 3] [expr {7 / 2}] [expr -7/2] [expr 7 / 2.0] [expr 2**3**2]",
        "7|3|-4|3.5|512",
    );
    check("set p 10; say [expr $p * .2] [expr {1e-1 * $p}] [expr max(1, $p) % 4]", "2.0|1.0|2");
    check(r#"say [expr {"a" eq "a" && 2 > 10}] [expr {"b" in {a b} ? round(2.6) : 0}]"#, "0|3");
    check("say [expr {[info exists x] && $x > 1}] [expr {1 || [say no]}]", "0|1");
}

#[test]
fn branches_loops_and_procedures_run() {
    check("if {0} {say a} elseif {1} then {say b} else {say c}; if no {say d} {say e}", "b|e");
    check("foreach {a b} {1 2 3} c {x y} {say $a$b$c}", "12x|3y");
    check("for {set i 0} {1} {incr i} {if {$i == 1} continue; if {$i > 2} break; say $i}", "0|2");
    check(
        "set g 5; proc f {a {b 2} args} {global g; return $a$b$g$args}; say [f 1] [f 1 3 4]",
        "125|1354",
    );
    check("switch -glob ab {x {say 1} a* - y {say 2} default {say 3}}", "2");
    check("say [catch {error oops} why] $why; return; say late", "1|oops");
}

#[test]
fn lists_and_strings_work() {
    check("set l {a b c}; say [lreplace $l [lsearch $l b] 1] [lreplace $l -1 -1]", "a c|a b c");
    check("say [lsearch -inline -all -not -exact {a b c} b] [lindex {a {b c}} end 0]", "a c|b");
    check("lappend l b {a c}; say [llength $l] [lsort $l] [join [split a,b ,] -]", "2|{a c} b|a-b");
    check(
        "say [string match a* ab] [string map {a bb} aca] [format %s%02d_%.1f u 3 0.26]",
        "1|bbcbb|u03_0.3",
    );
    check("array set a {y 1 x 2}; say [array names a] [string range abcd 1 end-1]", "x y|bc");
}

#[test]
fn commands_that_store_also_give_a_value() {
    check("set l a; set l [lappend l b]; say $l [append s x y] [lassign {1 2 3} v]", "a b|xy|2 3");
    check("proc add {l x} {if 1 {lappend l $x}}; catch {append s x} r; say [add a b] $r", "a b|x");
}

#[test]
fn a_list_grows_in_linear_time() {
    check(
        "proc f {} {for {set i 0} {$i < 20000} {incr i} {lappend l $i}; llength $l}; say [f]",
        "20000",
    );
}

#[test]
fn unknown_commands_are_returned() {
    let source = Source::new("test.tcl", "frob 1\nsay [twiddle]\nfrob 2");
    assert_eq!(run(&source, &mut Listener::default()).unwrap(), ["frob", "twiddle"]);
}

#[test]
fn errors_point_at_their_line() {
    check_refused("say a\nif {1} {\n  say b\n  say $missing\n}", "test", 4);
    check_refused("say a\nsay $::env(HOME)", "test", 2);
    check_refused("say a\n\nsay [expr 1 / 0]", "test", 3);
    for unclosed in ["say {a\nb", "say [list a\n", "say \"a\nb"] {
        check_refused(&format!("\n{unclosed}"), "tcl-syntax", 2);
    }
}

#[test]
fn nothing_reaches_outside_the_file() {
    for command in ["exec true", "open x w", "source x.sdc", "catch {file mkdir x}", "::socket a 1"]
    {
        check_refused(command, "tcl-refused", 1);
    }
}

#[test]
fn endless_scripts_are_stopped() {
    check_refused("while 1 {}", "tcl-limit", 1);
    check_refused("set a x; while 1 {catch {append a $a}}", "tcl-limit", 1);
    check_refused("proc f {} {f}; f", "tcl-limit", 1);
    for opening in ["[", "expr (", "$a(", "[expr -"] {
        let (head, tail) = opening.split_at(opening.rfind(' ').map_or(0, |at| at + 1));
        let closing = if head.starts_with('[') { "]" } else { "" };
        check_refused(&format!("{head}{}{closing}", tail.repeat(5000)), "tcl-limit", 1);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_list_gives_back_its_items(items in prop::collection::vec(r#"[a{}\[\]$"\\; \né]{0,6}"#, 0..4)) {
        let joined = list::join(&items);
        prop_assert_eq!(list::split(&joined, &mut Fuel(BASE_FUEL)).unwrap(), items);
    }

    #[test]
    fn any_script_ends_or_is_refused_at_a_line(
        script in r#"(set|expr|if|foreach|lrange|format|string|end|[a1é%.{}\[\]()$"\\;*<?:-]| |\n){0,24}"#
    ) {
        prop_assert!(said(&script).err().is_none_or(|error| error.location.is_some()));
    }
}
