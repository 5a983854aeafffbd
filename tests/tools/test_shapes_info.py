"""What info tells of shapes and marks: the counts, the contact sheet and the map."""

import os
import re
import tempfile
from pathlib import Path
from typing import Dict, List, Tuple

from harness import BITQUILT, CommandTest, read, synthetic, tool, write
from reference import pbm_bits, rgba_pixels

Colour = Tuple[int, ...]
Box = Tuple[int, int, int, int]  # left, top, width and height

WIDTH, HEIGHT = 640, 400
LABELS = {"dictionary": "the dictionary", "pages": "the pages", "nothing": "nothing"}
WHITE = (255, 255, 255)


def rows_of(png: bytes) -> List[List[Colour]]:
    width = int.from_bytes(png[16:20], "big")
    colours = [tuple(sample >> 8 for sample in pixel[:3]) for pixel in rgba_pixels(png)]
    return [colours[start : start + width] for start in range(0, len(colours), width)]


def name_of(colour: Colour) -> str:
    """What a reader would call the colour of a mark's paper; empty for any other on a map of print."""
    red, green, blue = colour
    if red > 200 and blue < 120:
        return "yellow" if green > 200 else "red"
    return "green" if red < 100 and green > 150 and green > blue else ""


def cells_of(rows: List[List[Colour]]) -> List[List[Colour]]:
    """The pixels inside each of a sheet's cells."""
    rule = rows[0][0]
    tops = [y for y, row in enumerate(rows) if row[1] == rule]
    cells = []
    for top, bottom in zip(tops, tops[1:]):
        lefts = [x for x, colour in enumerate(rows[top + 1]) if colour == rule]
        for left, right in zip(lefts, lefts[1:]):
            cells.append([colour for row in rows[top + 1 : bottom] for colour in row[left + 1 : right]])
    return cells


