"""A tile of any kind."""

from enum import IntEnum
from typing import List, Optional

from .dictionary import Dictionary
from .dither import decode_dither
from .fields import Bits, Fields, require
from .fronts import decode_fronts
from .groups import History
from .level_3.decisions import decode_mixed, decode_old_mixed
from .level_3.tree import decode_tree
from .pixels import decode_picked_pixels, decode_pixels
from .selected import decode_selected
from .shapes.tile import add_marks
from .walk import decode_walk
from .wavefront import decode_wavefront


class Kind(IntEnum):
    FLAT = 0
    RAW = 1
    WALK = 2
    PIXELS = 3
    PICKED_PIXELS = 4
    PAPER = 5
    SELECTED = 6
    OLD_MIXED = 7
    TREE = 8
    PRINT = 8  # At level 2.
    LABELS = 9  # Pages that are not bi-level have it too.
    FRONTS = 10
    WAVEFRONT = 11
    DITHER = 12
    MIXED = 13
    MIXED_PRINT = 14


_REST_KINDS = {2: (Kind.PIXELS, Kind.PICKED_PIXELS, Kind.FRONTS), 3: (Kind.MIXED,)}  # By the methods that have print tiles.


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
    if kind == Kind.DITHER:
        return decode_dither(data, width, height)
    assert dictionary is not None
    if kind == Kind.WAVEFRONT:
        return decode_wavefront(data, width, height, dictionary)
    if kind == Kind.OLD_MIXED:
        return decode_old_mixed(data, width, height, dictionary)
    if kind == Kind.MIXED:
        return decode_mixed(data, width, height, dictionary, history)
    if kind == Kind.FRONTS:
        return decode_fronts(data, width, height, dictionary, history)
    if kind == Kind.PIXELS:
        return decode_pixels(data, width, height, dictionary, history)
    if kind == Kind.PICKED_PIXELS:
        return decode_picked_pixels(data, width, height, dictionary)
    return decode_walk(data, width, height, dictionary, paper=kind == Kind.PAPER)


def _print_rows(data: bytes, level: int, width: int, height: int, dictionary: Dictionary, history: History) -> List[List[int]]:
    fields = Fields(data)
    rest = fields.take(fields.varint())
    require(not rest or rest[0] in _REST_KINDS[level], "bad kind of a print tile's rest")
    rows = _rows(rest[0] if rest else Kind.FLAT, rest[1:], width, height, dictionary, history)
    add_marks(rows, fields.take(fields.left()), level, dictionary, history)
    return rows


def decode_tile(
    tile: bytes, method: int, width: int, height: int, dictionary: Optional[Dictionary], history: History
) -> List[List[int]]:
    """The caller has checked that the page's method allows the tile's kind."""
    inverted, kind = divmod(tile[0], 128)
    if kind in (Kind.PRINT, Kind.MIXED_PRINT) and method in _REST_KINDS:
        assert dictionary is not None
        rows = _print_rows(tile[1:], method, width, height, dictionary, history)
    else:
        rows = _rows(kind, tile[1:], width, height, dictionary, history)
    return [[pixel ^ inverted for pixel in row] for row in rows]
