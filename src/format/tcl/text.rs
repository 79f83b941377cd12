//! Tcl's `string` and `format`, and wildcard matching.

use std::ops::Range;

use super::{Fuel, Outcome, Word, excerpt, fault, list};

/// Runs a text command, or returns `None`.
pub(super) fn command(name: &str, words: &[Word], fuel: &mut Fuel) -> Outcome<Option<String>> {
    match (name, words) {
        ("string", [verb, rest @ ..]) => string(verb, rest, fuel).map(Some),
        ("format", [template, values @ ..]) => format(template, values).map(Some),
        _ => Ok(None),
    }
}

fn string(verb: &str, words: &[Word], fuel: &mut Fuel) -> Outcome {
    let (nocase, words) = match words {
        [first, rest @ ..] if first == "-nocase" => (true, rest),
        _ => (false, words),
    };
    let fold = |text: &str| if nocase { text.to_lowercase() } else { text.to_owned() };
    let part = |text: &str, first, last| {
        let range = span(first, last, text.chars().count())?;
        Ok(text.chars().skip(range.start).take(range.len()).collect())
    };
    Ok(match (verb, words) {
        ("equal", [a, b]) => flag(fold(a) == fold(b)),
        ("compare", [a, b]) => (fold(a).cmp(&fold(b)) as i8).to_string(),
        ("match", [pattern, text]) => flag(metered_match(&fold(pattern), &fold(text), fuel)?),
        ("length", [text]) => text.chars().count().to_string(),
        ("tolower", [text]) => text.to_lowercase(),
        ("toupper", [text]) => text.to_uppercase(),
        ("trim", [text]) => text.trim().to_owned(),
        ("index", [text, at]) => part(text, at, at)?,
        ("range", [text, first, last]) => part(text, first, last)?,
        ("first", [needle, text]) => {
            text.find(&**needle).map_or(-1, |at| text[..at].chars().count() as i64).to_string()
        }
        ("map", [pairs, text]) => map(&list::split(pairs, fuel)?, text, fuel)?,
        _ => return fault(format!("this use of `string {}` is not supported", excerpt(verb))),
    })
}

fn map(pairs: &[Word], mut rest: &str, fuel: &mut Fuel) -> Outcome {
    fuel.spend(rest.len().saturating_mul(pairs.iter().map(|word| word.len() + 1).sum()))?;
    let mut mapped = String::new();
    while let Some(c) = rest.chars().next() {
        let applies = |pair: &&[Word]| !pair[0].is_empty() && rest.starts_with(&*pair[0]);
        let (taken, put) = match pairs.chunks_exact(2).find(applies) {
            Some(pair) => (pair[0].len(), &*pair[1]),
            None => (c.len_utf8(), &rest[..c.len_utf8()]),
        };
        mapped.push_str(put);
        rest = &rest[taken..];
    }
    Ok(mapped)
}

/// `%s`, `%d`, `%f` and `%g`, with a width and a precision.
fn format(mut template: &str, values: &[Word]) -> Outcome {
    let mut values = values.iter();
    let mut text = String::new();
    while let Some((before, after)) = template.split_once('%') {
        text.push_str(before);
        let from_kind = after.trim_start_matches(|c: char| c.is_ascii_digit() || "-.".contains(c));
        let sizes = &after[..after.len() - from_kind.len()];
        let (width, precision) = sizes.split_once('.').unwrap_or((sizes, "6"));
        let size = |digits: &str| usize::from(digits.parse::<u8>().unwrap_or(0).min(40));
        let mut rest = from_kind.chars();
        let kind = rest.next();
        template = rest.as_str();
        let mut value =
            || values.next().map_or(fault("`format` lacks a value"), |value| Ok(&**value));
        let field = match kind {
            Some('%') => "%".to_owned(),
            Some('s') => value()?.to_owned(),
            Some('d' | 'i') => integer(value()?)?.to_string(),
            Some('f') => format!("{:.*}", size(precision), number(value()?)?),
            Some('g' | 'e') => number(value()?)?.to_string(),
            _ => return fault("`format` supports %s, %d, %f, %e and %g"),
        };
        text.push_str(&match width.strip_prefix('-') {
            Some(width) => format!("{field:<0$}", size(width)),
            None if width.starts_with('0') => format!("{field:0>0$}", size(width)),
            None => format!("{field:>0$}", size(width)),
        });
    }
    Ok(text + template)
}

/// Whether `text` fits `pattern`, where `*` is any run and `?` any byte. Brackets are literal, as
/// they are in the names of bus bits. O(pattern * text) at worst.
pub fn glob_matches(pattern: &str, text: &str) -> bool {
    let (pattern, text) = (pattern.as_bytes(), text.as_bytes());
    let (mut p, mut t) = (0, 0);
    let mut retry = None;
    while t < text.len() {
        match (pattern.get(p), retry) {
            (Some(b'*'), _) => {
                p += 1;
                retry = Some((p, t + 1));
            }
            (Some(&c), _) if c == b'?' || c == text[t] => (p, t) = (p + 1, t + 1),
            (_, Some(again)) => {
                (p, t) = again;
                retry = Some((p, t + 1));
            }
            (_, None) => return false,
        }
    }
    pattern[p..].iter().all(|&c| c == b'*')
}

pub(super) fn metered_match(pattern: &str, text: &str, fuel: &mut Fuel) -> Outcome<bool> {
    fuel.spend(pattern.len().saturating_mul(1 + text.len() / 8))?;
    Ok(glob_matches(&pattern.replace('\\', ""), text))
}

pub(super) fn flag(value: bool) -> String {
    u8::from(value).to_string()
}

pub(super) fn integer(word: &str) -> Outcome<i64> {
    word.trim().parse().or_else(|_| fault(format!("`{}` is not a whole number", excerpt(word))))
}

pub fn number(word: &str) -> Outcome<f64> {
    match word.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => fault(format!("`{}` is not a number", excerpt(word))),
    }
}

/// A position such as `2`, `end` or `end-1` among `count` items.
pub(super) fn index(word: &str, count: usize) -> Outcome<i64> {
    match word.strip_prefix("end") {
        Some("") => Ok(count as i64 - 1),
        Some(offset) => Ok((count as i64 - 1).saturating_add(integer(offset)?)),
        None => integer(word),
    }
}

/// The positions from `first` through `last` that exist.
pub(super) fn span(first: &str, last: &str, count: usize) -> Outcome<Range<usize>> {
    let start = index(first, count)?.clamp(0, count as i64);
    let end = index(last, count)?.saturating_add(1).clamp(start, count as i64);
    Ok(start as usize..end as usize)
}
