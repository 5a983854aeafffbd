"""A tile of any kind."""

from enum import IntEnum
from typing import List, Optional

from .dictionary import Dictionary
from .fields import Bits, require
from .groups import History
from .level_3.decisions import decode_mixed
from .level_3.tree import decode_tree
from .pixels import decode_picked_pixels, decode_pixels
from .selected import decode_selected
from .walk import decode_walk


class Kind(IntEnum):
    FLAT = 0
    RAW = 1
    WALK = 2
    PIXELS = 3
    PICKED_PIXELS = 4
    PAPER = 5
    SELECTED = 6
    MIXED = 7
    TREE = 8


def _rows(
    kind: int, data: bytes, width: int, height: int, dictionary: Optional[Dictionary], history: History
) -> List[List[int]]:
    if kind == Kind.FLAT:
        require(not data, "bytes in a flat tile")
        return [[0] * width for _ in range(height)]
    if kind == Kind.RAW:
        history.forget()
        bits = Bits(data)
        return [[bits.read() for _ in range(width)] for _ in range(height)]
    if kind == Kind.SELECTED:
        return decode_selected(data, width, height)
    if kind == Kind.TREE:
        return decode_tree(data, width, height)
    assert dictionary is not None
    if kind == Kind.MIXED:
        return decode_mixed(data, width, height, dictionary)
    if kind == Kind.PIXELS:
        return decode_pixels(data, width, height, dictionary, history)
    if kind == Kind.PICKED_PIXELS:
        return decode_picked_pixels(data, width, height, dictionary)
    return decode_walk(data, width, height, dictionary, paper=kind == Kind.PAPER)


def decode_tile(
    tile: bytes, width: int, height: int, dictionary: Optional[Dictionary], history: History
) -> List[List[int]]:
    """The caller has checked that the page's method allows the tile's kind."""
    inverted = tile[0] >> 7
    rows = _rows(tile[0] & 127, tile[1:], width, height, dictionary, history)
    return [[pixel ^ inverted for pixel in row] for row in rows]
