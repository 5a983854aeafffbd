"""Planes as bitmaps."""

from collections import defaultdict
from itertools import product
from typing import DefaultDict, Hashable, List, Tuple

from ..fields import require
from .plane import Plane
from .values import Reader, hold, new_pairs, top

Place = Tuple[int, int]


class Bitmaps:
    def __init__(self, reader: Reader, plane: Plane) -> None:
        self.reader, self.plane = reader, plane
        self.syntax, self.thresholds, self.counts = new_pairs(), new_pairs(), new_pairs()
        self.rectangles: DefaultDict[Place, Hashable] = defaultdict(int)
        self.magnitudes: DefaultDict[Place, int] = defaultdict(int)

    def _cut(self, columns: range, rows: range, depth: int) -> None:
        if depth == 40 or not self.reader.counted(self.syntax["cut"]):
            self.rectangles.update((cell, (columns, rows)) for cell in product(columns, rows))
            return
        vertical = self.reader.counted(self.syntax["vertical"])
        n = len(columns if vertical else rows)
        length = 1 + self.reader.plain(top(n - 2) + 1 if n > 2 else 0)
        require(length < n, "a cut outside its rectangle")
        for part in (slice(length), slice(length, n)):
            self._cut(columns[part] if vertical else columns, rows if vertical else rows[part], depth + 1)

    def _begin(self, partitioned: bool) -> None:
        self.rectangles.clear()
        self.counts.clear()
        if partitioned:
            self._cut(range((self.plane.width + 3) // 4), range((self.plane.height + 3) // 4), 0)

    def _bit(self, x: int, y: int, *context: object) -> int:
        seen = self.counts[self.rectangles[x // 4, y // 4], context]
        bit = self.reader.counted(seen)
        if sum(seen) > 512:
            seen[:] = [count - count // 4 for count in seen]
        return bit

    def _node(self, places: List[Place], a: int, b: int, parent: int, depth: int) -> None:
        if not places or a == b:
            return
        t = (a + b) // 2 if depth >= 24 or b == a + 1 else a + self.reader.number(self.thresholds)
        require(t < b, "a threshold outside its range")
        self._begin(len(places) > self.plane.width * self.plane.height // 512)
        g = self.magnitudes
        for x, y in places:
            votes = sum(g[x + dx, y + dy] > t for dx, dy in ((-1, -1), (1, -1), (-2, 0), (0, -2)))
            votes += (g[x + 1, y] > parent) + (g[x, y + 1] > parent) if depth else 1
            if self._bit(x, y, g[x - 1, y] > t, g[x, y - 1] > t, votes >= 3):
                g[x, y] = t + 1
        above = [place for place in places if g[place] > t]
        self._node([place for place in places if g[place] <= t], a, t, t, depth + 1)
        self._node(above, t + 1, b, t, depth + 1)

    def read(self) -> None:
        plane = self.plane
        places = [(x, y) for y in range(plane.height) for x in range(plane.width)]
        self._node(places, 0, plane.maximum // 2, 0, 0)
        self._begin(True)
        signs: DefaultDict[Place, int] = defaultdict(int)
        for x, y in places:
            (low, high), g = plane.bounds(x, y), self.magnitudes[x, y]
            median = hold(plane.median(x, y), low, high)
            smooth = sum(k * plane.values.at(x + dx, y + dy) for k, dx, dy in ((5, -1, 0), (4, 0, -1), (-2, -1, -1), (1, 1, -1)))
            signs[x, y] = self._bit(x, y, signs[x - 1, y], signs[x, y - 1], g > 0, smooth < 8 * median - 1)
            plane.values.add((median - low + (-1 - g if signs[x, y] else g)) % (plane.maximum + 1) + low)
