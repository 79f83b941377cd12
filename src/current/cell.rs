//! What the simulation needs of one Liberty cell, worked out once for all its instances.
//!
//! A library may give a pair of pins many tables, one for each state of the other pins. They are
//! merged here into their mean, each weighted by how often its state occurs.

use crate::base::ids::IdVec;
use crate::design::library::{
    Arc, ArcKind, Cell, CellPin, CellPinId, Edge, Function, InternalPower, PinDirection, Sense,
    Table,
};

/// A gate with more inputs gets no truth table, and switches at random.
pub const MAX_INPUTS: usize = 16;

pub struct CellModel {
    pub outputs: IdVec<CellPinId, Option<Output>>,
    /// What a rise and a fall of each input spend together, whether or not an output follows.
    pub input_energy_fj: IdVec<CellPinId, Option<Table>>,
    /// A pulse's duration over its slew, by `Edge`.
    pub duration_per_slew: [f32; 2],
}

pub struct Output {
    pub behaviour: Behaviour,
    /// For `Logic`, the inputs of its truth table; else the clock, if it has one.
    pub causes: Vec<Cause>,
}

pub enum Behaviour {
    /// A three-state output reads as low while it does not drive.
    Logic { truth: Vec<u64> },
    /// Shows stored bit number `bit`, from this edge of its cause. An output whose function we do
    /// not know counts as a stored bit of its own.
    Stored { bit: usize, inverted: bool, edge: Edge },
}

pub struct Cause {
    pub pin: CellPinId,
    /// For an output that moves with the pin, then, if that differs, for one that moves against it.
    pub responses: Vec<Response>,
    /// What a rise and a fall of the output spend together.
    pub energy_fj: Option<Table>,
}

/// By the output's `Edge`.
pub struct Response {
    pub inverts: bool,
    pub delay_ps: [Option<Table>; 2],
    pub slew_ps: [Option<Table>; 2],
}

impl CellModel {
    pub fn new(cell: &Cell) -> Self {
        let samples = Samples::new(cell);
        let of_pins = || cell.pins.entries();
        let output = |id| Output::new(cell, id, &samples);
        let energy = |id| energy(cell, &samples, id, None);
        Self {
            outputs: of_pins()
                .map(|(id, pin)| pin.direction.drives().then(|| output(id)))
                .collect(),
            input_energy_fj: of_pins()
                .map(|(id, pin)| (pin.direction == PinDirection::Input).then(|| energy(id))?)
                .collect(),
            duration_per_slew: Edge::BOTH.map(|edge| duration_per_slew(cell, edge)),
        }
    }
}

/// A triangle of current of duration 1 has moved a share `s < 1/2` of its charge at `sqrt(s / 2)`.
/// This is the duration that gives the waveform the library's slew.
pub fn duration_per_slew(cell: &Cell, edge: Edge) -> f32 {
    let time = |share: f32| {
        let share = share.clamp(0.0, 1.0);
        if share < 0.5 { (share / 2.0).sqrt() } else { 1.0 - ((1.0 - share) / 2.0).sqrt() }
    };
    let (thresholds, edge) = (&cell.thresholds, edge as usize);
    let between = time(thresholds.slew_upper[edge]) - time(thresholds.slew_lower[edge]);
    thresholds.slew_derate / between.max(0.05)
}

