"""A page, put together from its tiles."""

from functools import lru_cache
from itertools import product
from typing import List, Mapping, NamedTuple, Optional, Sequence, Set

from .dictionary import Dictionary
from .fields import require
from .groups import History
from .header import Header
from .labels.tile import decode_label_tile
from .numbers.tile import decode_numbers_tile
from .records import CodedPage
from .refinement import refine
from .samples import Rows, Samples
from .tile import Kind, decode_tile
from .tone.tile import decode_tone_tile


class Page(NamedTuple):
    header: Header
    stages: List[Rows]  # The rows of its tiles, and then the rows after each pass.
    first_bytes: Set[int]  # Of its tiles: their kinds and inversions.


def _check_tile(tile: bytes, width: int, height: int, header: Header) -> None:
    samples = header.samples
    raw_size = width * height * samples.channels * samples.size if samples else (width * height + 7) // 8
    require(1 <= len(tile) <= 1 + raw_size, "bad tile length")
    require((tile[0] if samples else tile[0] & 127) in header.kinds, "bad tile kind")
    require(samples is None or tile[0] != 0 or len(tile) == 1 + raw_size, "bad tile length")


def _tile_rows(
    tile: bytes, method: int, width: int, height: int, samples: Optional[Samples], dictionary: Optional[Dictionary], history: History
) -> Rows:
    if tile[0] & 127 == Kind.LABELS:
        assert dictionary is not None
        return decode_label_tile(tile, method, width, height, samples, dictionary, history)
    history.labels = None
    if samples is None:
        if method == 1:
            history.contexts.clear()
        return decode_tile(tile, method, width, height, dictionary, history)
    decode = decode_tone_tile if samples.family is None else decode_numbers_tile
    rows = decode(tile, width, height, samples, dictionary.tone_priors if dictionary else b"")
    require(samples.family is not None or max(max(row) for row in rows) <= samples.maximum, "too large a sample")
    return rows


@lru_cache(maxsize=None)  # The golden files of both versions have the same tiles.
def _tile_stages(
    records: Sequence[bytes], method: int, width: int, height: int, samples: Optional[Samples], dictionary: Optional[Dictionary]
) -> List[Rows]:
    tile, *passes = records
    first = _tile_rows(tile, method, width, height, samples, dictionary, History())
    return [first, *refine(first, passes)] if passes else [first]


def decode_page(coded: CodedPage, dictionaries: Mapping[int, Dictionary], history: Optional[History] = None) -> Page:
    """`history` is that of the page's group."""
    header = coded.header
    require(header.dictionary_id is None or header.dictionary_id in dictionaries, "unknown dictionary")
    dictionary = None if header.dictionary_id is None else dictionaries[header.dictionary_id]
    (width, height), (tile_width, tile_height) = header.size, header.tile_size
    corners = product(range(0, height, tile_height), range(0, width, tile_width))
    page = Page(header, [[[] for _ in range(height)] for _ in coded.layers], set())
    for (y, x), records in zip(corners, zip(*coded.layers)):
        w, h = min(tile_width, width - x), min(tile_height, height - y)
        _check_tile(records[0], w, h, header)
        page.first_bytes.add(records[0][0])
        is_shared = header.can_be_grouped() and (header.traits.place or (x, y) == (0, 0))
        if history is not None and is_shared:
            stages = [_tile_rows(records[0], header.method, w, h, header.samples, dictionary, history)]
        else:
            stages = _tile_stages(records, header.method, w, h, header.samples, dictionary)
        for stage, rows in zip(page.stages, stages):
            for row, part in zip(stage[y : y + h], rows):
                row.extend(part)
    return page
