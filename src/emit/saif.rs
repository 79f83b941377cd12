//! The activity that we simulated, as backward SAIF, so that a power tool can use the same.

use std::fmt::Write;

use crate::current::replay::Toggles;
use crate::design::model::{Binding, Design, NetId};
use crate::design::technology::Direction;
use crate::format::names;
use crate::network::measurement::Measurement;

/// Over the report's cycles. It lists nets, ports and cells' outputs, as tools differ in which they read.
pub fn render(measured: &Measurement) -> String {
    let (design, currents) = (&measured.model.design, &measured.model.evaluator.currents);
    let cycles = &measured.sample.cycles;
    let toggles = currents.toggles(cycles);
    let duration = (f64::from(currents.period_ps()) * cycles.len() as f64).round();
    let entry = |name: &str, net: NetId| {
        let Toggles { count, high } = toggles[net];
        let (name, high) = (escaped(design, name), (duration * high).round());
        format!("({name} (T0 {}) (T1 {high}) (TX 0) (TC {count}) (IG 0))", duration - high)
    };
    let mut text = format!(
        "(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")\n(PROGRAM_NAME \"rowgate\")\n\
         (DIVIDER / )\n(TIMESCALE 1 ps)\n(DURATION {duration})\n(INSTANCE {}\n  (NET\n",
        escaped(design, &design.name)
    );
    let renamed = design.ports.iter().filter_map(|port| match port.binding {
        Binding::Net(net) if design.nets[net].name != port.name => Some((net, &port.name)),
        _ => None,
    });
    for (net, name) in design.nets.entries().map(|(id, net)| (id, &net.name)).chain(renamed) {
        _ = writeln!(text, "    {}", entry(name, net));
    }
    text += "  )\n";
    for (id, instance) in design.instances.entries() {
        let pins = design.master(id).pins.iter().zip(design.bindings.of(id));
        let outputs = pins.filter_map(|(pin, &binding)| match binding {
            Binding::Net(net) if pin.direction == Direction::Output => Some(entry(&pin.name, net)),
            _ => None,
        });
        let outputs: String = outputs.collect();
        if !outputs.is_empty() {
            _ = writeln!(text, "  (INSTANCE {} (NET {outputs}))", escaped(design, &instance.name));
        }
    }
    text + ")\n)\n"
}

/// A flat SAIF name: all but letters, digits and underscores is escaped.
fn escaped(design: &Design, name: &str) -> String {
    let mut text = String::new();
    for c in names::plain(&names::canonical(name, design.divider, design.bus_brackets)).chars() {
        text.extend((!c.is_alphanumeric() && c != '_').then_some('\\'));
        text.push(c);
    }
    text
}
