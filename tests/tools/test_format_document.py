"""A decoder that follows docs/format/README.md gives the same pixels as the command."""

import random
from typing import Dict, List, Set

from harness import SOURCE, Argument, CommandTest, read, synthetic
from spec_decoder.container import decode_file, read_file
from spec_decoder.dictionary import Dictionary
from spec_decoder.fields import FormatError, crc
from spec_decoder.header import METHOD_BITS
from spec_decoder.tile import Kind

GOLDEN = SOURCE / "tests/codec/golden"
VERSIONS = {1: GOLDEN, 2: GOLDEN / "version-2"}
SMALL = GOLDEN / "small.bqd"
DOCUMENTED_METHODS = ("level-1", "level-2", "paper", "select-greedy", "select-fast", "tree")
INVERTED = 0x80


def pbm(rows: List[List[int]]) -> bytes:
    size = (len(rows[0]) + 7) // 8
    packed = (int("".join(map(str, row)).ljust(8 * size, "0"), 2).to_bytes(size, "big") for row in rows)
    return b"P4\n%d %d\n" % (len(rows[0]), len(rows)) + b"".join(packed)


def blots(width: int, height: int, seed: int) -> bytes:
    """Rectangles of both colours, which often touch the edges."""
    chance = random.Random(seed)
    rows = [[0] * width for _ in range(height)]
    for blot in range(12):
        x, y = chance.randrange(-20, width), chance.randrange(-20, height)
        for row in rows[max(y, 0) : max(y + chance.randrange(1, 50), 0)]:
            for column in range(max(x, 0), min(x + 5 + blot * width // 20, width)):
                row[column] = int(blot % 3 != 0)
    return pbm(rows)


def print_and_blank(width: int, height: int) -> bytes:
    """Lines of two ragged glyphs on the left, and room for flat blocks with a late speck on the right."""
    chance = random.Random(1)
    rows = [[0] * width for _ in range(height)]
    for top in range(2, 80, 18):
        for left in range(2, 76, 15):
            shape = random.Random(chance.randrange(2))
            for row in rows[top + chance.randrange(2) :][:13]:
                for x in range(left + shape.randrange(5), left + 7 + shape.randrange(6) + (chance.random() < 0.05)):
                    row[x] = 1
    rows[height - 7][width - 9] = 1
    return pbm(rows)


def screened(width: int, height: int) -> bytes:
    thresholds = random.Random(2).sample(range(0, 250, 10), 25)
    return pbm([[int(thresholds[y % 5 * 5 + x % 5] < 70 + x + y) for x in range(width)] for y in range(height)])


def frayed(width: int, height: int, ground: int) -> bytes:
    """Slanted stripes with rough edges, which run into the borders, and specks."""
    chance = random.Random(3)

    def pixel(x: int, y: int) -> int:
        return ground ^ ((x + y // 2 + chance.randrange(2)) % 17 < 6) ^ (chance.random() < 0.01)

    return pbm([[pixel(x, y) for x in range(width)] for y in range(height)])


class FormatDocument(CommandTest):
    dictionaries: Dict[int, Dictionary] = {}

    @classmethod
    def setUpClass(cls) -> None:
        for path in (SMALL, *SOURCE.glob("dicts/*.bqd")):
            dictionary = Dictionary(read(path))
            cls.dictionaries[dictionary.id] = dictionary

    def compare(self, coded: bytes) -> Set[int]:
        """Returns the first bytes of the file's tiles."""
        pages = decode_file(coded, self.dictionaries)
        small_id = int.from_bytes(read(SMALL)[5:9], "big")
        options: List[Argument] = ["-D", SMALL] if pages[0].header.dictionary_id == small_id else []
        self.assertEqual(b"".join(pbm(page.stages[-1]) for page in pages), self.decoded(coded, "pbm", "--binarize", *options))
        return {byte for page in pages for byte in page.first_bytes}

    def test_golden_files_of_every_tile_kind(self) -> None:
        for version, folder in VERSIONS.items():
            first_bytes: Set[int] = set()
            for method in DOCUMENTED_METHODS:
                # Grey and colour have a document of their own.
                paths = sorted(path for path in folder.glob(f"*-{method}.bq") if not path.name.startswith("layout-"))
                self.assertTrue(paths, method)
                for path in paths:
                    with self.subTest(path.name, version=version):
                        self.assertEqual(read(path)[2], version)
                        first_bytes |= self.compare(read(path))
            unwritten = {kind for kind in Kind if kind > Kind.LABELS} if version == 1 else {Kind.PIXELS, Kind.PICKED_PIXELS}
            absent = {Kind.OLD_MIXED, Kind.MIXED, Kind.MIXED_PRINT, Kind.LABELS} | unwritten
            self.assertEqual({byte & ~INVERTED for byte in first_bytes}, set(Kind) - absent)
            self.assertGreater(max(first_bytes), INVERTED)

    def test_edges_long_runs_wide_sizes_and_pages(self) -> None:
        sizes = ((1, 1), (67, 70), (93, 49), (610, 35), (4101, 3))
        pages = b"".join(blots(width, height, seed) for seed, (width, height) in enumerate(sizes))
        for method in DOCUMENTED_METHODS:
            with self.subTest(method):
                self.compare(self.encoded(pages, *([f"-{method[-1]}"] if "level" in method else ["--method", method])))

    def test_level_3(self) -> None:
        """In Python it takes about a millisecond a pixel, so the pictures are small."""
        self.compare(self.encoded(print_and_blank(141, 100), "-3"))
        self.compare(self.encoded(blots(37, 30, 1), "-3", "-D", SMALL))

    def test_each_effort_of_level_3(self) -> None:
        for effort in ("print", "dither", "screen", "noise"):
            with self.subTest(effort):
                self.compare(read(VERSIONS[2] / f"effort-{effort}-level-3.bq"))

    def test_level_3_of_the_first_release(self) -> None:
        """The fuzzer's seeds are the smallest files that it wrote."""
        for name in ("glyphs", "network"):
            with self.subTest(name):
                first_bytes = self.compare(read(SOURCE / f"tests/fuzz/bq_corpus/level-3-{name}.bq"))
                self.assertEqual({byte & ~INVERTED for byte in first_bytes}, {Kind.OLD_MIXED})

    def test_groups(self) -> None:
        """Flat, raw, inverted and screened tiles stand between those that learn from each other."""
        noise = b"P4\n16 8\n" + bytes(random.Random(1).sample(range(256), 16))
        text = print_and_blank(141, 100)
        pages = text + text + screened(64, 64) + frayed(75, 70, 1) + noise + blots(67, 70, 1) + text + text
        self.compare(self.encoded(pages, "--group", 6, "--tile-size", 64))
        self.compare(self.encoded(pages, "--group", 8))
        self.compare(self.encoded(blots(37, 30, 1) + blots(30, 20, 2), "-3", "--group", 2))

    def compare_passes(self, coded: bytes, passes: int) -> None:
        pages = decode_file(coded, self.dictionaries)
        self.assertEqual({len(page.stages) for page in pages}, {1 + passes})
        for done in range(1 + passes):
            expected = self.decoded(coded, "pbm", "--passes", done)
            self.assertEqual(b"".join(pbm(page.stages[done]) for page in pages), expected, done)

    def test_the_golden_refined_files(self) -> None:
        for version, folder in VERSIONS.items():
            with self.subTest(version=version):
                self.compare_passes(read(folder / "refined.bq"), 3)

    def test_a_lone_page_with_passes(self) -> None:
        coded = self.encoded(frayed(57, 30, 0), "--max-flips", "0.2", "--refine", "2")
        self.assertNotEqual(coded[3] & METHOD_BITS, 0)
        self.compare_passes(coded, 2)

    def test_refinement_of_dense_flips_inverted_tiles_and_pages(self) -> None:
        pages = frayed(75, 70, 1) + frayed(57, 30, 0)
        for passes in (1, 8):
            with self.subTest(passes):
                options = "--max-flips", "0.2", "--despeckle", "--tile-size", "64", "--refine", str(passes)
                self.compare_passes(self.encoded(pages, *options), passes)

    def test_checksums(self) -> None:
        self.assertEqual(crc(b"123456789"), 0xE3069283)
        coded, dictionary = bytearray(self.encoded(synthetic())), bytearray(read(SMALL))
        coded[20] ^= 1
        dictionary[20] ^= 1
        self.assertRaisesRegex(FormatError, "checksum", decode_file, bytes(coded), self.dictionaries)
        self.assertRaisesRegex(FormatError, "checksum", Dictionary, bytes(dictionary))

    def test_every_byte_of_a_file_with_frames_is_checked(self) -> None:
        coded = read(VERSIONS[2] / "refined.bq")
        self.assertRaises(FormatError, read_file, coded + b"\0")
        for position, byte in enumerate(coded):
            self.assertRaises(FormatError, read_file, coded[:position])
            self.assertRaises(FormatError, read_file, coded[:position] + bytes([byte ^ 1]) + coded[position + 1 :])
