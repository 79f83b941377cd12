//! The strings, lists and numbers inside a statement's value.

/// Keeps numbers, and products of two, far from the end of `f32`'s range.
const MAX_MAGNITUDE: f64 = 1e18;

pub(super) fn is_separator(c: char) -> bool {
    c <= ' ' || c == ',' || c == '"'
}

pub(super) fn unquoted(value: &str) -> &str {
    let trimmed = value.trim_start_matches(|c| c <= ' ');
    let trimmed = trimmed.trim_end_matches(|c| c <= ' ' || c == '\\');
    let continued = trimmed.trim_start_matches(|c| c <= ' ' || c == '\\');
    let quoted = continued.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    quoted.map_or(trimmed, str::trim_ascii)
}

pub(super) fn arguments(value: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let comma = move |c| {
        quoted ^= c == '"';
        c == ',' && !quoted
    };
    value.split(comma).map(unquoted)
}

pub(super) fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.abs() <= MAX_MAGNITUDE)
}

/// Appends the numbers of a list, or gives the word that is none.
pub(super) fn numbers<'a>(value: &'a str, numbers: &mut Vec<f32>) -> Result<(), &'a str> {
    let bytes = value.as_bytes();
    let separates = |byte: &u8| matches!(byte, 0..=b' ' | b',' | b'"' | b'\\');
    let mut at = 0;
    while let Some(byte) = bytes.get(at) {
        if separates(byte) {
            at += 1;
        } else if let Some((number, length)) = short_decimal(&bytes[at..])
            && bytes.get(at + length).is_none_or(separates)
        {
            numbers.push(number as f32);
            at += length;
        } else if bytes[at..].starts_with(b"/*") {
            at += value[at..].find("*/").ok_or(&value[at..])? + 2;
        } else {
            let word = &value[at..at + bytes[at..].iter().take_while(|b| !separates(b)).count()];
            numbers.push(number(word).ok_or(word)? as f32);
            at += word.len();
        }
    }
    Ok(())
}

/// A plain decimal of up to 15 digits, and its length. Both its digits and their power of ten are
/// exact in `f64`, so one division rounds it correctly. Most of a library is such numbers.
#[inline]
fn short_decimal(bytes: &[u8]) -> Option<(f64, usize)> {
    const TENS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let mut digits = 0_i64;
    let mut read = |mut at: usize| {
        while let Some(digit @ b'0'..=b'9') = bytes.get(at) {
            digits = digits.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            at += 1;
        }
        at
    };
    let sign = usize::from(bytes[0] == b'-');
    let point = read(sign);
    let end = if bytes.get(point) == Some(&b'.') { read(point + 1) } else { point };
    let decimals = (end - point).saturating_sub(1);
    (1..TENS.len()).contains(&(point - sign + decimals)).then(|| {
        let size = digits as f64 / TENS[decimals];
        (if sign == 1 { -size } else { size }, end)
    })
}
