use std::sync::Arc;

use super::*;
use crate::base::units::{Quantity, Seconds};
use crate::design::profile::SignalWire;
use crate::design::testing::{self, DEMO_LEF, fixture_source};
use crate::format::sdc;
use crate::format::source::Source;

const RISE: f32 = 1.0;
const FALL: f32 = -1.0;
const SDC: &str = "create_clock -name clk -period 1000 [get_ports clk]
    set_input_delay 0 -clock clk [all_inputs -no_clocks]
    set_output_delay 0 -clock clk [all_outputs]
    set_load 4 [all_outputs]";

/// At 1 V. Every input is 2 fF, every slew 10 ps, and every output spends 1 fC inside as it moves.
fn library() -> Source {
    let scalars = |names: [&str; 2], value: f32| {
        names.map(|name| format!("{name} (scalar) {{ values (\"{value}\"); }}")).concat()
    };
    let cell = |name, inputs: &str, output: &str, related: &str, delay, more: [&str; 3]| {
        let delays = scalars(["cell_rise", "cell_fall"], delay);
        let slews = scalars(["rise_transition", "fall_transition"], 10.0);
        let energy = scalars(["rise_power", "fall_power"], 1.0);
        let [of_cell, of_output, of_arc] = more;
        format!(
            "cell ({name}) {{ {of_cell} pin ({inputs}) {{ direction : input; capacitance : 2; }}
              pin ({output}) {{ direction : output; {of_output}
                timing () {{ related_pin : \"{related}\"; {of_arc} {delays} {slews} }}
                internal_power () {{ related_pin : \"{related}\"; {energy} }} }} }}"
        )
    };
    let register = "ff (IQ, IQN) { next_state : D; clocked_on : CK; }";
    let cells = [
        cell("INV_X1", "A", "Y", "A", 10.0, ["", "function : \"!A\";", ""]),
        cell("BUF_X1", "A", "Y", "A", 2.0, ["", "function : A;", ""]),
        cell("BUF_X4", "A", "Y", "A", 100.0, ["", "function : A;", ""]),
        cell("XOR2_X1", "A, B", "Y", "A B", 10.0, ["", "function : \"A^B\";", ""]),
        cell("NAND2_X1", "A, B", "Y", "A B", 10.0, ["", "function : \"!(A B)\";", ""]),
        cell(
            "TBUF_X1",
            "A, EN",
            "Y",
            "A EN",
            10.0,
            ["", "function : A; three_state : \"!EN\";", ""],
        ),
        cell(
            "DFF_X1",
            "D, CK",
            "Q",
            "CK",
            50.0,
            [register, "function : IQ;", "timing_type : rising_edge;"],
        ),
    ];
    let units = "time_unit : 1ps; capacitive_load_unit (1, ff); nom_voltage : 1;";
    Source::new("t.lib", format!("library (t) {{ {units} {} }}", cells.concat()))
}

/// One cell a line, as `name master pin=net ...`. The nets `clk` and `in*` are inputs, and `out`
/// is an output. Wires have no length.
fn design(cells: &str) -> Design {
    let mut nets = indexmap::IndexMap::<&str, String>::from([("clk", String::new())]);
    let mut components = Vec::new();
    for line in cells.lines() {
        let words: Vec<_> = line.split_whitespace().collect();
        components.push(format!("- {} {} + PLACED ( 0 0 ) N ;", words[0], words[1]));
        for (pin, net) in words[2..].iter().filter_map(|word| word.split_once('=')) {
            *nets.entry(net).or_default() += &format!(" ( {} {pin} )", words[0]);
        }
    }
    let mut ports = Vec::new();
    for (net, pins) in
        nets.iter_mut().filter(|(n, _)| n.starts_with("in") || ["clk", "out"].contains(n))
    {
        let direction = if *net == "out" { "OUTPUT" } else { "INPUT" };
        ports.push(format!("- {net} + NET {net} + DIRECTION {direction} ;"));
        *pins += &format!(" ( PIN {net} )");
    }
    let nets: Vec<_> = nets.iter().map(|(net, pins)| format!("- {net}{pins} ;")).collect();
    let section = |(name, items): (&str, Vec<String>)| {
        format!("{name} {} ;\n{}\nEND {name}\n", items.len(), items.join("\n"))
    };
    let sections = [("COMPONENTS", components), ("PINS", ports), ("NETS", nets)].map(section);
    let floor = "DIEAREA ( 0 0 ) ( 40000 2800 ) ;\n";
    testing::design(&[DEMO_LEF], &testing::def_with(&format!("{floor}{}", sections.concat())))
}

struct Case {
    design: Design,
    currents: Currents,
    warnings: Vec<String>,
}

impl Case {
    fn of(design: Design, library: &Source, sdc: &Source, stimulus: &Stimulus) -> Result<Self> {
        let mut warnings = Warnings::default();
        let library = Library::read(&[library], &mut warnings)?;
        let sdc = sdc::parse(sdc)?;
        let wire = SignalWire { ohm_per_um: 0.0, ff_per_um: 0.0 };
        let timer = Timer::new(&design, &library, Some(&sdc), &wire, &mut warnings)?;
        let mut warnings = Warnings::default();
        let currents = Currents::new(&design, &library, &timer, stimulus, &mut warnings)?;
        Ok(Self { design, currents, warnings: warnings.iter().map(str::to_owned).collect() })
    }

    fn with(cells: &str, stimulus: &Stimulus) -> Result<Self> {
        Self::of(design(cells), &library(), &Source::new("t.sdc", SDC), stimulus)
    }

    /// Every input and register moves in every cycle.
    fn busy(cells: &str) -> Self {
        let clock_spread = Some(Seconds(0.0));
        Self::with(cells, &Stimulus { activity: 1.0, clock_spread, ..Stimulus::default() }).unwrap()
    }

    fn recorded(cells: &str, recording: Result<Recording>) -> Result<Self> {
        Self::with(cells, &Stimulus { recorded: Some(Arc::new(recording?)), ..Stimulus::default() })
    }

    fn fixture(name: &str, stimulus: &Stimulus) -> Self {
        let sdc = fixture_source(&format!("{name}.sdc"));
        Self::of(testing::fixture(name), &fixture_source("demo.lib"), &sdc, stimulus).unwrap()
    }

    fn pulses(&self, index: u32) -> Vec<Pulse> {
        let mut pulses = Vec::new();
        self.currents.simulator().cycle(CycleId { seed: 1, index }, &mut pulses);
        pulses
    }

    /// One cell's pulses that carry charge, each as its midpoint and its charges, by time.
    fn of_cell(&self, name: &str, index: u32) -> Vec<(f32, [f32; 2])> {
        let instance = testing::instance(&self.design, name);
        let round = |value: f32| (value * 100.0).round() / 100.0;
        let own = self
            .pulses(index)
            .into_iter()
            .filter(|p| p.instance == instance && p.charge_fc != [0.0; 2]);
        let mut found: Vec<_> = own
            .map(|p| (round(p.start_ps + p.duration_ps / 2.0), p.charge_fc.map(round)))
            .collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found
    }

    /// In how many of `cycles` the cell draws anything.
    fn active(&self, name: &str, cycles: u32) -> usize {
        (0..cycles).filter(|&index| !self.of_cell(name, index).is_empty()).count()
    }

    fn mean_charge_fc(&self, cycles: u32) -> [f32; 2] {
        let pulses: Vec<_> = (0..cycles).flat_map(|index| self.pulses(index)).collect();
        [0, 1].map(|rail| pulses.iter().map(|p| p.charge_fc[rail]).sum::<f32>() / cycles as f32)
    }
}

/// What a 2 fF pin hands back as it rises or falls.
fn returned(direction: f32) -> [f32; 2] {
    [direction, -direction]
}

#[test]
fn a_fall_fills_the_ground_rail_and_a_rise_drains_the_power_rail() {
    let case = Case::busy("u INV_X1 A=in Y=out");
    let falling = vec![(0.0, returned(RISE)), (10.0, [5.0, 1.0])];
    let rising = vec![(0.0, returned(FALL)), (10.0, [1.0, 5.0])];
    let cycles: Vec<_> = (0..16).map(|index| case.of_cell("u", index)).collect();
    assert!(cycles.iter().all(|cycle| [&falling, &rising].contains(&cycle)), "{cycles:?}");
    assert!(cycles.contains(&falling) && cycles.contains(&rising));
    // Half of each of: the pin, the load, and the 2 fF that pass 2 fC in a rise and a fall.
    assert_eq!(case.currents.rail_capacitance_ff(InstanceId(0)), [4.0; 2]);
}

#[test]
fn a_wide_glitch_swings_fully_and_a_narrow_one_dies() {
    let glitch = |buffer| {
        Case::busy(&format!(
            "b {buffer} A=in Y=late\nx XOR2_X1 A=in B=late Y=g\nv INV_X1 A=g Y=out"
        ))
    };
    let wide = glitch("BUF_X4").of_cell("v", 0);
    let expected =
        [(10.0, returned(RISE)), (20.0, [5.0, 1.0]), (110.0, returned(FALL)), (120.0, [1.0, 5.0])];
    assert_eq!(wide, expected);
    // Turned back after 2 ps of 13.3, the second edge comes 9.3 ps before the first. On ramps of
    // 13.6 ps they meet at 0.158 of 2 + 1 + 1 fC.
    let narrow = glitch("BUF_X1");
    assert_eq!(narrow.of_cell("v", 0), []);
    assert_eq!(narrow.of_cell("x", 0)[2], (5.33, [0.63; 2]));
}

#[test]
fn a_slow_cell_shortens_a_pulse_near_its_delay_and_swallows_a_shorter_one() {
    let edges_ps = |late: &str| {
        let pulse = format!("{late}\nx XOR2_X1 A=in B=late Y=g");
        let case = Case::busy(&format!("{pulse}\ns BUF_X4 A=g Y=h\nv INV_X1 A=h Y=out"));
        let at_input = case.of_cell("v", 0).into_iter().filter(|(_, fc)| fc[0] == -fc[1]);
        at_input.map(|(at_ps, _)| at_ps).collect::<Vec<_>>()
    };
    assert_eq!(edges_ps("a BUF_X4 A=in Y=m\nb BUF_X4 A=m Y=late"), [110.0, 310.0]);
    // 100 ps take the buffer three quarters of its way, which spares a quarter of its way back.
    assert_eq!(edges_ps("b BUF_X4 A=in Y=late"), [110.0, 176.67]);
    assert!(edges_ps("a INV_X1 A=in Y=m\nb INV_X1 A=m Y=late").is_empty());
}

#[test]
fn a_register_pays_for_both_clock_edges_and_the_missing_tree() {
    let case = Case::with(
        "r DFF_X1 CK=clk D=out Q=out",
        &Stimulus { activity: 0.0, ..Stimulus::default() },
    );
    let pulses = case.unwrap().of_cell("r", 0);
    // Half the pin's 2 fC on each edge, and half that again for the buffers.
    assert_eq!(pulses.iter().map(|pulse| pulse.1).collect::<Vec<_>>(), [[1.5; 2]; 2]);
    assert!((pulses[1].0 - pulses[0].0 - 500.0).abs() < 0.1);
}

/// The mean charge of a cycle in a register with a clear and two outputs, `Q` alone connected.
fn register_fc(clock_groups: &str, output_groups: &str, activity: f64) -> f32 {
    let output = |name, state| {
        format!(
            "pin ({name}) {{ direction : output; function : {state}; {output_groups}
               timing () {{ related_pin : CK; timing_type : rising_edge;
                 cell_rise (scalar) {{ values (50); }} rise_transition (scalar) {{ values (10); }} }} }}"
        )
    };
    let library = format!(
        "library (t) {{ time_unit : 1ps; capacitive_load_unit (1, ff); nom_voltage : 1;
           cell (DFF_X1) {{ ff (IQ, IQN) {{ next_state : D; clocked_on : CK; clear : \"!RN\"; }}
             pin (D, RN) {{ direction : input; }} pin (CK) {{ direction : input; {clock_groups} }}
             {} {} }} }}",
        output("Q", "IQ"),
        output("QN", "IQN"),
    );
    let [library, sdc] =
        [("t.lib", library.as_str()), ("t.sdc", SDC)].map(|(name, text)| Source::new(name, text));
    let stimulus = Stimulus { activity, ..Stimulus::default() };
    let case = Case::of(design("r DFF_X1 CK=clk D=q Q=q"), &library, &sdc, &stimulus);
    case.unwrap().mean_charge_fc(8)[0]
}

fn energy_group(head: &str, fj: u32) -> String {
    format!("internal_power () {{ {head}; power (scalar) {{ values ({fj}); }} }}")
}

#[test]
fn a_clock_pin_spends_what_it_does_out_of_reset() {
    let states = [("RN & Q", 6), ("RN & !Q", 4), ("!RN & !Q", 1)];
    let groups = states.map(|(when, fj)| energy_group(&format!("when : \"{when}\""), fj));
    assert_eq!(register_fc(&groups.concat(), "", 0.0), 2.0 * 5.0);
}

#[test]
fn an_open_output_of_a_register_still_spends() {
    assert_eq!(register_fc("", &energy_group("related_pin : CK", 3), 1.0), 2.0 * 3.0);
}

#[test]
fn an_ideal_clock_arrives_within_its_spread() {
    let cells: Vec<_> = (0..40).map(|n| format!("r{n} DFF_X1 CK=clk D=q{n} Q=q{n}")).collect();
    let stimulus = Stimulus {
        clock_spread: Some(Seconds::from_pico(80.0)),
        activity: 0.0,
        ..Stimulus::default()
    };
    let case = Case::with(&cells.join("\n"), &stimulus).unwrap();
    let mut first: Vec<_> = (0..40).map(|n| case.of_cell(&format!("r{n}"), 0)[0].0).collect();
    first.sort_by(f32::total_cmp);
    assert!((60.0..=80.0).contains(&(first[39] - first[0])), "{first:?}");
}

#[test]
fn loops_and_shared_buses_simulate() {
    let latch = Case::busy("p NAND2_X1 A=in1 B=back Y=out\nq NAND2_X1 A=in2 B=out Y=back");
    assert!(latch.mean_charge_fc(64)[1] > 1.0);
    let bus = Case::busy(
        "p TBUF_X1 A=in1 EN=in2 Y=bus\nq TBUF_X1 A=in3 EN=in4 Y=bus\nv INV_X1 A=bus Y=out",
    );
    assert!((16..64).contains(&bus.active("v", 64)));
}

#[test]
fn a_chain_of_inverters_wakes_in_waves() {
    let case =
        Case::busy("a INV_X1 A=in Y=p\nb INV_X1 A=p Y=q\nc INV_X1 A=q Y=r\nd INV_X1 A=r Y=out");
    let after = |from_ps| case.currents.settling_fc(|_| Some(true), true, from_ps);
    // All four fall, then three rise, two fall and one rises. The last takes 3 fC, the others 2.
    assert_eq!([0.0, 10.0, 25.0, 40.0].map(after), [24.0, 15.0, 5.5, 0.0]);
    assert_eq!(case.currents.settling_fc(|_| None, true, 0.0), 0.0);
}

#[test]
fn activity_is_the_chance_of_a_change() {
    let case = Case::with("u INV_X1 A=in Y=out", &Stimulus::default()).unwrap();
    assert!((360..440).contains(&case.active("u", 2000)));
}

#[test]
fn a_cycle_depends_on_names_alone() {
    let plain = Case::busy("r DFF_X1 CK=clk D=in Q=q\nx XOR2_X1 A=q B=in Y=out");
    let other =
        Case::busy("new INV_X1 A=in2 Y=spare\nx XOR2_X1 A=q B=in Y=out\nr DFF_X1 CK=clk D=in Q=q");
    for index in 0..32 {
        assert_eq!(plain.of_cell("x", index), other.of_cell("x", index));
    }
}

#[test]
fn fixtures_stay_in_their_span_and_balance_their_rails() {
    for name in ["multiplier6", "clocked"] {
        let case = Case::fixture(name, &Stimulus::default());
        let span = case.currents.span_ps();
        for pulse in (0..64).flat_map(|index| case.pulses(index)) {
            let end_ps = pulse.start_ps + pulse.duration_ps;
            assert!(span.start <= pulse.start_ps + 0.01 && end_ps <= span.end + 0.01, "{name}");
            assert!(case.design.master(pulse.instance).class.is_row_cell());
        }
        let [ground, power] = case.mean_charge_fc(512);
        assert!((ground / power - 1.0).abs() < 0.03, "{name}: {ground} {power}");
    }
}

#[test]
fn expected_currents_carry_the_average_charge_in_one_cycle() {
    let simulated = Case::fixture("multiplier6", &Stimulus::default());
    let expected = Case::fixture(
        "multiplier6",
        &Stimulus { model: CurrentModel::Expected, ..Stimulus::default() },
    );
    assert_eq!(expected.currents.distinct_cycles(), Some(1));
    assert_eq!(expected.pulses(0), expected.pulses(7));
    let ratio = expected.mean_charge_fc(1)[1] / simulated.mean_charge_fc(1024)[1];
    assert!((ratio - 1.0).abs() < 0.15, "{ratio}");
}

const PAIR: &str =
    "r DFF_X1 CK=clk D=in[0] Q=core.q\nu INV_X1 A=core.q Y=n\nv INV_X1 A=in[1] Y=out";

fn saif(nets: &str, scope: Option<&str>) -> Result<Recording> {
    let text =
        format!("(SAIFILE (TIMESCALE 1 ns) (DURATION 7) (INSTANCE tb (INSTANCE dut {nets})))");
    Recording::saif(&Source::new("t.saif", text), scope)
}

#[test]
fn saif_counts_set_each_source_per_clock_cycle() {
    let nets = r"(NET (clk (T0 5) (T1 5) (TC 200)) (in\[0\] (T0 9) (TC 0)) (in\[1\] (T0 9) (TC 0)))
        (INSTANCE r (PORT (Q (T0 5) (T1 5) (TC 50))))";
    let case = Case::recorded(PAIR, saif(nets, None)).unwrap();
    let matched = case.currents.matched().unwrap();
    assert_eq!((matched.scope.as_str(), matched.cycles), ("tb/dut", 100));
    assert_eq!((matched.nets_matched, matched.sources_matched, matched.sources), (4, 3, 3));
    assert_eq!((case.active("v", 400), case.warnings.len()), (0, 0));
    assert!((170..230).contains(&case.active("u", 400)));
}

#[test]
fn a_poor_match_shows_both_spellings_and_none_is_an_error() {
    let nets = "(NET (in[0] (T0 1)) (in[1] (T0 1)) (core_q (T0 1)) (zzz (T0 1)))";
    let case = Case::recorded(PAIR, saif(nets, Some("tb.dut"))).unwrap();
    assert!(case.warnings[0].contains("2 of 3"), "{:?}", case.warnings);
    assert!(case.warnings[0].contains("the design has `core.q`, the recording `core_q`"));
    let code = |recording| Case::recorded(PAIR, recording).err().unwrap().code;
    assert_eq!(code(saif("(NET (zzz (T0 1)))", None)), "activity-no-match");
    assert_eq!(code(saif(nets, Some("cpu"))), "activity-scope");
}

#[test]
fn a_dump_gives_its_cycles_heaviest_first() {
    let vcd = "$timescale 1ns $end $scope module tb $end $scope module dut $end
        $var wire 1 c clk $end $var wire 2 i in [1:0] $end
        $scope module core $end $var reg 1 q q $end $upscope $end
        $upscope $end $upscope $end $enddefinitions $end
        #0 0c b00 i 0q  #10 1c b10 i  #15 0c  #20 1c  #25 0c  #30 1c 1q b01 i  #35 0c\n";
    let case = Case::recorded(PAIR, Recording::dump("t.vcd", vcd.into(), None)).unwrap();
    assert_eq!(case.currents.matched().unwrap().cycles, 3);
    assert_eq!(case.currents.distinct_cycles(), Some(3));
    let inputs =
        |cell| [0, 1, 2].map(|index| case.of_cell(cell, index).first().map(|pulse| pulse.1));
    assert_eq!(inputs("u"), [Some(returned(RISE)), None, None]);
    assert_eq!(inputs("v"), [Some(returned(FALL)), Some(returned(RISE)), None]);
}
