#!/usr/bin/env python3
"""Times `rowgate insert` on corpus designs, stage by stage, with its peak memory.

If `openroad` is on PATH, it is timed beside it, on the work that a flow step next to rowgate does:
read the same files, time the design, legalize it, solve one static drop and write the DEF.
"""

import argparse
import json
import os
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarking import Cost, Inputs, add_designs, inputs_of, measure, parse_arguments, run_rowgate
from tile_design import constraints_of

# Each platform's supply in volts, and the layer whose wires OpenROAD's estimate takes.
PLATFORMS = {
    "nangate45": (1.1, "metal3"),
    "sky130hd": (1.8, "met2"),
    "ihp-sg13g2": (1.2, "Metal2"),
    "asap7": (0.77, "M3"),
}

OPENROAD_STEP = """
foreach file $libs { read_liberty $file }
foreach file $lefs { read_lef $file }
read_def $def
read_sdc $sdc
set_wire_rc -layer $layer
estimate_parasitics -placement
report_worst_slack -max
detailed_placement -use_diamond_legalizer
set_pdnsim_net_voltage -net VDD -voltage $supply
analyze_power_grid -net VDD
write_def openroad.def
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_designs(parser)
    parser.add_argument("--openroad", default="openroad", help="the program, or `none`")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="threads, for both tools")
    parser.add_argument("--flags", default="", help="more flags for rowgate, as --flags='...'")
    arguments = parse_arguments(parser)

    succeeded = True
    for name in arguments.designs:
        with tempfile.TemporaryDirectory() as folder:
            inputs = inputs_of(name, arguments.corpus, Path(folder))
            print(f"{name}, --jobs {arguments.jobs}", flush=True)
            succeeded &= compare(inputs, arguments, Path(folder))
    return 0 if succeeded else 1


def compare(inputs: Inputs, arguments: argparse.Namespace, folder: Path) -> bool:
    """Prints both tools' costs, and tells whether both succeeded."""
    flags = ["--jobs", str(arguments.jobs), *shlex.split(arguments.flags)]
    ours = run_rowgate(arguments.rowgate, inputs, flags, folder)
    print(ours.log, end="")
    if ours.status != 0:
        print(f"rowgate   failed with status {ours.status} after {ours}\n")
        return False
    width = json.loads((folder / "gated.json").read_text())["switches"]["width_um"]
    print(f"rowgate   {ours}; {width:.1f} um of switches", flush=True)

    openroad = shutil.which(arguments.openroad)
    if openroad is None:
        print("OpenROAD  skipped: not on PATH\n")
        return True
    if inputs.platform not in PLATFORMS:
        print(f"OpenROAD  skipped: the supply of {inputs.platform} is not known\n")
        return True
    theirs = run_openroad(Path(openroad).absolute(), inputs, arguments.jobs, folder)
    if theirs.status != 0:
        print(f"{theirs.log}OpenROAD  failed with status {theirs.status}\n")
        return False
    print(f"OpenROAD  {theirs}\nratio     {ours.seconds / theirs.seconds:.2f}\n")
    return True


def run_openroad(program: Path, inputs: Inputs, jobs: int, folder: Path) -> Cost:
    supply, layer = PLATFORMS[inputs.platform]
    variables = {
        "libs": " ".join(f"{{{lib}}}" for lib in inputs.libs),
        "lefs": " ".join(f"{{{lef}}}" for lef in inputs.lefs),
        "def": inputs.design,
        "sdc": constraints_of(inputs.design),
        "layer": layer,
        "supply": supply,
    }
    settings = "".join(f"set {name} {{{value}}}\n" for name, value in variables.items())
    (folder / "step.tcl").write_text(f"{settings}set_thread_count {jobs}{OPENROAD_STEP}")
    return measure([str(program), "-no_init", "-no_splash", "-exit", "step.tcl"], folder)


if __name__ == "__main__":
    sys.exit(main())
