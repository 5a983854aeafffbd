"""A decoder that follows docs/format/shapes.md gives the same pixels as the command."""

from pathlib import Path
from typing import List, Optional, Set
from unittest import mock

from harness import SOURCE, Argument, CommandTest, read, synthetic, write
from spec_decoder import tile
from spec_decoder.container import decode_file, read_file
from spec_decoder.dictionary import Dictionary
from spec_decoder.shapes.marks import SLICE, Mark, MarkList, Mode
from spec_decoder.shapes.tile import add_marks
from test_format_document import GOLDEN, SMALL, pbm

DICTIONARIES = {"alone": SMALL, "group": None, "shapes": GOLDEN / "version-2/shapes.bqd"}  # By golden file.
MODES = {mode.value for mode in Mode}
NUDGES = ("right", "down", "bold")
SIGNED_NUDGES = {f"{name} {sign}" for name in NUDGES for sign in (-1, 1)}
EDGES = {"left edge", "top edge", "right edge", "bottom edge"}
EVERYTHING = MODES | EDGES | {*NUDGES, "strays", "wide and new", "wide and guided", "thawed", "rest", "no rest"}


def traits(marks: MarkList, mark: Mark) -> Set[str]:
    """The parts of the format that a mark reaches, just before the set learns from it."""
    reached = {
        mark.mode.value: True,
        "strays": mark.has_strays,
        "wide and new": mark.width > SLICE and mark.shape is None,
        "wide and guided": mark.shape is not None and any(x >= SLICE for x, _ in mark.coded),
        "thawed": mark.shape is not None and mark.shape.black is None and mark.mode is Mode.MEMBER,
        "full": mark.shape is not None and mark.shape.black is not None and mark.shape.members == 48,
        "left edge": mark.x < 0,
        "top edge": mark.y < 0,
        "right edge": mark.x + mark.width > marks.width,
        "bottom edge": mark.y + mark.height > marks.height,
    }
    for name, nudge in zip(NUDGES, mark.nudges):
        reached[name] = reached[f"{name} {nudge}"] = nudge != 0
    return {name for name, holds in reached.items() if holds}


class ShapesDocument(CommandTest):
    def compare(self, coded: bytes, own: Optional[Path] = None) -> Set[str]:
        """Returns the parts of the format that the file reaches."""
        wanted = {page.header.dictionary_id for page in read_file(coded)}
        files = (read(path) for path in ([own] if own else SOURCE.glob("dicts/*.bqd")))
        dictionaries = [Dictionary(data) for data in files if int.from_bytes(data[5:9], "big") in wanted]
        reached: Set[str] = set()
        learn = MarkList.learn

        def note_mark(marks: MarkList, mark: Mark) -> None:
            reached.update(traits(marks, mark))
            learn(marks, mark)

        def note_rest(rows: List[List[int]], *_: object) -> object:
            reached.add("rest" if any(map(any, rows)) else "no rest")
            return mock.DEFAULT

        with mock.patch.object(MarkList, "learn", note_mark):
            with mock.patch.object(tile, "add_marks", side_effect=note_rest, wraps=add_marks):
                pages = decode_file(coded, {dictionary.id: dictionary for dictionary in dictionaries})
        options: List[Argument] = ["-D", own] if own else []
        self.assertEqual(b"".join(pbm(page.stages[-1]) for page in pages), self.decoded(coded, "pbm", *options))
        return reached

    def assert_reaches(self, reached: Set[str], expected: Set[str]) -> None:
        self.assertEqual(expected - reached, set())

    def compare_golden_files(self, level: int, *stems: str) -> Set[str]:
        reached: Set[str] = set()
        for stem in stems:
            with self.subTest(stem):
                reached |= self.compare(read(GOLDEN / f"version-2/print-level-{level}-{stem}.bq"), DICTIONARIES[stem])
        return reached

    def test_golden_files_of_level_2(self) -> None:
        self.assert_reaches(self.compare_golden_files(2, *DICTIONARIES), EVERYTHING | SIGNED_NUDGES | {"full"})

    def test_golden_files_of_level_3(self) -> None:
        """Level 3 is slow in Python. The first page of the group stands for a page alone, which is coded the same."""
        self.assert_reaches(self.compare_golden_files(3, "group", "shapes"), EVERYTHING)

    def test_scanned_and_rendered_print(self) -> None:
        self.assert_reaches(self.compare(self.encoded(synthetic("book", 700, 500))), {"member", "new"})
        self.assert_reaches(self.compare(self.encoded(synthetic("text", 500, 300))), {"copy", "new"})

    def test_a_group_of_several_tiles_with_a_raw_one_between(self) -> None:
        page = self.decoded(read(GOLDEN / "version-2/print-level-2-alone.bq"), "pbm", "-D", SMALL)
        noise = b"P4\n16 4\n" + bytes.fromhex("9d3ac65172e8b40f")
        coded = self.encoded(page + page + noise + page, "--group", 4, "--tile-size", 256)
        self.assertEqual(read_file(coded)[2].layers[0][0][0] & 127, tile.Kind.RAW)
        self.assert_reaches(self.compare(coded), MODES)

    def test_a_trained_dictionary(self) -> None:
        for seed in range(2, 5):
            write(f"pages/{seed}.pbm", synthetic("book", 800, 500, seed))
        self.output("train", "--max-size", "64K", "-o", "own.bqd", "pages")
        own = Path("own.bqd")
        pages = synthetic("book", 600, 400) + synthetic("book", 500, 300, 5)
        self.assert_reaches(self.compare(self.encoded(pages, "-D", own, "--group", 2), own), {"thawed"})
        self.assert_reaches(self.compare(self.encoded(synthetic("book", 220, 110), "-3", "-D", own), own), {"thawed"})
