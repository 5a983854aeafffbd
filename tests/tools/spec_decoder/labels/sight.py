"""What a walker knows at a vertex: its ways, views and small facts."""

from functools import lru_cache
from itertools import product
from typing import List, Optional, Tuple

from ..level_3.elements import top
from .arithmetic import mag
from .grid import Grid, Walker, moved
from .state import Point, Shades, State


@lru_cache(maxsize=None)
def _view_offsets(ahead: int, outwards: int) -> List[Point]:
    return [moved(moved((0, 0), outwards, i - 3), ahead, j - 3) for i, j in product(range(8), repeat=2)]


class Sight:
    """It holds until the walker visits the vertex."""

    def __init__(self, state: State, grid: Grid, walker: Walker) -> None:
        self.state, self.grid, self.walker = state, grid, walker
        headings = [walker.heading_of(way) for way in range(3)]
        self.closed = sum((moved(walker.vertex, heading) in grid.visited) << way for way, heading in enumerate(headings))
        self.known = self.closed & sum(((walker.vertex, heading) in grid.cracks) << way for way, heading in enumerate(headings))
        self.pixel = walker.pixel_behind()
        a, c, b, d = (state.shades.at(walker.place(self.pixel, i, j)) for i, j in product((0, 1), repeat=2))
        self.a, self.b = a, b
        self.under = (c != d) | (a != c) << 1 | (b != d) << 2 | (a != b) << 3
        if a != b:
            walker.inner, walker.outer = a, b
        x, y = walker.vertex
        self.lines, self.line = (state.row_lines, y) if walker.heading % 2 else (state.column_lines, x)
        self.fields = [(move - walker.heading) * (-1 if walker.mirrored else 1) % 4 for move in walker.moves]
        self.moves = sum(field << 2 * place for place, field in enumerate(self.fields))
        self.pose = walker.heading | walker.mirrored << 2
        self.sided = (walker.inner == a) | (walker.outer == a) << 1
        self.lined = 7 if self.lines[self.line] == 255 else mag(self.lines[self.line], 6)
        self.forky = sum(state.forking > bound for bound in (300, 2500, 8000))
        self.jaggy = sum(state.jagged > bound for bound in (300, 1200, 3500))

    def runs(self) -> List[int]:
        turns, runs = self.walker.turns + (7 << 32), []
        for _ in range(3):
            length = top(turns & -turns)
            runs.append(min(length, 11 + length // 8))
            turns >>= length + 1
        return runs

    def vertex_views(self) -> Tuple[int, int]:
        """Of the visited and of the pending vertices."""
        x, y = self.walker.vertex
        vertices = [(x + dx, y + dy) for dx, dy in _view_offsets(self.walker.heading, self.walker.heading_of(2))]
        visited = sum(1 << bit for bit, vertex in enumerate(vertices) if vertex in self.grid.visited)
        reached = sum(1 << bit for bit, vertex in enumerate(vertices) if vertex in self.grid.reached)
        return visited, reached & ~visited

    def shade_view(self, shades: Shades, shade: int, origin: Optional[Point] = None) -> int:
        x, y = origin or self.pixel
        square, offsets = shades.square(x - 4, y - 4, 9), _view_offsets(self.walker.heading, self.walker.heading_of(2))
        return sum(1 << bit for bit, (dx, dy) in enumerate(offsets) if square[9 * (4 + dy) + 4 + dx] != shade)
