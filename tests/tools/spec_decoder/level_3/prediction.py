"""Level 3's network, counters and mixer. Trained weights never wrap around, so wrapping is left out."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from operator import mul
from typing import DefaultDict, Dict, Hashable, List, NamedTuple, Optional, Tuple

from .elements import Elements, clamp, divide, rounded, top
from .logistic import error_of, squash, stretch
from .models import Description

_BITS = ([6, 5] + [4] * 4, [8] + [5] * 24, [7] + [5] * 4 + [4] * 6 + [5] * 5 + [4, 6], [4, 4, 4, 6, 6, 6, 4])
_FIRST_ROWS = [0, *accumulate(2**bits for model in _BITS for bits in model)]
_FIRST_FEATURES = [0, *accumulate(map(len, _BITS))]
_FIRST_KEYS = (0, 1, 6, 10)


def _starting_weights(section: Optional[bytes]) -> List[int]:
    if section is not None:
        groups = (section[at : at + 33] for at in range(0, len(section), 33))
        return [(byte ^ 128) - 128 << group[0] for group in groups for byte in group[1:]]
    states = list(accumulate(range(1184 * 64 + 2048), lambda r, _: (1664525 * r + 1013904223) % 2**32, initial=0))
    signed = [(r ^ 2**31) - 2**31 for r in states[1:]]
    first = [r >> 11 for r in signed[:-2048]] + [0] * (2032 - 1184) * 64
    return first + [r >> 9 for r in signed[-2048:]] + [0] * 32 + [2**23, -(2**23)] * 16


def _stepped(weights: List[int], scale: int, slopes: List[int], shift: int) -> List[int]:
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
        weights = _starting_weights(section)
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
        self.w3, self.w0 = _stepped(self.w3, error, self.h2, self.shifts.w3), _stepped(self.w0, 256, d2, self.shifts.w0)
        self.w2 = [_stepped(row, unit, d2, self.shifts.w2) if unit else row for unit, row in zip(self.h1, self.w2)]
        for row in self.rows:
            self.w1[row] = _stepped(self.w1[row], 1, d1, self.shifts.w1)


@dataclass
class _Counter:
    key: int
    chance: int
    age: int = 0
    errors: int = 0
    variances: int = 0

    def consult(self, logit: int) -> Tuple[List[int], int]:
        """The inputs and the confidence."""
        if self.age == 0:
            return [0, 0], 0
        own = stretch(self.chance)
        newton = divide(2048 * self.errors, self.variances + 1024)
        confidence = 4 * top(self.age) + 2 * (own < logit if logit < 0 else own > logit) + ((own < 0) != (logit < 0))
        return [divide(clamp(own - logit, -2047, 2047), 2), clamp(newton, -2047, 2047)], confidence

    def update(self, bit: int, network_chance: int) -> None:
        self.chance += divide(2 * ((2**23 - 1 if bit else 1) - self.chance), 2 * self.age + 3)
        self.age = min(self.age + 1, 255)
        self.errors += rounded(error_of(network_chance, bit), 7)
        self.variances += (network_chance >> 8) * (2**15 - (network_chance >> 8)) + 2**19 >> 20
        if self.variances > 32000 or abs(self.errors) > 16000:
            self.errors, self.variances = divide(self.errors, 2), self.variances // 2


class Predictor:
    def __init__(self, section: Optional[bytes], pixels: int) -> None:
        self.network = Network(section, Shifts(w0=9, w1=10 if pixels >= 2**19 else 11, w2=9, w3=9))
        self.is_trained = section is not None
        self.counter_bits = clamp(top(pixels // 16 | 1), 12, 17)
        self.counters: Dict[Tuple[int, int], _Counter] = {}
        self.weights: DefaultDict[Hashable, List[int]] = defaultdict(lambda: [0] * 32)

    def decide(self, stream: Elements, models: Dict[int, Description], prior: int) -> int:
        rows = [
            _FIRST_ROWS[index] + value
            for model, (features, _) in models.items()
            for index, value in enumerate(features, _FIRST_FEATURES[model])
        ]
        logit = self.network.predict(rows) + (0 if self.is_trained else prior)
        bit = stream.bit(squash(logit)) if abs(logit) >= 2304 else self._mix(stream, models, logit, prior)
        self.network.learn(error_of(squash(logit), bit))
        return bit

    def _mix(self, stream: Elements, models: Dict[int, Description], logit: int, prior: int) -> int:
        inputs = [0] * 28 + [256, divide(logit, 4), divide(prior - logit, 2), 0]
        counters: List[_Counter] = []
        third: Dict[int, List[int]] = {}  # by input, the set with its third weight
        for model, (_, keys) in models.items():
            for k, key in enumerate(keys, _FIRST_KEYS[model]):
                slot = k, (key ^ key >> 31) * 0x9E3779B97F4A7C15 % 2**64 >> 64 - self.counter_bits
                if slot not in self.counters or self.counters[slot].key != key:
                    self.counters[slot] = _Counter(key, squash(logit))
                counters.append(self.counters[slot])
                inputs[2 * k : 2 * k + 2], confidence = counters[-1].consult(logit)
                third[2 * k] = third[2 * k + 1] = self.weights[confidence]
        sets = self.weights["A", tuple(models)], self.weights["B", tuple(models), abs(logit) >> 9]
        mix = sum(map(mul, inputs, (a + b >> 12 for a, b in zip(*sets)))) >> 12
        chance = squash(logit + mix + (sum(inputs[i] * weights[i] for i, weights in third.items()) >> 24))
        bit = stream.bit(chance)
        error = error_of(chance, bit)
        for weights in sets:
            weights[:] = _stepped(weights, error, inputs, 9)
        for i, weights in third.items():
            weights[i] = clamp(weights[i] + rounded(error * inputs[i], 8), -(2**30), 2**30)
        for counter in counters:
            counter.update(bit, squash(logit))
        return bit
