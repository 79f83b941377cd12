//! Edits `SPECIALNETS`: what each supply gains is gathered, then written into its statement.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::claims;
use super::editor::Editor;
use super::phrases::{self, NEXT_LINE};
use super::wiring::{self, Clause};
use crate::design::edits::Edits;
use crate::design::model::Design;
use crate::design::technology::Polarity;

/// By the supply's name.
pub type Gains<'a> = IndexMap<&'a str, Gain<'a>>;

#[derive(Default)]
pub struct Gain<'a> {
    /// `(instance, pin)`
    pub claims: Vec<(&'a str, &'a str)>,
    pub wiring: Vec<Clause<'a>>,
}

pub fn edit<'a>(editor: &mut Editor<'a>, design: &'a Design, edits: &'a Edits) {
    let def = editor.def;
    let new_supplies = edits.new_supplies.iter().map(|(name, polarity)| (&name[..], *polarity));
    let mut gains: Gains = new_supplies.clone().map(|(name, _)| (name, Gain::default())).collect();
    claims::edit(editor, design, edits, &mut gains);
    wiring::edit(editor, design, edits, &mut gains);

    let removed: FxHashSet<_> =
        edits.removed_supplies.iter().map(|&supply| &design.supplies[supply].name[..]).collect();
    for net in def.special_nets.iter().chain(&def.nets).filter(|net| removed.contains(net.name)) {
        editor.remove_entry(net.text);
    }
    let statements: IndexMap<_, _> = def.special_nets.iter().map(|net| (net.name, net)).collect();
    let old_supplies = design.supplies.iter().filter_map(|s| Some((&s.name[..], s.polarity?)));
    let polarities: IndexMap<_, _> = old_supplies.chain(new_supplies).collect();
    for (name, Gain { claims, wiring }) in gains {
        let claims = phrases::connections(claims);
        let wiring = if wiring.is_empty() {
            String::new()
        } else {
            format!("{NEXT_LINE}{}", wiring::join(&wiring, None))
        };
        if let Some(net) = statements.get(name).filter(|_| !removed.contains(name)) {
            let last = def.connections[net.connections.clone()].last();
            editor.insert_after(last.map_or(net.name, |last| last.text), claims);
            editor.insert(net.body_end, wiring);
        } else {
            let usage = match polarities.get(name) {
                Some(Polarity::Ground) => " + USE GROUND",
                Some(Polarity::Power) => " + USE POWER",
                None => "",
            };
            editor.add_entry("SPECIALNETS", format!("{name}{claims}{usage}{wiring}"));
        }
    }
}
