"""Measures a technology profile from a PDK's transistor models, and prints it for `--tech`.

    python3 -m scripts.validate.profile --include models.sp --supply 1.1 --length 0.05 \\
        --footer NMOS_VTH --header PMOS_VTH --logic NMOS_VTL PMOS_VTL > mine.toml
"""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path

from . import ngspice

# The drop at which on-resistance and slowdown are taken, as a share of the supply.
DROP = 0.05
# The length of a drain or source, in gate lengths.
DIFFUSION = 2
STAGES = 6
# The drift at which a pin's tunnelling is taken, as a share of the supply.
ASLEEP = 0.8


@dataclass(frozen=True)
class Process:
    includes: tuple[Path, ...]
    supply: float
    length_um: float
    celsius: float
    footer: str
    header: str
    logic: tuple[str, str]
    logic_widths_um: tuple[float, float]
    subcircuits: bool = False

    def device(self, name: str, nodes: str, model: str, width_um: float = 1.0) -> str:
        """`nodes` are drain, gate, source and bulk."""
        unit = 1 if self.subcircuits else 1e-6
        width, length = width_um * unit, self.length_um * unit
        area, rim = width * DIFFUSION * length, 2 * (width + DIFFUSION * length)
        sizes = f"w={width:g} l={length:g} ad={area:g} as={area:g} pd={rim:g} ps={rim:g}"
        return f"{'X' if self.subcircuits else 'M'}{name} {nodes} {model} {sizes}\n"

    def run(self, circuit: str, commands: str) -> ngspice.Figures:
        return ngspice.run(
            f"profile\n{ngspice.includes(self.includes)}.temp {self.celsius}\n"
            f".options gmin=1e-16 abstol=1e-16\n{circuit}.control\n{commands}\n.endc\n.end\n"
        )


def switch(process: Process, model: str, sign: int) -> dict[str, float]:
    """One micron of a sleep transistor. A header is measured below ground, so `sign` is -1."""
    full, drop = sign * process.supply, sign * DROP * process.supply
    ramp = f"pwl(0 0 1n {full})"
    biases = {
        "on": (drop, full),
        "saturated": (full, full),
        "off": (full, 0),
        "open": (0, full),
        "gate": (0, ramp),
        "drain": (ramp, 0),
    }
    circuit = "".join(
        f"Vd{name} d{name} 0 {drain}\nVg{name} g{name} 0 {gate}\n"
        + process.device(name, f"d{name} g{name} 0 0", model)
        for name, (drain, gate) in biases.items()
    )
    # The threshold is where the current reaches 100 nA for each square of channel.
    found = process.run(
        circuit,
        f"""op
        let on = abs(i(Vdon))
        let saturated = abs(i(Vdsaturated))
        let off = abs(i(Vdoff))
        let tunnel = abs(i(Vgopen))
        print on saturated off tunnel
        tran 2p 1n
        meas tran gate integ i(Vggate)
        meas tran drain integ i(Vddrain)
        dc Vgon 0 {full} {full / 200}
        let drawn = abs(i(Vdon))
        meas dc threshold when drawn={1e-7 / process.length_um}""",
    )
    return {
        "threshold_v": abs(found["threshold"]),
        "on_ohm_um": abs(drop) / found["on"],
        "saturation_ma_per_um": found["saturated"] * 1e3,
        "off_na_per_um": found["off"] * 1e9,
        "tunnel_na_per_um": found["tunnel"] * 1e9,
        "gate_ff_per_um": abs(found["gate"]) / process.supply * 1e15,
        "drain_ff_per_um": abs(found["drain"]) / process.supply * 1e15,
        "slowdown_per_volt": slowdown_per_volt(process, sign),
    }


def slowdown_per_volt(process: Process, sign: int) -> float:
    drop = DROP * process.supply
    low, high = (drop, process.supply) if sign > 0 else (0, process.supply - drop)
    return (chain_delay(process, low, high) / chain_delay(process, 0, process.supply) - 1) / drop


def chain_delay(process: Process, low: float, high: float) -> float:
    """Of two fanout-of-four inverters in the middle of a chain between these rails.

    The wells stay on the true supplies, which is the slower way to tie them.
    """
    circuit = f"Vlow low 0 {low}\nVhigh high 0 {high}\nVin n0 0 pwl(0 {low} 20p {high})\n"
    circuit += f"Vwell well 0 {process.supply}\n"
    wells = {"low": "0", "high": "well"}
    for stage in range(STAGES):
        for copy in range(4):
            out = f"n{stage + 1}" if copy == 0 else f"spare{stage}_{copy}"
            devices = zip(("low", "high"), process.logic, process.logic_widths_um, strict=True)
            for rail, model, width in devices:
                nodes = f"{out} n{stage} {rail} {wells[rail]}"
                circuit += process.device(f"{rail}{stage}_{copy}", nodes, model, width)
    middle = (low + high) / 2
    # Delays grow about as the gate's length does.
    step_ps = 10 * process.length_um
    measure = f"meas tran delay trig v(n2) val={middle} cross=1 targ v(n4) val={middle} cross=1"
    return process.run(circuit, f"tran {step_ps}p {1500 * step_ps}p\n{measure}")["delay"]


