"""Shapes in a dictionary: that they pay, fit, and depend on the images alone."""

import unittest
from typing import List

from harness import CORPUS, SANITIZED, files_under, needs_corpus, synthetic, write
from learning import LearningTest

SMALL = ("--max-size", "100K")  # too small for a network, which would take most of the time


def make_book(kind: str = "book") -> List[str]:
    names = [f"book/{page}.pbm" for page in range(1, 5)]
    for page, name in enumerate(names, 1):
        write(name, synthetic(kind, 700, 500, page))
    return names


class Shapes(LearningTest):
    def test_they_pay_at_both_levels_and_lose_nothing(self) -> None:
        make_book()
        write("own.bqd", self.trained(*SMALL, "book"))
        write("plain.bqd", self.trained(*SMALL, "--no-shapes", "book"))
        self.assertEqual(self.info("plain.bqd")["shapes"], 0)
        page = synthetic("book", 500, 300, 9)
        for level in "-2", "-3":
            coded = self.encoded(page, level, "-D", "own.bqd")
            self.assertEqual(self.decoded(coded, "pbm", "-D", "own.bqd"), page)
            self.assertLess(len(coded), 0.75 * len(self.encoded(page, level, "-D", "plain.bqd")))

    def test_rendered_letters_stay_exact(self) -> None:
        make_book("text")
        write("own.bqd", self.trained(*SMALL, "book"))
        page = synthetic("text", 700, 500, 1)
        self.assertLess(len(self.encoded(page, "-D", "own.bqd")), 0.8 * len(self.encoded(page)))

    def test_they_fit_any_size(self) -> None:
        make_book()
        self.messages("count", "store", "book")
        counts = []
        for size in 2048, 5000, 10_000, 100_000:
            write("own.bqd", dictionary := self.built("store", "--max-size", str(size)))
            self.assertLessEqual(len(dictionary), size)
            counts.append(self.info("own.bqd")["shapes"])
        self.assertEqual(counts, sorted(counts))
        self.assertTrue(counts[0] == 0 and 0 < counts[1] < counts[3], counts)

    def test_order_threads_and_shards_do_not_matter(self) -> None:
        names = make_book()
        expected = self.trained(*SMALL, "-T1", *names)
        self.assertEqual(self.trained(*SMALL, "-T3", *reversed(names)), expected)
        for shard in 0, 1:
            self.messages("count", f"shard-{shard}", *names[shard::2])
        self.messages("merge", "merged", "shard-1", "shard-0")
        self.assertEqual(self.built("merged", *SMALL), expected)

    def test_photographs_give_none(self) -> None:
        write("photo.pbm", synthetic("photo", 600, 400))
        write("own.bqd", self.trained(*SMALL, "photo.pbm"))
        self.assertEqual(self.info("own.bqd")["shapes"], 0)


@needs_corpus
@unittest.skipIf(SANITIZED, "sizes do not depend on the build")
class Collections(LearningTest):
    def test_level_2_beats_djvu_and_training_pays(self) -> None:
        for name, djvu in ("journal", 219_538), ("speckled", 105_819), ("rendered", 46_006):
            collection = CORPUS / "collections" / name
            self.messages("train", "-f", "--max-size", "128K", collection / "train", "-o", "own.bqd")
            sizes = []
            for options in (), ("-D", "own.bqd"):
                self.output("encode", "-f", "--strip", *options, "-r", collection / "eval", "-o", name)
                sizes.append(sum(map(len, files_under(name).values())))
            self.assertLessEqual(sizes[0], djvu, name)
            self.assertLessEqual(sizes[1], 0.94 * sizes[0], name)
