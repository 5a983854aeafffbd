"""Layouts: what a pixel of a grey, colour or numbers page is made of."""

from typing import List, NamedTuple, Optional, Sequence

from .fields import Fields, require

UNSIGNED, SIGNED, FLOATING = range(3)

Rows = List[List[int]]  # Of interleaved samples. A signed or floating-point sample is given by its bits.


class Samples(NamedTuple):
    channels: int
    size: int  # bytes
    maximum: int
    family: Optional[int] = None  # Only numbers have one.


def read_samples(fields: Fields) -> Samples:
    """A layout and its largest sample."""
    layout, maximum = fields.varint(), fields.varint()
    if layout >= 256:
        channels, sample_type = divmod(layout, 256)
        require(channels <= 4096 and sample_type <= 11 and sample_type != 8 and maximum == 0, "bad layout of numbers")
        return Samples(channels, 1 << sample_type % 4, 0, sample_type // 4)
    require(3 <= layout <= 10, "unknown layout")
    size, channels = (n + 1 for n in divmod(layout - 3, 4))
    require(maximum < 256**size, "bad largest sample")
    return Samples(channels, size, maximum or 256**size - 1)


def split(values: Sequence[int], length: int) -> Rows:
    return [list(values[start : start + length]) for start in range(0, len(values), length)]


def unpack(data: bytes, size: int) -> List[int]:
    return [int.from_bytes(data[start : start + size], "big") for start in range(0, len(data), size)]
