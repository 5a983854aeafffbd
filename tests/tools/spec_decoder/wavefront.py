"""Tile kind 11: the walk's symbols, a diagonal at a time."""

from itertools import cycle
from typing import Iterable, List, Set, Tuple

from .adaptive import Context
from .dictionary import SPLIT, Dictionary
from .fields import Bits, Fields
from .range_decoder import RangeDecoder
from .walk import Walk

_Place = Tuple[int, int]
_STAGES = (((0, 0),), ((1, 0), (0, 1)), ((1, 1),))


class _Wavefront(Walk):
    def __init__(self, data: bytes, width: int, height: int, dictionary: Dictionary) -> None:
        super().__init__(b"", width, height, dictionary, paper=False)
        fields = Fields(data)
        sizes = [fields.varint() for _ in range(4)]
        self.streams = [Bits(fields.take(size)) for size in sizes]
        self.turns = cycle(self.streams)
        self.decoder = RangeDecoder(fields.rest())
        self.decisions = [Context() for _ in range(64)]
        self.skipped: Set[_Place] = set()

    def context(self, x: int, y: int, side: int) -> int:
        self.margin = self.pixel(0, y - y % 16 - 1)
        return super().context(x, y, side)

    def has_ink(self, colour: int, columns: range, rows: range) -> bool:
        return any(self.pixel(x, y) != colour for x in columns for y in rows)

    def ask(self, x: int, y: int) -> int:
        """Skips the block or not, and returns the context of its symbol."""
        context = self.context(x, y, 16)
        colour = context & 1
        if context not in (0, 511) or self.has_ink(colour, range(x, x + 16), range(y - 1, y)):
            return context
        flags = [place in self.skipped for place in ((x - 16, y), (x, y - 16), (x - 16, y + 16))]
        flags += [colour == 1, self.has_ink(colour, range(x, x + 16), range(y - 4, y)), self.has_ink(colour, range(x - 4, x), range(y, y + 16))]
        if self.decisions[sum(flag << bit for bit, flag in enumerate(flags))].decode(self.decoder) == 0:
            self.skipped.add((x, y))
            self.paint(x, y, 16, -colour)
        return 512 + colour

    def read_patches(self, side: int, patches: Iterable[Tuple[_Place, int]]) -> None:
        split = []
        for (x, y), context in patches:
            self.bits = next(self.turns)
            symbol = self.dictionary.walk[side][context].read(self.bits)
            if symbol == SPLIT and side > 4:
                split.append((x, y))
            else:
                self.paint(x, y, side, self.split_key(context) if symbol == SPLIT else symbol)
        half = side // 2
        for stage in _STAGES if split else ():
            places = [(x + right * half, y + down * half) for x, y in split for right, down in stage]
            self.read_patches(half, [(place, self.context(*place, half)) for place in places])

    def diagonal(self, distance: int) -> None:
        places = [(distance - y, y) for y in reversed(range(0, len(self.rows), 16)) if 0 <= distance - y < self.width]
        blocks = [(place, self.ask(*place)) for place in places]
        self.read_patches(16, [block for block in blocks if block[0] not in self.skipped])


def decode_wavefront(data: bytes, width: int, height: int, dictionary: Dictionary) -> List[List[int]]:
    wavefront = _Wavefront(data, width, height, dictionary)
    for distance in range(0, width + height, 16):
        wavefront.diagonal(distance)
    for stream in wavefront.streams:
        stream.finish()
    return [row[:width] for row in wavefront.rows[:height]]
