"""The elements of the stream, and the pixels around a tile."""

from collections import defaultdict
from typing import DefaultDict, Hashable, List, Optional

from ..range_decoder import RangeDecoder

Counts = DefaultDict[Hashable, List[int]]


def new_counts() -> Counts:
    return defaultdict(lambda: [0, 0])


def top(value: int) -> int:
    return value.bit_length() - 1


def rounded(value: int, shift: int) -> int:
    return ((value >> (shift - 1)) + 1) >> 1


def divide(value: int, divisor: int) -> int:
    return value // divisor if value >= 0 else -(-value // divisor)


def clamp(value: int, lowest: int, highest: int) -> int:
    return max(lowest, min(value, highest))


class Elements:
    """Each `use` has counts of its own."""

    def __init__(self, data: bytes, counts: Optional[Counts] = None) -> None:
        self.decoder = RangeDecoder(data)
        self.counts = new_counts() if counts is None else counts

    def bit(self, chance: int) -> int:
        return int(self.decoder.happened(chance))

    def digits(self, count: int) -> int:
        return sum(self.bit(2**22) << place for place in reversed(range(count)))

    def counted(self, *use: Hashable) -> int:
        seen = self.counts[use]
        bit = self.bit(max(1, 2**23 * (8 * seen[1] + 3) // (8 * sum(seen) + 6)))
        seen[bit] += 1
        return bit

    def symbol(self, count: int, *use: Hashable) -> int:
        node = 1
        for _ in range(count):
            node = 2 * node + self.counted(use, node)
        return node - (1 << count)

    def number(self, *use: Hashable) -> int:
        length = 0
        while length < 16 and self.counted(use, "longer", length):
            length += 1
        rest = max(length - 3, 0)
        return (1 << length) + (self.symbol(length - rest, use, length) << rest) + self.digits(rest) - 1

    def signed(self, *use: Hashable) -> int:
        folded = self.number(*use)
        return -(folded + 1) // 2 if folded % 2 else folded // 2


def counts_of_number(*use: Hashable) -> List[Hashable]:
    """The keys of a number's counts, in the order in which a dictionary stores them."""
    places: List[Hashable] = [(use, "longer", length) for length in range(16)]
    return places + [((use, length), node) for length in range(17) for node in range(8)]


class Picture:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.rows = [[0] * width for _ in range(height)]

    def pixel(self, x: int, y: int) -> int:
        if x < 0:
            x, y = 0, y - 1
        return self.rows[y][min(x, self.width - 1)] if y >= 0 else 0
