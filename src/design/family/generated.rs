//! A fixed family of sizes for the library's site, with one transistor finger on each site.

use super::abstracts::Template;
use super::{PREFIX, RECYCLER_PREFIX};
use crate::base::geometry::Dbu;
use crate::base::message::Result;
use crate::base::units::{Amps, Farads, Microns, Ohms, Quantity, Seconds, Volts};
use crate::design::library::{Cell, Library, Sense};
use crate::design::profile::{Device, Profile};
use crate::design::switches::{RecyclerCell, SwitchCell, SwitchFamily};
use crate::design::technology::{Direction, Master, Polarity, Technology};

const SWITCH_FINGERS: [Dbu; 10] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
const RECYCLER_FINGERS: [Dbu; 8] = [1, 2, 3, 4, 6, 8, 12, 16];
/// The width of an n and of a p finger over the row's height, as in the libraries' own inverters.
const FINGER_SHARES: [f64; 2] = [0.3, 0.4];
/// The sites that a switch's two control inverters take.
const BUFFER_SITES: Dbu = 3;
/// The sites that a recycling cell needs to reach both rails and its control pin.
const CONTACT_SITES: Dbu = 2;
/// The wire from one switch of a chain to the next, in row heights.
const HOP_ROWS: f64 = 4.0;

/// The generated cells, with what their views need.
#[derive(Clone, Debug)]
pub struct Generated {
    /// Sized in the units of the technology given: see [`SwitchFamily::fitted_to`].
    pub family: SwitchFamily,
    /// The switches' abstracts, then the recycling cells'.
    pub masters: Vec<Master>,
    pub supply: Volts,
    /// The width of an n finger and of a p finger.
    pub fingers: [Microns; 2],
    pub inverter: Inverter,
}

/// The library's weakest inverter, of which the cells' control buffers are made.
#[derive(Clone, Copy, Debug)]
pub struct Inverter {
    pub input: Farads,
    /// With no load.
    pub delay: Seconds,
    /// The growth of its delay with its load.
    pub drive: Ohms,
    pub leakage: Amps,
}

/// The family depends on no design, so its views can be written ahead of a run.
pub fn generate(tech: &Technology, library: &Library, profile: &Profile) -> Result<Generated> {
    let template = Template::choose(tech)?;
    let row_height = tech.microns(template.site_size().y);
    let fingers = finger_widths(row_height);
    let inverter = Inverter::of(library, profile, fingers);
    let mut cells = Generated {
        family: SwitchFamily::default(),
        masters: Vec::new(),
        supply: library.supply(),
        fingers,
        inverter,
    };
    for polarity in Polarity::BOTH {
        for count in SWITCH_FINGERS {
            cells.add_switch(&template, profile, polarity, count, row_height);
        }
    }
    for count in RECYCLER_FINGERS {
        cells.add_recycler(&template, profile, count);
    }
    Ok(cells)
}

impl Generated {
    fn add_switch(
        &mut self,
        template: &Template,
        profile: &Profile,
        polarity: Polarity,
        fingers: Dbu,
        row_height: Microns,
    ) {
        let (kind, true_pin) = [("FOOTER", "TVSS"), ("HEADER", "TVDD")][polarity as usize];
        let controls = [("SLEEP", Direction::Input), ("SLEEP_OUT", Direction::Output)];
        let name = format!("{PREFIX}{kind}_X{fingers}");
        let master =
            template.draw(name, fingers + BUFFER_SITES, &controls, Some((true_pin, polarity)));
        let width = self.fingers[polarity as usize] * fingers as f64;
        self.family.switches.push(SwitchCell {
            true_pin: true_pin.to_owned(),
            virtual_pin: template.rail_pin(polarity).to_owned(),
            control_in: controls[0].0.to_owned(),
            control_out: Some(controls[1].0.to_owned()),
            ..switch_of_width(&master, polarity, width, profile, self.inverter, row_height)
        });
        self.masters.push(master);
    }

