//! The commands that describe the world outside the ports.

use super::{
    Command, DrivingCell, Kind, Object, Port, PortDelay, Reader, is_for_setup, quantity, set_edges,
    value_and_objects,
};
use crate::format::tcl::{Arguments, Fuel, Outcome, excerpt, fault};

const DELAY_OPTIONS: &str = "clock= clock_fall add_delay rise fall min max reference_pin=";

pub(super) const COMMANDS: &[Command<()>] = &[
    ("set_input_delay", DELAY_OPTIONS, |r, g, f| set_delay(r, g, f, |p| &mut p.input_delays)),
    ("set_output_delay", DELAY_OPTIONS, |r, g, f| set_delay(r, g, f, |p| &mut p.output_delays)),
    ("set_load", "pin_load wire_load subtract_pin_load rise fall min max", set_load),
    ("set_input_transition", "rise fall min max clock= clock_fall", set_input_transition),
    ("set_drive", "rise fall min max", set_drive),
    (
        "set_driving_cell",
        "lib_cell= cell= library= pin= from_pin= input_transition_rise= input_transition_fall= \
         multiply_by= clock= clock_fall dont_scale no_design_rule rise fall min max",
        set_driving_cell,
    ),
    ("set_case_analysis", "", |reader, given, fuel| {
        let (value, objects) = value_and_objects(given)?;
        set_case(reader, value, objects, fuel)
    }),
    ("set_logic_zero", "", |r, given, fuel| set_case(r, "0", &given.positional.join(" "), fuel)),
    ("set_logic_one", "", |r, given, fuel| set_case(r, "1", &given.positional.join(" "), fuel)),
];

fn set_delay(
    reader: &mut Reader,
    given: &Arguments,
    fuel: &mut Fuel,
    delays_of: fn(&mut Port) -> &mut Vec<PortDelay>,
) -> Outcome<()> {
    let (value, ports) = value_and_objects(given)?;
    let delay_ps = Some(reader.time_ps(value)?);
    let clock = match given.value("clock").map(|list| reader.clocks(list, fuel)).transpose()? {
        Some(clocks) if clocks.is_empty() => return Ok(()),
        clocks => clocks.map(|clocks| clocks[0]),
    };
    if given.has("reference_pin") {
        reader.ignore("-reference_pin of a port's delay");
    }
    let from_falling_edge = given.has("clock_fall");
    let same_edge =
        |old: &PortDelay| (old.clock, old.from_falling_edge) == (clock, from_falling_edge);
    reader.change_ports(given, ports, fuel, |port| {
        let delays = delays_of(port);
        delays.retain(|old| given.has("add_delay") || same_edge(old));
        let index = delays.iter().position(same_edge).unwrap_or_else(|| {
            delays.push(PortDelay { clock, from_falling_edge, delay_ps: [None; 2] });
            delays.len() - 1
        });
        set_edges(given, &mut delays[index].delay_ps, delay_ps);
    })
}

fn set_load(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (value, objects) = value_and_objects(given)?;
    let load_ff = reader.capacitance_ff(value)?.max(0.0);
    for object in reader.objects(objects, &[Kind::Port, Kind::Net], fuel)? {
        match object {
            _ if !is_for_setup(given) => {}
            Object::Net(net) => drop(reader.constraints.net_loads_ff.insert(net, load_ff)),
            Object::Port(port) => {
                let Port { wire_load_ff, pin_load_ff, .. } =
                    reader.constraints.ports.entry(port).or_default();
                let load = if given.has("wire_load") { wire_load_ff } else { pin_load_ff };
                set_edges(given, load, load_ff);
            }
            _ => reader.ignore("set_load on a pin"),
        }
    }
    Ok(())
}

fn set_input_transition(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (value, ports) = value_and_objects(given)?;
    let slew_ps = reader.time_ps(value)?.max(0.0);
    reader.change_ports(given, ports, fuel, |port| {
        port.driving_cell = None;
        set_edges(given, &mut port.slew_ps, slew_ps);
    })
}

fn set_drive(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (value, ports) = value_and_objects(given)?;
    let drive_kohm = quantity(value, reader.units.resistance_kohm, None)?.max(0.0);
    reader.change_ports(given, ports, fuel, |p| set_edges(given, &mut p.drive_kohm, drive_kohm))
}

fn set_driving_cell(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let cell = given.value("cell").map_or_else(|| given.required("lib_cell"), Ok)?;
    let slew = |name| given.value(name).map_or(Ok(0.0), |value| reader.time_ps(value));
    let driver = DrivingCell {
        cell: excerpt(cell.rsplit('/').next().unwrap_or(cell)),
        from_pin: given.value("from_pin").map(excerpt),
        pin: given.value("pin").map(excerpt),
        input_slew_ps: [slew("input_transition_rise")?, slew("input_transition_fall")?],
    };
    let ports = given.positional.join(" ");
    reader.change_ports(given, &ports, fuel, |port| port.driving_cell = Some(driver.clone()))
}

fn set_case(reader: &mut Reader, value: &str, objects: &str, fuel: &mut Fuel) -> Outcome<()> {
    let level = match value {
        "0" | "zero" | "1'b0" => false,
        "1" | "one" | "1'b1" => true,
        "rise" | "rising" | "fall" | "falling" => {
            reader.ignore("set_case_analysis of an edge");
            return Ok(());
        }
        _ => return fault(format!("a case is 0 or 1, not `{}`", excerpt(value))),
    };
    let objects = reader.objects(objects, &[Kind::Port, Kind::Pin], fuel)?;
    reader.constraints.cases.extend(objects.into_iter().map(|object| (object, level)));
    Ok(())
}

impl Reader<'_> {
    fn change_ports(
        &mut self,
        given: &Arguments,
        list: &str,
        fuel: &mut Fuel,
        change: impl Fn(&mut Port),
    ) -> Outcome<()> {
        for object in self.objects(list, &[Kind::Port], fuel)? {
            match object {
                _ if !is_for_setup(given) => {}
                Object::Port(port) => change(self.constraints.ports.entry(port).or_default()),
                _ => self.ignore("a port's constraint on what is not a port"),
            }
        }
        Ok(())
    }
}
