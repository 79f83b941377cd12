//! A command's words, sorted into options and the rest.

use super::{Outcome, Word, excerpt, fault};

/// Pasted text often has typographic dashes.
const DASHES: [char; 3] = ['-', '\u{2013}', '\u{2212}'];

#[derive(Default)]
pub struct Arguments<'w> {
    /// Full names without the dash, in the order given; a switch has an empty value.
    pub options: Vec<(&'static str, &'w str)>,
    pub positional: Vec<&'w str>,
    /// Options that the command does not have. They are taken to have no value.
    pub unknown: Vec<&'w str>,
}

impl<'w> Arguments<'w> {
    /// `known` lists the options, each with `=` after it if it takes a value: `"period= add"`. An
    /// option may be cut short; the first that fits is meant.
    pub fn sort(words: &'w [Word], known: &'static str) -> Outcome<Self> {
        let mut sorted = Self::default();
        let mut words = words.iter().map(|word| &**word);
        while let Some(word) = words.next() {
            let given = word.strip_prefix(DASHES);
            let Some(given) = given.filter(|name| name.starts_with(char::is_alphabetic)) else {
                sorted.positional.push(word);
                continue;
            };
            let options = known.split_whitespace();
            let exact = options.clone().find(|option| option.trim_end_matches('=') == given);
            let Some(option) = exact.or(options.clone().find(|option| option.starts_with(given)))
            else {
                sorted.unknown.push(word);
                continue;
            };
            sorted.options.push(match option.strip_suffix('=') {
                None => (option, ""),
                Some(name) => match words.next() {
                    Some(value) => (name, value),
                    None => return fault(format!("`{}` needs a value", excerpt(word))),
                },
            });
        }
        Ok(sorted)
    }

    pub fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// The last value given for the option.
    pub fn value(&self, name: &str) -> Option<&'w str> {
        self.values(name).last()
    }

    pub fn values(&self, name: &str) -> impl Iterator<Item = &'w str> {
        self.options.iter().filter(move |option| option.0 == name).map(|option| option.1)
    }

    pub fn required(&self, name: &str) -> Outcome<&'w str> {
        self.value(name).map_or_else(|| fault(format!("the command needs -{name}")), Ok)
    }
}
