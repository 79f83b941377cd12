"""Average current against OpenSTA's `report_power`.

Both tools get the same netlist without wire loads, and OpenSTA reads our simulated activity.
This takes `openroad`: Debian's OpenSTA 2.0.17 reads no SAIF, and gives 2.5 times the internal power
of release 3.
"""

import re
from pathlib import Path

from . import opensta
from .corpus import Corpus, Gated
from .table import Table

# A register's state, spelt with both of its outputs.
BOTH_OUTPUTS = re.compile(r"(?<![\w!])(!Q)\s*&\s*Q_?N\b|(?<![\w!])(Q)\s*&\s*!Q_?N\b")

INTERNAL_POWER = re.compile(r"internal_power\s*\(\s*\)\s*\{(?:[^{}]++|\{[^{}]*+\})*+\}")


def currents(corpus: Corpus, designs: list[str]) -> Table:
    header = ("Design", "Ours, mA", "OpenSTA, mA", "Error", "With the library as shipped")
    table = Table("Average current", header)
    for design in designs:
        gated, shipped = corpus.without_wires(design), corpus.libraries(design)
        restated = [restate(library, corpus.scratch) for library in shipped]
        ours = gated.figure("current.average_ma")
        theirs, raw = (dynamic_ma(corpus, design, gated, each) for each in (restated, shipped))
        error, raw_error = table.error(ours, theirs, -20, 20), f"{100 * (ours / raw - 1):+.1f}%"
        table.rows.append((design, f"{ours:.3f}", f"{theirs:.3f}", error, raw_error))
    return table


def restate(library: Path, folder: Path) -> Path:
    """A copy that means the same, without two spellings that OpenSTA miscounts.

    It takes the pins of a condition as independent, so to it `Q & !QN` holds half as often as `Q`.
    And it adds an input's table for no state to those for its states, which that one summarizes.
    """
    copy = opensta.plain_copy(library, folder)
    text = BOTH_OUTPUTS.sub(r"\1\2", copy.read_text(encoding="latin-1"))
    pins = re.split(r"(?=\bpin\s*\()", text)
    copy.write_text("".join(map(without_summary, pins)), encoding="latin-1")
    return copy


def without_summary(pin: str) -> str:
    own = [group for group in INTERNAL_POWER.findall(pin) if "related_pin" not in group]
    summaries = [group for group in own if not re.search(r"\bwhen\s*:", group)]
    for summary in summaries if len(summaries) < len(own) else []:
        pin = pin.replace(summary, "")
    return pin


def dynamic_ma(corpus: Corpus, design: str, gated: Gated, libraries: list[Path]) -> float:
    commands = f"""read_saif -scope [[ord::get_db_block] getName] {{{gated.file("saif")}}}
        report_power -digits 5
        """
    output = opensta.on_layout(corpus, design, gated, libraries, commands)
    total = re.search(r"^Total\s+(\S+)\s+(\S+)", output, re.MULTILINE)
    supply = re.search(r"nom_voltage\s*:\s*([\d.]+)", gated.read("cells.lib"))
    if total is None or supply is None:
        raise RuntimeError(f"OpenSTA reported no power for {design}:\n{output[-1500:]}")
    return 1e3 * (float(total[1]) + float(total[2])) / float(supply[1])
