"""Tile kind 8: the context tree."""

from typing import Dict, List

from ..fields import require
from .elements import Elements, Picture

_COLUMNS = ((-1, -8), (7, -7), (6, -6), (5, -5), (4, -4), (2, -2), (1, 0))
_CANDIDATES = [(dx, up) for up, (right, left) in enumerate(_COLUMNS) for dx in range(right, left - 1, -1)]


def decode_tree(data: bytes, width: int, height: int) -> List[List[int]]:
    stream, picture = Elements(data), Picture(width, height)
    asks: Dict[int, int] = {}  # by a 1 followed by the path to the node

    def read_branch(node: int, depth: int) -> None:
        if stream.counted("inner", depth):
            asks[node] = stream.symbol(6, "candidate", depth // 4)
            require(depth < 63 and asks[node] < 63 and 2 * len(asks) < 65535, "the tree is past a limit")
            read_branch(2 * node, depth + 1)
            read_branch(2 * node + 1, depth + 1)

    read_branch(1, 0)
    for y in range(height):
        for x in range(width):
            node = 1
            while node in asks:
                dx, up = _CANDIDATES[asks[node]]
                node = 2 * node + picture.pixel(x + dx, y - up)
            picture.rows[y][x] = stream.counted("leaf", node)
            seen = stream.counts["leaf", node]
            if min(seen) > 48:
                seen[:] = [count // 2 for count in seen]
    return picture.rows
