"""The .bqd dictionary."""

from functools import cached_property
from typing import Dict, List, NamedTuple, Tuple

from .codes import Code
from .fields import Bits, Fields, crc, require
from .shapes.section import read_shapes
from .shapes.shape_set import ShapeSet

SPLIT = -1  # Every other symbol of a codebook is a patch's key.
FIRST_RUN_TABLE = 1025
FIRST_PIXEL_CONTEXT = 704
SMALL_TABLES = 1087

_KNOWN_TAGS = (1, 3, 5, 7, 9, 11, 13, 15)

Codebooks = Dict[int, List[Code]]  # By the patch's side, then by context.


class Shape(NamedTuple):
    left: int
    before1: int
    after1: int
    before2: int
    after2: int

    def offsets(self) -> List[Tuple[int, int]]:
        """(right, up) for each bit of a context, from the lowest."""
        return (
            [(right, 0) for right in range(-1, -self.left - 1, -1)]
            + [(right, 1) for right in range(self.after1, -self.before1 - 1, -1)]
            + [(right, 2) for right in range(self.after2, -self.before2 - 1, -1)]
        )


def _small_table(fields: Fields, table: int, stored: bool) -> Code:
    symbols = 16 if table < FIRST_RUN_TABLE else (table - FIRST_RUN_TABLE) // 2 + 2
    if stored:
        nibbles = Bits(fields.take((symbols + 1) // 2))
        lengths = [nibbles.read(4) for _ in range(symbols)]
        require(all(1 <= length <= 7 for length in lengths), "bad length in a small table")
    else:
        k = symbols.bit_length() - 1
        lengths = [k + 1 if symbol < 2 * (symbols - 2**k) else k for symbol in range(symbols)]
    return Code(zip(lengths, range(symbols)))


def _patch_table(fields: Fields, side: int, longest: int) -> Code:
    black = 2 ** (side * side) - 1
    entries = [(length, symbol) for length, symbol in zip(fields.take(3), (0, black, SPLIT)) if length]
    counts = [fields.varint() for _ in range(fields.number())]
    for length, count in enumerate(counts, 1):
        keys = [fields.number(side * side // 8) for _ in range(count)]
        require(0 not in keys and black not in keys, "a listed patch is flat")
        entries += [(length, key) for key in keys]
    require(len({symbol for _, symbol in entries}) == len(entries), "a listed patch repeats")
    require(all(length <= longest for length, _ in entries), "a code is too long")
    return Code(entries or [(0, SPLIT)])


def _codebook(section: bytes, side: int, contexts: int, longest: int) -> List[Code]:
    fields = Fields(section)
    tables = [_patch_table(fields, side, longest)] * contexts
    context = 0
    while fields.left():
        context += fields.varint()
        require(context < contexts, "no such context")
        tables[context] = _patch_table(fields, side, longest)
        context += 1
    return tables


class Dictionary:
    def __init__(self, data: bytes) -> None:
        fields = Fields(data)
        require(fields.take(5) == b"\xb9BQD\x01", "not a dictionary of version 1")
        self.id = fields.number(4)
        require(self.id == crc(data[4:5] + data[9:]), "wrong dictionary checksum")
        sections = fields.tagged_sections(_KNOWN_TAGS)
        require(list(sections) == sorted(sections), "tags out of order")

        self.network = sections.get(16)
        self.shape_section = sections.get(18)
        self.tone_priors = sections.get(20, b"")
        self.label_models = sections.get(22)
        self.shape = Shape(*sections[1][:5])
        self.priors = sections[1][5:]
        require(len(self.priors) == FIRST_PIXEL_CONTEXT + 2 ** len(self.shape.offsets()), "wrong number of priors")

        small = Fields(sections[3])
        self.has_runs = small.number() == 1
        stored = Bits(small.take(136))
        self.small_tables = [_small_table(small, table, stored.read() == 1) for table in range(SMALL_TABLES)]
        require(small.left() == 0, "bytes after the small tables")

        self.walk: Codebooks = {
            side: _codebook(sections[tag], side, contexts, 15)
            for tag, side, contexts in ((5, 4, 512), (7, 8, 512), (9, 16, 514))
        }
        self.paper: Codebooks = {
            side: _codebook(sections[tag], side, 1, 24) for tag, side in ((11, 4), (13, 8), (15, 16))
        }

    @cached_property
    def shape_set(self) -> ShapeSet:
        """A list starts with a copy of it."""
        return ShapeSet() if self.shape_section is None else read_shapes(self.shape_section)
