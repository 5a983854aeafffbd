"""Tile kind 6: selected contexts."""

from typing import Dict, List, Tuple

from .fields import Fields
from .range_decoder import RangeDecoder

_RIGHTS = (-1, 0, 1, -1, -2, 0, -2, 2, -1, 1, -2, 2, -3, 0, -3, 3)
_UPS = (0, 1, 1, 1, 0, 2, 1, 1, 2, 2, 2, 2, 0, 3, 1, 1)


def decode_selected(data: bytes, width: int, height: int) -> List[List[int]]:
    mask = Fields(data).number(2)
    offsets = [offset for place, offset in enumerate(zip(_RIGHTS, _UPS)) if mask >> place & 1]
    decoder = RangeDecoder(data[2:])
    counts: Dict[Tuple[int, ...], List[int]] = {}
    rows = [[0] * width for _ in range(height)]
    for y in range(height):
        for x in range(width):
            context = tuple(rows[y - up][x + dx] if up <= y and 0 <= x + dx < width else 0 for dx, up in offsets)
            seen = counts.setdefault(context, [0, 0])
            rows[y][x] = int(decoder.happened(max((seen[1] + 1) * 2**23 // (sum(seen) + 2), 1)))
            seen[rows[y][x]] += 1
    return rows
