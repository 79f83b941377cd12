"""Peak bounce and slowdown against ngspice."""

import re
from dataclasses import dataclass

from . import ngspice
from .corpus import LIMIT_PCT, Corpus
from .devices import Devices
from .table import Table


@dataclass(frozen=True)
class Point:
    """One cycle's peak bounce."""

    gate: str
    ngspice_mv: float
    rowgate_mv: float


def networks(corpus: Corpus, designs: list[str]) -> Table:
    table = Table("Network", ("Design", "Report, mV", "ngspice, mV", "Error"))
    for design in designs:
        gated = corpus.plain(design)
        ours, theirs = gated.figure("bounce.peak_mv"), ngspice.run(gated.read("sp"))["peak_mv"]
        table.rows.append(
            (design, f"{ours:.1f}", f"{theirs:.1f}", table.error(ours, theirs, -3, 3))
        )
    return table


def transistors(
    corpus: Corpus, devices: Devices, cases: list[tuple[str, str]]
) -> tuple[Table, list[Point]]:
    """Each case is a design and a kind of gate."""
    peaks = ("Peak, mV: ours", "ngspice", "Error")
    delays = ("Slowdown: ours", "ngspice", "Delay simulated, of critical")
    table = Table(f"Transistors, {devices.name} models", ("Design", "Gate", *peaks, *delays))
    points = []
    for design, gate in cases:
        gated = corpus.transistors(design, gate, devices)
        deck = gated.read("cycles.sp")
        found = ngspice.run(deck)
        cycles = [
            Point(gate, found[f"peak_mv_{cycle}"], found[f"rowgate_mv_{cycle}"])
            for cycle in re.findall(r"rowgate_mv_(\d+)", deck)
        ]
        slow = [
            (found[f"delay_ps_{cycle}"], found[f"reference_delay_ps_{cycle}"])
            for cycle in re.findall(r"rowgate_ps_(\d+)", deck)
        ]
        ours = max(cycle.rowgate_mv for cycle in cycles)
        theirs = max(cycle.ngspice_mv for cycle in cycles)
        slowdown = max(100 * (delay / reference - 1) for delay, reference in slow)
        longest_ns = max(reference for _, reference in slow) / 1e3
        table.rows.append(
            (
                design.split("/")[1],
                gate,
                f"{ours:.1f}",
                f"{theirs:.1f}",
                table.error(ours, theirs, -10, 30),
                f"{gated.figure('timing.slowdown_pct'):.2f}%",
                table.bounded(f"{slowdown:.2f}%", slowdown <= LIMIT_PCT),
                f"{longest_ns / gated.figure('timing.reference_ns'):.0%}",
            )
        )
        points += cycles
    return table, points
