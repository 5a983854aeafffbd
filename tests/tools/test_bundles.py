"""How metadata is stored in a .bq file, listed, left out, and survives or does not."""

import random
from typing import List

from harness import CommandTest, attempt, read, synthetic, write
from spec_decoder.fields import crc
from tiff_files import FLOAT, Page, pages_in, text, tiff_of

DESCRIPTION, SOFTWARE, PAGE_NAME = 270, 305, 285
HOSTILE = "a\x1b[2J\x07\u009b31m\u202e\"b"


def words(seed: int, count: int) -> str:
    chance = random.Random(seed)
    return " ".join(f"word{chance.randrange(40)}" for _ in range(count))


def book(count: int, shared: str) -> List[Page]:
    tags = {DESCRIPTION: text(shared), SOFTWARE: text("scanner " * 20)}
    return [Page(8, 2, [[i % 3] * 15 + [9]], tags={**tags, PAGE_NAME: text(str(i))}) for i in range(count)]


def varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)


def with_attachment(attachment: bytes) -> bytes:
    """A lone page of one white pixel."""
    extensions = b"\x0c" + varint(len(attachment)) + attachment
    header = b"\x85\0\0\0" + varint(len(extensions)) + extensions
    checksum = crc((2).to_bytes(4, "big") + bytes(4) + header + bytes(8) + b"\0")
    return b"\xb9\x51\x02" + header + b"\0" + checksum.to_bytes(4, "big")


def zstd_of_zeros(blocks: int) -> bytes:
    """A frame of run-length blocks of 128 KiB."""
    heads = (1 << 20 | 2 | (i == blocks - 1) for i in range(blocks))
    body = b"".join(head.to_bytes(3, "little") + b"\0" for head in heads)
    return b"\x28\xb5\x2f\xfd\xc0\x38" + (blocks << 17).to_bytes(8, "little") + body


class Storing(CommandTest):
    def test_it_is_compressed_and_stored_once(self) -> None:
        shared = words(1, 5000)
        sizes = [len(self.encoded(tiff_of(*book(count, shared)))) for count in (1, 200)]
        self.assertLess(sizes[0], len(shared) // 4)
        self.assertLess(sizes[1] - sizes[0], 200 * 90)
        coded = self.encoded(tiff_of(*book(200, shared)))
        self.assertEqual(pages_in(self.decoded(coded, "original")), book(200, shared))
        self.assertEqual(pages_in(self.decoded(coded, "original", "--page", 150)), book(200, shared)[149:150])

    def test_strip_on_either_side(self) -> None:
        image = tiff_of(*book(2, "secret"))
        self.assertNotIn(b"secret", self.decoded(self.encoded(image, "--strip"), "tif"))
        self.assertNotIn(b"secret", self.decoded(self.encoded(image), "tif", "--strip"))
        self.assertIn(b"secret", self.decoded(self.encoded(image), "tif"))

    def test_a_stripped_mask_has_16_bytes_of_framing(self) -> None:
        blank = Page(64, 64, [[0] * 4096], bits=1, tags={SOFTWARE: text("a")})
        self.assertEqual(len(self.encoded(tiff_of(blank), "--strip")), 16 + 1)

    def test_damage_to_it_costs_no_pixels(self) -> None:
        pages = book(20, words(2, 500))
        coded = bytearray(self.encoded(tiff_of(*pages)))
        coded[400] ^= 1
        write("a.bq", coded)
        self.refused("decode", "a.bq", says="a.bq: damaged.*--salvage")
        self.assertIn("metadata is lost (page 20)", self.messages("decode", "--salvage", "a.bq", status=1))
        self.assertEqual([page.planes for page in pages_in(read("a.tif"))], [page.planes for page in pages])
        self.assertRegex(self.messages("decode", "--page", 9, "a.bq", "-o", "9.tif"), r"warning: .* lost \(page 9\)")
        self.assertEqual(pages_in(read("9.tif"))[0].tags[PAGE_NAME], text("8"))


class Listing(CommandTest):
    def test_text_cannot_act_on_a_terminal(self) -> None:
        data = HOSTILE.encode()
        write("a.bq", with_attachment(b"\xb0\x01" + varint(DESCRIPTION) + b"\x02" + varint(len(data)) + data))
        self.assertIn('TIFF ImageDescription: a?[2J??31m?"b\n', self.output("info", "a.bq").decode())
        self.assertEqual(self.info("a.bq")["pages"][0]["metadata"][0]["text"], HOSTILE)
        self.assertTrue(all(32 <= byte < 127 for byte in self.output("info", "--json", "a.bq")[:-1]))


class Forged(CommandTest):
    def test_too_much_after_decompression_is_refused(self) -> None:
        write("a.bq", with_attachment(b"\xb1" + zstd_of_zeros(8000)))
        self.refused("decode", "a.bq", says=r"a.bq: .*past the limit of 64 MiB \(page 1\); --strip")
        self.refused("verify", "a.bq", says="past the limit of 64 MiB")
        self.assertEqual(attempt("info", "a.bq").returncode, 1)
        self.assertEqual(self.decoded(read("a.bq"), "pbm", "--strip"), b"P4\n1 1\n\0")
        write("b.bq", with_attachment(b"\xb1" + zstd_of_zeros(100)))
        self.refused("decode", "b.bq", says="more items than the limit")

    def test_one_that_is_cut_short(self) -> None:
        write("a.bq", with_attachment(b"\xb0\x01\x01\x02\x09abc"))
        self.refused("decode", "a.bq", says="cannot be parsed")

    def test_that_of_another_program_is_named(self) -> None:
        write("a.bq", with_attachment(b"{}"))
        self.assertIn("another program's attachments", self.messages("decode", "a.bq"))


class Formats(CommandTest):
    def test_original_and_default(self) -> None:
        mask = Page(8, 1, [[0, 0x3F800000] * 4], bits=32, sample_format=FLOAT)
        images = {
            ("pbm", "png"): synthetic(),
            ("pgm", "png"): b"P5\n3 1\n255\nabc",
            ("pam", "png"): b"P7\nWIDTH 3\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\nabcdef",
            ("png", "png"): self.decoded(self.encoded(synthetic()), "png"),
            ("tif", "png"): tiff_of(*book(1, "a")),
            ("tif", "tif"): tiff_of(mask),
        }
        for (original, default), image in images.items():
            with self.subTest(original):
                write("a.bq", self.encoded(image))
                self.assertRegex(self.messages("decode", "-f", "--format", "original", "a.bq"), rf"^a.bq: .*, a.{original}\n$")
                self.assertRegex(self.messages("decode", "-f", "a.bq"), rf", a.{default}\n$")
        write("unknown.bq", with_attachment(b"\xb0"))
        self.assertIn("unknown.png", self.messages("decode", "--format", "original", "unknown.bq"))
