//! Mirrors cells left to right where that shortens their wires. It moves no outline.
//!
//! Greedy, one cell at a time, on the half perimeter. O(pins * pins of a net), on small nets only.

use rayon::prelude::*;

use crate::base::geometry::{Dbu, Orient, Place};
use crate::base::ids::IdVec;
use crate::design::model::{Design, InstanceId, Terminal};
use crate::design::technology::PinId;

const PASSES: usize = 2;
/// One pin seldom sets the extent of a larger net.
const MAX_PINS: usize = 32;

pub fn shorten_wires(
    design: &Design,
    mut pins: Pins,
    places: &mut IdVec<InstanceId, Place>,
    may_change: impl Fn(InstanceId, Place) -> bool,
) {
    let free = places.entries().filter(|&(id, &place)| may_change(id, place));
    let free: Vec<InstanceId> =
        free.map(|(id, _)| id).filter(|&id| design.master(id).mirrors).collect();
    pins.pins.par_iter_mut().for_each(|pin| pin.locate(design, places));
    // A cell has nothing more to gain until another on its nets is mirrored.
    let mut is_settled: IdVec<InstanceId, bool> = vec![false; places.len()].into();
    for _ in 0..PASSES {
        for &id in &free {
            if !is_settled[id] && pins.gain(id) > 0 {
                pins.mirror(id, |neighbour| is_settled[neighbour] = false);
                places[id].orient = mirrored(places[id].orient);
            }
            is_settled[id] = true;
        }
    }
}

fn mirrored(orient: Orient) -> Orient {
    match orient {
        Orient::N => Orient::FN,
        Orient::FN => Orient::N,
        Orient::S => Orient::FS,
        _ => Orient::S,
    }
}

/// The pins of the small nets, net by net. They can be listed before the cells have their places.
pub struct Pins {
    pins: Vec<Pin>,
    /// Each instance's last pin.
    last: IdVec<InstanceId, Option<u32>>,
}

struct Pin {
    x: Dbu,
    /// Where mirroring its cell would put it.
    mirrored_x: Dbu,
    /// `None` for a port.
    of_cell: Option<(InstanceId, PinId)>,
    /// The same cell's pin before it.
    previous: Option<u32>,
    /// All pins of its net.
    net: [u32; 2],
}

impl Pins {
    pub fn new(design: &Design) -> Self {
        let mut last: IdVec<InstanceId, _> = vec![None; design.instances.len()].into();
        let small = design.nets.iter().filter(|net| (2..=MAX_PINS).contains(&net.terminals.len()));
        let mut pins = Vec::with_capacity(small.clone().map(|net| net.terminals.len()).sum());
        for net in small {
            let first = pins.len();
            for &terminal in &net.terminals {
                let (of_cell, x) = match terminal {
                    Terminal::Pin(cell, pin) => (Some((cell, pin)), 0),
                    Terminal::Port(port) => match design.ports[port].at {
                        Some(at) => (None, at.x),
                        None => continue,
                    },
                };
                let previous = of_cell.and_then(|(cell, _)| last[cell].replace(pins.len() as u32));
                pins.push(Pin { x, mirrored_x: x, of_cell, previous, net: [0; 2] });
            }
            let net = [first as u32, pins.len() as u32];
            pins[first..].iter_mut().for_each(|pin| pin.net = net);
        }
        Self { pins, last }
    }

    /// How much shorter mirroring `cell` would make its nets.
    fn gain(&self, cell: InstanceId) -> Dbu {
        let (mut gain, mut next) = (0, self.last[cell]);
        while let Some(index) = next {
            let Pin { net: [start, end], previous, .. } = self.pins[index as usize];
            next = previous;
            if previous.is_some_and(|previous| previous >= start) {
                continue;
            }
            let (mut now, mut then) = ((Dbu::MAX, Dbu::MIN), (Dbu::MAX, Dbu::MIN));
            for pin in &self.pins[start as usize..end as usize] {
                let x = if pin.cell() == Some(cell) { pin.mirrored_x } else { pin.x };
                now = (now.0.min(pin.x), now.1.max(pin.x));
                then = (then.0.min(x), then.1.max(x));
            }
            gain += (now.1 - now.0) - (then.1 - then.0);
        }
        gain
    }

    fn mirror(&mut self, cell: InstanceId, mut on_its_nets: impl FnMut(InstanceId)) {
        let mut next = self.last[cell];
        while let Some(index) = next {
            let pin = &mut self.pins[index as usize];
            std::mem::swap(&mut pin.x, &mut pin.mirrored_x);
            next = pin.previous;
            let [start, end] = pin.net.map(|index| index as usize);
            self.pins[start..end].iter().filter_map(Pin::cell).for_each(&mut on_its_nets);
        }
    }
}

impl Pin {
    fn cell(&self) -> Option<InstanceId> {
        self.of_cell.map(|(cell, _)| cell)
    }

    fn locate(&mut self, design: &Design, places: &IdVec<InstanceId, Place>) {
        let Some((id, pin)) = self.of_cell else { return };
        let (master, place) = (design.master(id), places[id]);
        let offset = master.pins[pin].centre.x;
        let (plain, flipped) = (place.at.x + offset, place.at.x + master.size.x - offset);
        [self.x, self.mirrored_x] = match place.orient {
            Orient::N | Orient::FS => [plain, flipped],
            Orient::FN | Orient::S => [flipped, plain],
            _ => [design.position(Terminal::Pin(id, pin)).map_or(0, |at| at.x); 2],
        };
    }
}
