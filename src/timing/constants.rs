//! The values that tie cells, supplies and case analysis force on nets.
//!
//! A work list over the gates that a new constant touches: O(pins).

use std::collections::BTreeMap;

use super::circuit::{Circuit, Gate};
use crate::base::ids::IdVec;
use crate::design::library::CellPinId;
use crate::design::model::{Binding, InstanceId, NetId, Terminal};
use crate::design::technology::{PinId, Polarity};
use crate::format::sdc::{Constraints, Object};

pub struct Constants<'a> {
    circuit: &'a Circuit<'a>,
    cases: BTreeMap<Object, bool>,
    pub of_net: IdVec<NetId, Option<bool>>,
    is_touched: IdVec<InstanceId, bool>,
}

impl<'a> Constants<'a> {
    pub fn propagate(circuit: &'a Circuit, constraints: &Constraints) -> Self {
        let design = circuit.design;
        let mut this = Self {
            circuit,
            cases: constraints.cases.clone(),
            of_net: vec![None; design.nets.len()].into(),
            is_touched: vec![false; design.instances.len()].into(),
        };
        for (&object, &level) in &constraints.cases {
            // A case on an input pin holds for that pin alone.
            let is_sink = matches!(object, Object::Pin(cell, pin)
                if !circuit.drives(Terminal::Pin(InstanceId(cell), PinId(pin))));
            if let Some(net) = circuit.net_of(object).filter(|_| !is_sink) {
                this.of_net[net] = Some(level);
            }
        }
        let is_seed = |gate: &Gate| this.has_constant(*gate) || gate.cell.arcs.is_empty();
        let mut open: Vec<Gate> = circuit.gates().filter(is_seed).collect();
        while let Some(gate) = open.pop() {
            this.is_touched[gate.id] = this.has_constant(gate);
            for pin in gate.cell.pins.ids() {
                let Some((net, level)) = this.newly_forced(gate, pin) else { continue };
                this.of_net[net] = Some(level);
                open.extend(design.nets[net].terminals.iter().filter_map(|&end| match end {
                    Terminal::Pin(instance, _) => circuit.gate(instance),
                    Terminal::Port(_) => None,
                }));
            }
        }
        this
    }

    pub fn at(&self, gate: Gate, pin: CellPinId) -> Option<bool> {
        let case = || {
            let pin = gate.view.master_pins[pin]?;
            self.cases.get(&Object::Pin(gate.id.0, pin.0)).copied()
        };
        case().or(match gate.binding(pin) {
            Binding::Net(net) => self.of_net[net],
            Binding::Supply(supply) => {
                let polarity = self.circuit.design.supplies[supply].polarity;
                polarity.map(|polarity| polarity == Polarity::Power)
            }
            Binding::Open => None,
        })
    }

    /// Whether any pin of the gate is constant.
    pub fn touch(&self, gate: Gate) -> bool {
        self.is_touched[gate.id]
    }

    fn has_constant(&self, gate: Gate) -> bool {
        gate.cell.pins.ids().any(|pin| self.at(gate, pin).is_some())
    }

    fn newly_forced(&self, gate: Gate, pin: CellPinId) -> Option<(NetId, bool)> {
        let (_, net) = gate.connection(pin).filter(|&(_, net)| self.of_net[net].is_none())?;
        let output = &gate.cell.pins[pin];
        let known = |pin| self.at(gate, pin);
        let always_drives = output.direction.drives()
            && output.three_state.as_ref().is_none_or(|off| off.constant(known) == Some(false));
        Some((net, output.function.as_ref().filter(|_| always_drives)?.constant(known)?))
    }
}
