//! What LEF and DEF describe alike: polygons, arrays, generated vias and the roles of pins.

use nom::Parser;

use super::tokens::{Parsed, Step, Tokens, count, keyword, name};
use crate::base::geometry::{Dbu, Point, Rect};

const MAX_POLYGON_POINTS: usize = 4096;

/// Reads one length in the file's unit.
pub type Length = fn(&str) -> Parsed<'_, Dbu>;

/// A pin's `DIRECTION`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Input,
    Output,
    Inout,
}

impl Flow {
    pub fn read(tokens: &mut Tokens) -> Step<Self> {
        let fault = tokens.expected("INPUT, OUTPUT, INOUT or FEEDTHRU");
        match &*tokens.keyword()? {
            "INPUT" => Ok(Self::Input),
            "OUTPUT" => Ok(Self::Output),
            "INOUT" | "FEEDTHRU" => Ok(Self::Inout),
            _ => Err(fault),
        }
    }
}

/// What a pin or net carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Ground,
    Power,
    Signal,
}

impl Use {
    pub fn read(tokens: &mut Tokens) -> Step<Self> {
        Ok(match &*tokens.keyword()? {
            "GROUND" => Self::Ground,
            "POWER" => Self::Power,
            _ => Self::Signal,
        })
    }
}

pub fn pair<'a>(length: Length) -> impl Fn(&'a str) -> Parsed<'a, Point> {
    move |input| (length, length).map(|(x, y)| Point::new(x, y)).parse(input)
}

pub fn between(a: Point, b: Point) -> Rect {
    Rect::new(a.x, a.y, b.x, b.y)
}

/// The offsets of an optional `DO columns BY rows STEP x y`; without one, just the origin.
pub fn array(
    tokens: &mut Tokens,
    length: Length,
    max_offset: Dbu,
) -> Step<impl ExactSizeIterator<Item = Point> + use<>> {
    let (mut columns, mut rows, mut step) = (1, 1, Point::default());
    if tokens.eat("DO") {
        (columns, _, rows, _, step) =
            tokens.take((count, keyword("BY"), count, keyword("STEP"), pair(length)))?;
        tokens.spend((columns * rows) as usize)?;
        if columns.saturating_mul(step.x.abs()).max(rows.saturating_mul(step.y.abs())) > max_offset
        {
            return Err(tokens.beyond("an array reaches past the largest coordinate"));
        }
    }
    let offset = move |at| Point::new(at / rows * step.x, at % rows * step.y);
    Ok((0..(columns * rows) as usize).map(move |at| offset(at as i64)))
}

/// Cuts a polygon into horizontal slabs, in O(points²). A slab covers all of a slanted edge.
pub fn slabs(tokens: &mut Tokens, points: &[Point]) -> Step<Vec<Rect>> {
    if points.len() > MAX_POLYGON_POINTS {
        return Err(tokens.beyond("a polygon has more than 4,096 points"));
    }
    let mut levels: Vec<Dbu> = points.iter().map(|point| point.y).collect();
    levels.sort_unstable();
    levels.dedup();
    let mut rects = Vec::new();
    for band in levels.windows(2) {
        let (low, high) = (band[0], band[1]);
        let edges = points.iter().zip(points.iter().cycle().skip(1));
        let mut sides: Vec<(Dbu, Dbu)> = edges
            .filter(|(a, b)| a.y.min(b.y) <= low && a.y.max(b.y) >= high)
            .map(|(a, b)| {
                let slope = (b.x - a.x) as f64 / (b.y - a.y) as f64;
                let [p, q] = [low, high].map(|y| a.x + (slope * (y - a.y) as f64).round() as Dbu);
                (p.min(q), p.max(q))
            })
            .collect();
        sides.sort_unstable();
        tokens.spend(sides.len() / 2)?;
        rects.extend(sides.chunks_exact(2).map(|side| Rect::new(side[0].0, low, side[1].1, high)));
    }
    Ok(rects)
}

