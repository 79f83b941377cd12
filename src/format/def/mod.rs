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
use super::tokens::{Step, Tokens, count, keyword, mark, name, resolution, word};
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

impl<'a> Content<'a> {
    /// `NETS` is about half of a DEF, so it is read beside the rest, from the line that seems to open
    /// it. That reading counts only if the rest leads up to the same word.
    fn read(&mut self, text: &'a str) -> Step<()> {
        let guess = memchr::memmem::find(text.as_bytes(), b"\nNETS ").map(|at| at + 1);
        let tokens = &mut Tokens::new(text);
        let (before, nets) =
            rayon::join(|| self.read_until(guess, tokens), || Self::read_nets_at(text, guess?));
        before?;
        if !self.end.is_empty() {
            return Ok(());
        }
        if let Some((nets, end)) = nets {
            self.append_nets(nets);
            skip_to(end, tokens)?;
        }
        self.read_until(None, tokens)
    }

    /// The `NETS` section at `start` alone, and where it ends. `None` if it has a fault.
    fn read_nets_at(text: &'a str, start: usize) -> Option<(Self, usize)> {
        let (mut nets, tokens) = (Self::default(), &mut Tokens::new(text));
        skip_to(start + "NETS".len(), tokens).ok()?;
        nets.read_section("NETS", start, tokens).ok()?;
        Some((nets, tokens.end()))
    }

    /// Up to a statement that starts at `stop`, or else to the end of the design.
    fn read_until(&mut self, stop: Option<usize>, tokens: &mut Tokens<'a>) -> Step<()> {
        while Some(tokens.start()) != stop {
            if tokens.at_end() {
                return Err(tokens.expected("END DESIGN"));
            }
            let start = tokens.start();
            let key = tokens.keyword()?;
            if let Some(section) = SECTIONS.into_iter().find(|section| *section == key) {
                self.read_section(section, start, tokens)?;
            } else if key == "END" && tokens.eat("DESIGN") {
                self.end = tokens.since(start);
                return Ok(());
            } else {
                self.read_statement(&key, start, tokens)?;
            }
        }
        Ok(())
    }

    fn read_statement(&mut self, key: &str, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        match key {
            "DESIGN" => self.name = tokens.take(name)?,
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
                        _ = tokens.take(name)?;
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

    fn read_section(
        &mut self,
        key: &'static str,
        start: usize,
        tokens: &mut Tokens<'a>,
    ) -> Step<()> {
        let (after_keyword, count_start) = (tokens.end(), tokens.start());
        let counted = tokens.take(opt(count))?.is_some();
        let count = tokens.since(if counted { count_start } else { after_keyword });
        let mut entries = 0;
        loop {
            let entry = tokens.start();
            if tokens.eat("-") {
                self.read_entry(key, entry, tokens)?;
                entries += 1;
            } else if tokens.eat("END") {
                tokens.take(keyword(key))?;
                let text = &tokens.since(start)[..entry - start];
                self.sections.push(Section { keyword: key, text, count, entries });
                return Ok(());
            } else if tokens.take(mark(";")).is_err() {
                return Err(tokens.expected("`-` or the END of the section"));
            }
        }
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

fn skip_to<'a>(offset: usize, tokens: &mut Tokens<'a>) -> Step<()> {
    let ahead = offset - tokens.end();
    tokens.take(|rest: &'a str| Ok((&rest[ahead..], ())))
}

#[cfg(test)]
mod tests;
