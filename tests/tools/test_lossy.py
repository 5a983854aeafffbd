"""Lossy coding and refinement, through the command."""

import re
import unittest

from harness import CORPUS, SANITIZED, CommandTest, files_under, needs_corpus, read, synthetic, tool, write

WIDTH, HEIGHT = 640, 400
PAGE = synthetic("text", WIDTH, HEIGHT)


def errors(first: bytes, second: bytes) -> int:
    assert len(first) == len(second)
    return bin(int.from_bytes(first, "big") ^ int.from_bytes(second, "big")).count("1")


class Lossy(CommandTest):
    def test_the_report_and_info_tell_the_loss(self) -> None:
        write("a.pbm", PAGE)
        message = self.messages("encode", "--max-flips", "0.002", "a.pbm")
        flipped, saved = map(int, re.findall(r"flipped (\d+) pixels.* saves (\d+) of", message)[0])
        self.assertEqual(flipped, errors(PAGE, self.decoded(read("a.bq"))))
        self.assertEqual(flipped, WIDTH * HEIGHT // 500)
        self.assertEqual(saved, len(self.encoded(PAGE)) - len(read("a.bq")))
        self.assertIn(b"LOSSY", self.output("info", "a.bq"))
        page = self.info("a.bq")["pages"][0]
        self.assertEqual((page["lossy"], page["flipped_pixels"], page["pass_ends"]), (True, flipped, []))
        self.assertFalse(self.info("-", stdin=self.encoded(PAGE))["pages"][0]["lossy"])
        self.assertEqual(self.encoded(PAGE, "--max-flips", "0.2%"), read("a.bq"))
        self.assertEqual(self.encoded(PAGE, "--max-flips", "0", "--despeckle"), self.encoded(PAGE))

    def test_flips_follow_the_shapes_of_print(self) -> None:
        """Rated in the plain context, they leave 0.87 at level 2 and 0.82 at level 3, and 1.27 with the passes."""
        page = synthetic("book", 1200, 800)
        write("a.pbm", page)
        for colours, image in (("black", page), ("white", tool("pnminvert", "a.pbm"))):
            for level in ("-2", "-3"):
                with self.subTest(ink=colours, level=level):
                    lossless = len(self.encoded(image, level))
                    self.assertLess(len(self.encoded(image, level, "--max-flips", "0.005")), 0.8 * lossless)
                    refined = self.encoded(image, level, "--max-flips", "0.005", "--refine", 3)
                    self.assertLess(len(refined), 1.26 * lossless)
                    self.assertEqual(self.decoded(refined), image)

    def test_a_size_out_of_reach_names_the_one_in_reach(self) -> None:
        write("a.pbm", PAGE)
        self.refused("encode", "--max-bytes", 50, "a.pbm", says=r"a.pbm: cannot fit in 50 bytes.* reach \d+")
        least = int(self.messages("encode", "--max-bytes", 50, "a.pbm", status=1).split()[-1])
        self.assertTrue(0.97 * least <= len(self.encoded(PAGE, "--max-bytes", least)) <= least)
        self.refused("encode", "--max-bytes", "1M", "-", "-o", "b.bq", stdin=PAGE + PAGE, says="one page")

    def test_a_file_cut_after_a_pass_decodes_only_with_passes(self) -> None:
        write("a.pbm", PAGE)
        self.output("encode", "--max-flips", "0.01", "--refine", 3, "--verify", "a.pbm")
        whole = read("a.bq")
        self.assertEqual(self.decoded(whole), PAGE)
        self.assertFalse(self.info("a.bq")["pages"][0]["lossy"])
        left = []
        for passes, end in enumerate(self.info("a.bq")["pages"][0]["pass_ends"]):
            write("cut.bq", whole[:end])
            left.append(errors(PAGE, self.decoded(whole[:end], "pbm", "--passes", passes)))
            self.output("decode", "-f", "--passes", passes, "cut.bq")
            if end < len(whole):
                self.refused("decode", "cut.bq", "-o", "cut.pbm", says="cut.bq: truncated")
            self.assertEqual(self.info("cut.bq")["pages"][0]["lossy"], passes < 3)
        self.assertEqual(left, sorted(set(left), reverse=True))
        self.assertEqual((len(left), left[-1]), (4, 0))

    def test_every_page_is_refined(self) -> None:
        pages = PAGE + synthetic()
        coded = self.encoded(pages, "--max-flips", "0.01", "--refine", 2)
        self.assertEqual(self.decoded(coded), pages)
        cut = coded[: self.info("-", stdin=coded)["pages"][0]["pass_ends"][2]]
        self.assertEqual(self.decoded(cut, "pbm", "--passes", 2, "--page", 1), PAGE)
        self.refused("decode", "--passes", 2, "-", "-o", "all.pbm", stdin=cut, says="truncated")

    def test_wrong_usage(self) -> None:
        write("a.pbm", PAGE)
        write("grey.pgm", tool("pgmramp", "-lr", 64, 16))
        cases = {
            "--max-flips 1.5": "fraction", "--max-flips -0.1": "fraction", "--max-flips nan": "fraction",
            "--max-flips 0,5": "fraction", "--max-bytes 0": "range", "--max-flips 0.1 --refine 9": "range",
            "--refine 2": "needs --max-flips", "--max-flips 0.1 --max-bytes 9K": "exclude",
            "--max-flips 0.1 --verify": "only with --refine",
        }
        for options, complaint in cases.items():
            with self.subTest(options=options):
                self.refused("encode", *options.split(), "a.pbm", says=complaint, status=2)
        self.refused("decode", "--passes", 9, "a.bq", says="range", status=2)
        self.refused("encode", "--max-flips", "0.1", "grey.pgm", says="grey.pgm: .*--binarize")
        self.assertIn("1 failed, 1 encoded", self.messages("encode", "--max-flips", "0.1", "grey.pgm", "a.pbm", status=1))
        self.output("encode", "--max-flips", "0.1", "--binarize", "grey.pgm")


@needs_corpus
@unittest.skipIf(SANITIZED, "sizes do not depend on the build")
class Gains(CommandTest):
    def total(self, name: str, *options: str) -> int:
        self.output("encode", "-f", *options, "-r", CORPUS / "eval" / name, "-o", name)
        return sum(map(len, files_under(name).values()))

    def test_the_evaluation_sets(self) -> None:
        for name, share, ratio in (("scan", "0.005", 0.85), ("ccitt", "0.005", 0.85), ("kodak", "0.01", 0.9)):
            with self.subTest(set=name):
                lossless = self.total(name)
                self.assertLessEqual(self.total(name, "--max-flips", share), ratio * lossless)
                self.assertLessEqual(self.total(name, "--max-flips", share, "--refine", "3"), 1.25 * lossless)
