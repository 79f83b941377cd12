//! Which signal of a recording is which net of the design.
//!
//! A net is known by its own name, its port's, or that of the register pin that drives it. Levels
//! of the recording's hierarchy may be joined by `/` or, as synthesis flattens them, by `.`.

use std::borrow::Cow;

use super::Matched;
use crate::base::ids::IdVec;
use crate::base::message::{Error, Result, Warnings};
use crate::current::circuit::{Circuit, Root, RootKind};
use crate::design::model::{Binding, Design, NetId, Terminal};
use crate::format::names::{self, NameIndex};
use crate::format::waveform::Scope;

/// With fewer of the sources than this, a match is poor.
const GOOD_SHARE: f64 = 0.9;
/// How many scopes are tried in full, of those whose own signals match best.
const SCOPES_TRIED: usize = 4;
/// How many names are searched for one that resembles a missing one.
const NAMES_COMPARED: usize = 20_000;

pub struct Matches<T> {
    pub nets: IdVec<NetId, Option<T>>,
    pub summary: Matched,
}

impl<T: Copy> Matches<T> {
    pub fn find(
        design: &Design,
        circuit: &Circuit,
        scopes: &[Scope<T>],
        wanted: Option<&str>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let index = aliases(design, circuit);
        let candidates = match wanted {
            Some(wanted) => named_scopes(scopes, wanted)?,
            None => likely_scopes(scopes, &index),
        };
        let tried =
            candidates.into_iter().map(|top| (top, nets_under(design, &index, scopes, top)));
        let best = tried.min_by_key(|(_, nets)| std::cmp::Reverse(nets.iter().flatten().count()));
        let (top, nets) = best.unwrap_or_else(|| (0, vec![None; design.nets.len()].into()));
        let sources = circuit.roots.iter().zip(circuit.signals.iter());
        let sources: Vec<_> = sources
            .filter_map(|(root, signal)| signal.net.filter(|_| root.kind == RootKind::Data))
            .collect();
        let summary = Matched {
            scope: path(scopes, None, top, '/'),
            nets: nets.len(),
            nets_matched: nets.iter().flatten().count(),
            sources: sources.len(),
            sources_matched: sources.iter().filter(|&&net| nets[net].is_some()).count(),
            cycles: 0,
        };
        let Matched { sources_matched: found, ref scope, .. } = summary;
        if let Some(&missing) = sources.iter().find(|&&net| nets[net].is_none())
            && (found as f64) < GOOD_SHARE * sources.len() as f64
        {
            let message = format!(
                "{found} of {} inputs and register outputs are in the recording under `{scope}`; {}",
                sources.len(),
                spellings(&design.nets[missing].name, &index, scopes, top),
            );
            if found == 0 {
                let help = "name the design's instance with `--scope`, or record this netlist";
                return Err(Error::new("activity-no-match", message).with_help(help));
            }
            warnings.add("activity-poor-match", format!("{message}; the rest switch at random"));
        }
        Ok(Self { nets, summary })
    }

    /// The clocks, inputs and stored bits that were found, each with its index among the roots.
    pub fn roots<'a>(&self, circuit: &'a Circuit) -> impl Iterator<Item = (usize, &'a Root, T)> {
        let roots = circuit.roots.iter().zip(circuit.signals.iter()).enumerate();
        roots
            .filter(|(_, (root, _))| matches!(root.kind, RootKind::Data | RootKind::Clock))
            .filter_map(|(at, (root, signal))| Some((at, root, self.nets[signal.net?]?)))
    }
}

fn aliases<'a>(design: &'a Design, circuit: &Circuit) -> NameIndex<'a, NetId> {
    let spelt = |name: &'a str| names::canonical(name, design.divider, design.bus_brackets);
    let pins = circuit.roots.iter().zip(circuit.signals.iter()).filter_map(|(root, signal)| {
        let Terminal::Pin(instance, pin) = root.terminal? else { return None };
        let pin = spelt(&design.master(instance).pins[pin].name);
        Some((Cow::from(format!("{}/{pin}", spelt(&design.instances[instance].name))), signal.net?))
    });
    let ports = design.ports.iter().filter_map(|port| match port.binding {
        Binding::Net(net) => Some((spelt(&port.name), net)),
        _ => None,
    });
    pins.chain(design.nets.entries().map(|(id, net)| (spelt(&net.name), id))).chain(ports).collect()
}

