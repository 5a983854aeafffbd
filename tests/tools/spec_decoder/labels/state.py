"""What one label tile leaves to the next."""

from typing import Counter, Dict, List, Optional, Tuple

from ..level_3.elements import clamp
from ..samples import Rows
from .models import Models

Point = Tuple[int, int]
Seed = Tuple[Point, int]  # A vertex and a heading.


class Shades:
    """Of a slice, which is empty if there is none."""

    def __init__(self, numbers: Rows) -> None:
        self.rows = [[number % 128 for number in row] for row in numbers] or [[0]]

    def square(self, left: int, upper: int, side: int) -> List[int]:
        """In raster order. A pixel outside the tile counts as the nearest inside."""
        columns = [clamp(x, 0, len(self.rows[0]) - 1) for x in range(left, left + side)]
        rows = (self.rows[clamp(y, 0, len(self.rows) - 1)] for y in range(upper, upper + side))
        return [row[x] for row in rows for x in columns]

    def at(self, pixel: Point) -> int:
        return self.square(*pixel, 1)[0]


class State:
    def __init__(self, width: int, height: int, section: Optional[bytes]) -> None:
        self.width, self.height = width, height
        self.models = Models(section)
        self.labels: List[int] = []  # Everything else names a label by its place here.
        self.recent: List[int] = []
        self.speck: Optional[int] = None
        self.spots: Dict[int, Point] = {}
        self.previous: Rows = []  # Empty if there is none.
        self.shades = self.earlier_shades = Shades([])
        self.seeds: List[Seed] = []
        self.cells: Counter[Point] = Counter()
        self.forking = self.matching = self.jagged = 0
        self.column_lines, self.row_lines = [0] * width, [0] * height
        self.fits = [0] * 1024

    def end_slice(self, numbers: Rows) -> None:
        shades = Shades(numbers)
        self.previous, self.shades, self.earlier_shades = numbers, shades, self.shades if self.previous else shades
