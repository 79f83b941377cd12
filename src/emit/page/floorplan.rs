//! The data behind the page's floorplan. Lengths are database units.

use serde_json::{Value, json};

use crate::base::geometry::{Dbu, Rect};
use crate::design::grid::row_height;
use crate::design::model::InstanceId;
use crate::network::measurement::Measurement;

/// Pixels along each side of a heat map.
const MOST_PIXELS: Dbu = 320;
/// Of each kind. A longer list is thinned evenly, and the page says so.
const MOST_SHAPES: usize = 20_000;
/// Beyond this many switches, their names are left out.
const MOST_NAMES: usize = 5_000;

pub fn of(measured: &Measurement, clusters: &[(Rect, u32)]) -> Value {
    let (design, gated) = (&measured.model.design, &measured.gated);
    let core = design.rows.iter().map(|row| row.rect).reduce(Rect::hull).unwrap_or(design.die);
    let corners = |rect: Rect| [rect.x0, rect.y0, rect.x1, rect.y1];
    let name = |cell: InstanceId| {
        if gated.switches.len() <= MOST_NAMES { &design.instances[cell].name[..] } else { "" }
    };
    let switches: Vec<_> = gated.switches.iter().zip(&measured.cells).collect();
    let macros: Vec<_> =
        design.instances.ids().filter(|&id| !design.master(id).class.is_row_cell()).collect();
    let straps = &measured.model.grid.straps;
    let counts = [
        switches.len(),
        gated.recyclers.len(),
        macros.len(),
        measured.feeders.len(),
        straps.len(),
        clusters.len(),
    ];
    json!({
        "dbu": design.tech.dbu_per_micron,
        "core": corners(core),
        "thinned": counts.iter().any(|&count| count > MOST_SHAPES),
        "heat": heat(measured, core),
        "switches": thinned(&switches, |(switch, cell)| {
            json!([corners(design.outline(switch.instance)), (cell.width.0 * 100.0).round() / 100.0, name(switch.instance)])
        }),
        "recyclers": thinned(&gated.recyclers, |cell| json!([corners(design.outline(cell.instance)), name(cell.instance)])),
        "macros": thinned(&macros, |&id| json!([corners(design.outline(id)), design.instances[id].name])),
        "feeders": thinned(&measured.feeders, |[from, to]| json!([from.x, from.y, to.x, to.y])),
        "straps": thinned(straps, |strap| {
            let feeds = gated.virtual_supplies.iter().any(|net| net.true_supply == strap.supply);
            json!([[strap.x, strap.y0, strap.x, strap.y1], feeds, gated.is_virtual(strap.supply)])
        }),
        "clusters": thinned(clusters, |(outline, cluster)| json!([corners(*outline), cluster])),
    })
}

fn thinned<T>(items: &[T], shape: impl Fn(&T) -> Value) -> Vec<Value> {
    items.iter().step_by(items.len().div_ceil(MOST_SHAPES).max(1)).map(shape).collect()
}

/// Whole millivolts, row by row from the bottom; `null` where no gated rail is near. Each tap
/// colours its stretch of rail and the rows on both sides, and the highest wins a pixel.
fn heat(measured: &Measurement, core: Rect) -> Value {
    let (taps, sample) = (&measured.model.evaluator.taps.taps, &measured.sample);
    let row = row_height(&measured.model.design).unwrap_or(1);
    let columns = (2 * core.width() / row).clamp(1, MOST_PIXELS);
    let rows = (core.height() / row).clamp(1, MOST_PIXELS);
    let pixels = |from: Dbu, to: Dbu, length: Dbu, count: Dbu| {
        let edge = |at: Dbu| (at * count + length / 2) / length.max(1);
        let first = edge(from).clamp(0, count - 1);
        first..edge(to).clamp(first + 1, count)
    };
    let (mut added, mut peak) =
        (vec![None; (columns * rows) as usize], vec![None; (columns * rows) as usize]);
    for (index, tap) in taps.iter().enumerate() {
        let rail = &measured.model.grid.rails[tap.rail];
        let midway = |other: usize| {
            taps.get(other)
                .filter(|other| other.rail == tap.rail)
                .map(|other| (other.at.x + tap.at.x) / 2)
        };
        let (x0, x1) = (
            midway(index.wrapping_sub(1)).unwrap_or(rail.x0),
            midway(index + 1).unwrap_or(rail.x1),
        );
        let (gated, reference) =
            (sample.peaks.at_taps[index].volts, sample.reference.peaks.at_taps[index].volts);
        for y in pixels(tap.at.y - row - core.y0, tap.at.y + row - core.y0, core.height(), rows) {
            for x in pixels(x0 - core.x0, x1 - core.x0, core.width(), columns) {
                let pixel = (y * columns + x) as usize;
                added[pixel] = added[pixel].max(Some((1e3 * (gated - reference)).round() as i32));
                peak[pixel] = peak[pixel].max(Some((1e3 * gated).round() as i32));
            }
        }
    }
    json!({ "columns": columns, "rows": rows, "added": added, "peak": peak })
}
