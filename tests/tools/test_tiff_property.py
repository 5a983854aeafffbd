"""TIFF files drawn from all options come back whole, or are refused with the true cause."""

import os
import random
from dataclasses import replace
from typing import Dict, List, Tuple

from harness import CommandTest, read, write
from tiff_files import (BYTE, CMYK, COMPLEX, DEFLATE, DESCRIPTION, EXIF, FLOAT, GPS, INTEROPERABILITY, LONG, LZW, MASK,
                        MIN_IS_BLACK, MIN_IS_WHITE, NO_DATA, NONE, PACKBITS, PALETTE, RATIONAL, RGB, SHORT, SIGNED,
                        TYPE_SIZES, UNDEFINED, UNSIGNED, UNTYPED, Page, Storage, Tags, numbers, pages_in,
                        stack_description, text, tiff_of)

SEED = int(os.environ.get("BITQUILT_SEED", "1"))
FILES = 300
DEPTHS = {UNSIGNED: (1, 1, 1, 2, 3, 4, 8, 8, 8, 12, 16, 16, 17, 24, 32, 40, 64), SIGNED: (4, 8, 12, 16, 24, 32, 64),
          FLOAT: (16, 32, 64), UNTYPED: (8, 32)}
DESCRIPTIVE_TAGS = (263, 269, 271, 280, 285, 286, 297, 301, 305, 306, 326, 700, 33550, 33723, 33922, 34735, 42112, 65000, 65535)


def draw_tags(chance: random.Random, names: Tuple[int, ...], most: int) -> Tags:
    """With any type and count, whatever the tag should have."""
    tags = {}
    for tag in chance.sample(names, chance.randint(min(1, most), most)):
        kind = chance.choice([kind for kind in TYPE_SIZES if kind not in (13, 18)])
        tags[tag] = kind, bytes(chance.choices(range(256), k=TYPE_SIZES[kind] * chance.choice((0, 1, 1, 2, 3, 40))))
    return tags


def draw_metadata(chance: random.Random, page: Page) -> None:
    page.tags.update(draw_tags(chance, DESCRIPTIVE_TAGS, chance.choice((0, 0, 2, 8))))
    ratios = [(RATIONAL, numbers(LONG, chance.randrange(1, 1 << 32), chance.randrange(1, 1 << 32))[1]) for _ in "xy"]
    options: Tuple[Tags, ...] = (
        {282: ratios[0], 283: ratios[1], 296: numbers(SHORT, chance.randint(1, 3))},
        {274: numbers(SHORT, chance.randint(2, 9))},
        {254: numbers(LONG, chance.randint(1, 7))},
        {DESCRIPTION: text("Leaf \x1b[1m")},
        {34675: (UNDEFINED, b"a profile" * chance.randint(1, 30))})
    for tags in options:
        page.tags.update(tags if chance.random() < 0.25 else {})
    if 282 not in page.tags and chance.random() < 0.1:
        page.tags[chance.choice((282, 283))] = chance.choice((ratios[0], numbers(SHORT, 300), (RATIONAL, bytes(8))))
    for directory in chance.choice(((), (), (), (EXIF,), (GPS,), (EXIF, GPS, INTEROPERABILITY))):
        page.directories[directory] = draw_tags(chance, (0, 1, 2, 256, 36867, 37500), 4)


def draw_storage(chance: random.Random, page: Page) -> Storage:
    storage = Storage(chance.choice((NONE, NONE, DEFLATE, LZW, PACKBITS)), planar=page.samples > 1 and chance.random() < 0.4,
                      rows=chance.choice((1, 3, 1 << 20)), tile=chance.choice((None, None, (16, 16), (32, 16))),
                      reversed_bits=chance.random() < 0.1, chained=chance.random() < 0.5)
    if storage.compression in (DEFLATE, LZW) and page.bits in (8, 16, 32, 64):
        storage.predictor = chance.randint(1, 3 if page.sample_format == FLOAT else 2)
    return storage


def draw_empty_sample(chance: random.Random, page: Page) -> int:
    minus_one = {16: 0xBC00, 32: 0xBF80 << 16, 64: 0xBFF0 << 48}
    if chance.random() < 0.3:
        return 0
    largest = (1 << page.bits) - 1
    page.tags[NO_DATA] = text("-1" if page.sample_format in (SIGNED, FLOAT) else str(largest))
    return minus_one[page.bits] if page.sample_format == FLOAT else largest


def draw_plane(chance: random.Random, page: Page) -> List[int]:
    def pixel() -> List[int]:
        return [chance.choice((0, 1, (1 << page.bits) - 1, 1 << page.bits - 1, chance.getrandbits(page.bits)))
                for _ in range(page.samples)]

    pixels = [pixel() for _ in range(chance.choice((1, 2, 2, 5, 300)))]
    plane = [sample for _ in range(page.width * page.height) for sample in chance.choice(pixels)]
    if page.storage.empty is not None:
        size = page.width * page.samples * min(16, page.height)
        plane[:size] = [page.storage.empty] * size
    return plane


