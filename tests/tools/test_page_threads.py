"""A file's pages are read, coded and written beside each other. Outputs and messages are those of one thread."""

import dataclasses
import os
import random
import shutil
from typing import Dict, List, Tuple

from harness import FAULTY, CommandTest, attempt, files_under, read, synthetic, tool, write
from stack_files import drifting_discs, stack_of
from tiff_files import DESCRIPTION, Page, stack_description, tiff_of

Outcome = Tuple[int, bytes, bytes, Dict[str, bytes]]


class PagesOnThreads(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        write("book.pbm", b"".join(synthetic("text", 150 + 9 * seed, 140, seed) for seed in range(12)))
        write("book.tif", self.decoded(self.encoded(read("book.pbm"), "-T1"), "tif", "-T1"))

    def outcome(self, line: str, threads: int, stdin: bytes) -> Outcome:
        shutil.rmtree("out", ignore_errors=True)
        os.mkdir("out")
        result = attempt(*line.split(), f"-T{threads}", stdin=stdin)
        return result.returncode, result.stdout, result.stderr, files_under("out")

    def alike(self, line: str, threads: Tuple[int, ...] = (3,), stdin: bytes = b"") -> Outcome:
        expected = self.outcome(line, 1, stdin)
        for count in threads:
            self.assertEqual(self.outcome(line, count, stdin), expected, line)
        return expected

    def round_trip(self, name: str, options: str = "", threads: Tuple[int, ...] = (3,)) -> None:
        status, _, said, files = self.alike(f"encode --verify {options} {name} -o out/a.bq", threads)
        self.assertEqual(status, 0, said)
        write("a.bq", files["a.bq"])
        self.assertEqual(self.alike("decode a.bq -o out/a.tif", threads)[0], 0)

    def test_a_book(self) -> None:
        self.round_trip("book.tif", "--group 5", (2, 8))
        for line in "decode a.bq --page 3-9 -o out/a.tif", "decode a.bq --page 1-7 -o out/a.pbm", "decode a.bq -o out/a.png":
            self.alike(line)
        self.assertEqual(self.alike("decode a.bq -o out/a.pdf")[0], 0)
        self.assertEqual(self.alike("decode - -o -", stdin=read("a.bq"))[1], read("book.pbm"))
        self.alike("encode --group 5 - -o -", stdin=read("book.pbm"))
        self.round_trip("book.tif", "-1 --tile-size 64")
        self.round_trip("book.tif", "--exact --group 4")

    def test_stacks(self) -> None:
        pages: List[Page] = stack_of(drifting_discs(9), "uint16")
        write("pages.tif", tiff_of(*pages, order=">"))
        self.round_trip("pages.tif", "--group 4")
        bare = dataclasses.replace(pages[0], planes=[page.planes[0] for page in pages])
        bare.tags = {DESCRIPTION: stack_description(bare, "imagej", len(pages))}
        write("bare.tif", tiff_of(bare, *pages[:3], order=">"))
        self.round_trip("bare.tif")

    def test_a_damaged_tiff(self) -> None:
        tool("tiffcp", "-c", "g4", "-r", 50, "book.tif", "strips.tif")
        sound, chance, complaints = read("strips.tif"), random.Random(1), set()
        for _ in range(6):
            harmed = bytearray(sound)
            for place in chance.sample(range(8, len(sound) - 4), 2):
                harmed[place : place + 4] = bytes(4)
            write("harmed.tif", bytes(harmed))
            complaints.add(self.alike("encode harmed.tif -o out/a.bq")[2])
        self.assertGreater(sum(b": page " in complaint for complaint in complaints), 1)
        write("trailed.tif", sound + b"more" * 100)
        self.assertIn(b"data outside the pages", self.alike("encode trailed.tif -o out/a.bq")[2])
        self.assertNotIn(b"data outside the pages", self.alike("encode strips.tif -o out/a.bq")[2])

    def test_a_damaged_file(self) -> None:
        sound, chance = self.encoded(read("book.tif"), "--group", 3, "--tile-size", 64), random.Random(2)
        for _ in range(3):
            harmed = bytearray(sound)
            for place in chance.sample(range(len(sound)), 3):
                harmed[place] ^= 4
            write("harmed.bq", bytes(harmed))
            for line in "decode harmed.bq -o out/a.tif", "decode --salvage harmed.bq -o out/a.tif", "verify harmed.bq":
                self.assertEqual(self.alike(line)[0], 1)

    def test_idle_threads_join_the_files_that_are_left(self) -> None:
        for name in "ab":
            write(f"books/{name}.tif", read("book.tif"))
        expected = self.alike("encode -q -r books -o out", (2, 8))[3]
        shutil.rmtree("out")
        # The one thread that is granted takes the second file, so any other that is asked for is a helper.
        result = attempt("encode", "-r", "books", "-o", "out", "-T4", program=FAULTY, env={"GRANT_THREADS": "1"})
        self.assertEqual(files_under("out"), expected)
        self.assertEqual(b"thread refused on purpose" in result.stderr, os.environ["BITQUILT_THREADS"] == "1")
