"""encode --group and --no-shapes, and what the other commands make of groups."""

import re

from harness import CommandTest, attempt, read, synthetic, write

PAGES = [synthetic("text", 304, 200, seed) for seed in range(1, 8)]
BOOK = b"".join(PAGES)


class Groups(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        write("book.pbm", BOOK)
        self.output("encode", "--group", 3, "--verify", "book.pbm")

    def test_a_book_shrinks_and_comes_back(self) -> None:
        self.assertLess(len(read("book.bq")), len(self.encoded(BOOK)))
        self.assertEqual(self.encoded(BOOK, "--group", 3, "-T", 4), read("book.bq"))
        self.assertEqual(self.decoded(read("book.bq")), BOOK)
        for options in (["-3"], ["--no-shapes"], ["-3", "--no-shapes"], ["--tile-size", "128"]):
            with self.subTest(options):
                self.assertEqual(self.decoded(self.encoded(BOOK, "--group", 4, "--verify", *options)), BOOK)

    def test_a_group_of_one_changes_nothing(self) -> None:
        self.assertEqual(self.encoded(BOOK, "--group", 1), self.encoded(BOOK))
        self.assertEqual(self.encoded(PAGES[0], "--group", 16), self.encoded(PAGES[0]))

    def test_pages_and_crops_from_a_file_and_from_a_pipe(self) -> None:
        grouped, apart = (self.encoded(BOOK, "--tile-size", 64, "--group", size) for size in (3, 1))
        write("tiles.bq", grouped)
        for options in (["--page", "6"], ["--crop", "70x50+130+70"], ["--page", "3", "--crop", "9x9+200+150"]):
            with self.subTest(options):
                expected = self.decoded(apart, "pbm", *options)
                self.assertEqual(self.decoded(grouped, "pbm", *options), expected)
                self.assertEqual(self.output("decode", "tiles.bq", "--format", "pbm", "-o", "-", *options), expected)

    def test_info_shows_the_groups(self) -> None:
        pages = self.info("book.bq")["pages"]
        first, second = ({"first_page": number, "page_count": 3} for number in (1, 4))
        self.assertEqual([page["group"] for page in pages], [first] * 3 + [second] * 3 + [None])
        self.assertEqual({sum(share["pixels"] for share in page["coding"].values()) for page in pages}, {304 * 200})
        self.assertEqual(self.info("--page", 5, "book.bq")["pages"], [pages[4]])
        self.assertRegex(self.output("info", "--page", 4, "book.bq").decode(), r"group +pages 4 to 6\n")

    def test_damage_ends_with_the_group(self) -> None:
        coded = bytearray(read("book.bq"))
        coded[len(self.encoded(PAGES[0])) + 100] ^= 1
        write("damaged.bq", bytes(coded))
        self.assertEqual(re.findall(r"\(page (\d)", self.messages("verify", "damaged.bq", status=1)), ["2", "3"])
        self.refused("decode", "--page", 3, "damaged.bq", says="an earlier tile of its group is lost")
        self.assertEqual(self.decoded(bytes(coded), "pbm", "--page", 5), PAGES[4])
        result = attempt("decode", "--salvage", "--format", "pbm", "damaged.bq", "-o", "-")
        self.assertEqual((result.returncode, len(result.stdout)), (1, len(BOOK)))
        self.assertTrue(result.stdout.startswith(PAGES[0]) and result.stdout.endswith(b"".join(PAGES[3:])))

    def test_usage(self) -> None:
        for size in (0, 1025):
            self.refused("encode", "--group", size, "book.pbm", says="--group", status=2)
        self.assertIn("levels 1 to 3", self.messages("encode", "--method=tree", "--group", 3, "book.pbm", "-o", "tree.bq"))
        self.assertEqual(read("tree.bq"), self.encoded(BOOK, "--method=tree"))
        self.assertEqual(self.encoded(BOOK, "-1", "--group", 3), self.encoded(BOOK, "-1"))
