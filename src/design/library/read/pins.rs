//! A cell's pins, buses and bundles, and the functions over them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::CellReader;
use crate::base::message::Result;
use crate::design::library::{CellPin, CellPinId, Function, PinDirection};
use crate::format::liberty::Statement;
use crate::format::liberty::expression::{self, Term};

/// What each name stands for: one pin, or the members of a bus, bundle or bank.
#[derive(Default)]
pub struct Names<'a> {
    pub pins: FxHashMap<Cow<'a, str>, Vec<CellPinId>>,
    /// In a function, these hide pins of the same name.
    pub states: FxHashMap<&'a str, Vec<CellPinId>>,
}

/// A `pin`, `bus` or `bundle` group. What it says holds for each member.
pub struct Declaration<'a> {
    pub group: Statement<'a>,
    pub members: Vec<CellPinId>,
}

impl<'a> CellReader<'a> {
    /// A bus comes before the pin groups in it, which may override it.
    pub fn declare_pins(&mut self) -> Result<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        for group in self.group.children() {
            let members = if group.is("bus") {
                self.bus_members(group)?
            } else if group.is("bundle") {
                self.pins_listed(group.child("members").into_iter().flat_map(Statement::words))?
            } else if group.is("pin") {
                declarations.push(Declaration { group, members: self.pins_listed(group.words())? });
                continue;
            } else {
                continue;
            };
            self.names.pins.insert(group.text().into(), members.clone());
            declarations.push(Declaration { group, members });
            for group in group.all("pin") {
                declarations.push(Declaration { group, members: self.pins_listed(group.words())? });
            }
        }
        for declaration in &declarations {
            self.read_attributes(declaration)?;
        }
        for pin in self.cell.pins.iter_mut().filter(|pin| pin.capacitance_ff[0].is_nan()) {
            let default = self.header.default_capacitance(pin.direction);
            pin.capacitance_ff = [(default * self.header.units.capacitance_ff) as f32; 2];
        }
        Ok(declarations)
    }

    fn bus_members(&mut self, bus: Statement<'a>) -> Result<Vec<CellPinId>> {
        let name = bus.text_of("bus_type").unwrap_or_default();
        let local = self.group.all("type").find(|group| group.text() == name);
        let Some(kind) = local.or(self.header.bus_types.get(name).copied()) else {
            let listed = bus.all("pin").flat_map(Statement::words);
            return self.pins_listed(listed);
        };
        let width = kind.number_of("bit_width")?.unwrap_or(1.0);
        let (from, to) = match (kind.number_of("bit_from")?, kind.number_of("bit_to")?) {
            (Some(from), Some(to)) => (from, to),
            (Some(from), None) if from > 0.0 => (from, from - width + 1.0),
            _ => (0.0, width - 1.0),
        };
        self.bits(bus.text(), from as i32, to as i32)
    }

    fn pins_listed(&mut self, names: impl Iterator<Item = &'a str>) -> Result<Vec<CellPinId>> {
        let mut pins = Vec::new();
        for name in names {
            match (bit_range(name), self.names.pins.get(name)) {
                (Some((bus, from, to)), _) => pins.extend(self.bits(bus, from, to)?),
                (None, Some(known)) => {
                    self.header.allow(known.len())?;
                    pins.extend(known);
                }
                (None, None) => pins.push(self.pin(name.into())),
            }
        }
        Ok(pins)
    }

    fn bits(&mut self, bus: &str, from: i32, to: i32) -> Result<Vec<CellPinId>> {
        self.header.allow(from.abs_diff(to) as usize + 1)?;
        Ok(bit_names(bus, from, to).map(|name| self.pin(name.into())).collect())
    }

    fn pin(&mut self, name: Cow<'a, str>) -> CellPinId {
        if let Some(&[known]) = self.names.pins.get(&name).map(Vec::as_slice) {
            return known;
        }
        let unstated = [f32::NAN; 2];
        let pin =
            CellPin { name: name.to_string(), capacitance_ff: unstated, ..CellPin::default() };
        let id = self.cell.pins.push(pin);
        self.names.pins.insert(name, vec![id]);
        id
    }

    fn read_attributes(&mut self, Declaration { group, members }: &Declaration) -> Result<()> {
        let direction = match group.keyword_of("direction").as_str() {
            "input" => Some(PinDirection::Input),
            "output" => Some(PinDirection::Output),
            "inout" => Some(PinDirection::Inout),
            "internal" => Some(PinDirection::Internal),
            _ => None,
        };
        let both = group.number_of("capacitance")?;
        let rise = group.number_of("rise_capacitance")?.or(both);
        let fall = group.number_of("fall_capacitance")?.or(both);
        let unit = self.header.units.capacitance_ff;
        for &member in members {
            let pin = &mut self.cell.pins[member];
            pin.direction = direction.unwrap_or(pin.direction);
            if let (Some(rise), Some(fall)) = (rise.or(fall), fall.or(rise)) {
                pin.capacitance_ff = [rise, fall].map(|value| (value.max(0.0) * unit) as f32);
            }
        }
        Ok(())
    }

    pub fn read_functions(&mut self, Declaration { group, members }: &Declaration) {
        let logic = ["function", "state_function", "internal_node"];
        let logic = logic.iter().find_map(|name| group.text_of(name));
        let three_state = group.text_of("three_state");
        for (bit, &member) in members.iter().enumerate() {
            if self.cell.storage.iter().any(|storage| storage.state == member) {
                continue;
            }
            if let Some(text) = logic {
                self.cell.pins[member].function = self.function(text, bit);
            }
            if let Some(text) = three_state {
                self.cell.pins[member].three_state = self.function(text, bit);
            }
        }
    }

    /// The name of a bus in `text` stands for its member number `bit`.
    pub fn function(&mut self, text: &str, bit: usize) -> Option<Function> {
        let function = self.condition(text, bit);
        if function.is_none() && !text.is_empty() {
            self.doubt.get_or_insert_with(|| format!("`{text:.60}`"));
        }
        function
    }

    /// As `function`, for a `when`, which may name supplies and is then simply left out.
    pub fn condition(&self, text: &str, bit: usize) -> Option<Function> {
        let resolve = |term: Term<&str>| {
            Some(match term {
                Term::Name(name) => Term::Name(self.variable(name, bit)?),
                Term::Constant(level) => Term::Constant(level),
                Term::Not => Term::Not,
                Term::And => Term::And,
                Term::Or => Term::Or,
                Term::Xor => Term::Xor,
            })
        };
        expression::parse(text)?.into_iter().map(resolve).collect::<Option<_>>().map(Function::new)
    }

    pub fn variable(&self, name: &str, bit: usize) -> Option<CellPinId> {
        match self.names.states.get(name).or_else(|| self.names.pins.get(name)) {
            Some(members) => members.get(bit).or(members.first()).copied(),
            None => self.pins_named(name).first().copied(),
        }
    }

    /// The declared pins that a name, a bus or a range of its bits stands for.
    pub fn pins_named(&self, name: &str) -> Vec<CellPinId> {
        if let Some(known) = self.names.pins.get(name) {
            return known.clone();
        }
        let Some((bus, from, to)) = bit_range(name) else { return Vec::new() };
        let declared = |bit: String| self.names.pins.get(bit.as_str())?.first().copied();
        bit_names(bus, from, to).map_while(declared).collect()
    }
}

/// Splits `D[3:0]`, `D<3:0>` or `D[3]`.
fn bit_range(name: &str) -> Option<(&str, i32, i32)> {
    let (bus, range) = name.strip_suffix([']', '>'])?.rsplit_once(['[', '<'])?;
    let (from, to) = range.split_once(':').unwrap_or((range, range));
    Some((bus, from.parse().ok()?, to.parse().ok()?))
}

fn bit_names(bus: &str, from: i32, to: i32) -> impl Iterator<Item = String> {
    let step = if to < from { -1 } else { 1 };
    (0..=i64::from(from.abs_diff(to)))
        .map(move |n| format!("{bus}[{}]", i64::from(from) + step * n))
}
