"""decode --page A-B and --page A-."""

from harness import CommandTest, attempt, files_under, read, synthetic, write
from tiff_files import DESCRIPTION, Page, pages_in, stack_description, tiff_of

PAGES = [synthetic("text", 304, 200, seed) for seed in range(1, 9)]
BOOK = b"".join(PAGES)


def pages(first: int, last: int = len(PAGES)) -> bytes:
    return b"".join(PAGES[first - 1 : last])


class Ranges(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        write("book.bq", self.encoded(BOOK))

    def start_of_page(self, number: int) -> int:
        """Near enough: the pages before it take as much room in a file of their own, but for its end."""
        return len(self.encoded(pages(1, number - 1)))

    def damage(self, *offsets: int) -> bytes:
        coded = bytearray(read("book.bq"))
        for offset in offsets:
            coded[offset] ^= 0x55
        return write("damaged.bq", bytes(coded)).read_bytes()

    def test_from_a_file_and_from_a_pipe(self) -> None:
        for group in (1, 3):
            coded = write("a.bq", self.encoded(BOOK, "--group", group)).read_bytes()
            for text, expected in {"2-5": pages(2, 5), "1-2": pages(1, 2), "5-": pages(5), "1-": BOOK, "1-8": BOOK,
                                   "8-": pages(8), "3-3": pages(3, 3)}.items():
                with self.subTest(group=group, range=text):
                    self.assertEqual(self.output("decode", "a.bq", "-c", "--page", text), expected)
                    self.assertEqual(self.decoded(coded, "pbm", "--page", text), expected)

    def test_with_a_crop(self) -> None:
        crop = ("--crop", "70x50+130+70")
        self.assertEqual(self.output("decode", "book.bq", "-c", "--page=3-5", *crop),
                         self.decoded(self.encoded(pages(3, 5)), "pbm", *crop))

    def test_formats(self) -> None:
        for name in ("tif", "pdf", "pgm", "pam"):
            with self.subTest(name):
                self.assertEqual(self.decoded(read("book.bq"), name, "--page=3-5"), self.decoded(self.encoded(pages(3, 5)), name))
        self.refused("decode", "book.bq", "--page=3-5", "-o", "a.png", says="one page")
        for text, name in {"3-5": "book.tif", "7-": "book.tif", "8-": "book.png", "2-2": "book.png"}.items():
            self.output("decode", "book.bq", "--page", text, "-o", f"{text}/")
            self.assertEqual(list(files_under(text)), [name])

    def test_several_inputs(self) -> None:
        write("short.bq", self.encoded(pages(4, 6)))
        self.output("decode", "book.bq", "short.bq", "--page=2-", "--format=pbm", "-o", "out")
        self.assertEqual(files_under("out"), {"book.pbm": pages(2), "short.pbm": pages(5, 6)})
        self.assertIn("short.bq: there is no page 4", self.messages("decode", "book.bq", "short.bq", "--page=2-4", "-o", "more", status=1))
        self.assertEqual(list(files_under("more")), ["book.tif"])

    def test_an_exact_file(self) -> None:
        self.output("decode", "book.bq", "-o", "book.pdf")
        self.output("encode", "book.pdf")
        self.assertEqual(self.output("decode", "book.pdf.bq", "-c", "--page=2-4"), pages(2, 4))
        self.assertEqual(self.output("decode", "book.pdf.bq", "-c", "--page=1-"), BOOK)

    def test_a_stack_keeps_its_description_only_when_whole(self) -> None:
        slices = [Page(8, 4, [[number * at % 251 for at in range(32)]]) for number in range(1, 5)]
        slices[0].tags[DESCRIPTION] = stack_description(slices[0], "imagej", len(slices))
        write("stack.bq", self.encoded(tiff_of(*slices)))
        whole = self.output("decode", "stack.bq", "-c", "--format=tif")
        for text in ("1-", "1-4"):
            self.assertEqual(self.output("decode", "stack.bq", "-c", "--format=tif", "--page", text), whole)
        part = pages_in(self.output("decode", "stack.bq", "-c", "--format=tif", "--page=1-3"))
        self.assertEqual([page.planes for page in part], [page.planes for page in slices[:3]])
        self.assertNotIn(DESCRIPTION, part[0].tags)

    def test_wrong_ranges(self) -> None:
        for text, says in {"5-2": "ends before it starts", "0-3": "minimum is 1", "1-0": "minimum is 1", "0-": "minimum is 1",
                           "1-4294967296": "maximum", "-3": "such as 5-12", "1-2-3": "such as", "1,2": "such as",
                           "2-x": "such as", "-": "such as"}.items():
            self.refused("decode", "book.bq", f"--page={text}", says=says, status=2)
        for text in ("7-9", "9-", "9-9"):
            for option in ("--strip", "--salvage"):
                says = "there is no page 9: the file has 8 pages"
                self.refused("decode", "book.bq", "--page", text, option, says=says)
                self.refused("decode", "-", "-o", "a.tif", "--page", text, option, says=says, stdin=read("book.bq"))
        self.assertEqual(attempt("decode", "book.bq", "-c", "--page=7-9").stdout, b"")

    def test_damage_outside_the_range_is_no_obstacle(self) -> None:
        for shift in range(-24, 8, 4):
            damaged = self.damage(self.start_of_page(2) + shift, self.start_of_page(8) + shift)
            self.assertEqual(self.output("decode", "damaged.bq", "-c", "--page=3-6"), pages(3, 6))
            self.assertEqual(self.decoded(damaged, "pbm", "--page=3-6"), pages(3, 6))
            self.assertEqual(self.output("decode", "damaged.bq", "-c", "--page=3-6", "--salvage"), pages(3, 6))

    def test_salvage_keeps_the_pages_in_their_places(self) -> None:
        """Some of the shifts meet the page's header, and the others a tile."""
        for number in (3, 4, 5):
            for shift in range(-24, 8, 4):
                self.damage(self.start_of_page(number) + shift)
                whole = attempt("decode", "damaged.bq", "-c", "--salvage").stdout
                part = attempt("decode", "damaged.bq", "-c", "--salvage", "--page=3-5")
                self.assertEqual(part.stdout, whole[2 * len(PAGES[0]) : 5 * len(PAGES[0])])
                if part.stdout != pages(3, 5):
                    self.assertEqual(part.returncode, 1)
                    self.refused("decode", "damaged.bq", "--page=3-5", says="damaged")

    def test_a_truncated_file(self) -> None:
        write("cut.bq", read("book.bq")[: self.start_of_page(6) + 100])
        self.assertEqual(self.output("decode", "cut.bq", "-c", "--page=2-5"), pages(2, 5))
        for text in ("4-", "4-8"):
            self.refused("decode", "cut.bq", "--page", text, says="truncated")
            result = attempt("decode", "cut.bq", "-c", "--salvage", "--page", text)
            self.assertEqual((result.returncode, result.stdout[: len(pages(4, 5))]), (1, pages(4, 5)))
