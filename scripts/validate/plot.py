"""Predicted against simulated bounce, as SVG."""

import math

from .bounce import Point

SIDE, MARGIN, TICK_MV = 360, 56, 20
COLOURS = {"footer": "#1f63b5", "header": "#d1600f"}


def svg(points: list[Point]) -> str:
    highest = max(max(point.ngspice_mv, point.rowgate_mv) for point in points)
    top = TICK_MV * math.ceil(highest / TICK_MV)

    def x(mv: float) -> float:
        return round(MARGIN + SIDE * mv / top, 1)

    def y(mv: float) -> float:
        return round(MARGIN / 2 + SIDE * (1 - mv / top), 1)

    band = [(0, 0), (top / 1.3, top), (top, top), (top, 0.9 * top)]
    size = SIDE + 1.5 * MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size:g}" height="{size:g}" '
        'font-family="sans-serif" font-size="12" text-anchor="middle">',
        '<rect width="100%" height="100%" fill="white"/>',
        f'<polygon points="{" ".join(f"{x(a)},{y(b)}" for a, b in band)}" fill="#e9edf2"/>',
        f'<path d="M{x(0)},{y(top)} V{y(0)} H{x(top)} M{x(0)},{y(0)} L{x(top)},{y(top)}" '
        'fill="none" stroke="#555"/>',
        f'<text x="{x(top / 2)}" y="{y(0) + 40}">ngspice, peak mV</text>',
        f'<text transform="translate(18,{y(top / 2)}) rotate(-90)">rowgate, peak mV</text>',
    ]
    for mv in range(0, top + 1, TICK_MV):
        parts.append(f'<text x="{x(mv)}" y="{y(0) + 18}">{mv}</text>')
        parts.append(f'<text x="{x(0) - 16}" y="{y(mv) + 4}">{mv}</text>')
    for line, (gate, colour) in enumerate(COLOURS.items(), start=1):
        parts.append(
            f'<text x="{x(0) + 40}" y="{y(top) + 18 * line}" fill="{colour}">{gate}</text>'
        )
    parts += [
        f'<circle cx="{x(point.ngspice_mv)}" cy="{y(point.rowgate_mv)}" r="3.5" '
        f'fill="{COLOURS[point.gate]}" fill-opacity="0.75"/>'
        for point in points
    ]
    return "\n".join([*parts, "</svg>\n"])
