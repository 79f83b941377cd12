//! The switching of logic that wakes with every net at its sleeping level.
//!
//! All gates start to compute at once, from wrong inputs, so waves of corrections run through deep
//! logic. Each gate takes one step of the mean delay, and a signal's history is the bits of one
//! word: O(pins + transitions).

use super::Currents;
use super::circuit::{Gate, RootKind, slice};
use crate::design::model::InstanceId;

/// Bit `k` is a signal's level after `k` steps.
type History = u128;

impl Currents {
    /// What the sleeping cells draw later than `from_ps` after they all start. `asleep` gives the
    /// level that a cell's outputs sleep at, and all other nets are held at `outside`.
    pub fn settling_fc(
        &self,
        asleep: impl Fn(InstanceId) -> Option<bool>,
        outside: bool,
        from_ps: f64,
    ) -> f64 {
        let circuit = &self.circuit;
        let delays_ps: f64 = circuit.drives.iter().map(|drive| f64::from(drive.delay_ps)).sum();
        let from_step = from_ps * circuit.drives.len() as f64 / delays_ps.max(f64::MIN_POSITIVE);
        let (of_roots, of_gates) = circuit.signals.split_at(circuit.roots.len());
        let roots = circuit.roots.iter().zip(of_roots).map(|(root, signal)| match root.kind {
            RootKind::Constant(level) => level,
            _ => signal.driver.and_then(&asleep).unwrap_or(outside) != root.inverted,
        });
        let mut histories: Vec<History> = roots.map(steady).collect();
        let mut charge_fc = 0.0;
        for (gate, signal) in circuit.gates.iter().zip(of_gates) {
            let Some(level) = signal.driver.and_then(&asleep) else {
                histories.push(steady(outside));
                continue;
            };
            let history = self.history(gate, level, &histories);
            let late: f64 = steps(changes(history))
                .map(|step| (f64::from(step) - from_step).clamp(0.0, 1.0))
                .sum();
            let first = slice(&circuit.inputs, &gate.inputs).first();
            let internal_fc =
                first.map_or(0.0, |a| circuit.drives[a.drives[0] as usize].internal_fc);
            charge_fc += late * f64::from(signal.load_fc / 2.0 + internal_fc);
            histories.push(history);
        }
        charge_fc
    }

    fn history(&self, gate: &Gate, start: bool, histories: &[History]) -> History {
        let inputs = slice(&self.circuit.inputs, &gate.inputs);
        let inputs = || inputs.iter().map(|input| histories[input.signal.0 as usize]);
        let mut history = steady(start);
        for step in steps(inputs().fold(1, |any, input| any | changes(input))) {
            let setting =
                inputs().rev().fold(0, |low, input| low << 1 | (input >> step) as u32 & 1);
            let later = History::MAX << step << 1;
            history = history & !later | steady(self.circuit.output(gate, setting)) & later;
        }
        history
    }
}

fn steady(level: bool) -> History {
    History::from(level).wrapping_neg()
}

/// The steps at which the level is new.
fn changes(history: History) -> History {
    (history ^ history << 1) & !1
}

fn steps(mut bits: History) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let step = (bits != 0).then(|| bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        step
    })
}
