//! Removes, moves and adds special wiring.
//!
//! A path that stays or moves whole keeps its text. One that loses a part, such as a via between two
//! segments, is written again as the paths that remain.

use super::editor::Editor;
use super::phrases::{self, NEXT_LINE};
use super::supplies::Gains;
use crate::base::geometry::{Dbu, Orient, Point};
use crate::base::ids::Id;
use crate::design::edits::Edits;
use crate::design::model::{Design, Metal, WireId};
use crate::format::def::{Def, Form, Path};

pub enum Clause<'a> {
    /// `body` starts at the layer.
    Path { status: &'a str, body: String },
    /// A `+ RECT` or the like, complete.
    Figure(String),
}

#[derive(Clone, Copy, PartialEq)]
enum Fate<'a> {
    Stays,
    Removed,
    MovesTo(&'a str),
}

pub fn edit<'a>(editor: &mut Editor<'a>, design: &Design, edits: &'a Edits, gains: &mut Gains<'a>) {
    let def = editor.def;
    let mut fates = vec![Fate::Stays; def.pieces.len()];
    for (wire, supply) in &edits.reassigned_wires {
        if design.supplies[design.wires[*wire].supply].name != *supply {
            fates[wire.index()] = Fate::MovesTo(supply);
        }
    }
    edits.removed_wires.iter().for_each(|wire| fates[wire.index()] = Fate::Removed);

    // The status that a `NEW` would continue, in the text as it will be.
    let mut open = None;
    for path in &def.paths {
        if !path.continues() {
            open = None;
        }
        let fates = &fates[path.pieces.clone()];
        if fates.iter().all(|&fate| fate == Fate::Stays) {
            if path.continues() && open.is_none() {
                editor.replace(&path.text[.."NEW".len()], format!("+ {}", path.status));
            }
            open = Some(path.status);
            continue;
        }
        if fates.iter().all(|&fate| fate == Fate::Removed) {
            editor.remove(path.text);
            continue;
        }
        let mut staying = Vec::new();
        for (fate, clause) in split(def, design, path, fates) {
            match fate {
                Fate::Stays => staying.push(clause),
                Fate::MovesTo(supply) => gains.entry(supply).or_default().wiring.push(clause),
                Fate::Removed => {}
            }
        }
        if staying.is_empty() {
            editor.remove(path.text);
        } else {
            editor.replace(path.text, join(&staying, open));
            open = Some(path.status);
        }
    }
    for wire in &edits.new_wires {
        let clause = Clause::Path { status: "ROUTED", body: phrases::wire(wire, &design.tech) };
        gains.entry(&wire.supply).or_default().wiring.push(clause);
    }
}

/// One clause to a line. `open` is the status of a path just before them.
pub fn join<'a>(clauses: &[Clause<'a>], mut open: Option<&'a str>) -> String {
    let lines = clauses.iter().map(|clause| match clause {
        Clause::Path { status, body } if open.replace(status) == Some(status) => {
            format!("NEW {body}")
        }
        Clause::Path { status, body } => format!("+ {status} {body}"),
        Clause::Figure(text) => {
            open = None;
            text.clone()
        }
    });
    lines.collect::<Vec<_>>().join(NEXT_LINE)
}

/// `path` as clauses that each have one fate.
fn split<'a>(
    def: &Def,
    design: &Design,
    path: &Path<'a>,
    fates: &[Fate<'a>],
) -> Vec<(Fate<'a>, Clause<'a>)> {
    let status = path.status;
    if fates.iter().all(|&fate| fate == fates[0]) {
        let whole = match path.body {
            "" => Clause::Figure(path.text.to_owned()),
            body => Clause::Path { status, body: body.to_owned() },
        };
        return vec![(fates[0], whole)];
    }
    let options = option("+ SHAPE", path.shape) + &option("+ STYLE", path.style);
    let mut clauses = Vec::new();
    // The fate and the end of the segment just written: a bend stays one path, to keep its corner.
    let mut last_end = None;
    for (at, &fate) in path.pieces.clone().zip(fates) {
        let (piece, metal) = (def.pieces[at], design.wires[WireId::new(at)].metal);
        let (layer, mask) =
            (lowest_layer(metal, design).unwrap_or(path.layer), option("MASK", piece.mask));
        let continued = last_end.take();
        let clause = match piece.form {
            Form::Segment([from, to]) => {
                last_end = Some((fate, to));
                let step = format!("{mask} {}", end_point(to));
                if continued == Some((fate, from))
                    && let Some((_, Clause::Path { body, .. })) = clauses.last_mut()
                {
                    body.push_str(&step);
                    continue;
                }
                let body = format!("{layer} {}{options} {}{step}", path.width, end_point(from));
                Clause::Path { status, body }
            }
            Form::Via { name, at, orient, .. } => {
                let turn =
                    if orient == Orient::N { String::new() } else { format!(" {}", orient.name()) };
                let body = format!("{layer} 0{options} {}{mask} {name}{turn}", phrases::point(at));
                Clause::Path { status, body }
            }
            Form::Rect(rect) => {
                let options = options.clone() + &option("+ MASK", piece.mask);
                let prefix =
                    if options.is_empty() { options } else { format!("+ {status}{options} ") };
                Clause::Figure(format!("{prefix}+ RECT {layer} {}", phrases::rect(rect)))
            }
        };
        clauses.push((fate, clause));
    }
    clauses
}

fn lowest_layer(metal: Metal, design: &Design) -> Option<&str> {
    let layers = &design.tech.layers;
    // A via with no shapes still needs a layer to be written on.
    let lowest = metal.shapes(&design.tech).map(|shape| shape.layer).min().or(layers.ids().next());
    Some(&layers[lowest?].name)
}

fn option(keyword: &str, value: &str) -> String {
    if value.is_empty() { String::new() } else { format!(" {keyword} {value}") }
}

fn end_point((at, extension): (Point, Dbu)) -> String {
    if extension == 0 { phrases::point(at) } else { format!("( {} {} {extension} )", at.x, at.y) }
}
