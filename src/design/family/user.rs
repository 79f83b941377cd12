//! A family made of the user's own switch cells.

use super::generated::{Inverter, finger_widths, switch_of_width};
use crate::base::message::{Error, Result};
use crate::base::units::{Amps, Microns, Ohms};
use crate::design::abutment::SwitchPins;
use crate::design::library::{Cell, Library, Sense};
use crate::design::profile::Profile;
use crate::design::switches::{SwitchCell, SwitchFamily};
use crate::design::technology::{Direction, Master, PinId, Technology};

/// A switch cell from the user's LEF. What is left out comes from its LEF and Liberty.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UserCell {
    pub name: String,
    pub resistance: Option<Ohms>,
    pub width: Option<Microns>,
    pub true_pin: Option<String>,
    pub virtual_pin: Option<String>,
    pub control_in: Option<String>,
    pub control_out: Option<String>,
}

pub fn from_cells(
    tech: &Technology,
    library: &Library,
    profile: &Profile,
    cells: &[UserCell],
) -> Result<SwitchFamily> {
    let mut switches = cells
        .iter()
        .map(|cell| switch(tech, library, profile, cell))
        .collect::<Result<Vec<_>>>()?;
    switches.sort_by(|a, b| {
        a.polarity
            .cmp(&b.polarity)
            .then(a.width.0.total_cmp(&b.width.0))
            .then(a.master.cmp(&b.master))
    });
    switches.dedup_by(|a, b| a.master == b.master);
    Ok(SwitchFamily { switches: switches.into(), ..SwitchFamily::default() })
}

fn switch(
    tech: &Technology,
    library: &Library,
    profile: &Profile,
    cell: &UserCell,
) -> Result<SwitchCell> {
    let name = &cell.name;
    let master = tech.master_named(name).map(|id| &tech.masters[id]).ok_or_else(|| {
        Error::new("switch-cell", format!("no LEF file defines the switch cell `{name}`"))
            .with_help("pass its LEF with --lef")
    })?;
    let liberty = library.cell_named(name);
    let pins = pins(tech, master, liberty, cell)?;
    let table = liberty.and_then(|cell| cell.switch.clone()).unwrap_or_default();
    let ohm_um = profile.device(pins.polarity).on_ohm_um;
    let resistance =
        cell.resistance.or(table.resistance).or(cell.width.map(|width| Ohms(ohm_um / width.0)));
    let resistance = resistance.filter(|ohms| ohms.0 > 0.0 && ohms.0.is_finite()).ok_or_else(|| {
        Error::new("switch-cell", format!("the on-resistance of the switch cell `{name}` is unknown")).with_help("pass its Liberty file, with a `dc_current` table, or give its `resistance` in the config")
    })?;
    let width = cell.width.unwrap_or(Microns(ohm_um / resistance.0));
    let row_height =
        tech.microns(tech.sites.iter().map(|site| site.size.y).min().unwrap_or(master.size.y));
    let inverter = Inverter::of(library, profile, finger_widths(row_height));
    let estimate = switch_of_width(master, pins.polarity, width, profile, inverter, row_height);
    let pin_name = |pin: PinId| master.pins[pin].name.clone();
    let stated_leakage = liberty
        .filter(|cell| cell.leakage.0 > 0.0)
        .map(|cell| Amps(cell.leakage.0 / library.supply().0));
    Ok(SwitchCell {
        resistance,
        saturation_current: table.saturation_current.unwrap_or(estimate.saturation_current),
        off_current: table.off_current.unwrap_or(estimate.off_current),
        control_leakage: stated_leakage.unwrap_or(estimate.control_leakage),
        true_pin: pin_name(pins.true_pin),
        virtual_pin: pin_name(pins.virtual_pin),
        control_in: pin_name(pins.control_in),
        control_out: pins.control_out.map(pin_name),
        ..estimate
    })
}

/// The pins that the config names, else Liberty, else those that the LEF's geometry suggests.
fn pins(
    tech: &Technology,
    master: &Master,
    liberty: Option<&Cell>,
    cell: &UserCell,
) -> Result<SwitchPins> {
    let fault =
        |why: String| Error::new("switch-cell", format!("the switch cell `{}` {why}", master.name));
    let named = |name: Option<&String>| {
        let find = |name: &String| {
            master.pin_named(name).ok_or_else(|| fault(format!("has no pin `{name}`")))
        };
        name.map(find).transpose()
    };
    let found = SwitchPins::of(tech, master).ok_or_else(|| {
        fault("is not built like a row switch".to_owned()).with_help("it needs a control input, a supply pin on a rail, and another of the same USE off the rails")
    })?;
    let marked =
        liberty.and_then(|cell| Some(&cell.pins[*cell.switch.as_ref()?.controls.first()?].name));
    // An output that inverts would turn every second switch of a chain off.
    let passes_on =
        |&pin: &PinId| !liberty.is_some_and(|cell| inverts(cell, &master.pins[pin].name));
    let pins = SwitchPins {
        polarity: found.polarity,
        true_pin: named(cell.true_pin.as_ref())?.unwrap_or(found.true_pin),
        virtual_pin: named(cell.virtual_pin.as_ref())?.unwrap_or(found.virtual_pin),
        control_in: named(cell.control_in.as_ref().or(marked))?.unwrap_or(found.control_in),
        control_out: named(cell.control_out.as_ref())?.or(found.control_out.filter(passes_on)),
    };
    let is_switched = |pin: PinId| master.pins[pin].supply == Some(pins.polarity);
    if pins.true_pin == pins.virtual_pin
        || !is_switched(pins.true_pin)
        || !is_switched(pins.virtual_pin)
    {
        return Err(fault(
            "needs a true and a virtual pin that are both power or both ground".to_owned(),
        ));
    }
    let is_input = |pin: PinId| {
        master.pins[pin].supply.is_none() && master.pins[pin].direction == Direction::Input
    };
    if !is_input(pins.control_in) {
        return Err(fault(format!(
            "cannot be controlled by `{}`, which is no signal input",
            master.pins[pins.control_in].name
        )));
    }
    Ok(pins)
}

fn inverts(cell: &Cell, output: &str) -> bool {
    cell.arcs.iter().any(|arc| cell.pins[arc.to].name == output && arc.sense == Sense::Negative)
}
