"""The pages of a slices frame."""

from typing import Callable, List

from .fields import Fields, require
from .header import read_header
from .records import CodedPage


def _changed_header(section: bytes, current: bytes, earlier: bytes) -> bytes:
    if not current:
        return section
    if not section:
        return earlier
    change = Fields(section)
    head, tail = change.varint(), change.varint()
    require(head + tail <= len(current), "more of a header is kept than there is")
    return current[:head] + change.take(change.left()) + current[len(current) - tail :]


def read_slices(body: Fields, piece: Callable[[bytes], bytes]) -> List[CodedPage]:
    """`body` is past the first page's number."""
    pages: List[CodedPage] = []
    current = earlier = kind = b""
    while body.left() or not pages:
        t = body.varint()
        if t == 0:
            current, earlier = _changed_header(body.section(), current, earlier), current
            t = body.varint()
        require(t > 0 and len(current) > 0 and (t % 2 == 0 or len(kind) > 0), "bad entry")
        tile = (kind if t % 2 else b"") + body.take(t // 2)
        kind = tile[:1]
        fields = Fields(current)
        header = read_header(fields, 2, piece)
        fields.finish()
        place = header.traits.place + len(pages)
        require(place <= 1023 and header.tile_count() == 1 and header.can_be_grouped(), "not a slice")
        pages.append(CodedPage(header._replace(traits=header.traits._replace(place=place)), [[tile]]))
    return pages
