"""The sizes that the shipped dictionaries must reach on the evaluation sets, where those are present."""

import unittest

from harness import CORPUS, SANITIZED, CommandTest, files_under, needs_corpus

# Bytes at levels 1 and 2. docs/figures.md says how they follow from the sizes of JBIG, JBIG2, DjVu and G4.
LIMITS = {
    "kodak": (182_200, 166_279),
    "classic": (85_220, 76_292),
    "ccitt": (266_009, 170_844),
    "scan": (897_870, 528_904),
    "halftone": (215_415, 168_885),
    "mask": (14_349, 9_392),
    "slice": (10_416, 6_817),
}


@needs_corpus
@unittest.skipIf(SANITIZED, "sizes do not depend on the build")
class Sizes(CommandTest):
    def total(self, name: str, *options: str) -> int:
        self.output("encode", "-f", *options, "-r", CORPUS / "eval" / name, "-o", name)
        return sum(map(len, files_under(name).values()))

    def test_both_levels_hold_their_sizes(self) -> None:
        for name, limits in LIMITS.items():
            for level, limit in zip(("-1", "-2"), limits):
                with self.subTest(set=name, level=level):
                    self.assertLessEqual(self.total(name, level), limit)

    def test_a_users_photo_dictionary_beats_the_paper(self) -> None:
        self.output("train", CORPUS / "train/photo", "-o", "photo.bqd")
        self.assertLessEqual(self.total("kodak", "-1", "-D", "photo.bqd"), 185_000)
        self.assertLessEqual(self.total("kodak", "-2", "-D", "photo.bqd"), 168_000)
