//! All that a method sees: the design, the places for switches, and the evaluator's word.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::sizes::{Bank, Sizes, Wish};
use super::wiring::{Spot, Wiring};
use crate::base::ids::IdVec;
use crate::base::units::Volts;
use crate::current::CycleId;
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::Design;
use crate::design::profile::Profile;
use crate::network::adjoint::{of_heaviest_cycles, sensitivities};
use crate::network::circuit::Circuit;
use crate::network::evaluator::{Evaluator, Reference};
use crate::network::limits::Usage;
use crate::network::load::Load;
use crate::network::peaks::Peaks;
use crate::network::pressure::Pressure;
use crate::network::sample::Sample;
use crate::network::spread;
use crate::network::transient::Transient;

/// The cycles that a likely failure is first tried on.
const FIRST_LOOK: usize = 16;
/// The cycles that stand for all in a sensitivity.
const PROBED_CYCLES: usize = 32;
/// The first margin: for unseen cycles, and for the cells that legalization will move.
const MARGIN_IF_RANDOM: f64 = 0.02;
const MARGIN_IF_FIXED: f64 = 0.005;

/// Switches do not pack perfectly into the free sites beside a rail.
const MOST_OF_A_RAIL: f64 = 0.7;

#[derive(Clone)]
pub struct Problem<'a> {
    pub setting: &'a Setting<'a>,
    /// The cycles that sizing sees, and their currents.
    pub cycles: Vec<CycleId>,
    pub loads: Vec<Arc<Load>>,
    pub reference: Reference,
    /// The first, random cycles in parts. Offenders come after them.
    pub groups: Arc<[Group]>,
    /// What the final layout, on unseen cycles, is expected to use beyond what these cycles do.
    pub margin: Usage,
    /// The square database units that switches may take. A layout that fails lowers it.
    pub room: f64,
    /// The switches of the last layout, if it failed sign-off.
    pub failed: Option<Vec<Bank>>,
}

pub struct Group {
    pub cycles: Range<usize>,
    pub reference: Reference,
}

/// What stays the same while cycles are learnt.
#[derive(Clone)]
pub struct Setting<'a> {
    /// Legalized and rewired, with no switch yet.
    pub design: &'a Design,
    pub grid: &'a PowerGrid,
    pub profile: &'a Profile,
    pub supply: Volts,
    /// That of `design` at first, then that of the last layout.
    pub evaluator: &'a Evaluator,
    /// The design that the evaluator's timer knows.
    pub timed: &'a Design,
    pub wiring: Wiring<'a>,
    pub sizes: Sizes,
    /// In square database units.
    pub spare_area: f64,
}

/// Some switches, evaluated on the sizing cycles.
pub struct Trial {
    pub circuit: Circuit,
    pub network: Transient,
    pub peaks: Peaks,
    /// With the margin: this is what must hold.
    pub usage: Usage,
}

impl<'a> std::ops::Deref for Problem<'a> {
    type Target = Setting<'a>;

    fn deref(&self) -> &Setting<'a> {
        self.setting
    }
}

impl<'a> Problem<'a> {
    pub fn new(setting: &'a Setting<'a>, cycles: Vec<CycleId>) -> Self {
        let evaluator = setting.evaluator;
        let (loads, ungated) = rayon::join(
            || evaluator.loads(&cycles).into_iter().map(Arc::new).collect::<Vec<_>>(),
            || evaluator.transient(&evaluator.taps.reference_circuit()),
        );
        let group = |cycles: Range<usize>| {
            let lent: Vec<_> = loads[cycles.clone()].iter().map(Arc::as_ref).collect();
            Group { cycles, reference: evaluator.reference(evaluator.peaks(&ungated, &lent)) }
        };
        let groups: Arc<[Group]> =
            spread::groups(cycles.len()).into_par_iter().map(group).collect::<Vec<_>>().into();
        let mut peaks = Peaks::default();
        groups.iter().for_each(|group| peaks.merge(&group.reference.peaks, group.cycles.start));
        let is_random = evaluator.currents.distinct_cycles().is_none();
        let margin = Usage::both(if is_random { MARGIN_IF_RANDOM } else { MARGIN_IF_FIXED });
        Self {
            setting,
            cycles,
            loads,
            reference: evaluator.reference(peaks),
            groups,
            margin,
            room: setting.spare_area,
            failed: None,
        }
    }

    /// Whether the groups tell how unseen cycles will differ.
    pub fn knows_spread(&self) -> bool {
        self.groups.len() >= spread::FEWEST_GROUPS
            && self.evaluator.currents.distinct_cycles().is_none()
    }

    pub fn peaks_by_group(&self, network: &Transient) -> Vec<Peaks> {
        let loads = self.lent_loads();
        self.groups
            .par_iter()
            .map(|group| self.evaluator.peaks(network, &loads[group.cycles.clone()]))
            .collect()
    }

    pub fn lent_loads(&self) -> Vec<&Load> {
        self.loads.iter().map(Arc::as_ref).collect()
    }

