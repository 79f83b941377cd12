"""A placed circuit as DEF, laid out as OpenROAD writes it."""

from .floorplan import STRAP_WIDTH, Floorplan, Wire
from .netlist import Circuit
from .placer import port_places
from .technology import CUTS, DBU, ENCLOSURE, METALS, RAIL_WIDTH, SITE, SITE_WIDTH
from .write_lef import SUPPLY_USE


def def_text(circuit: Circuit, plan: Floorplan, corners: dict[str, tuple[int, int]]) -> str:
    blockages = [f"PLACEMENT RECT {point(b.x0, b.y0)} {point(b.x1, b.y1)}" for b in plan.blockages]
    nets = [
        f"{net} {' '.join(f'( {owner} {pin} )' for owner, pin in terminals)} + USE SIGNAL"
        for net, terminals in circuit.terminals().items()
    ]
    lines = [
        'VERSION 5.8 ;\nDIVIDERCHAR "/" ;\nBUSBITCHARS "[]" ;',
        f"DESIGN {circuit.name} ;\nUNITS DISTANCE MICRONS {DBU} ;",
        f"DIEAREA {point(0, 0)} {point(plan.die.x1, plan.die.y1)} ;",
        *rows(plan),
        *tracks(plan),
        *section("VIAS", [via_definition(level) for level in range(len(CUTS))]),
        *section("COMPONENTS", components(circuit, plan, corners)),
        *section("PINS", pins(circuit, plan)),
        *section("BLOCKAGES", blockages),
        *section("SPECIALNETS", [special_net(net, plan) for net in SUPPLY_USE]),
        *section("NETS", nets),
        "END DESIGN\n",
    ]
    return "\n".join(lines)


def section(name: str, items: list[str]) -> list[str]:
    if not items:
        return []
    return [f"{name} {len(items)} ;", *(f"    - {item} ;" for item in items), f"END {name}"]


def rows(plan: Floorplan) -> list[str]:
    return [
        f"ROW ROW_{index} {SITE} {row.x0} {row.y0} {orientation(index)} "
        f"DO {(row.x1 - row.x0) // SITE_WIDTH} BY 1 STEP {SITE_WIDTH} 0 ;"
        for index, row in enumerate(plan.rows)
    ]


def tracks(plan: Floorplan) -> list[str]:
    return [
        f"TRACKS {axis} {m.pitch // 2} DO {extent // m.pitch} STEP {m.pitch} LAYER {m.name} ;"
        for m in METALS
        for axis, extent in [("X", plan.die.x1), ("Y", plan.die.y1)]
    ]


def components(circuit: Circuit, plan: Floorplan, corners: dict[str, tuple[int, int]]) -> list[str]:
    items = [
        f"TAP_{index} TAP + SOURCE DIST + FIXED {point(x, plan.rows[row].y0)} {orientation(row)}"
        for index, (row, x) in enumerate(plan.taps)
    ]
    if circuit.ram and plan.ram:
        corner = point(plan.ram.x0, plan.ram.y0)
        items.append(f"{circuit.ram.name} {circuit.ram.master} + FIXED {corner} N")
    return items + [
        f"{cell.name} {cell.master} + PLACED {point(*corners[cell.name])} N"
        for cell in circuit.cells
    ]


def pins(circuit: Circuit, plan: Floorplan) -> list[str]:
    def port(layer: str, half_width: int, half_height: int, place: str) -> str:
        shape = f"{point(-half_width, -half_height)} {point(half_width, half_height)}"
        return f"\n      + PORT\n        + LAYER {layer} {shape}\n        + {place} N"

    items = []
    for net, use in SUPPLY_USE.items():
        left, y, right, _ = next(trunk.line for trunk in plan.trunks() if trunk.net == net)
        place = f"FIXED {point((left + right) // 2, y)}"
        head = f"{net} + NET {net} + SPECIAL + DIRECTION INOUT + USE {use}"
        items.append(head + port("metal5", (right - left) // 2, STRAP_WIDTH // 2, place))
    metal = METALS[2]
    for name, at in port_places(circuit, plan).items():
        direction = "INPUT" if name in circuit.inputs else "OUTPUT"
        head = f"{name} + NET {name} + DIRECTION {direction} + USE SIGNAL"
        items.append(head + port(metal.name, metal.pitch, metal.width // 2, f"PLACED {point(*at)}"))
    return items


def special_net(net: str, plan: Floorplan) -> str:
    rails, straps, trunks, ram_pins = (
        [wire for wire in wires if wire.net == net]
        for wires in (plan.rails(), plan.straps(), plan.trunks(), plan.ram_supply_pins())
    )
    paths = [segment(wire, "STRIPE") for wire in trunks + straps]
    paths += [segment(wire, "FOLLOWPIN") for wire in rails]
    paths += [via(3, at) for at in crossings(trunks, straps + ram_pins)]
    paths += [via(level, at) for at in crossings(rails, straps) for level in (2, 1, 0)]
    head = f"{net} ( PIN {net} ) ( * {net} ) + USE {SUPPLY_USE[net]}"
    return f"{head}\n      + ROUTED " + "\n      NEW ".join(paths)


def crossings(horizontal: list[Wire], vertical: list[Wire]) -> list[str]:
    return [
        point(up.line.x0, across.line.y0)
        for up in vertical
        for across in horizontal
        if across.line.x0 <= up.line.x0 <= across.line.x1
        and up.line.y0 <= across.line.y0 <= up.line.y1
    ]


def segment(wire: Wire, shape: str) -> str:
    x0, y0, x1, y1 = wire.line
    return f"{wire.layer} {wire.width} + SHAPE {shape} {point(x0, y0)} {point(x1, y1)}"


def via(level: int, at: str) -> str:
    return f"{METALS[level].name} 0 + SHAPE STRIPE {at} {CUTS[level].name}_grid"


def via_definition(level: int) -> str:
    """As many cuts as fit where a strap crosses a rail or, at the top, a trunk."""
    cut = CUTS[level]
    height = STRAP_WIDTH if cut == CUTS[-1] else RAIL_WIDTH
    cut_rows, cut_columns = (
        (side - 2 * ENCLOSURE + cut.spacing) // (cut.size + cut.spacing)
        for side in (height, STRAP_WIDTH)
    )
    return (
        f"{cut.name}_grid + VIARULE {cut.name}_array + CUTSIZE {cut.size} {cut.size} "
        f"+ LAYERS {METALS[level].name} {cut.name} {METALS[level + 1].name} "
        f"+ CUTSPACING {cut.spacing} {cut.spacing} "
        f"+ ENCLOSURE {ENCLOSURE} {ENCLOSURE} {ENCLOSURE} {ENCLOSURE} "
        f"+ ROWCOL {cut_rows} {cut_columns}"
    )


def orientation(row: int) -> str:
    return "FS" if row % 2 else "N"


def point(x: int, y: int) -> str:
    return f"( {x} {y} )"
