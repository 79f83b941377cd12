//! The commands that define clocks and their relations.

use super::{Clock, Command, Kind, Object, Reader, is_for_setup, set_edges, value_and_objects};
use crate::format::tcl::{self, Arguments, Fuel, Outcome, excerpt, fault, list};

const MAX_CLOCKS: usize = 4096;
const SOURCES: &[Kind] = &[Kind::Port, Kind::Pin, Kind::Net];

pub(super) const COMMANDS: &[Command<()>] = &[
    ("create_clock", "name= period= waveform= add comment=", create_clock),
    (
        "create_generated_clock",
        "name= source= master_clock= divide_by= multiply_by= duty_cycle= edges= edge_shift= \
         invert combinational add comment=",
        create_generated_clock,
    ),
    (
        "set_clock_groups",
        "group= name= asynchronous logically_exclusive physically_exclusive exclusive \
         allow_paths comment=",
        set_clock_groups,
    ),
    ("set_clock_latency", "source clock= rise fall min max early late", set_clock_latency),
    (
        "set_clock_uncertainty",
        "setup hold rise fall from= rise_from= fall_from= to= rise_to= fall_to=",
        set_clock_uncertainty,
    ),
    ("set_clock_transition", "rise fall min max", set_clock_transition),
    ("set_propagated_clock", "", set_propagated_clock),
];

fn create_clock(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let period_ps = reader.time_ps(given.required("period")?)?;
    let edges_ps = match given.value("waveform") {
        None => [0.0, period_ps / 2.0],
        Some(waveform) => match &list::split(waveform, fuel)?[..] {
            [rise, fall, more @ ..] => {
                if !more.is_empty() {
                    reader.ignore("a waveform's edges after the first two");
                }
                [reader.time_ps(rise)?, reader.time_ps(fall)?]
            }
            _ => return fault("a waveform needs a rising and a falling edge"),
        },
    };
    reader.define(Clock { period_ps, edges_ps, ..Clock::default() }, given, fuel)
}

fn create_generated_clock(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let Some(master) = reader.master_clock(given, fuel)? else {
        reader.ignore("create_generated_clock whose source no earlier clock reaches");
        return Ok(());
    };
    let [rise, mut fall, next_rise] = generated_edges(reader, master, given, fuel)?;
    if let Some(percent) = given.value("duty_cycle") {
        fall = rise + (next_rise - rise) * tcl::number(percent)?.clamp(0.0, 100.0) as f32 / 100.0;
    }
    let clock = Clock {
        period_ps: next_rise - rise,
        edges_ps: if given.has("invert") { [fall, next_rise] } else { [rise, fall] },
        master: Some(master),
        ..Clock::default()
    };
    reader.define(clock, given, fuel)
}

/// The first three edges of a generated clock.
fn generated_edges(
    reader: &Reader,
    master: u32,
    given: &Arguments,
    fuel: &mut Fuel,
) -> Outcome<[f32; 3]> {
    let Clock { period_ps, edges_ps, .. } = reader.constraints.clocks[master as usize];
    // The master's edges are counted from 1.
    let edge =
        |n: f32| edges_ps[usize::from(n % 2.0 == 0.0)] + ((n - 1.0) / 2.0).floor() * period_ps;
    let number = |word: &str| tcl::number(word).map(|number| number as f32);
    if let Some(factor) = given.value("multiply_by") {
        let factor = number(factor)?;
        return Ok([1.0, 2.0, 3.0].map(|n| edge(1.0) + (edge(n) - edge(1.0)) / factor));
    }
    let Some(chosen) = given.value("edges") else {
        let divisor = given.value("divide_by").map_or(Ok(1.0), number)?;
        return Ok([1.0, 1.0 + divisor, 1.0 + 2.0 * divisor].map(edge));
    };
    let mut edges = match &list::split(chosen, fuel)?[..] {
        [a, b, c] => [number(a)?, number(b)?, number(c)?].map(edge),
        _ => return fault("-edges needs three edges"),
    };
    let shifts = list::split(given.value("edge_shift").unwrap_or_default(), fuel)?;
    for (edge, shift) in edges.iter_mut().zip(shifts) {
        *edge += reader.time_ps(&shift)?;
    }
    Ok(edges)
}

fn set_clock_groups(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let groups = given.values("group").map(|group| reader.clocks(group, fuel));
    let groups = groups.collect::<Outcome<_>>()?;
    if !given.has("allow_paths") {
        reader.constraints.clock_groups.push(groups);
    }
    Ok(())
}

fn set_clock_latency(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (value, objects) = value_and_objects(given)?;
    let latency_ps = reader.time_ps(value)?;
    reader.change_clocks(given, objects, fuel, |clock| match given.has("source") {
        true => clock.source_latency_ps = latency_ps,
        false => clock.network_latency_ps = Some(latency_ps),
    })
}

