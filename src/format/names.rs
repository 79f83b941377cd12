//! One spelling for names that DEF, SDC, VCD, SAIF and Verilog each escape in their own way.
//!
//! In the *canonical* spelling `/` divides the hierarchy and `[3]` is a bus bit. A `/`, `[`, `]` or
//! `\` that is just a character of the name has a backslash before it, and nothing else has. So the
//! scalar `a\[3\]` and the bus bit `a[3]` stay distinct.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

/// The canonical spelling of a name from a file that escapes with backslashes (DEF, SDC, SAIF).
pub fn canonical(name: &str, divider: char, brackets: [char; 2]) -> Cow<'_, str> {
    if divider == '/' && brackets == ['[', ']'] && !name.contains('\\') {
        return Cow::Borrowed(name);
    }
    let mut spelt = String::with_capacity(name.len());
    for (c, escaped) in characters(name) {
        match c {
            _ if escaped => push_literal(&mut spelt, c),
            _ if c == divider => spelt.push('/'),
            _ if c == brackets[0] => spelt.push('['),
            _ if c == brackets[1] => spelt.push(']'),
            _ => push_literal(&mut spelt, c),
        }
    }
    Cow::Owned(spelt)
}

/// The canonical spelling of one identifier whose every character is literal, as in Verilog's
/// `\a[3] ` once its backslash and space are gone.
pub fn literal(identifier: &str) -> String {
    let mut spelt = String::with_capacity(identifier.len());
    identifier.chars().for_each(|c| push_literal(&mut spelt, c));
    spelt
}

/// The name with its escapes dropped, as people type it. Distinct names may become equal.
pub fn plain(name: &str) -> Cow<'_, str> {
    if name.contains('\\') { characters(name).map(|(c, _)| c).collect() } else { name.into() }
}

/// The bus and the bit of a canonical name such as `a[3]`; `None` for a scalar such as `a\[3\]`.
pub fn bus_bit(name: &str) -> Option<(&str, i64)> {
    let (bus, bit) = name.strip_suffix(']')?.rsplit_once('[')?;
    let escaped = (bus.len() - bus.trim_end_matches('\\').len()) % 2 == 1;
    (!escaped && !bus.is_empty()).then_some((bus, bit.parse().ok()?))
}

/// Whether `name` fits `pattern`, in which `*` stands for any run of characters.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(head).and_then(|name| name.strip_suffix(tail));
    let after = |name, part| str::split_once(name, part).map(|(_, after)| after);
    inner.and_then(|inner| middle.split('*').try_fold(inner, after)).is_some()
}

/// Finds things by canonical name. A name that differs only in its escapes is found too, where
/// just one does, since tools that flatten a netlist disagree on what to escape.
#[derive(Clone, Debug)]
pub struct NameIndex<'a, T> {
    exact: FxHashMap<Cow<'a, str>, T>,
    /// By the plain form of the names that have escapes; `None` where several share it.
    loose: FxHashMap<String, Option<T>>,
}

impl<T: Copy> NameIndex<'_, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.exact.get(name).copied().or_else(|| {
            let plain = plain(name);
            match (self.exact.get(&*plain), self.loose.get(&*plain)) {
                (Some(&only), None) | (None, Some(&Some(only))) => Some(only),
                _ => None,
            }
        })
    }
}

impl<'a, T: Copy> FromIterator<(Cow<'a, str>, T)> for NameIndex<'a, T> {
    fn from_iter<I: IntoIterator<Item = (Cow<'a, str>, T)>>(items: I) -> Self {
        let exact: FxHashMap<_, _> = items.into_iter().collect();
        let mut loose = FxHashMap::default();
        for (name, &item) in exact.iter().filter(|(name, _)| name.contains('\\')) {
            loose.entry(plain(name).into_owned()).and_modify(|e| *e = None).or_insert(Some(item));
        }
        Self { exact, loose }
    }
}

/// Each character, and whether a backslash escaped it.
fn characters(name: &str) -> impl Iterator<Item = (char, bool)> {
    let mut chars = name.chars();
    std::iter::from_fn(move || match chars.next()? {
        '\\' => Some((chars.next().unwrap_or('\\'), true)),
        c => Some((c, false)),
    })
}

fn push_literal(name: &mut String, c: char) {
    if matches!(c, '/' | '[' | ']' | '\\') {
        name.push('\\');
    }
    name.push(c);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_meet_in_the_canonical_one() {
        assert_eq!(canonical(r"u\/x\$1/a\[3\]", '/', ['[', ']']), r"u\/x$1/a\[3\]");
        assert_eq!(canonical(r"u.v/w\.a[1]<3>", '.', ['<', '>']), r"u/v\/w.a\[1\][3]");
        assert_eq!(literal("u/a[3]"), r"u\/a\[3\]");
        assert_eq!(plain(r"u\/a\[3\]\\"), r"u/a[3]\");
        assert_eq!(bus_bit(r"a\[1\][3]"), Some((r"a\[1\]", 3)));
        assert_eq!(bus_bit(r"a\[3\]"), None);
    }

    #[test]
    fn an_index_keeps_twins_apart_and_forgives_the_rest() {
        let names = ["a[3]", r"a\[3\]", r"b\[0\]", "c[0]"];
        let index: NameIndex<usize> = names.into_iter().map(Cow::from).zip(0..).collect();
        let found = ["a[3]", r"a\[3\]", r"a\[3]", "b[0]", r"c\[0\]", "d"].map(|n| index.get(n));
        assert_eq!(found, [Some(0), Some(1), None, Some(2), Some(3), None]);
    }

    #[test]
    fn a_star_matches_any_run() {
        assert!(matches("*", "") && matches("u*/r*_q", "u1/reg_q") && matches("a**a", "aa"));
        assert!(!matches("a*a", "a") && !matches("u*x*", "u1") && !matches("u", "u1"));
    }
}
