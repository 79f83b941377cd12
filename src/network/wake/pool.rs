//! Islands of both supplies that recycling cells join, and the charge that they share.
//!
//! With the switches off the network is linear, so voltages here are shares of the supply above
//! ground. Asleep, a virtual ground is at 1 and a virtual power rail at 0. Sharing as sleep begins
//! is the mirror image of that.

use std::ops::Range;

use super::integrator::{Integrator, across, charge_fc};
use super::islands::Islands;
use crate::base::sets::DisjointSets;
use crate::design::technology::Polarity;
use crate::network::circuit::{Branch, Circuit, Node, SUPPLY};

const STEPS: usize = 16;
/// Sharing that has come this far is over.
const COMPLETE: f64 = 0.99;

#[derive(Default)]
pub struct Pool {
    /// Its switches are the links, from the ground side to the power side.
    pub circuit: Circuit,
    pub capacitance_ff: Vec<f64>,
    /// Where each of its links is among all.
    pub link_ids: Vec<usize>,
    members: Vec<Member>,
}

struct Member {
    island: usize,
    polarity: Polarity,
    nodes: Range<usize>,
}

impl Pool {
    /// Each link names a ground node and a power node that `islands` kept.
    pub fn all(islands: &Islands, links: &[[Node; 2]]) -> Vec<Self> {
        let placed = |(id, link): (usize, &[Node; 2])| {
            Some((id, [islands.place(link[0])?, islands.place(link[1])?]))
        };
        let links: Vec<_> = links.iter().enumerate().filter_map(placed).collect();
        let mut joined = DisjointSets::new(islands.all.len());
        links.iter().for_each(|(_, [ground, power])| _ = joined.join(ground.0, power.0));
        let mut pools: Vec<Self> = islands.all.iter().map(|_| Self::default()).collect();
        let mut offsets = vec![None; islands.all.len()];
        for (id, places) in links {
            let pool = &mut pools[joined.find(places[0].0)];
            let ends = Polarity::BOTH.map(|polarity| {
                let (island, node) = places[polarity as usize];
                node + *offsets[island].get_or_insert_with(|| pool.add(islands, island, polarity))
            });
            pool.circuit.switches.push(Branch { ends, ohms: f64::INFINITY });
            pool.link_ids.push(id);
        }
        pools.retain(|pool| !pool.link_ids.is_empty());
        pools
    }

    /// The nodes of each island, with its side.
    pub fn sides(&self) -> impl Iterator<Item = (Polarity, Range<usize>)> {
        self.members.iter().map(|member| (member.polarity, member.nodes.clone()))
    }

    /// Each node's capacitance if it is on this side, else 0.
    pub fn side_ff(&self, polarity: Polarity) -> Vec<f64> {
        let mut ff = self.capacitance_ff.clone();
        let others = self.members.iter().filter(|member| member.polarity != polarity);
        others.for_each(|member| ff[member.nodes.clone()].fill(0.0));
        ff
    }

    /// The two sides in series: full sharing moves this times the supply.
    pub fn series_ff(&self) -> f64 {
        let [ground, power] = Polarity::BOTH.map(|side| self.side_ff(side).iter().sum::<f64>());
        ground * power / (ground + power)
    }

    pub fn sharer(&self) -> Sharer<'_> {
        let mut asleep = vec![0.0; self.capacitance_ff.len()];
        let grounds = self.members.iter().filter(|member| member.polarity == Polarity::Ground);
        grounds.for_each(|member| asleep[member.nodes.clone()].fill(1.0));
        Sharer {
            pool: self,
            integrator: Integrator::new(&self.circuit, &self.capacitance_ff),
            asleep,
            power_ff: self.side_ff(Polarity::Power),
            series_ff: self.series_ff(),
        }
    }

    /// Gives the number of the island's first node.
    fn add(&mut self, islands: &Islands, island: usize, polarity: Polarity) -> Node {
        let (offset, source) = (self.circuit.nodes, &islands.all[island]);
        let moved = |wire: &Branch| Branch {
            ends: wire.ends.map(|end| if end == SUPPLY { end } else { end + offset }),
            ..*wire
        };
        self.circuit.wires.extend(source.circuit.wires.iter().map(moved));
        self.circuit.nodes += source.circuit.nodes;
        self.capacitance_ff.extend(&source.capacitance_ff);
        let nodes = offset as usize..self.circuit.nodes as usize;
        self.members.push(Member { island, polarity, nodes });
        offset
    }
}

/// Tries conductances in a pool's links.
pub struct Sharer<'a> {
    pool: &'a Pool,
    integrator: Integrator<'a>,
    asleep: Vec<f64>,
    power_ff: Vec<f64>,
    series_ff: f64,
}

pub struct Shared {
    /// The share of full sharing that was reached.
    pub progress: f64,
    /// For each link, in proportion to what more conductance there would add to `progress`.
    pub gains: Vec<f64>,
}

impl Sharer<'_> {
    pub fn share(&mut self, millisiemens: &[f64], pulse_ps: f64) -> Shared {
        let links = &self.pool.circuit.switches;
        let gaps = |volts: &[f64]| links.iter().map(|link| across(volts, link.ends)).collect();
        let mut history: Vec<Vec<f64>> = Vec::new();
        self.integrator.start(&self.asleep);
        for _ in 0..STEPS {
            self.step(pulse_ps / STEPS as f64, millisiemens);
            history.push(gaps(&self.integrator.now));
        }
        // The network is its own adjoint, run backwards.
        let mirrored = || history.iter().zip(history.iter().rev());
        let gain = |link: usize| mirrored().map(|(early, late)| early[link] * late[link]).sum();
        Shared { progress: self.progress(), gains: (0..links.len()).map(gain).collect() }
    }

    /// The pulse that completes the sharing.
    pub fn complete_ps(&mut self, millisiemens: &[f64]) -> f64 {
        const MOST_DOUBLINGS: i32 = 40;
        // The rails' resistance can only lengthen this.
        let lumped_ps = self.series_ff / millisiemens.iter().sum::<f64>();
        let mut time_ps = 0.0;
        self.integrator.start(&self.asleep);
        for doubling in 0..MOST_DOUBLINGS {
            let step_ps = lumped_ps / 8.0 * 2_f64.powi(doubling);
            for _ in 0..STEPS {
                self.step(step_ps, millisiemens);
                time_ps += step_ps;
                if self.progress() >= COMPLETE {
                    return time_ps;
                }
            }
        }
        time_ps
    }

    /// Sets the drops of the pool's islands to what the last sharing left.
    pub fn leave(&self, drops_v: &mut [Vec<f64>], supply_v: f64) {
        for Member { island, polarity, nodes } in &self.pool.members {
            let drop = |level: &f64| supply_v * [*level, 1.0 - level][*polarity as usize];
            drops_v[*island] = self.integrator.now[nodes.clone()].iter().map(drop).collect();
        }
    }

    fn step(&mut self, step_ps: f64, millisiemens: &[f64]) {
        self.integrator.try_step(step_ps, millisiemens);
        self.integrator.accept(step_ps);
    }

    fn progress(&self) -> f64 {
        let moved = charge_fc(&self.power_ff, &self.integrator.now);
        (moved / self.series_ff).clamp(0.0, 1.0)
    }
}
