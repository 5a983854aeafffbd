"""Damage stays where it falls: --page, --salvage, verify and info on damaged files."""

import json
import random
import re
from typing import List, Tuple

from harness import SOURCE, CommandTest, attempt, read, synthetic, write

PAGES = [synthetic("photo", 150, 100, seed) for seed in range(20)]
HEADER = b"P4\n150 100\n"
FIRST_RELEASE = SOURCE / "tests/release/1.0.0/files"


def split_pages(stream: bytes) -> List[bytes]:
    size = len(PAGES[0])
    return [stream[at : at + size] for at in range(0, len(stream), size)]


def flipped(data: bytes, *places: int) -> bytes:
    changed = bytearray(data)
    for place in places:
        changed[place] ^= 0x55
    return bytes(changed)


def is_striped(page: bytes, left: int, top: int, width: int, height: int) -> bool:
    rows = page[len(HEADER) :]
    return all(
        (rows[y * 19 + x // 8] >> (7 - x % 8) & 1) == ((x + y) % 8 < 4)
        for y in range(top, top + height)
        for x in range(left, left + width)
    )


class Salvage(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.coded = self.encoded(b"".join(PAGES), "-1", "--tile-size", 64)
        self.starts = [found.start() for found in re.finditer(b"\xe0\xb9[\x01\x03]", self.coded)]
        self.assertEqual(len(self.starts), 21)

    def salvaged(self, damaged: bytes, *options: str) -> Tuple[List[bytes], str]:
        write("a.bq", damaged)
        messages = self.messages("decode", "--salvage", "-f", "a.bq", "-o", "a.pbm", *options, status=1)
        return split_pages(read("a.pbm")), messages

    def test_a_lost_tile_is_named_and_striped(self) -> None:
        pages, messages = self.salvaged(flipped(self.coded, self.starts[7] - 5))
        self.assertRegex(messages, r"a\.bq: damaged: .*\(page 7, tile 6 of 6\) at 22x36\+128\+64\n.*sound is in a\.pbm")
        self.assertEqual([page == original for page, original in zip(pages, PAGES)], [i != 6 for i in range(20)])
        self.assertTrue(is_striped(pages[6], 128, 64, 22, 36))
        self.assertEqual(pages[6][: len(HEADER) + 64 * 19], PAGES[6][: len(HEADER) + 64 * 19])
        self.refused("decode", "a.bq", "-o", "b.tif", says=r"page 7, tile 6 of 6\); decode --salvage")
        self.refused("decode", "a.bq", "--page", 7, "-o", "b.tif", says="page 7, tile 6")
        self.assertEqual(self.messages("decode", "a.bq", "--page", 7, "--crop", "64x64", "-q", "-o", "b.pbm"), "")

    def test_a_lost_page_keeps_its_place(self) -> None:
        for lost in (0, 11, 19):
            with self.subTest(lost):
                pages, messages = self.salvaged(flipped(self.coded, self.starts[lost] + 7))
                self.assertIn(f"(page {lost + 1})", messages)
                self.assertTrue(is_striped(pages[lost], 0, 0, 150, 100))
                self.assertEqual(pages[:lost] + pages[lost + 1 :], PAGES[:lost] + PAGES[lost + 1 :])
                self.refused("decode", "a.bq", "--page", lost + 1, says=rf"\(page {lost + 1}\)")

    def test_random_changes_and_cuts(self) -> None:
        chance = random.Random(1)
        for turn in range(60):
            at = turn if turn < 8 else chance.randrange(self.starts[1], len(self.coded))
            is_cut = turn >= 45
            damaged = self.coded[:at] if is_cut else flipped(self.coded, at)
            sound = [i for i in range(20) if at >= self.starts[i + 1] or (at < self.starts[i] and not is_cut)]
            with self.subTest(at=at, is_cut=is_cut):
                pages, _ = self.salvaged(damaged)
                self.assertEqual([pages[i] for i in sound], [PAGES[i] for i in sound])
                page = chance.choice(sound)
                self.assertEqual(self.output("decode", "a.bq", "-c", "--page", page + 1), PAGES[page])
                self.assertEqual(self.decoded(damaged, "pbm", "--page", page + 1), PAGES[page])
                self.assertEqual(attempt("decode", "a.bq", "-o", "b.pbm").returncode, 1)

    def test_verify_and_info_list_all_damage(self) -> None:
        write("a.bq", flipped(self.coded, self.starts[2] - 5, self.starts[4] + 7, self.starts[9] - 5)[: self.starts[18] + 3])
        expected = ["(page 2, tile 6", "(page 5)", "(page 9, tile 6", "after page 18"]
        listed = self.messages("verify", "a.bq", status=1).splitlines()
        self.assertIn("damaged in 4 places", listed.pop())
        result = attempt("info", "--json", "a.bq")
        report = json.loads(result.stdout)
        self.assertEqual((result.returncode, len(report["pages"])), (1, 17))
        self.assertEqual([(d["lost"], d["page"]) for d in report["damage"]], [("tile", 2), ("pages", 5), ("tile", 9), ("rest", 19)])
        for lines in (listed, attempt("info", "a.bq").stdout.decode().partition("DAMAGE\n")[2].splitlines()):
            self.assertEqual([words in line for words, line in zip(expected, lines)], [True] * 4, lines)

    def test_an_appended_file_lends_no_pages(self) -> None:
        three = self.encoded(b"".join(PAGES[:-4:-1]), "-1", "--group", 1)
        for kept, first in ((3, three), (1, self.encoded(PAGES[19])), (2, three[: three.rindex(b"\xe0\xb9\x01") + 30])):
            with self.subTest(kept):
                pages, messages = self.salvaged(first + self.coded)
                self.assertEqual([page for page in pages if page in PAGES], PAGES[::-1][:kept])
                self.assertEqual(f"offset {len(first)}; they start as another .bq file" in messages, kept != 2)
                self.refused("decode", "a.bq", "--page", 19, "-o", "b.pbm", says="a.bq")

    def test_padding_costs_no_tile(self) -> None:
        for count in (1, 3, 512, 100_000):
            pages, messages = self.salvaged(self.encoded(PAGES[0]) + bytes(count))
            self.assertEqual(pages, PAGES[:1])
            self.assertIn("bytes follow", messages)

    def test_a_missing_byte_spares_the_next_page(self) -> None:
        small = [synthetic("photo", 40, 20, seed) for seed in range(40)]
        coded = self.encoded(b"".join(small), "-1", "--group", 1)
        starts = [found.start() for found in re.finditer(b"\xe0\xb9\x01", coded)]
        for page in range(1, 40, 3):
            write("a.bq", coded[: starts[page] - 6] + coded[starts[page] - 5 :])
            self.assertEqual(self.output("decode", "a.bq", "-c", "--page", page + 1), small[page])

    def test_files_of_the_first_release_that_were_joined(self) -> None:
        book, single = read(FIRST_RELEASE / "kinds-level-2.bq"), read(SOURCE / "tests/codec/golden/mask-level-2.bq")
        for first in (book, single):
            for rest in (book, bytes(512)):
                write("a.bq", first + rest)
                self.messages("decode", "--salvage", "-f", "a.bq", "-o", "a.pnm", status=1)
                self.assertEqual(read("a.pnm"), self.decoded(first, "pnm"))
        write("a.bq", book[:-10] + book)
        self.assertIn("appended", self.messages("verify", "a.bq", status=1))

    def test_a_sound_file_is_no_failure(self) -> None:
        self.assertEqual(self.decoded(self.coded, "pbm", "--salvage"), b"".join(PAGES))

    def test_nothing_sound_writes_nothing(self) -> None:
        write("a.bq", flipped(self.encoded(PAGES[0]), 30))
        self.refused("decode", "--salvage", "a.bq", says="damaged")
        write("b.bq", random.Random(1).getrandbits(80000).to_bytes(10000, "big"))
        self.refused("decode", "--salvage", "b.bq", says="not a bitquilt file")

    def test_a_file_of_the_first_release(self) -> None:
        coded = read(FIRST_RELEASE / "kinds-level-2.bq")
        count = self.info("-", stdin=coded)["page_count"]
        write("a.bq", flipped(coded, len(coded) // 2))
        lost = re.findall(r"\(page (\d+)", self.messages("decode", "--salvage", "a.bq", "-o", "a.pnm", status=1))
        self.assertEqual(len(lost), 1)
        for page in {1, count} - {int(lost[0])}:
            expected = self.decoded(coded, "pnm", "--page", page)
            self.assertEqual(self.output("decode", "a.bq", "-c", "--page", page), expected)
            self.assertIn(expected, read("a.pnm"))
