"""The vertices and cracks of one tile, and a walker among them."""

from dataclasses import dataclass
from itertools import product
from typing import Counter, List, Set, Tuple

from .state import Point, Seed

EAST, SOUTH = 0, 1
NO_SHADE = 128
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))  # By heading.


def moved(point: Point, heading: int, steps: int = 1) -> Point:
    dx, dy = STEPS[heading % 4]
    return point[0] + steps * dx, point[1] + steps * dy


def cell_of(vertex: Point) -> Point:
    return vertex[0] // 8, vertex[1] // 8


class Grid:
    def __init__(self) -> None:
        self.cracks: Set[Tuple[Point, int]] = set()  # Each from both of its ends, with a heading.
        self.visited: Set[Point] = set()
        self.reached: Set[Point] = set()  # Those of them that are not visited are pending.
        self.cell_visits: Counter[Point] = Counter()
        self.cell_starts: Counter[Point] = Counter()
        self.steps = self.starts = 0
        self.seeds: List[Seed] = []

    def crack(self, vertex: Point, heading: int) -> None:
        self.cracks |= {(vertex, heading), (moved(vertex, heading), heading ^ 2)}

    def seen(self, x: int, y: int, side: int) -> int:
        return sum(vertex in self.visited for vertex in product(range(x, x + side), range(y, y + side)))


@dataclass
class Walker:
    vertex: Point
    heading: int
    moves: Tuple[int, ...]  # The latest first.
    mirrored: int = 0
    turns: int = 0
    forks: int = 0
    matches: int = 0
    age: int = 0
    inner: int = NO_SHADE
    outer: int = NO_SHADE

    def heading_of(self, way: int) -> int:
        inwards = 1 if self.mirrored else -1
        return (self.heading + (0, inwards, -inwards)[way]) % 4

    def pixel_behind(self) -> Point:
        """The one on the inner side."""
        x, y = moved(moved((-1, -1), self.heading, -1), self.heading_of(1))
        return self.vertex[0] + x // 2, self.vertex[1] + y // 2

    def place(self, origin: Point, outwards: int, ahead: int) -> Point:
        return moved(moved(origin, self.heading_of(2), outwards), self.heading, ahead)

    def take(self, way: int) -> None:
        self.moves = (self.heading, *self.moves[:30])
        self.heading = self.heading_of(way)
        self.vertex = moved(self.vertex, self.heading)
        self.turns = (2 * self.turns + (way != 0)) % 2**32
        self.age += 1
        if way == 2:
            self.mirrored, self.inner, self.outer = 1 - self.mirrored, self.outer, self.inner
