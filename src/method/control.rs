//! Chooses how the sleep signal reaches the switches, to hold limits on rush current and wake-up time.
//!
//! One chain draws the least of any single stage, so it takes the fewest chains that wake in time.
//! If they draw too much, the narrowest switches go first, as many as saturate within the limit.
//! Each choice is tried on the whole network: a few transients in all, and none without a limit.

use super::problem::Problem;
use super::sizes::Bank;
use super::wiring::Spot;
use crate::base::geometry::Point;
use crate::base::units::{Amps, Quantity, Seconds};
use crate::design::control::{ControlStyle, chains};
use crate::design::switches::{SwitchCell, SwitchFamily};
use crate::network::circuit::Node;
use crate::network::wake::cycle::swinging_ff;
use crate::network::wake::islands::Islands;
use crate::network::wake::schedule::{self, Drive, passing_ps};
use crate::network::wake::wakeup::WakeUp;

/// Layout moves the switches a little and may reorder them, so a plan aims at these shares.
const RUSH_AIM: f64 = 0.92;
const WAKE_AIM: f64 = 0.95;
/// With no limit to go by: the weak stage's share of all saturation current.
const WEAK_SHARE: f64 = 0.03;

/// What the user asks of the control. `None` leaves it open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demands {
    pub two_stages: Option<bool>,
    pub chains: Option<usize>,
    pub max_rush: Option<Amps>,
    pub max_wake: Option<Seconds>,
}

/// May add small switches to `banks`, where none is weak enough to go first. When the two limits
/// cannot both hold, it holds the rush current.
pub fn choose(
    problem: &Problem,
    family: &SwitchFamily,
    banks: &mut Vec<Bank>,
    demands: &Demands,
) -> ControlStyle {
    if demands.two_stages != Some(true) && demands.max_rush.is_none() && demands.max_wake.is_none()
    {
        return one_stage(demands.chains.unwrap_or(1));
    }
    let limit_ma = demands.max_rush.map_or(f64::INFINITY, Quantity::milli);
    let mut draft = Draft::new(problem, family, banks, &[]);
    let single =
        (demands.two_stages != Some(true)).then(|| draft.fewest_chains(demands, one_stage));
    if let Some((style, wake)) = &single
        && (demands.two_stages.is_some() || wake.peak_ma <= RUSH_AIM * limit_ma)
    {
        return style.clone();
    }

    let (mut weak, mut widened) = (draft.weakest(demands), banks.clone());
    let style = |weak: &[usize], chains| ControlStyle::TwoStage { weak: weak.to_vec(), chains };
    if draft.wake(&style(&weak, 1)).peak_ma > limit_ma {
        widened.extend(draft.small_banks(limit_ma));
        draft = Draft::new(problem, family, &widened, &[]);
        weak = draft.weakest(demands);
    }
    let (staged, wake) = draft.fewest_chains(demands, |chains| style(&weak, chains));
    let is_late = demands.max_wake.is_some_and(|limit| wake.time_ps > limit.pico());
    match single {
        Some((style, plain)) if plain.peak_ma <= wake.peak_ma => style,
        Some((style, plain)) if is_late && plain.peak_ma <= limit_ma => style,
        _ => {
            *banks = widened;
            staged
        }
    }
}

fn one_stage(chains: usize) -> ControlStyle {
    if chains == 1 { ControlStyle::Daisy } else { ControlStyle::Chains(chains) }
}

/// The switches of a plan on their network, before layout.
pub struct Draft<'a> {
    pub islands: Islands,
    problem: &'a Problem<'a>,
    family: &'a SwitchFamily,
    /// In the plan's order.
    spots: Vec<Spot>,
    cells: Vec<&'a SwitchCell>,
}

impl<'a> Draft<'a> {
    /// The taps `kept` stay nodes of the islands.
    pub fn new(
        problem: &'a Problem,
        family: &'a SwitchFamily,
        banks: &[Bank],
        kept: &[Node],
    ) -> Self {
        let switches = banks.iter().flat_map(|&Bank { spot, level }| {
            problem.sizes.at(spot).cells(level).map(move |cell| (spot, &family.switches[cell]))
        });
        let (spots, cells): (Vec<Spot>, Vec<&SwitchCell>) = switches.unzip();
        let ohms = spots.iter().zip(&cells).map(|(&spot, cell)| (spot, cell.resistance.0));
        let circuit = problem.wiring.circuit(&ohms.collect::<Vec<_>>());
        let capacitance_ff = swinging_ff(problem.wiring.taps, &circuit, cells.iter().copied());
        Self {
            islands: Islands::new(&circuit, capacitance_ff, kept),
            problem,
            family,
            spots,
            cells,
        }
    }

