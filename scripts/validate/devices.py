"""Transistor models that agree with Nangate's Liberty file.

The library's netlists name FreePDK45's low-threshold devices, which switch about twice as fast as
its tables say, and pass twice their short-circuit charge. The tables fit the general-purpose NMOS
as it is, and a PMOS of about half the drive. So the netlists are run on the general-purpose models,
each with its current scaled until one inverter has the tables' slew. No design enters the fit.
"""

import gzip
import re
from dataclasses import dataclass
from pathlib import Path

from . import ngspice
from .table import Table

SUPPLY = 1.1
# Where the tables measure a slew, as shares of the supply.
LOWER, UPPER = 0.3, 0.7
# The row and column of the tables that are used: a middling input slew and load.
POINT = (2, 3)
# Each with its ports, for an input at `a` and an output at `z`, and whether it inverts.
CELLS = {
    "INV_X1": ("a z", True),
    "NAND2_X1": ("a vdd z", True),
    "NOR2_X1": ("a 0 z", True),
    "BUF_X1": ("a z", False),
    "AND2_X1": ("a vdd z", False),
    "OR2_X1": ("a 0 z", False),
    "XOR2_X1": ("a 0 z", False),
}
TABLES = ("cell_rise", "cell_fall", "rise_transition", "fall_transition")


@dataclass(frozen=True)
class Devices:
    name: str
    cells: Path
    models: tuple[Path, ...]

    def flags(self) -> list[str]:
        return [f"--spice-cells={self.cells}", *(f"--spice-models={file}" for file in self.models)]


def stock(pdk: Path) -> Devices:
    return Devices("stock", pdk / "spice/cells.cdl", tuple(sorted(pdk.glob("spice/*.inc"))))


def matched(pdk: Path, folder: Path) -> tuple[Devices, dict[str, float]]:
    """Writes the models into `folder`. Also gives the scale of each one's current."""
    switches = tuple(sorted(pdk.glob("spice/*VTH.inc")))
    devices = Devices("matched", stock(pdk).cells, (folder / "logic.inc", *switches))
    scales = {"NMOS": 1.0, "PMOS": 1.0}

    def write() -> None:
        models = (scaled(pdk, kind, scale) for kind, scale in scales.items())
        devices.models[0].write_text("\n".join(models))

    for _ in range(4):
        write()
        ratios = against_tables(pdk, devices, "INV_X1")
        scales["NMOS"] *= ratios["fall_transition"]
        scales["PMOS"] *= ratios["rise_transition"]
    write()
    return devices, scales


def scaled(pdk: Path, kind: str, scale: float) -> str:
    """Mobility, saturation velocity and series conductance together scale the current alone."""
    text = (pdk / f"spice/{kind}_VTG.inc").read_text().replace(f"{kind}_VTG", f"{kind}_VTL")
    for name, factor in (("u0", scale), ("vsat", scale), ("rdsw", 1 / scale)):
        found = re.search(rf"\b{name}\s*=\s*(\S+)", text)
        if found is None:
            raise ValueError(f"{kind}_VTG has no {name}")
        text = text.replace(found[0], f"{name} = {float(found[1]) * factor:.6g}")
    # The gate and substrate networks matter at radio frequencies, and triple the circuit's nodes.
    return re.sub(r"\b(rgatemod|rbodymod)\s*=\s*1", r"\1 = 0", text)


def comparison(pdk: Path, fitted: Devices, scales: dict[str, float]) -> Table:
    drives = ", ".join(f"{kind} current times {scale:.2f}" for kind, scale in scales.items())
    table = Table(f"Simulated delay over Liberty's ({drives})", ("Models", *CELLS))
    for devices in (stock(pdk), fitted):
        ratios = (against_tables(pdk, devices, cell) for cell in CELLS)
        delays = ((ratio["cell_rise"] + ratio["cell_fall"]) / 2 for ratio in ratios)
        table.rows.append((devices.name, *(f"{delay:.2f}" for delay in delays)))
    return table


def against_tables(pdk: Path, devices: Devices, cell: str) -> dict[str, float]:
    """Each simulated figure of the cell's first arc, over the table's."""
    library = gzip.decompress((pdk / "typ.lib.gz").read_bytes()).decode()
    start = re.search(rf"\n\s*cell \({cell}\)", library)
    if start is None:
        raise ValueError(f"the library has no {cell}")
    tables = {name: entry(library, start.end(), name) for name in TABLES}
    slew_ns, load_ff, _ = tables["cell_rise"]
    ramp, (ports, inverts) = slew_ns / (UPPER - LOWER), CELLS[cell]
    up, down = ("fall", "rise") if inverts else ("rise", "fall")
    low, half, high = (share * SUPPLY for share in (LOWER, 0.5, UPPER))
    found = ngspice.run(f"""{cell}
{ngspice.includes([*devices.models, devices.cells])}.temp 25
Vdd vdd 0 {SUPPLY}
Va a 0 pwl(0 0 {ramp}n {SUPPLY} 0.4n {SUPPLY} {0.4 + ramp}n 0)
X1 {ports} vdd 0 {cell}
C1 z 0 {load_ff}f
.tran 1p 0.8n
.meas tran cell_rise trig v(a) val={half} {up}=1 targ v(z) val={half} rise=1
.meas tran cell_fall trig v(a) val={half} {down}=1 targ v(z) val={half} fall=1
.meas tran rise_transition trig v(z) val={low} rise=1 targ v(z) val={high} rise=1
.meas tran fall_transition trig v(z) val={high} fall=1 targ v(z) val={low} fall=1
.end
""")
    return {name: found[name] * 1e9 / tables[name][2] for name in TABLES}


def entry(library: str, start: int, table: str) -> tuple[float, float, float]:
    """The input slew, the load and the value at `POINT` of the first such table after `start`."""
    begin = library.index(table, start)
    lists = re.findall(r'"([^"]*)"', library[begin : library.index("}", begin)])
    slews, loads, *rows = ([float(word) for word in text.split(",")] for text in lists)
    row, column = POINT
    return slews[row], loads[column], rows[row][column]
