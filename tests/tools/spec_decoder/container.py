"""The .bq container, in its three forms: frames, a lone page, and version 1."""

from typing import List, Mapping

from .dictionary import Dictionary
from .fields import Fields, require
from .frames import Contents, Parcel, read_frames
from .groups import History
from .header import METHOD_BITS, Header, read_header
from .page import Page, decode_page
from .records import CodedPage, bare_checksum, lone_records, version_1_records


def _version_1_pages(fields: Fields) -> List[CodedPage]:
    pages: List[CodedPage] = []
    while fields.data[fields.position :] != b"\0":
        header = read_header(fields, 1)
        pages.append(version_1_records(fields, header, bare_checksum(header, 1, len(pages))))
        if header.runs_to_end:
            return pages
    fields.take(1)
    return pages


def _continues(header: Header, before: Header) -> bool:
    return (
        header.traits.place == before.traits.place + 1
        and (header.method, header.dictionary_id) == (before.method, before.dictionary_id)
        and header.can_be_grouped()
        and before.can_be_grouped()
    )


def read_contents(data: bytes) -> Contents:
    """Checks all framing, and leaves the tiles coded."""
    fields = Fields(data)
    require(fields.take(2) == b"\xb9\x51", "not an image")
    version = fields.number()
    require(version in (1, 2), "unknown version")
    parcels: List[Parcel] = []
    if version == 1:
        pages = _version_1_pages(fields)
    elif fields.left() and data[3] & METHOD_BITS:
        header = read_header(fields, version)
        pages = [lone_records(fields, header, bare_checksum(header, version, 0))]
    else:
        pages, parcels = read_frames(fields)
    require(len(pages) + len(parcels) > 0, "no pages or parcels")
    for number, page in enumerate(pages):
        if page.header.traits.place:
            require(number > 0 and _continues(page.header, pages[number - 1].header), "not in that group")
    fields.finish()
    return Contents(pages, parcels)


def read_file(data: bytes) -> List[CodedPage]:
    return read_contents(data).pages


def decode_file(data: bytes, dictionaries: Mapping[int, Dictionary]) -> List[Page]:
    """`dictionaries` goes by ID."""
    coded = read_file(data)
    places = [page.header.traits.place for page in coded]
    history = History()
    pages: List[Page] = []
    for page, place, next_place in zip(coded, places, [*places[1:], 0]):
        if not place:
            history.forget()
        pages.append(decode_page(page, dictionaries, history if place or next_place else None))
    return pages