/// The scopes whose path ends in `wanted`.
fn named_scopes<T>(scopes: &[Scope<T>], wanted: &str) -> Result<Vec<usize>> {
    let dotted =
        |path: &str| format!(".{}", names::plain(path).replace('/', ".").trim_matches('.'));
    let end = dotted(wanted);
    let is_named = |&scope: &usize| dotted(&path(scopes, None, scope, '.')).ends_with(&end);
    let named: Vec<_> = (0..scopes.len()).filter(is_named).take(SCOPES_TRIED).collect();
    if named.is_empty() {
        let mut largest: Vec<_> =
            (0..scopes.len()).filter(|&s| !scopes[s].signals.is_empty()).collect();
        largest.sort_by_key(|&scope| std::cmp::Reverse(scopes[scope].signals.len()));
        let paths: Vec<_> = largest.iter().take(3).map(|&s| path(scopes, None, s, '/')).collect();
        let error = Error::new("activity-scope", format!("the recording has no scope `{wanted}`"));
        return Err(error.with_help(format!("its largest are `{}`", paths.join("`, `"))));
    }
    Ok(named)
}

fn likely_scopes<T>(scopes: &[Scope<T>], index: &NameIndex<NetId>) -> Vec<usize> {
    let score = |scope: &Scope<T>| {
        let matching = scope.signals.iter().filter(|(name, _)| index.get(name).is_some());
        std::cmp::Reverse((matching.count(), scope.signals.len()))
    };
    let mut ranked: Vec<_> = scopes.iter().map(score).zip(0..).collect();
    ranked.sort_unstable();
    ranked.into_iter().take(SCOPES_TRIED).map(|(_, scope)| scope).collect()
}

fn nets_under<T: Copy>(
    design: &Design,
    index: &NameIndex<NetId>,
    scopes: &[Scope<T>],
    top: usize,
) -> IdVec<NetId, Option<T>> {
    let mut nets: IdVec<NetId, _> = vec![None; design.nets.len()].into();
    // A name that is spelt exactly as ours displaces one that only its escapes tell apart.
    let mut displace = |net, name: &str, value| {
        let own = names::canonical(&design.nets[net].name, design.divider, design.bus_brackets);
        if nets[net].is_none() || own == name {
            nets[net] = Some(value);
        }
    };
    for divider in ['.', '/'] {
        for (name, value) in signals_under(scopes, top, divider) {
            index.get(&name).into_iter().for_each(|net| displace(net, &name, value));
        }
    }
    nets
}

/// Every signal in or below `top`, named from there.
fn signals_under<T: Copy>(
    scopes: &[Scope<T>],
    top: usize,
    divider: char,
) -> impl Iterator<Item = (String, T)> {
    let below =
        (top + 1..scopes.len()).take_while(move |&s| scopes[s].parent.is_some_and(|p| p >= top));
    std::iter::once(top).chain(below).flat_map(move |scope| {
        let prefix = path(scopes, Some(top), scope, divider);
        scopes[scope]
            .signals
            .iter()
            .map(move |(name, value)| (joined(&prefix, divider, name), *value))
    })
}

/// The path of `scope`, from below `top` or from the root.
fn path<T>(scopes: &[Scope<T>], top: Option<usize>, scope: usize, divider: char) -> String {
    let ancestors = std::iter::successors(Some(scope), |&scope| scopes[scope].parent);
    let levels: Vec<_> = ancestors.take_while(|&scope| Some(scope) != top).collect();
    levels
        .iter()
        .rev()
        .fold(String::new(), |path, &level| joined(&path, divider, &scopes[level].name))
}

/// An element of an array comes as a scope and a name that is only its index.
fn joined(path: &str, divider: char, name: &str) -> String {
    if path.is_empty() || name.starts_with('[') {
        format!("{path}{name}")
    } else {
        format!("{path}{divider}{name}")
    }
}

/// A name that the design has, beside the likest one that only the recording has.
fn spellings<T: Copy>(
    ours: &str,
    index: &NameIndex<NetId>,
    scopes: &[Scope<T>],
    top: usize,
) -> String {
    let unused =
        signals_under(scopes, top, '/').map(|(name, _)| name).filter(|n| index.get(n).is_none());
    let likeness = |name: String| (strsim::sorensen_dice(&name, ours), name);
    match unused.take(NAMES_COMPARED).map(likeness).min_by(|a, b| b.0.total_cmp(&a.0)) {
        Some((_, theirs)) => format!("the design has `{ours}`, the recording `{theirs}`"),
        None => format!("`{ours}` is missing"),
    }
}
