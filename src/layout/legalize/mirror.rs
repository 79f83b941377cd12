//! Mirrors cells left to right where that shortens their wires. It moves no outline.
//!
//! Greedy, one cell at a time, on the half perimeter. O(pins * pins of a net), on small nets only.

use crate::base::geometry::{Dbu, Orient, Place};
use crate::base::ids::IdVec;
use crate::design::model::{Design, InstanceId, Terminal};

const PASSES: usize = 2;
/// One pin seldom sets the extent of a larger net.
const MAX_PINS: usize = 32;

pub fn shorten_wires(
    design: &Design,
    places: &mut IdVec<InstanceId, Place>,
    may_change: impl Fn(InstanceId, Place) -> bool,
) {
    let free = places.entries().filter(|&(id, &place)| may_change(id, place));
    let free: Vec<InstanceId> =
        free.map(|(id, _)| id).filter(|&id| design.master(id).mirrors).collect();
    if free.is_empty() {
        return;
    }
    let mut pins = Pins::new(design, places);
    for _ in 0..PASSES {
        for &id in &free {
            if pins.gain(id) > 0 {
                pins.mirror(id);
                places[id].orient = mirrored(places[id].orient);
            }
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

/// The pins of the small nets, net by net.
struct Pins {
    pins: Vec<Pin>,
    /// Each instance's last pin.
    last: IdVec<InstanceId, Option<u32>>,
}

struct Pin {
    x: Dbu,
    /// Where mirroring its cell would put it.
    mirrored_x: Dbu,
    cell: Option<InstanceId>,
    /// The same cell's pin before it.
    previous: Option<u32>,
    /// All pins of its net.
    net: [u32; 2],
}

impl Pins {
    fn new(design: &Design, places: &IdVec<InstanceId, Place>) -> Self {
        let mut last: IdVec<InstanceId, _> = vec![None; places.len()].into();
        let mut pins: Vec<Pin> = Vec::new();
        for net in design.nets.iter().filter(|net| (2..=MAX_PINS).contains(&net.terminals.len())) {
            let first = pins.len();
            for &terminal in &net.terminals {
                let Some((cell, x, mirrored_x)) = locate(design, places, terminal) else {
                    continue;
                };
                let previous = cell.and_then(|cell| last[cell].replace(pins.len() as u32));
                pins.push(Pin { x, mirrored_x, cell, previous, net: [0; 2] });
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
                let x = if pin.cell == Some(cell) { pin.mirrored_x } else { pin.x };
                now = (now.0.min(pin.x), now.1.max(pin.x));
                then = (then.0.min(x), then.1.max(x));
            }
            gain += (now.1 - now.0) - (then.1 - then.0);
        }
        gain
    }

    fn mirror(&mut self, cell: InstanceId) {
        let mut next = self.last[cell];
        while let Some(index) = next {
            let pin = &mut self.pins[index as usize];
            std::mem::swap(&mut pin.x, &mut pin.mirrored_x);
            next = pin.previous;
        }
    }
}

/// A terminal's cell, its `x`, and its `x` with that cell mirrored.
fn locate(
    design: &Design,
    places: &IdVec<InstanceId, Place>,
    terminal: Terminal,
) -> Option<(Option<InstanceId>, Dbu, Dbu)> {
    let Terminal::Pin(id, pin) = terminal else {
        return design.position(terminal).map(|at| (None, at.x, at.x));
    };
    let (master, place) = (design.master(id), places[id]);
    let offset = master.pins[pin].centre.x;
    let (plain, flipped) = (place.at.x + offset, place.at.x + master.size.x - offset);
    match place.orient {
        Orient::N | Orient::FS => Some((Some(id), plain, flipped)),
        Orient::FN | Orient::S => Some((Some(id), flipped, plain)),
        _ => design.position(terminal).map(|at| (None, at.x, at.x)),
    }
}
