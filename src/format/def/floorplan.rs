//! The die, rows, tracks, vias, regions, groups, blockages and fills.

use nom::combinator::opt;
use nom::sequence::preceded;

use super::phrases::{MAX_COORDINATE, clause, points, rect, rects, skip_clause};
use super::{Content, Figure, Group, Region, RegionRef, Row, Tracks, Via};
use crate::base::geometry::{Place, Point, Rect};
use crate::format::figures::{CutArray, between, pair};
use crate::format::tokens::{Step, Tokens, count, integer, keyword, mark, name, orient, word};

/// The box around `DIEAREA`'s points.
pub fn die(tokens: &mut Tokens) -> Step<Rect> {
    let corners = points(tokens)?;
    Ok(corners.iter().fold(between(corners[0], corners[0]), |hull, &at| hull.hull(between(at, at))))
}

pub fn tracks<'a>(tokens: &mut Tokens<'a>) -> Step<Tracks<'a>> {
    let horizontal = tokens.keyword()? == "Y";
    let (start, (), count, (), step) =
        tokens.take((integer, keyword("DO"), count, keyword("STEP"), count))?;
    if start + (count - 1) * step > MAX_COORDINATE {
        return Err(tokens.beyond("the tracks reach past the largest coordinate"));
    }
    tokens.take((opt((keyword("MASK"), word)), opt(keyword("SAMEMASK")), opt(keyword("LAYER"))))?;
    let mut layers = Vec::new();
    while !tokens.sees(b';') {
        layers.push(tokens.name()?);
    }
    Ok(Tracks { layers, horizontal, start, count, step })
}

impl<'a> Content<'a> {
    pub(super) fn read_row(&mut self, tokens: &mut Tokens<'a>) -> Step<()> {
        let (name, site, at) = tokens.take((name, name, pair(integer)))?;
        let (start, orient) = (tokens.start(), tokens.take(orient)?);
        let orient_text = tokens.since(start);
        let (mut sites, mut lines, mut step) = (1, 1, None);
        if tokens.eat("DO") {
            let steps = opt(preceded(keyword("STEP"), (count, count)));
            (sites, _, lines, step) = tokens.take((count, keyword("BY"), count, steps))?;
        }
        let (step, rise) = step.unwrap_or_default();
        tokens.spend((lines as usize).saturating_sub(1))?;
        if (at.x + sites * step).max(at.y + lines * rise) > MAX_COORDINATE {
            return Err(tokens.beyond("the row reaches past the largest coordinate"));
        }
        // Without a step upwards, every line would be the same one.
        for line in 0..if rise == 0 { lines.min(1) } else { lines } {
            let place = Place { at: Point::new(at.x, at.y + line * rise), orient };
            self.rows.push(Row { name, site, place, orient_text, sites, step });
        }
        while let (start, Ok(())) = (tokens.start(), tokens.take(mark("+"))) {
            skip_clause(tokens)?;
            self.others.push(tokens.since(start));
        }
        Ok(())
    }

    pub(super) fn read_via(&mut self, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        let via = tokens.name()?;
        let (mut shapes, mut cuts) = (Vec::new(), CutArray::default());
        while let Some(key) = clause(tokens)? {
            if key == "RECT" || key == "POLYGON" {
                let (layer, _) =
                    tokens.take((name, opt((opt(mark("+")), keyword("MASK"), word))))?;
                shapes.extend(rects(&key, tokens)?.into_iter().map(|rect| (layer, rect)));
            } else if !cuts.read(&key, tokens, integer)? {
                skip_clause(tokens)?;
            }
        }
        self.vias.push(Via { text: tokens.since(start), name: via, rects: shapes, cuts });
        Ok(())
    }

    pub(super) fn read_region(&mut self, tokens: &mut Tokens<'a>) -> Step<()> {
        let mut region = Region { name: tokens.name()?, ..Region::default() };
        while tokens.sees(b'(') {
            region.rects.push(rect(tokens)?);
        }
        while let Some(key) = clause(tokens)? {
            if key == "TYPE" {
                (region.is_fence, region.is_guide) = (tokens.eat("FENCE"), tokens.eat("GUIDE"));
            }
            skip_clause(tokens)?;
        }
        self.regions.push(region);
        Ok(())
    }

    pub(super) fn read_group(&mut self, tokens: &mut Tokens<'a>) -> Step<()> {
        let mut group = Group { name: tokens.name()?, members: Vec::new(), region: None };
        while !tokens.sees_clause_end() {
            group.members.push(tokens.name()?);
        }
        while let Some(key) = clause(tokens)? {
            if key == "REGION" {
                group.region = Some(region_ref(tokens)?);
            }
            skip_clause(tokens)?;
        }
        self.groups.push(group);
        Ok(())
    }

    /// A blockage or a fill. Its options and shapes are not parted by `+`.
    pub(super) fn read_obstacle(&mut self, is_fill: bool, tokens: &mut Tokens<'a>) -> Step<()> {
        let kind = tokens.keyword()?;
        let subject = if kind == "PLACEMENT" { "" } else { tokens.name()? };
        let (mut binds, mut shapes) = (true, Vec::new());
        loop {
            if is_fill && kind == "VIA" && tokens.sees(b'(') {
                let vias = points(tokens)?.into_iter().map(|at| Figure::Via { name: subject, at });
                self.obstacles.extend(vias);
            }
            match &*tokens.keyword()? {
                ";" => break,
                "SOFT" | "PARTIAL" | "SLOTS" | "FILLS" | "EXCEPTPGNET" => binds = false,
                "COMPONENT" => _ = tokens.name()?,
                key @ ("RECT" | "POLYGON") => shapes.extend(rects(key, tokens)?),
                _ => {}
            }
        }
        if binds && kind == "PLACEMENT" {
            self.placement_blockages.extend(shapes);
        } else if binds {
            self.obstacles.extend(shapes.iter().map(|&rect| Figure::Rect { layer: subject, rect }));
        }
        Ok(())
    }
}

pub fn region_ref<'a>(tokens: &mut Tokens<'a>) -> Step<RegionRef<'a>> {
    if tokens.sees(b'(') {
        rect(tokens).map(RegionRef::Box)
    } else {
        tokens.name().map(RegionRef::Named)
    }
}
