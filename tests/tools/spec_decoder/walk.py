"""Tile kinds 2 and 5: the walk and the paper's scheme."""

from typing import List

from .dictionary import FIRST_RUN_TABLE, SPLIT, Dictionary
from .fields import Bits

_QUARTERS = ((0, 0), (1, 0), (0, 1), (1, 1))
_PAPER_TABLE = 1024


class Walk:
    def __init__(self, data: bytes, width: int, height: int, dictionary: Dictionary, paper: bool) -> None:
        self.bits = Bits(data)
        self.dictionary = dictionary
        self.paper = paper
        self.width = (width + 15) // 16 * 16
        self.rows = [[0] * self.width for _ in range((height + 15) // 16 * 16)]
        self.margin = 0

    def pixel(self, x: int, y: int) -> int:
        if y < 0:
            return 0
        return self.margin if x < 0 else self.rows[y][x]

    def context(self, x: int, y: int, side: int) -> int:
        steps = [k * side // 4 - 1 for k in (1, 2, 3, 4)]
        value = 0
        for right, down in [(-1, -1)] + [(step, -1) for step in steps] + [(-1, step) for step in steps]:
            value = value << 1 | self.pixel(x + right, y + down)
        return value

    def paint(self, x: int, y: int, side: int, key: int) -> None:
        if side == 1:
            self.rows[y][x] = key & 1
            return
        half = side // 2
        for index, (right, down) in enumerate(_QUARTERS):
            self.paint(x + right * half, y + down * half, half, key >> (3 - index) * half * half)

    def small(self, table: int) -> int:
        return self.dictionary.small_tables[_PAPER_TABLE if self.paper else table].read(self.bits)

    def split_key(self, c: int) -> int:
        q0 = self.small(c >> 1)
        q1 = self.small(256 + (c & 0xF0) + q0)
        q2 = self.small(512 + (q0 << 4) + ((c & 7) << 1) + (q1 >> 1 & 1))
        q3 = self.small(768 + ((q0 & 1) << 7) + ((q1 & 7) << 4) + q2)
        return q0 << 12 | q1 << 8 | q2 << 4 | q3

    def patch(self, x: int, y: int, side: int, context: int) -> None:
        table = self.dictionary.paper[side][0] if self.paper else self.dictionary.walk[side][context]
        symbol = table.read(self.bits)
        if symbol != SPLIT:
            self.paint(x, y, side, symbol)
        elif side == 4:
            self.paint(x, y, side, self.split_key(context))
        else:
            half = side // 2
            for right, down in _QUARTERS:
                corner = (x + right * half, y + down * half)
                self.patch(*corner, half, self.context(*corner, half))

    def run_limit(self, x: int, y: int, context: int) -> int:
        if self.paper or not self.dictionary.has_runs or context not in (0, 511):
            return 0
        end = min(self.width, x + 16 * 31)
        ink = next((column for column in range(x, end) if self.pixel(column, y - 1) != context & 1), end)
        return (ink - x) // 16

    def strip(self, y: int) -> None:
        self.margin = self.pixel(0, y - 1)
        x = 0
        while x < self.width:
            context = self.context(x, y, 16)
            limit = self.run_limit(x, y, context)
            if limit:
                colour = context & 1
                length = self.small(FIRST_RUN_TABLE + 2 * (limit - 1) + colour)
                for row in self.rows[y : y + 16]:
                    row[x : x + 16 * length] = [colour] * (16 * length)
                x += 16 * length
                if length == limit:
                    continue
                context = 512 + colour
            self.patch(x, y, 16, context)
            x += 16


def decode_walk(data: bytes, width: int, height: int, dictionary: Dictionary, paper: bool) -> List[List[int]]:
    walk = Walk(data, width, height, dictionary, paper)
    for y in range(0, height, 16):
        walk.strip(y)
    walk.bits.finish()
    return [row[:width] for row in walk.rows[:height]]
