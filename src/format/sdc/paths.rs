//! The commands that change how some paths are timed.

use super::{
    Command, Disabled, Exception, Kind, Object, Points, Reader, Rule, edges, is_for_setup,
};
use crate::format::tcl::{self, Arguments, Fuel, Outcome, excerpt, fault};

const PATH_OPTIONS: &str = "from= to= through= rise fall rise_from= fall_from= rise_to= fall_to= \
                            rise_through= fall_through= setup hold start end comment=";
const ENDS: &[Kind] = &[Kind::Clock, Kind::Port, Kind::Pin, Kind::Cell];
const WAYPOINTS: &[Kind] = &[Kind::Pin, Kind::Port, Kind::Cell, Kind::Net];

pub(super) const COMMANDS: &[Command<()>] = &[
    ("set_false_path", PATH_OPTIONS, |reader, given, fuel| match given.positional[..] {
        [] => add_exception(reader, Rule::False, given, fuel),
        _ => fault("each list of a false path needs -from, -through or -to before it"),
    }),
    ("set_multicycle_path", PATH_OPTIONS, |reader, given, fuel| {
        let cycles = tcl::number(only_value(given)?)?.clamp(-1e6, 1e6) as f32;
        let rule = Rule::Multicycle { cycles, of_launch_clock: given.has("start") };
        add_exception(reader, rule, given, fuel)
    }),
    ("set_max_delay", PATH_OPTIONS, |reader, given, fuel| {
        let limit_ps = reader.time_ps(only_value(given)?)?;
        add_exception(reader, Rule::MaxDelay { limit_ps }, given, fuel)
    }),
    ("set_disable_timing", "from= to=", set_disable_timing),
    (
        "set_timing_derate",
        "early late min max cell_delay net_delay cell_check clock data rise fall",
        set_timing_derate,
    ),
];

fn only_value<'w>(given: &Arguments<'w>) -> Outcome<&'w str> {
    match given.positional[..] {
        [value] => Ok(value),
        _ => fault("the command needs exactly one value beside its options"),
    }
}

fn add_exception(
    reader: &mut Reader,
    rule: Rule,
    given: &Arguments,
    fuel: &mut Fuel,
) -> Outcome<()> {
    let mut exception = Exception { rule, from: None, through: Vec::new(), to: None };
    for &(option, list) in &given.options {
        let (edges, place) = match option.split_once('_') {
            Some((edge, place)) => ([edge == "rise", edge == "fall"], place),
            None if option == "to" => (edges(given), option),
            None => ([true; 2], option),
        };
        let mut points = |kinds| Ok(Points { objects: reader.objects(list, kinds, fuel)?, edges });
        match place {
            "from" => exception.from = Some(points(ENDS)?),
            "to" => exception.to = Some(points(ENDS)?),
            "through" => exception.through.push(points(WAYPOINTS)?),
            _ => {}
        }
    }
    if exception.from.is_none() && exception.to.is_none() && exception.through.is_empty() {
        reader.ignore("a path exception with no -from, -through or -to");
    } else if is_for_setup(given) {
        reader.constraints.exceptions.push(exception);
    }
    Ok(())
}

fn set_disable_timing(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (from, to) = (given.value("from").map(excerpt), given.value("to").map(excerpt));
    let kinds = [Kind::Cell, Kind::Pin, Kind::Port];
    let objects = reader.objects(&given.positional.join(" "), &kinds, fuel)?;
    fuel.spend(objects.len() * 4 * size_of::<Disabled>())?;
    let disabled = |object| Disabled { object, from: from.clone(), to: to.clone() };
    reader.constraints.disabled.extend(objects.into_iter().map(disabled));
    Ok(())
}

fn set_timing_derate(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let [value, lists @ ..] = &given.positional[..] else { return fault("a derate needs a value") };
    let derate = tcl::number(value)? as f32;
    if !(0.0..=100.0).contains(&derate) {
        return fault("a derate is a factor from 0 to 100");
    }
    let on_cells = given.has("cell_delay") || !(given.has("net_delay") || given.has("cell_check"));
    let on_data = given.has("data") || !given.has("clock");
    if !(on_cells && on_data && is_for_setup(given)) {
        reader.ignore("set_timing_derate other than on the late cell delays of data paths");
    } else if lists.is_empty() {
        reader.constraints.derate = Some(derate);
    } else {
        for object in reader.objects(&lists.join(" "), &[Kind::Cell], fuel)? {
            if let Object::Cell(cell) = object {
                reader.constraints.cell_derates.insert(cell, derate);
            }
        }
    }
    Ok(())
}
