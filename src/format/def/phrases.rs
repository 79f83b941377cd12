//! The phrases that all of DEF's sections share: points, places and `+` clauses.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::sequence::delimited;

use crate::base::geometry::{Dbu, Place, Point, Rect};
use crate::format::figures::{between, slabs};
use crate::format::tokens::{Parsed, Step, Tokens, integer, mark, orient, word};

pub const MAX_COORDINATE: Dbu = i32::MAX as Dbu;

#[inline(always)]
pub fn point(input: &str) -> Parsed<'_, Point> {
    let (rest, x) = integer(mark("(")(input)?.0)?;
    let (rest, y) = integer(rest)?;
    Ok((mark(")")(rest)?.0, Point::new(x, y)))
}

#[inline]
pub fn place(input: &str) -> Parsed<'_, Place> {
    let (rest, at) = point(input)?;
    orient(rest).map(|(rest, orient)| (rest, Place { at, orient }))
}

/// `( x y extension )`, where `*` repeats a coordinate of `last` and the extension is optional.
pub fn path_point<'a>(last: Point) -> impl Fn(&'a str) -> Parsed<'a, (Point, Dbu)> {
    move |input| {
        let or_same = |same| alt((value(same, mark("*")), integer));
        delimited(mark("("), (or_same(last.x), or_same(last.y), opt(integer)), mark(")"))
            .map(|(x, y, extension)| (Point::new(x, y), extension.unwrap_or(0)))
            .parse(input)
    }
}

/// One point or more.
pub fn points(tokens: &mut Tokens) -> Step<Vec<Point>> {
    let mut points = vec![tokens.take(point)?];
    while tokens.sees(b'(') {
        points.push(tokens.take(path_point(points[points.len() - 1]))?.0);
    }
    Ok(points)
}

pub fn rect(tokens: &mut Tokens) -> Step<Rect> {
    let a = tokens.take(point)?;
    Ok(between(a, tokens.take(path_point(a))?.0))
}

/// The shape after the keyword `key`: a `POLYGON`, or else a rectangle.
pub fn rects(key: &str, tokens: &mut Tokens) -> Step<Vec<Rect>> {
    if key == "POLYGON" {
        points(tokens).and_then(|points| slabs(tokens, &points))
    } else {
        Ok(vec![rect(tokens)?])
    }
}

/// The keyword of the next `+` clause; `None` once the statement's `;` is passed.
#[inline(always)]
pub fn clause<'a>(tokens: &mut Tokens<'a>) -> Step<Option<Cow<'a, str>>> {
    if tokens.sees_clause_end() && tokens.take(mark("+")).is_ok() {
        tokens.keyword().map(Some)
    } else {
        tokens.take(mark(";")).map(|()| None).map_err(|_| tokens.expected("`+` or `;`"))
    }
}

/// Passes the rest of a clause. A `-` there opens the next entry: this one lacks its `;`.
#[inline(always)]
pub fn skip_clause(tokens: &mut Tokens) -> Step<()> {
    while !tokens.sees_clause_end() {
        let unclosed = tokens.expected(";");
        if tokens.take(word)? == "-" {
            return Err(unclosed);
        }
    }
    Ok(())
}
