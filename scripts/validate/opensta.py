"""Runs OpenSTA on a gated design, by itself or inside OpenROAD."""

import gzip
import subprocess
from collections.abc import Iterable
from pathlib import Path

from .corpus import Corpus, Gated


def on_netlist(corpus: Corpus, design: str, gated: Gated, commands: str) -> str:
    """What `commands` print in `sta`, with `OUT.v` loaded. It has no wires."""
    # Debian's release reads no gzip.
    libraries = [plain_copy(library, corpus.scratch) for library in corpus.libraries(design)]
    script = reading("read_liberty", [*libraries, gated.file("cells.lib")])
    script += reading("read_verilog", [gated.file("v")])
    script += f"link_design {{{gated.report()['design']}}}\n"
    # Nor does it know `-no_clocks`. It leaves a delay off a clock's own port all the same.
    script += "rename all_inputs every_input\nproc all_inputs {args} { every_input }\n"
    return run("sta", gated, script + reading("source", [corpus.sdc(design)]) + commands)


def on_layout(
    corpus: Corpus, design: str, gated: Gated, libraries: list[Path], commands: str
) -> str:
    """What `commands` print in `openroad`, with the DEF loaded."""
    script = reading("read_lef", [*corpus.lefs(design), gated.file("cells.lef")])
    script += reading("read_liberty", [*libraries, gated.file("cells.lib")])
    script += reading("read_def", [gated.file("def")])
    return run("openroad", gated, script + reading("source", [corpus.sdc(design)]) + commands)


def reading(command: str, files: Iterable[Path]) -> str:
    return "".join(f"{command} {{{file}}}\n" for file in files)


def run(program: str, gated: Gated, script: str) -> str:
    gated.file("tcl").write_text(script)
    command = [program, "-no_splash", "-exit", str(gated.file("tcl"))]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )
    return done.stdout + done.stderr


def plain_copy(library: Path, folder: Path) -> Path:
    copy = folder / f"{library.parent.name}-{library.name.removesuffix('.gz')}"
    stored = library.read_bytes()
    copy.write_bytes(gzip.decompress(stored) if library.suffix == ".gz" else stored)
    return copy
