"""A tile's kinds: raw, channels, and bytes."""

from itertools import accumulate
from typing import List, NamedTuple, Sequence

from ..byte_model import decode_bytes
from ..fields import Fields, require
from ..samples import FLOATING, UNSIGNED, Rows, Samples, split, unpack
from ..tone.tile import decode_tone_tile
from .keys import decode_keys

_RAW, _CHANNELS, _BYTES, _STEPS = range(4)


class _Keying(NamedTuple):
    shift: int
    bits: int
    zero: int
    floating: bool

    def key(self, sample: int) -> int:
        v = sample >> self.shift
        return v ^ ((1 << self.bits) - 1 if self.floating and v & self.zero else self.zero)

    def sample(self, key: int) -> int:
        return (key ^ ((1 << self.bits) - 1 if self.floating and key < self.zero else self.zero)) << self.shift


def _positions(section: bytes, width: int, height: int, count: int, priors: bytes) -> List[int]:
    if count > 65536:
        return decode_keys(section, width, height, 32, 0)
    grey = Samples(1, 1 if count <= 256 else 2, count - 1)
    require(1 <= len(section) <= 1 + width * height * grey.size and section[0] <= 4, "bad tile of positions")
    return [position for row in decode_tone_tile(section, width, height, grey, priors) for position in row]


def _channel(fields: Fields, width: int, height: int, samples: Samples, priors: bytes, previous: Sequence[int]) -> List[int]:
    shift, count = fields.number(), fields.varint()
    bits = 8 * samples.size - shift
    require(bits > 0 and count <= width * height, "bad channel")
    keying = _Keying(shift, bits, 0 if samples.family == UNSIGNED else 1 << bits - 1, samples.family == FLOATING)
    if count == 0:
        keys = decode_keys(fields.section(), width, height, bits, keying.zero, [keying.key(sample) for sample in previous])
    else:
        table = decode_keys(fields.section(), min(count, 4096), (count + 4095) // 4096, bits, keying.zero)
        positions = _positions(fields.section(), width, height, count, priors) if count > 1 else [0] * (width * height)
        require(max(positions) < count, "a position outside the table")
        keys = [table[position] for position in positions]
    return [keying.sample(key) for key in keys]


def decode_numbers_tile(tile: bytes, width: int, height: int, samples: Samples, priors: bytes) -> Rows:
    """The caller has checked the tile's kind and length."""
    kind, data = tile[0], tile[1:]
    if kind == _CHANNELS:
        fields = Fields(data)
        channels: List[List[int]] = []
        for _ in range(samples.channels):
            channels.append(_channel(fields, width, height, samples, priors, channels[-1] if channels else ()))
        fields.finish()
        values = [sample for pixel in zip(*channels) for sample in pixel]
    else:
        period = samples.channels * samples.size
        values = unpack(data if kind == _RAW else decode_bytes(data, width * height * period, period), samples.size)
    if kind == _STEPS:
        values = [total % 256**samples.size for total in accumulate(values)]
    return split(values, width * samples.channels)
