//! Refuses a DEF whose few words would stand for more than memory holds, before any is expanded.

use rustc_hash::FxHashMap;

use crate::base::message::Result;
use crate::design::technology::Technology;
use crate::format::def::{Def, Figure, Form};

/// Of each kind of thing, beside an allowance that grows with the file.
const SPARE: usize = 10_000_000;
/// Real nets have a pattern for each name of supply pin, and groups one for each module.
const NET_PATTERNS: usize = 64;
const GROUP_PATTERNS: usize = 4096;

pub fn check_pins_and_vias(def: &Def, tech: &Technology) -> Result<()> {
    // Pins and shapes are numbered in 32 bits.
    let by_bytes = (SPARE + def.source.text.len()).min(u32::MAX as usize);
    let pins: FxHashMap<_, _> = tech.masters.iter().map(|m| (&m.name[..], m.pins.len())).collect();
    let masters = def.components.iter().map(|component| component.master);
    within(def, by_bytes, "pins of components", masters, |master| pins.get(master).copied())?;

    let shapes: FxHashMap<_, _> = tech.vias.iter().map(|v| (&v.name[..], v.shapes.len())).collect();
    within(def, by_bytes, "shapes of placed vias", placed_vias(def), |via| shapes.get(via).copied())
}

pub fn check_patterns(def: &Def) -> Result<()> {
    let cells = def.components.len();
    let tries = |name: &str| name.bytes().any(|byte| byte == b'*').then_some(cells);
    let connected = def.connections.iter().map(|connection| connection.component());
    let members = def.groups.iter().flat_map(|group| &group.members).copied();
    let what = "names to try against `*` patterns";
    within(def, SPARE + NET_PATTERNS * cells, what, connected, tries)?;
    within(def, SPARE + GROUP_PATTERNS * cells, what, members, tries)
}

/// Fails at the word that takes the total cost past `limit`.
fn within<'a>(
    def: &Def,
    limit: usize,
    what: &str,
    mut words: impl Iterator<Item = &'a str>,
    cost: impl Fn(&str) -> Option<usize>,
) -> Result<()> {
    let spend = |left: usize, word| {
        left.checked_sub(cost(word).unwrap_or(0))
            .ok_or_else(|| def.error(word, "input-limit", format!("there are over {limit} {what}")))
    };
    words.try_fold(limit, spend).map(drop)
}

fn placed_vias<'a>(def: &Def<'a>) -> impl Iterator<Item = &'a str> {
    let of_pins = def.pins.iter().flat_map(|pin| &pin.ports).flat_map(|port| &port.figures);
    let figures = of_pins.chain(&def.obstacles).filter_map(|figure| match *figure {
        Figure::Via { name, .. } => Some(name),
        Figure::Rect { .. } => None,
    });
    figures.chain(def.pieces.iter().filter_map(|piece| match piece.form {
        Form::Via { name, .. } => Some(name),
        Form::Segment(_) | Form::Rect(_) => None,
    }))
}
