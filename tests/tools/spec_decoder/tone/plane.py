"""Rows of values, and what lies outside them."""

from typing import List, Sequence, Tuple

from .values import hold


class Grid:
    """Filled in raster order; an offset counts from the cell at (x, y)."""

    def __init__(self, width: int, repeats_upwards: bool = True) -> None:
        self.width, self.repeats_upwards = width, repeats_upwards
        self.rows: List[List[int]] = []
        self.current: List[int] = []

    def add(self, value: int) -> None:
        self.current.append(value)
        if len(self.current) == self.width:
            self.rows.append(self.current)
            self.current = []

    def at(self, x: int, y: int) -> int:
        if y == len(self.rows) and 0 <= x < len(self.current):
            return self.current[x]
        if not self.rows or (y < 0 and not self.repeats_upwards):
            return 0
        return self.rows[hold(y, 0, len(self.rows) - 1)][hold(x, 0, self.width - 1)]


class Plane:
    def __init__(self, width: int, height: int, maximum: int, references: Sequence["Plane"]) -> None:
        self.width, self.height, self.maximum, self.references = width, height, maximum, list(references)
        self.values, self.errors = Grid(width), Grid(width)

    def bounds(self, x: int, y: int) -> Tuple[int, int]:
        base = sum(reference.values.at(x, y) >> index for index, reference in enumerate(self.references))
        return -base, self.maximum - base

    def median(self, x: int, y: int) -> int:
        west, north = self.values.at(x - 1, y), self.values.at(x, y - 1)
        return sorted((west, north, west + north - self.values.at(x - 1, y - 1)))[1]
