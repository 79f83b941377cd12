//! The words of LEF and DEF, as nom parsers over the text, and a cursor that applies them.
//!
//! Words are parted by white space, `#` opens a comment where a word could start, and keywords
//! match in any case. Nothing is copied.

use std::borrow::Cow;

use nom::error::{ErrorKind, ParseError};
use nom::number::complete::recognize_float;
use nom::{IResult, Parser};

use super::source::Source;
use crate::base::geometry::Orient;
use crate::base::message::Error;

const MAX_WORD_BYTES: usize = 1 << 20;
/// The shapes that arrays and polygons may expand to, beside one for every 16 bytes of the file.
const MAX_EXPANDED_SHAPES: usize = 1_000_000;

pub type Parsed<'a, T> = IResult<&'a str, T, Fault>;
pub type Step<T> = Result<T, Fault>;

/// A cursor in a text.
pub struct Tokens<'a> {
    text: &'a str,
    /// From the next word on.
    rest: &'a str,
    end: usize,
    shapes_left: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let shapes_left = MAX_EXPANDED_SHAPES + text.len() / 16;
        Self { text, rest: skip_blanks(text), end: 0, shapes_left }
    }

    /// Goes on as if a word had ended at `offset`.
    pub fn skip_to(&mut self, offset: usize) {
        (self.end, self.rest) = (offset, skip_blanks(&self.text[offset..]));
    }

    #[inline(always)]
    pub fn take<T>(&mut self, mut p: impl Parser<&'a str, Output = T, Error = Fault>) -> Step<T> {
        self.advance(p.parse(self.rest))
    }

    /// Always inlined, which `take` cannot promise: most words of a DEF are names.
    #[inline(always)]
    pub fn name(&mut self) -> Step<&'a str> {
        self.advance(name(self.rest))
    }

    #[inline(always)]
    fn advance<T>(&mut self, parsed: Parsed<'a, T>) -> Step<T> {
        match parsed {
            Ok((rest, value)) => {
                if rest.len() < self.rest.len() {
                    (self.end, self.rest) = (self.text.len() - rest.len(), skip_blanks(rest));
                }
                Ok(value)
            }
            Err(nom::Err::Error(fault) | nom::Err::Failure(fault)) => Err(fault),
            Err(nom::Err::Incomplete(_)) => Err(Fault::expected("", "more text")),
        }
    }

    /// The next word in capitals.
    #[inline(always)]
    pub fn keyword(&mut self) -> Step<Cow<'a, str>> {
        self.advance(word(self.rest)).map(capitals)
    }

    /// Takes the next word if it is `wanted`.
    #[inline(always)]
    pub fn eat(&mut self, wanted: &'static str) -> bool {
        self.advance(after_keyword(self.rest, wanted)).is_ok()
    }

    /// Whether the next word starts with `mark`.
    #[inline]
    pub fn sees(&self, mark: u8) -> bool {
        self.rest.as_bytes().first() == Some(&mark)
    }

    #[inline]
    pub fn sees_keyword(&self, wanted: &'static str) -> bool {
        after_keyword(self.rest, wanted).is_ok()
    }

    /// Whether a `;`, or a `+` that is no sign of a number, is next.
    #[inline]
    pub fn sees_clause_end(&self) -> bool {
        match self.rest.as_bytes() {
            [b'+', b'0'..=b'9' | b'.', ..] => false,
            next => matches!(next, [b'+' | b';', ..]),
        }
    }

    pub fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// The `N` characters of `DIVIDERCHAR` or `BUSBITCHARS`.
    pub fn characters<const N: usize>(&mut self) -> Step<[char; N]> {
        let fault = self.expected(if N == 1 { "one character" } else { "two characters" });
        let characters: Vec<char> = self.name()?.trim_matches('"').chars().collect();
        characters.try_into().map_err(|_| fault)
    }

    /// Passes the next `;`.
    pub fn skip_statement(&mut self) -> Step<()> {
        while self.take(word)? != ";" {}
        Ok(())
    }

    /// Passes `END name`.
    pub fn skip_block(&mut self, name: &str) -> Step<()> {
        let mut after_end = false;
        loop {
            let found = self.take(word)?;
            if after_end && found.eq_ignore_ascii_case(name) {
                return Ok(());
            }
            after_end = found.eq_ignore_ascii_case("END");
        }
    }

    /// Passes `end`, over free text in which quotes and `#` mean nothing.
    pub fn skip_text(&mut self, end: &'static str) -> Step<()> {
        let mut windows = self.text.as_bytes()[self.end..].windows(end.len());
        let at = windows.position(|window| window.eq_ignore_ascii_case(end.as_bytes()));
        self.skip_to(self.end + at.ok_or(Fault::expected("", end))? + end.len());
        Ok(())
    }

    /// Where the last word ended.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    /// Where the next word starts.
    #[inline]
    pub fn start(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    #[inline]
    pub fn since(&self, start: usize) -> &'a str {
        &self.text[start..self.end().max(start)]
    }

    /// Counts shapes that a few words stand for against the file's limit.
    pub fn spend(&mut self, shapes: usize) -> Step<()> {
        let limit = "arrays and polygons expand to more than a million shapes";
        self.shapes_left = self.shapes_left.checked_sub(shapes).ok_or(self.beyond(limit))?;
        Ok(())
    }

    #[inline]
    pub fn expected(&self, what: &'static str) -> Fault {
        Fault::expected(self.rest, what)
    }

    pub fn beyond(&self, limit: &'static str) -> Fault {
        Fault::beyond(&self.text[self.end..], limit)
    }
}

