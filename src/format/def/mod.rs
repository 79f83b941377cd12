//! The DEF reader, for versions 5.4 to 5.8.
//!
//! It copies no text and keeps where everything stands, so that a writer can change a few
//! statements and leave the rest byte for byte. Statements and clauses that it does not know are
//! skipped, and so kept.

mod cells;
mod floorplan;
mod nets;
mod phrases;
mod syntax;
mod wiring;

use nom::combinator::opt;
use nom::sequence::preceded;

pub use self::syntax::*;
use super::kind::Kind;
use super::source::Source;
use super::tokens::{Step, Tokens, count, keyword, mark, resolution, word};
use crate::base::message::Result;

/// The counted sections, in the order that the standard gives them.
pub const SECTIONS: [&str; 14] = [
    "VIAS",
    "STYLES",
    "NONDEFAULTRULES",
    "REGIONS",
    "COMPONENTS",
    "PINS",
    "PINPROPERTIES",
    "BLOCKAGES",
    "SLOTS",
    "FILLS",
    "SPECIALNETS",
    "NETS",
    "SCANCHAINS",
    "GROUPS",
];

pub fn parse(source: &Source) -> Result<Def<'_>> {
    let mut content = Content::default();
    let outcome = content.read(&source.text);
    if content.name.is_empty() {
        source.expect(Kind::Def)?;
        if content.sections.is_empty() && !source.text.contains("VERSION") {
            let found = if source.text.trim().is_empty() { "is empty" } else { "names no DESIGN" };
            return Err(source.error(
                0,
                "wrong-kind",
                format!("this is not a DEF file: it {found}"),
            ));
        }
    }
    outcome.map_err(|fault| fault.explain(source, "def-syntax"))?;
    Ok(Def { source, content })
}

/// The words of a statement, without its comments and spacing.
pub fn words(statement: &str) -> impl Iterator<Item = &str> {
    let mut tokens = Tokens::new(statement);
    std::iter::from_fn(move || tokens.take(word).ok())
}

/// A section whose `END` is still to come.
struct Open<'a> {
    keyword: &'static str,
    start: usize,
    count: &'a str,
    entries: usize,
}

impl<'a> Content<'a> {
    /// The nets in a file's second half are read beside the rest, from a line that seems to start
    /// one. That reading counts only if the rest leads up to the same word, within `NETS`.
    fn read(&mut self, text: &'a str) -> Step<()> {
        let guess = (rayon::current_num_threads() > 1).then(|| net_past_the_middle(text)).flatten();
        let (tokens, open) = (&mut Tokens::new(text), &mut None);
        let (before, later) = rayon::join(
            || self.read_until(guess, open, tokens),
            || Self::read_nets_at(text, guess?).ok(),
        );
        before?;
        if let (Some(Open { keyword: "NETS", entries, .. }), Some((nets, count, end))) =
            (open.as_mut(), later)
        {
            self.append_nets(nets);
            *entries += count;
            tokens.skip_to(end);
        }
        self.read_until(None, open, tokens)
    }

    /// The nets from `start` on, how many entries they are, and where they end.
    fn read_nets_at(text: &'a str, start: usize) -> Step<(Self, usize, usize)> {
        let (mut nets, mut entries, tokens) = (Self::default(), 0, &mut Tokens::new(text));
        tokens.skip_to(start);
        while let entry = tokens.start()
            && tokens.eat("-")
        {
            nets.read_net(entry, tokens)?;
            entries += 1;
        }
        Ok((nets, entries, tokens.end()))
    }

    /// Up to a statement or entry that starts at `stop`, or else to the end of the design.
    fn read_until(
        &mut self,
        stop: Option<usize>,
        open: &mut Option<Open<'a>>,
        tokens: &mut Tokens<'a>,
    ) -> Step<()> {
        while self.end.is_empty() && Some(tokens.start()) != stop {
            *open = match open.take() {
                Some(section) => self.read_within(section, tokens)?,
                None => self.read_outside(tokens)?,
            };
        }
        Ok(())
    }

