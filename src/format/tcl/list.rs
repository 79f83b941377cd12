//! Tcl's lists, and the commands on them.

use std::borrow::Cow;

use super::text::{index, metered_match};
use super::words::{backslash, braced, continuation, skip_space};
use super::{Fuel, Outcome, Word, fault};

/// The items of a list.
pub fn split<'s>(list: &'s str, fuel: &mut Fuel) -> Outcome<Vec<Word<'s>>> {
    let mut rest = list;
    let mut items = Vec::new();
    while let Some((item, in_braces)) = next_item(&mut rest)? {
        fuel.spend(size_of::<Word>())?;
        let literal = in_braces || !item.contains('\\');
        items.push(if literal { Cow::Borrowed(item) } else { Cow::Owned(unescape(item)) });
    }
    Ok(items)
}

/// The items of a list of names, nested lists flattened. Backslashes stay, as they tell `a\[3\]`
/// from `a[3]`.
pub fn names<'s>(list: &'s str, fuel: &mut Fuel) -> Outcome<Vec<&'s str>> {
    let mut open = vec![list];
    let mut names = Vec::new();
    while let Some(rest) = open.last_mut() {
        match next_item(rest)? {
            Some((inner, true)) => {
                fuel.spend(inner.len())?;
                open.push(inner);
            }
            Some((name, false)) => {
                fuel.spend(size_of::<&str>())?;
                names.extend((!name.is_empty()).then_some(name));
            }
            None => drop(open.pop()),
        }
    }
    Ok(names)
}

pub fn join(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut list = String::new();
    items.into_iter().for_each(|item| push(&mut list, item.as_ref()));
    list
}

/// Appends one item, quoted so that [`split`] gives it back.
pub fn push(list: &mut String, item: &str) {
    let special = |c: char| c.is_whitespace() || "{}[]$\"\\;".contains(c);
    if !list.is_empty() {
        list.push(' ');
    }
    if !item.is_empty() && !item.contains(special) {
        return list.push_str(item);
    }
    let in_braces = format!("{{{item}}}");
    if braced(&mut in_braces.as_str()).is_ok_and(|inside| inside == item) {
        return list.push_str(&in_braces);
    }
    for c in item.chars() {
        list.extend(special(c).then_some('\\'));
        list.push(if c == '\n' { 'n' } else { c });
    }
}

/// The next item as written, and whether it stood in braces.
fn next_item<'s>(rest: &mut &'s str) -> Outcome<Option<(&'s str, bool)>> {
    skip_space(rest);
    if rest.is_empty() {
        return Ok(None);
    }
    if rest.starts_with('{') {
        return Ok(Some((braced(rest)?, true)));
    }
    let quoted = rest.starts_with('"');
    let text = &rest[usize::from(quoted)..];
    let mut escaped = false;
    let end = text.char_indices().find(|&(at, c)| {
        let ends = match quoted {
            true => c == '"',
            false => c.is_whitespace() || continuation(&text[at..]).is_some(),
        };
        let ends = ends && !escaped;
        escaped = c == '\\' && !escaped;
        ends
    });
    let end = end.map_or(text.len(), |(at, _)| at);
    *rest = text.get(end + usize::from(quoted)..).unwrap_or_default();
    Ok(Some((&text[..end], false)))
}

fn unescape(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some(at) = rest.find('\\') {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        text.push(backslash(&mut rest));
    }
    text + rest
}

/// Runs a list command, or returns `None`.
pub(super) fn command(name: &str, words: &[Word], fuel: &mut Fuel) -> Outcome<Option<String>> {
    let value = match (name, words) {
        ("list", _) => join(words),
        ("concat", _) => words.join(" ").trim().to_owned(),
        ("llength", [list]) => split(list, fuel)?.len().to_string(),
        ("lreverse", [list]) => join(split(list, fuel)?.iter().rev()),
        ("lindex", [list, positions @ ..]) => {
            positions.iter().try_fold(list.to_string(), |list, at| item(&list, at, fuel))?
        }
        ("lrange", [list, first, last]) => {
            let items = split(list, fuel)?;
            join(&items[super::text::span(first, last, items.len())?])
        }
        ("lreplace", [list, first, last, new @ ..]) => {
            let mut items = split(list, fuel)?;
            items.splice(super::text::span(first, last, items.len())?, new.iter().cloned());
            join(items)
        }
        ("linsert", [list, at, new @ ..]) => {
            let mut items = split(list, fuel)?;
            let at = index(at, items.len() + 1)?.clamp(0, items.len() as i64) as usize;
            items.splice(at..at, new.iter().cloned());
            join(items)
        }
        ("lsearch", [options @ .., list, pattern]) => search(options, list, pattern, fuel)?,
        ("lsort", [options @ .., list]) => sort(options, split(list, fuel)?),
        ("join", [list, with @ ..]) => {
            let (items, with) = (split(list, fuel)?, with.first().map_or(" ", |with| with));
            fuel.spend(items.len().saturating_mul(with.len()))?;
            items.join(with)
        }
        ("split", [text, at @ ..]) => {
            let separators = at.first().map_or(" \t\n", |at| at);
            fuel.spend(text.len().saturating_mul(separators.len()))?;
            join(text.split(|c| separators.contains(c)))
        }
        _ => return Ok(None),
    };
    Ok(Some(value))
}

fn item(list: &str, at: &str, fuel: &mut Fuel) -> Outcome {
    fuel.spend(list.len())?;
    let items = split(list, fuel)?;
    let at = usize::try_from(index(at, items.len())?).ok();
    Ok(at.and_then(|at| items.get(at)).map_or(String::new(), |item| item.to_string()))
}

fn search(options: &[Word], list: &str, pattern: &str, fuel: &mut Fuel) -> Outcome {
    let [exact, not, all, inline, regexp] = ["-exact", "-not", "-all", "-inline", "-regexp"]
        .map(|name| options.iter().any(|option| option == name));
    if regexp {
        return fault("`lsearch -regexp` is not supported; use -glob");
    }
    let mut found = Vec::new();
    for (at, item) in split(list, fuel)?.into_iter().enumerate() {
        if (item == pattern || !exact && metered_match(pattern, &item, fuel)?) != not {
            found.push(if inline { item.into_owned() } else { at.to_string() });
        }
    }
    let missing = if inline { "" } else { "-1" };
    Ok(if all { join(found) } else { found.into_iter().next().unwrap_or(missing.to_owned()) })
}

fn sort(options: &[Word], mut items: Vec<Word>) -> String {
    let has = |name| options.iter().any(|option| option == name);
    let number = |item: &Word| item.parse().unwrap_or(f64::NAN);
    match has("-integer") || has("-real") {
        true => items.sort_by(|a, b| number(a).total_cmp(&number(b))),
        false => items.sort(),
    }
    if has("-unique") {
        items.dedup();
    }
    if has("-decreasing") {
        items.reverse();
    }
    join(items)
}
