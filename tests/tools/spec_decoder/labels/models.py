"""All that label tiles learn, and the bits that are read with it."""

from functools import cached_property
from typing import Dict, List, Optional, Sequence, Tuple

from ..adaptive import Context
from ..fields import require
from ..level_3.elements import clamp, rounded
from ..level_3.logistic import error_of, squash
from ..level_3.network import Network, Shifts
from ..tone.values import Reader
from .arithmetic import slot

Bias = List[int]  # Its value and its age.
Glide = Tuple[int, int]

_QUICK, _TABLE = 8192, 16384
_NETWORK_AT, _SECTION = _QUICK + 13 * _TABLE, 357474


class Table:
    def __init__(self, start: bytes = bytes(_TABLE)) -> None:
        self.start = start
        self.biases: Dict[int, Bias] = {}

    def __getitem__(self, index: int) -> Bias:
        return self.biases.setdefault(index, [128 * ((self.start[index] ^ 128) - 128), 0])


def total(biases: Sequence[Bias]) -> int:
    return sum(value for value, _ in biases)


def learn(biases: Sequence[Bias], error: int, glide: Glide) -> None:
    first, last = glide
    for bias in biases if abs(error) >= 32 else ():
        rate = first - bias[1]
        bias[0] = clamp(bias[0] + rounded(error * rate, 16), -32768, 32767)
        bias[1] += rate - last >> 6


def biased_bit(reader: Reader, biases: Sequence[Bias], glide: Glide, base: int = 0) -> Tuple[int, int]:
    """The bit and its error."""
    chance = squash(16 * clamp(rounded(base + total(biases), 8), -256, 256))
    bit = int(reader.happened(chance))
    learn(biases, error_of(chance, bit), glide)
    return bit, error_of(chance, bit)


class Models:
    def __init__(self, section: Optional[bytes]) -> None:
        require(section is None or len(section) == _SECTION, "wrong size of the label models")
        self.section = section or b"\x80" * _QUICK + bytes(13 * _TABLE)
        self.side_table, *tables = (Table(self.section[at : at + _TABLE]) for at in range(_QUICK, _NETWORK_AT, _TABLE))
        self.full, self.lean = tables[:8], tables[8:]
        self.correction = [Table() for _ in range(8)]
        self.quick: Dict[int, Context] = {}
        self.weights = [[45000, 22000] for _ in range(4)]

    @cached_property
    def network(self) -> Network:
        return Network(self.section[_NETWORK_AT:] or None, Shifts(w0=10, w1=12, w2=10, w3=11))

    def side(self, reader: Reader, topic: int, *contexts: int) -> int:
        biases = [self.side_table[slot(context << 8 | topic << 3 | i)] for i, context in enumerate(contexts)]
        return biased_bit(reader, biases, (2000, 250))[0]

    def quick_bit(self, reader: Reader, index: int) -> int:
        return self.quick.setdefault(index, Context.from_prior(self.section[index])).decode(reader)

    def mixed_bit(self, reader: Reader, question: int, slots: Sequence[int], rows: List[int], glide: Glide) -> int:
        weights = self.weights[min(question, 3)]
        full, correction = ([table[at] for table, at in zip(tables, slots)] for tables in (self.full, self.correction))
        z, y = clamp(self.network.predict(rows), -4000, 4000), clamp(total(full) >> 4, -4000, 4000)
        bit, error = biased_bit(reader, correction, (800, 120), weights[0] * z + weights[1] * y >> 12)
        weights[:] = [clamp(weight + rounded(error * logit, 16), -(2**18), 2**18) for weight, logit in zip(weights, (z, y))]
        self.network.learn(error_of(squash(z), bit))
        learn(full, error_of(squash(y), bit), glide)
        return bit
