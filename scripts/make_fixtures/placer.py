"""A small global placer: pull cells toward their nets, spread them out, and repeat.

Like a real one, it leaves cells overlapping and off the rows.
"""

import random
from statistics import fmean

from .floorplan import Floorplan
from .netlist import Circuit
from .technology import CELLS, METALS, ROW_HEIGHT, SITE_WIDTH

ROUNDS = 60

Point = tuple[float, float]


def place(circuit: Circuit, plan: Floorplan) -> dict[str, tuple[int, int]]:
    """The lower left corner of each cell."""
    rng = random.Random(1)
    core = plan.core
    centres = {
        cell.name: (rng.uniform(core.x0, core.x1), rng.uniform(core.y0, core.y1))
        for cell in circuit.cells
    }
    for _ in range(ROUNDS):
        centres = spread(circuit, plan, pull(circuit, plan, centres))
    corners = {}
    for instance in circuit.cells:
        cell, (x, y) = CELLS[instance.master], centres[instance.name]
        x += rng.uniform(-2, 2) * SITE_WIDTH - cell.width / 2
        y += rng.uniform(-0.4, 0.4) * ROW_HEIGHT - cell.height / 2
        corners[instance.name] = (
            round(min(max(x, core.x0), core.x1 - cell.width)),
            round(min(max(y, core.y0), core.y1 - cell.height)),
        )
    return corners


def port_places(circuit: Circuit, plan: Floorplan) -> dict[str, tuple[int, int]]:
    """Inputs on the left edge and outputs on the right, each on a track of metal3."""
    pitch = METALS[2].pitch
    tracks = plan.die.y1 // pitch
    places = {}
    for ports, x in [(circuit.inputs, pitch), (circuit.outputs, plan.die.x1 - pitch)]:
        for index, port in enumerate(ports):
            places[port] = (x, tracks * (index + 1) // (len(ports) + 1) * pitch + pitch // 2)
    return places


def pull(circuit: Circuit, plan: Floorplan, centres: dict[str, Point]) -> dict[str, Point]:
    """Moves each cell to the mean of its nets' centres."""
    places = centres | port_places(circuit, plan)
    if circuit.ram and plan.ram:
        places[circuit.ram.name] = (plan.ram.x0, (plan.ram.y0 + plan.ram.y1) / 2)
    nets = {
        net: mean([places[pin if owner == "PIN" else owner] for owner, pin in terminals])
        for net, terminals in circuit.terminals().items()
    }
    return {cell.name: mean([nets[net] for net in cell.nets.values()]) for cell in circuit.cells}


def spread(circuit: Circuit, plan: Floorplan, centres: dict[str, Point]) -> dict[str, Point]:
    """Deals the cells evenly to the rows by y, then along each row by x."""
    sizes = {c.name: CELLS[c.master].sites * CELLS[c.master].rows for c in circuit.cells}
    row_of_each_site = [row for row in plan.rows for _ in plan.free_sites(row)]
    rows = deal(sorted(centres, key=lambda name: centres[name][1]), sizes, len(row_of_each_site))
    spread_out: dict[str, Point] = {}
    for row in plan.rows:
        members = [name for name, slot in rows.items() if row_of_each_site[slot] == row]
        members.sort(key=lambda name: centres[name][0])
        sites = plan.free_sites(row)
        for name, slot in deal(members, sizes, len(sites)).items():
            spread_out[name] = (sites[slot], row.y0 + ROW_HEIGHT / 2)
    return spread_out


def deal(names: list[str], sizes: dict[str, int], slots: int) -> dict[str, int]:
    """The slot at the middle of each name's share of `slots`, in order."""
    total, before, dealt = sum(sizes[name] for name in names), 0, {}
    for name in names:
        dealt[name] = (2 * before + sizes[name]) * slots // (2 * total)
        before += sizes[name]
    return dealt


def mean(points: list[Point]) -> Point:
    return fmean(x for x, _ in points), fmean(y for _, y in points)
