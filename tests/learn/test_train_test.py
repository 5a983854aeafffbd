"""train --test gives the sizes that encode gives, and says when they are too good."""

import math
import re
from typing import List

from harness import attempt, read, synthetic, tool, write
from learning import LearningTest

TRAIN = ("train", "--max-size", "64K", "--test", "held-out", "book")
LEVEL_LINE = re.compile(r"^level (\d) +(\d+) +(\d+) +(\S+)% +(.*)$", re.MULTILINE)


def grey(seed: int, height: int = 40) -> bytes:
    samples = bytes((x * seed + y * y // 7 + x * y % 3) % 200 for y in range(height) for x in range(50))
    return b"P5\n50 %d\n199\n" % height + samples


class TrainWithTest(LearningTest):
    def setUp(self) -> None:
        super().setUp()
        for seed in 1, 2:
            write(f"book/{seed}.pbm", synthetic("book", 1200, 700, seed))
        self.pages = [synthetic("book", 400, 130, seed) for seed in (3, 4, 5)]
        write("held-out/one.pbm", self.pages[0])
        write("held-out/two.pbm", self.pages[1] + self.pages[2])
        write("held-out/README", b"notes")

    def check_table(self, table: str, pages: List[bytes]) -> List[str]:
        """Returns when the dictionary, own.bqd, pays at each level."""
        size = len(read("own.bqd"))
        self.assertRegex(table, rf"(?m)^{len(pages)} test pages?, one file a page.*\n.*pays for its {size} bytes")
        expected = []
        for level in "123":
            shipped = sum(len(self.encoded(page, "-" + level)) for page in pages)
            own = sum(len(self.encoded(page, "-" + level, "-D", "own.bqd")) for page in pages)
            pays = f"after {math.ceil(size * len(pages) / (shipped - own))} pages" if own < shipped else "never"
            expected.append((level, str(shipped), str(own), f"{100 * own / shipped - 100:+.1f}", pays))
        self.assertEqual(LEVEL_LINE.findall(table), expected)
        return [line[-1] for line in expected]

    def test_the_sizes_are_those_of_encode_and_the_dictionary_is_unchanged(self) -> None:
        result = attempt(*TRAIN, "-q", "-o", "own.bqd")
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        self.assertIn("after", self.check_table(result.stdout.decode(), self.pages)[1])
        self.assertNotIn(b"learned from", result.stdout)
        self.assertEqual(read("own.bqd"), self.trained("--max-size", "64K", "book"))

    def test_a_dictionary_of_other_images_never_pays(self) -> None:
        write("noise.pbm", synthetic("noise"))
        table = self.output("train", "--base", "none", "--test", "held-out", "noise.pbm", "-o", "own.bqd")
        self.assertEqual(self.check_table(table.decode(), self.pages), ["never"] * 3)

    def test_the_table_keeps_out_of_a_dictionary_on_standard_output(self) -> None:
        table = self.output(*TRAIN, "-o", "own.bqd")
        for output in "-", "/dev/stdout":
            result = attempt(*TRAIN, "-T1", "-q", "-o", output)
            self.assertEqual((result.returncode, result.stdout, result.stderr), (0, read("own.bqd"), table))
        self.assertEqual(self.output(*TRAIN, "-o", "/dev/null"), table)

    def test_overlap_is_noticed_in_any_format_and_in_a_store(self) -> None:
        write("held-out/seen.png", tool("pnmtopng", "book/2.pbm"))
        result = attempt(*TRAIN, "-o", "own.bqd")
        self.assertIn(b"seen.png: this test image is also a training image (book/2.pbm)", result.stderr)
        self.assertIn(b"learned from 1 of these pages", result.stdout)
        self.messages("count", "store", "held-out/two.pbm")
        said = self.messages(*TRAIN, "--store", "store", "-f", "-o", "own.bqd")
        self.assertEqual(said.count("two.pbm: this test image is also a training image (already in the store)"), 2)
        self.assertNotIn("one.pbm", said)

    def test_grey_pages_are_tested_as_they_are(self) -> None:
        tall = grey(1, height=1100)  # more than one band of the trainer
        pages = [grey(2), tall, tall[:-1] + b"\x07"]
        write("greys/tall.pgm", tall)
        for name, page in zip("abc", pages):
            write(f"held-out/{name}.pgm", page)
        result = attempt("train", "--tone", "--test", "held-out", "greys", "-o", "own.bqd")
        self.check_table(result.stdout.decode(), pages)
        self.assertEqual(re.findall(rb"(\w)\.pgm: this test image is also", result.stderr), [b"b"])
        self.refused("train", "--tone", "--test", "book", "greys", "-o", "new.bqd", says="book: no test images")

    def test_refusals_come_before_the_count(self) -> None:
        write("notes/README", b"notes")
        for path, says in ("typo", "typo: No such file"), ("notes", "notes: no test images"):
            self.refused("train", "--test", path, "--store", "store", "book", "-o", "own.bqd", says=says)
        self.refused(*TRAIN, "--store", "store", "-f", "-o", "held-out/one.pbm", says="never overwritten")
        for option in "--base=none", "--no-shapes":
            self.refused("train", "--tone", option, "book", "-o", "own.bqd", says="--tone takes none", status=2)
