//! Splits a Liberty file into statements, in one pass and without recursion.

use memchr::{memchr, memchr2, memchr3, memmem};
use nom::Parser;
use nom::bytes::complete::take_while1;

use super::Node;
use crate::base::message::{Error, Result};
use crate::format::source::Source;

const MAX_NESTING: usize = 64;

pub(super) fn nodes(source: &Source) -> Result<Vec<Node<'_>>> {
    let mut scanner = Scanner { source, bytes: source.text.as_bytes(), at: 0 };
    let mut nodes: Vec<Node> = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    while let Some(next) = scanner.peek()? {
        let start = scanner.at;
        match next {
            b';' => scanner.at += 1,
            b'}' => {
                let group =
                    open.pop().ok_or_else(|| scanner.fault(start, "`}` closes no group"))?;
                nodes[group].nested = (nodes.len() - group - 1) as u32;
                scanner.at += 1;
            }
            _ => {
                let (node, opens) = scanner.statement().map_err(|error| {
                    if nodes.is_empty() { not_liberty(source, start) } else { error }
                })?;
                if opens && open.len() == MAX_NESTING {
                    let message = format!("groups nest more than {MAX_NESTING} deep");
                    return Err(source.error(start, "liberty-limit", message));
                }
                open.extend(opens.then_some(nodes.len()));
                nodes.push(node);
            }
        }
    }
    match open.last() {
        Some(&group) => Err(scanner.truncated(&format!("a `{}` group", nodes[group].name))),
        None => Ok(nodes),
    }
}

pub(super) fn not_liberty(source: &Source, offset: usize) -> Error {
    source
        .error(offset, "liberty-kind", "this is not a Liberty file: it has no `library` group")
        .with_help("`--lib` takes the text form (.lib), not a compiled .db")
}

struct Scanner<'a> {
    source: &'a Source,
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Scanner<'a> {
    /// The next statement, and whether it opens a group.
    fn statement(&mut self) -> Result<(Node<'a>, bool)> {
        let name = self.name()?;
        let (value, opens) = match self.peek()? {
            Some(b':' | b'=') => (self.simple_value()?, false),
            Some(b'(') => (self.arguments()?, self.peek()? == Some(b'{')),
            Some(b'{') => (&name[name.len()..], true),
            Some(_) => return Err(self.fault(self.at, "expected `:` or `(` after a name")),
            None => return Err(self.truncated("a statement")),
        };
        self.at += usize::from(opens);
        Ok((Node { name, value, nested: 0 }, opens))
    }

    fn name(&mut self) -> Result<&'a str> {
        let start = self.at;
        if self.bytes[start] == b'"' {
            self.at = self.after_string(start)?;
            return Ok(&self.source.text[start + 1..self.at - 1]);
        }
        let in_name = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-');
        let (_, name) = take_while1::<_, _, ()>(in_name)
            .parse(&self.bytes[start..])
            .map_err(|_| self.fault(start, "expected an attribute or a group"))?;
        self.at += name.len();
        Ok(&self.source.text[start..self.at])
    }

    /// Ends with its line where the semicolon is missing.
    fn simple_value(&mut self) -> Result<&'a str> {
        self.at += 1;
        let quoted = self.peek()? == Some(b'"');
        let start = self.at;
        if quoted {
            self.at = self.after_string(start)?;
            return Ok(&self.source.text[start..self.at]);
        }
        loop {
            match self.bytes[self.at..] {
                [] | [b';' | b'\n' | b'\r' | b'}', ..] | [b'/', b'*' | b'/', ..] => break,
                [b'\\', b'\r', b'\n', ..] => self.at += 3,
                [b'\\', b'\n', ..] => self.at += 2,
                _ => self.at += 1,
            }
        }
        Ok(&self.source.text[start..self.at])
    }

    fn arguments(&mut self) -> Result<&'a str> {
        let start = self.at + 1;
        self.at = start;
        loop {
            let found = memchr3(b')', b'"', b'/', &self.bytes[self.at..]);
            self.at += found.ok_or_else(|| self.truncated("parentheses"))?;
            match self.bytes[self.at..] {
                [b')', ..] => break,
                [b'"', ..] => self.at = self.after_string(self.at)?,
                [b'/', b'*', ..] => self.at = self.after_comment(self.at)?,
                _ => self.at += 1,
            }
        }
        self.at += 1;
        Ok(&self.source.text[start..self.at - 1])
    }

    /// Moves to the next byte that is no space, comment or line continuation.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let rest = &self.bytes[self.at..];
            let blank = rest.iter().take_while(|&&byte| byte <= b' ' || byte == b'\\').count();
            self.at += blank;
            match rest[blank..] {
                [b'/', b'*', ..] => self.at = self.after_comment(self.at)?,
                [b'/', b'/', ..] | [b'#', ..] => {
                    self.at += memchr2(b'\n', b'\r', &rest[blank..]).unwrap_or(rest.len() - blank);
                }
                ref next => return Ok(next.first().copied()),
            }
        }
    }

    fn after_string(&self, quote: usize) -> Result<usize> {
        let mut at = quote + 1;
        loop {
            let found = memchr(b'"', &self.bytes[at..]);
            at += 1 + found.ok_or_else(|| self.unclosed(quote, "string"))?;
            if self.bytes[at - 2] != b'\\' {
                return Ok(at);
            }
        }
    }

    fn after_comment(&self, start: usize) -> Result<usize> {
        let length = memmem::find(&self.bytes[start + 2..], b"*/");
        Ok(start + 4 + length.ok_or_else(|| self.unclosed(start, "comment"))?)
    }

    fn fault(&self, offset: usize, message: &str) -> Error {
        self.source.error(offset, "liberty-syntax", message)
    }

    fn unclosed(&self, offset: usize, what: &str) -> Error {
        self.source
            .error(offset, "liberty-truncated", format!("this {what} never ends"))
            .with_help("the file may be cut short")
    }

    fn truncated(&self, inside: &str) -> Error {
        let end = self.source.text.trim_end().len();
        self.source
            .error(end, "liberty-truncated", format!("the file ends inside {inside}"))
            .with_help("it may be cut short")
    }
}
