"""Level 3's predictor: the gates, the network in 16 bits, the correctors and the mixer."""

from dataclasses import dataclass, replace
from operator import add, mul
from typing import Dict, List, NamedTuple, Optional, Tuple

from .elements import Elements, clamp, rounded, top
from .logistic import error_of, squash, stretch
from .models import FIRST_KEYS, Description
from .network import picked_rows, starting_weights


class Effort(NamedTuple):
    limit: int
    sure: int
    least: int
    shift: int
    bits: int
    has_few_keys: bool = False


EFFORTS = (
    Effort(0, 2304, 4096, 23, 20),
    Effort(2**11, 2048, 6144, 22, 20),
    Effort(2**14, 2048, 12288, 23, 18),
    Effort(116508, 1280, 16384, 22, 14, True),
)


def _moved(weights: List[int], steps: List[int]) -> List[int]:
    return list(map(add, weights, steps))


def _coarse_squash(logit: int) -> int:
    return squash(clamp(logit, -5120, 5119) // 4 * 4 + 2)


def _coarse_stretch(chance: int) -> int:
    """Of a chance in 2^-12."""
    return stretch(2048 * chance + 1024)


def _share(age: int) -> int:
    return 2**17 // (2 * age + 3)


class _Network:
    """Trained weights and their sums stay in range, so wrapping and saturation are left out."""

    def __init__(self, section: Optional[bytes]) -> None:
        weights = starting_weights(section)

        def rows(first: int, end: int, length: int, shift: int) -> List[List[int]]:
            return [[rounded(w, shift) for w in weights[at : at + length]] for at in range(first, end, length)]

        self.w1, self.w2 = rows(0, 2032 * 64, 64, 13), rows(2032 * 64, 2064 * 64, 32, 10)
        self.w0, self.w3 = rows(2064 * 64, len(weights), 32, 11)
        self.w1 += [[0] * 64] * 4160
        self.pool = self.dither = 0

    def predict(self, rows: List[int]) -> int:
        self.rows = rows
        self.h1: List[int] = [sum(column) for column in zip(*(self.w1[row] for row in rows))]
        terms = [[unit * weight >> 16 for weight in row] for unit, row in zip(self.h1, self.w2) if unit > 0]
        self.h2: List[int] = [max((bias >> 4) + 10 + sum(column), 0) for bias, *column in zip(self.w0, *terms)]
        return sum(unit * weight for unit, weight in zip(self.h2, self.w3)) >> 14

    def learn(self, error: int, effort: Effort) -> None:
        self.pool += min(abs(error), effort.least)
        if self.pool < effort.least:
            return
        self.pool -= effort.least
        self.dither = (self.dither + 0x9E3779B1) % 2**32
        error = clamp(abs(error), effort.least, 32767) * (-1 if error < 0 else 1)
        d2 = [error * weight >> 16 if unit else 0 for unit, weight in zip(self.h2, self.w3)]
        nudge = self.dither >> 32 - effort.shift
        d1 = [sum(map(mul, d2, row)) + nudge >> effort.shift if unit > 0 else 0 for unit, row in zip(self.h1, self.w2)]
        self.w3 = _moved(self.w3, [rounded(error * unit >> 16, 5) for unit in self.h2])
        self.w0 = _moved(self.w0, [rounded(slope, 8) for slope in d2])
        for i, unit in enumerate(self.h1):
            if unit > 0:
                self.w2[i] = _moved(self.w2[i], [rounded(unit * slope >> 16, 2) for slope in d2])
        for row in self.rows:
            self.w1[row] = _moved(self.w1[row], d1)


@dataclass
class _Gate:
    key: int
    rare: int = 0
    common: int = 0
    age: int = 0
    is_sure: bool = False

    def chance(self) -> int:
        return 2**25 - 1 - self.rare if self.common else self.rare

    def decide(self, stream: Elements, limit: int) -> int:
        is_rare = stream.bit(self.rare >> 2 | 1)
        self.rare += 2**16 * is_rare - (self.rare >> 9)
        self.is_sure = not is_rare or self.rare >> 2 < limit
        return self.common ^ is_rare

    def teach(self, predicted: int, limit: int) -> None:
        gap = 4 * predicted - self.chance()
        chance = self.chance() + (gap * _share(self.age) >> 16 if self.age else gap)
        self.common = chance >> 24
        self.rare = 2**25 - 1 - chance if self.common else chance
        self.is_sure = self.rare >> 2 < limit and self.age >= 15
        self.age = min(self.age + 1, 63)


@dataclass
class _Corrector:
    check: int
    chance: int
    age: int = 0
    errors: int = 0
    variances: int = 0

    def inputs(self, logit: int) -> Tuple[int, int]:
        return _coarse_stretch(self.chance >> 4) - logit, self.errors * (2**27 // (2112 + self.variances // 128 * 128)) >> 14

    def updated(self, bit: int, base: int) -> "_Corrector":
        target = 65535 * bit
        errors, variances = self.errors + rounded(target - base, 8), self.variances + rounded(base * (65535 - base), 22)
        if variances >= 2**15 or not -(2**14) <= errors < 2**14:
            errors, variances = errors >> 1, variances >> 1
        chance = self.chance + ((target - self.chance) * _share(self.age) + target >> 16)
        return replace(self, chance=chance, age=min(self.age + 1, 63), errors=errors, variances=variances)


class Predictor:
    def __init__(self, section: Optional[bytes], pixels: int) -> None:
        self.network, self.is_trained = _Network(section), section is not None
        self.effort, self.bits = EFFORTS[0], clamp(top(pixels), 12, 20)
        self.gates: Dict[int, _Gate] = {}
        self.correctors: Dict[Tuple[bool, int], _Corrector] = {}
        self.weights: Dict[Tuple[int, ...], List[int]] = {}

    def decide(self, stream: Elements, models: Dict[int, Description], extra: List[int], prior: int, gate_key: int) -> Tuple[int, int]:
        """`extra` has the residual model's rows. Returns the bit and the network's error."""
        key = max(models) << 28 ^ gate_key
        slot = (key >> 3) * 0x9E3779B1 % 2**32 >> 18 ^ key % 8
        if slot not in self.gates or self.gates[slot].key != key:
            self.gates[slot] = _Gate(key)
        gate = self.gates[slot]
        if gate.is_sure:
            return gate.decide(stream, self.effort.limit), 0
        logit = self.network.predict(picked_rows(models) + [2032 + row for row in extra]) + (0 if self.is_trained else prior)
        if abs(logit) < self.effort.sure:
            chance, bit = self._correct(stream, models, logit, gate)
        else:
            chance = _coarse_squash(logit)
            bit = stream.bit(chance)
        gate.teach(chance, self.effort.limit)
        error = error_of(_coarse_squash(logit), bit)
        self.network.learn(error, self.effort)
        return bit, error

    def _correct(self, stream: Elements, models: Dict[int, Description], logit: int, gate: _Gate) -> Tuple[int, int]:
        """Returns the chance and the bit."""
        last, base = max(models), _coarse_squash(logit) >> 7
        gate_input = _coarse_stretch(gate.chance() >> 13) - logit if gate.age else 0
        pairs = [(self.weights.setdefault((last,), [0, 0]), (gate_input, logit >> 1))]
        found: List[Tuple[Tuple[bool, int], _Corrector]] = []
        keys = [numbered for model, (_, keys) in models.items() for numbered in enumerate(keys, FIRST_KEYS[model])]
        for k, key in keys[2:] if last > 1 else keys[1:4] if last == 1 and self.effort.has_few_keys else keys:
            hashed = (key * 0x9E3779B97F4A7C15 + (k << 60)) % 2**64
            is_short = k in (0, 1, 2, 6, 7, 9, 11)
            place, check = (is_short, hashed >> 64 - (15 if is_short else min(self.bits, self.effort.bits))), hashed >> 31 & 511
            corrector = self.correctors.get(place)
            if corrector is None or corrector.check != check:
                corrector = _Corrector(check, base)
            found.append((place, corrector))
            weights = self.weights.setdefault((last, k, top(2 * corrector.age + 1)), [2**31, 2**32] if corrector.age else [0, 0])
            pairs.append((weights, corrector.inputs(logit)))
        chance = _coarse_squash(logit + (sum(sum(map(mul, weights, inputs)) for weights, inputs in pairs) >> 38))
        bit = stream.bit(chance)
        for weights, inputs in pairs:
            weights[:] = [weight + 24 * error_of(chance, bit) * value for weight, value in zip(weights, inputs)]
        self.correctors.update((place, corrector.updated(bit, base)) for place, corrector in found)
        return chance, bit
