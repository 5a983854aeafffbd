"""Level 3's glyph list and its guide."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Dict, List, Optional, Tuple

from ..fields import require
from .elements import Elements, Picture, clamp, divide, rounded, top


@dataclass
class _Class:
    width: int
    height: int
    parent: Optional["_Class"] = None
    drop: int = 0
    uses: int = 0
    boxes: int = 0
    black: "Counter[Tuple[int, int]]" = field(default_factory=Counter)

    def places(self) -> List[Tuple[int, int]]:
        return [(dx, dy) for dy in range(self.height) for dx in range(self.width)]


class Guide:
    def __init__(self, stream: Elements, picture: Picture, has_glyphs: bool) -> None:
        self.stream, self.picture = stream, picture
        self.classes: List[_Class] = []
        self.glyphs: List[Tuple[int, int, _Class]] = []
        self.cells: Dict[Tuple[int, int], int] = {}
        self.previous = self.right = self.line = self.baseline = 0
        is_new = 1
        for index in range(1 + stream.number("glyphs") if has_glyphs else 0):
            is_new = stream.counted("new", is_new) if index else 1
            self.previous = self._new_class() if is_new else self._class()
            self._place(self.classes[self.previous])

    def _class(self, implied: Optional[int] = None) -> int:
        node = 1
        for place in reversed(range(13)):
            overall = self.stream.counts["all", node]
            pair = self.stream.counts["pair", (self.previous << 13 | node) * 0x9E3779B1 % 2**32 >> 16]
            bit = 0 if implied is None else implied >> place & 1
            if implied is None and overall[1]:
                lean = 2**23 * overall[1] // sum(overall)
                bit = self.stream.bit(max(1, (2**23 * pair[1] + 8 * lean) // (sum(pair) + 8)))
                pair[bit] += 1
                if pair[bit] == 255:
                    pair[:] = [count // 2 for count in pair]
            overall[bit] += 1
            node = 2 * node + bit
        return node - 2**13

    def _new_class(self) -> int:
        if self.classes and self.stream.counted("parent"):
            parent = self.classes[self._class()]
            self.classes.append(_Class(parent.width, parent.height, parent, parent.drop, 1))
        else:
            self.classes.append(_Class(1 + self.stream.number("width"), 1 + self.stream.number("height")))
        return self._class(len(self.classes) - 1)

    def _place(self, own: _Class) -> None:
        kind = 0 if self.stream.counted("line") else 1 if own.uses == 0 else 2
        x = (self.right if kind else self.line) + self.stream.signed("x", kind)
        y = rounded(self.baseline + own.drop, 4) - own.height + self.stream.signed("y", kind)
        inside = 0 <= x <= self.picture.width - own.width and 0 <= y <= self.picture.height - own.height
        require(inside, "a box sticks out")
        self.glyphs.append((x, y, own))
        self.right, self.line = x + own.width, self.line if kind else x
        miss = 16 * (y + own.height) - self.baseline - own.drop
        if kind == 2 and abs(miss) <= 40:
            own.drop += divide(miss, own.uses + 2)
            self.baseline += divide(miss, 2)
        elif kind == 0 or own.uses >= 3:
            self.baseline += miss
        else:
            own.drop += miss
        own.drop, own.uses = clamp(own.drop, -4096, 4096), min(own.uses + 1, 8)

    def touches_block(self, left: int, upper: int) -> bool:
        return any(left - own.width < x < left + 16 and upper - own.height < y < upper + 16 for x, y, own in self.glyphs)

    def advance(self, row: int) -> None:
        for x, y, own in self.glyphs:
            if y + own.height == row:
                own.boxes += 1
                own.black.update((dx, dy) for dx, dy in own.places() if self.picture.pixel(x + dx, y + dy))
        for x, y, own in self.glyphs:
            if max(y - 2, 0) == row:
                source = own.parent if own.boxes == 0 and own.parent else own
                support = 1 if source.boxes == 0 else min(3 + top(own.boxes), 7) if source is own else 2
                for dx, dy in own.places():
                    shade = source.black[dx, dy] and 1 + 14 * source.black[dx, dy] // source.boxes
                    self.cells[x + dx, y + dy] = max(self.cell(x + dx, y + dy), 8 * shade + support)

    def cell(self, x: int, y: int) -> int:
        return self.cells.get((x, y), 0)