impl Output {
    fn new(cell: &Cell, output: CellPinId, samples: &Samples) -> Self {
        let cause = |pin| Cause {
            pin,
            responses: responses(cell, pin, output),
            energy_fj: energy(cell, samples, output, Some(pin)),
        };
        if let Some((inputs, truth)) = truth_table(cell, output) {
            let causes = inputs.into_iter().map(cause).collect();
            return Self { behaviour: Behaviour::Logic { truth }, causes };
        }
        let arcs = || cell.arcs.iter().filter(|arc| arc.to == output);
        let clocked = arcs().find_map(|arc| match arc.kind {
            ArcKind::Clocked(edge) => Some((arc.from, edge)),
            _ => None,
        });
        let trigger = clocked.or_else(|| Some((arcs().next()?.from, Edge::Rise)));
        let shown = cell.storage.iter().enumerate().find_map(|(bit, storage)| {
            let (value, state) = (&samples.values[output], &samples.values[storage.state]);
            [false, true].into_iter().find_map(|inverted| {
                let flip = u64::from(inverted).wrapping_neg();
                value.iter().zip(state).all(|(v, s)| v ^ flip == *s).then_some((bit, inverted))
            })
        });
        let (bit, inverted) = shown.unwrap_or((cell.storage.len() + output.0 as usize, false));
        let edge = trigger.map_or(Edge::Rise, |(_, edge)| edge);
        Self {
            behaviour: Behaviour::Stored { bit, inverted, edge },
            causes: trigger.into_iter().map(|(pin, _)| cause(pin)).collect(),
        }
    }
}

/// The inputs and truth table of an output that stores nothing.
fn truth_table(cell: &Cell, output: CellPinId) -> Option<(Vec<CellPinId>, Vec<u64>)> {
    let pin = &cell.pins[output];
    let function = pin.function.as_ref()?;
    let mut inputs = function.pins();
    inputs.extend(pin.three_state.iter().flat_map(Function::pins));
    inputs.sort_unstable();
    inputs.dedup();
    let external = |&input: &CellPinId| cell.pins[input].direction != PinDirection::Internal;
    if inputs.len() > MAX_INPUTS || !inputs.iter().all(external) {
        return None;
    }
    let floating = pin.three_state.as_ref().map(|function| function.truth_table(&inputs));
    let mut truth = function.truth_table(&inputs);
    truth.iter_mut().zip(floating.into_iter().flatten()).for_each(|(word, off)| *word &= !off);
    Some((inputs, truth))
}

fn responses(cell: &Cell, from: CellPinId, to: CellPinId) -> Vec<Response> {
    let joins = |arc: &&Arc| (arc.from, arc.to) == (from, to) && arc.kind != ArcKind::Disable;
    let response = |inverts| {
        let other = if inverts { Sense::Positive } else { Sense::Negative };
        let arcs: Vec<_> = cell.arcs.iter().filter(joins).collect();
        let own: Vec<_> = arcs.iter().filter(|arc| arc.sense != other).collect();
        let mean = |tables: Vec<&Table>| {
            let weight = 1.0 / tables.len() as f32;
            weighted_sum(&tables.into_iter().map(|table| (table, weight)).collect::<Vec<_>>())
        };
        (!own.is_empty()).then(|| Response {
            inverts,
            delay_ps: [0, 1].map(|e| mean(own.iter().flat_map(|arc| &arc.delay_ps[e]).collect())),
            slew_ps: [0, 1].map(|e| mean(own.iter().flat_map(|arc| &arc.slew_ps[e]).collect())),
        })
    };
    let mut responses: Vec<_> = [false, true].into_iter().filter_map(response).collect();
    if responses.is_empty() {
        responses.push(Response { inverts: false, delay_ps: [None, None], slew_ps: [None, None] });
    }
    responses
}

