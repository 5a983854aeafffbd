"""Planes of keys."""

from typing import Dict, List, Sequence, Tuple

from ..fields import require
from ..tone.values import Reader, hashed, new_pairs

_MULTIPLIER = 0x9E3779B97F4A7C15
_FIRST_PACE, _SECOND_PACE = (48, 2, 1000), (16, 6, 1000)


class _Residuals:
    def __init__(self, reader: Reader, mixed_bits: int) -> None:
        self.reader, self.mixed_bits = reader, mixed_bits
        self.alone, self.by_neighbours, self.table = new_pairs(), new_pairs(), new_pairs()

    def length(self, nearby: int) -> int:
        node = 1
        for _ in range(7):
            biases = [(self.alone[node], _FIRST_PACE), (self.by_neighbours[nearby, node], _SECOND_PACE)]
            node = 2 * node + self.reader.mixed(0, biases)[0]
        return node - 128

    def _bit(self, length: int, context: int) -> int:
        return self.reader.mixed(0, [(self.table[hashed(length, context)], _FIRST_PACE)])[0]

    def residual(self, length: int) -> int:
        r = min(length, 1)
        for _ in range(min(length - 1, self.mixed_bits)):
            r = 2 * r + self._bit(length, r)
        plain_bits = length - 2 - self.mixed_bits
        if plain_bits < 0:
            return r
        for left in range(plain_bits, 0, -16):
            r = r << min(left, 16) | self.reader.plain(min(left, 16))
        return 2 * r + self._bit(length, 0)


def _prediction(predictor: int, keys: Sequence[int], width: int, zero: int) -> int:
    """For the key that follows `keys`, before the modulo."""
    y, x = divmod(len(keys), width)
    if predictor == 0 or not keys:
        return zero
    if y == 0 or x == 0:
        return keys[-width if y else -1]
    west, north = keys[-1], keys[-width]
    slope = west + north - keys[-width - 1]
    return (west, west + north >> 1, slope, sorted((west, north, slope))[1])[predictor - 1]


def decode_keys(stream: bytes, width: int, height: int, bits: int, zero: int, previous: Sequence[int] = ()) -> List[int]:
    """The keys in raster order. `previous` has those of the previous channel, if they are offered."""
    reader = Reader(stream)
    predictor = reader.plain(3)
    require(predictor <= 4, "unknown predictor")
    residuals, counts = _Residuals(reader, 2 if predictor else 12), new_pairs()
    keys: List[int] = []
    lengths: List[int] = []
    latest: Dict[int, int] = {}
    hits: List[Tuple[bool, bool]] = [(False, False)] * 4
    match = 0
    for position in range(width * height):
        y, x = divmod(position, width)
        prediction = _prediction(predictor, keys, width, zero) % 2**bits
        before = keys[-1] if keys else prediction
        first = previous[position] if previous else prediction
        offers = (first, keys[match] if match else before, keys[-width] if y else before, before)
        length = 0
        for number, key in enumerate(offers):
            if key not in offers[:number] and reader.counted(counts[number, hits[number]]):
                break
        else:
            above = lengths[-width] if y else 0
            length = residuals.length(above + (lengths[-1] if x else above) + 1 >> 1)
            require(length <= bits, "a residual longer than its key")
            r = residuals.residual(length)
            key = (prediction + (-(r + 1) // 2 if r % 2 else r // 2)) % 2**bits
        keys.append(key)
        lengths.append(length)
        hits = [(last, offer == key) for (_, last), offer in zip(hits, offers)]
        h = (key * _MULTIPLIER + before) * _MULTIPLIER % 2**64 >> 48
        match = match + 1 if match and offers[1] == key else latest.get(h, 0)
        latest[h] = len(keys)
    return keys