/// Why parsing stopped. It is cheap to make, as `opt` and `alt` discard many.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    bytes_left: usize,
    cause: Cause,
}

#[derive(Clone, Copy, Debug)]
enum Cause {
    Expected(&'static str),
    Limit(&'static str),
}

impl Fault {
    #[inline]
    pub fn expected(rest: &str, what: &'static str) -> Self {
        Self { bytes_left: rest.len(), cause: Cause::Expected(what) }
    }

    pub fn beyond(rest: &str, limit: &'static str) -> Self {
        Self { bytes_left: rest.len(), cause: Cause::Limit(limit) }
    }

    /// `code` is that of a syntax error in this format.
    pub fn explain(self, source: &Source, code: &'static str) -> Error {
        let offset = source.text.len() - self.bytes_left;
        let what = match self.cause {
            Cause::Limit(limit) => return source.error(offset, "input-limit", limit),
            Cause::Expected(what) if what.contains(' ') => what.to_owned(),
            Cause::Expected(what) => format!("`{what}`"),
        };
        match word(&source.text[offset..]) {
            // A fault in a last line that has no end is the mark of a cut.
            Ok((rest, found)) if found == ";" || rest.contains([';', '\n', '\r']) => {
                let found = &found[..found.floor_char_boundary(40)];
                let error = source.error(offset, code, format!("expected {what}, found `{found}`"));
                let pasted = error.location.iter().any(|at| at.text.contains('\u{a0}'));
                if pasted {
                    error.with_help("the line has no-break spaces: retype them")
                } else {
                    error
                }
            }
            _ => source
                .error(offset, "truncated", format!("the file ends where {what} should follow"))
                .with_help("it was cut short: write or copy it again"),
        }
    }
}

impl ParseError<&str> for Fault {
    fn from_error_kind(rest: &str, _: ErrorKind) -> Self {
        Self::expected(rest, "a number")
    }

    fn append(_: &str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

fn mismatch<'a, T>(rest: &str, what: &'static str) -> Parsed<'a, T> {
    Err(nom::Err::Error(Fault::expected(rest, what)))
}

#[cold]
pub fn past_limit<'a, T>(rest: &str, limit: &'static str) -> Parsed<'a, T> {
    Err(nom::Err::Failure(Fault::beyond(skip_blanks(rest), limit)))
}

/// Passes white space and comments.
#[inline(always)]
pub fn skip_blanks(input: &str) -> &str {
    // Nearly always one space is next, or none.
    match input.as_bytes() {
        [b'$'..=b'~', ..] => input,
        [b' ', b'$'..=b'~', ..] => &input[1..],
        _ => skip_any_blanks(input),
    }
}

fn skip_any_blanks(input: &str) -> &str {
    let bytes = input.as_bytes();
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        match byte {
            ..=b' ' => at += 1,
            b'#' => at += memchr::memchr2(b'\n', b'\r', &bytes[at..]).unwrap_or(bytes.len() - at),
            _ => break,
        }
    }
    &input[at..]
}

/// A word, a quoted string with its quotes, or `;`, which may also hang on the word before it.
#[inline(always)]
pub fn word(input: &str) -> Parsed<'_, &str> {
    let input = skip_blanks(input);
    let bytes = input.as_bytes();
    let length = match bytes.first() {
        None => return mismatch(input, "the rest of the statement"),
        Some(b';') => 1,
        Some(b'"') => match quoted_length(bytes) {
            Some(length) => length,
            None => return Err(nom::Err::Failure(Fault::expected(input, "a closing quote"))),
        },
        Some(_) => {
            let length = length_to_blank(bytes);
            length - usize::from(bytes[length - 1] == b';' && bytes[length - 2] != b'\\')
        }
    };
    if length > MAX_WORD_BYTES {
        return past_limit(input, "a word or string is longer than 1 MiB");
    }
    let (word, rest) = input.split_at(length);
    Ok((rest, word))
}

/// Looks at eight bytes at once, as a word's end is a branch that no processor predicts.
#[inline(always)]
fn length_to_blank(bytes: &[u8]) -> usize {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let (chunks, rest) = bytes.as_chunks();
    for (at, chunk) in chunks.iter().map(|&chunk| u64::from_le_bytes(chunk)).enumerate() {
        // The lowest byte that borrows, and so gains its top bit, is the first blank.
        let blanks = chunk.wrapping_sub(EACH * u64::from(b'!')) & !chunk & (EACH << 7);
        if blanks != 0 {
            return 8 * at + blanks.trailing_zeros() as usize / 8;
        }
    }
    8 * chunks.len() + rest.iter().take_while(|&&byte| byte > b' ').count()
}

