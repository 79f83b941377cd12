//! The reader of backward SAIF: how long each net was low and high, and how often it toggled.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{escaped, is_not, tag, take_till, take_until};
use nom::character::complete::{anychar, char, multispace1};
use nom::combinator::recognize;
use nom::multi::many0_count;

use super::kind::Kind;
use super::names;
use super::source::Source;
use super::waveform::{MAX_NESTING, Scope};
use crate::base::message::{Error, Result};
use crate::base::units::Seconds;

#[derive(Debug)]
pub struct Saif {
    pub duration: Seconds,
    /// Each before those inside it.
    pub scopes: Vec<Scope<Counts>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub low: f64,
    pub high: f64,
    pub toggles: f64,
}

pub fn parse(source: &Source) -> Result<Saif> {
    source.expect(Kind::Saif)?;
    let mut reader = Reader { source, rest: &source.text, divider: '/', scopes: Vec::new() };
    if !reader.list().is_ok_and(|head| head.is_some_and(|h| h.eq_ignore_ascii_case("SAIFILE"))) {
        return Err(source.error(0, "saif-kind", "this is not a SAIF file: it has no `(SAIFILE`"));
    }
    let (mut tick, mut ticks) = (1e-9, 0.0);
    while let Some(head) = reader.list()? {
        match head.to_ascii_uppercase().as_str() {
            "INSTANCE" => {
                reader.instance(None, 0)?;
                continue;
            }
            "DIVIDER" => reader.divider = reader.word()?.chars().next().unwrap_or('/'),
            "DURATION" => ticks = reader.number()?,
            "TIMESCALE" => tick = reader.timescale()?,
            _ => {}
        }
        reader.close()?;
    }
    if ticks * tick <= 0.0 || reader.scopes.is_empty() {
        let error = source.error(0, "saif-empty", "it needs a `DURATION` and an `INSTANCE`");
        return Err(error.with_help("give the backward SAIF that a simulator writes"));
    }
    Ok(Saif { duration: Seconds(ticks * tick), scopes: reader.scopes })
}

struct Reader<'a> {
    source: &'a Source,
    rest: &'a str,
    divider: char,
    scopes: Vec<Scope<Counts>>,
}

impl<'a> Reader<'a> {
    /// `(INSTANCE ["module"] path ...)`, after its keyword.
    fn instance(&mut self, mut parent: Option<usize>, mut depth: usize) -> Result<()> {
        let mut path = self.word()?;
        if path.starts_with('"') && !matches!(self.peek()?, "(" | ")") {
            path = self.word()?;
        }
        for name in levels(&self.name(path)) {
            depth += 1;
            if depth > MAX_NESTING {
                let message = format!("instances nest more than {MAX_NESTING} deep");
                return Err(self.error(path, "saif-limit", message));
            }
            self.scopes.push(Scope { name: name.to_owned(), parent, signals: Vec::new() });
            parent = Some(self.scopes.len() - 1);
        }
        let scope = self.scopes.len() - 1;
        while let Some(head) = self.list()? {
            match head.to_ascii_uppercase().as_str() {
                "INSTANCE" => self.instance(Some(scope), depth)?,
                "NET" | "PORT" => {
                    while let Some(name) = self.list()? {
                        let signal = (self.name(name), self.counts()?);
                        self.scopes[scope].signals.push(signal);
                    }
                }
                _ => self.close()?,
            }
        }
        Ok(())
    }

    fn counts(&mut self) -> Result<Counts> {
        let mut counts = Counts::default();
        while let Some(head) = self.list()? {
            match head {
                "T0" | "t0" => counts.low = self.number()?,
                "T1" | "t1" => counts.high = self.number()?,
                "TC" | "tc" => counts.toggles = self.number()?,
                _ => {}
            }
            self.close()?;
        }
        Ok(counts)
    }

    /// `10 ps` or `10ps`, in seconds.
    fn timescale(&mut self) -> Result<f64> {
        let word = self.word()?;
        let count = word.trim_end_matches(char::is_alphabetic);
        let unit = if count == word { self.word()? } else { &word[count.len()..] };
        let units = ["s", "ms", "us", "ns", "ps", "fs"];
        match (count.parse::<f64>(), units.iter().position(|u| u.eq_ignore_ascii_case(unit))) {
            (Ok(count), Some(step)) if count.is_finite() => Ok(count / 1e3_f64.powi(step as i32)),
            _ => Err(self.error(word, "saif-syntax", "expected a time such as `1 ns`")),
        }
    }

