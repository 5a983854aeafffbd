"""The .bq container."""

from itertools import product
from typing import List, Mapping, NamedTuple, Optional, Set, Tuple

from .dictionary import Dictionary
from .fields import Fields, crc, require
from .refinement import refine
from .tile import Kind, decode_tile

_VERSION = 1
_RUNS_TO_END, _WIDE_SIZES, _EXTENSIONS = 0x20, 0x40, 0x80


class _Method(NamedTuple):
    has_dictionary: bool
    tile_size: Tuple[int, int]
    kinds: Tuple[Kind, ...]


_LEVEL_KINDS = (Kind.WALK, Kind.PIXELS, Kind.PICKED_PIXELS)
_METHODS = {
    1: _Method(True, (1024, 1024), _LEVEL_KINDS),
    2: _Method(True, (4096, 2048), _LEVEL_KINDS),
    3: _Method(True, (4096, 4096), (Kind.MIXED,)),
    4: _Method(True, (1024, 1024), (Kind.PAPER,)),
    5: _Method(False, (4096, 2048), (Kind.SELECTED,)),
    6: _Method(False, (4096, 2048), (Kind.SELECTED,)),
    7: _Method(False, (4096, 4096), (Kind.TREE,)),
}


class _Header(NamedTuple):
    stored: bytes
    runs_to_end: bool
    method: _Method
    dictionary: Optional[Dictionary]
    size: Tuple[int, int]
    tile_size: Tuple[int, int]
    layer_sizes: List[int]  # Empty without passes.


class Page(NamedTuple):
    stages: List[List[List[int]]]  # The rows of its tiles, and then the rows after each pass.
    first_bytes: Set[int]  # Of its tiles: their kinds and inversions.


def _layer_sizes(extension: Fields) -> List[int]:
    passes, is_last = extension.number(), extension.number()
    require(1 <= passes <= 8 and is_last <= 1, "bad passes")
    return [extension.number(6) for _ in range(1 + passes)]


def _header(fields: Fields, dictionaries: Mapping[int, Dictionary]) -> _Header:
    start = fields.position
    mode = fields.number()
    require(mode & 31 in _METHODS, "unknown method")
    method = _METHODS[mode & 31]
    dictionary = dictionaries.get(fields.number(4)) if method.has_dictionary else None
    require(dictionary is not None or not method.has_dictionary, "unknown dictionary")
    if mode & _WIDE_SIZES:
        size = (fields.varint(), fields.varint())
        require(all(1 <= side < 2**31 for side in size), "bad size")
    else:
        packed = fields.number(3)
        size = ((packed >> 12) + 1, (packed & 4095) + 1)
    extensions = Fields(fields.section() if mode & _EXTENSIONS else b"").tagged_sections(known=(1, 2, 3, 4, 5, 6))
    tile_size = method.tile_size
    if 1 in extensions:
        logs = Fields(extensions[1])
        across, down = logs.varint(), logs.varint()
        require(6 <= across <= 12 and 6 <= down <= 12, "bad tile size")
        tile_size = (1 << across, 1 << down)
    layer_sizes = _layer_sizes(Fields(extensions[5])) if 5 in extensions else []
    stored = fields.data[start : fields.position]
    return _Header(stored, mode & _RUNS_TO_END != 0, method, dictionary, size, tile_size, layer_sizes)


def _layers(fields: Fields, header: _Header, number: int, tiles: int) -> List[List[bytes]]:
    """The records of the tiles, and those of each pass."""
    prefix = _VERSION.to_bytes(4, "big") + number.to_bytes(4, "big") + header.stored
    layers: List[List[bytes]] = []
    for layer, size in enumerate(header.layer_sizes or [0]):
        start = fields.position
        layers.append([])
        for index in range(layer * tiles, (layer + 1) * tiles):
            record = fields.take(fields.left() - 4) if header.runs_to_end else fields.section()
            require(fields.number(4) == crc(prefix + index.to_bytes(8, "big") + record), "wrong tile checksum")
            layers[-1].append(record)
        require(not header.layer_sizes or size == fields.position - start, "wrong size of a pass")
    return layers


def _page(fields: Fields, header: _Header, number: int) -> Page:
    (width, height), (tile_width, tile_height) = header.size, header.tile_size
    corners = list(product(range(0, height, tile_height), range(0, width, tile_width)))
    require(not header.runs_to_end or (len(corners) == 1 and not header.layer_sizes), "more than one record")
    layers = _layers(fields, header, number, len(corners))
    page = Page([[[] for _ in range(height)] for _ in layers], set())
    for (y, x), tile, *passes in zip(corners, *layers):
        w, h = min(tile_width, width - x), min(tile_height, height - y)
        require(1 <= len(tile) <= 1 + (w * h + 7) // 8, "bad tile length")
        require(tile[0] & 127 in (Kind.FLAT, Kind.RAW, *header.method.kinds), "bad tile kind")
        page.first_bytes.add(tile[0])
        first = decode_tile(tile, w, h, header.dictionary)
        for stage, rows in zip(page.stages, [first, *refine(first, passes)] if passes else [first]):
            for row, part in zip(stage[y : y + h], rows):
                row.extend(part)
    return page


def decode_file(data: bytes, dictionaries: Mapping[int, Dictionary]) -> List[Page]:
    """`dictionaries` goes by ID."""
    fields = Fields(data)
    require(fields.take(3) == bytes((0xB9, 0x51, _VERSION)), "not an image of version 1")
    pages: List[Page] = []
    while data[fields.position :] != b"\0":
        header = _header(fields, dictionaries)
        pages.append(_page(fields, header, len(pages)))
        if header.runs_to_end:
            break
    return pages
