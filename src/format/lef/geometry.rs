//! The shapes of a via, a pin or an obstruction.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many1;
use nom::sequence::delimited;

use super::length;
use crate::base::geometry::{Dbu, Point, Rect};
use crate::format::figures::{array, between, pair, slabs};
use crate::format::tokens::{Parsed, Step, Tokens, keyword, mark, name, word};

/// No shape of a library lies ten metres from its origin.
const MAX_OFFSET: Dbu = 10_000_000 * super::PER_MICRON;

#[derive(Clone, Debug, Default)]
pub struct Geometry {
    pub layers: Vec<LayerShapes>,
    pub vias: Vec<(String, Point)>,
}

#[derive(Clone, Debug, Default)]
pub struct LayerShapes {
    pub layer: String,
    pub rects: Vec<Rect>,
    /// The centre lines of path segments, each with its width unless that is the layer's.
    pub paths: Vec<(Rect, Option<Dbu>)>,
    path_width: Option<Dbu>,
}

impl Geometry {
    /// Reads the statements of a `PORT` or `OBS`, and its `END`.
    pub(super) fn read_block(&mut self, tokens: &mut Tokens) -> Step<()> {
        loop {
            match &*tokens.keyword()? {
                "END" => return Ok(()),
                ";" => {}
                key => self.read_statement(key, tokens)?,
            }
        }
    }

    /// Reads the rest of the statement that starts with `key`, and skips one that is no shape.
    pub(super) fn read_statement(&mut self, key: &str, tokens: &mut Tokens) -> Step<()> {
        match key {
            "LAYER" => {
                let layer = tokens.name()?.to_owned();
                self.layers.push(LayerShapes { layer, ..LayerShapes::default() });
                tokens.skip_statement()
            }
            "VIA" => {
                let ((), at, via) = tokens.take((options, point, name))?;
                let places = copies(tokens, &[between(at, at)])?;
                tokens.spend(places.len() * (via.len() / 64))?;
                self.vias.extend(places.iter().map(|place| (via.to_owned(), place.centre())));
                tokens.take(mark(";"))
            }
            "WIDTH" | "RECT" | "POLYGON" | "PATH" => match self.layers.last_mut() {
                Some(shapes) => shapes.read(key, tokens),
                None => Err(tokens.expected("a LAYER before any shape")),
            },
            _ => tokens.skip_statement(),
        }
    }
}

impl LayerShapes {
    fn read(&mut self, key: &str, tokens: &mut Tokens) -> Step<()> {
        tokens.take(options)?;
        match key {
            "WIDTH" => self.path_width = Some(tokens.take(length)?),
            "RECT" => {
                let (a, b) = tokens.take((point, point))?;
                self.rects.extend(copies(tokens, &[between(a, b)])?);
            }
            "POLYGON" => {
                let points = tokens.take(many1(point))?;
                let rects = slabs(tokens, &points)?;
                self.rects.extend(copies(tokens, &rects)?);
            }
            _ => {
                let points = tokens.take(many1(point))?;
                let ends = &points[usize::from(points.len() > 1)..];
                let lines: Vec<_> = points.iter().zip(ends).map(|(&a, &b)| between(a, b)).collect();
                self.paths
                    .extend(copies(tokens, &lines)?.iter().map(|&line| (line, self.path_width)));
            }
        }
        tokens.take(mark(";"))
    }
}

/// `rects` at each place of the array that follows.
fn copies(tokens: &mut Tokens, rects: &[Rect]) -> Step<Vec<Rect>> {
    let offsets = array(tokens, length, MAX_OFFSET)?;
    tokens.spend(offsets.len().saturating_sub(1) * rects.len().saturating_sub(1))?;
    Ok(offsets.flat_map(|by| rects.iter().map(move |rect| rect.moved(by))).collect())
}

/// `MASK n` and `ITERATE`, in either order.
fn options(input: &str) -> Parsed<'_, ()> {
    let iterate = || opt(keyword("ITERATE"));
    (iterate(), opt((keyword("MASK"), word)), iterate()).map(drop).parse(input)
}

pub(super) fn point(input: &str) -> Parsed<'_, Point> {
    delimited(opt(mark("(")), pair(length), opt(mark(")"))).parse(input)
}
