"""Level 3's network in 32 bits. Trained weights never wrap around, so wrapping is left out."""

from itertools import accumulate
from typing import Dict, List, NamedTuple, Optional

from .elements import clamp, rounded
from .models import Description

_BITS = ([6, 5] + [4] * 4, [8] + [5] * 24, [7] + [5] * 4 + [4] * 6 + [5] * 5 + [4, 6], [4, 4, 4, 6, 6, 6, 4])
_FIRST_ROWS = [0, *accumulate(2**bits for model in _BITS for bits in model)]
_FIRST_FEATURES = [0, *accumulate(map(len, _BITS))]


def picked_rows(models: Dict[int, Description]) -> List[int]:
    return [
        _FIRST_ROWS[index] + value
        for model, (features, _) in models.items()
        for index, value in enumerate(features, _FIRST_FEATURES[model])
    ]


def starting_weights(section: Optional[bytes]) -> List[int]:
    if section is not None:
        groups = (section[at : at + 33] for at in range(0, len(section), 33))
        return [(byte ^ 128) - 128 << group[0] for group in groups for byte in group[1:]]
    states = list(accumulate(range(1184 * 64 + 2048), lambda r, _: (1664525 * r + 1013904223) % 2**32, initial=0))
    signed = [(r ^ 2**31) - 2**31 for r in states[1:]]
    first = [r >> 11 for r in signed[:-2048]] + [0] * (2032 - 1184) * 64
    return first + [r >> 9 for r in signed[-2048:]] + [0] * 32 + [2**23, -(2**23)] * 16


def stepped(weights: List[int], scale: int, slopes: List[int], shift: int) -> List[int]:
    half = 1 << shift - 1
    return [weight + (scale * slope + half >> shift) for weight, slope in zip(weights, slopes)]


class Shifts(NamedTuple):
    """Of the steps by which each layer learns."""

    w0: int
    w1: int
    w2: int
    w3: int


class Network:
    def __init__(self, section: Optional[bytes], shifts: Shifts) -> None:
        weights = starting_weights(section)
        self.w1 = [weights[at : at + 64] for at in range(0, 2032 * 64, 64)]
        *self.w2, self.w0, self.w3 = (weights[at : at + 32] for at in range(2032 * 64, len(weights), 32))
        self.shifts, self.pool = shifts, 0

    def predict(self, rows: List[int]) -> int:
        self.rows = rows
        self.h1 = [clamp(sum(column) >> 16, 0, 4095) for column in zip(*(self.w1[row] for row in rows))]
        terms = [[unit * (weight >> 12) for weight in row] for unit, row in zip(self.h1, self.w2) if unit]
        self.h2 = [clamp((bias >> 4) + sum(column) >> 12, 0, 4095) for bias, *column in zip(self.w0, *terms)]
        return sum(unit * (weight >> 12) for unit, weight in zip(self.h2, self.w3)) >> 12

    def learn(self, error: int) -> None:
        if abs(error) < 4096:
            self.pool += abs(error)
            if self.pool < 4096:
                return
            self.pool -= 4096
            error = -4096 if error < 0 else 4096
        d2 = [rounded(error * (weight >> 12), 12) if unit else 0 for unit, weight in zip(self.h2, self.w3)]
        d1 = [sum(d * (weight >> 12) for d, weight in zip(d2, row)) if unit else 0 for unit, row in zip(self.h1, self.w2)]
        self.w3, self.w0 = stepped(self.w3, error, self.h2, self.shifts.w3), stepped(self.w0, 256, d2, self.shifts.w0)
        self.w2 = [stepped(row, unit, d2, self.shifts.w2) if unit else row for unit, row in zip(self.h1, self.w2)]
        for row in self.rows:
            self.w1[row] = stepped(self.w1[row], 1, d1, self.shifts.w1)
