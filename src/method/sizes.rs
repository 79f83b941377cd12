//! The widths that real cells make, and rounding to them.

use rustc_hash::FxHashMap;

use super::plan::{Plan, PlannedSwitch};
use super::wiring::Spot;
use crate::base::geometry::Dbu;
use crate::design::switches::{SwitchCellId, SwitchFamily};
use crate::design::technology::Polarity;

/// Switch width wanted at one place, before rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wish {
    pub spot: Spot,
    pub width_um: f64,
}

/// Real cells at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bank {
    pub spot: Spot,
    pub level: Level,
}

/// A rung of a [`Ladder`]: 0 is no cell, 1 the smallest, and so on through the family. Higher
/// rungs stand the largest cell side by side, with one more for the rest.
pub type Level = usize;

/// The footers or the headers of a family.
#[derive(Clone, Debug, Default)]
pub struct Ladder {
    rungs: Vec<Rung>,
}

#[derive(Clone, Copy, Debug)]
struct Rung {
    cell: SwitchCellId,
    width_um: f64,
    siemens: f64,
    length: Dbu,
    height: Dbu,
}

impl Ladder {
    pub fn of(family: &SwitchFamily, polarity: Polarity) -> Self {
        let rungs = family.of(polarity).map(|(cell, switch)| Rung {
            cell,
            width_um: switch.width.0,
            siemens: 1.0 / switch.resistance.0,
            length: switch.size.x,
            height: switch.size.y,
        });
        Self { rungs: rungs.collect() }
    }

    /// How many different cells there are.
    pub fn sizes(&self) -> usize {
        self.rungs.len()
    }

    pub fn cells(&self, level: Level) -> impl Iterator<Item = SwitchCellId> {
        let (full, rest) = (level / self.sizes(), level % self.sizes());
        let largest = std::iter::repeat_n(self.largest().cell, full);
        largest.chain(rest.checked_sub(1).map(|rung| self.rungs[rung].cell))
    }

    pub fn width_um(&self, level: Level) -> f64 {
        self.sum(level, |rung| rung.width_um)
    }

    pub fn ohms(&self, level: Level) -> f64 {
        1.0 / self.sum(level, |rung| rung.siemens)
    }

    /// Along the row, in database units.
    pub fn length(&self, level: Level) -> f64 {
        self.sum(level, |rung| rung.length as f64)
    }

    /// In square database units.
    pub fn area(&self, level: Level) -> f64 {
        self.sum(level, |rung| (rung.length * rung.height) as f64)
    }

    /// Square database units for each micron of width, in the largest cell.
    pub fn area_per_um(&self) -> f64 {
        self.area(self.sizes()) / self.largest().width_um
    }

    /// Resistance times width, for widths between the cells'.
    pub fn ohm_um(&self) -> f64 {
        self.largest().width_um / self.largest().siemens
    }

    /// The highest level that is no wider than `width_um`.
    pub fn below(&self, width_um: f64) -> Level {
        let width_um = width_um.clamp(0.0, 1e9) * (1.0 + 1e-9);
        let full = (width_um / self.largest().width_um) as usize;
        let rest = width_um - full as f64 * self.largest().width_um;
        full * self.sizes() + self.rungs.partition_point(|rung| rung.width_um <= rest)
    }

    pub fn nearest(&self, width_um: f64) -> Level {
        let below = self.below(width_um);
        below + usize::from(self.width_um(below + 1) - width_um < width_um - self.width_um(below))
    }

    /// The highest level that a spot has room for, and at least 1.
    pub fn most_at(&self, spot: Spot) -> Level {
        let full = (spot.room / self.largest().length.max(1)) as usize;
        let rest = spot.room - full as Dbu * self.largest().length;
        (full * self.sizes() + self.rungs.partition_point(|rung| rung.length <= rest)).max(1)
    }

    fn largest(&self) -> &Rung {
        &self.rungs[self.sizes() - 1]
    }

    fn sum(&self, level: Level, of: impl Fn(&Rung) -> f64) -> f64 {
        let (full, rest) = (level / self.sizes(), level % self.sizes());
        full as f64 * of(self.largest())
            + rest.checked_sub(1).map_or(0.0, |rung| of(&self.rungs[rung]))
    }
}

/// Both ladders of a family.
#[derive(Clone, Debug)]
pub struct Sizes([Ladder; 2]);

impl Sizes {
    pub fn new(family: &SwitchFamily) -> Self {
        Self(Polarity::BOTH.map(|polarity| Ladder::of(family, polarity)))
    }

    pub fn of(&self, polarity: Polarity) -> &Ladder {
        &self.0[polarity as usize]
    }

    pub fn at(&self, spot: Spot) -> &Ladder {
        self.of(spot.polarity)
    }

    pub fn width_um(&self, banks: &[Bank]) -> f64 {
        banks.iter().map(|bank| self.at(bank.spot).width_um(bank.level)).sum()
    }

    /// In square database units.
    pub fn area(&self, banks: &[Bank]) -> f64 {
        banks.iter().map(|bank| self.at(bank.spot).area(bank.level)).sum()
    }

    pub fn wishes(&self, banks: &[Bank]) -> Vec<Wish> {
        let wish = |&Bank { spot, level }| Wish { spot, width_um: self.at(spot).width_um(level) };
        banks.iter().map(wish).collect()
    }

    /// Rounds each scaled wish up or down to real cells, at least the smallest. Each rounding
    /// makes up for those before it on its island, whose width thus follows `scale` smoothly.
    pub fn round(&self, wishes: &[Wish], scale: f64) -> Vec<Bank> {
        let mut owed_um = FxHashMap::default();
        let bank = |wish: &Wish| {
            let (ladder, owed_um) =
                (self.at(wish.spot), owed_um.entry(wish.spot.island).or_insert(0.0));
            let most = ladder.most_at(wish.spot);
            let wanted = (wish.width_um * scale).clamp(ladder.width_um(1), ladder.width_um(most));
            let below = ladder.below(wanted);
            let exact = wanted - ladder.width_um(below) < 1e-6;
            let above = (below + usize::from(!exact)).min(most);
            let level = ladder.nearest(wanted + *owed_um).clamp(below.min(above), above);
            *owed_um += wanted - ladder.width_um(level);
            Bank { spot: wish.spot, level }
        };
        wishes.iter().map(bank).collect()
    }

    pub fn plan(&self, banks: &[Bank]) -> Plan {
        let switches = banks.iter().flat_map(|&Bank { spot, level }| {
            self.at(spot).cells(level).map(move |cell| PlannedSwitch {
                cell,
                row: spot.row,
                x: spot.x,
            })
        });
        Plan { switches: switches.collect(), recyclers: Vec::new() }
    }
}
