"""The records of a page's tiles and passes, and their checks."""

from typing import Callable, List, NamedTuple

from .fields import Fields, crc, require
from .header import Header


class CodedPage(NamedTuple):
    header: Header
    layers: List[List[bytes]]  # The tiles, and then their records in each pass.


def bare_checksum(header: Header, version: int, number: int) -> int:
    """Of a page that has no frame."""
    return crc(version.to_bytes(4, "big") + number.to_bytes(4, "big") + header.stored)


def _read_layers(fields: Fields, header: Header, checksum: int, length_of: Callable[[int], int]) -> CodedPage:
    """`length_of` takes a record's number, and reads whatever comes before its content."""
    tiles = header.tile_count()
    layers: List[List[bytes]] = []
    for layer, size in enumerate(header.layer_sizes or [0]):
        start = fields.position
        layers.append([])
        for t in range(layer * tiles, (layer + 1) * tiles):
            record = fields.take(length_of(t))
            require(fields.number(4) == crc(t.to_bytes(8, "big") + record, checksum), "wrong tile checksum")
            layers[-1].append(record)
        require(not header.layer_sizes or size == fields.position - start, "wrong size of a pass")
    return CodedPage(header, layers)


def framed_records(fields: Fields, header: Header, checksum: int) -> CodedPage:
    def checked_length(t: int) -> int:
        n = fields.varint()
        require(fields.number(3) == ((n * 0x9E3779B1 % 2**32 >> 8) + t) % 2**24, "wrong length check")
        return n

    return _read_layers(fields, header, checksum, checked_length)


def lone_records(fields: Fields, header: Header, checksum: int) -> CodedPage:
    require(header.tile_count() == 1, "more than one tile")
    sizes = header.layer_sizes or [fields.left()]
    return _read_layers(fields, header, checksum, lambda t: sizes[t] - 4)


def version_1_records(fields: Fields, header: Header, checksum: int) -> CodedPage:
    if header.runs_to_end:
        require(not header.layer_sizes, "passes on a page that runs to the end")
        return lone_records(fields, header, checksum)
    return _read_layers(fields, header, checksum, lambda _: fields.varint())
