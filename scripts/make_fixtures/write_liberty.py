"""The cells' timing and power as Liberty, from a resistor-and-capacitor model of each."""

from collections.abc import Callable
from itertools import product
from textwrap import indent

from .technology import CELLS, DBU, Cell, Ram

SLEWS_PS = (5, 50, 250)
LOADS_FF = (0.5, 8, 60)
# Of a unit inverter's pull-up and pull-down.
KILOHMS = {"rise": 2.6, "fall": 1.8}
LEAKAGE_NW_PER_SITE = 6
CLOCK_PINS = ("CK", "G")

HEAD = """delay_model : table_lookup;
time_unit : "1ns"; voltage_unit : "1V"; current_unit : "1mA";
leakage_power_unit : "1nW"; pulling_resistance_unit : "1kohm"; capacitive_load_unit (1, ff);
nom_process : 1; nom_temperature : 25; nom_voltage : 1.0;
voltage_map (VDD, 1.0); voltage_map (VSS, 0.0);
input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
slew_lower_threshold_pct_rise : 30; slew_lower_threshold_pct_fall : 30;
slew_upper_threshold_pct_rise : 70; slew_upper_threshold_pct_fall : 70;
"""
SUPPLY_PINS = """pg_pin (VDD) { voltage_name : VDD; pg_type : primary_power; }
pg_pin (VSS) { voltage_name : VSS; pg_type : primary_ground; }
"""
STATE = {
    "flip-flop": 'ff (IQ, IQN) { next_state : "D"; clocked_on : "CK"; }\n',
    "latch": 'latch (IQ, IQN) { data_in : "D"; enable : "G"; }\n',
    "clock-gate": "clock_gating_integrated_cell : latch_posedge;\n"
    'latch (IQ, IQN) { data_in : "E"; enable : "!CK"; }\n',
}
CLOCK_GATE_ROLES = {"E": "enable", "CK": "clock", "GCK": "out"}


def liberty_text() -> str:
    slews, loads = numbers([slew / 1000 for slew in SLEWS_PS]), numbers(list(LOADS_FF))
    load_axis = "variable_2 : total_output_net_capacitance;\n"
    axes = f"{load_axis}index_1 ({slews});\nindex_2 ({loads});\n"
    body = HEAD + group("lu_table_template", "delay", f"variable_1 : input_net_transition;\n{axes}")
    body += group("power_lut_template", "energy", f"variable_1 : input_transition_time;\n{axes}")
    body += group(
        "lu_table_template",
        "check",
        "variable_1 : constrained_pin_transition;\nvariable_2 : related_pin_transition;\n"
        f"index_1 ({slews});\nindex_2 ({slews});\n",
    )
    for bits in sorted({bits for _, bits, _ in Ram.buses}):
        body += (
            f"type (bus{bits}) {{ base_type : array; data_type : bit; "
            f"bit_width : {bits}; bit_from : {bits - 1}; bit_to : 0; }}\n"
        )
    body += "".join(map(standard_cell, CELLS.values())) + ram()
    note = "/* An invented 1 V library for tests and the demo. Written by scripts/make_fixtures. */"
    return f"{note}\n{group('library', 'demo', body)}"


def standard_cell(cell: Cell) -> str:
    leakage = LEAKAGE_NW_PER_SITE * cell.sites * cell.rows if cell.pins else 0
    body = f"area : {cell.width * cell.height / DBU**2:g};\ncell_leakage_power : {leakage};\n"
    body += SUPPLY_PINS + STATE.get(cell.kind, "")
    body += "".join(group("pin", name, input_pin(cell, name)) for name in cell.inputs.split())
    body += "".join(group("pin", name, output_pin(cell, name)) for name in cell.functions)
    return group("cell", cell.name, body)


def input_pin(cell: Cell, name: str) -> str:
    body = f"direction : input; capacitance : {cell.pin_load:g};\n" + clock_gate_role(cell, name)
    if cell.kind not in STATE:
        return body
    if name in CLOCK_PINS:
        return body + clock_pin(femtojoules=0.2 * cell.sites)
    return body + (checks("G", "falling") if cell.kind == "latch" else checks("CK", "rising"))


def output_pin(cell: Cell, name: str) -> str:
    function = cell.functions[name]
    attribute = "state_function" if cell.kind == "clock-gate" else "function"
    body = f'direction : output; {attribute} : "{function}";\n' + clock_gate_role(cell, name)
    if cell.kind == "tri-state":
        body += 'three_state : "!EN"; capacitance : 1;\n'
    for index, (pin, kind) in enumerate(arcs(cell, function)):
        body += arc(pin, kind, cell.delay * (1 + 0.1 * index), cell.drive)
        body += energy(pin, femtojoules=0.35 * cell.sites * cell.rows / len(cell.functions))
    return body