    fn name(&self, word: &str) -> String {
        names::canonical(word.trim_matches('"'), self.divider, ['[', ']']).into_owned()
    }

    /// The first word of the next list inside this one; `None` once this one has closed.
    fn list(&mut self) -> Result<Option<&'a str>> {
        loop {
            match self.token()? {
                "(" => return self.word().map(Some),
                ")" => return Ok(None),
                _ => {}
            }
        }
    }

    /// Skips the rest of this list.
    fn close(&mut self) -> Result<()> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.token()? {
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn number(&mut self) -> Result<f64> {
        let word = self.token()?;
        let number = word.parse().ok().filter(|n: &f64| n.is_finite() && *n >= 0.0);
        number.ok_or_else(|| self.error(word, "saif-syntax", "expected a number, zero or more"))
    }

    fn word(&mut self) -> Result<&'a str> {
        match self.token()? {
            bracket @ ("(" | ")") => Err(self.error(bracket, "saif-syntax", "expected a name")),
            word => Ok(word),
        }
    }

    fn token(&mut self) -> Result<&'a str> {
        let token = self.peek()?;
        self.rest = &self.rest[token.len()..];
        Ok(token)
    }

    fn peek(&mut self) -> Result<&'a str> {
        let line_comment = recognize((tag("//"), take_till(|c| c == '\n')));
        let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
        let mut blank = many0_count(alt((multispace1::<_, ()>, line_comment, block_comment)));
        self.rest = blank.parse(self.rest).map_or(self.rest, |(rest, _)| rest);
        let string = recognize((char::<_, ()>('"'), take_till(|c| c == '"'), char('"')));
        let word = escaped(is_not(" \t\r\n()\\"), '\\', anychar);
        match alt((tag("("), tag(")"), string, word)).parse(self.rest) {
            Ok((_, token)) if !token.is_empty() => Ok(token),
            _ => Err(self
                .error(self.rest, "saif-truncated", "the file ends inside a list")
                .with_help("it may be cut short")),
        }
    }

    fn error(&self, at: &str, code: &'static str, message: impl Into<String>) -> Error {
        self.source.error(self.source.offset_of(at), code, message)
    }
}

/// The parts of a canonical path.
fn levels(path: &str) -> impl Iterator<Item = &str> {
    let mut escaped = false;
    path.split(move |c| {
        let divides = c == '/' && !escaped;
        escaped = c == '\\' && !escaped;
        divides
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_counts_under_their_scopes() {
        let text = r#"/* by hand */ (SAIFILE (DESIGN) (DIVIDER .) (TIMESCALE 10ps) (DURATION 500)
            (INSTANCE "top" tb.dut
              (INSTANCE u\.1 (PORT (Q (T1 5) (COND (A*B) (TC 9)) (TC 1)))) // a cell
              (NET (a\[3\] (T0 300) (T1 200) (TX 0) (TC 4)) (b[3]))))"#;
        let saif = parse(&Source::new("t.saif", text)).unwrap();
        assert!((saif.duration.0 - 5e-9).abs() < 1e-18);
        let scopes: Vec<_> = saif.scopes.iter().map(|s| (s.name.as_str(), s.parent)).collect();
        assert_eq!(scopes, [("tb", None), ("dut", Some(0)), ("u.1", Some(1))]);
        let counts = Counts { low: 300.0, high: 200.0, toggles: 4.0 };
        let nets = [(r"a\[3\]".to_owned(), counts), ("b[3]".to_owned(), Counts::default())];
        assert_eq!(saif.scopes[1].signals, nets);
        assert_eq!(saif.scopes[2].signals[0].1.toggles, 1.0);
    }

    #[test]
    fn refuses_broken_files() {
        let deep = format!("(SAIFILE {}", "(INSTANCE a ".repeat(1000));
        for (text, code) in [
            ("", "saif-kind"),
            ("(SAIFILE (DURATION 5) (INSTANCE a (NET (n (TC 1)", "saif-truncated"),
            ("(SAIFILE (DURATION 5) (INSTANCE a (NET (n (TC -1)))))", "saif-syntax"),
            ("(SAIFILE (TIMESCALE 1 week))", "saif-syntax"),
            ("(SAIFILE (INSTANCE a))", "saif-empty"),
            (&deep, "saif-limit"),
        ] {
            assert_eq!(parse(&Source::new("t.saif", text)).unwrap_err().code, code, "{text:.60}");
        }
    }
}
