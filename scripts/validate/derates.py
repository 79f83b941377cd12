"""The slowdown that OpenSTA finds with the derates of `--emit derate`, against ours."""

import re
import tomllib
from pathlib import Path

from . import opensta
from .corpus import Corpus, Gated
from .table import Table

PROFILES = Path(__file__).parents[2] / "src/design/profile/built_in"


def on_netlists(corpus: Corpus, designs: list[str]) -> Table:
    table = slowdowns("Derates on the netlist, without wires")
    for design in designs:
        gated = corpus.plain(design)
        add(table, design, gated, opensta.on_netlist(corpus, design, gated, commands(gated)))
    return table


def on_layouts(corpus: Corpus, designs: list[str]) -> Table:
    table = slowdowns("Derates on the layout, with wires estimated")
    for design in designs:
        gated = corpus.plain(design)
        profile = tomllib.loads((PROFILES / f"{corpus.pdk(design).name}.toml").read_text())
        ohms, ff = (profile["signal_wire"][key] for key in ("ohm_per_um", "ff_per_um"))
        script = f"""set_cmd_units -resistance ohm -capacitance fF
            set_wire_rc -signal -clock -resistance {ohms} -capacitance {ff}
            estimate_parasitics -placement
            {commands(gated)}"""
        output = opensta.on_layout(corpus, design, gated, corpus.libraries(design), script)
        add(table, design, gated, output)
    return table


def slowdowns(title: str) -> Table:
    return Table(title, ("Design", "Slowdown: ours", "OpenSTA", "Points apart"))


def commands(gated: Gated) -> str:
    """The control chain is a false path without the derates too."""
    exceptions = re.findall(r"^set_false_path .*", gated.read("derate.sdc"), re.MULTILINE)
    return f"""proc critical {{}} {{
            expr {{[get_property [lindex [all_clocks] 0] period] - [worst_slack -max]}}
        }}
        {"; ".join(exceptions)}
        set nominal [critical]
        source {{{gated.file("derate.sdc")}}}
        puts "slowdown [expr {{100 * [critical] / $nominal - 100}}]"
        """


def add(table: Table, design: str, gated: Gated, output: str) -> None:
    found = re.search(r"^slowdown (\S+)", output, re.MULTILINE)
    if found is None:
        raise RuntimeError(f"OpenSTA timed no path of {design}:\n{output[-1500:]}")
    ours, theirs = gated.figure("timing.slowdown_pct"), float(found[1])
    table.rows.append((design, f"{ours:.2f}%", f"{theirs:.2f}%", table.apart(ours, theirs, 0.5)))
