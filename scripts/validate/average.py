"""Average current against OpenSTA's `report_power`.

Both tools get the same netlist without wire loads, and OpenSTA reads our simulated activity.
This takes `openroad`: Debian's OpenSTA 2.0.17 reads no SAIF, and gives 2.5 times the internal power
of release 3.
"""

import re
import subprocess

from .corpus import Corpus
from .table import Table

NO_WIRES = "[signal_wire]\nff_per_um = 1e-9\n"


def currents(corpus: Corpus, designs: list[str]) -> Table:
    table = Table("Average current", ("Design", "Ours, mA", "OpenSTA, mA", "Error"))
    profile = corpus.scratch / "no-wires.toml"
    profile.write_text(NO_WIRES)
    for design in designs:
        flags = (f"--tech={profile}", "--emit=saif")
        gated = corpus.insert(design, "average", *flags)
        lefs = [*sorted(corpus.pdk(design).glob("*.lef")), gated.file("cells.lef")]
        libraries = [*corpus.libraries(design), gated.file("cells.lib")]
        script = "".join(f"read_lef {{{file}}}\n" for file in lefs)
        script += "".join(f"read_liberty {{{file}}}\n" for file in libraries)
        script += f"""read_def {{{gated.file("def")}}}
            source {{{corpus.sdc(design)}}}
            read_saif -scope [[ord::get_db_block] getName] {{{gated.file("saif")}}}
            report_power -digits 5
            """
        gated.file("tcl").write_text(script)
        command = ["openroad", "-exit", str(gated.file("tcl"))]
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
