//! Reports for the terminal.

use super::Report;

/// A few lines on one run.
pub fn summary(report: &Report) -> String {
    let Report { switches, bounce, timing, leakage, placement, .. } = report;
    let verdict = if report.met { "limits met" } else { "LIMITS NOT MET" };
    let mut lines = vec![
        format!("{}: {verdict}", report.design),
        format!(
            "  switches  {}, {:.1} um wide, {:.2}% of the rows, {:.1} um of feeder",
            switches.count, switches.width_um, switches.area_pct, switches.feeder_um
        ),
        format!(
            "  bounce    {:.1} mV added (limit {:.1}), {:.1} mV at the peak",
            bounce.added_mv, bounce.limit_mv, bounce.peak_mv
        ),
        format!(
            "  slowdown  {:.2}% (limit {:.2}), {:.3} ns to {:.3} ns",
            timing.slowdown_pct, timing.limit_pct, timing.reference_ns, timing.gated_ns
        ),
        format!(
            "  leakage   {:.2} nW ungated, {:.2} nW asleep",
            leakage.ungated_nw, leakage.sleep_nw
        ),
    ];
    lines.extend(report.clusters.iter().map(|clusters| clusters.line()));
    lines.push(report.wake.line());
    lines.extend(report.recycling.iter().map(|recycling| recycling.lines()));
    if placement.displacement_total_um > 0.0 {
        lines.push(format!(
            "  placement cells moved {:.1} um in all, {:.2} um at most",
            placement.displacement_total_um, placement.displacement_max_um
        ));
    }
    lines.extend(report.unmet.iter().map(|limit| format!("  unmet     {limit}")));
    lines.join("\n") + "\n"
}

/// The methods side by side.
pub fn table(reports: &[Report]) -> String {
    let array = reports.iter().find(|report| report.method == "array");
    // It has no width if it could not be laid out.
    let array = array.filter(|array| array.switches.width_um > 0.0);
    let share = |width: f64| {
        array.map_or(String::new(), |array| format!("{:.2}", width / array.switches.width_um))
    };
    let mut lines = vec![format!(
        "{:18}{:>9}{:>10}{:>10}{:>11}{:>10}{:>8}  met",
        "method", "switches", "width um", "of array", "feeder um", "added mV", "slow %"
    )];
    lines.extend(reports.iter().map(|report| {
        format!(
            "{:18}{:9}{:10.1}{:>10}{:11.1}{:10.1}{:8.2}  {}",
            report.method,
            report.switches.count,
            report.switches.width_um,
            share(report.switches.width_um),
            report.switches.feeder_um,
            report.bounce.added_mv,
            report.timing.slowdown_pct,
            if report.met { "yes" } else { "NO" },
        )
    }));
    lines.extend(reports.iter().find_map(|report| report.switches.ideal_width_um).map(|width| {
        format!("{:18}{:9}{width:10.1}{:>10}", "(one ideal switch)", 1, share(width))
    }));
    lines.join("\n") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_width_is_a_share_of_an_array_that_failed() {
        let mut reports =
            ["joint", "array"].map(|method| Report { method: method.into(), ..Report::default() });
        reports[0].switches.width_um = 12.0;
        let text = table(&reports);
        assert!(!text.contains("inf") && !text.contains("NaN"), "{text}");
    }
}
