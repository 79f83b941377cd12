//! Flip-flops, latches, banks of them, and state tables.

use super::CellReader;
use crate::base::message::Result;
use crate::design::library::{CellPin, CellPinId, Function, PinDirection, Storage, StorageKind};
use crate::format::liberty::Statement;
use crate::format::liberty::expression::Term;

impl<'a> CellReader<'a> {
    pub fn read_storage(&mut self) -> Result<()> {
        let mut banks = Vec::new();
        for group in self.group.children() {
            let kind = match () {
                () if group.is("ff") || group.is("ff_bank") => StorageKind::FlipFlop,
                () if group.is("latch") || group.is("latch_bank") => StorageKind::Latch,
                () => continue,
            };
            let names: Vec<_> = group.words().collect();
            let width = names.get(2).map_or(Ok(1.0), |width| group.number_in(width))? as usize;
            let Some(name) = names.first() else { continue };
            let states = self.declare_states(name, width)?;
            let inverses = names.get(1).map(|name| self.declare_states(name, width)).transpose()?;
            banks.push((group, kind, states, inverses));
        }
        for (group, kind, states, inverses) in banks {
            let [clock, data] = match kind {
                StorageKind::FlipFlop => ["clocked_on", "next_state"],
                StorageKind::Latch => ["enable", "data_in"],
            };
            for (bit, &state) in states.iter().enumerate() {
                let [clock, data, clear, preset] = [clock, data, "clear", "preset"]
                    .map(|name| self.function(group.text_of(name)?, bit));
                let inverse = inverses.as_ref().map(|inverses| inverses[bit]);
                self.cell.storage.push(Storage {
                    kind,
                    state,
                    inverse,
                    clock,
                    data,
                    clear,
                    preset,
                });
            }
        }
        match self.group.child("statetable") {
            Some(table) if self.cell.storage.is_empty() => self.read_state_table(table),
            _ => Ok(()),
        }
    }

    fn declare_states(&mut self, name: &'a str, width: usize) -> Result<Vec<CellPinId>> {
        self.header.allow(width)?;
        let direction = PinDirection::Internal;
        let mut states = self.pins_named(name);
        if states.len() != width
            || states.iter().any(|&id| self.cell.pins[id].direction != direction)
        {
            let state = CellPin { name: name.to_owned(), direction, ..CellPin::default() };
            states = (0..width).map(|_| self.cell.pins.push(state.clone())).collect();
        }
        self.names.states.insert(name, states.clone());
        Ok(states)
    }

    /// Each node becomes a flip-flop if a row has an edge, else a latch.
    fn read_state_table(&mut self, table: Statement<'a>) -> Result<()> {
        let mut lists = table.arguments().map(str::split_ascii_whitespace);
        let (Some(inputs), Some(nodes)) = (lists.next(), lists.next()) else { return Ok(()) };
        let columns: Option<Vec<_>> = inputs.map(|n| self.pins_named(n).first().copied()).collect();
        let mut states = Vec::new();
        for node in nodes {
            states.extend(self.declare_states(node, 1)?);
        }
        let text = table.text_of("table").unwrap_or_default();
        self.header.allow(states.len().saturating_mul(text.len()))?;
        let Some(mut columns) = columns else {
            self.doubt.get_or_insert_with(|| "the state table".to_owned());
            return Ok(());
        };
        columns.extend(&states);
        for (node, &state) in states.iter().enumerate() {
            self.cell.storage.push(tabled_storage(text, &columns, node, state));
        }
        Ok(())
    }
}

/// A sum of products, built a product at a time.
#[derive(Default)]
struct Sum(Vec<Term<CellPinId>>);

impl Sum {
    fn add(&mut self, literals: impl IntoIterator<Item = (CellPinId, bool)>) {
        let first = self.0.is_empty();
        self.0.push(Term::Constant(true));
        for (pin, level) in literals {
            self.0.push(Term::Name(pin));
            self.0.extend((!level).then_some(Term::Not));
            self.0.push(Term::And);
        }
        self.0.extend((!first).then_some(Term::Or));
    }

    fn function(self) -> Option<Function> {
        (!self.0.is_empty()).then(|| Function::new(self.0))
    }
}

/// `columns` are the table's inputs, then its nodes.
fn tabled_storage(table: &str, columns: &[CellPinId], node: usize, state: CellPinId) -> Storage {
    let rows = table.split(',').map(|row| {
        let symbols = row.split(|c: char| c <= ' ' || c == ':' || c == '\\');
        symbols.filter(|symbol| !symbol.is_empty()).collect::<Vec<_>>()
    });
    let rows: Vec<_> = rows.filter(|row| row.len() > columns.len() + node).collect();
    let edge = |row: &[&str]| {
        let (&pin, &symbol) = columns.iter().zip(row).find(|(_, s)| matches!(**s, "R" | "F"))?;
        Some((pin, symbol == "R"))
    };
    let clock_edge = rows.iter().find_map(|row| edge(row));
    let [mut clock, mut data, mut clear, mut preset] = <[Sum; 4]>::default();
    clock_edge.into_iter().for_each(|edge| clock.add([edge]));
    // A row with `L/H` or `H/L` in it is two rows.
    for (row, half) in rows.iter().flat_map(|row| [(row, 0), (row, 1)]) {
        let symbol = |column: usize| row[column].split('/').nth(half).unwrap_or(row[column]);
        let level = |column| ["L", "H"].iter().position(|&s| s == symbol(column)).map(|at| at == 1);
        let literals = || (0..columns.len()).filter_map(|c| Some((columns[c], level(c)?)));
        match (level(columns.len() + node), clock_edge.is_some(), edge(row).is_some()) {
            (Some(next), false, _) => {
                clock.add(literals());
                next.then(|| data.add(literals()));
            }
            (Some(true), true, true) => data.add(literals()),
            (None, true, true) => data.add(literals().chain([(state, true)])),
            (Some(true), true, false) => preset.add(literals()),
            (Some(false), true, false) => clear.add(literals()),
            _ => {}
        }
    }
    Storage {
        kind: if clock_edge.is_some() { StorageKind::FlipFlop } else { StorageKind::Latch },
        state,
        inverse: None,
        clock: clock.function(),
        data: data.function(),
        clear: clear.function(),
        preset: preset.function(),
    }
}