    /// The currents of the cycles that were learnt from failures.
    pub fn offenders(&self) -> Vec<&Load> {
        self.lent_loads().split_off(self.groups.last().map_or(0, |group| group.cycles.end))
    }

    /// Whether the rows can take these switches beside their cells.
    pub fn has_room_for(&self, banks: &[Bank]) -> bool {
        let mut on_rails: IdVec<RailId, f64> = vec![0.0; self.grid.rails.len()].into();
        for bank in banks.iter().filter(|bank| bank.level > 0) {
            on_rails[self.wiring.taps.get(bank.spot.tap).rail] +=
                self.sizes.at(bank.spot).length(bank.level);
        }
        let fits = |(rail, length): (RailId, &f64)| {
            *length <= MOST_OF_A_RAIL * self.wiring.room_length(rail) as f64
        };
        self.sizes.area(banks) <= self.room && on_rails.entries().all(fits)
    }

    pub fn try_banks(&self, banks: &[Bank]) -> Trial {
        self.try_circuit(self.circuit_of_banks(banks))
    }

    pub fn try_circuit(&self, circuit: Circuit) -> Trial {
        let network = self.evaluator.transient(&circuit);
        let peaks = self.evaluator.peaks(&network, &self.lent_loads());
        let verdict = self.evaluator.judge(&peaks, &self.reference);
        let usage = self.with_margin(verdict.usage);
        Trial { circuit, network, peaks, usage }
    }

    /// The sizing cycles on a layout's own `circuit`.
    pub fn sample(&self, circuit: &Circuit) -> Sample {
        let network = self.evaluator.transient_of_taps(circuit, self.evaluator.axis.step_ps);
        let peaks = self.evaluator.peaks(&network, &self.lent_loads());
        Sample {
            cycles: self.cycles.clone(),
            verdict: self.evaluator.judge(&peaks, &self.reference),
            peaks,
            reference: self.reference.clone(),
            totals_ma: self.loads.iter().map(|load| load.total_ma.clone()).collect(),
        }
    }

    /// The usage of `banks` if they hold. If not, some usage above 1, found from as few cycles as
    /// show it.
    pub fn usage_or_failure(&self, banks: &[Bank]) -> Usage {
        let network = self.evaluator.transient(&self.circuit_of_banks(banks));
        let (loads, mut peaks, mut done) = (self.lent_loads(), Peaks::default(), 0);
        loop {
            let until = (4 * done).max(FIRST_LOOK).min(loads.len());
            peaks.merge(&self.evaluator.peaks(&network, &loads[done..until]), done);
            let usage = self.with_margin(self.evaluator.judge(&peaks, &self.reference).usage);
            done = until;
            if done == loads.len() || !usage.holds() {
                return usage;
            }
        }
    }

    pub fn with_margin(&self, usage: Usage) -> Usage {
        usage.with(self.margin, |used, margin| used + margin)
    }

    /// For each switch of the trial, the growth per ohm of the usages' sum, weighted by `mix`.
    pub fn sensitivities(&self, trial: &Trial, pressure: &Pressure, mix: Usage) -> Vec<f64> {
        let probes =
            of_heaviest_cycles(pressure.probes(self.evaluator, &trial.peaks, mix), PROBED_CYCLES);
        sensitivities(&trial.network, &trial.circuit.switches, &self.lent_loads(), probes)
    }
}

impl Setting<'_> {
    pub fn circuit_of_banks(&self, banks: &[Bank]) -> Circuit {
        let switch = |bank: &Bank| (bank.spot, self.sizes.at(bank.spot).ohms(bank.level));
        self.wiring.circuit(&banks.iter().map(switch).collect::<Vec<_>>())
    }

    /// With the widths as wished, not rounded.
    pub fn circuit_of_wishes(&self, wishes: &[Wish]) -> Circuit {
        let switches: Vec<_> =
            wishes.iter().map(|wish| (wish.spot, self.ohms_of_wish(wish))).collect();
        self.wiring.circuit(&switches)
    }

    pub fn ohms_of_wish(&self, wish: &Wish) -> f64 {
        self.sizes.at(wish.spot).ohm_um() / wish.width_um.max(1e-9)
    }

    /// Adds the smallest cell to each piece of virtual supply that `wishes` leave without one.
    pub fn complete(&self, mut wishes: Vec<Wish>) -> Vec<Wish> {
        let bare = self.wiring.spots_for_bare_islands(wishes.iter().map(|wish| wish.spot));
        wishes.extend(
            bare.into_iter().map(|spot| Wish { spot, width_um: self.sizes.at(spot).width_um(1) }),
        );
        wishes
    }

    /// Width, with `feeder_price` on each micron of feeder.
    pub fn cost(&self, banks: &[Bank], feeder_price: f64) -> f64 {
        let spots: Vec<Spot> = banks.iter().map(|bank| bank.spot).collect();
        self.sizes.width_um(banks) + feeder_price * self.wiring.feeder_microns(&spots)
    }
}
