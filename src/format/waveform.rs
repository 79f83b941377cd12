//! VCD and FST dumps, through wellen, as named bits with their changes.

use std::cell::Cell;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use rustc_hash::FxHashMap;
use wellen::{Hierarchy, LoadOptions, Signal, SignalRef, SignalValueRef, Var, viewers};

use super::kind::Kind;
use super::names;
use super::source::{self, Source};
use crate::base::message::{Error, Result};
use crate::base::units::Seconds;

pub const MAX_NESTING: usize = 256;
/// A wider variable is a memory, not a bus of nets.
const MAX_WIDTH: u32 = 1 << 16;

/// One level of a simulation's hierarchy. Names are in the canonical spelling.
#[derive(Debug)]
pub struct Scope<T> {
    pub name: String,
    /// An earlier scope of the same list.
    pub parent: Option<usize>,
    pub signals: Vec<(String, T)>,
}

#[derive(Debug)]
pub struct Dump {
    pub tick: Seconds,
    /// Ascending, in ticks. A *step* is an index into them.
    pub times: Vec<u64>,
    pub scopes: Vec<Scope<Bit>>,
    signals: FxHashMap<SignalRef, Signal>,
}

#[derive(Clone, Copy, Debug)]
pub struct Bit {
    signal: SignalRef,
    /// From the right.
    position: u32,
}

impl Dump {
    /// Each step at which the bit's variable changes, with the bit's level if that is 0 or 1.
    pub fn changes(&self, bit: Bit) -> impl Iterator<Item = (u32, Option<bool>)> {
        let changes = self.signals.get(&bit.signal).into_iter().flat_map(Signal::iter_changes);
        changes.map(move |(step, value)| match value {
            SignalValueRef::BitVec(bits) if bit.position < bits.width() => {
                match bits.get_bit(bit.position).as_ascii() {
                    '0' | 'l' => (step, Some(false)),
                    '1' | 'h' => (step, Some(true)),
                    _ => (step, None),
                }
            }
            _ => (step, None),
        })
    }
}

