"""The study's tables hold what the other commands give, and its report keeps file names as text."""

import csv
import itertools
import math
import os
import shlex
import shutil
import unittest
from html.parser import HTMLParser
from pathlib import Path
from typing import Dict, List, Optional, Sequence, Tuple
from xml.etree import ElementTree

from harness import SANITIZED, Argument, attempt, read, synthetic, tool, write
from learning import PATCH_SIZES, LearningTest, brute_force, make_corpus

STUDY = ("study", "--test", "held-out", "images", "-o", "out")
QUICK = ("--base", "none", "--no-level-3")
SWEEPS = ("dictionary-size", "shapes", "training-amount-with-base", "training-amount", "pruning", "largest-patch")
METHOD_COLUMNS = {"paper_bytes": "paper", **{f"level_{level}_bytes": f"level-{level}" for level in (1, 2, 3)}}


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

    def size_of_tests(self, *options: Argument) -> int:
        return sum(len(self.encoded(image, *options)) for image in self.tests)

    def assert_real_sizes(self, row: Dict[str, str], *training: str, coding: Sequence[str] = ()) -> None:
        dictionary = write("check.bqd", self.trained("--max-size", row["max_size"], *training))
        self.assertEqual(int(row["dictionary_bytes"]), dictionary.stat().st_size)
        for column, method in METHOD_COLUMNS.items():
            if column in row:
                self.assertEqual(int(row[column]), self.size_of_tests("--method", method, "-D", dictionary, *coding))

    def test_the_report_agrees_with_the_other_commands_and_with_brute_force(self) -> None:
        said = self.messages(*STUDY)
        self.check_sizes(said)
        self.check_comparisons()
        self.check_statistics()
        self.check_pictures(14)

    def check_comparisons(self) -> None:
        baselines = {f"shipped_level_{level}": self.size_of_tests(f"-{level}") for level in (1, 2, 3)}
        for name, image_format in ("g4", "tif"), ("png", "png"):
            baselines[name] = sum(len(self.decoded(self.encoded(image), image_format)) for image in self.tests)
        pixels = 200 * 150 + 333 * 250
        for sweep in SWEEPS:
            levels = (1, 2) if sweep in ("pruning", "largest-patch") else (1, 2, 3)
            for row in rows(sweep + ".csv"):
                shipped = [f"shipped_level_{level}" for level in levels]
                for name in "g4", "png", *shipped:
                    self.assertEqual(int(row[name + "_bytes"]), baselines[name])
                for name in "g4", "png", "paper", *shipped, *(f"level_{level}" for level in levels):
                    self.assertEqual(row[name + "_bits_per_pixel"], f"{8 * int(row[name + '_bytes']) / pixels:.4f}")
                for level in levels:
                    saved = baselines[f"shipped_level_{level}"] - int(row[f"level_{level}_bytes"])
                    pages = math.ceil(2 * int(row["dictionary_bytes"]) / saved) if saved > 0 else math.inf
                    self.assertEqual(float(row[f"level_{level}_break_even_pages"]), pages)
            if shutil.which("gnuplot"):
                for title in b"Shipped", b"G4", b"PNG":
                    self.assertIn(b">" + title + b"<", read(f"out/{sweep}.svg"))
        for name, size in baselines.items():
            self.assertEqual(sum(int(row[name + "_bytes"]) for row in rows("test-images.csv")), size)
        self.assertEqual(Page().text.count(f"{baselines['png']:,}" * 4), 4)  # a row under each table with level 3
        self.assertIn(shlex.join(("bitquilt", *STUDY)), Page().text)

    def check_released_columns(self) -> None:
        sizes = "level_1_bytes,level_2_bytes,paper_bytes,"
        result = "max_size,dictionary_bytes," + sizes
        speeds = "level_1_decode_mpixel_s,level_2_decode_mpixel_s,paper_decode_mpixel_s,"
        for name, start in {
            "dictionary-size": result + speeds + "knee,",
            "training-amount": "training_images,training_pixels," + result,
            "pruning": "min_count," + result,
            "largest-patch": "largest_patch," + result,
            "test-images": "file,page,width,height," + sizes + "same_as_training_file,",
        }.items():
            self.assertRegex(read(f"out/{name}.csv").decode(), "^" + start)

    def test_options_leave_sweeps_out_and_the_released_columns_keep_their_places(self) -> None:
        self.messages(*STUDY, *QUICK, "--no-shapes")
        self.check_released_columns()
        self.assertEqual((rows("shapes.csv"), rows("training-amount-with-base.csv")), ([], []))
        row = rows("dictionary-size.csv")[-1]
        self.assertEqual((row.pop("level_3_bytes"), row["shipped_level_3_bytes"], row["shapes"]), ("", "", "0"))
        self.assertNotIn("Number of shapes", Page().text)
        self.assert_real_sizes(row, "--base", "none", "--no-shapes", "images", coding=["--no-shapes"])

    def test_the_shapes_of_a_book_are_an_axis(self) -> None:
        for seed in 1, 2:
            write(f"book/{seed}.pbm", synthetic("book", 900, 600, seed))
        self.tests = [synthetic("book", 900, 300, 3)]
        write("page.pbm", self.tests[0])
        base = self.info("--dicts")[0]["name"]
        self.messages("study", "--test", "page.pbm", "book", "-o", "out", "--base", base, "--no-level-3")
        points = rows("shapes.csv")
        self.assertEqual([row["shapes"] for row in points[:2]], ["0", "16"])
        self.assertLess(int(points[-1]["level_2_bytes"]), int(points[0]["level_2_bytes"]))
        del points[-1]["level_3_bytes"]
        self.assert_real_sizes(points[-1], "--base", base, "book")

    def check_sizes(self, said: str) -> None:
        self.assertIn("counted 5 images; skipped 0 unreadable, 0 counted already", said)
        self.assertNotIn("also a training image", said)
        sizes, amounts = rows("dictionary-size.csv"), rows("training-amount.csv")
        self.assert_real_sizes(sizes[0], "images")
        self.assertEqual(len(self.trained("--max-size", "64M", "images")), int(sizes[-1]["dictionary_bytes"]))
        self.assertEqual([row["training_images"] for row in amounts], ["1", "2", "3", "5"])
        self.assert_real_sizes(amounts[0], "--base", "none", "images/0.pbm")
        self.assert_real_sizes(rows("training-amount-with-base.csv")[0], "images/0.pbm")
        for name, option in ("pruning.csv", "min_count"), ("largest-patch.csv", "largest_patch"):
            row = rows(name)[2]
            varied = "--" + option.replace("_", "-"), row[option]
            self.assert_real_sizes(row, *varied, "--base", "none", "--no-shapes", "images")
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
        said = self.messages("study", "--test", name + "\udcff", "images/1.pbm", "-o", "out", *QUICK)
        self.assertIn("also a training image (images/1.pbm)", said)
        (row,) = rows("test-images.csv")
        self.assertEqual((row["file"], row["same_as_training_file"]), ("'" + name + "\\xff", "images/1.pbm"))
        page = Page()
        self.assertNotIn("script", page.tags)
        self.assertEqual(page.text.count(name.replace("\n", "\\x0a") + "\\xff"), 2)
        line = page.text.partition("Made by ")[2].partition("\n")[0]
        self.assertEqual(shlex.split(line)[3], name.replace("\n", "\\x0a") + "\\xff")
        self.assertIn("include 1 of the test images", page.text)
        self.assertFalse(os.path.exists("ran"))

    def check_pictures(self, with_gnuplot: int) -> None:
        expected = with_gnuplot if shutil.which("gnuplot") else 1
        pictures = [ElementTree.parse(path) for path in Path("out").glob("*.svg")]
        page = Page()
        self.assertEqual((len(pictures), page.tags.count("svg")), (expected, expected))
        self.assertEqual([link for link in page.links if not link.startswith("#")], [])

    def test_one_small_blank_image_is_a_corpus(self) -> None:
        write("blank.pbm", b"P4\n8 8\n" + bytes(8))
        self.messages("study", "--test", "held-out", "blank.pbm", "-o", "out")
        self.check_pictures(14)

    @unittest.skipIf(SANITIZED, "it covers no further memory")
    def test_without_gnuplot_there_are_tables_and_a_hint(self) -> None:
        result = attempt(*STUDY, *QUICK, env={"PATH": os.getcwd()})
        self.assertEqual(result.returncode, 0)
        self.assertIn(b"install gnuplot", result.stderr)
        self.assertIn("install gnuplot", Page().text)
        self.assertEqual((Page().tags.count("table"), len(list(Path("out").glob("*.csv")))), (11, 12))

    def test_refusals(self) -> None:
        write("notes/README", b"notes")
        self.refused("study", "--test", "notes", "images", "-o", "out", says="notes: no test images")
        write("cut.pbm", (3 * self.tests[0])[:-1])
        self.refused("study", "--test", "cut.pbm", "images", "-o", "out", says="cut.pbm: no test images")
        self.refused("study", "--test", "held-out", "notes", "-o", "out", says="notes: no images")
        self.refused(*STUDY, "--base", "typo", says="typo")
        self.assertFalse(os.path.exists("out"))
        self.refused("study", "images", "-o", "out", says="--test", status=2)
        write("out/pruning.csv", b"mine")
        self.refused(*STUDY, says="pruning.csv: .*exists")