def sharing_ohm_um(process: Process) -> float:
    """The resistor that would bring two rails as fast to a tenth of their first difference."""
    farads, supply = 1e-12, process.supply
    circuit = (
        f"Vdd vdd 0 {supply}\nCa a 0 {farads} ic={supply}\nCb b 0 {farads} ic=0\n"
        + process.device("n", "a vdd b 0", process.footer)
        + process.device("p", "a 0 b vdd", process.header)
    )
    commands = f"tran 20p 200n uic\nlet gap = v(a) - v(b)\nmeas tran shared when gap={supply / 10}"
    return process.run(circuit, commands)["shared"] / (math.log(10) * farads / 2)


def logic(process: Process) -> dict[str, float]:
    """The leakage of an inverter whose wells are tied to its own rails."""
    supply, circuit = process.supply, ""
    third, middle = supply / 3, supply / 2
    # Each is ground, power, and the levels of the input over which the leakage is averaged.
    states: dict[str, tuple[float, float, tuple[float, ...]]] = {
        "awake": (0, supply, (0, supply)),
        "drifted": (middle, supply, (middle, supply)),
        "reversed": (2 * third, third, (0, third, 2 * third, supply)),
        "high": (0, (1 - ASLEEP) * supply, (supply,)),
        "low": (ASLEEP * supply, supply, (0,)),
    }
    commands = "op\n"
    for state, (low, high, inputs) in states.items():
        cases = [f"{state}{index}" for index in range(len(inputs))]
        for case, level in zip(cases, inputs, strict=True):
            circuit += inverter(process, case, low, high, level)
        # Every current passes two of the three sources.
        currents = "+".join(f"abs(i(V{end}{case}))" for case in cases for end in "lha")
        commands += f"let i_{state} = ({currents}) / {2 * len(cases)}\nprint i_{state}\n"
    circuit += inverter(process, "pin", 0, supply, f"pwl(0 0 1n {supply})")
    found = process.run(circuit, commands + "tran 2p 1n\nmeas tran pin integ i(Vapin)")
    pin_ff = abs(found["pin"]) / supply * 1e15
    # The law is `exp(-drop / fold)`, less its value at the whole supply.
    left = found["i_drifted"] / found["i_awake"]
    return {
        "leakage_fold_v": middle / math.log(1 / min(left, 0.49) - 1),
        "reversed_leakage": found["i_reversed"] / found["i_awake"],
        "tunnel_na_per_ff": max((found["i_high"] + found["i_low"]) / 2 * 1e9 / pin_ff, 1e-9),
    }


def inverter(process: Process, name: str, low: float, high: float, level: float | str) -> str:
    circuit = f"Vl{name} l{name} 0 {low}\nVh{name} h{name} 0 {high}\nVa{name} a{name} 0 {level}\n"
    for rail, model, width in zip("lh", process.logic, process.logic_widths_um, strict=True):
        nodes = f"y{name} a{name} {rail}{name} {rail}{name}"
        circuit += process.device(f"{rail}{name}", nodes, model, width)
    return circuit


def measure(process: Process) -> dict[str, dict[str, float]]:
    footer, header = switch(process, process.footer, 1), switch(process, process.header, -1)
    both = ("off_na_per_um", "gate_ff_per_um", "drain_ff_per_um")
    recycler = {"sharing_ohm_um": sharing_ohm_um(process)}
    recycler |= {key: footer[key] + header[key] for key in both}
    return {"footer": footer, "header": header, "recycler": recycler, "logic": logic(process)}


def toml(process: Process, tables: dict[str, dict[str, float]]) -> str:
    text = f"# Simulated at {process.supply:g} V and {process.celsius:g} C.\nestimated = false\n"
    for table, figures in tables.items():
        text += f"\n[{table}]\n"
        text += "".join(f"{key} = {float(f'{value:.3g}'):g}\n" for key, value in figures.items())
    return text


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--include", type=Path, action="append", required=True, help="a model file; repeat it")
    add("--supply", type=float, required=True, metavar="VOLTS")
    add("--length", type=float, required=True, metavar="UM", help="of every gate")
    add("--celsius", type=float, default=25)
    add("--footer", required=True, metavar="MODEL")
    add("--header", required=True, metavar="MODEL")
    add("--logic", nargs=2, required=True, metavar=("NMOS", "PMOS"))
    add("--logic-widths", nargs=2, type=float, default=(0.415, 0.63), metavar="UM")
    add("--subcircuits", action="store_true", help="devices are subcircuits sized in microns")
    given = parser.parse_args()
    process = Process(
        includes=tuple(given.include),
        supply=given.supply,
        length_um=given.length,
        celsius=given.celsius,
        footer=given.footer,
        header=given.header,
        logic=tuple(given.logic),
        logic_widths_um=tuple(given.logic_widths),
        subcircuits=given.subcircuits,
    )
    print(toml(process, measure(process)), end="")


if __name__ == "__main__":
    main()