    pub fn drives(&self, style: &ControlStyle) -> Vec<Drive> {
        let place = |spot: &Spot| Point::new(spot.x, self.problem.design.rows[spot.row].rect.y0);
        let places: Vec<Point> = self.spots.iter().map(place).collect();
        schedule::of_chains(&chains(style, &places), &self.cells)
    }

    fn wake(&self, style: &ControlStyle) -> WakeUp {
        let supply_v = self.problem.supply.0;
        WakeUp::from_level(&self.islands, &self.drives(style), supply_v, supply_v)
    }

    /// The fewest that wake in time, else one for each switch.
    fn fewest_chains(
        &self,
        demands: &Demands,
        style_of: impl Fn(usize) -> ControlStyle,
    ) -> (ControlStyle, WakeUp) {
        let aim_ps = demands.max_wake.map_or(f64::INFINITY, |limit| WAKE_AIM * limit.pico());
        let daisy_ps: f64 = self.cells.iter().map(|cell| passing_ps(cell)).sum();
        let mut count = demands.chains.unwrap_or(1);
        loop {
            let style = style_of(count);
            let wake = self.wake(&style);
            if wake.time_ps <= aim_ps || demands.chains.is_some() || count >= self.cells.len() {
                return (style, wake);
            }
            // No fewer chains could carry the signal to every switch in the time that is left.
            let left_ps = (aim_ps - wake.release_ps.unwrap_or(0.0)).max(1.0);
            let strong_ps = wake.release_ps.map_or(daisy_ps, |release| wake.time_ps - release);
            let needed = (strong_ps.min(daisy_ps) / left_ps).ceil() as usize;
            let in_proportion = (count as f64 * (wake.time_ps / aim_ps).max(1.05)).ceil() as usize;
            count = needed.max(in_proportion).min(self.cells.len());
        }
    }

    /// The narrowest switch of each island, then the narrowest of the rest while all together
    /// saturate within the limit. One switch at least is left for the second stage.
    fn weakest(&self, demands: &Demands) -> Vec<usize> {
        let ma = |switch: usize| self.cells[switch].saturation_current.milli();
        // Among equals, steps of the golden ratio spread the choice over the design.
        let key =
            |&switch: &usize| (ma(switch).to_bits(), (switch as u32).wrapping_mul(0x9e37_79b9));
        let firsts = self
            .islands
            .all
            .iter()
            .flat_map(|island| island.switch_ids.iter().copied().min_by_key(key));
        let mut weak: Vec<usize> = firsts.collect();
        weak.sort_unstable();
        let mut rest: Vec<usize> =
            (0..self.cells.len()).filter(|switch| weak.binary_search(switch).is_err()).collect();
        rest.sort_by_key(key);
        rest.pop();
        let all_ma: f64 = (0..self.cells.len()).map(ma).sum();
        let mut spare_ma = demands.max_rush.map_or(WEAK_SHARE * all_ma, Quantity::milli)
            - weak.iter().copied().map(ma).sum::<f64>();
        weak.extend(rest.into_iter().take_while(|&switch| {
            spare_ma -= ma(switch);
            spare_ma >= 0.0
        }));
        weak
    }

    /// The smallest cell beside some switches of each island that has none, as many as the
    /// island's share of `limit_ma` feeds.
    fn small_banks(&self, limit_ma: f64) -> Vec<Bank> {
        let mut banks = Vec::new();
        for ids in self.islands.all.iter().map(|island| &island.switch_ids) {
            let smallest = self.family.of(self.spots[ids[0]].polarity).next();
            let is_new =
                |cell: &SwitchCell| ids.iter().all(|&id| self.cells[id].master != cell.master);
            let Some((_, cell)) = smallest.filter(|(_, cell)| is_new(cell)) else { continue };
            let fed = limit_ma / self.islands.all.len() as f64 / cell.saturation_current.milli();
            let count = (fed as usize).max(1);
            let spot = |index: usize| self.spots[ids[index * ids.len() / count]];
            banks.extend((0..count).map(|index| Bank { spot: spot(index), level: 1 }));
        }
        banks
    }
}
