//! Which cells should keep their places when switches crowd the rows.
//!
//! Many switches leave only short stretches, so some cells must go far. Those with slack to spare
//! should be the ones. Where switches are few and small, this would add displacement and gain no time.

use crate::base::geometry::Rect;
use crate::design::grid::{row_height, single_rows};
use crate::design::model::Design;
use crate::method::problem::Setting;

/// Switches crowd the rows when they take more than this share.
const CROWDED_SHARE: f64 = 0.125;
/// A cell is urgent when its slack is within this share of the critical delay from the worst.
const URGENT_SHARE: f32 = 0.1;
/// How many more times the displacement of a cell on the critical path counts.
const MOST_EXTRA_WEIGHT: f32 = 3.0;

/// The legalizer's weight for each instance; none if `new_cells` leave ample room. `bare` is
/// `design` timed with no switches, and may lack some of its fillers.
pub fn weights(design: &Design, bare: &Setting, new_cells: &[Rect]) -> Vec<u8> {
    let area = |rect: Rect| rect.width() as f64 * rect.height() as f64;
    let rows: f64 = single_rows(design).map(|(_, rect)| area(rect)).sum();
    let row_height = row_height(design);
    // Tall cells are large, and crowd the place where they stand however few they are.
    let any_tall = new_cells.iter().any(|cell| Some(cell.height()) > row_height);
    if !any_tall && new_cells.iter().copied().map(area).sum::<f64>() <= CROWDED_SHARE * rows {
        return Vec::new();
    }
    let timer = &bare.evaluator.timer;
    let slacks = timer.slacks(&vec![1.0; bare.design.instances.len()]);
    let worst = slacks.iter().copied().fold(f32::INFINITY, f32::min);
    let longest = timer.nominal().clocks.iter().map(|clock| clock.critical_ps).fold(1.0, f32::max);
    let urgency = |slack: f32| (1.0 - (slack - worst) / (URGENT_SHARE * longest)).max(0.0);
    let mut timed = bare.design.instances.iter().zip(slacks).peekable();
    let weights = design.instances.iter().map(|cell| {
        let slack = timed.next_if(|(same, _)| same.name == cell.name).map(|(_, slack)| slack);
        1 + (MOST_EXTRA_WEIGHT * slack.map_or(0.0, urgency)).round() as u8
    });
    weights.collect()
}
