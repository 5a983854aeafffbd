"""An exact file's original, put together from its steps."""

import hashlib
from typing import Dict, List, Mapping, NamedTuple, Optional, Tuple

from ..container import decode_file, read_contents
from ..dictionary import Dictionary
from ..fields import require
from .fields import Features, StepFields
from .parcels import PLAIN, ZSTD, steps_of
from .writes import Write, byte_writes, copy_writes, page_writes

_HEAD, _TALLY, _PAGE, _NOTE, _BYTES, _COPIES = _TAGS = (1, 2, 3, 4, 5, 7)
_FIRST_FRAME = 3  # Its offset.
_ANOTHER_CODING, _LAST_FATE = 5, 10


class Head(NamedTuple):
    origin: int
    executable: bool
    size: int
    time: Optional[Tuple[int, int]]  # Seconds and nanoseconds.
    hash: bytes


class Original(NamedTuple):
    data: bytes
    head: Head
    tally: Dict[int, int]  # Bytes by fate.
    note: bytes
    features: Features


class _Step(NamedTuple):
    tag: int
    fields: StepFields
    pages_before: int


def _steps(coded: bytes, met: Features) -> List[_Step]:
    parcels = read_contents(coded).parcels
    require(any(parcel.offset == _FIRST_FRAME and parcel.body[:1] in (PLAIN, ZSTD) for parcel in parcels), "not an exact file")
    return [
        _Step(tag, StepFields(section), parcel.pages_before)
        for parcel in parcels
        for tag, section in StepFields(steps_of(parcel.body, met)).tagged_series(_TAGS)
        if tag in _TAGS
    ]


def _head(fields: StepFields) -> Head:
    form, size = fields.up_to(4 * 15 + 3), fields.varint()
    time = (fields.signed(), fields.up_to(10**9 - 1)) if form & 1 else None
    head = Head(form // 4, form & 2 != 0, size, time, fields.take(16))
    fields.finish()
    return head


def _add_tally(fields: StepFields, tally: Dict[int, int]) -> None:
    while fields.left():
        fate = fields.varint()
        fate = fate if fate <= _LAST_FATE else _ANOTHER_CODING
        tally[fate] = tally.get(fate, 0) + fields.varint()


def _written(head: Head, writes: List[Write]) -> bytes:
    data = bytearray(head.size)
    for write in writes:
        require(0 <= write.offset and write.end() <= head.size, "a write outside the original")
        data[write.offset : write.end()] = write.data
    return bytes(data)


def _assemble(head: Head, writes: List[Write]) -> bytes:
    require(sum(len(write.data) for write in writes) >= head.size // 4, "too little is written")
    data = _written(head, writes)
    require(all(data[write.offset : write.end()] == write.data for write in writes), "writes disagree")
    require(hashlib.sha256(data).digest()[:16] == head.hash, "wrong hash")
    return data


def restore(coded: bytes, dictionaries: Mapping[int, Dictionary]) -> Original:
    pages = decode_file(coded, dictionaries)
    met: Features = set() if pages else {"no pages"}
    steps = _steps(coded, met)
    require([n for n, step in enumerate(steps) if step.tag == _HEAD] == [0], "the head is not first and alone")
    require([step.pages_before for step in steps if step.tag == _PAGE] == list(range(len(pages))), "misplaced page steps")
    head = _head(steps[0].fields)
    writes: List[Write] = []
    tally: Dict[int, int] = {}
    note = b""
    for tag, fields, pages_before in steps:
        if tag == _PAGE:
            require(fields.varint() == pages_before, "wrong page number")
            writes += page_writes(fields, pages[pages_before], met)
        elif tag == _BYTES:
            writes += byte_writes(fields)
        elif tag == _COPIES:
            met.add("copies")
            writes += copy_writes(fields, _written(head, writes))
        elif tag == _TALLY:
            met.add("tally")
            _add_tally(fields, tally)
        elif tag == _NOTE:
            met.add("note")
            note = fields.rest()
    return Original(_assemble(head, writes), head, tally, note, met)
