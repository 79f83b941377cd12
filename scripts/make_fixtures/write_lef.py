"""The technology and its cells as LEF."""

from .technology import (
    CELLS,
    CUTS,
    DBU,
    ENCLOSURE,
    METALS,
    RAIL_WIDTH,
    ROW_HEIGHT,
    SITE,
    SITE_WIDTH,
    Cell,
    Cut,
    Metal,
    Ram,
    Rect,
)

SUPPLY_USE = {"VDD": "POWER", "VSS": "GROUND"}


def lef_text() -> str:
    parts = [
        "# An invented 1 V process for tests and the demo. Written by scripts/make_fixtures.\n"
        'VERSION 5.8 ;\nBUSBITCHARS "[]" ;\nDIVIDERCHAR "/" ;\n'
        f"UNITS\n  DATABASE MICRONS {DBU} ;\nEND UNITS\nMANUFACTURINGGRID 0.005 ;\n"
    ]
    for metal, cut in zip(METALS, CUTS, strict=False):
        parts += [routing_layer(metal), cut_layer(cut)]
    parts.append(routing_layer(METALS[-1]))
    parts += [vias(METALS[level], cut, METALS[level + 1]) for level, cut in enumerate(CUTS)]
    parts.append(
        f"SITE {SITE}\n  CLASS CORE ;\n  SYMMETRY Y ;\n"
        f"  SIZE {um(SITE_WIDTH)} BY {um(ROW_HEIGHT)} ;\nEND {SITE}\n"
    )
    parts += [*map(standard_cell, CELLS.values()), ram(), "END LIBRARY\n"]
    return "\n".join(parts)


def routing_layer(metal: Metal) -> str:
    return f"""LAYER {metal.name}
  TYPE ROUTING ;
  DIRECTION {"HORIZONTAL" if metal.horizontal else "VERTICAL"} ;
  PITCH {um(metal.pitch)} ;
  WIDTH {um(metal.width)} ;
  SPACING {um(metal.width)} ;
  AREA {2 * (metal.width / DBU) ** 2:g} ;
  RESISTANCE RPERSQ {metal.ohms_per_square} ;
  CAPACITANCE CPERSQDIST 4e-05 ;
  EDGECAPACITANCE 3e-05 ;
END {metal.name}
"""


def cut_layer(cut: Cut) -> str:
    return f"""LAYER {cut.name}
  TYPE CUT ;
  WIDTH {um(cut.size)} ;
  SPACING {um(cut.spacing)} ;
  RESISTANCE {cut.ohms} ;
END {cut.name}
"""


def vias(below: Metal, cut: Cut, above: Metal) -> str:
    """A default via, and the rule for arrays."""
    half = cut.size // 2
    hole = rect(Rect(-half, -half, half, half))

    def pad(metal: Metal) -> str:
        along, across = half + ENCLOSURE, max(half, metal.width // 2)
        x, y = (along, across) if metal.horizontal else (across, along)
        return rect(Rect(-x, -y, x, y))

    pitch = um(cut.size + cut.spacing)
    return f"""VIA {cut.name}_default DEFAULT
  LAYER {below.name} ; {pad(below)}
  LAYER {cut.name} ; {hole}
  LAYER {above.name} ; {pad(above)}
END {cut.name}_default

VIARULE {cut.name}_array GENERATE
  LAYER {below.name} ; ENCLOSURE {um(ENCLOSURE)} {um(ENCLOSURE)} ;
  LAYER {above.name} ; ENCLOSURE {um(ENCLOSURE)} {um(ENCLOSURE)} ;
  LAYER {cut.name} ; {hole} SPACING {pitch} BY {pitch} ;
END {cut.name}_array
"""


def standard_cell(cell: Cell) -> str:
    subclass = {"tap": " WELLTAP", "filler": " SPACER"}.get(cell.kind, "")
    text = header(cell.name, f"CORE{subclass}", cell.width, cell.height) + f"  SITE {SITE} ;\n"
    for index, name in enumerate(cell.pins):
        x = SITE_WIDTH * (index * cell.sites // len(cell.pins)) + SITE_WIDTH // 2
        direction = "OUTPUT" if name in cell.functions else "INPUT"
        text += pin(name, direction, "SIGNAL", "metal1", [Rect(x - 70, 900, x + 70, 1900)])
    half = RAIL_WIDTH // 2
    rails = [Rect(0, y - half, cell.width, y + half) for y in range(0, cell.height + 1, ROW_HEIGHT)]
    text += pin("VDD", "INOUT", "POWER ; SHAPE ABUTMENT", "metal1", rails[1::2])
    text += pin("VSS", "INOUT", "GROUND ; SHAPE ABUTMENT", "metal1", rails[::2])
    return text + f"END {cell.name}\n"


def ram() -> str:
    text = header(Ram.name, "BLOCK", Ram.width, Ram.height)
    for index, (name, is_output) in enumerate(Ram.pins().items()):
        y = 420 + 560 * index
        shape = Rect(0, y - 70, 420, y + 70)
        text += pin(name, "OUTPUT" if is_output else "INPUT", "SIGNAL", "metal3", [shape])
    half = Ram.supply_width // 2
    for name, x in Ram.supply_xs:
        bar = Rect(x - half, 280, x + half, Ram.height - 280)
        text += pin(name, "INOUT", SUPPLY_USE[name], "metal4", [bar])
    text += "  OBS\n"
    for layer, left in [("metal1", 0), ("metal2", 0), ("metal3", 700)]:
        text += f"    LAYER {layer} ; {rect(Rect(left, 0, Ram.width, Ram.height))}\n"
    return text + f"  END\nEND {Ram.name}\n"


def header(name: str, kind: str, width: int, height: int) -> str:
    return (
        f"MACRO {name}\n  CLASS {kind} ;\n  ORIGIN 0 0 ;\n"
        f"  SIZE {um(width)} BY {um(height)} ;\n  SYMMETRY X Y ;\n"
    )


def pin(name: str, direction: str, use: str, layer: str, shapes: list[Rect]) -> str:
    return (
        f"  PIN {name}\n    DIRECTION {direction} ; USE {use} ;\n"
        f"    PORT LAYER {layer} ; {' '.join(map(rect, shapes))} END\n  END {name}\n"
    )


def rect(shape: Rect) -> str:
    return f"RECT {' '.join(map(um, shape))} ;"


def um(length: int) -> str:
    return f"{length / DBU:g}"
