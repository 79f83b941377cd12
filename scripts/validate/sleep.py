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
    compared = ("Saved, pJ", "Saving", "Points apart", "Asleep, nW", "Error")
    table = Table("Recycling, ours / ngspice", ("Design", "Sleep, us", *compared))
    for design in designs:
        flags = ("--recycle", "--emit=spice", *devices.flags())
        gated = corpus.insert(design, f"recycle-{devices.name}", *flags)
        found = ngspice.run(gated.read("recycle.sp"))
        saving, simulated = gated.figure("recycling.saving_pct"), found["saving_pct"]
        ours_nw = gated.figure("leakage.sleep_nw")
        theirs_nw = ngspice.run(gated.read("wake.sp"))["sleep_nw"]
        table.rows.append(
            (
                design.split("/")[1],
                f"{gated.figure('recycling.sleep_ns') / 1e3:.2f}",
                f"{gated.figure('recycling.saving_pj'):.3f} / {found['saving_pj']:.3f}",
                f"{saving:.1f}% / {simulated:.1f}%",
                table.apart(saving, simulated, 8),
                f"{ours_nw:.0f} / {theirs_nw:.0f}",
                table.error(ours_nw, theirs_nw, -50, 100),
            )
        )
    return table
