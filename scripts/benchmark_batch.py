#!/usr/bin/env python3
"""Times the corpus's ISCAS85 designs as one `rowgate batch`, and one by one on one thread."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarking import ISCAS85, inputs_of, measure, parse_arguments, run_rowgate


def main() -> int:
    arguments = parse_arguments(argparse.ArgumentParser(description=__doc__))
    corpus, rowgate = arguments.corpus, arguments.rowgate

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        designs = [inputs_of(f"nangate45/{design}", corpus, folder) for design in ISCAS85]
        singly = [run_rowgate(rowgate, inputs, ["--jobs", "1"], folder) for inputs in designs]
        command = [str(rowgate), "batch", *(str(inputs.design) for inputs in designs), "-o", "all"]
        batch = measure(command + designs[0].library_flags(), folder)
    for cost in [*singly, batch]:
        if cost.status != 0:
            sys.exit(f"{cost.log}error: a run failed with status {cost.status}")
    seconds = sum(cost.seconds for cost in singly)
    print(f"one by one {seconds:.2f} s, batch {batch}, ratio {batch.seconds / seconds:.2f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
