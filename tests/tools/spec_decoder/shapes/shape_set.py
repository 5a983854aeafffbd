"""The shape set, and choosing one of its shapes."""

from copy import copy, deepcopy
from dataclasses import dataclass, field, replace
from typing import Dict, Iterator, List, Sequence, Tuple

from ..adaptive import Context
from ..level_3.elements import Counts, Elements, clamp, new_counts
from .shape import Filters, Habits, Shape

AFTER_SPACE = 8192

_USUAL_FILTERS = (
    (0, -4, -7, -4, 0, -4, -2, 1, -1, -3, -6, 2, 2, 10, 0, 0, 3, 9, 4, 0, 0, 0, 0, 0, 0, 4),
    (0, -3, -8, -7, 0, -4, -3, 2, 1, -5, -11, 4, 12, 11, 0, 0, 3, 11, 3, 0, 0, 0, 0, 0, 0, 2),
    (0, -3, -9, -7, 0, -5, -4, 3, -1, -6, -11, 4, 16, 12, 0, 0, 3, 11, 2, 0, 0, 0, 0, 0, 0, 2),
    (0, 0, -10, -6, 0, -1, -8, 0, -4, -7, -14, 2, 31, 11, 0, 0, 2, 8, 0, 0, 0, 0, 0, 0, 0, 5),
)
_WEIGHTS_OF_BITS = (17, 4, 4, 9, 16, 9, 2, 4)


def lean(counts: List[int], weight: int, chance: int) -> int:
    return max(1, (2**23 * counts[1] + weight * chance) // (sum(counts) + weight))


def note(counts: List[int], bit: int) -> None:
    counts[bit] += 1
    if counts[bit] == 255:
        counts[:] = [count // 2 for count in counts]


def _path(number: int) -> Iterator[Tuple[int, int]]:
    """The nodes and bits of a shape's number, from the lowest bit."""
    return (divmod(2**13 + number >> place, 2) for place in range(13))


@dataclass
class ShapeSet:
    shapes: List[Shape] = field(default_factory=list)
    habits: List[Habits] = field(default_factory=list)
    filters: Filters = _USUAL_FILTERS
    counts: Counts = field(default_factory=new_counts)  # Also the tables `all` and `pairs`.
    more: Sequence[int] = (0,) * 8192
    guided: Dict[int, Context] = field(default_factory=dict)

    def copy(self) -> "ShapeSet":
        habits, counts, guided = deepcopy((self.habits, self.counts, self.guided))
        return replace(self, shapes=[copy(shape) for shape in self.shapes], habits=habits, counts=counts, guided=guided)

    def has_room_for(self, width: int, height: int) -> bool:
        return len(self.shapes) < 8192 and sum(shape.width * shape.height for shape in self.shapes) + width * height <= 2**24

    def add(self, shape: Shape, habits: Habits, times: int) -> None:
        for node, bit in _path(len(self.shapes)):
            self.counts["all", node][bit] += times
        self.shapes.append(shape)
        self.habits.append(habits)

    def _pair(self, context: int, node: int) -> List[int]:
        return self.counts["pairs", (context << 13 | node) * 0x9E3779B1 % 2**32 >> 16]

    def add_entry(self, context: int, number: int, repeats: int) -> None:
        for node, bit in _path(number):
            for _ in range(repeats if self.counts["all", node][1] else 0):
                note(self._pair(context, node), bit)

    def choose(self, stream: Elements, context: int) -> int:
        node = 1
        for _ in range(13):
            overall, pair, bit = self.counts["all", node], self._pair(context, node), 0
            if overall[1]:
                bit = stream.bit(lean(pair, 4, 2**23 * overall[1] // sum(overall)))
                note(pair, bit)
            overall[bit] += overall[bit] < 2**30
            node = 2 * node + bit
        return node - 2**13

    def guided_context(self, index: int) -> Context:
        if index not in self.guided:
            weights = sum(weight for place, weight in enumerate(_WEIGHTS_OF_BITS) if index >> place & 1)
            odds = clamp(clamp(4 * (index >> 8) - 95 + weights, -44, 43) + self.more[index], -64, 63)
            self.guided[index] = Context.from_prior(-1 - odds if odds < 0 else 64 + odds)
        return self.guided[index]
