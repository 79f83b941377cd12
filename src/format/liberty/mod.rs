//! The Liberty reader: a flat tree of statements that borrows the file's text.
//!
//! Values stay text until someone asks for them, so what we do not use costs one scan.

pub mod expression;
mod scan;
#[cfg(test)]
mod tests;
mod values;

use super::kind::Kind;
use super::source::Source;
use crate::base::message::{Error, Result};

/// Reads every statement of a file.
pub fn parse(source: &Source) -> Result<Liberty<'_>> {
    source.expect(Kind::Liberty)?;
    let liberty = Liberty { source, nodes: scan::nodes(source)? };
    if liberty.libraries().next().is_none() {
        return Err(scan::not_liberty(source, 0));
    }
    Ok(liberty)
}

pub struct Liberty<'a> {
    source: &'a Source,
    nodes: Vec<Node<'a>>,
}

/// A statement, followed in the list by those nested in it.
#[derive(Clone, Copy)]
struct Node<'a> {
    name: &'a str,
    /// What follows the colon, or stands between the parentheses.
    value: &'a str,
    nested: u32,
}

impl Liberty<'_> {
    pub fn libraries(&self) -> impl Iterator<Item = Statement<'_>> {
        siblings(self.source, &self.nodes).filter(|top| top.is("library"))
    }
}

/// An attribute or a group.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    source: &'a Source,
    /// Its own node, then the nested ones.
    nodes: &'a [Node<'a>],
}

fn siblings<'a>(source: &'a Source, mut rest: &'a [Node]) -> impl Iterator<Item = Statement<'a>> {
    std::iter::from_fn(move || {
        let nodes;
        (nodes, rest) = rest.split_at(1 + rest.first()?.nested as usize);
        Some(Statement { source, nodes })
    })
}

impl<'a> Statement<'a> {
    pub fn is(self, name: &str) -> bool {
        self.nodes[0].name.eq_ignore_ascii_case(name)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        siblings(self.source, &self.nodes[1..])
    }

    pub fn all(self, name: &str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.is(name))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.all(name).next()
    }

    /// Its value, without the quotes around it.
    pub fn text(self) -> &'a str {
        values::unquoted(self.nodes[0].value)
    }

    pub fn text_of(self, name: &str) -> Option<&'a str> {
        self.child(name).map(Self::text)
    }

    /// The value of a child that holds a keyword, in lower case; empty if there is none.
    pub fn keyword_of(self, name: &str) -> String {
        self.text_of(name).unwrap_or_default().to_ascii_lowercase()
    }

    pub fn flag(self, name: &str) -> bool {
        self.text_of(name).is_some_and(|text| text.eq_ignore_ascii_case("true"))
    }

    /// Its arguments, between commas.
    pub fn arguments(self) -> impl Iterator<Item = &'a str> {
        values::arguments(self.nodes[0].value)
    }

    /// The names that it lists, between commas or spaces.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.nodes[0]
            .value
            .split(values::is_separator)
            .map(values::unquoted)
            .filter(|w| !w.is_empty())
    }

    pub fn number(self) -> Result<f64> {
        self.number_in(self.text())
    }

    pub fn number_of(self, name: &str) -> Result<Option<f64>> {
        self.child(name).map(Self::number).transpose()
    }

    /// Reads `part`, a piece of this statement's value.
    pub fn number_in(self, part: &str) -> Result<f64> {
        values::number(part).ok_or_else(|| self.no_number(part))
    }

    /// Replaces the contents of `numbers` with those that it lists.
    pub fn numbers(self, numbers: &mut Vec<f32>) -> Result<()> {
        numbers.clear();
        values::numbers(self.nodes[0].value, numbers).map_err(|word| self.no_number(word))
    }

    pub fn error(self, code: &'static str, message: impl Into<String>) -> Error {
        self.error_at(self.nodes[0].name, code, message)
    }

    fn no_number(self, word: &str) -> Error {
        let shown: String = word.chars().take(40).collect();
        let message = format!("`{}` needs a number, not `{shown}`", self.nodes[0].name);
        self.error_at(word, "liberty-number", message)
    }

    fn error_at(self, part: &str, code: &'static str, message: impl Into<String>) -> Error {
        self.source.error(self.source.offset_of(part), code, message)
    }
}
