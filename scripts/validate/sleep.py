"""Wake-up, sleep leakage and charge recycling against ngspice."""

from . import ngspice
from .corpus import Corpus
from .devices import Devices
from .table import Table


def wake_ups(corpus: Corpus, devices: Devices, cases: list[tuple[str, str]]) -> Table:
    compared = ("Wake-up, ns", "Error", "Rush, mA", "Error", "Asleep, nW", "Error")
    table = Table("Wake-up and leakage, ours / ngspice", ("Design", "Gate", *compared))
    for design, gate in cases:
        gated = corpus.transistors(design, gate, devices)
        found = ngspice.run(gated.read("wake.sp"))
        row = [design.split("/")[1], gate]
        for key, name, least_pct, most_pct in (
            ("wake.time_ns", "time_ns", -25, 25),
            ("wake.rush_peak_ma", "rush_ma", -25, 25),
            ("leakage.sleep_nw", "sleep_nw", -50, 100),
        ):
            ours, theirs = gated.figure(key), found[name]
            row += [f"{ours:.3g} / {theirs:.3g}", table.error(ours, theirs, least_pct, most_pct)]
        table.rows.append(tuple(row))
    return table


def recycling(corpus: Corpus, devices: Devices, designs: list[str]) -> Table:
    header = ("Design", "Sleep, ns", "Saving: ours", "ngspice", "Points apart")
    table = Table("Recycling", header)
    for design in designs:
        gated = corpus.insert(design, "recycle", "--recycle", "--emit=spice", *devices.flags())
        ours = gated.figure("recycling.saving_pct")
        theirs = ngspice.run(gated.read("recycle.sp"))["saving_pct"]
        apart = table.bounded(f"{ours - theirs:+.1f}", abs(ours - theirs) <= 8)
        sleep_ns = f"{gated.figure('recycling.sleep_ns'):.0f}"
        table.rows.append((design.split("/")[1], sleep_ns, f"{ours:.1f}%", f"{theirs:.1f}%", apart))
    return table
