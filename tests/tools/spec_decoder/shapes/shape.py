"""A shape: its shades, what settling makes of them, and its habits."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Dict, List, Optional, Sequence, Set, Tuple

from ..level_3.elements import clamp

Point = Tuple[int, int]
Filters = Sequence[Sequence[int]]

MOST_BEARING = 24576
_SETTLING_MEMBERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
_OPEN_BLURS = (15, 15, 18, 24)
_SQUARE = [(dx, dy) for dy in range(-2, 3) for dx in range(-2, 3)]
_BLUR = [(dx, dy, (8, 2, 1)[abs(dx) + abs(dy)]) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]


def raster(width: int, height: int) -> List[Point]:
    return [(x, y) for y in range(height) for x in range(width)]


def bearing(value: int) -> int:
    return clamp(value, -MOST_BEARING, MOST_BEARING)


@dataclass
class Habits:
    lead: int
    advance: int
    top: int
    uses: int = 0
    family: int = 0
    last_mode: int = 3
    spaces: List[int] = field(default_factory=lambda: [0, 0])


@dataclass
class Shape:
    """Its sets and tables are replaced and never changed, so a shallow copy is a shape of its own."""

    width: int
    height: int
    members: int = 0
    black: Optional["Counter[Point]"] = None  # None until a dictionary's shape is thawed.
    shades: Dict[Point, int] = field(default_factory=dict)
    outline: Set[Point] = field(default_factory=set)
    open: Set[Point] = field(default_factory=set)
    leanings: Dict[Point, int] = field(default_factory=dict)

    @property
    def support(self) -> int:
        return sum(self.members > most for most in (1, 3, 9))

    def shade(self, x: int, y: int) -> int:
        return self.shades.get((x, y), 0)

    def settle(self, filters: Filters) -> None:
        *weights, agreement = filters[self.support]
        taps = [(dx, dy, weight) for (dx, dy), weight in zip(_SQUARE, weights) if weight]
        self.outline = {point for point, shade in self.shades.items() if shade >= 8}
        self.open, self.leanings = set(), {}
        for (x, y), shade in self.shades.items():
            blur, filtered = (sum(weight * self.shade(x + dx, y + dy) for dx, dy, weight in each) for each in (_BLUR, taps))
            if min(blur, 300 - blur) >= _OPEN_BLURS[self.support]:
                self.open.add((x, y))
            filtered += 8 * agreement * ((shade == 15) - (shade == 0))
            self.leanings[x, y] = clamp(1024 - (15 * sum(weights) >> 1) + filtered >> 3, 45, 210)

    def take(self, ink: Set[Point], filters: Filters) -> None:
        if self.black is None:
            self.members = min(self.members, 12)
            self.black = Counter({point: (shade * self.members + 7) // 15 for point, shade in self.shades.items()})
        if self.members == 48:
            return
        self.members += 1
        self.black = black = self.black + Counter(ink)
        if self.members in _SETTLING_MEMBERS:
            scale = -(-3584 // self.members)
            self.shades = {point: black[point] and 1 + (black[point] * scale >> 8) for point in raster(self.width, self.height)}
            self.settle(filters)

    def push(self, x: int, y: int, nudges: Sequence[int]) -> int:
        right, down, bold = nudges
        across, along = self.shade(x - 1, y) - self.shade(x + 1, y), self.shade(x, y - 1) - self.shade(x, y + 1)
        return right * across + down * along + bold * max(abs(across), abs(along))
