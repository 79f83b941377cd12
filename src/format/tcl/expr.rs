//! Tcl's `expr`, by precedence climbing. Whole numbers divide as whole numbers, as in Tcl.

use std::cmp::Ordering;
use std::fmt;

use super::words::{Until, braced, skip_space, take_name};
use super::{FUEL_PER_COMMAND, Interpreter, Outcome, excerpt, fault, list};

/// Each with its precedence; an operator comes before any that is its prefix.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 23] = [
    ("**", 12), ("*", 11), ("/", 11), ("%", 11), ("+", 10), ("-", 10), ("<<", 9), (">>", 9),
    ("<=", 8), (">=", 8), ("<", 8), (">", 8), ("==", 7), ("!=", 7), ("eq", 7), ("ne", 7),
    ("in", 6), ("ni", 6), ("&&", 2), ("||", 1), ("&", 5), ("^", 4), ("|", 3),
];

#[derive(Clone, Debug)]
enum Value {
    Whole(i64),
    Real(f64),
    Text(String),
}

impl Interpreter<'_> {
    pub(super) fn expression(&mut self, text: &str) -> Outcome {
        Ok(self.whole_expression(text)?.to_string())
    }

    pub(super) fn condition(&mut self, text: &str) -> Outcome<bool> {
        self.whole_expression(text)?.truth()
    }

    fn whole_expression(&mut self, mut rest: &str) -> Outcome<Value> {
        self.fuel.spend(FUEL_PER_COMMAND + 16 * rest.len())?;
        let value = self.choice(&mut rest)?;
        skip_space(&mut rest);
        match rest {
            "" => Ok(value),
            _ => fault(format!("an expression cannot go on with `{}`", excerpt(rest))),
        }
    }

    fn choice(&mut self, rest: &mut &str) -> Outcome<Value> {
        let test = self.binary(rest, 0)?;
        if !take(rest, "?") {
            return Ok(test);
        }
        let first = self.skipping || test.truth()?;
        let yes = self.only_if(first, |this| this.choice(rest))?;
        expect(rest, ":")?;
        let no = self.only_if(!first, |this| this.choice(rest))?;
        Ok(if first { yes } else { no })
    }

    /// Parses with `step`, which has effects only if `wanted`.
    fn only_if(
        &mut self,
        wanted: bool,
        step: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let before = self.skipping;
        self.skipping |= !wanted;
        let value = self.nested(step);
        self.skipping = before;
        value
    }

    fn binary(&mut self, rest: &mut &str, above: u8) -> Outcome<Value> {
        let mut left = self.nested(|this| this.operand(rest))?;
        loop {
            skip_space(rest);
            let next = OPERATORS.into_iter().find(|(symbol, _)| rest.starts_with(symbol));
            let Some((symbol, rank)) = next.filter(|&(_, rank)| rank > above) else {
                return Ok(left);
            };
            *rest = &rest[symbol.len()..];
            let decided = matches!(symbol, "&&" | "||")
                && !self.skipping
                && left.truth()? == (symbol == "||");
            let rank = rank - u8::from(symbol == "**");
            let right = self.only_if(!decided, |this| this.binary(rest, rank))?;
            left = match symbol {
                _ if self.skipping => left,
                "&&" | "||" => Value::from(if decided { left } else { right }.truth()?),
                "in" | "ni" => {
                    let (item, items) = (left.to_string(), right.to_string());
                    let found = list::split(&items, &mut self.fuel)?.contains(&item.into());
                    Value::from(found == (symbol == "in"))
                }
                _ => combine(&left, symbol, &right)?,
            };
        }
    }

    fn operand(&mut self, rest: &mut &str) -> Outcome<Value> {
        if let Some(sign) = ["-", "+", "!"].into_iter().find(|sign| take(rest, sign)) {
            let value = self.nested(|this| this.operand(rest))?;
            return match sign {
                _ if self.skipping => Ok(value),
                "!" => Ok(Value::from(!value.truth()?)),
                _ => combine(&Value::Whole(0), sign, &value),
            };
        }
        if take(rest, "(") {
            let value = self.choice(rest)?;
            return expect(rest, ")").map(|()| value);
        }
        let text = match rest.chars().next() {
            Some('$') => self.dollar(rest)?,
            Some('[') => self.bracket(rest)?,
            Some('{') => braced(rest)?.to_owned(),
            Some('"') => {
                *rest = &rest[1..];
                self.substituted(rest, Until::Quote)?
            }
            Some('0'..='9' | '.') => take_number(rest).to_owned(),
            _ => return self.function(rest),
        };
        Ok(Value::of(text))
    }

    /// A call, or a bare word such as `true`.
    fn function(&mut self, rest: &mut &str) -> Outcome<Value> {
        let name = take_name(rest);
        if name.is_empty() {
            return fault("an expression lacks a value");
        }
        if !take(rest, "(") {
            return Ok(Value::Text(name.to_owned()));
        }
        let mut values = vec![self.choice(rest)?];
        while take(rest, ",") {
            values.push(self.choice(rest)?);
        }
        expect(rest, ")")?;
        if self.skipping { Ok(Value::Whole(0)) } else { apply(name, &values) }
    }
}

