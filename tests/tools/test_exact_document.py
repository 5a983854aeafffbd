"""A restorer that follows docs/format/exact.md gives the same originals as the command."""

import hashlib
import os
import random
from typing import Dict, Tuple

from harness import SOURCE, Argument, CommandTest, read, synthetic, tool, write
from spec_decoder.dictionary import Dictionary
from spec_decoder.exact.fields import bytes_of
from spec_decoder.exact.original import Original, restore

GOLDEN = SOURCE / "tests/tools/golden/exact"
RECODED = 0
FEATURES = {
    *("plain parcel", "zstd parcel", "no pages", "tally", "note", "copies"),
    *(f"{order}-endian {table}" for order in ("little", "big") for table in ("offsets", "sizes")),
    *("plain", "inverted", "reversed", "x above 0", "negative offset", "tail"),
    *("more columns", "more rows", "margin", "margin with more rows", "over the last"),
    *(f"{choice} departure" for choice in ("form", "fill", "mode", "packet", "line")),
    *("G4", "G4, ends", "literal row", "missing rows", "run of 2560 to 2623", "run of 2624 or more"),
    *(f"G3 {dimensions}-D{ends}{tags}" for dimensions in (1, 2) for ends in ("", ", ends") for tags in ("", ", tags")),
    *(f"alignment {alignment}" for alignment in range(5)),
    *("pass limit 0", "pass limit 1", "pass limit 6", "pass up to a1"),
    *(f"packing {packing}" for packing in range(4)),
    *("zeros as z", "zeros as digits", "break 0A", "break 0D", "break 0D0A", "break 20"),
}


def pin(original: bytes) -> Tuple[str, int]:
    return hashlib.sha256(original).hexdigest(), len(original)


def pins() -> Dict[str, Tuple[str, int]]:
    """By the name of the golden file."""
    lines = (line.split() for line in read(GOLDEN / "originals.txt").decode().splitlines() if not line.startswith("#"))
    return {f"{name}.bq": (digest, int(size)) for digest, size, name in lines}


def tiff(pbm: bytes, *options: Argument) -> bytes:
    tool("tiffcp", *options, write("plain.tif", tool("pnmtotiff", "-miniswhite", stdin=pbm)), "coded.tif")
    return read("coded.tif")


class ExactDocument(CommandTest):
    dictionaries: Dict[int, Dictionary] = {}
    golden: Dict[str, Original] = {}

    @classmethod
    def setUpClass(cls) -> None:
        shipped = (Dictionary(read(path)) for path in SOURCE.glob("dicts/*.bqd"))
        cls.dictionaries = {dictionary.id: dictionary for dictionary in shipped}
        cls.golden = {path.name: restore(read(path), cls.dictionaries) for path in GOLDEN.glob("*.bq")}

    def test_the_document_restores_the_golden_files(self) -> None:
        self.assertEqual({name: pin(original.data) for name, original in self.golden.items()}, pins())

    def test_the_command_restores_the_golden_files(self) -> None:
        self.assertEqual({name: pin(self.output("decode", "-c", GOLDEN / name)) for name in self.golden}, pins())

    def test_the_golden_files_use_every_feature(self) -> None:
        self.assertEqual({feature for original in self.golden.values() for feature in original.features}, FEATURES)

    def test_the_time_and_the_mode(self) -> None:
        head = self.golden["executable.pbm.bq"].head
        self.assertEqual((head.time, head.executable), ((981173106, 500000000), True))
        self.output("decode", GOLDEN / "executable.pbm.bq", "-o", "restored.pbm")
        self.assertEqual(os.stat("restored.pbm").st_mtime, 981173106.5)
        self.assertTrue(os.stat("restored.pbm").st_mode & 0o100)

    def compare(self, original: bytes, *options: Argument) -> Original:
        """Bytes that are merely kept would prove nothing about the encoders, so all images must be recoded."""
        restored = restore(self.encoded(original, "--exact", *options), self.dictionaries)
        self.assertEqual(restored.data, original)
        self.assertEqual(set(restored.tally), {RECODED})
        return restored

    def test_fresh_files(self) -> None:
        picture = synthetic("photo", 93, 40)
        self.assertEqual(self.compare(picture + picture, "--group", 2).tally, {RECODED: 2 * 12 * 40})
        for compression in ("none", "packbits", "g3:1d", "g3:2d:fill", "g4"):
            with self.subTest(compression):
                self.compare(tiff(picture, "-c", compression, "-r", 16))

    def test_a_fresh_file_without_images(self) -> None:
        original = bytes(random.Random(1).choices(b"abc\0", k=5000))
        self.assertEqual(restore(self.encoded(original, "--exact"), self.dictionaries).data, original)

    def test_every_code_of_a_run(self) -> None:
        """A wrong code in the command's table could otherwise hide in a literal row."""
        runs = "".join("0" * length + "1" * length for length in (*range(1, 64), *range(64, 2561, 64)))
        restored = self.compare(tiff(b"P4\n%d 1\n" % len(runs) + bytes_of(runs), "-c", "g3:1d"), "-1")
        self.assertNotIn("literal row", restored.features)
