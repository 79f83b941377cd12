use super::*;

/// One design that passed, one that differs and one that could not be read, with awkward names.
fn summary() -> Summary {
    let mut report = Report { design: "=SUM(A1)".into(), met: true, ..Report::default() };
    (report.switches.count, report.switches.width_um) = (3, 12.5);
    report.warnings.push("well-taps: mind <the> well".into());
    let mut differing = Entry::gated("<b>&\"x#".into(), &report, &[]);
    differing.add_differences(&["cell u<1> moved".into()]);
    let failed =
        Entry::failed("cut, short".into(), &Error::new("def-syntax", "it ends\u{7} early"));
    Summary::new(None, vec![failed, Entry::gated("1e5".into(), &report, &[]), differing])
}

#[test]
fn the_table_gives_reasons_under_their_design() {
    insta::assert_snapshot!(table::text(&summary()).replace('\u{7}', ""), @r#"
    design      switches  width um    area %  added mV    slow %  sleep nW  verdict
    1e5                3      12.5      0.00       0.0      0.00      0.00  passed
    <b>&"x#            3      12.5      0.00       0.0      0.00      0.00  differs
        cell u<1> moved
    cut, short         -         -         -         -         -         -  error
        def-syntax: it ends early
    warnings in the reports: 2 well-taps
    1 of 3 designs passed
    "#);
}

#[test]
fn names_stay_text_in_a_spreadsheet() {
    let text = table::csv(&summary());
    let rows: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().flatten().collect();
    let starts: Vec<_> = rows.iter().map(|row| [&row[0], &row[1], &row[2]]).collect();
    let expected = [
        ["'1e5", "passed", "'=SUM(A1)"],
        ["'<b>&\"x#", "differs", "'=SUM(A1)"],
        ["cut, short", "error", ""],
    ];
    assert_eq!(starts, expected);
}

#[test]
fn names_stay_text_in_the_index() {
    let page = index::render(&summary());
    assert!(page.contains(r#"<a href="%3Cb%3E%26%22x%23.html">&lt;b&gt;&amp;&quot;x#</a>"#));
    assert!(page.contains("<p>well-taps: mind &lt;the&gt; well</p>"));
    assert!(page.contains("<th>cut, short</th>"), "a design with no page has no link");
}

#[test]
fn junit_tells_failures_from_errors() {
    insta::assert_snapshot!(junit::render(&summary()), @r#"
    <?xml version="1.0" encoding="UTF-8"?>
    <testsuites name="rowgate" tests="3" failures="1" errors="1">
      <testsuite name="rowgate" tests="3" failures="1" errors="1">
        <testcase classname="rowgate" name="1e5"/>
        <testcase classname="rowgate" name="&lt;b&gt;&amp;&quot;x#">
          <failure type="differs" message="cell u&lt;1&gt; moved">cell u&lt;1&gt; moved</failure>
        </testcase>
        <testcase classname="rowgate" name="cut, short">
          <error type="error" message="def-syntax: it ends� early">def-syntax: it ends� early</error>
        </testcase>
      </testsuite>
    </testsuites>
    "#);
}
