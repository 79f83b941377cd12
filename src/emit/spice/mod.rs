//! Decks that `ngspice -b` runs as they are, to check our figures.
//!
//! Nodes and elements are numbered, never named after the design, so its names cannot break a deck.

mod bench;
mod cycles;
mod network;
mod sleep;
mod stimulus;

use std::fmt::Write;

pub use self::bench::Transistors;
pub use self::cycles::cycles;
pub use self::network::network;
pub use self::sleep::Sleep;
use crate::network::circuit::{Node, SUPPLY};

/// The name of a node of the supply network, whose true supply is named `supply`.
fn node(node: Node, supply: &str) -> String {
    if node == SUPPLY { supply.to_owned() } else { format!("n{node}") }
}

/// A user's text, fit for a title or a comment.
fn remark(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_ascii_alphanumeric() || "_-./[]".contains(c) { c } else { '_' })
        .collect()
}

/// A piecewise-linear waveform of `(picoseconds, value)`, wrapped over lines.
fn pwl<T: Into<f64>>(points: impl IntoIterator<Item = (T, T)>) -> String {
    let mut text = "pwl(".to_owned();
    for (index, (time_ps, value)) in points.into_iter().enumerate() {
        let (time_ps, value): (f64, f64) = (time_ps.into(), value.into());
        let gap = match index {
            0 => "",
            _ if index % 6 == 0 => "\n+ ",
            _ => " ",
        };
        _ = write!(text, "{gap}{time_ps:.3}p {value:.4e}");
    }
    text + ")"
}

/// Commands that set `peak` to the highest value, in millivolts, of any of `drops` at any time.
fn peak_commands(drops: impl Iterator<Item = String>) -> String {
    let peaks: Vec<_> =
        drops.enumerate().map(|(at, drop)| format!("let peaks[{at}] = vecmax({drop})\n")).collect();
    format!(
        "let peaks = 0 * vector({})\n{}let peak = 1000 * vecmax(peaks)\n",
        peaks.len() + 1,
        peaks.concat()
    )
}
