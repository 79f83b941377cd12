"""The invented process and its cells: 1 V, with figures like a 45 nm one's.

Lengths are database units. Times are picoseconds, loads femtofarads and resistances kilohms.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

DBU = 2000
SITE = "demo_site"
SITE_WIDTH = 400
ROW_HEIGHT = 2800
RAIL_WIDTH = 340


class Rect(NamedTuple):
    x0: int
    y0: int
    x1: int
    y1: int


class Metal(NamedTuple):
    name: str
    horizontal: bool
    width: int
    pitch: int
    ohms_per_square: float


class Cut(NamedTuple):
    name: str
    size: int
    spacing: int
    ohms: float


METALS = [
    Metal("metal1", True, 140, 280, 0.4),
    Metal("metal2", False, 140, 400, 0.25),
    Metal("metal3", True, 140, 280, 0.25),
    Metal("metal4", False, 280, 560, 0.2),
    Metal("metal5", True, 280, 560, 0.2),
]
CUTS = [
    Cut("via1", 140, 160, 5.0),
    Cut("via2", 140, 160, 5.0),
    Cut("via3", 140, 160, 5.0),
    Cut("via4", 280, 320, 3.0),
]
ENCLOSURE = 70

Kind = Literal["logic", "flip-flop", "latch", "clock-gate", "tri-state", "tap", "filler"]


@dataclass(frozen=True)
class Cell:
    name: str
    sites: int
    # Pin names, then `pin=function` for each output, both separated by spaces.
    inputs: str = ""
    outputs: str = ""
    # The delay with no load.
    delay: float = 0
    # The output's strength, in unit inverters.
    drive: float = 1
    pin_load: float = 1.0
    kind: Kind = "logic"
    rows: int = 1

    @property
    def width(self) -> int:
        return self.sites * SITE_WIDTH

    @property
    def height(self) -> int:
        return self.rows * ROW_HEIGHT

    @property
    def functions(self) -> dict[str, str]:
        return dict(output.split("=") for output in self.outputs.split())

    @property
    def pins(self) -> list[str]:
        return [*self.inputs.split(), *self.functions]


CELLS = {
    cell.name: cell
    for cell in [
        Cell("INV_X1", 2, "A", "Y=!A", 4, pin_load=1.6),
        Cell("INV_X2", 3, "A", "Y=!A", 4, drive=2, pin_load=3.2),
        Cell("BUF_X1", 3, "A", "Y=A", 15),
        Cell("BUF_X4", 7, "A", "Y=A", 14, drive=4, pin_load=3.2),
        Cell("BUF_TALL", 4, "A", "Y=A", 14, drive=4, pin_load=3.2, rows=2),
        Cell("NAND2_X1", 3, "A B", "Y=!(A&B)", 6, drive=0.9, pin_load=1.6),
        Cell("NAND3_X1", 4, "A B C", "Y=!(A&B&C)", 9, drive=0.8, pin_load=1.6),
        Cell("NAND4_X1", 5, "A B C D", "Y=!(A&B&C&D)", 12, drive=0.7, pin_load=1.6),
        Cell("NOR2_X1", 3, "A B", "Y=!(A|B)", 9, drive=0.6, pin_load=1.6),
        Cell("AND2_X1", 4, "A B", "Y=A&B", 22),
        Cell("OR2_X1", 4, "A B", "Y=A|B", 28),
        Cell("XOR2_X1", 6, "A B", "Y=A^B", 26, drive=0.6, pin_load=2.2),
        Cell("MUX2_X1", 7, "A B S", "Y=(A&!S)|(B&S)", 40),
        Cell("FA_X1", 15, "A B CI", "S=A^B^CI CO=(A&B)|(CI&(A|B))", 60, pin_load=3.0),
        Cell("DFF_X1", 16, "D CK", "Q=IQ", 70, kind="flip-flop"),
        Cell("LATCH_X1", 10, "D G", "Q=IQ", 48, kind="latch"),
        Cell("CLKGATE_X2", 13, "E CK", "GCK=IQ&CK", 24, drive=2, pin_load=1.8, kind="clock-gate"),
        Cell("TBUF_X1", 8, "A EN", "Y=A", 24, pin_load=1.8, kind="tri-state"),
        Cell("TIEHI", 2, outputs="Y=1"),
        Cell("TIELO", 2, outputs="Y=0"),
        Cell("TAP", 1, kind="tap"),
        Cell("FILL1", 1, kind="filler"),
        Cell("FILL4", 4, kind="filler"),
    ]
}


class Ram:
    """The one macro: four words of eight bits, with its supply pins on metal4."""

    name = "RAM4X8"
    width = 12000
    height = 11200
    scalars = ("CK", "WE")
    # Name, bits and whether it is an output.
    buses = (("ADDR", 2, False), ("D", 8, False), ("Q", 8, True))
    supply_xs = (("VSS", 4000), ("VDD", 8000))
    supply_width = 960

    @classmethod
    def pins(cls) -> dict[str, bool]:
        """Each signal pin, and whether it is an output."""
        bits = {f"{bus}[{bit}]": out for bus, count, out in cls.buses for bit in range(count)}
        return dict.fromkeys(cls.scalars, False) | bits
