"""A JPEG's Exif, XMP, IPTC and comments are kept, and go into a PNG where it has a place for them."""

import struct

from harness import MAGICK, CommandTest, read, tool, write
from png_files import PIXELS, exif_block, read_png

JPEG = tool("cjpeg", stdin=tool("pgmramp", "-lr", 16, 16))
APP1, APP2, APP13, COMMENT = 0xE1, 0xE2, 0xED, 0xFE
EXIF = exif_block(6, b"a camera's notes")


def marker(code: int, data: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, code, 2 + len(data)) + data


def with_markers(*markers: bytes) -> bytes:
    return JPEG[:2] + b"".join(markers) + JPEG[2:]


class Markers(CommandTest):
    def test_png_gets_exif_xmp_and_comments(self) -> None:
        file = with_markers(marker(APP1, b"Exif\0\0" + EXIF), marker(APP1, b"http://ns.adobe.com/xap/1.0/\0<x/>"),
                            marker(COMMENT, b"caf\xe9\0"), marker(COMMENT, "caf\u00e9".encode()))
        self.assertNotIn("not kept", self.messages("encode", "--verify", write("a.jpg", file)))
        self.assertEqual(read_png(self.output("decode", "--format", "original", "-c", "a.bq")).chunks,
                         [(b"eXIf", EXIF), (b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<x/>"),
                          (b"tEXt", b"Comment\0caf\xe9"), (b"iTXt", b"Comment\0\0\0\0\0caf\xc3\xa9"), PIXELS])
        stripped = read_png(self.decoded(self.encoded(file, "--strip"), "png"))
        self.assertEqual(stripped.chunks, [(b"eXIf", exif_block(6)), PIXELS])

    def test_iptc_is_where_imagemagick_finds_it(self) -> None:
        iptc = b"\x1c\2\x78\0\x33" + b"a caption, " * 4 + b"the end"
        resources = b"8BIM\4\4\0\0" + struct.pack(">I", len(iptc)) + iptc
        png = self.decoded(self.encoded(with_markers(marker(APP13, b"Photoshop 3.0\0" + resources))), "png")
        self.assertEqual(tool(MAGICK, "-", "8bim:-", stdin=png), resources)

    def test_what_a_png_has_no_place_for_is_named(self) -> None:
        file = with_markers(marker(APP1, b"Exif\0\0" + EXIF) * 2, marker(APP13, b"Adobe_CM\0\1"),
                            marker(APP1, b"http://ns.adobe.com/xmp/extension/\0more"), marker(COMMENT, b"a\0b"))
        self.assertNotIn("not kept", self.messages("encode", write("a.jpg", file)))
        self.assertIn("Exif, IPTC, extended XMP, comments", self.messages("decode", "a.bq", "-o", "a.png"))
        self.assertEqual(read_png(read("a.png")).chunks, [(b"eXIf", EXIF), PIXELS])

    def test_what_is_dropped_is_named(self) -> None:
        attached = with_markers(marker(APP2, b"MPF\0II"))
        self.assertIn("attached pictures", self.messages("encode", "--strip", "-", stdin=attached))
        for file, kind in ((attached, "attached pictures"), (with_markers(marker(APP2, b"") * 200000), "other JPEG"),
                           (JPEG[:-2] + marker(COMMENT, b"a") + JPEG[-2:], "comments")):
            self.assertRegex(self.messages("encode", "-", stdin=file), f"not kept.*{kind}")

    def test_metadata_past_the_limits(self) -> None:
        for markers in (marker(COMMENT, bytes(65000)) * 1100, marker(COMMENT, b"") * 65537):
            write("a.jpg", with_markers(markers))
            self.assertRegex(self.messages("encode", "a.jpg", status=1), "limit of .*--strip leaves it out")
            self.assertEqual(self.output("encode", "--strip", "-c", "a.jpg"), self.encoded(JPEG))