fn take(rest: &mut &str, symbol: &str) -> bool {
    skip_space(rest);
    rest.strip_prefix(symbol).map(|after| *rest = after).is_some()
}

fn expect(rest: &mut &str, symbol: &str) -> Outcome<()> {
    if take(rest, symbol) { Ok(()) } else { fault(format!("an expression lacks `{symbol}`")) }
}

fn take_number<'s>(rest: &mut &'s str) -> &'s str {
    let digit = |c: char| c.is_ascii_digit();
    let mut after = rest.trim_start_matches(|c| digit(c) || c == '.');
    let exponent = after.strip_prefix(['e', 'E']).map(|e| e.strip_prefix(['+', '-']).unwrap_or(e));
    if let Some(exponent) = exponent.filter(|exponent| exponent.starts_with(digit)) {
        after = exponent.trim_start_matches(digit);
    }
    let number = &rest[..rest.len() - after.len()];
    *rest = after;
    number
}

fn combine(left: &Value, symbol: &str, right: &Value) -> Outcome<Value> {
    let order = || match (left.real(), right.real()) {
        (Ok(a), Ok(b)) => a.partial_cmp(&b).unwrap_or(Ordering::Equal),
        _ => left.to_string().cmp(&right.to_string()),
    };
    let holds = match symbol {
        "==" | "eq" => order().is_eq(),
        "!=" | "ne" => order().is_ne(),
        "<" => order().is_lt(),
        "<=" => order().is_le(),
        ">" => order().is_gt(),
        ">=" => order().is_ge(),
        _ => return arithmetic(left, symbol, right),
    };
    Ok(Value::from(holds))
}

fn arithmetic(left: &Value, symbol: &str, right: &Value) -> Outcome<Value> {
    if let (&Value::Whole(a), &Value::Whole(b)) = (left, right)
        && (symbol != "**" || b >= 0)
    {
        let overflow = || fault("an expression divides by zero or overflows");
        return whole_arithmetic(a, symbol, b).map_or_else(overflow, |n| Ok(Value::Whole(n)));
    }
    let (a, b) = (left.real()?, right.real()?);
    finite(match symbol {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "**" => a.powf(b),
        _ => return fault(format!("`{symbol}` needs whole numbers")),
    })
}

fn whole_arithmetic(a: i64, symbol: &str, b: i64) -> Option<i64> {
    let floor = || Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
    match symbol {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "/" => floor(),
        "%" => a.checked_sub(floor()?.checked_mul(b)?),
        "**" => a.checked_pow(b.try_into().ok()?),
        "<<" => a.checked_shl(b.try_into().ok()?),
        ">>" => a.checked_shr(b.try_into().ok()?),
        "&" => Some(a & b),
        "^" => Some(a ^ b),
        _ => Some(a | b),
    }
}

fn apply(name: &str, values: &[Value]) -> Outcome<Value> {
    let reals: Vec<f64> = values.iter().map(Value::real).collect::<Outcome<_>>()?;
    let same_kind = |x: f64| match values.iter().all(|value| matches!(value, Value::Whole(_))) {
        true => Ok(Value::Whole(x as i64)),
        false => finite(x),
    };
    match (name, &reals[..]) {
        ("min", _) => same_kind(reals.iter().copied().fold(f64::INFINITY, f64::min)),
        ("max", _) => same_kind(reals.iter().copied().fold(f64::NEG_INFINITY, f64::max)),
        ("abs", [x]) => same_kind(x.abs()),
        ("int" | "wide" | "entier", [x]) => Ok(Value::Whole(*x as i64)),
        ("round", [x]) => Ok(Value::Whole(x.round() as i64)),
        ("double", [x]) => finite(*x),
        ("floor", [x]) => finite(x.floor()),
        ("ceil", [x]) => finite(x.ceil()),
        ("sqrt", [x]) => finite(x.sqrt()),
        ("exp", [x]) => finite(x.exp()),
        ("log", [x]) => finite(x.ln()),
        ("log10", [x]) => finite(x.log10()),
        ("pow", [x, y]) => finite(x.powf(*y)),
        ("fmod", [x, y]) => finite(x % y),
        _ => fault(format!("no function `{}` takes {} values", excerpt(name), values.len())),
    }
}

fn finite(value: f64) -> Outcome<Value> {
    match value.is_finite() {
        true => Ok(Value::Real(value)),
        false => fault("an expression has no finite value"),
    }
}

impl Value {
    fn of(text: String) -> Self {
        match (text.trim().parse(), text.trim().parse::<f64>()) {
            (Ok(whole), _) => Self::Whole(whole),
            (_, Ok(real)) if real.is_finite() => Self::Real(real),
            _ => Self::Text(text),
        }
    }

    fn real(&self) -> Outcome<f64> {
        match self {
            Self::Whole(whole) => Ok(*whole as f64),
            Self::Real(real) => Ok(*real),
            Self::Text(text) => super::number(text),
        }
    }

    fn truth(&self) -> Outcome<bool> {
        match self.to_string().to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Ok(self.real()? != 0.0),
        }
    }
}

impl From<bool> for Value {
    fn from(holds: bool) -> Self {
        Self::Whole(holds.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Whole(whole) => write!(f, "{whole}"),
            Self::Real(real) => write!(f, "{real:?}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}
