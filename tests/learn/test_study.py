"""The study's tables hold what the other commands give, and its report keeps file names as text."""

import csv
import itertools
import math
import os
import shutil
import unittest
from html.parser import HTMLParser
from pathlib import Path
from typing import Dict, List, Optional, Tuple
from xml.etree import ElementTree

from harness import SANITIZED, attempt, read, synthetic, tool, write
from learning import PATCH_SIZES, LearningTest, brute_force, make_corpus

STUDY = ("study", "--test", "held-out", "images", "-o", "out")
METHOD_COLUMNS = {"level_1_bytes": "level-1", "level_2_bytes": "level-2", "paper_bytes": "paper"}


def rows(name: str) -> List[Dict[str, str]]:
    with open(Path("out", name), newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tags: List[str] = []
        self.links: List[str] = []
        self.text = ""
        self.feed(read("out/report.html").decode("utf-8"))

    def handle_starttag(self, tag: str, attrs: List[Tuple[str, Optional[str]]]) -> None:
        self.tags.append(tag)
        self.links += [value or "" for name, value in attrs if name.endswith(("href", "src"))]

    def handle_data(self, data: str) -> None:
        self.text += data


class Study(LearningTest):
    def setUp(self) -> None:
        super().setUp()
        self.images = make_corpus(count=5, width=130, height=100)
        self.tests = [synthetic("photo", 200, 150, 50), synthetic("text", 333, 250, 51)]
        for i, image in enumerate(self.tests):
            write(f"held-out/{i}.pbm", image)

    def assert_real_sizes(self, row: Dict[str, str], *training: str) -> None:
        dictionary = write("check.bqd", self.trained("--max-size", row["max_size"], *training))
        self.assertEqual(int(row["dictionary_bytes"]), dictionary.stat().st_size)
        for column, method in METHOD_COLUMNS.items():
            size = sum(len(self.encoded(image, "--method", method, "-D", dictionary)) for image in self.tests)
            self.assertEqual(int(row[column]), size)

    def test_the_report_agrees_with_the_other_commands_and_with_brute_force(self) -> None:
        said = self.messages(*STUDY)
        self.check_sizes(said)
        self.check_statistics()
        self.check_pictures()

    def check_sizes(self, said: str) -> None:
        self.assertIn("counted 5 images; skipped 0 unreadable, 0 counted already", said)
        self.assertNotIn("also a training image", said)
        sizes, amounts = rows("dictionary-size.csv"), rows("training-amount.csv")
        self.assert_real_sizes(sizes[0], "images")
        self.assertEqual(len(self.trained("--max-size", "64M", "images")), int(sizes[-1]["dictionary_bytes"]))
        self.assertEqual([row["training_images"] for row in amounts], ["1", "2", "3", "5"])
        self.assert_real_sizes(amounts[0], "images/0.pbm")
        for name, option in ("pruning.csv", "min_count"), ("largest-patch.csv", "largest_patch"):
            row = rows(name)[2]
            self.assert_real_sizes(row, "--" + option.replace("_", "-"), row[option], "images")
        for row in rows("patch-shares.csv"):
            self.assertAlmostEqual(sum(float(row[key]) for key in row if key.endswith("percent")), 100, delta=0.1)

        knees = []
        for column, level in ("level_1_bytes", "level 1"), ("level_2_bytes", "level 2"):
            best = min(int(row[column]) for row in sizes)
            knee = next(row for row in sizes if 100 * int(row[column]) <= 101 * best)
            self.assertIn(level, knee["knee"])
            knees.append(int(knee["max_size"]))
        self.assertIn(f"recommended: --max-size {max(knees) // 1024}K", said)

    def check_statistics(self) -> None:
        for size, row in zip(PATCH_SIZES, rows("patch-statistics.csv")):
            ranked = sorted(brute_force(self.images, size).items(), key=lambda item: (-item[1], item[0]))
            counts = [count for _, count in ranked]
            total, sums = sum(counts), [0, *itertools.accumulate(counts)]
            covers = [
                next(rank for rank, part in enumerate(sums) if 100 * part >= percent * whole)
                for whole in (total, total - counts.count(1))
                for percent in (90, 95)
            ]
            *whole_numbers, entropy = row.values()
            expected = [size, total, len(counts), counts.count(1), counts.count(2), *covers]
            self.assertEqual([*map(int, whole_numbers)], expected)
            self.assertAlmostEqual(float(entropy), sum(c * math.log2(total / c) for c in counts) / total / size**2, 3)

            frequent, histogram, coverage = (
                [line for line in rows(name) if int(line["patch_size"]) == size]
                for name in ("frequent-patches.csv", "frequency-histogram.csv", "coverage.csv")
            )
            self.assertEqual([(line["key"], int(line["count"])) for line in frequent], ranked[:32])
            self.assertEqual(sum(int(line["patterns"]) for line in histogram), len(counts))
            for line in histogram:
                within = sum(int(line["count_from"]) <= count <= int(line["count_to"]) for count in counts)
                self.assertEqual(int(line["patterns"]), within)
            for line in coverage:
                self.assertAlmostEqual(float(line["coverage_percent"]), 100 * sums[int(line["patterns"])] / total, 2)

    def test_file_names_stay_text_and_overlap_is_noticed_in_any_format(self) -> None:
        name = "=1+1,\"<script>&amp;'\n`touch ran`.png"
        write(os.fsdecode(name.encode() + b"\xff"), tool("pnmtopng", stdin=self.images[1]))
        said = self.messages("study", "--test", name + "\udcff", "images/1.pbm", "-o", "out")
        self.assertIn("also a training image (images/1.pbm)", said)
        (row,) = rows("test-images.csv")
        self.assertEqual((row["file"], row["same_as_training_file"]), ("'" + name + "\\xff", "images/1.pbm"))
        page = Page()
        self.assertNotIn("script", page.tags)
        self.assertEqual(page.text.count(name.replace("\n", "\\x0a") + "\\xff"), 2)
        self.assertIn("include 1 of the test images", page.text)
        self.assertFalse(os.path.exists("ran"))

    def check_pictures(self) -> None:
        expected = 9 if shutil.which("gnuplot") else 1
        pictures = [ElementTree.parse(path) for path in Path("out").glob("*.svg")]
        page = Page()
        self.assertEqual((len(pictures), page.tags.count("svg")), (expected, expected))
        self.assertEqual([link for link in page.links if not link.startswith("#")], [])

    def test_one_small_blank_image_is_a_corpus(self) -> None:
        write("blank.pbm", b"P4\n8 8\n" + bytes(8))
        self.messages("study", "--test", "held-out", "blank.pbm", "-o", "out")
        self.check_pictures()

    @unittest.skipIf(SANITIZED, "it covers no further memory")
    def test_without_gnuplot_there_are_tables_and_a_hint(self) -> None:
        result = attempt(*STUDY, env={"PATH": os.getcwd()})
        self.assertEqual(result.returncode, 0)
        self.assertIn(b"install gnuplot", result.stderr)
        self.assertIn("install gnuplot", Page().text)
        self.assertEqual((Page().tags.count("table"), len(list(Path("out").glob("*.csv")))), (10, 10))

    def test_refusals(self) -> None:
        write("notes/README", b"notes")
        self.refused("study", "--test", "notes", "images", "-o", "out", says="notes: no test images")
        write("cut.pbm", (3 * self.tests[0])[:-1])
        self.refused("study", "--test", "cut.pbm", "images", "-o", "out", says="cut.pbm: no test images")
        self.refused("study", "--test", "held-out", "notes", "-o", "out", says="notes: no images")
        self.assertFalse(os.path.exists("out"))
        self.refused("study", "images", "-o", "out", says="--test", status=2)
        write("out/pruning.csv", b"mine")
        self.refused(*STUDY, says="pruning.csv: .*exists")
