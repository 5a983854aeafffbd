"""What info tells of label maps and stacks, and how it draws them."""

from typing import Dict

from harness import MAGICK, CommandTest, synthetic, tool, write
from stack_files import HEIGHT, SAMPLES, WIDTH, drifting_discs, stack_of, with_plain_slices
from tiff_files import Page, tiff_of

PLANES = with_plain_slices(drifting_discs(6))


class Info(CommandTest):
    def test_labels_are_counted_as_stored(self) -> None:
        for sample in SAMPLES:
            with self.subTest(sample):
                report = self.info("-", stdin=self.encoded(tiff_of(*stack_of(PLANES, sample))))
                self.assertEqual([page["labels"] for page in report["pages"]], [len(set(plane)) for plane in PLANES])
                self.assertEqual(report["labels"], len({label for plane in PLANES for label in plane}))
                self.assertEqual({page["coding"]["labels"]["pixels"] for page in report["pages"]}, {WIDTH * HEIGHT})

    def test_other_pages_have_no_labels(self) -> None:
        report = self.info("-", stdin=self.encoded(synthetic("text")))
        self.assertEqual((report["labels"], report["pages"][0]["labels"]), (None, None))

    def test_a_label_map_of_many_tiles_and_labels(self) -> None:
        side = 256
        plane = [0 if y < 64 else (y + x // 3) // 11 * 1000 + (x + y // 5) // 13 * 7 for y in range(side) for x in range(side)]
        coded = self.encoded(tiff_of(Page(side, side, [plane], bits=32)), "--tile-size=64")
        self.assertEqual(self.info("-", stdin=coded)["labels"], len(set(plane)))
        self.assertRegex(self.output("info", "-", stdin=coded).decode(), rf"labels +{len(set(plane))}\n(.*\n)*  label coding")

    def test_a_long_stack_is_listed_briefly(self) -> None:
        planes = drifting_discs(11)
        pages = stack_of(planes[:10] + planes[10:0:-1])
        write("a.bq", self.encoded(b"".join(b"P5 %d %d 255\n" % (WIDTH, HEIGHT) + bytes(page.planes[0]) for page in pages) * 50))
        listing = self.output("info", "a.bq").decode()
        self.assertLess(listing.count("\n"), 80)
        self.assertRegex(listing, r"1000 pages.* labels\npages 1 to 1000: 96x64(.*\n)*  groups +32, of up to 32 pages")
        self.assertEqual(self.output("info", "-v", "a.bq").count(b"\npage "), 1000)
        self.assertRegex(self.output("info", "--page=40", "a.bq").decode(), r"group +pages 33 to 64\n")

    def test_the_map_gives_each_label_one_colour_in_all_slices(self) -> None:
        for sample in ("uint8", "uint64", "palette"):
            write("a.bq", self.encoded(tiff_of(*stack_of(PLANES, sample))))
            colours: Dict[int, bytes] = {}
            for number, plane in enumerate(PLANES, 1):
                pixels = tool(MAGICK, "png:-", "-depth", 8, "rgb:-", stdin=self.output("info", "a.bq", "--page", number, "--map=-"))
                drawn = [pixels[at : at + 3] for at in range(0, len(pixels), 3)]
                self.assertTrue(drawn == [colours.setdefault(label, colour) for label, colour in zip(plane, drawn)], sample)
            self.assertEqual(len(set(colours.values())), len(colours))
        part = tool(MAGICK, "png:-", "-depth", 8, "rgb:-", stdin=self.output("info", "a.bq", "--crop=50x1+20+30", "--map=-"))
        self.assertEqual(part, b"".join(colours[label] for label in PLANES[0][30 * WIDTH + 20 :][:50]))

    def test_dictionaries_tell_whether_they_have_labels(self) -> None:
        self.assertEqual([entry["name"] for entry in self.info("--dicts") if entry["has_labels"]], ["labels"])
        self.assertRegex(self.output("info", "labels").decode(), r"labels +yes\n")
        self.assertRegex(self.output("info", "tone").decode(), r"labels +no\n")
