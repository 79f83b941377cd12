"""A table of results that knows which of them are out of bounds."""

from dataclasses import dataclass, field


@dataclass
class Table:
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]] = field(default_factory=list)
    misses: int = 0

    def bounded(self, text: str, holds: bool) -> str:
        self.misses += not holds
        return text if holds else f"**{text}**"

    def error(self, ours: float, theirs: float, least_pct: float, most_pct: float) -> str:
        error = 100 * (ours / theirs - 1)
        return self.bounded(f"{error:+.1f}%", least_pct <= error <= most_pct)

    def apart(self, ours: float, theirs: float, most: float) -> str:
        return self.bounded(f"{ours - theirs:+.2f}", abs(ours - theirs) <= most)

    def markdown(self) -> str:
        lines = [self.header, ("---",) * len(self.header), *self.rows]
        return f"## {self.title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)
