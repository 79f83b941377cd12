//! Tests of the timer, most on cells with round delays and wires of no length.

mod constraints;
mod factors;
mod netlists;

use std::collections::BTreeMap;
use std::fmt::Write;

use super::*;
use crate::base::message::{Result, Warnings};
use crate::design::library::Library;
use crate::design::profile::SignalWire;
use crate::design::testing::{DEMO_LEF, def_with, design, instance};
use crate::format::sdc;
use crate::format::source::Source;

/// In picoseconds and femtofarads. `INV_X2` alone has a delay that grows with slew and load.
fn library() -> Library {
    let tables = |names: [&str; 2], ps| {
        names.map(|name| format!("{name}(scalar) {{ values(\"{ps}\"); }}")).concat()
    };
    let timing = |from: &str, how: &str, tables: String| {
        format!("timing() {{ related_pin: \"{from}\"; {how}; {tables} }}")
    };
    let arc = |from, how, ps| timing(from, how, tables(["cell_rise", "cell_fall"], ps));
    let setup = |from, how| timing(from, how, tables(["rise_constraint", "fall_constraint"], 5));
    let input = |name: &str, body: String| {
        format!("pin({name}) {{ direction: input; capacitance: 1; {body} }}")
    };
    let inputs =
        |names: &str| names.split(' ').map(|name| input(name, String::new())).collect::<String>();
    let output = |name: &str, function: &str, body: String| {
        format!("pin({name}) {{ direction: output; function: \"{function}\"; {body} }}")
    };
    let (follows, inverts) = ("timing_sense: positive_unate", "timing_sense: negative_unate");
    let (rising, before_rising) = ("timing_type: rising_edge", "timing_type: setup_rising");
    let sloped = ["cell_rise", "cell_fall"]
        .map(|name| format!("{name}(grid) {{ values(\"10, 30\", \"20, 40\"); }}"));
    let cells = [
        ("BUF_X1", inputs("A") + &output("Y", "A", arc("A", follows, 100))),
        ("INV_X1", inputs("A") + &output("Y", "!A", arc("A", inverts, 10))),
        ("INV_X2", inputs("A") + &output("Y", "!A", timing("A", inverts, sloped.concat()))),
        ("AND2_X1", inputs("A B") + &output("Y", "A&B", arc("A B", follows, 20))),
        (
            "MUX2_X1",
            inputs("A B S")
                + &output(
                    "Y",
                    "A&!S|B&S",
                    arc("A B", follows, 30) + &arc("S", "timing_sense: non_unate", 30),
                ),
        ),
        ("TIELO", output("Y", "0", String::new())),
        (
            "TBUF_X1",
            inputs("A EN")
                + &output(
                    "Y",
                    "A",
                    "three_state: \"!EN\";".to_owned()
                        + &arc("A", follows, 40)
                        + &arc("EN", "timing_type: three_state_enable", 45),
                ),
        ),
        (
            "DFF_X1",
            "ff(IQ, IQN) { clocked_on: CK; next_state: D; }".to_owned()
                + &inputs("CK")
                + &input("D", setup("CK", before_rising))
                + &output("Q", "IQ", arc("CK", rising, 50)),
        ),
        (
            "LATCH_X1",
            "latch(IQ, IQN) { enable: G; data_in: D; }".to_owned()
                + &inputs("G")
                + &input("D", setup("G", "timing_type: setup_falling"))
                + &output("Q", "IQ", arc("G", rising, 60) + &arc("D", follows, 55)),
        ),
        (
            "CLKGATE_X2",
            "clock_gating_integrated_cell: latch_posedge;".to_owned()
                + &inputs("CK")
                + &input("E", setup("CK", before_rising))
                + &output("GCK", "CK&E", arc("CK", follows, 70)),
        ),
    ];
    let cells = cells.map(|(name, body)| format!("cell({name}) {{ {body} }}\n")).concat();
    let text = format!(
        "library(round) {{ time_unit: \"1ps\"; capacitive_load_unit(1, ff); nom_voltage: 1;
         lu_table_template(grid) {{ variable_1: input_net_transition; index_1(\"0, 100\");
           variable_2: total_output_net_capacitance; index_2(\"0, 10\"); }}\n{cells}}}"
    );
    Library::read(&[&Source::new("round.lib", text)], &mut Warnings::default()).unwrap()
}

/// A design from `name master pin=net ...; ...`. Nets named `i...` and `clk...` are inputs, and
/// those named `o...` outputs.
fn netlist(cells: &str) -> Design {
    let (mut components, mut pins) = (String::new(), String::new());
    let mut nets: BTreeMap<&str, String> = BTreeMap::new();
    for cell in cells.split(';') {
        let words: Vec<_> = cell.split_whitespace().collect();
        writeln!(components, "- {} {} + PLACED ( 0 0 ) N ;", words[0], words[1]).unwrap();
        for (pin, net) in words[2..].iter().filter_map(|word| word.split_once('=')) {
            write!(nets.entry(net).or_default(), "( {} {pin} ) ", words[0]).unwrap();
        }
    }
    for (net, terminals) in nets.iter_mut().filter(|(net, _)| net.starts_with(['i', 'c', 'o'])) {
        let direction = if net.starts_with('o') { "OUTPUT" } else { "INPUT" };
        writeln!(pins, "- {net} + NET {net} + DIRECTION {direction} ;").unwrap();
        write!(terminals, "( PIN {net} )").unwrap();
    }
    let nets: String =
        nets.iter().map(|(net, terminals)| format!("- {net} {terminals} ;\n")).collect();
    let section = |(name, body): (&str, String)| {
        format!("{name} {} ;\n{body}END {name}\n", body.lines().count())
    };
    let sections = [("COMPONENTS", components), ("PINS", pins), ("NETS", nets)].map(section);
    design(&[DEMO_LEF], &def_with(&sections.concat()))
}

struct Timed {
    design: Design,
    timer: Timer,
    warnings: Vec<String>,
}

/// An empty `sdc` stands for none.
fn time(cells: &str, sdc: &str) -> Result<Timed> {
    let (design, mut warnings) = (netlist(cells), Warnings::default());
    let parsed = sdc::parse(&Source::new("test.sdc", sdc))?;
    let wire = SignalWire { ohm_per_um: 0.0, ff_per_um: 0.0 };
    let sdc = Some(&parsed).filter(|_| !sdc.is_empty());
    let timer = Timer::new(&design, &library(), sdc, &wire, &mut warnings)?;
    Ok(Timed { design, timer, warnings: warnings.iter().map(str::to_owned).collect() })
}

/// `expected` is each clock's name and worst slack, then the codes of the warnings.
#[track_caller]
fn check(cells: &str, sdc: &str, expected: &str) -> Timed {
    let timed = time(cells, sdc).unwrap();
    let clocks = timed.timer.nominal().clocks.iter();
    let slacks =
        clocks.map(|clock| format!("{} {}", clock.name, clock.worst_slack_ps.round() + 0.0));
    let codes = timed.warnings.iter().map(|text| text.split(':').next().unwrap().to_owned());
    assert_eq!(slacks.chain(codes).collect::<Vec<_>>().join(", "), expected, "{sdc}");
    timed
}

impl Timed {
    fn net(&self, name: &str) -> NetId {
        self.design.nets.entries().find(|(_, net)| net.name == name).unwrap().0
    }

    fn window(&self, name: &str) -> Option<Range<f32>> {
        self.timer.window(instance(&self.design, name))
    }
}

const CLOCK: &str = "create_clock -period 1000 clk\n";
/// A virtual clock, with no delay at any port.
const PORTS: &str = "create_clock -name v -period 1000
    set_input_delay 0 -clock v [all_inputs]; set_output_delay 0 -clock v [all_outputs]\n";
/// 50 ps to Q, 100 ps of logic and 5 ps of setup.
const PIPE: &str = "a DFF_X1 CK=clk D=i Q=q; b BUF_X1 A=q Y=d; z DFF_X1 CK=clk D=d Q=o";
/// From `i1` in 120 ps, and from `i2` in 20 ps.
const FORK: &str = "b BUF_X1 A=i1 Y=n; g AND2_X1 A=n B=i2 Y=o";
