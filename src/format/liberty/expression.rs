//! Liberty's Boolean expressions, as in `function` and `when`.
//!
//! From the tightest: `!` and `'`, then `^`, then `&`, `*` and a space, then `|` and `+`.

use nom::branch::alt;
use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{char, one_of};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

/// The most values that evaluating an expression stacks.
pub const MAX_DEPTH: usize = 64;

/// Each level of parentheses can hold one waiting operand for each binary operator.
const MAX_NESTING: usize = MAX_DEPTH / 3 - 1;

/// One step of an expression in postfix order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term<Name> {
    Name(Name),
    Constant(bool),
    Not,
    And,
    Or,
    Xor,
}

/// `None` if `text` is no expression.
pub fn parse(text: &str) -> Option<Vec<Term<&str>>> {
    let mut reader = Reader { rest: text, terms: Vec::with_capacity(text.len() / 2 + 1) };
    reader.sum(0)?;
    blank(reader.rest).ok()?.0.is_empty().then_some(reader.terms)
}

struct Reader<'a> {
    rest: &'a str,
    terms: Vec<Term<&'a str>>,
}

impl<'a> Reader<'a> {
    fn sum(&mut self, nesting: usize) -> Option<()> {
        self.product(nesting)?;
        while self.operator("|+") {
            self.operator("|");
            self.product(nesting)?;
            self.terms.push(Term::Or);
        }
        Some(())
    }

    fn product(&mut self, nesting: usize) -> Option<()> {
        self.parity(nesting)?;
        while self.operator("&*") || self.operand_follows() {
            self.operator("&");
            self.parity(nesting)?;
            self.terms.push(Term::And);
        }
        Some(())
    }

    fn parity(&mut self, nesting: usize) -> Option<()> {
        self.operand(nesting)?;
        while self.operator("^") {
            self.operand(nesting)?;
            self.terms.push(Term::Xor);
        }
        Some(())
    }

    fn operand(&mut self, nesting: usize) -> Option<()> {
        let mut inverted = false;
        while self.operator("!~") {
            inverted = !inverted;
        }
        if self.operator("(") {
            (nesting < MAX_NESTING).then(|| self.sum(nesting + 1))??;
            self.operator(")").then_some(())?;
        } else {
            let (rest, name) = preceded(blank, name).parse(self.rest).ok()?;
            self.rest = rest;
            self.terms.push(match name {
                "0" | "1" => Term::Constant(name == "1"),
                name => Term::Name(name),
            });
        }
        while self.operator("'") {
            inverted = !inverted;
        }
        self.terms.extend(inverted.then_some(Term::Not));
        Some(())
    }

    /// Takes one of `symbols` if it comes next.
    fn operator(&mut self, symbols: &str) -> bool {
        let taken = preceded(blank, one_of(symbols)).parse(self.rest);
        taken.map(|(rest, _)| self.rest = rest).is_ok()
    }

    fn operand_follows(&self) -> bool {
        blank(self.rest).is_ok_and(|(rest, _)| rest.starts_with(|c| !"|+)".contains(c)))
    }
}

/// Spaces, and the backslashes that continue a line or escape a quote.
fn blank(text: &str) -> IResult<&str, &str, ()> {
    take_while(|c: char| c.is_ascii_whitespace() || c == '\\').parse(text)
}

fn name(text: &str) -> IResult<&str, &str, ()> {
    let quoted = delimited(char('"'), take_while1(|c| c != '\\' && c != '"'), (blank, char('"')));
    let bare = take_while1(|c: char| !c.is_ascii_whitespace() && !"!~'^&*|+()\\\"".contains(c));
    alt((quoted, bare)).parse(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, postfix: &str) {
        let spell = |term: &Term<&str>| match term {
            Term::Name(name) => (*name).to_owned(),
            other => format!("{other:?}"),
        };
        let terms: Vec<_> = parse(text).unwrap().iter().map(spell).collect();
        assert_eq!(terms.join(" "), postfix);
    }

    #[test]
    fn operators_bind_in_liberty_order() {
        check("A + B * C ^ D", "A B C D Xor And Or");
        check("!(A | B) C'", "A B Or Not C Not And");
        check("A B[1]+(1)", "A B[1] And Constant(true) Or");
        check("(A)(B) && \\\n !!\\\"1C\\\"", "A B And 1C And");
    }

    #[test]
    fn refuses_what_is_no_expression() {
        let deep = format!("{}A{}", "(".repeat(5000), ")".repeat(5000));
        for text in ["", "A +", "(A", "A)", "^A", &deep] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
