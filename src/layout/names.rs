//! Names for new things that clash with nothing in the design.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::design::model::Design;

/// The names of a design's nets and ports, and those given out since.
pub struct Names<'a> {
    old: FxHashSet<&'a str>,
    given: FxHashSet<String>,
}

impl<'a> Names<'a> {
    /// For names that start with one of `stems`.
    pub fn of(design: &'a Design, stems: &[&str]) -> Self {
        let nets = design.nets.par_iter().map(|net| net.name.as_str());
        let ports = design.ports.par_iter().map(|port| port.name.as_str());
        let supplies = design.supplies.par_iter().map(|supply| supply.name.as_str());
        let instances = design.instances.par_iter().map(|instance| instance.name.as_str());
        let has_stem = |name: &&str| stems.iter().any(|stem| name.starts_with(stem));
        let alike = nets.chain(ports).chain(supplies).chain(instances).filter(has_stem);
        // A bit of a bus takes its bus's name too.
        let old = alike.filter_map(|name| name.split(design.bus_brackets[0]).next()).collect();
        Self { old, given: FxHashSet::default() }
    }

    /// `wanted`, with as many underscores after it as make it new.
    pub fn fresh(&mut self, mut wanted: String) -> String {
        while self.old.contains(wanted.as_str()) || !self.given.insert(wanted.clone()) {
            wanted.push('_');
        }
        wanted
    }
}
