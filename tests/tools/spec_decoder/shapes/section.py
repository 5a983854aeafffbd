"""Section 18 of a dictionary."""

from collections import defaultdict
from itertools import product
from typing import DefaultDict, Hashable, Iterator

from ..adaptive import Context
from ..fields import require
from ..level_3.elements import Elements, clamp, counts_of_number
from .shape import MOST_BEARING, Habits, Shape, raster
from .shape_set import AFTER_SPACE, ShapeSet

_COUNTED = {
    "starts_line": (2,),
    "is_space": (),
    "is_new": (3, 2),
    "is_copy": (4, 2),
    "is_variant": (4, 2),
    "is_nudged": (3, 2, 7),
    "nudge_is_up": (3, 7),
    "has_strays": (4, 2),
    "row_has_strays": (4, 2, 2),
}
_NUMBERS = {"size": (2,), "gap": (3, 2), "rise": (3, 2)}


def _stored_counts() -> Iterator[Hashable]:
    for name, sizes in _COUNTED.items():
        yield from ((name, *indices) for indices in product(*map(range, sizes)))
    for name, sizes in _NUMBERS.items():
        for indices in product(*map(range, sizes)):
            yield from counts_of_number(name, *indices)


class _Reader(Elements):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.contexts: DefaultDict[Hashable, Context] = defaultdict(Context)

    def field(self, name: str, least: int, most: int) -> int:
        value = least + self.number(name)
        require(value <= most, f"too large a value of {name}")
        return value

    def offset(self, name: str, expected: int, most: int) -> int:
        value = expected + self.signed(name)
        require(abs(value) <= most, f"too large a value of {name}")
        return value

    def habits(self, shape: Shape, known: ShapeSet) -> Habits:
        habits = Habits(
            lead=self.offset("lead", 0, MOST_BEARING),
            advance=self.offset("advance", 64 * shape.width, MOST_BEARING),
            top=self.offset("top", -64 * shape.height, MOST_BEARING),
            uses=8,
            family=len(known.shapes),
            last_mode=self.counted("last_mode"),
        )
        if not known.shapes or self.counted("is_head"):
            habits.spaces = [self.field("spaces", 0, 254) for _ in range(2)]
        else:
            habits.family = known.habits[-1].family
        return habits

    def shade(self, shape: Shape, x: int, y: int) -> int:
        left, corner, above, right = (shape.shade(x + dx, y + dy) for dx, dy in ((-1, 0), (-1, -1), (0, -1), (1, -1)))
        around = tuple((shade + 6) // 7 for shade in (left, corner, above, right))
        if not self.contexts["is_inked", shape.members > 1, around].decode(self.decoder):
            return 0
        if shape.members == 1 or not self.contexts["is_grey", around].decode(self.decoder):
            return 15
        return self.symbol(4, "grey", shape.support, clamp(left + above - corner, 0, 15))


def read_shapes(section: bytes) -> ShapeSet:
    reader, known, area = _Reader(section), ShapeSet(), 0
    for _ in range(reader.field("count", 1, 6144)):
        shape = Shape(reader.field("width", 1, 256), reader.field("height", 1, 256), reader.field("members", 1, 48))
        area += shape.width * shape.height
        require(area <= 2**23, "the shapes are too large")
        times = reader.field("times", 1, 65535)
        known.add(shape, reader.habits(shape, known), times)
        for x, y in raster(shape.width, shape.height):
            shape.shades[x, y] = reader.shade(shape, x, y)
    known.filters = [[reader.offset("weight", 0, 63) for _ in range(26)] for _ in range(4)]
    for shape in known.shapes:
        shape.settle(known.filters)
    for key in _stored_counts():
        known.counts[key] = [reader.field("counts", 0, 65535) for _ in range(2)]
    known.more = [reader.offset("more", 0, 128) for _ in range(8192)]
    context = number = 0
    for _ in range(reader.field("count", 0, 65536)):
        previous, context = context, reader.field("context", context, AFTER_SPACE)
        number = reader.field("shape", number if context == previous else 0, len(known.shapes) - 1)
        known.add_entry(context, number, reader.field("repeats", 1, 255))
    return known
