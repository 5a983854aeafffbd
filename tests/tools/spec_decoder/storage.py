"""Stored numbers, and the mapping from them to the picture."""

from enum import IntEnum
from itertools import accumulate
from typing import List, NamedTuple, Optional, Sequence, Tuple

from .byte_model import packed_bytes
from .fields import Fields, require
from .samples import Rows, Samples, read_samples, split, unpack

Pixels = Sequence[Sequence[int]]


class Mapping(IntEnum):
    NONE = 0
    INVERTED = 1
    PALETTE = 2
    TRANSPARENT = 3


class Storage(NamedTuple):
    mapping: Mapping
    samples: Optional[Samples]  # None for plain bits.
    pair: Pixels = ()  # What a bi-level page's 0 and 1 stand for.
    transparent: Sequence[int] = ()
    palette: Pixels = ()
    palette_maximum: int = 0


def _sparse_sample(fields: Fields, size: int) -> int:
    flags = fields.number()
    require(flags >> size == 0, "a byte outside its sample")
    return sum(fields.number() << 8 * i for i in range(size) if flags >> i & 1)


def _palette(fields: Fields) -> Tuple[Pixels, int]:
    entries, channels, size = fields.varint(), fields.varint(), fields.varint()
    require(1 <= entries <= 65536 and channels in (3, 4) and size in (1, 2), "bad palette")
    data = packed_bytes(fields, channels * size)
    require(len(data) == entries * channels * size, "wrong size of a palette")
    steps = unpack(data, size)
    columns = [[total % 256**size for total in accumulate(steps[channel::channels])] for channel in range(channels)]
    return list(zip(*columns)), 256**size - 1


def read_storage(fields: Fields, tile_samples: Optional[Samples]) -> Storage:
    """Extension 13. A bi-level page has no `tile_samples`."""
    number = fields.varint()
    require(number <= max(Mapping), "unknown mapping")
    mapping, samples = Mapping(number), tile_samples or read_samples(fields)
    require(samples.family is None or mapping <= Mapping.INVERTED, "bad mapping of numbers")
    pair = [] if tile_samples else [_sparse_sample(fields, samples.size) for _ in range(2 * samples.channels)]
    storage = Storage(mapping, samples, split(pair, samples.channels))
    if mapping == Mapping.TRANSPARENT:
        require(samples.channels in (1, 3), "a transparent colour besides alpha")
        storage = storage._replace(transparent=[fields.varint() for _ in range(samples.channels)])
    elif mapping == Mapping.PALETTE:
        require(samples.channels <= 2, "a palette for a colour layout")
        palette, maximum = _palette(fields)
        storage = storage._replace(palette=palette, palette_maximum=maximum)
    fields.finish()
    return storage


def _shown(pixel: List[int], storage: Storage, maximum: int) -> List[int]:
    if storage.mapping == Mapping.INVERTED:
        return [maximum - pixel[0], *pixel[1:]]
    if storage.mapping == Mapping.PALETTE:
        black = [0, 0, 0, storage.palette_maximum][: len(storage.palette[0])]
        entry = list(storage.palette[pixel[0]]) if pixel[0] < len(storage.palette) else black
        return [*entry[:3], pixel[1] * storage.palette_maximum // maximum] if len(pixel) == 2 else entry
    if storage.mapping == Mapping.TRANSPARENT:
        full = max(maximum, 255)
        return [*(sample * full // maximum for sample in pixel), 0 if pixel == storage.transparent else full]
    return pixel


def picture(numbers: Rows, storage: Storage) -> Rows:
    """What rows of stored numbers show."""
    samples = storage.samples
    if samples is None or samples.family is not None:
        return numbers
    pixels = (split(row, samples.channels) for row in numbers)
    return [[sample for pixel in row for sample in _shown(pixel, storage, samples.maximum)] for row in pixels]
