"""A netlist under construction, with the shape of its floorplan."""

from dataclasses import dataclass, field

from .technology import CELLS


@dataclass
class Instance:
    name: str
    master: str
    # The net on each pin.
    nets: dict[str, str]


@dataclass
class Circuit:
    name: str
    period_ns: float
    rows: int
    inputs: list[str] = field(default_factory=list)
    outputs: list[str] = field(default_factory=list)
    cells: list[Instance] = field(default_factory=list)
    # A design with the macro also gets taps and a blockage.
    ram: Instance | None = None

    def input(self, name: str) -> str:
        self.inputs.append(name)
        return name

    def input_bus(self, name: str, bits: int) -> list[str]:
        return [self.input(f"{name}[{bit}]") for bit in range(bits)]

    def output(self, name: str, *inputs: str, master: str = "BUF_X1") -> None:
        """Drives a new port."""
        self.outputs.append(name)
        self.cell(master, *inputs, name)

    def gate(self, master: str, *inputs: str) -> str:
        """Adds a cell, and returns the new net that it drives."""
        net = f"n{len(self.cells)}"
        self.cell(master, *inputs, net)
        return net

    def cell(self, master: str, *nets: str) -> None:
        """Adds a cell with a net on each pin, inputs first."""
        pins = dict(zip(CELLS[master].pins, nets, strict=True))
        self.cells.append(Instance(f"u{len(self.cells)}", master, pins))

    def nand(self, *inputs: str) -> str:
        return self.gate(f"NAND{len(inputs)}_X1" if len(inputs) > 1 else "INV_X1", *inputs)

    def xor(self, first: str, second: str) -> str:
        return self.gate("XOR2_X1", first, second)

    def terminals(self) -> dict[str, list[tuple[str, str]]]:
        """Each net's `(instance, pin)` pairs, with `("PIN", port)` for a port."""
        nets = {port: [("PIN", port)] for port in self.inputs + self.outputs}
        for instance in self.cells + ([self.ram] if self.ram else []):
            for pin, net in instance.nets.items():
                nets.setdefault(net, []).append((instance.name, pin))
        return nets

    def sdc(self) -> str:
        clocked = "clk" in self.inputs
        clock, source = ("clk", " [get_ports clk]") if clocked else ("vclk", "")
        return (
            f"create_clock -name {clock} -period {self.period_ns}{source}\n"
            f"set_input_delay 0 -clock {clock} [all_inputs{' -no_clocks' * clocked}]\n"
            f"set_output_delay 0 -clock {clock} [all_outputs]\n"
            "set_load 2 [all_outputs]\n"
        )
