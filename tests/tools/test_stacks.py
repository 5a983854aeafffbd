"""Stacks through encode and decode: which pages are grouped, and that their stored numbers come back."""

from typing import Any, List, Tuple

from harness import CommandTest, attempt, read, synthetic, write
from stack_files import HEIGHT, SAMPLES, WIDTH, Plane, drifting_discs, stack_of, with_plain_slices
from tiff_files import Page, pages_in, tiff_of

PLANES = with_plain_slices(drifting_discs(6))
LONG = drifting_discs(40)
MASKS = [[int(label > 0) for label in plane] for plane in LONG[:8]]


def groups_in(report: Any) -> List[Tuple[int, int]]:
    return sorted({(page["group"]["first_page"], page["group"]["page_count"]) for page in report["pages"] if page["group"]})


def bit_pages(planes: List[Plane]) -> List[Page]:
    return [Page(WIDTH, HEIGHT, [plane], bits=1) for plane in planes]


class Coding(CommandTest):
    def test_every_sample_type_comes_back_at_every_level(self) -> None:
        for sample in SAMPLES:
            pages = stack_of(PLANES, sample)
            image = tiff_of(*pages)
            for level in ("-1", "-2", "-3"):
                with self.subTest(sample=sample, level=level):
                    coded = self.encoded(image, level, "--verify")
                    self.assertEqual(groups_in(self.info("-", stdin=coded)), [(1, len(PLANES))])
                    self.assertEqual(pages_in(self.decoded(coded, "tif")), pages)

    def test_a_stack_is_grouped_unasked(self) -> None:
        image = tiff_of(*stack_of(LONG))
        coded = {group: self.encoded(image, *(["--group", str(group)] if group else [])) for group in (0, 1, 16, 64)}
        self.assertEqual({group: groups_in(self.info("-", stdin=data)) for group, data in coded.items()},
                         {0: [(1, 32), (33, 8)], 1: [], 16: [(1, 16), (17, 16), (33, 8)], 64: [(1, 40)]})
        self.assertLess(len(coded[0]), len(coded[1]))
        self.assertEqual(self.encoded(image, "-T", 4), coded[0])

    def test_masks_are_a_stack_too(self) -> None:
        """The first stands alone, since nothing tells yet that it is a slice."""
        for pages in (stack_of(MASKS), bit_pages(MASKS)):
            coded = self.encoded(tiff_of(*pages))
            self.assertEqual(groups_in(self.info("-", stdin=coded)), [(2, len(MASKS) - 1)])
            self.assertEqual(pages_in(self.decoded(coded, "tif")), pages)

    def test_documents_stay_independent(self) -> None:
        book = b"".join(synthetic("text", 304, 200, seed) for seed in range(1, 6))
        for level in ("-1", "-2", "-3"):
            self.assertEqual(self.encoded(book, level), self.encoded(book, level, "--group", 1))

    def test_of_exact_files_only_a_tiff_is_grouped_unasked(self) -> None:
        write("a.bq", self.encoded(tiff_of(*bit_pages(MASKS))))
        for name, option, groups in (("tif", "--exact", [(2, 7)]), ("pdf", "--exact", []), ("pdf", "--group=4", [(2, 3), (5, 4)])):
            with self.subTest(name=name, option=option):
                original = self.decoded(read("a.bq"), name)
                coded = self.encoded(original, option)
                self.assertEqual(groups_in(self.info("-", stdin=coded)), groups)
                self.assertEqual(self.output("decode", "-", stdin=coded), original)

    def test_a_box_from_a_few_slices(self) -> None:
        pages = stack_of(LONG, "uint32")
        coded = write("a.bq", self.encoded(tiff_of(*pages))).read_bytes()
        box = [[[page.planes[0][y * WIDTH + x] for y in range(20, 50) for x in range(30, 70)]] for page in pages[29:35]]
        options = ("--page=30-35", "--crop=40x30+30+20")
        for image in (self.decoded(coded, "tif", *options), self.output("decode", "a.bq", "-c", "--format=tif", *options)):
            self.assertEqual([page.planes for page in pages_in(image)], box)

    def test_damage_ends_with_the_group(self) -> None:
        slices = [b"P5\n%d %d\n255\n" % (WIDTH, HEIGHT) + bytes(plane) for plane in LONG]
        coded = bytearray(self.encoded(b"".join(slices), "--group=16"))
        coded[len(self.encoded(b"".join(slices[:20]), "--group=16"))] ^= 0x55
        write("a.bq", bytes(coded))
        self.assertEqual(self.output("decode", "a.bq", "-c", "--page=3-16"), b"".join(slices[2:16]))
        self.assertEqual(self.output("decode", "a.bq", "-c", "--page=33-"), b"".join(slices[32:]))
        self.refused("decode", "a.bq", "--page=15-30", says="damaged")
        result = attempt("decode", "a.bq", "-c", "--format=pgm", "--salvage", "--page=25-34")
        self.assertEqual((result.returncode, len(result.stdout)), (1, 10 * len(slices[0])))
        self.assertTrue(result.stdout.endswith(b"".join(slices[32:34])))

    def test_a_salvaged_stack_has_one_sample_type(self) -> None:
        for sample in SAMPLES:
            for planes in (LONG[:12], PLANES):
                with self.subTest(sample=sample, pages=len(planes)):
                    pages = stack_of(planes, sample)
                    coded = bytearray(self.encoded(tiff_of(*pages), "--group=4", "--strip"))
                    coded[len(coded) // 2] ^= 1
                    write("a.bq", bytes(coded))
                    result = attempt("decode", "a.bq", "-f", "-o", "a.tif", "--salvage")
                    salvaged = pages_in(read("a.tif"))
                    self.assertEqual((result.returncode, len(salvaged)), (1, len(pages)))
                    self.assertEqual({(page.bits, page.photometric) for page in salvaged}, {(pages[0].bits, pages[0].photometric)})
                    self.assertIn(sum(got.planes != page.planes for got, page in zip(salvaged, pages)), range(1, 5))

    def test_level_1_takes_a_group_without_a_warning(self) -> None:
        self.assertNotIn("warning", self.messages("encode", "-1", "--group=4", "-", stdin=tiff_of(*stack_of(PLANES))))
