"""A small TIFF writer and reader that share nothing with the command, for files that no tool would write."""

import struct
import tempfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Dict, List, Optional, Sequence, Tuple

from harness import tool

BYTE, TEXT, SHORT, LONG, RATIONAL, UNDEFINED, DOUBLE, IFD, LONG8 = 1, 2, 3, 4, 5, 7, 12, 13, 16
TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
NONE, G3, G4, LZW, DEFLATE, PACKBITS = 1, 3, 4, 5, 8, 32773
UNSIGNED, SIGNED, FLOAT, UNTYPED, COMPLEX = 1, 2, 3, 4, 6
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, MASK, CMYK = range(6)
DESCRIPTION, SUB_IFDS, EXIF, GPS, INTEROPERABILITY, NO_DATA = 270, 330, 34665, 34853, 40965, 42113
LAYOUT_TAGS = {256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317, 322, 323, 324, 325, 330, 339}

Value = Tuple[int, bytes]  # the type, and the values with their high bytes first
Tags = Dict[int, Value]


def numbers(kind: int, *values: int) -> Value:
    return kind, b"".join(value.to_bytes(TYPE_SIZES[kind], "big") for value in values)


def text(words: str) -> Value:
    return TEXT, words.encode() + b"\0"


def numbers_in(value: Value) -> List[int]:
    size = TYPE_SIZES[value[0]]
    return [int.from_bytes(value[1][at : at + size], "big") for at in range(0, len(value[1]), size)]


def swapped(data: bytes, size: int) -> bytes:
    return b"".join(data[at : at + size][::-1] for at in range(0, len(data), size)) if size > 1 else data


def in_order(value: Value, order: str) -> bytes:
    kind, data = value
    return data if order == ">" else swapped(data, 4 if kind in (5, 10) else TYPE_SIZES.get(kind, 1))


@dataclass
class Storage:
    """What may change on the way through."""

    compression: int = NONE
    predictor: int = 1
    planar: bool = False
    rows: int = 1 << 20  # of a strip
    tile: Optional[Tuple[int, int]] = None
    reversed_bits: bool = False
    empty: Optional[int] = None  # pieces that have only this sample are left out
    chained: bool = False  # only the first sub-image is listed
    changes: Tags = field(default_factory=dict)  # these replace the tags that are worked out


@dataclass
class Page:
    width: int
    height: int
    planes: List[List[int]]  # the samples' bits, interleaved; more than one plane is a stack behind one directory
    bits: int = 8
    samples: int = 1
    sample_format: int = UNSIGNED
    photometric: int = MIN_IS_BLACK
    tags: Tags = field(default_factory=dict)
    directories: Dict[int, Tags] = field(default_factory=dict)  # Exif, GPS and Interoperability
    children: List["Page"] = field(default_factory=list)
    storage: Storage = field(default_factory=Storage, compare=False)