fn set_clock_uncertainty(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (value, objects) = match given.positional[..] {
        [value] => (value, "*"),
        _ => value_and_objects(given)?,
    };
    let uncertainty_ps = reader.time_ps(value)?;
    let end = |name| given.options.iter().find(|option| option.0.ends_with(name));
    let (Some(from), Some(to)) = (end("from"), end("to")) else {
        return reader.change_clocks(given, objects, fuel, |c| c.uncertainty_ps = uncertainty_ps);
    };
    let (launching, capturing) = (reader.clocks(from.1, fuel)?, reader.clocks(to.1, fuel)?);
    fuel.spend(64 * launching.len() * capturing.len())?;
    if is_for_setup(given) {
        let pairs = launching.iter().flat_map(|&a| capturing.iter().map(move |&b| (a, b)));
        reader.constraints.uncertainties_ps.extend(pairs.map(|pair| (pair, uncertainty_ps)));
    }
    Ok(())
}

fn set_clock_transition(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    let (value, objects) = value_and_objects(given)?;
    let slew_ps = reader.time_ps(value)?.max(0.0);
    reader.change_clocks(given, objects, fuel, |c| set_edges(given, &mut c.slew_ps, slew_ps))
}

fn set_propagated_clock(reader: &mut Reader, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
    reader.change_clocks(given, &given.positional.join(" "), fuel, |c| c.propagated = true)
}

impl Reader<'_> {
    /// Names `clock`, puts it on its sources, and replaces a clock of the same name.
    fn define(&mut self, mut clock: Clock, given: &Arguments, fuel: &mut Fuel) -> Outcome<()> {
        if !(1e-3..=super::LARGEST).contains(&f64::from(clock.period_ps)) {
            return fault("a clock's period must be above zero and at most a second");
        }
        let sources = given.positional.join(" ");
        clock.sources = self.objects(&sources, SOURCES, fuel)?;
        clock.name = match (given.value("name"), clock.sources.first()) {
            (Some(name), _) => name.to_owned(),
            (None, Some(&source)) => self.name(source),
            (None, None) => {
                let missing = self.unmatched.last().map(|name| format!("; nothing matches {name}"));
                return fault(format!(
                    "a clock needs a source or -name{}",
                    missing.unwrap_or_default()
                ));
            }
        };
        let clocks = &mut self.constraints.clocks;
        fuel.spend(clocks.iter().map(|old| 16 + old.sources.len()).sum())?;
        if !given.has("add") {
            let kept = |source: &Object| clock.sources.binary_search(source).is_err();
            clocks.iter_mut().for_each(|old| old.sources.retain(kept));
        }
        match clocks.iter().position(|old| old.name == clock.name) {
            Some(old) => clocks[old] = clock,
            None if clocks.len() < MAX_CLOCKS => clocks.push(clock),
            None => return fault(format!("there are more than {MAX_CLOCKS} clocks")),
        }
        Ok(())
    }

    fn master_clock(&mut self, given: &Arguments, fuel: &mut Fuel) -> Outcome<Option<u32>> {
        if let Some(master) = given.value("master_clock") {
            return Ok(self.clocks(master, fuel)?.first().copied());
        }
        let source = self.objects(given.required("source")?, SOURCES, fuel)?;
        let nets: Vec<_> =
            source.iter().flat_map(|&s| self.netlist.related(s, Kind::Net)).collect();
        // The last one defined is the nearest, when generated clocks follow each other.
        for (index, clock) in self.constraints.clocks.iter().enumerate().rev() {
            self.spend_on_search(fuel)?;
            if self.netlist.nets_reached(&clock.sources).iter().any(|net| nets.contains(net)) {
                return Ok(Some(index as u32));
            }
        }
        Ok(None)
    }

    /// The clocks in a list. A port or pin stands for the clocks defined on it.
    pub(super) fn clocks(&mut self, list: &str, fuel: &mut Fuel) -> Outcome<Vec<u32>> {
        let mut found = Vec::new();
        for object in self.objects(list, &[Kind::Clock, Kind::Port, Kind::Pin], fuel)? {
            if let Object::Clock(clock) = object {
                found.push(clock);
                continue;
            }
            let before = found.len();
            fuel.spend(16 * self.constraints.clocks.len())?;
            let clocks = (0..).zip(&self.constraints.clocks);
            found.extend(clocks.filter(|(_, c)| c.sources.contains(&object)).map(|(id, _)| id));
            if found.len() == before {
                self.ignore(&format!("`{}` used as a clock", excerpt(&self.name(object))));
            }
        }
        Ok(found)
    }

    fn change_clocks(
        &mut self,
        given: &Arguments,
        list: &str,
        fuel: &mut Fuel,
        change: impl Fn(&mut Clock),
    ) -> Outcome<()> {
        if is_for_setup(given) {
            for clock in self.clocks(list, fuel)? {
                change(&mut self.constraints.clocks[clock as usize]);
            }
        }
        Ok(())
    }
}
