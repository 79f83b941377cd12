//! All that a method sees: the design, the places for switches, and the evaluator's word.

use std::sync::Arc;

use super::margin::{Forecast, Margin};
use super::sizes::{Bank, Sizes, Wish};
use super::wiring::{Spot, Wiring};
use crate::base::ids::IdVec;
use crate::base::units::Volts;
use crate::current::CycleId;
use crate::design::grid::{PowerGrid, RailId};
use crate::design::model::Design;
use crate::design::profile::Profile;
use crate::network::adjoint::{Adjoint, Tape, keep_heaviest_cycles};
use crate::network::circuit::Circuit;
use crate::network::evaluator::{Evaluator, Reference};
use crate::network::limits::Usage;
use crate::network::load::Load;
use crate::network::peaks::Peaks;
use crate::network::pressure::Pressure;
use crate::network::sample::Sampling;
use crate::network::transient::Transient;

/// The cycles that a likely failure is first tried on.
const FIRST_LOOK: usize = 16;
/// The cycles that stand for all in a sensitivity.
const PROBED_CYCLES: usize = 32;

/// Switches do not pack perfectly into the free sites beside a rail.
const MOST_OF_A_RAIL: f64 = 0.7;

#[derive(Clone)]
pub struct Problem<'a> {
    pub setting: &'a Setting<'a>,
    /// A set of cycles, for a method that studies their currents.
    pub cycles: Vec<CycleId>,
    /// The currents that trials run: at first those of `cycles`, later the few that stand for all.
    pub loads: Vec<Arc<Load>>,
    /// What [scales](Peaks::scale) the peaks of `loads` to those of all cycles seen.
    pub gains: Vec<f32>,
    pub reference: Reference,
    /// What the final layout, on unseen cycles, is expected to use beyond what these cycles do.
    pub margin: Margin,
    /// The square database units that switches may take. A layout that fails lowers it.
    pub room: f64,
    pub last: Option<Last>,
}

/// The layout before the one being sized.
#[derive(Clone)]
pub struct Last {
    pub banks: Vec<Bank>,
    /// Counted from 1.
    pub round: u32,
    /// As its problem had it.
    pub room: f64,
}

impl Last {
    /// The first layout is never meant to stay. Sizing goes on from a later one only if it fails.
    pub fn is_sketch(&self) -> bool {
        self.round == 1
    }
}

/// The design to be sized, apart from any cycles.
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
    pub sampling: Sampling,
    /// In square database units.
    pub spare_area: f64,
}

/// Some switches, run on the sizing cycles.
pub struct Trial {
    pub circuit: Circuit,
    pub network: Transient,
    pub peaks: Peaks,
    /// If the run was recorded for an adjoint.
    pub tapes: Option<Vec<Tape>>,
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
        let peaks = evaluator.peaks(&ungated, &loads.iter().map(Arc::as_ref).collect::<Vec<_>>());
        Self {
            setting,
            margin: Margin::at_first(setting.sampling, cycles.len(), Usage::default()),
            cycles,
            loads,
            gains: Vec::new(),
            reference: evaluator.reference(peaks),
            room: setting.spare_area,
            last: None,
        }
    }

    /// A sketch may have only part of one.
    pub fn has_whole_set(&self) -> bool {
        self.cycles.len() >= self.sampling.cycles as usize
    }

    pub fn lent_loads(&self) -> Vec<&Load> {
        self.loads.iter().map(Arc::as_ref).collect()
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
        Trial { peaks: self.peaks(&network), circuit, network, tapes: None }
    }

    /// A trial whose [sensitivities](Self::sensitivities) will be wanted. Where its cycles are few,
    /// one forward run serves both.
    pub fn try_for(&self, adjoint: &Adjoint, circuit: Circuit) -> Trial {
        if self.loads.len() > PROBED_CYCLES {
            return self.try_circuit(circuit);
        }
        let network = self.evaluator.transient(&circuit);
        let (mut peaks, tapes) =
            adjoint.record(self.evaluator, &network, &circuit.switches, &self.lent_loads());
        peaks.scale(&self.gains);
        Trial { circuit, network, peaks, tapes: Some(tapes) }
    }

    pub fn forecast(&self, peaks: &Peaks) -> Forecast {
        self.margin.forecast(self.evaluator, peaks, &self.reference)
    }

    /// With the margin: this is what must hold.
    pub fn usage(&self, banks: &[Bank]) -> Usage {
        self.forecast(&self.try_banks(banks).peaks).usage
    }

    pub fn peaks(&self, network: &Transient) -> Peaks {
        let mut peaks = self.evaluator.peaks(network, &self.lent_loads());
        peaks.scale(&self.gains);
        peaks
    }

    /// The usage of `banks` if they hold. If not, some usage above 1, found from as few cycles as
    /// show it.
    pub fn usage_or_failure(&self, banks: &[Bank]) -> Usage {
        let network = self.evaluator.transient(&self.circuit_of_banks(banks));
        let (loads, mut peaks, mut done) = (self.lent_loads(), Peaks::default(), 0);
        loop {
            let until = (4 * done).max(FIRST_LOOK).min(loads.len());
            let mut more = self.evaluator.peaks(&network, &loads[done..until]);
            more.scale(&self.gains);
            peaks.merge(&more, done);
            let usage = self.forecast(&peaks).usage;
            done = until;
            if done == loads.len() || !usage.holds() {
                return usage;
            }
        }
    }

    /// For each switch of the trial, the growth per ohm of the usages' sum, weighted by `mix`.
    pub fn sensitivities(
        &self,
        adjoint: &Adjoint,
        trial: &mut Trial,
        pressure: Pressure,
        mix: Usage,
    ) -> Vec<f64> {
        let Trial { circuit: Circuit { switches, .. }, network, peaks, tapes } = trial;
        let mut probes = pressure.before_gains(&self.gains).probes(self.evaluator, peaks, mix);
        let tapes = tapes.take().unwrap_or_else(|| {
            let cycles = keep_heaviest_cycles(&mut probes, PROBED_CYCLES);
            let loads: Vec<_> = cycles.iter().map(|&at| &*self.loads[at as usize]).collect();
            adjoint.record(self.evaluator, network, switches, &loads).1
        });
        adjoint.sensitivities(network, switches, tapes, &probes)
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

    /// Of the rows on both sides of `rail`, in square database units.
    pub fn rows_area(&self, rail: RailId) -> f64 {
        let rows = self.grid.rails[rail].rows.iter().map(|&row| self.design.rows[row].rect);
        rows.map(|rect| rect.width() as f64 * rect.height() as f64).sum()
    }

    /// Width, with `feeder_price` on each micron of feeder.
    pub fn cost(&self, banks: &[Bank], feeder_price: f64) -> f64 {
        let spots: Vec<Spot> = banks.iter().map(|bank| bank.spot).collect();
        self.sizes.width_um(banks) + feeder_price * self.wiring.feeder_microns(&spots)
    }
}
