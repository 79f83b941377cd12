"""The rows, fixed objects and power grid around a circuit."""

from typing import NamedTuple

from .netlist import Circuit
from .technology import CELLS, RAIL_WIDTH, ROW_HEIGHT, SITE_WIDTH, Ram, Rect

UTILIZATION = 0.6
LEFT_MARGIN = 2400
STRAP_WIDTH = 960
STRAP_PITCH = 22400
# The rows that the macro shortens, and the sites that it takes from each with its halo.
RAM_ROWS = 5
RAM_SITES = 34
BLOCKAGE_ROWS = 2
BLOCKAGE_SITES = 10


class Wire(NamedTuple):
    net: str
    layer: str
    width: int
    # Its centre line.
    line: Rect


class Floorplan:
    """Ground is the bottom rail. The macro, if there is one, stands in the upper right corner."""

    def __init__(self, circuit: Circuit) -> None:
        sites = sum(CELLS[cell.master].sites * CELLS[cell.master].rows for cell in circuit.cells)
        lost = RAM_ROWS * RAM_SITES + BLOCKAGE_ROWS * BLOCKAGE_SITES if circuit.ram else 0
        width = round((sites / UTILIZATION + lost) / circuit.rows) * SITE_WIDTH
        left, right, top = LEFT_MARGIN, LEFT_MARGIN + width, (circuit.rows + 1) * ROW_HEIGHT
        self.core = Rect(left, ROW_HEIGHT, right, top)
        self.die = Rect(0, 0, right + LEFT_MARGIN, top + ROW_HEIGHT)
        self.rows = [
            Rect(left, y, right, y + ROW_HEIGHT) for y in range(ROW_HEIGHT, top, ROW_HEIGHT)
        ]
        self.ram: Rect | None = None
        self.blockages: list[Rect] = []
        # The row and the x of each.
        self.taps: list[tuple[int, int]] = []
        if circuit.ram:
            self._add_fixed_objects()

    def _add_fixed_objects(self) -> None:
        _, _, right, top = self.core
        self.ram = Rect(right - Ram.width, top - Ram.height, right, top)
        cut = right - RAM_SITES * SITE_WIDTH
        self.rows[-RAM_ROWS:] = [row._replace(x1=cut) for row in self.rows[-RAM_ROWS:]]
        x, y = self.core.x0 + 18 * SITE_WIDTH, self.rows[3].y0
        self.blockages = [
            Rect(x, y, x + BLOCKAGE_SITES * SITE_WIDTH, y + BLOCKAGE_ROWS * ROW_HEIGHT)
        ]
        for index, row in enumerate(self.rows):
            first = row.x0 + (35 if index % 2 else 0) * SITE_WIDTH
            self.taps += [(index, x) for x in range(first, row.x1, 70 * SITE_WIDTH)]

    def free_sites(self, row: Rect) -> list[int]:
        """The x of each site that no blockage covers."""
        blocked = [b for b in self.blockages if b.y0 <= row.y0 < b.y1]
        sites = range(row.x0, row.x1, SITE_WIDTH)
        return [x for x in sites if not any(b.x0 <= x < b.x1 for b in blocked)]

    def rails(self) -> list[Wire]:
        rails = []
        for index in range(len(self.rows) + 1):
            y = self.core.y0 + index * ROW_HEIGHT
            right = max(row.x1 for row in self.rows if y in (row.y0, row.y1))
            net = "VDD" if index % 2 else "VSS"
            rails.append(Wire(net, "metal1", RAIL_WIDTH, Rect(self.core.x0, y, right, y)))
        return rails

    def straps(self) -> list[Wire]:
        """On metal4, each ending at the outermost rails beneath it."""
        straps = []
        for net, offset in [("VSS", 4000), ("VDD", 4000 + STRAP_PITCH // 2)]:
            for x in range(self.core.x0 + offset, self.core.x1 - STRAP_WIDTH, STRAP_PITCH):
                top = max(row.y1 for row in self.rows if row.x1 > x + STRAP_WIDTH)
                line = Rect(x, self.core.y0 - RAIL_WIDTH // 2, x, top + RAIL_WIDTH // 2)
                straps.append(Wire(net, "metal4", STRAP_WIDTH, line))
        return straps

    def trunks(self) -> list[Wire]:
        """On metal5: they join the straps and feed the macro."""
        left, bottom, right, top = self.core
        places = [("VSS", bottom + 4200), ("VDD", bottom + 9800)]
        if self.ram:
            places += [("VSS", top - 9800), ("VDD", top - 4200)]
        return [Wire(net, "metal5", STRAP_WIDTH, Rect(left, y, right, y)) for net, y in places]

    def ram_supply_pins(self) -> list[Wire]:
        if not self.ram:
            return []
        left, bottom, _, top = self.ram
        return [
            Wire(net, "metal4", Ram.supply_width, Rect(left + x, bottom, left + x, top))
            for net, x in Ram.supply_xs
        ]
