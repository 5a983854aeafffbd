"""A decoder written from docs/format/numbers.md and container.md finds in the golden files what was put into them.

The expected values follow tests/codec/test_numbers.c and tests/codec/support/book.c.
"""

from itertools import product
from typing import Dict, List, Set

import tiff_files
from harness import SOURCE, CommandTest, read
from spec_decoder.container import decode_file
from spec_decoder.dictionary import Dictionary
from spec_decoder.header import Traits
from spec_decoder.page import Page
from spec_decoder.samples import FLOATING, SIGNED, UNSIGNED, Rows, Samples, split, unpack
from spec_decoder.storage import Mapping, picture

GOLDEN = SOURCE / "tests/codec/golden/version-2"
LABELS, NOISE, SLOPE, _, TEXT, RAMP, FLAT = range(7)  # Each is also the seed of its numbers.
FROM_TIFF = 3


class Chance:
    """The generator of tests/codec/support/pictures.c."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def below(self, bound: int) -> int:
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 32) * bound >> 32

    def bits(self) -> int:
        return self.below(2**32 - 1) << 32 | self.below(2**32 - 1)


def number_at(content: int, x: int, y: int, size: int, chance: Chance) -> int:
    top = 1 << 8 * size - 1
    if content == LABELS:
        return (0, top, 1, -1, top - 1)[(x * x + 2 * y * y) // 700 % 5]
    if content == NOISE:
        return chance.bits()
    if content == SLOPE:
        return 3000 * x + 77 * x * y + chance.below(9) - 50000
    if content == TEXT:
        return (chance.bits() & 0x0101010101010101) * 0x5A + 1
    if content == RAMP:
        return (y * 40 + x) * 0x0123456789ABCDEF + (y * 40 + x) % 7 * 999999
    return 7


def numbers(content: int, samples: Samples) -> Rows:
    chance = Chance(content)
    places = product(range(24), range(40), range(samples.channels))
    values = [number_at(content, x, y, samples.size, chance) % 256**samples.size for y, x, _ in places]
    return split(values, 40 * samples.channels)


def three_pixels(pixels: Rows) -> Rows:
    return [[sample for x in range(70) for sample in pixels[(70 * y + x) // 4 % 3]] for y in range(3)]


class NumbersDocument(CommandTest):
    dictionaries: Dict[int, Dictionary] = {}

    @classmethod
    def setUpClass(cls) -> None:
        for path in SOURCE.glob("dicts/*.bqd"):
            dictionary = Dictionary(read(path))
            cls.dictionaries[dictionary.id] = dictionary

    def golden(self, name: str) -> List[Page]:
        return decode_file(read(GOLDEN / f"{name}.bq"), self.dictionaries)

    def assert_bi_level_pictures(self, name: str, pages: List[Page]) -> None:
        """The command gives the same pixels."""
        for number, page in enumerate(pages, 1):
            width, height = page.header.size
            size = (width + 7) // 8
            raster = self.decoded(read(GOLDEN / f"{name}.bq"), "pbm", "--binarize", "--page", number)[-size * height :]
            rows = [[row >> 8 * size - 1 - x & 1 for x in range(width)] for row in unpack(raster, size)]
            self.assertTrue(page.stages == [rows], number)

    def test_tiles_of_every_kind(self) -> None:
        examples = {
            "numbers-labels": (LABELS, Samples(3, 4, 0, FLOATING)),
            "numbers-noise": (NOISE, Samples(1, 2, 0, SIGNED)),
            "numbers-slope": (SLOPE, Samples(2, 4, 0, SIGNED)),
            "numbers-bytes": (TEXT, Samples(1, 8, 0, UNSIGNED)),
            "numbers-steps": (RAMP, Samples(1, 8, 0, FLOATING)),
            "numbers-flat": (FLAT, Samples(5, 2, 0, FLOATING)),
        }
        self.assertEqual({path.stem for path in GOLDEN.glob("numbers-*.bq")}, set(examples))
        kinds: Set[int] = set()
        for name, (content, samples) in examples.items():
            with self.subTest(name):
                (page,) = self.golden(name)
                kinds |= page.first_bytes
                self.assertEqual(page.header.samples, samples)
                self.assertTrue(page.stages == [numbers(content, samples)])
        self.assertEqual(kinds, set(range(4)))

    def test_stored_numbers_and_their_pictures(self) -> None:
        examples = {
            "stored-inverted": (Mapping.INVERTED, Samples(1, 2, 4095), [[0], [5], [4095]]),
            "stored-palette": (Mapping.PALETTE, Samples(1, 1, 3), [[1], [2], [3]]),
            "stored-palette-alpha": (Mapping.PALETTE, Samples(2, 1, 15), [[0, 15], [1, 0], [3, 1]]),
            "stored-transparent": (Mapping.TRANSPARENT, Samples(1, 1, 3), [[0], [2], [3]]),
            "stored-transparent-rgb": (Mapping.TRANSPARENT, Samples(3, 2, 65535), [[1, 2, 3], [1, 2, 4], [0, 0, 0]]),
        }
        self.assertEqual({path.stem for path in GOLDEN.glob("stored-*.bq")}, {*examples, "stored-pair"})
        for name, (mapping, samples, pixels) in examples.items():
            with self.subTest(name):
                (page,) = self.golden(name)
                storage = page.header.storage
                self.assertEqual((storage.mapping, storage.samples), (mapping, samples))
                self.assertEqual(page.header.traits, Traits(FROM_TIFF, True) if mapping == Mapping.INVERTED else Traits())
                self.assertEqual(page.stages, [three_pixels(pixels)])
                raster = self.decoded(read(GOLDEN / f"{name}.bq"), "pam").partition(b"ENDHDR\n")[2]
                self.assertEqual(sum(picture(page.stages[0], storage), []), unpack(raster, samples.size))

    def test_a_mask_keeps_its_two_numbers(self) -> None:
        (page,) = self.golden("stored-pair")
        storage = page.header.storage
        self.assertEqual(page.header.traits, Traits(repaired=True))
        self.assertEqual((storage.mapping, storage.samples), (Mapping.NONE, Samples(1, 8, 0, SIGNED)))
        self.assertEqual(storage.pair, [[2**64 - 1], [256]])
        self.assert_bi_level_pictures("stored-pair", [page])

    def test_a_book_with_shared_pieces_and_an_index(self) -> None:
        pages, chance = self.golden("book"), Chance(5)
        shared = bytes(chance.below(16) for _ in range(600))
        self.assertEqual([page.header.profile for page in pages], [shared] * 20)
        self.assertEqual([page.header.attachments for page in pages], [[shared, bytes([number])] for number in range(20)])
        self.assert_bi_level_pictures("book", pages)

    def test_measurements_and_large_palettes(self) -> None:
        """These take the predictors, shifts, tables and packed palettes that the golden files do not."""
        chance = Chance(1)
        places = list(product(range(30), range(40)))
        ranked = [chance.bits() for _ in range(400)]
        planes = [
            [(x * 90000 + y * 50000 + chance.below(30000)) << 3 for y, x in places],
            [((x > 19) * y * 10**12 + (y > 9) * x * 10**9 + (x + y) // 6 * 10**6 + chance.below(9)) << 9 for y, x in places],
            [10**15 + chance.below(2**20) * 4 + y // 5 * 2**30 for y, x in places],
            [ranked[chance.below(400)] for _ in places],
        ]
        images = [tiff_files.Page(40, 30, [plane], bits=64) for plane in planes]
        stepped = [first + 7 * channel for first in planes[3] for channel in range(3)]
        images.append(tiff_files.Page(40, 30, [[value % 2**64 for value in stepped]], bits=64, samples=3))
        colours = [i * i % 65536 for i in range(768)]
        palette = {320: tiff_files.numbers(3, *colours)}
        images.append(tiff_files.Page(40, 30, [[x + y for y, x in places]], photometric=3, tags=palette))
        pages = decode_file(self.encoded(tiff_files.tiff_of(*images), "-1"), self.dictionaries)
        self.assertTrue([sum(page.stages[0], []) for page in pages] == [image.planes[0] for image in images])
        self.assertEqual(picture([[5]], pages[-1].header.storage), [colours[5::256]])