    /// One statement. Gives the section that it opens, if any.
    fn read_outside(&mut self, tokens: &mut Tokens<'a>) -> Step<Option<Open<'a>>> {
        if tokens.at_end() {
            return Err(tokens.expected("END DESIGN"));
        }
        let start = tokens.start();
        let key = tokens.keyword()?;
        if let Some(keyword) = SECTIONS.into_iter().find(|section| *section == key) {
            let (after_keyword, count_start) = (tokens.end(), tokens.start());
            let counted = tokens.take(opt(count))?.is_some();
            let count = tokens.since(if counted { count_start } else { after_keyword });
            return Ok(Some(Open { keyword, start, count, entries: 0 }));
        }
        if key == "END" && tokens.eat("DESIGN") {
            self.end = tokens.since(start);
        } else {
            self.read_statement(&key, start, tokens)?;
        }
        Ok(None)
    }

    /// One entry, or the section's end. Gives the section back while it is open.
    #[inline]
    fn read_within(
        &mut self,
        mut open: Open<'a>,
        tokens: &mut Tokens<'a>,
    ) -> Step<Option<Open<'a>>> {
        let entry = tokens.start();
        if tokens.eat("-") {
            self.read_entry(open.keyword, entry, tokens)?;
            open.entries += 1;
        } else if tokens.eat("END") {
            tokens.take(keyword(open.keyword))?;
            let Open { keyword, start, count, entries } = open;
            let text = &tokens.since(start)[..entry - start];
            self.sections.push(Section { keyword, text, count, entries });
            return Ok(None);
        } else if tokens.take(mark(";")).is_err() {
            return Err(tokens.expected("`-` or the END of the section"));
        }
        Ok(Some(open))
    }

    fn read_statement(&mut self, key: &str, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        match key {
            "DESIGN" => self.name = tokens.name()?,
            "DIVIDERCHAR" => self.divider = tokens.characters().map(|[divider]| Some(divider))?,
            "BUSBITCHARS" => self.bus_brackets = Some(tokens.characters()?),
            "UNITS" => {
                let microns = (keyword("DISTANCE"), keyword("MICRONS"));
                self.dbu_per_micron = Some(tokens.take(preceded(microns, resolution))?);
            }
            "DIEAREA" => {
                let die = floorplan::die(tokens)?;
                return tokens
                    .take(mark(";"))
                    .map(|()| self.die = Some((die, tokens.since(start))));
            }
            "ROW" => self.read_row(tokens)?,
            "TRACKS" => self.tracks.push(floorplan::tracks(tokens)?),
            ";" => return Ok(()),
            _ => {
                match key {
                    "HISTORY" => tokens.skip_text(";")?,
                    "BEGINEXT" => tokens.skip_text("ENDEXT")?,
                    "PROPERTYDEFINITIONS" => tokens.skip_block(key)?,
                    // Of a section that is unknown, and whose entries were skipped one by one.
                    "END" if !SECTIONS.iter().any(|known| tokens.sees_keyword(known)) => {
                        _ = tokens.name()?;
                    }
                    "END" => return Err(tokens.expected("DESIGN, as no section is open")),
                    _ => tokens.skip_statement()?,
                }
                self.others.push(tokens.since(start));
                return Ok(());
            }
        }
        tokens.take(mark(";"))
    }

    fn read_entry(&mut self, section: &str, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        match section {
            "COMPONENTS" => return self.read_component(start, tokens),
            "NETS" => return self.read_net(start, tokens),
            "SPECIALNETS" => return self.read_special_net(start, tokens),
            "PINS" => return self.read_pin(start, tokens),
            "VIAS" => return self.read_via(start, tokens),
            "REGIONS" => self.read_region(tokens)?,
            "GROUPS" => self.read_group(tokens)?,
            "BLOCKAGES" | "FILLS" => self.read_obstacle(section == "FILLS", tokens)?,
            _ => tokens.skip_statement()?,
        }
        self.others.push(tokens.since(start));
        Ok(())
    }
}

/// The first `-` that opens a line of `NETS`, no earlier than the middle of the text.
fn net_past_the_middle(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let from = memchr::memmem::find(bytes, b"\nNETS ")?.max(bytes.len() / 2);
    let opens_line =
        |&at: &usize| bytes[..at].iter().rfind(|byte| !b" \t".contains(byte)) == Some(&b'\n');
    memchr::memmem::find_iter(&bytes[from..], b"- ").map(|at| from + at).find(opens_line)
}

#[cfg(test)]
mod tests;
