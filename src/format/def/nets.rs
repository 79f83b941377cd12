//! `NETS`, and the connections that special nets share with them.

use std::ops::Range;

use super::phrases::{clause, skip_clause};
use super::{Connection, Content, Net};
use crate::format::figures::Use;
use crate::format::tokens::{Step, Tokens, keyword, mark};

impl<'a> Content<'a> {
    pub(super) fn read_net(&mut self, start: usize, tokens: &mut Tokens<'a>) -> Step<()> {
        let net = tokens.name()?;
        let connections = self.read_connections(tokens)?;
        let (first_route, mut usage) = (self.routes.len(), None);
        let body_end = loop {
            let (end, clause_start) = (tokens.end(), tokens.start());
            let Some(key) = clause(tokens)? else { break end };
            if key == "USE" {
                usage = Some(Use::read(tokens)?);
            }
            let arguments = tokens.end();
            skip_clause(tokens)?;
            let is_route = match &*key {
                "SUBNET" => tokens.since(arguments).split_whitespace().any(is_wiring),
                key => is_wiring(key) && tokens.end() > arguments,
            };
            if is_route {
                self.routes.push(tokens.since(clause_start));
            }
        };
        let (text, wiring) = (tokens.since(start), first_route..self.routes.len());
        if net == "MUSTJOIN" {
            self.others.push(text);
        } else {
            self.nets.push(Net { text, name: net, usage, connections, wiring, body_end });
        }
        Ok(())
    }

    /// Adds nets that were read apart.
    pub(super) fn append_nets(&mut self, mut later: Self) {
        let shift = |range: &mut Range<usize>, by| *range = range.start + by..range.end + by;
        for net in &mut later.nets {
            shift(&mut net.connections, self.connections.len());
            shift(&mut net.wiring, self.routes.len());
        }
        append_many(&mut self.nets, later.nets);
        append_many(&mut self.connections, later.connections);
        append_many(&mut self.routes, later.routes);
        self.others.extend(later.others);
    }

    pub(super) fn read_connections(&mut self, tokens: &mut Tokens<'a>) -> Step<Range<usize>> {
        let first = self.connections.len();
        while tokens.sees(b'(') {
            let start = tokens.start();
            tokens.take(mark("("))?;
            let (component, mut pin) = (tokens.name()?, tokens.name()?);
            if tokens.take(mark(")")).is_err() {
                match pin.strip_suffix(')') {
                    Some(bare) => pin = bare,
                    None if tokens.sees(b'+') => {
                        tokens.take((mark("+"), keyword("SYNTHESIZED"), mark(")")))?;
                    }
                    None => return Err(tokens.expected(")")),
                }
            }
            self.connections.push(Connection::new(tokens.since(start), component, pin));
        }
        Ok(first..self.connections.len())
    }
}

/// Keeps the memory of `many`, as filling fresh pages costs more than moving within it.
fn append_many<T>(few: &mut Vec<T>, mut many: Vec<T>) {
    many.splice(..0, few.drain(..));
    *few = many;
}

#[inline]
fn is_wiring(word: &str) -> bool {
    ["ROUTED", "FIXED", "COVER", "NOSHIELD"].iter().any(|key| key.eq_ignore_ascii_case(word))
}
