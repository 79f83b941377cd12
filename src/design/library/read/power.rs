//! Supply pins, internal power, leakage, and what a switch cell says of itself.

use super::CellReader;
use super::pins::Declaration;
use super::tables::Measure;
use crate::base::message::Result;
use crate::base::units::{Amps, Ohms, Quantity, Watts};
use crate::design::library::{InternalPower, SupplyPin, SupplyRole, Switch, Table};
use crate::design::technology::Polarity;
use crate::format::liberty::Statement;

impl<'a> CellReader<'a> {
    pub fn read_supply_pins(&mut self) {
        use Polarity::{Ground, Power};
        let mut supply = None;
        for group in self.group.all("pg_pin") {
            let (polarity, role) = match group.keyword_of("pg_type").as_str() {
                "primary_power" => (Power, SupplyRole::Primary),
                "primary_ground" => (Ground, SupplyRole::Primary),
                "backup_power" => (Power, SupplyRole::Backup),
                "backup_ground" => (Ground, SupplyRole::Backup),
                "internal_power" => (Power, SupplyRole::Switched),
                "internal_ground" => (Ground, SupplyRole::Switched),
                "nwell" | "deepnwell" => (Power, SupplyRole::Well),
                "pwell" | "deeppwell" => (Ground, SupplyRole::Well),
                _ => continue,
            };
            if (polarity, role) == (Power, SupplyRole::Primary) {
                let volts = group.text_of("voltage_name").and_then(|n| self.header.voltages.get(n));
                supply = supply.or(volts.copied().filter(|volts| volts.0 > 0.0));
            }
            self.cell.supply_pins.push(SupplyPin { name: group.text().to_owned(), polarity, role });
        }
        self.cell.supply = supply.unwrap_or(self.cell.supply);
    }

    fn supply_pin(&self, group: Statement, attribute: &str) -> Option<usize> {
        let name = group.text_of(attribute)?;
        self.cell.supply_pins.iter().position(|pin| pin.name == name)
    }

    pub fn read_internal_power(&mut self, declaration: &Declaration<'a>) -> Result<()> {
        for group in declaration.group.all("internal_power") {
            let mut energy_fj =
                self.tables(group, ["rise_power", "fall_power"], Measure::Energy)?;
            if let ([None, None], Some(both)) = (&energy_fj, group.child("power")) {
                let both = self.table(both, Measure::Energy)?;
                energy_fj = [both.clone(), both];
            }
            let supply_pin = self.supply_pin(group, "related_pg_pin");
            let related = self.related_pairs(group, &declaration.members)?;
            let mut cases: Vec<_> =
                related.iter().map(|&(c, pin, bit)| (Some(c), pin, bit)).collect();
            if cases.is_empty() {
                self.header.allow(declaration.members.len())?;
                cases.extend(
                    declaration.members.iter().enumerate().map(|(bit, &pin)| (None, pin, bit)),
                );
            }
            for (cause, pin, bit) in cases {
                let when = group.text_of("when").and_then(|text| self.condition(text, bit));
                let energy_fj = energy_fj.clone();
                self.cell.internal_power.push(InternalPower {
                    pin,
                    cause,
                    supply_pin,
                    when,
                    energy_fj,
                });
            }
        }
        Ok(())
    }

    /// The mean of the states that the cell lists, summed over its supply pins; else its one figure.
    pub fn read_leakage(&mut self) -> Result<()> {
        #[derive(Clone, Default)]
        struct Tally {
            weighted: f64,
            weight: f64,
            unconditional: Option<f64>,
        }
        let mut tallies = vec![Tally::default(); self.cell.supply_pins.len() + 1];
        for group in self.group.all("leakage_power") {
            let Some(value) = group.number_of("value")? else { continue };
            let tally =
                &mut tallies[self.supply_pin(group, "related_pg_pin").map_or(0, |at| at + 1)];
            match group.text_of("when") {
                Some(text) => {
                    let weight = self.condition(text, 0).map_or(0.0, |when| when.probability());
                    tally.weighted += value * weight;
                    tally.weight += weight;
                }
                None => tally.unconditional = Some(value),
            }
        }
        let mean =
            |t: &Tally| if t.weight > 0.0 { Some(t.weighted / t.weight) } else { t.unconditional };
        let listed = tallies.iter().filter_map(mean).reduce(|a, b| a + b).filter(|&sum| sum > 0.0);
        let leakage = listed.or(self.group.number_of("cell_leakage_power")?);
        let leakage = leakage.unwrap_or(self.header.default_leakage).max(0.0);
        self.cell.leakage = Watts(leakage * self.header.units.leakage_w);
        Ok(())
    }

    pub fn read_switch(&mut self, declarations: &[Declaration]) -> Result<()> {
        if self.group.child("switch_cell_type").is_none() {
            return Ok(());
        }
        let off_when = self.group.all("pg_pin").find_map(|pin| pin.text_of("switch_function"));
        let off_when = off_when.and_then(|text| self.function(text, 0));
        let marked = declarations.iter().filter(|pin| pin.group.flag("switch_pin"));
        let mut controls: Vec<_> = marked.flat_map(|pin| pin.members.clone()).collect();
        controls.extend(off_when.iter().flat_map(|function| function.pins()));
        controls.sort_unstable();
        controls.dedup();
        let mut switch = Switch { controls, ..Switch::default() };
        let switched = self.cell.supply_pins.iter().find(|pin| pin.role == SupplyRole::Switched);
        let true_level = match switched.map(|pin| pin.polarity) {
            Some(Polarity::Ground) => 0.0,
            _ => self.cell.supply.0 as f32,
        };
        for group in self.group.all("dc_current") {
            if let Some(table) = self.table(group, Measure::Current)? {
                add_transistor(&mut switch, &table, true_level);
            }
        }
        self.cell.switch = Some(switch);
        Ok(())
    }
}

/// Adds, in parallel, a transistor whose milliamps are given by control and output voltage.
fn add_transistor(switch: &mut Switch, table: &Table, true_level: f32) {
    let [controls, outputs] = table.axes();
    let current = |control, output| Amps::from_milli(table.lookup(control, output).abs().into());
    let largest = |control| outputs.iter().map(|&v| current(control, v)).fold(Amps(0.0), Amps::max);
    let (mut on, mut off) = (controls[0], controls[controls.len() - 1]);
    if largest(on) < largest(off) {
        (on, off) = (off, on);
    }
    *switch.saturation_current.get_or_insert_default() += largest(on);
    if on != off {
        *switch.off_current.get_or_insert_default() += largest(off);
    }
    let drops = outputs.iter().map(|&v| ((v - true_level).abs(), current(on, v)));
    let conducting = drops.filter(|&(drop, current)| drop > 1e-4 && current.0 > 0.0);
    if let Some((drop, current)) = conducting.min_by(|a, b| a.0.total_cmp(&b.0)) {
        let others = switch.resistance.map_or(0.0, |ohms| 1.0 / ohms.0);
        switch.resistance = Some(Ohms(1.0 / (others + current.0 / f64::from(drop))));
    }
}
