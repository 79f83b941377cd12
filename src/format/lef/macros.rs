//! `MACRO` and its pins.

use super::geometry::{Geometry, point};
use super::{block, size};
use crate::base::geometry::Point;
use crate::format::figures::{Flow, Use};
use crate::format::tokens::{Step, Tokens};

#[derive(Clone, Debug, Default)]
pub struct Macro {
    pub name: String,
    /// Such as `["CORE", "SPACER"]`, in capitals.
    pub class: Vec<String>,
    pub size: Point,
    pub origin: Point,
    pub site: Option<String>,
    /// `SYMMETRY Y`
    pub mirrors: bool,
    pub pins: Vec<Pin>,
    pub obstructions: Geometry,
}

#[derive(Clone, Debug, Default)]
pub struct Pin {
    pub name: String,
    pub direction: Option<Flow>,
    pub usage: Option<Use>,
    /// Of all its ports.
    pub geometry: Geometry,
}

impl Macro {
    pub(super) fn read(tokens: &mut Tokens) -> Step<Self> {
        let name = tokens.name()?;
        let mut cell = Self { name: name.to_owned(), ..Self::default() };
        block(tokens, name, |key, tokens| match key {
            "PIN" => Pin::read(tokens).map(|pin| cell.pins.push(pin)),
            "OBS" => cell.obstructions.read_block(tokens),
            "DENSITY" => tokens.skip_text("END"),
            "TIMING" => tokens.skip_block("TIMING"),
            _ => cell.read_attribute(key, tokens),
        })?;
        Ok(cell)
    }

    fn read_attribute(&mut self, key: &str, tokens: &mut Tokens) -> Step<()> {
        match key {
            "CLASS" => self.class = keywords(tokens)?,
            "SYMMETRY" => self.mirrors = keywords(tokens)?.iter().any(|axis| axis == "Y"),
            "SIZE" => {
                let fault = tokens.expected("a size that is not negative");
                self.size = tokens.take(size)?;
                if self.size.x < 0 || self.size.y < 0 {
                    return Err(fault);
                }
            }
            "ORIGIN" => self.origin = tokens.take(point)?,
            "SITE" if self.site.is_none() => self.site = Some(tokens.name()?.to_owned()),
            _ => tokens.skip_statement()?,
        }
        Ok(())
    }
}

impl Pin {
    fn read(tokens: &mut Tokens) -> Step<Self> {
        let name = tokens.name()?;
        let mut pin = Self { name: name.to_owned(), ..Self::default() };
        block(tokens, name, |key, tokens| {
            match key {
                "PORT" => pin.geometry.read_block(tokens)?,
                "DIRECTION" => pin.direction = Some(Flow::read(tokens)?),
                "USE" => pin.usage = Some(Use::read(tokens)?),
                _ => tokens.skip_statement()?,
            }
            Ok(())
        })?;
        Ok(pin)
    }
}

/// The words up to the `;`.
fn keywords(tokens: &mut Tokens) -> Step<Vec<String>> {
    let mut words = Vec::new();
    while !tokens.sees(b';') {
        words.push(tokens.keyword()?.into_owned());
    }
    Ok(words)
}