def arcs(cell: Cell, function: str) -> list[tuple[str, str]]:
    """The pins that reach an output, each with the attributes that say how."""
    positive, clocked = "timing_sense : positive_unate;", "timing_type : rising_edge;"
    special = {
        "flip-flop": [("CK", clocked)],
        "latch": [("D", positive), ("G", clocked)],
        "clock-gate": [("CK", positive)],
        "tri-state": [("A", positive), ("EN", f"{positive} timing_type : three_state_enable;")],
    }
    pins = cell.inputs.split()
    return special.get(cell.kind) or [
        (pin, f"timing_sense : {sense(function, pins, pin)};") for pin in pins
    ]


def sense(function: str, pins: list[str], pin: str) -> str:
    """Which way the output follows `pin`, from the truth table of one of this package's cells."""
    expression = function.replace("!", "~")
    changes = set()
    for values in product((0, 1), repeat=len(pins)):
        state = dict(zip(pins, values, strict=True))
        low, high = (eval(expression, {}, state | {pin: level}) & 1 for level in (0, 1))
        changes.add(high - low)
    if {1, -1} <= changes:
        return "non_unate"
    return "positive_unate" if 1 in changes else "negative_unate"


def ram() -> str:
    body = f"area : {Ram.width * Ram.height / DBU**2:g};\ncell_leakage_power : 900;\n{SUPPLY_PINS}"
    input_head = "direction : input; capacitance : 2;\n"
    body += group("pin", "CK", input_head + clock_pin(femtojoules=40))
    body += group("pin", "WE", input_head + checks("CK", "rising"))
    read = "direction : output;\n" + arc("CK", "timing_type : rising_edge;", 180, drive=2)
    for name, bits, is_output in Ram.buses:
        pins = read if is_output else input_head + checks("CK", "rising")
        body += group("bus", name, f"bus_type : bus{bits};\n{pins}")
    return group("cell", Ram.name, body)


def arc(pin: str, kind: str, delay_ps: float, drive: float) -> str:
    def edge_tables(edge: str) -> str:
        kilohms = KILOHMS[edge] / drive

        def delay(slew: float, load: float) -> float:
            return float(delay_ps + kilohms * load + 0.4 * slew**0.8) / 1000

        def transition(slew: float, load: float) -> float:
            return float((3 + 0.1 * delay_ps + 0.9 * kilohms * load + 0.2 * slew**0.9) / 1000)

        return table(f"cell_{edge}", "delay", delay) + table(
            f"{edge}_transition", "delay", transition
        )

    body = f'related_pin : "{pin}"; {kind}\n' + edge_tables("rise") + edge_tables("fall")
    return group("timing", "", body)


def energy(pin: str, femtojoules: float) -> str:
    def short_circuit(slew: float, load: float) -> float:
        return 0.02 * slew / (1 + load / 20)

    body = f'related_pin : "{pin}";\n'
    body += table("rise_power", "energy", lambda *at: 1.4 * femtojoules + short_circuit(*at))
    body += table("fall_power", "energy", lambda *at: 0.6 * femtojoules + short_circuit(*at))
    return group("internal_power", "", body)


def clock_pin(femtojoules: float) -> str:
    edges = (f'{edge}_power (scalar) {{ values ("{femtojoules:g}"); }}\n' for edge in KILOHMS)
    return "clock : true;\n" + group("internal_power", "", "".join(edges))


def checks(clock: str, edge: str) -> str:
    """Setup and hold against one edge of `clock`."""

    def check(kind: str, base_ps: float, per_slew: float) -> str:
        def margin(data_slew: float, clock_slew: float) -> float:
            return (base_ps + per_slew * (data_slew - 0.3 * clock_slew)) / 1000

        tables = (table(f"{side}_constraint", "check", margin, SLEWS_PS) for side in KILOHMS)
        head = f'related_pin : "{clock}"; timing_type : {kind}_{edge};\n'
        return group("timing", "", head + "".join(tables))

    return check("setup", 30, 0.2) + check("hold", 4, -0.05)


def clock_gate_role(cell: Cell, pin: str) -> str:
    return f"clock_gate_{CLOCK_GATE_ROLES[pin]}_pin : true;\n" if cell.kind == "clock-gate" else ""


def table(
    name: str,
    template: str,
    value: Callable[[float, float], float],
    columns: tuple[float, ...] = LOADS_FF,
) -> str:
    rows = (numbers([value(slew, column) for column in columns]) for slew in SLEWS_PS)
    return f"{name} ({template}) {{ values ({', '.join(rows)}); }}\n"


def numbers(values: list[float]) -> str:
    return '"' + ", ".join(f"{value:.3g}" for value in values) + '"'


def group(kind: str, name: str, body: str) -> str:
    return f"{kind} ({name}) {{\n{indent(body, '  ')}}}\n"
