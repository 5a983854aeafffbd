"""A decoder written from docs/format/labels.md finds in the golden files what was put into them.

tests/codec/test_label_golden.c paints their pixels, and sums them up in digests.txt.
"""

import random
from functools import lru_cache
from typing import Dict, List, Optional

from harness import SOURCE, CommandTest, attempt, read
from spec_decoder.container import decode_file, read_file
from spec_decoder.dictionary import Dictionary
from spec_decoder.fields import Fields, FormatError, crc
from spec_decoder.groups import History
from spec_decoder.page import Page, decode_page
from spec_decoder.samples import Samples

GOLDEN = SOURCE / "tests/codec/golden/labels"
LABELS, INVERTED = 9, 128


@lru_cache(maxsize=None)
def dictionaries() -> Dict[int, Dictionary]:
    opened = (Dictionary(read(path)) for path in (SOURCE / "dicts/labels.bqd", GOLDEN.parent / "small.bqd"))
    return {dictionary.id: dictionary for dictionary in opened}


def digest_of(pages: List[Page]) -> int:
    digest = 1
    for sample in (sample for page in pages for row in page.stages[0] for sample in row):
        digest = (digest * 1000003 + sample) % 4294967291
    return digest


def tiles_of(name: str) -> List[bytes]:
    return [tile for page in read_file(read(GOLDEN / f"{name}.bq")) for tile in page.layers[0]]


def with_other_bytes(name: str, chance: random.Random) -> bytes:
    """The file, which starts with a slices frame, has a changed byte in one of its tiles and a right checksum."""
    data, tile = bytearray(read(GOLDEN / f"{name}.bq")), chance.choice(tiles_of(name))
    data[data.index(tile[1:]) + chance.randrange(len(tile) - 1)] = chance.randrange(256)
    frame = Fields(bytes(data))
    frame.take(6)
    frame.section()
    data[frame.position : frame.position + 4] = (crc(b"\2" + data[3 : frame.position]) ^ 3).to_bytes(4, "big")
    return bytes(data)


def last_raster(data: bytes) -> Optional[bytes]:
    """As a PBM or PGM file has it, or None if the file is refused."""
    try:
        page = decode_file(data, dictionaries())[-1]
    except FormatError as error:
        assert str(error) == "too wide a label", error
        return None
    if page.header.samples is not None:
        return b"".join(map(bytes, page.stages[0]))
    size = (page.header.size[0] + 7) // 8
    return b"".join(int("".join(map(str, row)).ljust(8 * size, "0"), 2).to_bytes(size, "big") for row in page.stages[0])


class LabelsDocument(CommandTest):
    def test_every_golden_file(self) -> None:
        digests = dict(line.split() for line in (GOLDEN / "digests.txt").read_text().splitlines())
        self.assertEqual({path.stem for path in GOLDEN.glob("*.bq")}, set(digests))
        for name, digest in digests.items():
            with self.subTest(name):
                self.assertEqual(digest_of(decode_file(read(GOLDEN / f"{name}.bq"), dictionaries())), int(digest))

    def test_the_files_hold_label_tiles(self) -> None:
        names = [path.stem for path in GOLDEN.glob("*.bq")]
        others = {(name, number) for name in names for number, tile in enumerate(tiles_of(name)) if tile[0] & ~INVERTED != LABELS}
        self.assertEqual(others, {("interrupted", 2), ("64-bit", 0), ("untrained-level-1", 0)})
        self.assertIn(LABELS | INVERTED, [tile[0] for tile in tiles_of("bi-level-inverted")])
        self.assertEqual([len(tile) for tile in tiles_of("mixed")].count(1), 3)

    def test_a_stack_goes_on_after_another_kind_of_tile(self) -> None:
        places = [page.header.traits.place for page in read_file(read(GOLDEN / "interrupted.bq"))]
        self.assertEqual(places, list(range(8)))

    def test_more_labels_than_shades(self) -> None:
        history = History()
        decode_page(read_file(read(GOLDEN / "many-labels.bq"))[0], dictionaries(), history)
        assert history.labels is not None
        self.assertGreater(len(history.labels.labels), 128)

    def test_a_dictionary_without_label_models(self) -> None:
        for level in (1, 2, 3):
            header = read_file(read(GOLDEN / f"untrained-level-{level}.bq"))[0].header
            self.assertIsNone(dictionaries()[header.dictionary_id or 0].label_models)

    def test_streams_that_no_encoder_writes(self) -> None:
        """Their cracks need not close, a seed may hit no place, and a label may be listed twice."""
        chance = random.Random(11)
        for name in ("bi-level", "bi-level-inverted", "stack-level-1", "one-column") * 3:
            data = with_other_bytes(name, chance)
            form = "pbm" if name.startswith("bi-level") else "pgm"
            result = attempt("decode", "--format", form, "-", stdin=data)
            raster = last_raster(data)
            self.assertEqual(result.returncode != 0, raster is None, (name, result.stderr))
            self.assertTrue(result.stdout.endswith(raster or b""), name)

    def test_what_the_document_calls_errors(self) -> None:
        page = read_file(read(GOLDEN / "rgb.bq"))[0]
        for complaint, changed in {
            "no slice to repeat": page._replace(layers=[[bytes([LABELS])]]),
            "too wide a label": page._replace(header=page.header._replace(samples=Samples(1, 1, 255))),
            "too large a sample": page._replace(header=page.header._replace(samples=Samples(3, 1, 15))),
        }.items():
            with self.assertRaisesRegex(FormatError, complaint):
                decode_page(changed, dictionaries())