/// `name` is what messages show.
pub fn parse(name: &str, bytes: Vec<u8>) -> Result<Dump> {
    let mut bytes = source::unzip(name, bytes)?;
    // An FST file starts with a block number, never with text.
    if !matches!(bytes.first(), Some(0 | 254)) {
        let text = Source::decode(name, bytes)?;
        check_text(&text)?;
        bytes = text.text.into_bytes();
        // wellen ends a line only at a line feed.
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    let unreadable = |cause: String| {
        let cause = cause.split_whitespace().collect::<Vec<_>>().join(" ");
        Error::new("dump-syntax", format!("{name}: not a readable VCD or FST file: {cause:.200}"))
    };
    without_panic(|| load(bytes)).map_err(unreadable)
}

/// Finds, with their lines, the faults that wellen would pass over or not place.
fn check_text(source: &Source) -> Result<()> {
    source.expect(Kind::Vcd)?;
    let text = &source.text;
    let Some(body) = text.find("$enddefinitions") else {
        let error = source.error(text.len(), "dump-truncated", "there is no `$enddefinitions`");
        return Err(error.with_help("the file is cut short, or is no VCD"));
    };
    let mut now = 0;
    for at in memchr::memmem::find_iter(&text.as_bytes()[body..], b"\n#") {
        let word = text[body + at + 2..].split(char::is_whitespace).next().unwrap_or_default();
        match word.parse::<u64>() {
            Ok(time) if time < now => {
                return Err(source.error(body + at + 1, "dump-syntax", "time runs backwards"));
            }
            Ok(time) => now = time,
            Err(_) => {}
        }
    }
    Ok(())
}

fn load(bytes: Vec<u8>) -> std::result::Result<Dump, String> {
    let options = LoadOptions { multi_thread: false, remove_scopes_with_empty_name: true };
    let header = viewers::read_header(Cursor::new(bytes), &options).map_err(|e| e.to_string())?;
    let hierarchy = header.hierarchy;
    let scopes = scopes(&hierarchy)?;
    let mut body = viewers::read_body(header.body, &hierarchy, None).map_err(|e| e.to_string())?;
    let mut wanted: Vec<_> =
        scopes.iter().flat_map(|s| &s.signals).map(|(_, b)| b.signal).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let signals = body.source.load_signals(&wanted, &hierarchy, false);
    let scale = hierarchy.timescale().and_then(|s| Some((s.factor, s.unit.to_exponent()?)));
    let (factor, exponent) = scale.unwrap_or((1, -9));
    Ok(Dump {
        tick: Seconds(f64::from(factor) * 10_f64.powi(exponent.into())),
        times: body.time_table,
        scopes,
        signals: signals.into_iter().map(|signal| (signal.signal_ref(), signal)).collect(),
    })
}

/// Under a nameless root, which holds the variables outside all scopes.
fn scopes(hierarchy: &Hierarchy) -> std::result::Result<Vec<Scope<Bit>>, String> {
    let bits = |var| bits(&hierarchy[var], hierarchy);
    let signals = hierarchy.vars().flat_map(bits).collect();
    let mut scopes = vec![Scope { name: String::new(), parent: None, signals }];
    let mut waiting: Vec<_> = hierarchy.scopes().map(|scope| (scope, 0, 1)).collect();
    waiting.reverse();
    while let Some((scope, parent, depth)) = waiting.pop() {
        if depth > MAX_NESTING {
            return Err(format!("scopes nest more than {MAX_NESTING} deep"));
        }
        let (scope, first) = (&hierarchy[scope], waiting.len());
        waiting.extend(scope.scopes(hierarchy).map(|inner| (inner, scopes.len(), depth + 1)));
        waiting[first..].reverse();
        let signals = scope.vars(hierarchy).flat_map(bits).collect();
        scopes.push(Scope { name: spelt(scope.name(hierarchy)), parent: Some(parent), signals });
    }
    Ok(scopes)
}

fn bits(var: &Var, hierarchy: &Hierarchy) -> Vec<(String, Bit)> {
    let width = var.length(hierarchy).filter(|&width| width <= MAX_WIDTH).unwrap_or(0);
    let (name, signal) = (var.name(hierarchy), var.signal_ref());
    let bit = |position: u32| {
        let index = match var.index() {
            Some(range) if range.msb() < range.lsb() => Some(range.lsb() - i64::from(position)),
            Some(range) => Some(range.lsb() + i64::from(position)),
            None => (width > 1).then_some(position.into()),
        };
        let name = index.map_or_else(|| spelt(name), |index| spelt(&format!("{name}[{index}]")));
        (name, Bit { signal, position })
    };
    (0..width).map(bit).collect()
}

/// Every character of an escaped Verilog identifier is literal, its brackets too.
fn spelt(name: &str) -> String {
    name.strip_prefix('\\').map_or_else(|| name.to_owned(), |name| names::literal(name.trim_end()))
}

/// wellen panics on some malformed files. This turns that into an error, and prints nothing.
fn without_panic<T>(
    work: impl FnOnce() -> std::result::Result<T, String>,
) -> std::result::Result<T, String> {
    thread_local!(static EXPECTED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTED.get() {
                report(info);
            }
        }));
    });
    EXPECTED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    EXPECTED.set(false);
    outcome.unwrap_or_else(|cause| {
        Err(cause.downcast::<String>().map_or_else(|_| "it is malformed".to_owned(), |text| *text))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "$timescale 10ps $end\n$scope module top $end\n$var wire 2 ! a [0:1] $end\n\
        $var wire 1 % \\b[3] $end\n$var real 1 & r $end\n$upscope $end\n$enddefinitions $end\n";

    #[test]
    fn names_each_bit_and_follows_it() {
        let dump = parse("t.vcd", format!("{HEAD}#0\nb1 !\nx%\n#7\nb10 !\n1%\n").into()).unwrap();
        let changes = |(name, bit): &(String, Bit)| (name.clone(), dump.changes(*bit).collect());
        let found: Vec<(_, Vec<_>)> = dump.scopes[1].signals.iter().map(changes).collect();
        let expected = [
            ("a[1]".to_owned(), vec![(0, Some(true)), (1, Some(false))]),
            ("a[0]".to_owned(), vec![(0, Some(false)), (1, Some(true))]),
            (r"b\[3\]".to_owned(), vec![(0, None), (1, Some(true))]),
        ];
        assert_eq!(found, expected);
        assert_eq!(dump.times, [0, 7]);
        assert!((dump.tick.0 - 1e-11).abs() < 1e-20);
    }

    #[test]
    fn refuses_broken_files() {
        for (text, code) in [
            (HEAD[..40].to_owned(), "dump-truncated"),
            (format!("{HEAD}#5\n1%\n#4\n0%\n"), "dump-syntax"),
            (format!("{HEAD}#0\nb1?1 !\n"), "dump-syntax"),
            ("\0\0\0\0 not an FST file".to_owned(), "dump-syntax"),
        ] {
            assert_eq!(parse("t.vcd", text.clone().into()).unwrap_err().code, code, "{text}");
        }
    }
}
