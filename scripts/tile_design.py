#!/usr/bin/env python3
"""Tiles a placed design into a larger one, for benchmarks of speed and scale.

Copies of the core abut. Rows, rails and straps run across all of them, so the result has one core
and one grid. Each copy has its own cells, nets and ports, named `t<n>_...`, and the clocks are
shared. Reads DEF as OpenROAD writes it, and holds only the input in memory.
"""

import argparse
import gzip
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

POINT = re.compile(r"\( (-?\d+) (-?\d+) \)")
ROW = re.compile(r"^ROW (\S+) (\S+) (\d+) (\d+) (\S+) DO (\d+) BY 1 STEP (\d+) 0", re.MULTILINE)
TRACKS = re.compile(r"^TRACKS ([XY]) (\d+) DO (\d+) STEP (\d+)(.*)", re.MULTILINE)
PLACE = re.compile(r"\+ (?:PLACED|FIXED) \( -?\d+ -?\d+ \) \w+")


@dataclass(frozen=True)
class Tiling:
    columns: int
    rows: int
    width: int
    height: int

    @staticmethod
    def of(text: str, copies: int, side_by_side: bool) -> "Tiling":
        """In one line, or as near a square as `copies` allows."""
        rows = ROW.findall(text)
        levels = sorted({int(row[3]) for row in rows})
        if len(levels) < 2 or len(levels) != len(rows):
            sys.exit("error: the design needs two or more rows, none of them cut")
        # An even number of rows keeps each rail on its own supply.
        height = (len(rows) + len(rows) % 2) * (levels[1] - levels[0])
        squarest = max(n for n in range(1, math.isqrt(copies) + 1) if copies % n == 0)
        columns = copies if side_by_side else squarest
        return Tiling(columns, copies // columns, int(rows[0][5]) * int(rows[0][6]), height)

    def tiles(self) -> Iterator[tuple[str, int, int]]:
        """Each copy's name prefix and offset."""
        for tile in range(self.columns * self.rows):
            row, column = divmod(tile, self.columns)
            yield f"t{tile}_", column * self.width, row * self.height

    @property
    def growth(self) -> tuple[int, int]:
        return (self.columns - 1) * self.width, (self.rows - 1) * self.height


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("design", type=Path, help="a DEF, with its .sdc beside it")
    parser.add_argument("copies", type=int)
    parser.add_argument("-o", "--output", type=Path, required=True, help="the DEF to write")
    parser.add_argument("--side-by-side", action="store_true", help="for very long rails")
    arguments = parser.parse_args()
    if arguments.copies < 1:
        parser.error("copies must be at least 1")
    try:
        tile(arguments.design, arguments.copies, arguments.output, arguments.side_by_side)
    except OSError as error:
        sys.exit(f"error: {error}")


def tile(design: Path, copies: int, output: Path, side_by_side: bool = False) -> None:
    """Writes `output` and its SDC."""
    data = design.read_bytes()
    text = (gzip.decompress(data) if design.suffix == ".gz" else data).decode()
    if re.search(r"SHAPE RING|^(REGIONS|BLOCKAGES) ", text, re.MULTILINE):
        sys.exit("error: rings, regions and blockages cannot be tiled")
    tiling = Tiling.of(text, copies, side_by_side)
    sdc = constraints_of(design).read_text()
    with output.open("w") as file:
        file.writelines(f"{line}\n" for line in tiled_def(text, tiling))
    constraints_of(output).write_text(tiled_sdc(sdc, tiling))


def constraints_of(design: Path) -> Path:
    return design.with_name(design.name.removesuffix(".gz")).with_suffix(".sdc")


def tiled_sdc(sdc: str, tiling: Tiling) -> str:
    def every_copy(match: re.Match[str]) -> str:
        names = (prefix + name for prefix, _, _ in tiling.tiles() for name in match[1].split())
        return f"[get_ports {{{' '.join(names)}}}]"

    return re.sub(r"\[get_ports \{?((?<=\{)[^}]*|[^\s\]{]+)\}?\]", every_copy, sdc)


def tiled_def(text: str, tiling: Tiling) -> Iterator[str]:
    yield from floorplan(text, tiling)
    vias = entries(text, "VIAS")
    yield from section("VIAS", len(vias), iter(vias))
    copies = tiling.columns * tiling.rows
    cells, nets = entries(text, "COMPONENTS"), entries(text, "NETS")
    yield from section("COMPONENTS", len(cells) * copies, components(cells, tiling))
    pins = list(ports(entries(text, "PINS"), tiling))
    yield from section("PINS", len(pins), iter(pins))
    supplies = entries(text, "SPECIALNETS")
    yield from section("SPECIALNETS", len(supplies), (supply(net, tiling) for net in supplies))
    yield from section("NETS", len(nets) * copies, signals(nets, tiling))
    yield "END DESIGN"


def entries(text: str, name: str) -> list[str]:
    """A section's entries, each on one line and without its dash and semicolon."""
    found = re.search(rf"^{name} \d+ ;$(.*?)^END {name}$", text, re.MULTILINE | re.DOTALL)
    statements = found[1].split(";")[:-1] if found else []
    return [" ".join(statement.split()[1:]) for statement in statements]


def section(name: str, count: int, items: Iterator[str]) -> Iterator[str]:
    yield f"{name} {count} ;"
    yield from (f"    - {item} ;" for item in items)
    yield f"END {name}"


def floorplan(text: str, tiling: Tiling) -> Iterator[str]:
    head, _, rest = text.partition("DIEAREA")
    (x0, y0), (x1, y1) = POINT.findall(rest.partition(";")[0])
    wider, taller = tiling.growth
    yield f"{head}DIEAREA ( {x0} {y0} ) ( {int(x1) + wider} {int(y1) + taller} ) ;"
    for level in range(tiling.rows):
        for name, site, x, y, orient, sites, step in ROW.findall(text):
            place = f"{x} {int(y) + level * tiling.height} {orient}"
            extent = f"DO {int(sites) * tiling.columns} BY 1 STEP {step} 0"
            yield f"ROW {name}_{level} {site} {place} {extent} ;"
    for axis, start, count, step, layers in TRACKS.findall(text):
        more = (wider if axis == "X" else taller) // int(step)
        yield f"TRACKS {axis} {start} DO {int(count) + more} STEP {step}{layers}"


def moved(entry: str, dx: int, dy: int) -> str:
    return POINT.sub(lambda point: f"( {int(point[1]) + dx} {int(point[2]) + dy} )", entry)


def components(cells: list[str], tiling: Tiling) -> Iterator[str]:
    for prefix, dx, dy in tiling.tiles():
        yield from (prefix + moved(cell, dx, dy) for cell in cells)


def ports(pins: list[str], tiling: Tiling) -> Iterator[str]:
    """Signal ports keep their place but lose their metal, which would now lie inside the core."""
    yield from (pin for pin in pins if "+ SPECIAL" in pin)
    for prefix, dx, dy in tiling.tiles():
        for pin in pins:
            if "+ SPECIAL" not in pin and (place := PLACE.search(pin)):
                head = re.split(r" \+ (?:PORT|LAYER|PLACED|FIXED)", pin)[0]
                head = head.replace("+ NET ", f"+ NET {prefix}")
                yield f"{prefix}{head} {moved(place[0], dx, dy)}"


def signals(nets: list[str], tiling: Tiling) -> Iterator[str]:
    pieces = [re.split(r"(?<=\( PIN )|(?<=\( )(?!PIN )", net) for net in nets]
    for prefix, _, _ in tiling.tiles():
        yield from (prefix + prefix.join(net) for net in pieces)


def supply(net: str, tiling: Tiling) -> str:
    head, _, wiring = net.partition(" + ROUTED ")
    # Two copies draw the rail between them, and its vias, alike.
    wires = dict.fromkeys(copy for wire in wiring.split(" NEW ") for copy in spread(wire, tiling))
    return f"{head}\n      + ROUTED " + "\n      NEW ".join(wires)


def spread(wire: str, tiling: Tiling) -> Iterator[str]:
    """A via or patch goes into every copy; a rail or strap is drawn once through a line of them."""
    points = list(POINT.finditer(wire))
    offsets = [(dx, dy) for _, dx, dy in tiling.tiles()]
    if len(points) == 2 and re.search("STRIPE|FOLLOWPIN", wire):
        wider, taller = tiling.growth
        horizontal = points[0][2] == points[1][2]
        far_end = moved(points[1][0], *((wider, 0) if horizontal else (0, taller)))
        wire = wire[: points[1].start()] + far_end
        offsets = [(dx, dy) for dx, dy in offsets if (dx if horizontal else dy) == 0]
    return (moved(wire, dx, dy) for dx, dy in offsets)


if __name__ == "__main__":
    main()