/// The energy of a rise and a fall of `pin` together. Libraries differ in how they book the load's
/// own energy between the two edges, but agree on the sum.
fn energy(
    cell: &Cell,
    samples: &Samples,
    pin: CellPinId,
    cause: Option<CellPinId>,
) -> Option<Table> {
    let of_pin = || cell.internal_power.iter().filter(move |power| power.pin == pin);
    let mut groups: Vec<&InternalPower> = of_pin().filter(|power| power.cause == cause).collect();
    if groups.is_empty() {
        groups = of_pin().filter(|power| power.cause.is_none() || cause.is_none()).collect();
    }
    groups.sort_by_key(|power| power.supply_pin);
    let mut terms = Vec::new();
    for (groups, edge) in
        groups.chunk_by(|a, b| a.supply_pin == b.supply_pin).flat_map(|g| [(g, 0), (g, 1)])
    {
        let tables =
            groups.iter().filter_map(|g| Some((g.energy_fj[edge].as_ref()?, g.when.as_ref())));
        let (conditional, default): (Vec<_>, Vec<_>) = tables.partition(|(_, when)| when.is_some());
        let first = terms.len();
        terms.extend(conditional.iter().filter_map(|&(t, when)| Some((t, samples.share(when?)))));
        let mut covered: f32 = terms[first..].iter().map(|(_, share)| share).sum();
        // Beside listed states, a table for no state is only their summary.
        if let (Some(&(table, _)), true) = (default.first(), covered == 0.0) {
            terms.push((table, 1.0));
            covered = 1.0;
        }
        // An output that moves is in one of its listed states; an input need not be.
        let whole = if cause.is_some() { covered.max(f32::MIN_POSITIVE) } else { covered.max(1.0) };
        terms[first..].iter_mut().for_each(|(_, share)| *share /= whole);
    }
    weighted_sum(&terms)
}

/// On the points of the largest table.
fn weighted_sum(terms: &[(&Table, f32)]) -> Option<Table> {
    if let [(table, 1.0)] = terms {
        return Some((*table).clone());
    }
    let [rows, columns] =
        terms.iter().map(|(t, _)| t.axes()).max_by_key(|[r, c]| r.len() * c.len())?;
    let at =
        |row, column| terms.iter().map(|(table, weight)| table.lookup(row, column) * weight).sum();
    let values: Vec<f32> =
        rows.iter().flat_map(|&r| columns.iter().map(move |&c| at(r, c))).collect();
    Some(Table::new(rows, columns, &values))
}

/// Settings of a cell's inputs and stored bits, with the outputs that follow from them: all the
/// settings where they are few, else a fixed random sample.
struct Samples {
    values: IdVec<CellPinId, [u64; Self::WORDS]>,
    /// The settings in which no clear or preset is active. A running design is in one of them, and
    /// many of the others cannot occur, so a library lists no energy for them.
    running: [u64; Self::WORDS],
}

impl Samples {
    const WORDS: usize = 16;
    const EXHAUSTIVE_PINS: usize = 10;

    fn new(cell: &Cell) -> Self {
        let mut free = 0;
        let mut setting = || {
            free += 1;
            std::array::from_fn(|word| match free <= Self::EXHAUSTIVE_PINS {
                true => Function::counting_bit(free - 1, word),
                false => super::stimulus::mix((free * Self::WORDS + word) as u64),
            })
        };
        let unset = |pin: &CellPin| match pin.function {
            Some(_) => [0; Self::WORDS],
            None => setting(),
        };
        let mut values: IdVec<CellPinId, _> = cell.pins.iter().map(unset).collect();
        for storage in &cell.storage {
            if let Some(inverse) = storage.inverse {
                values[inverse] = values[storage.state].map(|word| !word);
            }
        }
        for (id, pin) in cell.pins.entries() {
            if let Some(function) = &pin.function {
                values[id] = std::array::from_fn(|word| function.evaluate(|pin| values[pin][word]));
            }
        }
        let forcing = || cell.storage.iter().flat_map(|bit| [&bit.clear, &bit.preset]).flatten();
        let running = std::array::from_fn(|word| {
            forcing().fold(!0, |free, force| free & !force.evaluate(|pin| values[pin][word]))
        });
        Self { values, running }
    }

    /// How often `condition` holds while the cell runs.
    fn share(&self, condition: &Function) -> f32 {
        let holding = |word| condition.evaluate(|pin| self.values[pin][word]) & self.running[word];
        let held: u32 = (0..Self::WORDS).map(|word| holding(word).count_ones()).sum();
        let running: u32 = self.running.iter().map(|word| word.count_ones()).sum();
        held as f32 / running.max(1) as f32
    }
}
