//! `SPECIALNETS`, with their wiring broken into single segments, rectangles and vias.

use nom::combinator::opt;
use nom::sequence::preceded;

use super::phrases::{MAX_COORDINATE, clause, path_point, points, rects, skip_clause};
use super::{Content, Form, Net, Path, Piece};
use crate::base::geometry::Point;
use crate::format::figures::{Use, array};
use crate::format::tokens::{Step, Tokens, count, integer, keyword, mark, name, orient};

/// The options that precede a `+ RECT`, `+ POLYGON` or `+ VIA`.
#[derive(Default)]
struct Prefix<'a> {
    start: Option<usize>,
    status: &'a str,
    shape: &'a str,
    mask: &'a str,
}

impl<'a> Content<'a> {
    pub(super) fn read_special_net(&mut self, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        let net = tokens.name()?;
        let connections = self.read_connections(tokens)?;
        let (first_path, mut usage) = (self.paths.len(), None);
        let mut prefix = Prefix::default();
        let body_end = loop {
            let (end, clause_start) = (tokens.end(), tokens.start());
            let Some(key) = clause(tokens)? else { break end };
            let wiring_start = *prefix.start.get_or_insert(clause_start);
            match &*key {
                "ROUTED" | "FIXED" | "COVER" | "SHIELD" => {
                    let status_start = tokens.end() - key.len();
                    if key == "SHIELD" {
                        tokens.name()?;
                    }
                    prefix.status = tokens.since(status_start);
                    if tokens.sees_clause_end() {
                        continue;
                    }
                    self.read_paths(wiring_start, prefix.status, tokens)?;
                }
                "SHAPE" | "MASK" => {
                    let option = if key == "SHAPE" { &mut prefix.shape } else { &mut prefix.mask };
                    *option = tokens.name()?;
                    continue;
                }
                "RECT" | "POLYGON" | "VIA" => {
                    self.read_figure(&key, wiring_start, &prefix, tokens)?
                }
                "USE" => usage = Some(Use::read(tokens)?),
                _ => skip_clause(tokens)?,
            }
            prefix = Prefix::default();
        };
        let (text, wiring) = (tokens.since(start), first_path..self.paths.len());
        self.special_nets.push(Net { text, name: net, usage, connections, wiring, body_end });
        Ok(())
    }

    /// A path and those that follow it after `NEW`.
    fn read_paths(
        &mut self,
        mut start: usize,
        status: &'a str,
        tokens: &mut Tokens<'a>,
    ) -> Step<()> {
        loop {
            let body_start = tokens.start();
            let (layer, width) = tokens.take((name, count))?;
            let (mut shape, mut style, mut mask) = ("", "", "");
            while tokens.take(mark("+")).is_ok() {
                let fault = tokens.expected("SHAPE, STYLE or a point");
                let option = match &*tokens.keyword()? {
                    "SHAPE" => &mut shape,
                    "STYLE" => &mut style,
                    "MASK" => &mut mask,
                    _ => return Err(fault),
                };
                *option = tokens.name()?;
            }
            let first = self.pieces.len();
            self.read_pieces(mask, tokens)?;
            let (text, body) = (tokens.since(start), tokens.since(body_start));
            let pieces = first..self.pieces.len();
            self.paths.push(Path { text, status, body, layer, width, shape, style, pieces });
            start = tokens.start();
            if !tokens.eat("NEW") {
                return Ok(());
            }
        }
    }

    fn read_pieces(&mut self, path_mask: &'a str, tokens: &mut Tokens<'a>) -> Step<()> {
        let mut last = tokens.take(path_point(Point::default()))?;
        while !tokens.sees_clause_end() && !tokens.sees_keyword("NEW") {
            let mask = tokens.take(opt(preceded(keyword("MASK"), name)))?.unwrap_or(path_mask);
            if tokens.sees(b'(') {
                let next = tokens.take(path_point(last.0))?;
                if next.0 != last.0 {
                    self.pieces.push(Piece { form: Form::Segment([last, next]), mask });
                }
                last = next;
            } else if tokens.sees_keyword("-") {
                return Err(tokens.expected(";"));
            } else {
                let (name, orient) = tokens.take((name, opt(orient)))?;
                let offsets = array(tokens, integer, MAX_COORDINATE)?;
                let vias = offsets.len();
                self.pieces.extend(offsets.enumerate().map(|(index, by)| {
                    let at = Point::new(last.0.x + by.x, last.0.y + by.y);
                    let (orient, turns) = (orient.unwrap_or_default(), index + 1 == vias);
                    Piece { form: Form::Via { name, at, orient, turns }, mask }
                }));
            }
        }
        Ok(())
    }

    fn read_figure(
        &mut self,
        key: &str,
        start: usize,
        prefix: &Prefix<'a>,
        tokens: &mut Tokens<'a>,
    ) -> Step<()> {
        let subject = tokens.name()?;
        let own_mask = tokens.take(opt(preceded((mark("+"), keyword("MASK")), name)))?;
        let mask = own_mask.unwrap_or(prefix.mask);
        let first = self.pieces.len();
        if key == "VIA" {
            let orient = tokens.take(opt(orient))?.unwrap_or_default();
            let via = |at| Form::Via { name: subject, at, orient, turns: false };
            self.pieces.extend(points(tokens)?.into_iter().map(|at| Piece { form: via(at), mask }));
        } else {
            let rects = rects(key, tokens)?;
            self.pieces
                .extend(rects.into_iter().map(|rect| Piece { form: Form::Rect(rect), mask }));
        }
        self.paths.push(Path {
            text: tokens.since(start),
            status: if prefix.status.is_empty() { "ROUTED" } else { prefix.status },
            body: "",
            layer: if key == "VIA" { "" } else { subject },
            width: 0,
            shape: prefix.shape,
            style: "",
            pieces: first..self.pieces.len(),
        });
        Ok(())
    }
}
