"""A label for each region: one that is offered, an old one, or a new one."""

from typing import Iterator, List, Optional, Sequence, Tuple

from ..level_3.elements import top
from ..samples import Rows
from ..tone.values import Reader
from .arithmetic import GOLDEN_RATIO
from .regions import Run
from .state import State

_NONE = -1  # The number of a pixel that has no label yet.
_SMALL = 12
_NEAR = ((-1, -1), (1, -1), (-1, 1), (1, 1), (0, -3), (-3, 0), (3, 0), (0, 3))


def _area(region: Sequence[Run]) -> int:
    return sum(run.length for run in region)


class Labeller:
    def __init__(self, reader: Reader, state: State) -> None:
        self.reader, self.state = reader, state
        self.rows = [[_NONE] * state.width for _ in range(state.height)]

    def _side(self, topic: int, *contexts: int) -> int:
        return self.state.models.side(self.reader, topic, *contexts)

    def _at(self, rows: Rows, x: int, y: int) -> int:
        return rows[y][x] if 0 <= x < self.state.width and 0 <= y < len(rows) else _NONE

    def _short(self, number: int) -> int:
        return (self.state.labels[number] + 1) * GOLDEN_RATIO % 2**64 >> 48

    def _neighbours(self, runs: Sequence[Run], is_small: bool) -> List[int]:
        places = []
        for index, run in enumerate(runs):
            places += [(x, run.y - 1) for x in run.columns() if is_small or index == 0]
            places += [(run.first - 1, run.y), (run.first + run.length, run.y)]
            places += [(x, run.y + 1) for x in run.columns() if is_small]
        return [number for number in dict.fromkeys(self._at(self.rows, x, y) for x, y in places) if number != _NONE]

    def _vote(self, runs: Sequence[Run]) -> Tuple[int, int]:
        """The leader and its share."""
        leader, lead = _NONE, 0
        for run in runs if self.state.previous else ():
            u = self.state.previous[run.y][run.first + run.length // 2]
            lead += run.length if u == leader else -run.length
            if lead < 0:
                leader, lead = u, -lead
        return leader, 4 * lead // _area(runs)

    def _offers(self, x: int, y: int, leader: int, is_small: bool) -> Iterator[Tuple[int, int, Optional[int]]]:
        """Each with its source and rank."""
        state = self.state
        yield 0, 0, leader
        if is_small and state.previous:
            yield 1, 0, state.speck
        for source, rows in ((2, state.previous), (3, self.rows)):
            for place, (dx, dy) in enumerate(_NEAR):
                yield source, place // 4, self._at(rows, x + dx, y + dy)
        for rank, number in enumerate(state.recent):
            yield 4, rank, number

    def _old_label(self) -> int:
        first, n = 0, len(self.state.labels)
        while n > 1:
            is_upper = self.reader.happened(2**23 * (n - n // 2) // n)
            first, n = (first + n // 2, n - n // 2) if is_upper else (first, n // 2)
        return first

    def _new_label(self) -> int:
        labels = self.state.labels
        last, length = labels[-1] if labels else 0, 0
        while length < 64 and self._side(6, length, length | last.bit_length() << 16):
            length += 1
        r = min(length, 1)
        for _ in range(min(length - 1, 2)):
            r = 2 * r + self._side(6, length | r << 8)
        for left in range(length - 3, 0, -16):
            r = r << min(left, 16) | self.reader.plain(min(left, 16))
        labels.append((last + (-(r + 1) // 2 if r % 2 else r // 2)) % 2**64)
        return len(labels) - 1

    def _label(self, region: Sequence[Run]) -> int:
        state, x, y = self.state, region[0].first, region[0].y
        is_small, size = _area(region) < _SMALL, min(top(_area(region)), 10)
        runs = [run for index, run in enumerate(region) if is_small or index in (0, 1, 2, 4, 8, 16, 32)]
        ruled_out = self._neighbours(runs, is_small)
        shorts = [self._short(number) for number in ruled_out]
        leader, share = self._vote(runs)
        for source, rank, number in self._offers(x, y, leader, is_small):
            if number is None or number == _NONE or number in ruled_out:
                continue
            refused = min(len(ruled_out) - len(shorts), 7)
            ruled_out.append(number)
            others = min(len(state.labels) - len(ruled_out), 3)
            (spot_x, spot_y), short = state.spots[number], self._short(number)
            if self._side(
                4,
                source | rank << 3 | refused << 8 | others << 12,
                source | size << 3 | share << 8 | others << 12,
                top(abs(spot_x - x) + 1) | top(abs(spot_y - y) + 1) << 4 | (size > 2) << 8,
                short | size << 16,
                short | sum(shorts) << 16,
                short | sum(shorts[:1]) << 16 | (size > 0) << 32,
            ):
                return number
        is_new = len(ruled_out) == len(state.labels) or self._side(5, bool(state.previous) | size << 1)
        return self._new_label() if is_new else self._old_label()

    def read(self, regions: Sequence[Sequence[Run]]) -> Rows:
        """The slice, as numbers of labels."""
        state = self.state
        for region in sorted(regions, key=lambda region: _area(region) < _SMALL):
            number = self._label(region)
            for run in region:
                self.rows[run.y][run.first : run.first + run.length] = [number] * run.length
            state.recent = [number, *(other for other in state.recent if other != number)][:16]
            state.spots[number] = region[0].first, region[0].y
            if _area(region) < _SMALL:
                state.speck = number
        return self.rows
