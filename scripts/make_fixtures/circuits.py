"""The four designs' logic."""

from .netlist import Circuit, Instance


def every_circuit() -> list[Circuit]:
    return [adder4(), parity32(), multiplier6(), clocked()]


def adder4() -> Circuit:
    """A 4-bit carry-lookahead adder."""
    circuit = Circuit("adder4", period_ns=0.3, rows=6)
    a, b, carry_in = circuit.input_bus("a", 4), circuit.input_bus("b", 4), circuit.input("cin")
    propagate = [circuit.xor(*pair) for pair in zip(a, b, strict=True)]
    not_generate = [circuit.nand(*pair) for pair in zip(a, b, strict=True)]
    # The carries that can enter each bit.
    sources = [carry_in] + [circuit.nand(net) for net in not_generate[:3]]

    def lookahead(bit: int, first: int) -> str:
        """Whether a carry from `sources[first]` or above leaves `bit`."""
        terms = [circuit.nand(sources[i], *propagate[i : bit + 1]) for i in range(first, bit + 1)]
        return circuit.nand(not_generate[bit], *terms)

    carries = [carry_in] + [lookahead(bit, 0) for bit in range(3)]
    for bit in range(4):
        circuit.output(f"sum[{bit}]", circuit.xor(propagate[bit], carries[bit]))
    passes_through = circuit.gate("NOR2_X1", circuit.nand(*propagate), circuit.nand(carry_in))
    circuit.output("cout", circuit.gate("OR2_X1", lookahead(3, 1), passes_through))
    return circuit


def parity32() -> Circuit:
    """A 32-bit parity tree."""
    circuit = Circuit("parity32", period_ns=0.35, rows=7)
    level = circuit.input_bus("d", 32)
    while len(level) > 1:
        level = [circuit.xor(*pair) for pair in zip(level[::2], level[1::2], strict=True)]
    circuit.output("parity", level[0])
    return circuit


def multiplier6() -> Circuit:
    """A 6-bit multiplier that sums each column of partial products with adders made of gates."""
    circuit = Circuit("multiplier6", period_ns=1.0, rows=14)
    a = [circuit.gate("BUF_X1", net) for net in circuit.input_bus("a", 6)]
    b = [circuit.gate("BUF_X1", net) for net in circuit.input_bus("b", 6)]
    carries: list[str] = []
    for weight in range(12):
        pairs = [(a[i], b[weight - i]) for i in range(6) if 0 <= weight - i < 6]
        column = [circuit.gate("AND2_X1", *pair) for pair in pairs] + carries
        carries = []
        while len(column) > 1:
            total, carry = add_bits(circuit, *column[:3])
            column = [*column[3:], total]
            carries.append(carry)
        circuit.output(f"p[{weight}]", column[0])
    return circuit


def add_bits(circuit: Circuit, a: str, b: str, carry: str | None = None) -> tuple[str, str]:
    """The sum and the carry of two or three bits."""
    differ = circuit.xor(a, b)
    if carry is None:
        return differ, circuit.gate("AND2_X1", a, b)
    return circuit.xor(differ, carry), circuit.nand(circuit.nand(a, b), circuit.nand(differ, carry))


def clocked() -> Circuit:
    """An 8-bit accumulator beside a RAM, using each kind of cell that needs special handling."""
    circuit = Circuit("clocked", period_ns=1.2, rows=14)
    clock = circuit.input("clk")
    gated_clock = circuit.gate("CLKGATE_X2", circuit.input("en"), clock)
    drive = circuit.gate("BUF_TALL", circuit.gate("LATCH_X1", circuit.input("oe"), clock))
    select = circuit.gate("BUF_X4", circuit.input("sel"))
    ram = {"CK": clock, "WE": circuit.input("we")}
    ram |= {"ADDR[0]": circuit.input("addr"), "ADDR[1]": circuit.gate("TIEHI")}
    carry = circuit.gate("TIELO")
    for bit, data in enumerate(circuit.input_bus("d", 8)):
        held, stored, total = f"acc_{bit}", f"ram_q_{bit}", f"total_{bit}"
        operand = circuit.gate("MUX2_X1", circuit.gate("DFF_X1", data, clock), stored, select)
        circuit.cell("FA_X1", held, operand, carry, total, f"carry_{bit}")
        carry = f"carry_{bit}"
        circuit.cell("DFF_X1", total, gated_clock, held)
        circuit.output(f"q[{bit}]", held, drive, master="TBUF_X1")
        ram |= {f"D[{bit}]": circuit.gate("INV_X1", held), f"Q[{bit}]": stored}
    circuit.output("overflow", carry, clock, master="DFF_X1")
    circuit.ram = Instance("ram", "RAM4X8", ram)
    return circuit
