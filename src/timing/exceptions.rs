//! Tells apart the paths that false paths, multicycle paths and delay limits apply to.
//!
//! Every path carries a tag: the tick that launched it, and how far it has come along each
//! exception. Paths with one tag share nodes, so a design without exceptions has one tag a tick.

use std::hash::BuildHasherDefault;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHasher};

use super::clocks::Tick;
use crate::design::library::Edge;
use crate::format::sdc::{Exception, Object, Points, Rule};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tag(u32);

#[derive(Clone, PartialEq, Eq, Hash)]
struct History {
    launch: Option<Tick>,
    /// Exceptions that the path has begun, ascending, with the `-through` lists that it has met.
    progress: Vec<(usize, usize)>,
}

pub struct Tags<'a> {
    exceptions: &'a [Exception],
    histories: IndexSet<History, BuildHasherDefault<FxHasher>>,
    starting_at: FxHashMap<Object, Vec<usize>>,
    /// With the place of the `-through` list.
    passing: FxHashMap<Object, Vec<(usize, usize)>>,
    ending_at: FxHashMap<Object, Vec<usize>>,
}

impl<'a> Tags<'a> {
    pub fn new(exceptions: &'a [Exception]) -> Self {
        let mut tags = Self {
            exceptions,
            histories: IndexSet::default(),
            starting_at: FxHashMap::default(),
            passing: FxHashMap::default(),
            ending_at: FxHashMap::default(),
        };
        for (index, exception) in exceptions.iter().enumerate() {
            for &object in exception.from.iter().flat_map(|points| &points.objects) {
                tags.starting_at.entry(object).or_default().push(index);
            }
            for (step, points) in exception.through.iter().enumerate() {
                for &object in &points.objects {
                    tags.passing.entry(object).or_default().push((index, step));
                }
            }
            for &object in exception.to.iter().flat_map(|points| &points.objects) {
                tags.ending_at.entry(object).or_default().push(index);
            }
        }
        tags
    }

    pub fn launch(&self, tag: Tag) -> Option<Tick> {
        self.histories[tag.0 as usize].launch
    }

    /// The tag of a path that starts at `objects` on `edge`; `None` if all such paths are false.
    pub fn start(&mut self, launch: Option<Tick>, objects: &[Object], edge: Edge) -> Option<Tag> {
        let named = named_at(&self.starting_at, launch, objects, edge);
        let begun = named.filter(|&(index, edge)| takes(&self.exceptions[index].from, edge));
        let mut progress: Vec<_> = begun.map(|(index, _)| (index, 0)).collect();
        progress.sort_unstable();
        progress.dedup();
        self.tag(History { launch, progress })
    }

    /// The tag after the path goes through `object` on `edge`; `None` if that makes it false.
    #[inline]
    pub fn pass(&mut self, tag: Tag, object: Object, edge: Edge) -> Option<Tag> {
        if self.passing.is_empty() { Some(tag) } else { self.advance(tag, object, edge) }
    }

    fn advance(&mut self, tag: Tag, object: Object, edge: Edge) -> Option<Tag> {
        let Some(steps) = self.passing.get(&object) else { return Some(tag) };
        let before = &self.histories[tag.0 as usize];
        let mut after = before.clone();
        for &(index, step) in steps {
            let is_next = self.progress(before, index) == Some(step);
            if is_next && self.exceptions[index].through[step].edges[edge as usize] {
                match after.progress.binary_search_by_key(&index, |entry| entry.0) {
                    Ok(at) => after.progress[at].1 = step + 1,
                    Err(at) => after.progress.insert(at, (index, step + 1)),
                }
            }
        }
        self.tag(after)
    }

    /// The rule for a path that ends at `objects` on `edge`, if any exception covers it.
    pub fn rule(
        &self,
        tag: Tag,
        capture: Option<Tick>,
        objects: &[Object],
        edge: Edge,
    ) -> Option<Rule> {
        let history = &self.histories[tag.0 as usize];
        let named = named_at(&self.ending_at, capture, objects, edge);
        let ending_here = named.filter(|&(index, edge)| takes(&self.exceptions[index].to, edge));
        let begun = history.progress.iter().map(|entry| entry.0);
        let ending_anywhere = begun.filter(|&index| self.exceptions[index].to.is_none());
        let candidates = ending_here.map(|(index, _)| index).chain(ending_anywhere);
        let complete = candidates.filter(|&index| self.is_complete(history, index));
        let strongest = complete.max_by_key(|&index| (priority(&self.exceptions[index]), index));
        strongest.map(|index| self.exceptions[index].rule)
    }

    /// How many `-through` lists of an exception the path has met; `None` if it started elsewhere.
    fn progress(&self, history: &History, index: usize) -> Option<usize> {
        match history.progress.binary_search_by_key(&index, |entry| entry.0) {
            Ok(at) => Some(history.progress[at].1),
            Err(_) => self.exceptions[index].from.is_none().then_some(0),
        }
    }

    fn is_complete(&self, history: &History, index: usize) -> bool {
        self.progress(history, index) == Some(self.exceptions[index].through.len())
    }

    fn tag(&mut self, history: History) -> Option<Tag> {
        let is_false = history.progress.iter().any(|&(index, _)| {
            let Exception { rule, to, .. } = &self.exceptions[index];
            *rule == Rule::False && to.is_none() && self.is_complete(&history, index)
        });
        (!is_false).then(|| Tag(self.histories.insert_full(history).0 as u32))
    }
}

/// The exceptions that name the tick's clock or one of `objects`, each with the edge seen there.
fn named_at<'a>(
    index: &'a FxHashMap<Object, Vec<usize>>,
    tick: Option<Tick>,
    objects: &'a [Object],
    edge: Edge,
) -> impl Iterator<Item = (usize, Edge)> + 'a {
    let clock = tick.map(|tick| (Object::Clock(tick.clock), tick.edge));
    objects.iter().map(move |&object| (object, edge)).chain(clock).flat_map(|(object, edge)| {
        index.get(&object).into_iter().flatten().map(move |&exception| (exception, edge))
    })
}

fn takes(points: &Option<Points>, edge: Edge) -> bool {
    points.as_ref().is_some_and(|points| points.edges[edge as usize])
}

/// SDC's order: by the kind of rule, then pins before `-through` before clocks.
fn priority(exception: &Exception) -> impl Ord + use<> {
    let names_pins = |points: &Option<Points>| {
        points.iter().any(|points| !matches!(points.objects.last(), Some(Object::Clock(_))))
    };
    let Exception { rule, from, through, to } = exception;
    let kind = (*rule == Rule::False, matches!(rule, Rule::MaxDelay { .. }));
    (kind, names_pins(from), names_pins(to), !through.is_empty(), from.is_some(), to.is_some())
}
