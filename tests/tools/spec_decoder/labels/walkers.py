"""Walkers, and the questions by which they find their ways."""

from dataclasses import replace
from typing import Callable, List

from ..fields import require
from ..tone.values import Reader
from . import keys
from .arithmetic import ones, slot, spread
from .features import rows_of
from .grid import Grid, Walker, cell_of, moved
from .models import biased_bit
from .sight import Sight
from .state import Point, State

Ask = Callable[[int], int]


def _questions(reader: Reader, level: int, sight: Sight) -> Ask:
    models, has_previous = sight.state.models, bool(sight.state.previous)
    if level == 1:
        moves = sight.moves & (0xF if sight.under else 0x3FF)
        s = slot(moves | sight.under << 16 | sight.closed << 20 | sight.known << 23 | sight.walker.forks % 4 << 26) // 2
        return lambda q: models.quick_bit(reader, s ^ spread(q))
    glide = (3300, 200) if has_previous else (900, 150)
    if level == 2:
        slots = keys.slots_of(keys.LEAN if has_previous else keys.LONE, sight)
        tables = models.lean if has_previous else models.full
        return lambda q: biased_bit(reader, [table[s ^ spread(q)] for table, s in zip(tables, slots)], glide)[0]
    slots, rows = keys.slots_of(keys.SLICE if has_previous else keys.LONE, sight), rows_of(sight)
    return lambda q: models.mixed_bit(reader, q, [s ^ spread(q) for s in slots], [q, *rows], glide)


def _members(ways: int) -> List[int]:
    return [way for way in range(3) if ways >> way & 1]


def _read_ways(known: int, open_ways: int, ask: Ask) -> int:
    if ones(known) >= 2 or (ones(known | open_ways) >= 2 and ask(0)):
        ways = known
        for way in _members(open_ways):
            if ones(ways) + ones(open_ways >> way) <= 2 or ask(4 + 8 * way + ways):
                ways |= 1 << way
        return ways
    if known:
        return known
    if ones(open_ways) <= 1:
        return open_ways
    if open_ways & 1 and ask(1):
        return 1
    if open_ways & 6 != 6:
        return open_ways & 6
    return 2 if ask(2) else 4


def _updated(mean: int, bit: bool) -> int:
    return mean + (65535 * bit - mean >> 7)


class Walkers:
    def __init__(self, reader: Reader, level: int, state: State) -> None:
        self.reader, self.level, self.state = reader, level, state
        self.grid = Grid()
        self.stack: List[Walker] = []

    def is_inner(self, vertex: Point) -> bool:
        return 0 < vertex[0] < self.state.width and 0 < vertex[1] < self.state.height

    def _push(self, walker: Walker) -> None:
        self.grid.reached.add(walker.vertex)
        self.stack.append(walker)

    def send(self, vertex: Point, heading: int) -> None:
        self.grid.crack(vertex, heading)
        self._push(Walker(moved(vertex, heading), heading, (heading,) * 31))

    def walk(self) -> None:
        while self.stack:
            walker = self.stack.pop()
            while walker.vertex not in self.grid.visited and self.is_inner(walker.vertex):
                self._step(walker)
            self.grid.visited.add(walker.vertex)

    def _visit(self, walker: Walker, sight: Sight, ways: int) -> None:
        state, grid, is_fork = self.state, self.grid, ones(ways) >= 2
        grid.visited.add(walker.vertex)
        walker.forks = (2 * walker.forks + is_fork) % 2**32
        walker.matches = (2 * walker.matches + (ways == sight.under % 8)) % 2**32
        state.forking = _updated(state.forking, is_fork)
        state.matching = _updated(state.matching, sight.a != sight.b)
        state.jagged = _updated(state.jagged, ways == 2 and walker.turns % 2 == 1)
        line = sight.lines[sight.line]
        sight.lines[sight.line] = line + (line < 254) if ways == 1 else 255
        grid.cell_visits[cell_of(walker.vertex)] += 1
        grid.steps += 1
        if grid.steps % 64 == 2:
            grid.seeds.append((walker.vertex, walker.heading))

    def _step(self, walker: Walker) -> None:
        """A walker that has no way to take stays on the vertex that it has visited, and so ends."""
        sight = Sight(self.state, self.grid, walker)
        ways = _read_ways(sight.known, 7 - sight.closed, _questions(self.reader, self.level, sight))
        self._visit(walker, sight, ways)
        onward = _members(ways & ~sight.closed)
        for way in onward:
            self.grid.crack(walker.vertex, walker.heading_of(way))
        for way in onward[:-1]:
            copy = replace(walker)
            copy.take(way)
            self._push(copy)
            require(len(self.stack) <= 2**20, "too many walkers")
        if onward:
            walker.take(onward[-1])
