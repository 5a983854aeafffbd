"""train --labels, and what plain train makes of label maps and stacks."""

import re

from harness import Argument, CommandTest, read, synthetic, write
from stack_files import drifting_discs, stack_of
from tiff_files import pages_in, tiff_of

SLICES = 6
NOTICE = "these are label maps or stacks"


def stack(seed: int, sample: str = "uint8", slices: int = SLICES) -> bytes:
    return tiff_of(*stack_of(drifting_discs(slices, seed=seed), sample))


class Training(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        for seed in range(1, 4):
            write(f"stacks/{seed}.tif", stack(seed))
        write("held-out.tif", stack(9))

    def trained(self, *arguments: Argument) -> bytes:
        return self.output("train", *arguments, "-o", "-")

    def check_round_trip(self, dictionary: str) -> None:
        report = self.info(dictionary)
        self.assertTrue(report["has_labels"])
        for level in ("-1", "-2", "-3"):
            coded = self.encoded(read("held-out.tif"), level, "-D", dictionary)
            self.assertEqual({page["dictionary"]["id"] for page in self.info("-", stdin=coded)["pages"]}, {report["id"]})
            self.assertEqual(pages_in(self.decoded(coded, "tif", "-D", dictionary)), pages_in(read("held-out.tif")))

    def test_labels_alone(self) -> None:
        write("stacks/README", b"Three volumes.")
        write("stacks/cut.tif", stack(4)[:-2000])
        self.assertRegex(self.messages("train", "--labels", "stacks", "-o", "a.bqd"),
                         rf"learned from {3 * SLICES} pages; skipped 0 without labels, 1 unreadable, 1 not images")
        self.check_round_trip("a.bqd")
        self.assertEqual(self.trained("--labels", "-T1", *(f"stacks/{seed}.tif" for seed in (3, 1, 2))), read("a.bqd"))

    def test_wide_labels_are_not_binarized(self) -> None:
        write("wide/1.tif", stack(1, "uint64"))
        self.assertIn(f"learned from {SLICES} pages", self.messages("train", "--labels", "wide", "-o", "a.bqd"))
        self.assertIn(NOTICE, self.messages("train", "wide", "-o", "plain.bqd"))
        self.assertEqual(read("plain.bqd"), read("a.bqd"))

    def test_bases(self) -> None:
        default = write("a.bqd", self.trained("--labels", "stacks")).read_bytes()
        self.assertEqual(self.trained("--labels", "--base=labels", "stacks"), default)
        self.assertNotEqual(self.trained("--labels", "--base=none", "stacks"), default)
        self.assertNotEqual(self.trained("--labels", "--base=a.bqd", "stacks"), default)
        self.refused("train", "--labels", "--base=tone", "stacks", "-o", "b.bqd", says="has not learned from labels")
        for base in ("labels", "a.bqd"):
            self.refused("train", "--base", base, "stacks", "-o", "b.bqd", says="cannot be the base")

    def test_a_test_file_is_coded_as_a_stack(self) -> None:
        table = self.output("train", "--labels", "--test=held-out.tif", "stacks", "-o", "a.bqd").decode()
        self.assertIn(f"{SLICES} test pages, one file a stack", table)
        for level, shipped, own in re.findall(r"level (\d) +(\d+) +(\d+)", table):
            for size, option in ((shipped, "--dict=labels"), (own, "--dict=a.bqd")):
                # The command also notes the format that each page came from.
                self.assertAlmostEqual(int(size), len(self.encoded(read("held-out.tif"), f"-{level}", "--strip", option)),
                                       delta=2 * SLICES)
        warnings = self.messages("train", "--labels", "--test=stacks/2.tif", "stacks", "-o", "b.bqd")
        self.assertEqual(warnings.count("also a training image"), 1)

    def test_plain_train_adds_the_labels(self) -> None:
        write("stacks/page.pbm", synthetic("text"))
        self.assertEqual(self.messages("train", "stacks", "--store=counts", "-o", "a.bqd").count(NOTICE), 1)
        self.check_round_trip("a.bqd")
        self.output("build", "counts", "-o", "bits.bqd")
        self.assertEqual(self.info("a.bqd")["entries"], self.info("bits.bqd")["entries"])
        self.assertFalse(self.info("-", stdin=self.trained("--max-size=64K", "stacks"))["has_labels"])

    def test_plain_train_leaves_other_corpora_as_they_are(self) -> None:
        write("scans/stack.tif", stack(1))
        for seed in (1, 2):
            write(f"scans/{seed}.pbm", synthetic("text", 304, 200, seed) + synthetic("text", 304, 200, seed + 2))
        self.assertNotIn(NOTICE, self.messages("train", "scans", "--store=counts", "-o", "a.bqd"))
        self.assertEqual(self.output("build", "counts", "-o", "-"), read("a.bqd"))

    def test_usage(self) -> None:
        for option in ("--tone", "--augment", "--max-size=64K", "--store=counts"):
            self.refused("train", "--labels", option, "stacks", "-o", "a.bqd", says="takes none of", status=2)
        write("noise.pbm", synthetic("noise"))
        self.refused("train", "--labels", "noise.pbm", "-o", "a.bqd", says="no label maps or stacks")
