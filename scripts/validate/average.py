"""Average current against OpenSTA's `report_power`.

Both tools get the same netlist without wire loads, and the same activity at inputs and registers.
"""

import gzip
import re
import subprocess
from pathlib import Path

from .corpus import Corpus
from .table import Table

ACTIVITY = 0.2
NO_WIRES = "[signal_wire]\nff_per_um = 1e-9\n"


def currents(corpus: Corpus, designs: list[str]) -> Table:
    table = Table("Average current", ("Design", "Ours, mA", "OpenSTA, mA", "Error"))
    profile = corpus.scratch / "no-wires.toml"
    profile.write_text(NO_WIRES)
    for design in designs:
        flags = (f"--tech={profile}", f"--activity={ACTIVITY}", "--method=array", "--emit=verilog")
        gated = corpus.insert(design, "average", *flags)
        netlist = gated.read("v")
        libraries = [*corpus.libraries(design), gated.file("cells.lib")]
        script = "".join(f"read_liberty {{{plain(corpus, file)}}}\n" for file in libraries)
        script += f"""read_verilog {{{gated.file("v")}}}
            link_design {re.findall(r"^module (.+?) ", netlist, re.MULTILINE)[-1]}
            source {{{corpus.sdc(design)}}}
            set_power_activity -input -activity {ACTIVITY}
            set outputs [all_registers -output_pins]
            if {{[llength $outputs]}} {{ set_power_activity -pins $outputs -activity {ACTIVITY} }}
            report_power -digits 5
            """
        gated.file("tcl").write_text(script)
        command = ["sta", "-no_splash", "-exit", str(gated.file("tcl"))]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        total = re.search(r"^Total\s+(\S+)\s+(\S+)", output, re.MULTILINE)
        supply = re.search(r"nom_voltage\s*:\s*([\d.]+)", gated.read("cells.lib"))
        if total is None or supply is None:
            raise RuntimeError(f"OpenSTA reported no power for {design}:\n{output[-1500:]}")
        theirs = 1e3 * (float(total[1]) + float(total[2])) / float(supply[1])
        ours = gated.figure("current.average_ma")
        table.rows.append(
            (design, f"{ours:.3f}", f"{theirs:.3f}", table.error(ours, theirs, -20, 20))
        )
    return table


def plain(corpus: Corpus, library: Path) -> Path:
    """Older releases of OpenSTA read no gzipped Liberty."""
    if library.suffix != ".gz":
        return library
    unzipped = corpus.scratch / f"{library.parent.name}-{library.stem}"
    unzipped.write_bytes(gzip.decompress(library.read_bytes()))
    return unzipped
