//! `timing` groups: delay arcs and checks.

use super::CellReader;
use super::pins::Declaration;
use super::tables::Measure;
use crate::base::message::Result;
use crate::design::library::{Arc, ArcKind, CellPinId, Check, CheckKind, Edge, Sense, Table};
use crate::format::liberty::Statement;

impl<'a> CellReader<'a> {
    pub fn read_timing(&mut self, declaration: &Declaration<'a>) -> Result<()> {
        for group in declaration.group.all("timing") {
            let written = group.keyword_of("timing_type");
            let (kind, only) = match written.rsplit_once('_') {
                Some((kind, "rise")) => (kind, Some(Edge::Rise)),
                Some((kind, "fall")) => (kind, Some(Edge::Fall)),
                _ => (written.as_str(), None),
            };
            let members = &declaration.members;
            let mut arcs = |kind| self.read_arcs(group, members, kind, only);
            match kind {
                "" | "combinational" => arcs(ArcKind::Combinational),
                "rising_edge" => arcs(ArcKind::Clocked(Edge::Rise)),
                "falling_edge" => arcs(ArcKind::Clocked(Edge::Fall)),
                "preset" => arcs(ArcKind::Preset),
                "clear" => arcs(ArcKind::Clear),
                "three_state_enable" => arcs(ArcKind::Enable),
                "three_state_disable" => arcs(ArcKind::Disable),
                "setup_rising" => self.read_checks(group, members, CheckKind::Setup, Edge::Rise),
                "setup_falling" => self.read_checks(group, members, CheckKind::Setup, Edge::Fall),
                "recovery_rising" => {
                    self.read_checks(group, members, CheckKind::Recovery, Edge::Rise)
                }
                "recovery_falling" => {
                    self.read_checks(group, members, CheckKind::Recovery, Edge::Fall)
                }
                _ => Ok(()),
            }?;
        }
        Ok(())
    }

    fn read_arcs(
        &mut self,
        group: Statement<'a>,
        members: &[CellPinId],
        kind: ArcKind,
        only: Option<Edge>,
    ) -> Result<()> {
        let mut delay_ps = self.tables_or_linear(group, ["cell_rise", "cell_fall"])?;
        let mut slew_ps =
            self.tables(group, ["rise_transition", "fall_transition"], Measure::Time)?;
        if let Some(edge) = only {
            delay_ps[edge.opposite() as usize] = None;
            slew_ps[edge.opposite() as usize] = None;
        }
        let stated = match group.keyword_of("timing_sense").as_str() {
            "positive_unate" => Some(Sense::Positive),
            "negative_unate" => Some(Sense::Negative),
            "non_unate" => Some(Sense::NonUnate),
            _ => None,
        };
        for (from, to, bit) in self.related_pairs(group, members)? {
            let implied = || self.cell.pins[to].function.as_ref()?.sense(from, |_| None);
            let sense = stated.or_else(implied).unwrap_or(Sense::NonUnate);
            let when = group.text_of("when").and_then(|text| self.condition(text, bit));
            let (delay_ps, slew_ps) = (delay_ps.clone(), slew_ps.clone());
            self.cell.arcs.push(Arc { from, to, kind, sense, when, delay_ps, slew_ps });
        }
        Ok(())
    }

    fn read_checks(
        &mut self,
        group: Statement<'a>,
        members: &[CellPinId],
        kind: CheckKind,
        clock_edge: Edge,
    ) -> Result<()> {
        let margin_ps = self.tables_or_linear(group, ["rise_constraint", "fall_constraint"])?;
        for (clock, data, _) in self.related_pairs(group, members)? {
            let margin_ps = margin_ps.clone();
            self.cell.checks.push(Check { clock, clock_edge, data, kind, margin_ps });
        }
        Ok(())
    }

    /// Old libraries have no tables, only an intrinsic delay and a drive resistance.
    fn tables_or_linear(
        &mut self,
        group: Statement<'a>,
        names: [&str; 2],
    ) -> Result<[Option<Table>; 2]> {
        const LINEAR: [[&str; 2]; 2] =
            [["intrinsic_rise", "rise_resistance"], ["intrinsic_fall", "fall_resistance"]];
        let mut tables = self.tables(group, names, Measure::Time)?;
        let units = self.header.units;
        for (table, [intrinsic, resistance]) in tables.iter_mut().zip(LINEAR) {
            if table.is_none()
                && let Some(intrinsic) = group.number_of(intrinsic)?
            {
                let loaded = intrinsic + group.number_of(resistance)?.unwrap_or_default();
                let delays = [intrinsic, loaded].map(|delay| (delay * units.time_ps) as f32);
                *table = Some(Table::new(&[0.0], &[0.0, units.capacitance_ff as f32], &delays));
            }
        }
        Ok(tables)
    }

    /// Each related pin with each member that it bears on, and that member's number. Two buses of
    /// one width pair off bit by bit, unless the group says `related_bus_pins`.
    pub fn related_pairs(
        &self,
        group: Statement,
        members: &[CellPinId],
    ) -> Result<Vec<(CellPinId, CellPinId, usize)>> {
        let mut pairs = Vec::new();
        for (attribute, bitwise) in [("related_pin", true), ("related_bus_pins", false)] {
            for name in group.child(attribute).into_iter().flat_map(Statement::words) {
                let related = self.pins_named(name);
                let bitwise = bitwise && related.len() == members.len();
                self.header.allow(members.len() * if bitwise { 1 } else { related.len() })?;
                for (bit, &member) in members.iter().enumerate() {
                    let related = if bitwise { &related[bit..=bit] } else { &related };
                    pairs.extend(related.iter().map(|&pin| (pin, member, bit)));
                }
            }
        }
        Ok(pairs)
    }
}
