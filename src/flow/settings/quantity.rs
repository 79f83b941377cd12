//! Numbers with units, as users type them: `55mV`, `0.5 ns`, `5%`.
//!
//! Each function is a flag's value parser, so its error completes "invalid value for the flag: ".

use crate::base::units::{Amps, Microns, Ohms, Quantity, Seconds, Volts};

/// A quantity that users write with a unit.
pub trait Measured: Quantity {
    /// Spellings of the SI unit, in lower case.
    const SYMBOLS: &[&str];
    const EXAMPLE: &str;
    /// How many of this type make one SI unit.
    const PER_SI_UNIT: f64 = 1.0;
}

macro_rules! measured {
    ($($name:ident $symbols:tt $example:literal,)+) => {$(
        impl Measured for $name {
            const SYMBOLS: &[&str] = &$symbols;
            const EXAMPLE: &str = $example;
        }
    )+};
}

measured! {
    Seconds ["s", "sec"] "50ns",
    Volts ["v"] "55mV",
    Amps ["a"] "20mA",
    Ohms ["ohm", "ohms", "ω"] "300ohm",
}

impl Measured for Microns {
    const SYMBOLS: &[&str] = &["m"];
    const EXAMPLE: &str = "8um";
    const PER_SI_UNIT: f64 = 1e6;
}

/// A quantity of either sign. Only zero may go without its unit.
pub fn signed<Q: Measured>(text: &str) -> Result<Q, String> {
    let (number, unit) = split(text)?;
    if number == 0.0 && unit.is_empty() {
        return Ok(Q::new(0.0));
    }
    let per_unit = per_unit::<Q>(unit).ok_or_else(|| match unit {
        "" => format!("it needs a unit, as in {}", Q::EXAMPLE),
        _ => format!("`{unit}` is not its unit; write it like {}", Q::EXAMPLE),
    })?;
    Ok(Q::new(number / (per_unit / Q::PER_SI_UNIT)))
}

pub fn not_negative<Q: Measured>(text: &str) -> Result<Q, String> {
    let quantity: Q = signed(text)?;
    at_least_zero(quantity.value()).map(Q::new)
}

pub fn positive<Q: Measured>(text: &str) -> Result<Q, String> {
    let quantity: Q = signed(text)?;
    above_zero(quantity.value()).map(Q::new)
}

/// A small share, as `5%` or `0.05`. A bare `0.5` or `1` more likely lacks its percent sign.
pub fn share(text: &str) -> Result<f64, String> {
    fraction(text, |bare| bare < 0.5)
}

pub fn positive_share(text: &str) -> Result<f64, String> {
    above_zero(share(text)?)
}

/// A share above none and at most all.
pub fn part(text: &str) -> Result<f64, String> {
    let part = above_zero(fraction(text, |bare| bare <= 1.0)?)?;
    if part <= 1.0 { Ok(part) } else { Err("it is above 100%".into()) }
}

fn fraction(text: &str, is_plausible: fn(f64) -> bool) -> Result<f64, String> {
    match split(text)? {
        (percent, "%") => at_least_zero(percent / 100.0),
        (number, "") if is_plausible(number) => at_least_zero(number),
        (number, "") => Err(format!("for a percentage, write {number}%")),
        (_, unit) => Err(format!("`{unit}` is not its unit; write it like 5%")),
    }
}

/// A plain number that is not negative.
pub fn weight(text: &str) -> Result<f64, String> {
    match split(text)? {
        (number, "") => at_least_zero(number),
        _ => Err("it takes no unit".into()),
    }
}

/// A whole number from 1 to `MAX`.
pub fn count<const MAX: usize>(text: &str) -> Result<usize, String> {
    let count = text.trim().parse().ok().filter(|count| (1..=MAX).contains(count));
    count.ok_or_else(|| format!("it must be a whole number from 1 to {MAX}"))
}

/// A size in bytes, as `512MB` or `6GiB`.
pub fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = split(text)?;
    let scale = match unit.to_lowercase().as_str() {
        "mb" => 1e6,
        "gb" => 1e9,
        "m" | "mib" => 2f64.powi(20),
        "g" | "gib" => 2f64.powi(30),
        _ => return Err("write it like 512MB or 6GiB".into()),
    };
    above_zero(number).map(|number| (number * scale) as u64)
}

/// The leading number and the unit after it.
fn split(text: &str) -> Result<(f64, &str), String> {
    let text = text.trim();
    if text.contains(',') {
        return Err("write decimals with a point, and no commas".into());
    }
    let digits = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c));
    let (number, unit) = text.split_at(digits.unwrap_or(text.len()));
    let number = number.parse().ok().filter(|number: &f64| number.is_finite());
    Ok((number.ok_or("it does not start with a number")?, unit.trim_start()))
}

/// How many of `unit` make one SI unit. Dividing by it is exact where multiplying is not.
fn per_unit<Q: Measured>(unit: &str) -> Option<f64> {
    let is_symbol = |text: &str| Q::SYMBOLS.contains(&text.to_lowercase().as_str());
    if is_symbol(unit) {
        return Some(1.0);
    }
    let mut letters = unit.chars();
    let per_unit = match letters.next()? {
        'f' => 1e15,
        'p' => 1e12,
        'n' => 1e9,
        'u' | 'µ' | 'μ' => 1e6,
        'm' => 1e3,
        'k' | 'K' => 1e-3,
        _ => return None,
    };
    is_symbol(letters.as_str()).then_some(per_unit)
}

fn above_zero(value: f64) -> Result<f64, String> {
    if value > 0.0 { Ok(value) } else { Err("it must be above zero".into()) }
}

fn at_least_zero(value: f64) -> Result<f64, String> {
    if value >= 0.0 { Ok(value) } else { Err("it must not be negative".into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_scale() {
        assert_eq!(signed("55mV"), Ok(Volts(0.055)));
        assert_eq!(signed(" 55 mv "), Ok(Volts(0.055)));
        assert_eq!(signed("-2e1ps"), Ok(Seconds(-20e-12)));
        assert_eq!(signed("250µA"), Ok(Amps(250e-6)));
        assert_eq!(signed("1.5kΩ"), Ok(Ohms(1500.0)));
        assert_eq!(signed("12fs"), Ok(Seconds(12e-15)));
        assert_eq!(signed("8um"), Ok(Microns(8.0)));
        assert_eq!(signed("0"), Ok(Seconds(0.0)));
        assert_eq!(bytes("6GiB"), Ok(6 << 30));
    }

    #[test]
    fn a_share_is_a_percentage_or_a_fraction() {
        assert_eq!(share("5%"), Ok(0.05));
        assert_eq!(share("5 %"), Ok(0.05));
        assert_eq!(share("0.05"), Ok(0.05));
        assert_eq!(share("1"), Err("for a percentage, write 1%".into()));
        assert_eq!(part("1"), Ok(1.0));
        assert_eq!(part("120%"), Err("it is above 100%".into()));
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for text in ["", "20", "20mV", "20MA", "2,5mA", "0mA", "-1mA", "nanA", "1e999A"] {
            assert!(positive::<Amps>(text).is_err(), "{text}");
        }
    }
}
