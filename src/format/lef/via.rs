//! `VIA` and `VIARULE ... GENERATE`.

use super::geometry::{Geometry, point};
use super::{block, length, size};
use crate::base::geometry::Point;
use crate::format::figures::{CutArray, between, pair};
use crate::format::tokens::{Step, Tokens, number};

#[derive(Clone, Debug, Default)]
pub struct Via {
    pub name: String,
    pub is_default: bool,
    pub ohms: Option<f64>,
    pub geometry: Geometry,
    pub cuts: CutArray,
}

#[derive(Clone, Debug, Default)]
pub struct ViaRule {
    pub name: String,
    /// With each one's enclosure, in the order given.
    pub layers: Vec<(String, Point)>,
    pub cut_size: Point,
    pub cut_pitch: Point,
}

impl Via {
    pub(super) fn read(tokens: &mut Tokens) -> Step<Self> {
        let name = tokens.name()?;
        let mut via = Self { name: name.to_owned(), ..Self::default() };
        block(tokens, name, |key, tokens| {
            match key {
                "DEFAULT" => via.is_default = true,
                "GENERATED" | "TOPOFSTACKONLY" => {}
                "RESISTANCE" => via.ohms = Some(tokens.take(number)?),
                _ if via.cuts.read(key, tokens, length)? => {}
                _ => via.geometry.read_statement(key, tokens)?,
            }
            Ok(())
        })?;
        Ok(via)
    }
}

impl ViaRule {
    /// `None` for a rule that only lists vias.
    pub(super) fn read(tokens: &mut Tokens) -> Step<Option<Self>> {
        let rule_name = tokens.name()?;
        let generates = tokens.eat("GENERATE");
        tokens.eat("DEFAULT");
        let mut rule = Self { name: rule_name.to_owned(), ..Self::default() };
        block(tokens, rule_name, |key, tokens| {
            match (key, rule.layers.last_mut()) {
                ("LAYER", _) => rule.layers.push((tokens.name()?.to_owned(), Point::default())),
                ("ENCLOSURE", Some((_, enclosure))) => *enclosure = tokens.take(pair(length))?,
                ("OVERHANG", Some((_, enclosure))) => {
                    *enclosure = tokens.take(length).map(|by| Point::new(by, by))?;
                }
                ("RECT", _) => {
                    let cut = tokens.take((point, point)).map(|(a, b)| between(a, b))?;
                    rule.cut_size = Point::new(cut.width(), cut.height());
                }
                ("SPACING", _) => rule.cut_pitch = tokens.take(size)?,
                _ => {}
            }
            tokens.skip_statement()
        })?;
        Ok(generates.then_some(rule))
    }
}
