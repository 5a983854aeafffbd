"""The generated book has what tests of shapes rely on: letters that repeat, and hardly ever exactly."""

import hashlib
import unittest
from typing import FrozenSet, List, Tuple

from harness import synthetic
from reference import pbm_bits, pbm_size

Mark = FrozenSet[Tuple[int, int]]
SMALLEST_LETTER = 40  # pixels; dots have fewer


def letters_of(image: bytes) -> List[Mark]:
    """Each connected piece of ink, moved to the origin."""
    width, _ = pbm_size(image)
    ink = {divmod(place, width) for place, bit in enumerate(pbm_bits(image)) if bit}
    marks = []
    while ink:
        piece = [ink.pop()]
        for y, x in piece:
            touching = ink & {(y + down, x + across) for down in (-1, 0, 1) for across in (-1, 0, 1)}
            ink -= touching
            piece += touching
        top, left = min(y for y, _ in piece), min(x for _, x in piece)
        marks.append(frozenset((y - top, x - left) for y, x in piece))
    return [mark for mark in marks if len(mark) >= SMALLEST_LETTER]


class Book(unittest.TestCase):
    def test_letters_return_on_other_pages_but_not_exactly(self) -> None:
        first, second = (letters_of(synthetic("book", 900, 600, seed)) for seed in (1, 2))
        self.assertGreater(len(second), 300)
        self.assertGreater(len({*first, *second}), 0.98 * (len(first) + len(second)))
        alike = sum(any(3 * len(mark ^ other) < len(mark) for other in first) for mark in second)
        self.assertGreater(alike, 0.8 * len(second))

    def test_every_kind_keeps_its_bytes(self) -> None:
        digests = {
            "book": "409583a6ab1efbcf",
            "text": "af9248b2050e802a",
            "photo": "61b0db4ba48ced78",
            "halftone": "5184b42b7dce1d7f",
            "mask": "1f910e0c4534c2f1",
            "slice": "9e03aed9de5715fd",
            "noise": "89c4f3596a52cc69",
        }
        for kind, digest in digests.items():
            self.assertEqual(hashlib.sha256(synthetic(kind, 401, 203, 5)).hexdigest()[:16], digest, kind)

    def test_a_page_too_small_for_a_word_is_blank(self) -> None:
        for width, height in (1, 1), (50, 200), (200, 60):
            self.assertFalse(any(pbm_bits(synthetic("book", width, height))))
