"""Writes every fixture."""

import argparse
from pathlib import Path

from . import circuits
from .floorplan import Floorplan
from .placer import place
from .write_def import def_text
from .write_lef import lef_text
from .write_liberty import liberty_text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("fixtures"))
    folder: Path = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "demo.lef").write_text(lef_text())
    (folder / "demo.lib").write_text(liberty_text())
    for circuit in circuits.every_circuit():
        plan = Floorplan(circuit)
        (folder / f"{circuit.name}.def").write_text(def_text(circuit, plan, place(circuit, plan)))
        (folder / f"{circuit.name}.sdc").write_text(circuit.sdc())


if __name__ == "__main__":
    main()
