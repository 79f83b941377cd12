//! Reports as HTML pages that work offline.
//!
//! The verdict and the figures are plain markup. The drawings are made by the page's scripts, from
//! data that is bounded whatever the design's size.

mod floorplan;
mod traces;

use serde_json::json;

use super::markup::escape;
use super::report::Report;
use crate::base::geometry::Rect;
use crate::network::measurement::Measurement;

/// `clusters` are cells' outlines, each with the number of its cluster.
pub fn design(measured: &Measurement, report: &Report, clusters: &[(Rect, u32)]) -> String {
    let (cycle, (floorplan, path)) = rayon::join(
        || traces::worst_cycle(measured),
        || (floorplan::of(measured, clusters), traces::critical_path(measured)),
    );
    let data = json!({ "report": report, "floorplan": floorplan, "cycle": cycle, "path": path });
    let verdict = if report.met { ("met", "Limits met") } else { ("unmet", "Limits not met") };
    let body = format!(
        include_str!("design.html"),
        design = escape(&report.design),
        class = verdict.0,
        verdict = verdict.1,
        setup = setup(report),
        unmet = items(&report.unmet),
        tiles = tiles(report),
        warnings = items(&report.warnings),
        // No text can close the script or open a comment once `<` is an escape.
        data = data.to_string().replace('<', "\\u003c"),
        floorplan_script = include_str!("floorplan.js"),
        charts_script = include_str!("charts.js"),
    );
    document(&report.design, &body)
}

/// The methods from the narrowest to the widest, those that miss a limit last.
pub fn comparison(reports: &[Report]) -> String {
    let mut ranked: Vec<_> = reports.iter().collect();
    ranked.sort_by(|a, b| {
        b.met.cmp(&a.met).then(a.switches.width_um.total_cmp(&b.switches.width_um))
    });
    let widest = reports.iter().map(|report| report.switches.width_um).fold(1e-9, f64::max);
    let rows: String = ranked.iter().map(|report| comparison_row(report, widest)).collect();
    let name = reports.first().map_or("", |report| &report.design);
    let ideal = reports.iter().find_map(|report| report.switches.ideal_width_um);
    let yardstick = ideal.map_or(String::new(), |width| {
        format!("One ideal switch, on rails with no resistance, would need {width:.1} µm.")
    });
    let body = format!(
        include_str!("comparison.html"),
        design = escape(name),
        rows = rows,
        yardstick = yardstick
    );
    document(name, &body)
}

fn comparison_row(report: &Report, widest_um: f64) -> String {
    let Report { switches, bounce, timing, leakage, .. } = report;
    let class = if report.met { "met" } else { "unmet" };
    let figures = [
        format!("{:.1}", switches.width_um),
        switches.count.to_string(),
        format!("{:.2}", switches.area_pct),
        format!("{:.0}", switches.feeder_um),
        format!("{:.1}", bounce.added_mv),
        format!("{:.2}", timing.slowdown_pct),
        format!("{:.2}", leakage.sleep_nw),
    ];
    format!(
        "<tr><th>{}</th><td class=\"bar\"><i class=\"{class}\" style=\"width:{:.1}%\"></i></td>{}<td class=\"text\">{}</td></tr>\n",
        escape(&report.method),
        100.0 * switches.width_um / widest_um,
        figures.map(|figure| format!("<td>{figure}</td>")).concat(),
        if report.met { "met".into() } else { escape(&report.unmet.join("; ")) },
    )
}

fn document(design: &str, body: &str) -> String {
    format!(
        include_str!("document.html"),
        design = escape(design),
        style = include_str!("style.css"),
        body = body
    )
}

fn setup(report: &Report) -> String {
    let sampling = &report.sampling;
    let how = format!("{:?} switches, {:?} topology", report.gate, report.topology).to_lowercase();
    match sampling.sized_cycles {
        0 => format!("{how}; measured on {} cycles", sampling.measured_cycles),
        sized => format!(
            "{}: {how}; sized on {sized} cycles, signed off on {} others",
            escape(&report.method),
            sampling.signoff_cycles
        ),
    }
}

fn tiles(report: &Report) -> String {
    let Report { switches, bounce, timing, leakage, wake, .. } = report;
    let mut tiles = vec![
        (
            "Switch width",
            format!("{:.1} µm", switches.width_um),
            format!("{} cells, {:.2}% of the rows", switches.count, switches.area_pct),
        ),
        (
            "Added bounce",
            format!("{:.1} mV", bounce.added_mv),
            format!("limit {:.1} mV", bounce.limit_mv),
        ),
        (
            "Slowdown",
            format!("{:.2}%", timing.slowdown_pct),
            format!("limit {:.2}%", timing.limit_pct),
        ),
        (
            "Leakage asleep",
            format!("{:.2} nW", leakage.sleep_nw),
            format!("{:.2} nW ungated", leakage.ungated_nw),
        ),
        (
            "Wake-up",
            format!("{:.2} ns", wake.time_ns),
            format!("{:.1} mA at the peak", wake.rush_peak_ma),
        ),
    ];
    tiles.extend(report.recycling.as_ref().map(|recycling| {
        (
            "Recycling saves",
            format!("{:.1}%", recycling.saving_pct),
            format!("{:.1}% at best", recycling.ideal_saving_pct),
        )
    }));
    let tile = |(name, figure, note)| {
        format!("<div><dt>{name}</dt><dd>{figure}</dd><dd>{note}</dd></div>")
    };
    tiles.into_iter().map(tile).collect()
}

fn items(texts: &[String]) -> String {
    texts.iter().map(|text| format!("<li>{}</li>", escape(text))).collect()
}
