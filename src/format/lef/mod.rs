//! The LEF reader, for versions 5.4 to 5.8. It keeps what placement and power wiring need.
//!
//! Lengths are whole picometres, so a LEF is read once and serves DEFs of any unit.

mod geometry;
mod layer;
mod macros;
mod via;

use nom::Parser;
use nom::sequence::preceded;

pub use self::geometry::Geometry;
pub use self::layer::Layer;
pub use self::macros::{Macro, Pin};
pub use self::via::{Via, ViaRule};
use super::kind::Kind;
use super::source::Source;
use super::tokens::{Parsed, Step, Tokens, keyword, number, past_limit, resolution};
use crate::base::geometry::{Dbu, Point};
use crate::base::message::Result;

pub const PER_MICRON: Dbu = 1_000_000;
const OPENERS: [&str; 7] = ["LAYER", "VIA", "VIARULE", "NONDEFAULTRULE", "SITE", "MACRO", "PIN"];

#[derive(Clone, Debug, Default)]
pub struct Lef {
    pub dbu_per_micron: Option<Dbu>,
    pub manufacturing_grid: Option<Dbu>,
    pub bus_brackets: Option<[char; 2]>,
    pub layers: Vec<Layer>,
    pub vias: Vec<Via>,
    pub via_rules: Vec<ViaRule>,
    pub sites: Vec<Site>,
    pub macros: Vec<Macro>,
}

#[derive(Clone, Debug, Default)]
pub struct Site {
    pub name: String,
    pub size: Point,
    pub is_pad: bool,
}

pub fn parse(source: &Source) -> Result<Lef> {
    source.expect(Kind::Lef)?;
    let mut lef = Lef::default();
    let mut is_lef = false;
    let outcome = lef.read(&mut Tokens::new(&source.text), &mut is_lef);
    if !is_lef {
        return Err(source.error(0, "wrong-kind", "this is not a LEF file: it defines nothing"));
    }
    outcome.map_err(|fault| fault.explain(source, "lef-syntax"))?;
    Ok(lef)
}

impl Lef {
    /// Sets `is_lef` at the first statement that a LEF would hold.
    fn read(&mut self, tokens: &mut Tokens, is_lef: &mut bool) -> Step<()> {
        while !tokens.at_end() {
            let key = tokens.keyword()?;
            *is_lef |= matches!(&*key, "VERSION" | "UNITS" | "LAYER" | "VIA" | "SITE" | "MACRO");
            match &*key {
                "LAYER" => self.layers.push(Layer::read(tokens)?),
                "VIA" => self.vias.push(Via::read(tokens)?),
                "VIARULE" => self.via_rules.extend(ViaRule::read(tokens)?),
                "SITE" => self.sites.push(Site::read(tokens)?),
                "MACRO" => self.macros.push(Macro::read(tokens)?),
                "NONDEFAULTRULE" => self.read_rule_vias(tokens)?,
                "UNITS" => block(tokens, "UNITS", |key, tokens| {
                    if key == "DATABASE" {
                        let units = tokens.take(preceded(keyword("MICRONS"), resolution))?;
                        self.dbu_per_micron = Some(units);
                    }
                    tokens.skip_statement()
                })?,
                "MANUFACTURINGGRID" => self.manufacturing_grid = Some(tokens.take(length)?),
                "BUSBITCHARS" => self.bus_brackets = Some(tokens.characters()?),
                "PROPERTYDEFINITIONS" | "SPACING" | "IRDROP" | "NOISETABLE" | "CORRECTIONTABLE" => {
                    tokens.skip_block(&key)?;
                }
                "ARRAY" => tokens.name().and_then(|name| tokens.skip_block(name))?,
                "BEGINEXT" => tokens.skip_text("ENDEXT")?,
                "END" if tokens.keyword()? == "LIBRARY" => {}
                // Of a block that is unknown, and whose statements were skipped one by one.
                "END" | ";" => {}
                _ => tokens.skip_statement()?,
            }
        }
        Ok(())
    }

    /// A non-default rule matters only for the vias that it defines.
    fn read_rule_vias(&mut self, tokens: &mut Tokens) -> Step<()> {
        let rule = tokens.name()?;
        block(tokens, rule, |key, tokens| match key {
            "LAYER" => tokens.name().and_then(|layer| tokens.skip_block(layer)),
            "SPACING" => tokens.skip_block("SPACING"),
            "VIA" => Via::read(tokens).map(|via| self.vias.push(via)),
            _ => tokens.skip_statement(),
        })
    }
}

impl Site {
    fn read(tokens: &mut Tokens) -> Step<Self> {
        let fault = tokens.expected("a site with a SIZE above zero");
        let name = tokens.name()?;
        let mut site = Self { name: name.to_owned(), ..Self::default() };
        block(tokens, name, |key, tokens| {
            match key {
                "SIZE" => site.size = tokens.take(size)?,
                "CLASS" => site.is_pad = tokens.eat("PAD"),
                _ => {}
            }
            tokens.skip_statement()
        })?;
        if site.size.x > 0 && site.size.y > 0 { Ok(site) } else { Err(fault) }
    }
}

/// Hands `statement` each keyword up to `END name`.
fn block<'a>(
    tokens: &mut Tokens<'a>,
    name: &str,
    mut statement: impl FnMut(&str, &mut Tokens<'a>) -> Step<()>,
) -> Step<()> {
    loop {
        let unclosed = tokens.expected("END and the name of the open block");
        match &*tokens.keyword().map_err(|fault| if tokens.at_end() { unclosed } else { fault })? {
            // Some writers leave the name out.
            "END"
                if OPENERS
                    .iter()
                    .any(|&next| !next.eq_ignore_ascii_case(name) && tokens.sees_keyword(next)) =>
            {
                return Ok(());
            }
            "END" if tokens.keyword()?.eq_ignore_ascii_case(name) => return Ok(()),
            "END" | "MACRO" => return Err(unclosed),
            ";" => {}
            key => statement(key, tokens)?,
        }
    }
}

/// Microns, as picometres.
fn length(input: &str) -> Parsed<'_, Dbu> {
    let (rest, microns) = number(input)?;
    if microns.abs() > 1e6 {
        return past_limit(input, "a length is more than a metre");
    }
    Ok((rest, (microns * PER_MICRON as f64).round() as Dbu))
}

/// `width BY height`
fn size(input: &str) -> Parsed<'_, Point> {
    (length, keyword("BY"), length).map(|(x, (), y)| Point::new(x, y)).parse(input)
}

#[cfg(test)]
mod tests;