def pack_row(row: Sequence[int], bits: int, order: str) -> bytes:
    number = 0
    for sample in row:
        number = number << bits | sample
    data = (number << -len(row) * bits % 8).to_bytes((len(row) * bits + 7) // 8, "big")
    return swapped(data, bits // 8) if order == "<" and bits in (16, 24, 32, 64) else data


def unpack_row(data: bytes, count: int, bits: int, order: str) -> List[int]:
    number = int.from_bytes(swapped(data, bits // 8) if order == "<" and bits in (16, 24, 32, 64) else data, "big")
    return [number >> 8 * len(data) - bits * (index + 1) & (1 << bits) - 1 for index in range(count)]


def differences(row: Sequence[int], step: int, bits: int) -> List[int]:
    return [(sample - (row[at - step] if at >= step else 0)) % (1 << bits) for at, sample in enumerate(row)]


def predicted_row(row: Sequence[int], step: int, page: Page, order: str) -> bytes:
    if page.storage.predictor == 3:
        data, size = pack_row(row, page.bits, ">"), page.bits // 8
        return bytes(differences(b"".join(data[at::size] for at in range(size)), step, 8))
    return pack_row(differences(row, step, page.bits) if page.storage.predictor == 2 else row, page.bits, order)


def compressed(rows: Sequence[bytes], compression: int) -> bytes:
    """PackBits and LZW get only literals."""
    data = b"".join(rows)
    if compression == PACKBITS:
        runs = (row[at : at + 128] for row in rows for at in range(0, len(row), 128))
        return b"".join(bytes([len(run) - 1]) + run for run in runs)
    if compression == LZW:
        return pack_row([code for at in range(0, len(data), 200) for code in (256, *data[at : at + 200])] + [257], 9, ">")
    return zlib.compress(data) if compression == DEFLATE else data


def pieces_of(page: Page, plane: Sequence[int], order: str) -> List[bytes]:
    storage = page.storage
    width, height = storage.tile or (page.width, storage.rows)
    groups = [[sample] for sample in range(page.samples)] if storage.planar else [list(range(page.samples))]
    pieces = []
    for group in groups:
        for top in range(0, page.height, height):
            for left in range(0, page.width, width):
                bottom = top + height if storage.tile else min(top + height, page.height)
                rows = [[plane[(y * page.width + x) * page.samples + sample] if x < page.width and y < page.height
                         else storage.empty or 0 for x in range(left, left + width) for sample in group]
                        for y in range(top, bottom)]
                piece = compressed([predicted_row(row, len(group), page, order) for row in rows], storage.compression)
                if storage.reversed_bits:
                    piece = bytes(int(f"{byte:08b}"[::-1], 2) for byte in piece)
                pieces.append(b"" if all(sample == storage.empty for row in rows for sample in row) else piece)
    return pieces


class Writer:
    """Each directory follows its data."""

    def __init__(self, order: str = "<", big: bool = False) -> None:
        self.order, self.big = order, big
        self.word, self.offset_type = ("Q", LONG8) if big else ("I", LONG)
        self.data = bytearray(b"II" if order == "<" else b"MM")
        self.data += struct.pack(f"{order}HHHQ", 43, 8, 0, 0) if big else struct.pack(f"{order}HI", 42, 0)

    def put(self, data: bytes) -> int:
        self.data += data
        return len(self.data) - len(data)

    def directory(self, tags: Tags, following: int = 0, shared: Optional[Dict[int, int]] = None) -> int:
        """`shared` has the offsets of values that are in the file already."""
        room = 8 if self.big else 4
        table = struct.pack(self.order + ("Q" if self.big else "H"), len(tags))
        for tag, value in sorted(tags.items()):
            count = len(value[1]) // TYPE_SIZES.get(value[0], 1)
            data = in_order(value, self.order)
            if len(data) > room:
                data = struct.pack(self.order + self.word, (shared or {}).get(tag) or self.put(data))
            table += struct.pack(f"{self.order}HH{self.word}{room}s", tag, value[0], count, data)
        return self.put(table + struct.pack(self.order + self.word, following))

    def tags_of(self, page: Page) -> Tags:
        """Writes all of the page but its directory."""
        storage = page.storage
        pieces = pieces_of(page, page.planes[0], self.order)
        offsets = numbers(self.offset_type, *(self.put(piece) if piece else 0 for piece in pieces))
        sizes = numbers(LONG, *map(len, pieces))
        for plane in page.planes[1:]:
            self.put(b"".join(pieces_of(page, plane, self.order)))
        tags = {256: numbers(LONG, page.width), 257: numbers(LONG, page.height),
                258: numbers(SHORT, *[page.bits] * page.samples), 259: numbers(SHORT, storage.compression),
                262: numbers(SHORT, page.photometric), 266: numbers(SHORT, 1 + storage.reversed_bits),
                277: numbers(SHORT, page.samples), 284: numbers(SHORT, 1 + storage.planar),
                317: numbers(SHORT, storage.predictor), 339: numbers(SHORT, *[page.sample_format] * page.samples)}
        if storage.tile:
            tags.update({322: numbers(SHORT, storage.tile[0]), 323: numbers(SHORT, storage.tile[1]), 324: offsets, 325: sizes})
        else:
            tags.update({273: offsets, 278: numbers(LONG, storage.rows), 279: sizes})
        pointers = {tag: dict(entries) for tag, entries in page.directories.items()}
        if INTEROPERABILITY in pointers:
            pointers[EXIF][INTEROPERABILITY] = numbers(LONG, self.directory(pointers.pop(INTEROPERABILITY)))
        tags.update({tag: numbers(LONG, self.directory(entries)) for tag, entries in pointers.items()})
        if page.children:
            children = self.chain(page.children)
            tags[SUB_IFDS] = numbers(IFD, *(children[:1] if storage.chained else children))
        return {**tags, **page.tags, **storage.changes}

    def chain(self, pages: Sequence[Page]) -> List[int]:
        offsets = [0]
        for page in reversed(pages):
            offsets.insert(0, self.directory(self.tags_of(page), offsets[0]))
        return offsets[:-1]

    def finish(self, first: int) -> bytes:
        struct.pack_into(self.order + self.word, self.data, 8 if self.big else 4, first)
        return bytes(self.data)


def tiff_of(*pages: Page, order: str = "<", big: bool = False) -> bytes:
    writer = Writer(order, big)
    return writer.finish(writer.chain(pages)[0])


def recoded(image: bytes, compression: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a").write_bytes(image)
        tool("tiffcp", "-c", compression, "-r", 1 << 20, Path(folder, "a"), Path(folder, "b"))
        return Path(folder, "b").read_bytes()


class Reader:
    """Reads what the command writes: strips that are plain, Deflate or, with libtiff's help, G4."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.order = "<" if data[:2] == b"II" else ">"
        self.big = b"+" in data[2:4]
        self.word, self.room = ("Q", 8) if self.big else ("I", 4)
        self.first: int = struct.unpack_from(self.order + self.word, data, self.room)[0]

    def directory(self, offset: int) -> Tuple[Tags, int]:
        (count,) = struct.unpack_from(self.order + ("Q" if self.big else "H"), self.data, offset)
        offset += 8 if self.big else 2
        tags: Tags = {}
        for _ in range(count):
            tag, kind, length, place = struct.unpack_from(f"{self.order}HH2{self.word}", self.data, offset)
            assert tag > max(tags, default=-1), "the tags are out of order"
            size = length * TYPE_SIZES[kind]
            place = place if size > self.room else offset + 4 + self.room
            assert place + size <= len(self.data)
            tags[tag] = kind, in_order((kind, self.data[place : place + size]), self.order)
            offset += 4 + 2 * self.room
        return tags, struct.unpack_from(self.order + self.word, self.data, offset)[0]

    def strips(self, tags: Tags, shift: int = 0) -> List[bytes]:
        return [self.data[at + shift : at + shift + size] for at, size in zip(numbers_in(tags[273]), numbers_in(tags[279]))]

    def plane(self, page: Page, tags: Tags, index: int) -> List[int]:
        strips = self.strips(tags, index * sum(numbers_in(tags[279])))
        if page.storage.compression == G4:
            writer = Writer()
            alone = {tag: tags[tag] for tag in (256, 257, 259, 262, 279)}
            plain = Reader(recoded(writer.finish(writer.directory({**alone, 273: numbers(LONG, writer.put(strips[0]))})), "none"))
            strips = plain.strips(plain.directory(plain.first)[0])
        data = b"".join(zlib.decompress(strip) if page.storage.compression == DEFLATE else strip for strip in strips)
        step = 1 if page.storage.planar else page.samples
        size = (page.width * step * page.bits + 7) // 8
        assert len(data) == size * page.height * page.samples // step
        samples = []
        for at in range(0, len(data), size):
            row = unpack_row(data[at : at + size], page.width * step, page.bits, self.order)
            for x in range(step, len(row)) if page.storage.predictor == 2 else ():
                row[x] = (row[x] + row[x - step]) % (1 << page.bits)
            samples += row
        area = page.width * page.height
        return [sample for at in range(area) for sample in samples[at::area]] if page.storage.planar else samples

    def page(self, tags: Tags) -> Page:
        def number(tag: int, usual: int = 1) -> int:
            return numbers_in(tags[tag])[0] if tag in tags else usual

        page = Page(number(256), number(257), [], number(258), number(277), number(339), number(262),
                    storage=Storage(number(259), number(317), number(284) == 2))
        page.planes = [self.plane(page, tags, index) for index in range(bare_planes(page, tags))]
        page.tags = {tag: value for tag, value in tags.items()
                     if tag not in LAYOUT_TAGS and (tag, value) != (274, numbers(SHORT, 1))}
        for tag in (EXIF, GPS, INTEROPERABILITY):
            holder = page.directories.get(EXIF, {}) if tag == INTEROPERABILITY else page.tags
            if tag in holder:
                page.directories[tag] = self.directory(numbers_in(holder.pop(tag))[0])[0]
        page.children = [self.page(self.directory(at)[0]) for at in numbers_in(tags.get(SUB_IFDS, (LONG, b"")))]
        return page


def bare_planes(page: Page, tags: Tags) -> int:
    """Of the descriptions that stack_description() makes."""
    words = tags.get(DESCRIPTION, text(""))[1]
    for mark in (b'"shape": [', b"shape=(", b"images="):
        if mark in words and page.storage.compression == NONE:
            return int(words.rpartition(mark)[2].replace(b"\n", b",").partition(b",")[0])
    return 1


def stack_description(page: Page, style: str, planes: int) -> Value:
    shape = (planes, page.samples, page.height, page.width) if page.storage.planar else (planes, page.height, page.width, page.samples)
    return text({"json": f'{{"a": {{"shape": [9]}}, "b": "\\"}}", "truncated": true, "shape": {list(shape)}}}',
                 "old": f"shape={shape}", "imagej": f"ImageJ=1.54f\nimages={planes}\nslices={planes}\n"}[style])


def pages_in(image: bytes) -> List[Page]:
    reader = Reader(image)
    pages, offset = [], reader.first
    while offset:
        tags, offset = reader.directory(offset)
        pages.append(reader.page(tags))
    return pages
