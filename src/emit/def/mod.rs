//! Writes a DEF: the text as read, with a list of edits spliced in.
//!
//! What the edits do not touch is kept byte for byte. New entries come last in their sections, so
//! the result links with the old instances, ports and nets in their old order.

mod claims;
mod editor;
mod phrases;
mod supplies;
mod wiring;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::editor::Editor;
use crate::base::ids::Id;
use crate::design::edits::Edits;
use crate::design::model::Design;
use crate::format::def::Def;

/// `design` is `def`, linked.
pub fn render(def: &Def, design: &Design, edits: &Edits) -> String {
    let (mut editor, mut of_nets) = (Editor::new(def), Editor::new(def));
    rayon::join(
        || {
            edit_rows(&mut editor, design, edits);
            edit_vias(&mut editor, design, edits);
            edit_components(&mut editor, edits);
            edit_ports(&mut editor, design, edits);
        },
        || {
            supplies::edit(&mut of_nets, design, edits);
            edit_nets(&mut of_nets, design, edits);
        },
    );
    editor.append(of_nets);
    // Cells now stand on the inferred rows, so the next tool must be told of them.
    if def.rows.is_empty() && editor.has_changes() {
        editor.add_rows(design.rows.iter().map(|row| phrases::row(row, &design.tech)));
    }
    editor.finish()
}

fn edit_rows(editor: &mut Editor, design: &Design, edits: &Edits) {
    let flips = edits.flipped_rows.iter().map(|&(row, to)| (&design.rows[row].name[..], to));
    let flips: FxHashMap<_, _> = flips.collect();
    for row in &editor.def.rows {
        if let Some(orient) = flips.get(row.name) {
            editor.replace(row.orient_text, orient.name().to_owned());
        }
    }
}

fn edit_vias(editor: &mut Editor, design: &Design, edits: &Edits) {
    let removed: FxHashSet<_> =
        edits.removed_vias.iter().map(|&via| &design.tech.vias[via].name[..]).collect();
    for via in editor.def.vias.iter().filter(|via| removed.contains(via.name)) {
        editor.remove_entry(via.text);
    }
    for via in &edits.new_vias {
        editor.add_entry("VIAS", phrases::via(via, &design.tech));
    }
}

fn edit_components(editor: &mut Editor, edits: &Edits) {
    let def = editor.def;
    editor.replace_all(edits.moves.par_iter().filter_map(|&(instance, to)| {
        let (from, text) = def.components[instance.index()].place?;
        (from != to).then(|| (text, phrases::place(to)))
    }));
    let mut removed = FxHashSet::default();
    for component in edits.removed_instances.iter().map(|id| &def.components[id.index()]) {
        if removed.insert(component.name) {
            editor.remove_entry(component.text);
        }
    }
    if !removed.is_empty() {
        let connections = def.connections.iter().map(|to| (to.component(), to.text));
        let members = def.groups.iter().flat_map(|group| &group.members).map(|&name| (name, name));
        for (_, text) in connections.chain(members).filter(|(name, _)| removed.contains(name)) {
            editor.remove(text);
        }
    }
    for instance in &edits.new_instances {
        editor.add_entry("COMPONENTS", phrases::instance(instance));
    }
}

fn edit_ports(editor: &mut Editor, design: &Design, edits: &Edits) {
    let def = editor.def;
    for pin in edits.removed_ports.iter().map(|port| &def.pins[port.index()]) {
        editor.remove_entry(pin.text);
        for connection in def.connections.iter().filter(|to| to.is_port() && to.pin() == pin.name) {
            editor.remove(connection.text);
        }
    }
    for port in &edits.new_ports {
        editor.add_entry("PINS", phrases::port(port, &design.tech));
    }
}

fn edit_nets(editor: &mut Editor, design: &Design, edits: &Edits) {
    let def = editor.def;
    let [removed, ripped] = [&edits.removed_nets, &edits.ripped_nets]
        .map(|nets| nets.iter().map(|&net| &design.nets[net].name[..]).collect::<FxHashSet<_>>());
    for net in &def.nets {
        if removed.contains(net.name) {
            editor.remove_entry(net.text);
        } else if ripped.contains(net.name) {
            def.routes[net.wiring.clone()].iter().for_each(|route| editor.remove(route));
        }
    }
    for net in &edits.new_nets {
        editor.add_entry("NETS", phrases::net(net, &edits.new_ports));
    }
}

#[cfg(test)]
mod tests;