/// A via given by `VIARULE` parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CutArray {
    /// Bottom, cut, top.
    pub layers: [String; 3],
    pub cut_size: Point,
    pub cut_spacing: Point,
    /// Of the bottom layer, then of the top.
    pub enclosures: [Point; 2],
    pub offsets: [Point; 2],
    pub origin: Point,
    /// Rows and columns, where there is more than one cut.
    pub grid: Option<(i64, i64)>,
    /// Which cuts are present.
    pub pattern: Option<String>,
}

impl CutArray {
    /// Reads the values of the parameter `key`. Returns whether it is one.
    pub fn read(&mut self, key: &str, tokens: &mut Tokens, length: Length) -> Step<bool> {
        match key {
            "LAYERS" => {
                self.layers = <[_; 3]>::from(tokens.take((name, name, name))?).map(From::from)
            }
            "CUTSIZE" => self.cut_size = tokens.take(pair(length))?,
            "CUTSPACING" => self.cut_spacing = tokens.take(pair(length))?,
            "ENCLOSURE" => self.enclosures = tokens.take((pair(length), pair(length)))?.into(),
            "OFFSET" => self.offsets = tokens.take((pair(length), pair(length)))?.into(),
            "ORIGIN" => self.origin = tokens.take(pair(length))?,
            "PATTERN" => self.pattern = Some(tokens.name()?.to_owned()),
            "ROWCOL" => {
                let (rows, columns) = tokens.take((count, count))?;
                let (rows, columns) = (rows.max(1), columns.max(1));
                tokens.spend((rows * columns) as usize)?;
                self.grid = Some((rows, columns));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The metal and the cuts, with every parameter first converted by `scale`. None if the via
    /// is not given this way.
    pub fn shapes(&self, scale: impl Fn(Point) -> Point) -> Vec<(&str, Rect)> {
        if self.layers[1].is_empty() {
            return Vec::new();
        }
        let (rows, columns) = self.grid.unwrap_or((1, 1));
        let (size, gap, origin) =
            (scale(self.cut_size), scale(self.cut_spacing), scale(self.origin));
        let pitch = Point::new(size.x + gap.x, size.y + gap.y);
        let (w, h) = ((columns * pitch.x - gap.x) / 2, (rows * pitch.y - gap.y) / 2);
        let metal = |side: usize| {
            let Point { x, y } = scale(self.enclosures[side]);
            let rect = Rect::new(-w - x, -h - y, w + x, h + y).moved(scale(self.offsets[side]));
            (&self.layers[2 * side][..], rect.moved(origin))
        };
        let first = Rect::new(-w, -h, size.x - w, size.y - h).moved(origin);
        let present = self.pattern.as_deref().and_then(|p| cut_pattern(p, rows, columns));
        let cuts = (0..rows * columns)
            .filter(|&at| present.as_ref().is_none_or(|present| present[at as usize]))
            .map(|at| first.moved(Point::new(at % columns * pitch.x, at / columns * pitch.y)));
        [metal(0), metal(1)].into_iter().chain(cuts.map(|cut| (&self.layers[1][..], cut))).collect()
    }
}

/// Decodes `2_F0_1_R2F`: hexadecimal counts of rows from the bottom, each with its cuts as bits,
/// where `Rnd` repeats the digit `d` `n` times. `None` if it does not describe the whole grid.
fn cut_pattern(pattern: &str, rows: i64, columns: i64) -> Option<Vec<bool>> {
    let (cuts, columns) = ((rows * columns) as usize, columns as usize);
    let mut present = Vec::new();
    let mut parts = pattern.split('_');
    while present.len() < cuts {
        let repeats = usize::from_str_radix(parts.next()?, 16).ok()?.min(rows as usize);
        let mut digits = parts.next()?.chars();
        let mut row = Vec::new();
        while row.len() < columns {
            let (times, digit) = match digits.next()? {
                'R' | 'r' => (digits.next()?.to_digit(16)?, digits.next()?.to_digit(16)?),
                digit => (1, digit.to_digit(16)?),
            };
            row.extend((0..times).flat_map(|_| [8, 4, 2, 1].map(|bit| digit & bit != 0)));
        }
        present.extend(row[..columns].repeat(repeats));
    }
    Some(present)
}