#[cold]
fn quoted_length(bytes: &[u8]) -> Option<usize> {
    // A backslash alone in quotes is a divider character, not an escape.
    if bytes.starts_with(br#""\" "#) {
        return Some(3);
    }
    let mut at = 1;
    loop {
        at += memchr::memchr2(b'"', b'\\', bytes.get(at..)?)?;
        if bytes[at] == b'"' {
            return Some(at + 1);
        }
        at += 2;
    }
}

/// Any word but `;`.
#[inline(always)]
pub fn name(input: &str) -> Parsed<'_, &str> {
    match word(input)? {
        (_, ";") => mismatch(skip_blanks(input), "a name"),
        found => Ok(found),
    }
}

#[inline]
pub fn keyword<'a>(wanted: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
    move |input| after_keyword(skip_blanks(input), wanted)
}

#[inline(always)]
fn after_keyword<'a>(input: &'a str, wanted: &'static str) -> Parsed<'a, ()> {
    match input.split_at_checked(wanted.len()) {
        Some((head, rest)) if head.eq_ignore_ascii_case(wanted) && ends_word(rest) => {
            Ok((rest, ()))
        }
        _ => mismatch(input, wanted),
    }
}

/// Punctuation, which needs no space around it.
#[inline]
pub fn mark<'a>(wanted: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
    move |input| {
        let input = skip_blanks(input);
        input.strip_prefix(wanted).map_or_else(|| mismatch(input, wanted), |rest| Ok((rest, ())))
    }
}

pub fn number(input: &str) -> Parsed<'_, f64> {
    let input = skip_blanks(input);
    match recognize_float::<_, Fault>(input).map(|(rest, digits)| (rest, digits.parse())) {
        Ok((rest, Ok(value))) if ends_word(rest) && f64::is_finite(value) => Ok((rest, value)),
        Ok((rest, Ok(_))) if ends_word(rest) => past_limit(input, "a number is too large"),
        _ => mismatch(input, "a number"),
    }
}

/// A number that fits 32 bits, rounded: qflow writes decimal coordinates.
#[inline(always)]
pub fn integer(input: &str) -> Parsed<'_, i64> {
    let input = skip_blanks(input);
    // Nearly every number of a DEF is a short integer.
    let digits = input.bytes().take(9).take_while(u8::is_ascii_digit);
    let (length, value) =
        digits.fold((0, 0), |(n, sum), d| (n + 1, sum * 10 + i64::from(d - b'0')));
    match input.split_at(length) {
        (digits, rest) if !digits.is_empty() && ends_word(rest) => Ok((rest, value)),
        _ => rounded(input),
    }
}

fn rounded(input: &str) -> Parsed<'_, i64> {
    let (rest, value) = number(input)?;
    if value.abs() > f64::from(i32::MAX) {
        return past_limit(input, "a coordinate or count does not fit 32 bits");
    }
    Ok((rest, (value + 0.5_f64.copysign(value)) as i64))
}

/// An integer that is not negative.
pub fn count(input: &str) -> Parsed<'_, i64> {
    match integer(input)? {
        (_, ..0) => mismatch(skip_blanks(input), "a number that is not negative"),
        found => Ok(found),
    }
}

/// Database units to the micron.
pub fn resolution(input: &str) -> Parsed<'_, i64> {
    match integer(input)? {
        found @ (_, 1..=1_000_000) => Ok(found),
        _ => past_limit(input, "there must be 1 to 1,000,000 database units to the micron"),
    }
}

/// By DEF's name, or by OpenAccess's, which some writers use.
pub fn orient(input: &str) -> Parsed<'_, Orient> {
    const OPEN_ACCESS: [&str; 8] = ["R0", "R180", "R90", "R270", "MY", "MX", "MX90", "MY90"];
    let (rest, found) = word(input)?;
    let is = |name: &str| name.eq_ignore_ascii_case(found);
    match Orient::ALL.into_iter().find(|&o| is(o.name()) || is(OPEN_ACCESS[o as usize])) {
        Some(orient) => Ok((rest, orient)),
        None => mismatch(skip_blanks(input), "an orientation such as N or FS"),
    }
}

#[inline]
fn ends_word(rest: &str) -> bool {
    matches!(rest.as_bytes().first(), None | Some(..=b' ' | b';' | b'(' | b')'))
}

#[inline(always)]
fn capitals(word: &str) -> Cow<'_, str> {
    let has_lowercase = word.bytes().any(|byte| byte.is_ascii_lowercase());
    if has_lowercase { word.to_ascii_uppercase().into() } else { word.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_of_any_length_ends_at_its_first_blank() {
        for letters in 1..20 {
            let wanted: String = "!µ~".chars().cycle().take(letters).collect();
            for rest in ["", " ", "\n! and more words", "\0\t"] {
                assert_eq!(word(&format!("{wanted}{rest}")).unwrap(), (rest, &wanted[..]));
            }
        }
    }
}
