"""The predictor of tile kind 7. Trained weights never wrap around, so wrapping is left out."""

from collections import defaultdict
from dataclasses import dataclass
from operator import mul
from typing import DefaultDict, Dict, Hashable, List, Optional, Tuple

from .elements import Elements, clamp, divide, rounded, top
from .logistic import error_of, squash, stretch
from .models import FIRST_KEYS, Description
from .network import Network, Shifts, picked_rows, stepped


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


class OldPredictor:
    def __init__(self, section: Optional[bytes], pixels: int) -> None:
        self.network = Network(section, Shifts(w0=9, w1=10 if pixels >= 2**19 else 11, w2=9, w3=9))
        self.is_trained = section is not None
        self.counter_bits = clamp(top(pixels // 16 | 1), 12, 17)
        self.counters: Dict[Tuple[int, int], _Counter] = {}
        self.weights: DefaultDict[Hashable, List[int]] = defaultdict(lambda: [0] * 32)

    def decide(self, stream: Elements, models: Dict[int, Description], prior: int) -> int:
        logit = self.network.predict(picked_rows(models)) + (0 if self.is_trained else prior)
        bit = stream.bit(squash(logit)) if abs(logit) >= 2304 else self._mix(stream, models, logit, prior)
        self.network.learn(error_of(squash(logit), bit))
        return bit

    def _mix(self, stream: Elements, models: Dict[int, Description], logit: int, prior: int) -> int:
        inputs = [0] * 28 + [256, divide(logit, 4), divide(prior - logit, 2), 0]
        counters: List[_Counter] = []
        third: Dict[int, List[int]] = {}  # by input, the set with its third weight
        for model, (_, keys) in models.items():
            for k, key in enumerate(keys, FIRST_KEYS[model]):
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
            weights[:] = stepped(weights, error, inputs, 9)
        for i, weights in third.items():
            weights[i] = clamp(weights[i] + rounded(error * inputs[i], 8), -(2**30), 2**30)
        for counter in counters:
            counter.update(bit, squash(logit))
        return bit