def draw_page(chance: random.Random, depth: int = 0) -> Page:
    sample_format = chance.choice((UNSIGNED,) * 6 + (SIGNED, SIGNED, FLOAT, FLOAT, UNTYPED))
    bits = chance.choice(DEPTHS[sample_format])
    photometric = chance.choice((MIN_IS_WHITE, MIN_IS_BLACK, MIN_IS_BLACK, RGB, MASK) + (PALETTE,) * 2 * (bits <= 12))
    extras = chance.choice((0, 0, 0, 0, 1, 1, 2, 5))
    page = Page(chance.randint(1, 36), chance.randint(1, 20), [], bits, extras + (3 if photometric == RGB else 1),
                sample_format, photometric)
    page.storage = draw_storage(chance, page)
    draw_metadata(chance, page)
    if extras:
        page.tags[338] = numbers(SHORT, *chance.choices(range(3), k=extras))
    if photometric == PALETTE:
        entries = chance.choice(([0, 65535], [0, 257, 771, 65535], [0, 256, 65280], [0, 7, 255], [1, 300, 40000]))
        page.tags[320] = numbers(SHORT, *chance.choices(entries, k=3 << bits))
    planes = chance.randint(2, 4) if chance.random() < 0.15 else 1
    if planes > 1:
        page.storage = replace(page.storage, compression=NONE, predictor=1, tile=None)
        page.tags[DESCRIPTION] = stack_description(page, chance.choice(("json", "old", "imagej")), planes)
    elif chance.random() < 0.2:
        page.storage.empty = draw_empty_sample(chance, page)
    page.planes = [draw_plane(chance, page) for _ in range(planes)]
    if depth < 2 and chance.random() < 0.15:
        page.children = [draw_page(chance, depth + 1) for _ in range(chance.randint(1, 3))]
    return page


def spoil(chance: random.Random, page: Page) -> str:
    """Gives the page something that is not read, and returns what the refusal must say."""
    cases: Dict[str, Tags] = {
        "complex samples": {339: numbers(SHORT, COMPLEX)},
        "24-bit floating-point": {258: numbers(SHORT, 24), 339: numbers(SHORT, FLOAT)},
        "128-bit samples": {258: numbers(SHORT, 128), 339: numbers(SHORT, UNSIGNED)},
        "CMYK": {262: numbers(SHORT, CMYK)},
        "compression 9999": {259: numbers(SHORT, 9999)},
        "depth slices": {32997: numbers(LONG, 2)}}
    cause = chance.choice(sorted(cases))
    page.photometric, page.storage = MIN_IS_BLACK, Storage(DEFLATE, changes=cases[cause])
    return cause


def without_metadata(page: Page) -> List[Page]:
    """As --strip leaves it: the planes of a stack are pages."""
    tags = {tag: value for tag, value in page.tags.items() if tag in (320, 338)}
    marks = page.tags.get(254, (BYTE, b"\0"))[1][-1] & 5
    tags.update({254: numbers(LONG, marks)} if marks else {})
    pages = [replace(page, planes=[plane], tags=tags, directories={}, children=[]) for plane in page.planes]
    pages[-1].children = [each for child in page.children for each in without_metadata(child)]
    return pages


def forget_geometry(pages: List[Page]) -> List[Page]:
    for page in pages:
        page.tags = {tag: value for tag, value in page.tags.items() if tag not in (274, 282, 283, 296)}
        forget_geometry(page.children)
    return pages


class Drawn(CommandTest):
    def draw_files(self, count: int, seed: int) -> List[List[Page]]:
        chance = random.Random(seed)
        files = [[draw_page(chance) for _ in range(chance.choice((1, 1, 2, 3)))] for _ in range(count)]
        for number, pages in enumerate(files):
            write(f"in/{number}.tif", tiff_of(*pages, order=chance.choice("<>"), big=chance.random() < 0.3))
        return files

    def round_trip(self, *options: str) -> None:
        self.assertNotIn("warning", self.messages("encode", "--verify", *options, "-r", "in", "-o", "coded"))
        self.assertNotIn("warning", self.messages("decode", "--format", "original", "-r", "coded", "-o", "out"))

    def test_come_back_whole(self) -> None:
        files = self.draw_files(FILES, SEED)
        self.round_trip()
        for number, pages in enumerate(files):
            with self.subTest(number=number):
                self.assertEqual(pages_in(read(f"out/{number}.tif")), pages)

    def test_stripped_keep_their_numbers(self) -> None:
        files = self.draw_files(FILES // 4, -SEED - 1)
        self.round_trip("--strip")
        for number, pages in enumerate(files):
            with self.subTest(number=number):
                expected = [each for page in pages for each in without_metadata(page)]
                self.assertEqual(forget_geometry(pages_in(read(f"out/{number}.tif"))), expected)

    def test_refusals_give_the_true_cause(self) -> None:
        chance = random.Random(SEED)
        for number in range(FILES // 8):
            pages = [draw_page(chance) for _ in range(2)]
            victim = chance.choice(pages)
            cause = spoil(chance, chance.choice(victim.children or [victim]))
            with self.subTest(number=number):
                self.refused("encode", "--verify", write("a.tif", tiff_of(*pages)), says=f"a.tif: .*{cause}")
