"""The frames of version 2: pages, slices, pieces, parcels and the index."""

from typing import Dict, List, NamedTuple, Optional, Sequence

from .fields import Fields, crc, require
from .header import read_header
from .records import CodedPage, framed_records
from .slices import read_slices

_VERSION = 2
_PAGE, _PIECE, _END, _PARCEL, _SLICES = 1, 2, 3, 4, 5


class Parcel(NamedTuple):
    body: bytes
    offset: int  # Of its frame.
    pages_before: int


class Contents(NamedTuple):
    pages: List[CodedPage]
    parcels: List[Parcel]


class _Frame(NamedTuple):
    offset: int
    kind: int
    body: bytes
    checksum: int


def _frame(fields: Fields) -> _Frame:
    offset = fields.position
    require(fields.take(2) == b"\xe0\xb9", "not a frame")
    kind, body = fields.number(), fields.section()
    require(1 <= kind <= 15 and len(body) <= 96 << 20, "bad frame")
    checksum = crc(bytes([_VERSION]) + fields.data[offset : fields.position]) ^ offset % 2**32
    require(fields.number(4) == checksum, "wrong frame checksum")
    return _Frame(offset, kind, body, checksum)


def _check_index(body: Fields, page_offsets: Sequence[Optional[int]]) -> None:
    index = Fields(body.take(body.left() - 8))
    require(body.number(4) == len(page_offsets), "wrong number of pages")
    require(10 * body.number(4) == index.left(), "wrong number of index entries")
    previous = -1
    while index.left():
        number, offset = index.number(4), index.number(6)
        require(previous < number < len(page_offsets) and offset == page_offsets[number], "wrong index entry")
        previous = number


def read_frames(fields: Fields) -> Contents:
    """Up to and including the end frame."""
    pages: List[CodedPage] = []
    parcels: List[Parcel] = []
    page_offsets: List[Optional[int]] = []  # None for a page that starts no frame.
    slots: Dict[int, _Frame] = {}

    def piece(name: bytes) -> bytes:
        held = [frame.body[1:] for frame in slots.values() if frame.offset == int.from_bytes(name, "big")]
        require(1 <= len(name) <= 6 and len(held) == 1, "a piece that no slot holds")
        return held[0]

    while True:
        frame = _frame(fields)
        body = Fields(frame.body)
        if frame.kind == _PAGE:
            require(body.varint() == len(pages), "wrong page number")
            header = read_header(body, _VERSION, piece)
            body.finish()
            pages.append(framed_records(fields, header, frame.checksum))
            page_offsets.append(frame.offset)
        elif frame.kind == _SLICES:
            require(body.varint() == len(pages), "wrong page number")
            slices = read_slices(body, piece)
            pages += slices
            page_offsets += [frame.offset, *[None] * (len(slices) - 1)]
        elif frame.kind == _PIECE:
            slot = body.number()
            require(slot < 64, "bad slot")
            slots[slot] = frame
        elif frame.kind == _PARCEL:
            require(len(frame.body) <= 80 << 20, "too large a parcel")
            parcels.append(Parcel(frame.body, frame.offset, len(pages)))
        elif frame.kind == _END:
            _check_index(body, page_offsets)
            return Contents(pages, parcels)
        else:
            require(frame.kind % 2 == 0, "unknown odd frame")
