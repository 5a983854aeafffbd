"""Tile kind 12: the dither coder."""

from collections import defaultdict
from typing import DefaultDict, List, Tuple

from .fields import Fields, require


class _Distribution:
    def __init__(self) -> None:
        self.age = 4
        self.last = [2048 * i + 2047 for i in range(16)]

    def decode(self, state: int) -> Tuple[int, int]:
        """Returns the symbol and the new state."""
        slot = state % 4096
        symbol = sum(last >> 3 < slot for last in self.last)
        top = self.last[symbol] >> 3
        count = top - (self.last[symbol - 1] >> 3 if symbol else -1)
        return symbol, (state >> 12) * count + top - slot

    def learn(self, symbol: int) -> None:
        shift = self.age.bit_length() - 1
        self.last = [last + ((8 * i + (7 if i < symbol else 32647) - last) >> shift) for i, last in enumerate(self.last)]
        self.age = min(self.age + 1, 128)


def decode_dither(data: bytes, width: int, height: int) -> List[List[int]]:
    fields = Fields(data)
    taps = [(fields.number(), fields.number() - 32) for _ in range(3)]
    require(all(1 <= up <= 32 and right <= 32 for up, right in taps), "bad tap")
    states = [fields.number(6) for _ in range(4)]
    contexts: DefaultDict[Tuple[int, ...], _Distribution] = defaultdict(_Distribution)
    rows: List[List[int]] = []

    def pixel(x: int, y: int) -> int:
        if y < 0:
            return 0
        return pixel(0, y - 1) if x < 0 else rows[y][min(x, width - 1)]

    def four(x: int, y: int) -> int:
        return sum(pixel(x + i, y) << 3 - i for i in range(4))

    for y in range(height):
        used = [contexts[tuple(four(x + right, y - up) for up, right in taps)] for x in range(0, (width + 15) // 16 * 16, 4)]
        row = []
        for index, context in enumerate(used):
            symbol, state = context.decode(states[index % 4])
            states[index % 4] = state << 32 | fields.number(4) if state < 2**16 else state
            row += [symbol >> 3 - i & 1 for i in range(4)]
        rows.append(row[:width])
        if y < 32 or 159 * y % 256 < 64:
            for index, context in enumerate(used):
                context.learn(four(4 * index, y))
    fields.finish()
    return rows
