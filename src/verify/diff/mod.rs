//! What differs between two DEF files, in the design's terms.
//!
//! Things are matched by name, and what has no name is compared as a set, so spacing, comments and
//! order are no difference. It needs no LEF.

mod facts;

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use self::facts::{Facts, point};
use crate::base::geometry::Place;
use crate::base::message::some_of;
use crate::design::family::{PREFIX, RECYCLER_PREFIX};
use crate::format::def::{Component, Def, Net};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// Such as `cell u7`.
    pub subject: String,
    pub change: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.subject, self.change)
    }
}

pub fn diff(old: &Def, new: &Def) -> Vec<Difference> {
    let mut diff = Diff { old, new, found: Vec::new() };
    diff.sets("design", "setting", facts::settings(old), facts::settings(new));
    diff.sets("floorplan", "row", facts::rows(old), facts::rows(new));
    diff.sets("floorplan", "track pattern", facts::tracks(old), facts::tracks(new));
    diff.cells();
    diff.named(
        "port",
        [&old.pins, &new.pins],
        |pin| pin.name,
        |diff, subject, [was, is]| {
            diff.sets(subject, "attribute", facts::port(was), facts::port(is));
        },
    );
    diff.named("net", [&old.nets, &new.nets], |net| net.name, Diff::net);
    diff.named("supply", [&old.special_nets, &new.special_nets], |net| net.name, Diff::supply);
    diff.named(
        "via",
        [&old.vias, &new.vias],
        |via| via.name,
        |diff, subject, both| {
            let [was, is] = both.map(|vias| facts::clauses(vias.iter().map(|via| via.text), &[]));
            diff.sets(subject, "attribute", was, is);
        },
    );
    diff.sets("design", "statement", facts::others(old), facts::others(new));
    diff.found
}

struct Diff<'a> {
    old: &'a Def<'a>,
    new: &'a Def<'a>,
    found: Vec<Difference>,
}

impl Diff<'_> {
    fn cells(&mut self) {
        for (name, [was, is]) in by_name([&self.old.components, &self.new.components], |c| c.name) {
            let cell = is.last().or(was.last()).expect("each name comes from one of the files");
            let subject = || format!("{} {name}", noun(cell));
            match (was.last(), is.last()) {
                (Some(was), Some(is)) if was.text == is.text => {}
                (Some(was), Some(is)) => self.cell(&subject(), was, is),
                (was, _) => {
                    let verb = if was.is_some() { "removed" } else { "added" };
                    self.note(&subject(), format!("{verb}, a {} at {}", cell.master, place(cell)));
                }
            }
        }
    }

    fn cell(&mut self, subject: &str, was: &Component, is: &Component) {
        if was.master != is.master {
            let verb = if is.master.starts_with(PREFIX) { "resized" } else { "changed" };
            self.note(subject, format!("{verb} from {} to {}", was.master, is.master));
        }
        let (from, to) = (place(was), place(is));
        match (was.place, is.place, self.new.dbu_per_micron) {
            _ if from == to => {}
            (Some((a, _)), Some((b, _)), Some(units)) if a.at != b.at => {
                let microns = a.at.distance(b.at) as f64 / units as f64;
                self.note(subject, format!("moved {microns} um, from {from} to {to}"));
            }
            _ => self.note(subject, format!("was at {from}, is at {to}")),
        }
        if was.fixed != is.fixed {
            self.note(subject, if is.fixed { "now fixed" } else { "no longer fixed" }.to_owned());
        }
        let [was, is] = [was, is].map(|c| facts::clauses([c.text], &["PLACED", "FIXED", "COVER"]));
        self.sets(subject, "attribute", was, is);
    }

    fn net(&mut self, subject: &str, [was, is]: [&[&Net]; 2]) {
        if was.iter().map(|net| net.text).eq(is.iter().map(|net| net.text)) {
            return;
        }
        self.connections_and_attributes(subject, [was, is]);
        self.sets(subject, "route", facts::routes(self.old, was), facts::routes(self.new, is));
    }

    fn supply(&mut self, subject: &str, [was, is]: [&[&Net]; 2]) {
        self.connections_and_attributes(subject, [was, is]);
        let ([old_wires, old_vias], [new_wires, new_vias]) =
            (facts::metal(self.old, was), facts::metal(self.new, is));
        self.sets(subject, "wire", old_wires, new_wires);
        self.sets(subject, "via", old_vias, new_vias);
    }

    fn connections_and_attributes(&mut self, subject: &str, [was, is]: [&[&Net]; 2]) {
        self.sets(subject, "pin", facts::pins(self.old, was), facts::pins(self.new, is));
        self.sets(subject, "attribute", facts::net_attributes(was), facts::net_attributes(is));
    }

    /// Notes what only one file has, and hands `compare` the statements of each name that both have.
    fn named<T>(
        &mut self,
        noun: &str,
        lists: [&Vec<T>; 2],
        name: fn(&T) -> &str,
        compare: impl Fn(&mut Self, &str, [&[&T]; 2]),
    ) {
        for (name, [was, is]) in by_name(lists, name) {
            let subject = format!("{noun} {name}");
            match (was.is_empty(), is.is_empty()) {
                (true, _) => self.note(&subject, "added".to_owned()),
                (_, true) => self.note(&subject, "removed".to_owned()),
                _ => compare(self, &subject, [&was, &is]),
            }
        }
    }

    fn sets(&mut self, subject: &str, noun: &str, was: Facts, is: Facts) {
        for (verb, only) in [("lost", was.difference(&is)), ("gained", is.difference(&was))] {
            let what = match only.clone().count() {
                0 => continue,
                1 => format!("the {noun}"),
                count => format!("{count} {noun}s:"),
            };
            self.note(subject, format!("{verb} {what} {}", some_of(only)));
        }
    }

    fn note(&mut self, subject: &str, change: String) {
        self.found.push(Difference { subject: subject.to_owned(), change });
    }
}

/// The old and the new statements of each name: a DEF may give a net in several.
fn by_name<T>(
    lists: [&Vec<T>; 2],
    name: fn(&T) -> &str,
) -> IndexMap<&str, [Vec<&T>; 2], FxBuildHasher> {
    let mut both = IndexMap::<_, [Vec<_>; 2], _>::default();
    for (side, list) in lists.into_iter().enumerate() {
        list.iter().for_each(|item| both.entry(name(item)).or_default()[side].push(item));
    }
    both
}

fn noun(cell: &Component) -> &'static str {
    match cell.master {
        master if master.starts_with(RECYCLER_PREFIX) => "recycling cell",
        master if master.starts_with(PREFIX) => "switch",
        _ => "cell",
    }
}

fn place(cell: &Component) -> String {
    let describe = |(Place { at, orient }, _)| format!("{} {}", point(at), orient.name());
    cell.place.map_or("no place".to_owned(), describe)
}

#[cfg(test)]
mod tests;