def page_of_frames(frames: List[Box]) -> bytes:
    rows = [0] * HEIGHT
    for left, top, width, height in frames:
        for y in range(height):
            hole = (1 << width - 6) - 1 << 3 if 3 <= y < height - 3 else 0
            rows[top + y] |= ((1 << width) - 1 ^ hole) << WIDTH - left - width
    return b"P4\n%d %d\n" % (WIDTH, HEIGHT) + b"".join(row.to_bytes(WIDTH // 8, "big") for row in rows)


class WithDictionary(CommandTest):
    dictionary: bytes

    @classmethod
    def setUpClass(cls) -> None:
        if not hasattr(WithDictionary, "dictionary"):
            with tempfile.TemporaryDirectory(prefix="bitquilt-test-") as folder:
                for seed in (1, 2):
                    write(Path(folder, f"{seed}.pbm"), synthetic("book", WIDTH, HEIGHT, seed))
                WithDictionary.dictionary = tool(BITQUILT, "train", "--max-size", "128K", folder, "-o", "-")

    def setUp(self) -> None:
        super().setUp()
        write("book.bqd", self.dictionary)


class Sheet(WithDictionary):
    def test_each_counted_shape_has_a_cell(self) -> None:
        count = self.info("book.bqd")["shapes"]
        self.assertGreater(count, 20)
        self.assertRegex(self.output("info", "--shapes", "sheet.png", "book.bqd").decode(), rf"\n  shapes +{count}\n")
        rows = rows_of(read("sheet.png"))
        cells = cells_of(rows)
        self.assertEqual((len(cells), len(rows[0])), (count, 800))
        for cell in cells:
            self.assertTrue(all(len(set(colour)) == 1 for colour in cell), "a rule crosses the cell")
            self.assertEqual((cell[0], cell[-1]), (WHITE, WHITE))
            self.assertLess(min(cell)[0], 128, "the cell has no ink")
        self.assertGreater(len({tuple(cell) for cell in cells}), 0.9 * count)
        self.assertGreater(len({colour for cell in cells for colour in cell}), 4, "averages have shades")

    def test_streams_and_force(self) -> None:
        sheet = self.output("info", "--shapes", "-", "-", stdin=self.dictionary)
        write("sheet.png", b"old")
        self.refused("info", "--shapes", "sheet.png", "book.bqd", says="sheet.png: .*already exists")
        self.assertEqual(self.info("-f", "--shapes", "sheet.png", "book.bqd")["type"], "dictionary")
        self.assertEqual(read("sheet.png"), sheet)
        self.refused("info", "-f", "--shapes", "book.bqd", "book.bqd", says="book.bqd: ")

    def test_the_sheet_is_as_private_as_the_dictionary(self) -> None:
        os.chmod("book.bqd", 0o600)
        self.output("info", "--shapes", "sheet.png", "book.bqd")
        self.assertEqual(os.stat("sheet.png").st_mode & 0o077, 0)

    def test_only_a_dictionary_with_shapes_has_a_sheet(self) -> None:
        write("a.bq", self.encoded(read(write("a.pbm", synthetic()))))
        os.mkdir("folder")
        for name in ("a.bq", "a.pbm", "folder"):
            self.refused("info", "--shapes", "sheet.png", name, says=f"{name}: not a dictionary")
        self.refused("info", "--shapes", "sheet.png", write("cut.bqd", self.dictionary[:999]), says="truncated")
        self.assertEqual(self.info("photo")["shapes"], 0)
        self.refused("info", "--shapes", "sheet.png", "photo", says="photo: .*has no shapes")
        for words in ("book.bqd book.bqd", "--dicts", "--map map.png book.bqd", "--crop 1x1+0+0 book.bqd"):
            self.refused("info", "--shapes", "sheet.png", *words.split(), says="--shapes|--crop", status=2)


class Marks(WithDictionary):
    def legend(self, *arguments: str) -> Dict[str, Tuple[int, str]]:
        """The number and the colour that the text gives for each guidance."""
        table = self.output("info", *arguments).decode().partition("marks guided by")[2]
        lines = {key: re.search(rf"^  {label} +(\d+) +[\d.]+%  (\w+)", table, re.M) for key, label in LABELS.items()}
        return {key: (int(line[1]), line[2]) for key, line in lines.items() if line}

    def test_a_dictionary_guides_most_marks_of_its_book(self) -> None:
        image = synthetic("book", WIDTH, HEIGHT, 3)
        for level in ("-2", "-3"):
            write("a.bq", self.encoded(image, level, "-D", "book.bqd"))
            page = self.info("-D", "book.bqd", "a.bq")["pages"][0]
            marks = page["marks"]
            counts = {key: marks[key]["count"] for key in LABELS if marks[key]["count"] > 0}
            self.assertGreater(counts["dictionary"], sum(counts.values()) / 2)
            bits = sum(entry["bits"] for entry in marks.values())
            self.assertTrue(0.5 < bits / page["coding"]["arithmetic"]["bits"] <= 1)
            total = sum(entry["bits"] for entry in page["coding"].values())
            self.assertAlmostEqual(marks["dictionary"]["bit_share"], marks["dictionary"]["bits"] / total, 5)

            legend = self.legend("-f", "-D", "book.bqd", "--map", "map.png", "a.bq")
            self.assertEqual({key: count for key, (count, _) in legend.items()}, counts)
            colours = [colour for row in rows_of(read("map.png")) for colour in row]
            names = [name for name in map(name_of, colours) if name]
            self.assertGreater(names.count(legend["dictionary"][1]), len(names) / 2)
            self.assertEqual(len(set(zip(colours, pbm_bits(image)))), len(set(colours)), "ink and paper look alike")
        self.assertIsNone(self.info("a.bq")["pages"][0]["marks"])

    def test_the_first_of_a_kind_guides_the_rest(self) -> None:
        small = [(20 + 30 * column, 20 + 40 * line, 14, 20) for line in range(8) for column in range(20)]
        around = (103, 92, 58, 36)  # has two of them inside
        write("a.bq", self.encoded(page_of_frames([*small, around])))
        legend = self.legend("--map", "map.png", "a.bq")
        self.assertEqual(legend, {"pages": (len(small) - 1, "yellow"), "nothing": (2, "red")})
        rows = rows_of(read("map.png"))
        centres = [name_of(rows[y + 10][x + 7]) for x, y, _, _ in small]
        self.assertEqual(centres, ["red"] + ["yellow"] * (len(small) - 1))
        self.assertEqual((name_of(rows[96][130]), name_of(rows[30][40])), ("red", ""))

    def test_a_crop_is_a_part_of_the_whole_map(self) -> None:
        write("a.bq", self.encoded(synthetic("book", WIDTH, HEIGHT, 3), "-D", "book.bqd", "--tile-size", 256))
        whole = rows_of(self.output("info", "-D", "book.bqd", "--map", "-", "a.bq"))
        part = rows_of(self.output("info", "-D", "book.bqd", "--map", "-", "--crop", "301x157+133+171", "a.bq"))
        self.assertIn("green", {name_of(colour) for row in part for colour in row})
        self.assertTrue(part == [row[133:434] for row in whole[171:328]])

    def test_a_page_without_marks_tells_of_none(self) -> None:
        write("a.bq", self.encoded(synthetic("book", WIDTH, HEIGHT, 3), "--no-shapes"))
        marks = self.info("a.bq")["pages"][0]["marks"]
        self.assertEqual(marks, dict.fromkeys(LABELS, {"count": 0, "bits": 0, "bit_share": 0}))
        self.assertNotIn(b"marks", self.output("info", "--map", "map.png", "a.bq"))
        self.assertEqual({name_of(colour) for row in rows_of(read("map.png")) for colour in row}, {""})
