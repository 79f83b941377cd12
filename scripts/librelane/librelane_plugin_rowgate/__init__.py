"""LibreLane steps that power-gate a design with rowgate. See docs/flows.md."""

# LibreLane is only partly typed, and is absent where the other scripts are checked.
# mypy: allow-untyped-calls, allow-untyped-decorators
# mypy: allow-subclassing-any, disable-error-code="unused-ignore"

from pathlib import Path

from librelane.config.variable import Variable  # type: ignore[import-not-found]
from librelane.steps.openroad import OpenROADStep  # type: ignore[import-not-found]
from librelane.steps.step import Step  # type: ignore[import-not-found]

__version__ = "0.1.0"


class RowgateStep(OpenROADStep):
    """Runs one of rowgate's hooks on the current database."""

    config_vars = [  # noqa: RUF012
        *OpenROADStep.config_vars,
        Variable("ROWGATE_EXE", str, "The rowgate program.", default="rowgate"),
        Variable("ROWGATE_ARGS", list[str] | None, "More flags for rowgate."),
        Variable("ROWGATE_FINAL_ARGS", list[str] | None, "The flags for the final measurement."),
        Variable("ROWGATE_STRICT", bool, "Stop if the final layout misses a limit.", default=False),
    ]

    def get_script_path(self) -> str:
        return str(Path(__file__).with_name("step.tcl"))


@Step.factory.register()
class Gate(RowgateStep):
    """Inserts sleep transistors and rewires the grid. Goes before detailed placement."""

    id = "Rowgate.Gate"
    name = "Power Gating"


@Step.factory.register()
class Finish(RowgateStep):
    """Binds later cells to their rails, then checks and measures. Goes after fill insertion."""

    id = "Rowgate.Finish"
    name = "Power Gating Check"
