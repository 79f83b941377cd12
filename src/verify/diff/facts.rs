//! Parts of a DEF as sets of short texts that do not depend on how the file is written.

use std::collections::BTreeSet;

use crate::base::geometry::{Point, Rect};
use crate::format::def::{self, Def, Figure, Form, Net, Pin};

pub type Facts = BTreeSet<String>;

pub fn point(at: Point) -> String {
    format!("({} {})", at.x, at.y)
}

fn rect(rect: Rect) -> String {
    format!("({} {}) ({} {})", rect.x0, rect.y0, rect.x1, rect.y1)
}

pub fn settings(def: &Def) -> Facts {
    let [open, close] = def.bus_brackets.unwrap_or(['[', ']']);
    let given = [
        Some(format!("DESIGN {}", def.name)),
        Some(format!("DIVIDERCHAR {}", def.divider.unwrap_or('/'))),
        Some(format!("BUSBITCHARS {open}{close}")),
        def.dbu_per_micron.map(|units| format!("UNITS {units}")),
        def.die.map(|(die, statement)| match def::words(statement).filter(|&w| w == "(").count() {
            ..=4 => format!("DIEAREA {}", rect(die)),
            _ => respaced(statement),
        }),
    ];
    given.into_iter().flatten().collect()
}

pub fn rows(def: &Def) -> Facts {
    let describe = |def::Row { name, site, place, sites, step, .. }: &def::Row| {
        let (at, orient) = (point(place.at), place.orient.name());
        format!("{name} of {sites} {site} every {step} from {at} {orient}")
    };
    def.rows.iter().map(describe).collect()
}

pub fn tracks(def: &Def) -> Facts {
    let mut facts = Facts::new();
    for def::Tracks { layers, horizontal, start, count, step } in &def.tracks {
        let axis = if *horizontal { 'Y' } else { 'X' };
        facts.extend(
            layers.iter().map(|layer| format!("{layer} {axis} {start} DO {count} STEP {step}")),
        );
    }
    facts
}

pub fn others(def: &Def) -> Facts {
    def.others.iter().map(|statement| respaced(statement)).collect()
}

pub fn port(statements: &[&Pin]) -> Facts {
    let geometry = ["PORT", "LAYER", "POLYGON", "VIA", "PLACED", "FIXED", "COVER"];
    let mut facts = clauses(statements.iter().map(|pin| pin.text), &geometry);
    for port in statements.iter().flat_map(|pin| &pin.ports) {
        let place = port.place.map(|p| format!("at {} {}", point(p.at), p.orient.name()));
        let place = place.unwrap_or("with no place".to_owned());
        facts.extend(port.figures.iter().map(|figure| match *figure {
            Figure::Rect { layer, rect: shape } => format!("{layer} {} {place}", rect(shape)),
            Figure::Via { name, at } => format!("{name} {} {place}", point(at)),
        }));
        facts.extend(port.figures.is_empty().then_some(place));
    }
    facts
}

pub fn pins(def: &Def, statements: &[&Net]) -> Facts {
    let connections = statements.iter().flat_map(|net| &def.connections[net.connections.clone()]);
    connections.map(|to| format!("({} {})", to.component(), to.pin())).collect()
}

pub fn net_attributes(statements: &[&Net]) -> Facts {
    const WIRING: [&str; 11] = [
        "ROUTED", "FIXED", "COVER", "SHIELD", "NOSHIELD", "SHAPE", "STYLE", "MASK", "RECT",
        "POLYGON", "VIA",
    ];
    clauses(statements.iter().map(|net| net.text), &WIRING)
}

/// Each path of signal routing, without the `+ ROUTED` or `NEW` that opens it.
pub fn routes(def: &Def, statements: &[&Net]) -> Facts {
    let mut facts = Facts::new();
    for route in statements.iter().flat_map(|net| &def.routes[net.wiring.clone()]) {
        let words: Vec<_> = def::words(&route[1..]).skip(1).collect();
        facts.extend(
            words.split(|word| word.eq_ignore_ascii_case("NEW")).map(|path| path.join(" ")),
        );
    }
    facts
}

/// The wires and the vias of a special net.
pub fn metal(def: &Def, statements: &[&Net]) -> [Facts; 2] {
    let [mut wires, mut vias] = [Facts::new(), Facts::new()];
    for path in statements.iter().flat_map(|net| &def.paths[net.wiring.clone()]) {
        // Without a LEF, the layer beyond a via is known only by that via.
        let mut layer = path.layer.to_owned();
        let role = if path.shape.is_empty() { String::new() } else { format!(" {}", path.shape) };
        let role = role.to_ascii_lowercase();
        for piece in &def.pieces[path.pieces.clone()] {
            match piece.form {
                Form::Segment(mut ends) => {
                    ends.sort_unstable();
                    let [from, to] = ends.map(|(at, extension)| match extension {
                        0 => point(at),
                        _ => format!("({} {} {extension})", at.x, at.y),
                    });
                    wires.insert(format!("{layer}{role} {} wide {from} {to}", path.width));
                }
                Form::Rect(shape) => _ = wires.insert(format!("{layer}{role} {}", rect(shape))),
                Form::Via { name, at, orient, .. } => {
                    vias.insert(format!("{name} {} {}", point(at), orient.name()));
                    layer = format!("{} beyond {name}", path.layer);
                }
            }
        }
    }
    [wires, vias]
}

/// The `+` clauses of `statements`, but for those whose keyword is in `except`.
pub fn clauses<'a>(statements: impl IntoIterator<Item = &'a str>, except: &[&str]) -> Facts {
    let mut facts = Facts::new();
    for statement in statements {
        let words: Vec<_> = def::words(statement).filter(|&word| word != ";").collect();
        for clause in words.split(|&word| word == "+").skip(1) {
            let Some((keyword, values)) = clause.split_first() else { continue };
            let keyword = keyword.to_ascii_uppercase();
            if !except.contains(&&keyword[..]) {
                facts.insert(values.iter().fold(keyword, |text, value| text + " " + value));
            }
        }
    }
    facts
}

/// `HISTORY` and extensions hold free text, which the words of DEF may not cover.
fn respaced(statement: &str) -> String {
    let words: Vec<_> = def::words(statement).collect();
    if words.last().is_some_and(|last| statement.ends_with(last)) {
        words.join(" ")
    } else {
        statement.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
