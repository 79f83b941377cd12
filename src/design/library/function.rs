//! Boolean functions of a cell's pins.

use super::{CellPinId, Sense};
use crate::format::liberty::expression::{MAX_DEPTH, Term};

/// An expression in postfix order.
#[derive(Clone, Debug, PartialEq)]
pub struct Function(Box<[Term<CellPinId>]>);

impl Function {
    /// `terms` leave one value, and never stack more than [`MAX_DEPTH`].
    pub(super) fn new(terms: Vec<Term<CellPinId>>) -> Self {
        Self(terms.into())
    }

    /// Evaluates 64 cases at once: bit `n` of each word belongs to case `n`.
    pub fn evaluate(&self, mut pin: impl FnMut(CellPinId) -> u64) -> u64 {
        let (mut stack, mut depth, mut top) = ([0; MAX_DEPTH], 0, 0);
        for &term in &self.0 {
            let operand = match term {
                Term::Name(id) => pin(id),
                Term::Constant(level) => u64::from(level).wrapping_neg(),
                Term::Not => {
                    top = !top;
                    continue;
                }
                Term::And | Term::Or | Term::Xor => {
                    depth -= 1;
                    top = match term {
                        Term::And => top & stack[depth],
                        Term::Or => top | stack[depth],
                        _ => top ^ stack[depth],
                    };
                    continue;
                }
            };
            stack[depth] = std::mem::replace(&mut top, operand);
            depth += 1;
        }
        top
    }

    pub fn holds(&self, mut pin: impl FnMut(CellPinId) -> bool) -> bool {
        self.evaluate(|id| u64::from(pin(id))) & 1 == 1
    }

    /// The pins that it names, ascending and each once.
    pub fn pins(&self) -> Vec<CellPinId> {
        let named =
            |term: &Term<CellPinId>| if let Term::Name(id) = term { Some(*id) } else { None };
        let mut pins: Vec<_> = self.0.iter().filter_map(named).collect();
        pins.sort_unstable();
        pins.dedup();
        pins
    }

    /// Its value, if the pins that `known` gives decide it.
    pub fn constant(&self, known: impl Fn(CellPinId) -> Option<bool>) -> Option<bool> {
        let (mut ever, mut always) = (0, u64::MAX);
        let complete = self.each_case(&known, |pin| {
            let value = self.evaluate(pin);
            ever |= value;
            always &= value;
        });
        (complete && (ever == 0 || always == u64::MAX)).then_some(ever != 0)
    }

    /// How it follows `input` while the other pins are as `known` gives; `None` if it does not.
    pub fn sense(
        &self,
        input: CellPinId,
        known: impl Fn(CellPinId) -> Option<bool>,
    ) -> Option<Sense> {
        let (mut follows, mut opposes) = (false, false);
        let fixed = |id| if id == input { Some(false) } else { known(id) };
        let complete = self.each_case(&fixed, |pin| {
            let low = self.evaluate(pin);
            let high = self.evaluate(|id| if id == input { u64::MAX } else { pin(id) });
            follows |= high & !low != 0;
            opposes |= low & !high != 0;
        });
        match (follows, opposes) {
            _ if !complete => Some(Sense::NonUnate),
            (true, true) => Some(Sense::NonUnate),
            (true, false) => Some(Sense::Positive),
            (false, true) => Some(Sense::Negative),
            (false, false) => None,
        }
    }

    /// The share of all cases in which it holds.
    pub fn probability(&self) -> f64 {
        if let Some(pins) = self.product_of_distinct_pins() {
            return 0.5_f64.powi(pins as i32);
        }
        let (mut holding, mut cases) = (0, 0);
        let complete = self.each_case(&|_| None, |pin| {
            holding += self.evaluate(pin).count_ones();
            cases += 64;
        });
        if complete { f64::from(holding) / f64::from(cases) } else { 0.5 }
    }

    /// How many pins it has, if it is of the form `A * !B * C`, as most conditions are.
    fn product_of_distinct_pins(&self) -> Option<u32> {
        let (mut seen, mut after_name) = (0_u64, false);
        for term in &self.0 {
            match *term {
                Term::Name(CellPinId(id)) if id < 64 && seen >> id & 1 == 0 => seen |= 1 << id,
                Term::Not if after_name => {}
                Term::And => {}
                _ => return None,
            }
            after_name = matches!(term, Term::Name(_));
        }
        Some(seen.count_ones())
    }

    /// Visits every setting of the unknown pins, 64 at a time, unless there are too many.
    fn each_case(
        &self,
        known: &dyn Fn(CellPinId) -> Option<bool>,
        mut visit: impl FnMut(&dyn Fn(CellPinId) -> u64),
    ) -> bool {
        const MAX_UNKNOWN: usize = 16;
        let mut unknown = self.pins();
        unknown.retain(|&id| known(id).is_none());
        if unknown.len() > MAX_UNKNOWN {
            return false;
        }
        for block in 0..1 << unknown.len().saturating_sub(6) {
            visit(&|id| match unknown.iter().position(|other| *other == id) {
                Some(bit) => Self::counting_bit(bit, block),
                None => u64::from(known(id) == Some(true)).wrapping_neg(),
            });
        }
        true
    }

    /// Bit `n` is its value when `inputs` are the bits of `n`, the first lowest.
    pub fn truth_table(&self, inputs: &[CellPinId]) -> Vec<u64> {
        let word = |block| {
            let bit = |id| inputs.iter().position(|&input| input == id);
            self.evaluate(|id| bit(id).map_or(0, |bit| Self::counting_bit(bit, block)))
        };
        (0..1 << inputs.len().saturating_sub(6)).map(word).collect()
    }

    /// Bit `bit` of each of the 64 numbers from `64 * block` up.
    pub fn counting_bit(bit: usize, block: usize) -> u64 {
        if bit < 6 {
            !(u64::MAX / ((1 << (1 << bit)) + 1))
        } else {
            (block as u64 >> (bit - 6) & 1).wrapping_neg()
        }
    }
}
