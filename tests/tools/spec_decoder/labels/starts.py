"""Where walkers start: at the previous slice's seeds, and at the vertices that a search finds."""

from itertools import product
from typing import Mapping

from ..level_3.elements import top
from .arithmetic import mag
from .grid import EAST, SOUTH, Grid, cell_of, moved
from .state import Point
from .walkers import Walkers

# Steps ahead and to the right.
_PLACES = ((0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1), (0, 2), (0, -2), (2, 0), (-2, 0))


def _sum_over(counts: Mapping[Point, int], x: int, y: int, side: int) -> int:
    columns, rows = (range(first // 8, (first + side - 1) // 8 + 1) for first in (x, y))
    return sum(counts[cell] for cell in product(columns, rows))


class Cracks(Walkers):
    def _side(self, topic: int, *contexts: int) -> int:
        return self.state.models.side(self.reader, topic, *contexts)

    def _start_near(self, seed: Point, heading: int, m: int) -> None:
        for i, (ahead, right) in enumerate(_PLACES):
            p = moved(moved(seed, heading, ahead), heading + 1, right)
            q = moved(p, heading, -1)
            if self.is_inner(p) and self.grid.visited.isdisjoint((p, q)) and self._side(1, i, i | m << 4):
                self.send(p, heading ^ 2)
                self.send(q, heading)
                self.walk()
                break

    def _try_seeds(self) -> None:
        hits = 0
        for number, ((x, y), heading) in enumerate(self.state.seeds):
            if self.grid.seen(x - 1, y - 1, 3):
                continue
            f, m = number == 0, self.state.matching >> 13
            hit = self._side(0, f | mag(self.grid.seen(x - 3, y - 3, 7), 7) << 1, f | hits << 1, f | m << 1)
            hits = (2 * hits + hit) % 16
            if hit:
                self._start_near((x, y), heading, m)

    def _has_start(self, x: int, y: int, n: int, k: int, found: bool) -> int:
        state, grid = self.state, self.grid
        visited, starts, earlier = (_sum_over(counts, x, y, n) for counts in (grid.cell_visits, grid.cell_starts, state.cells))
        visited_around, starts_around = (_sum_over(counts, x - 8, y - 8, n + 16) for counts in (grid.cell_visits, grid.cell_starts))
        kind = top(n) | found << 4
        if n > 4:
            near = mag(visited // 2, 31)
        elif n == 4:
            near = mag(grid.seen(x, y, 5), 15)
        else:
            near = sum(((x - 1 + i, y - 1 + j) in grid.visited) << 8 * i + 3 - j for i, j in product(range(4), repeat=2))
        far = mag((visited_around - visited) // 4, 31) if n > 4 else mag(grid.seen(x + n // 2 - 3, y + n // 2 - 3, 7), 15)
        return self._side(
            3,
            kind | k << 5 | (x == 0) << 7 | (y == 0) << 8,
            kind | near << 5,
            kind | far << 5 | min(starts, 3) << 10,
            kind | mag(starts_around, 7) << 5 | mag(grid.starts, 15) // 2 << 8,
            kind | bool(state.previous) << 5 | mag(earlier // 2, 15) // 2 << 6 | mag(visited // 2, 15) // 2 << 10,
        )

    def _start_at(self, x: int, y: int) -> None:
        self.grid.visited.add((x, y))
        self.grid.cell_starts[cell_of((x, y))] += 1
        self.grid.starts += 1
        if x > 0:
            self.send((x, y), SOUTH)
        if y > 0:
            self.send((x, y), EAST)
        self.walk()

    def _search(self, left: int, upper: int, side: int) -> None:
        if side == 1:
            self._start_at(left, upper)
            return
        n, found = side // 2, False
        quarters = [(k, left + k % 2 * n, upper + k // 2 * n) for k in range(4)]
        quarters = [(k, x, y) for k, x, y in quarters if x < self.state.width and y < self.state.height]
        for k, x, y in quarters:
            if n == 1 and (x, y) in self.grid.visited:
                continue
            if (not found and k == quarters[-1][0]) or self._has_start(x, y, n, k, found):
                self._search(x, y, n)
                found = True

    def read(self) -> Grid:
        state = self.state
        self._try_seeds()
        if self._side(2, bool(state.seeds) | mag(self.grid.steps // 64, 15) << 1):
            self._search(0, 0, 1 << (max(state.width, state.height, 2) - 1).bit_length())
        state.seeds, state.cells = self.grid.seeds, self.grid.cell_visits
        return self.grid
