"""The arithmetic, and the ways to read a value."""

from collections import defaultdict
from typing import DefaultDict, Hashable, List, Sequence, Tuple

from ..range_decoder import RangeDecoder

Counts = DefaultDict[Hashable, List[int]]
Pace = Tuple[int, int, int]


def new_pairs() -> Counts:
    """For counts of zeros and ones, or for a bias's value and age."""
    return defaultdict(lambda: [0, 0])


def divide(a: int, b: int) -> int:
    return a // b if a >= 0 else -(-a // b)


def rounded(value: int, shift: int) -> int:
    return value + (1 << shift - 1) >> shift


def top(value: int) -> int:
    return value.bit_length() - 1


def hold(value: int, low: int, high: int) -> int:
    return max(low, min(value, high))


def wrap(value: int) -> int:
    return (value + 2**31) % 2**32 - 2**31


def hashed(a: int, b: int) -> int:
    return (a * 0x9E3779B1 + b) * 0x85EBCA6B % 2**32 >> 16


def squash(logit: int) -> int:
    size = min(abs(logit), 5120)
    this, following = (round(2 ** (16 - (size // 16 % 16 + i) / 16)) for i in (0, 1))
    odds = 16 * this - (this - following) * (size % 16) << 10 >> (size >> 8)
    chance: int = 2**23 * odds // (odds + 2**30)
    return chance if logit < 0 else 2**23 - chance


class Reader(RangeDecoder):
    def part(self, bits: int) -> int:
        return min(self.offset // (self.range >> bits), (1 << bits) - 1)

    def take(self, first: int, count: int, bits: int) -> None:
        unit = self.range >> bits
        self.offset -= unit * first
        self.range = unit * count
        if self.range < 2**32:
            self.offset = self.offset << 32 | self._next(4)
            self.range <<= 32

    def plain(self, bits: int) -> int:
        part = self.part(bits)
        self.take(part, 1, bits)
        return part

    def counted(self, seen: List[int]) -> int:
        bit = int(self.happened(max(1, 2**23 * (8 * seen[1] + 3) // (8 * sum(seen) + 6))))
        seen[bit] += 1
        return bit

    def number(self, counts: Counts) -> int:
        length = 0
        while length < 16 and self.counted(counts[length]):
            length += 1
        value = 1
        for place in range(length):
            value = 2 * value + (self.counted(counts[length, value]) if place < 3 else self.happened(2**22))
        return value - 1

    def outlier(self, least: int) -> int:
        bits = top(least)
        while bits < 18 and self.plain(1):
            bits += 1
        return (1 << bits) + self.plain(bits)

    def mixed(self, rest: int, biases: Sequence[Tuple[List[int], Pace]]) -> Tuple[int, int]:
        """The bit and the error."""
        chance = squash(rest + sum(bias[0] for bias, _ in biases) >> 4)
        bit = int(self.happened(chance))
        error = rounded(2**23 * bit - chance, 8)
        for bias, (rate, delay, oldest) in biases:
            bias[0] = hold(bias[0] + rounded(divide(error * rate, bias[1] + delay), 5), -32767, 32767)
            bias[1] = min(bias[1] + 1, oldest)
        return bit, error
