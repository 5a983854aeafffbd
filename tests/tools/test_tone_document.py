"""A decoder written from docs/format/grey-and-colour.md gives the samples that the command gives."""

from typing import Set

from harness import SOURCE, CommandTest, read
from spec_decoder.container import decode_file
from spec_decoder.dictionary import Dictionary
from spec_decoder.samples import unpack

GOLDEN = SOURCE / "tests/codec/golden"


class ToneDocument(CommandTest):
    def test_golden_files_of_every_tile_kind(self) -> None:
        dictionary = Dictionary(read(SOURCE / "dicts/tone.bqd"))
        for folder in ("tone", "version-2"):
            kinds: Set[int] = set()
            for path in sorted((GOLDEN / folder).glob("layout-*.bq")):
                with self.subTest(f"{folder}/{path.name}"):
                    (page,) = decode_file(read(path), {dictionary.id: dictionary})
                    assert page.header.samples is not None
                    kinds |= page.first_bytes
                    raster = self.decoded(read(path), "pam").partition(b"ENDHDR\n")[2]
                    self.assertTrue(unpack(raster, page.header.samples.size) == sum(page.stages[0], []))
            self.assertEqual(kinds, set(range(6)), folder)
