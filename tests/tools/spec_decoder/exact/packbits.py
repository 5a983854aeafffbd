"""The encoder of PackBits."""

from typing import List

from ..fields import require
from .fields import Choices

_ACROSS_ROWS, _PAIRS_COPIED = 1, 2


def _equal(line: bytes, start: int, count: int) -> bool:
    return line[start : start + count] == line[start : start + 1] * count and start < len(line)


def _ends_copying(line: bytes, at: int, pairs_packed: bool) -> bool:
    pair_counts = pairs_packed and (at + 2 == len(line) or _equal(line, at + 2, 2))
    return _equal(line, at, 2 if pair_counts else 3)


def _usual_first_byte(line: bytes, pairs_packed: bool) -> int:
    repeats = len(line) - len(line.lstrip(line[:1]))
    if repeats >= (2 if pairs_packed else 3):
        return 257 - min(repeats, 128)
    count = 1
    while count < min(len(line), 128) and not _ends_copying(line, count, pairs_packed):
        count += 1
    return count - 1


def encode_packbits(raster: List[bytes], packing: int, choices: Choices) -> bytes:
    data = b"".join(raster)
    line_size = len(data) if packing & _ACROSS_ROWS else len(raster[0])
    packets = bytearray()
    position = 0
    while position < len(data):
        line = data[position : (position // line_size + 1) * line_size]
        h = choices.choose("packet", _usual_first_byte(line, not packing & _PAIRS_COPIED), 255)
        written, covered = (h + 1, h + 1) if h < 128 else (0, 0) if h == 128 else (1, 257 - h)
        require(position + covered <= len(data), "a packet beyond the raster")
        packets += bytes([h]) + data[position : position + written]
        position += covered
    return bytes(packets)