    fn add_recycler(&mut self, template: &Template, profile: &Profile, fingers: Dbu) {
        let name = format!("{RECYCLER_PREFIX}X{fingers}");
        let master =
            template.draw(name, fingers + CONTACT_SITES, &[("SHARE", Direction::Input)], None);
        let (device, width) = (&profile.recycler, self.fingers[0] * fingers as f64);
        self.family.recyclers.push(RecyclerCell {
            master: master.name.clone(),
            width,
            size: master.size,
            resistance: Ohms(device.sharing_ohm_um / width.0),
            off_current: Amps::from_nano(device.off_na_per_um * width.0),
            gate_capacitance: Farads::from_femto(device.gate_ff_per_um * width.0),
            drain_capacitance: Farads::from_femto(device.drain_ff_per_um * width.0),
            rail_pins: Polarity::BOTH.map(|polarity| template.rail_pin(polarity).to_owned()),
            control_in: "SHARE".to_owned(),
        });
        self.masters.push(master);
    }
}

/// The electrical figures of a switch, with no pins named yet.
pub(super) fn switch_of_width(
    master: &Master,
    polarity: Polarity,
    width: Microns,
    profile: &Profile,
    inverter: Inverter,
    row_height: Microns,
) -> SwitchCell {
    let device: &Device = profile.device(polarity);
    let gate_capacitance = Farads::from_femto(device.gate_ff_per_um * width.0);
    let hop = Farads::from_femto(profile.signal_wire.ff_per_um * HOP_ROWS * row_height.0);
    let load = gate_capacitance + hop + inverter.input * 2.0;
    SwitchCell {
        master: master.name.clone(),
        polarity,
        width,
        size: master.size,
        resistance: Ohms(device.on_ohm_um / width.0),
        saturation_current: Amps::from_milli(device.saturation_ma_per_um * width.0),
        off_current: Amps::from_nano(device.off_na_per_um * width.0),
        control_leakage: inverter.leakage * 2.0,
        gate_capacitance,
        drain_capacitance: Farads::from_femto(device.drain_ff_per_um * width.0),
        control_delay: inverter.delay * 2.0 + Seconds(inverter.drive.0 * load.0),
        true_pin: String::new(),
        virtual_pin: String::new(),
        control_in: String::new(),
        control_out: None,
    }
}

impl Inverter {
    /// Timed like the library's, else like a finger of each sleep transistor. It is made of the
    /// sleep transistors' slow devices either way, so it leaks as they do.
    pub(super) fn of(library: &Library, profile: &Profile, fingers: [Microns; 2]) -> Self {
        let sum = |figure: fn(&Device, f64) -> f64| {
            figure(&profile.footer, fingers[0].0) + figure(&profile.header, fingers[1].0)
        };
        let drive = Ohms(sum(|device, width| device.on_ohm_um / width));
        let estimate = Self {
            input: Farads::from_femto(sum(|device, width| device.gate_ff_per_um * width)),
            delay: Seconds::from_femto(
                drive.0 * sum(|device, width| device.drain_ff_per_um * width),
            ),
            drive,
            leakage: Amps::from_nano(
                sum(|device, width| (device.off_na_per_um + device.tunnel_na_per_um) * width) / 2.0,
            ),
        };
        let inverters = library.cells.iter().filter_map(|cell| estimate.timed_like(cell));
        inverters.min_by(|a, b| a.input.0.total_cmp(&b.input.0)).unwrap_or(estimate)
    }

    fn timed_like(self, cell: &Cell) -> Option<Self> {
        let [arc] = &cell.arcs[..] else { return None };
        let (Sense::Negative, 2, [Some(rise), Some(fall)]) =
            (arc.sense, cell.pins.len(), &arc.delay_ps)
        else {
            return None;
        };
        let input_ff = cell.pins[arc.from].capacitance_ff[0];
        let slew_ps = arc.slew_ps[0].as_ref()?.lookup(rise.axes()[0][0], 4.0 * input_ff);
        let delay_ps = |fanout: f32| {
            f64::from(
                rise.lookup(slew_ps, fanout * input_ff) + fall.lookup(slew_ps, fanout * input_ff),
            ) / 2.0
        };
        let per_fanout_ps = (delay_ps(8.0) - delay_ps(2.0)) / 6.0;
        (input_ff > 0.0 && per_fanout_ps > 0.0).then(|| Self {
            input: Farads::from_femto(input_ff.into()),
            delay: Seconds::from_pico((delay_ps(2.0) - 2.0 * per_fanout_ps).max(0.0)),
            drive: Ohms(1e3 * per_fanout_ps / f64::from(input_ff)),
            ..self
        })
    }
}

/// The width of an n finger and of a p finger in a row of this height.
pub(super) fn finger_widths(row_height: Microns) -> [Microns; 2] {
    FINGER_SHARES.map(|share| Microns((row_height.0 * share * 1e3).round() / 1e3))
}
