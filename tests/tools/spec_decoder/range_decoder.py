"""The range decoder."""

from bisect import bisect_right
from itertools import accumulate
from typing import List, Optional


class RangeDecoder:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0
        self.offset = self._next(8)
        self.range = 2**64 - 1

    def _next(self, count: int) -> int:
        self.position += count
        return int.from_bytes(self.data[self.position - count : self.position].ljust(count, b"\0"), "big")

    def _renormalise(self) -> None:
        if self.range < 2**32:
            self.offset = self.offset << 32 | self._next(4)
            self.range <<= 32

    def happened(self, chance: int) -> bool:
        part = (self.range >> 23) * chance
        self.range -= part
        happened = self.offset >= self.range
        if happened:
            self.offset -= self.range
            self.range = part
        self._renormalise()
        return happened

    def which_happened(self, shares: List[int]) -> Optional[int]:
        """The place of the one event that happened, if any did."""
        unit, hazard = self.range >> 23, sum(shares)
        self.range -= unit * hazard
        place = None
        if self.offset >= self.range:
            place = bisect_right(list(accumulate(shares)), min((self.offset - self.range) // unit, hazard - 1))
            self.offset -= self.range + unit * sum(shares[:place])
            self.range = unit * shares[place]
        self._renormalise()
        return place
