"""A GIF of one frame comes back as a PNG with its indices, its whole colour table and its comments."""

import itertools
import struct
import zlib
from typing import Sequence, Tuple

from harness import MAGICK, CommandTest, tool, write
from png_files import PALETTE, PIXELS, Png, noise, read_png
from reference import rgba_pixels

ROWS = [[0, 1, 1], [1, 0, 1]]
TABLE = b"abcdefabcxyz"
COMMENT, CONTROL, APPLICATION = 0xFE, 0xF9, 0xFF


def blocks(data: bytes) -> bytes:
    pieces = (data[start : start + 255] for start in range(0, len(data), 255))
    return b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\0"


def extension(label: int, data: bytes, name: bytes = b"") -> bytes:
    return b"!" + bytes([label]) + blocks(name)[:-1] + blocks(data)


def transparency(index: int) -> bytes:
    return extension(CONTROL, bytes([1, 0, 0, index]))


def table_flags(table: bytes) -> int:
    return 0x80 | (len(table) // 3).bit_length() - 2 if table else 0


def frame(rows: Sequence[Sequence[int]], table: bytes = b"", interlaced: bool = False,
          at: Tuple[int, int] = (0, 0)) -> bytes:
    """A clear code before every index keeps the codes at nine bits."""
    order = [*rows[::8], *rows[4::8], *rows[2::4], *rows[1::2]] if interlaced else rows
    codes = [code for row in order for index in row for code in (256, index)] + [257]
    stream = sum(code << 9 * place for place, code in enumerate(codes)).to_bytes((9 * len(codes) + 7) // 8, "little")
    head = struct.pack("<HHHHB", *at, len(rows[0]), len(rows), table_flags(table) | interlaced << 6)
    return b"," + head + table + b"\x08" + blocks(stream)


def gif(*parts: bytes, size: Tuple[int, int] = (3, 2), table: bytes = TABLE, background: int = 0,
        aspect: int = 0) -> bytes:
    screen = struct.pack("<HHBBB", *size, table_flags(table), background, aspect)
    return b"GIF89a" + screen + table + b"".join(parts) + b";"


def indices(png: Png) -> Sequence[Sequence[int]]:
    return [[index for index, in row] for row in png.rows]


class Gif(CommandTest):
    def back(self, file: bytes, says: str = "") -> Png:
        messages = self.messages("encode", "--verify", "-f", write("a.gif", file))
        self.assertEqual("warning" in messages, says != "", messages)
        self.assertIn(says, messages)
        return read_png(self.output("decode", "--format", "original", "-c", "a.bq"))

    def test_indices_and_the_whole_table(self) -> None:
        for bits, is_local in itertools.product(range(1, 9), (False, True)):
            table = (b"abc" * 2 + noise(bits, 762))[: 3 << bits]
            rows = [[index % (1 << bits) for index in noise(y, 11)] for y in range(5 + bits)]
            part = frame(rows, table if is_local else b"", interlaced=bits % 2 == is_local)
            png = self.back(gif(part, size=(11, len(rows)), table=b"" if is_local else table))
            self.assertEqual((png.colour_type, indices(png), png.chunks), (PALETTE, rows, [(b"PLTE", table), PIXELS]))
        self.assertEqual(self.back(gif(frame(ROWS, b"123456")), says="global colour table").chunk(b"PLTE"), b"123456")

    def test_transparent_entry(self) -> None:
        png = self.back(gif(transparency(2), frame(ROWS)))
        self.assertEqual(png.chunks, [(b"PLTE", TABLE), (b"tRNS", b"\xff\xff\0"), PIXELS])
        png = self.back(gif(transparency(4), frame([[0, 4, 1]] * 2)))
        self.assertEqual(png.chunks, [(b"PLTE", TABLE + bytes(3)), (b"tRNS", b"\xff" * 4 + b"\0"), PIXELS])

    def test_frame_that_is_not_its_screen(self) -> None:
        for control, filler in ((b"", 3), (transparency(2), 2)):
            png = self.back(gif(control, frame([[0, 1]], at=(1, 1)), background=3), says="edges of the frame")
            self.assertEqual((indices(png), png.chunk(b"bKGD")), ([[filler] * 3, [filler, 0, 1]], b"\3"))
        self.assertEqual(indices(self.back(gif(frame(ROWS), size=(1, 1)))), ROWS)

    def test_extensions_before_and_after_the_frame(self) -> None:
        xmp = b"!\xff\x0bXMP DataXMP<x:xmpmeta/>\1" + bytes(range(255, -1, -1)) + b"\0"
        profile = extension(APPLICATION, noise(1, 600), b"ICCRGBG1012")
        file = gif(extension(COMMENT, b"long " * 99), profile, xmp, frame(ROWS), extension(COMMENT, b"late"),
                   aspect=113)
        png = self.back(file)
        self.assertEqual([data for name, data in png.chunks if name in (b"tEXt", b"iTXt")],
                         [b"Comment\0" + b"long " * 99, b"XML:com.adobe.xmp\0\0\0\0\0<x:xmpmeta/>", b"Comment\0late"])
        self.assertEqual(zlib.decompress((png.chunk(b"iCCP") or b"").partition(b"\0\0")[2]), noise(1, 600))
        self.assertEqual(png.chunk(b"pHYs"), struct.pack(">IIB", 64, 128, 0))
        self.assertEqual(self.encoded(file, "--strip"), self.encoded(gif(frame(ROWS), aspect=113)))
        self.back(gif(extension(APPLICATION, b"\1\0\0", b"NETSCAPE2.0"), frame(ROWS)))
        self.assertIn("other GIF extensions", self.messages("decode", "a.bq", "-o", "a.png"))

    def test_files_of_other_programs(self) -> None:
        few = tool(MAGICK, "-seed", 1, "-size", "137x91", "plasma:", "-depth", 8, "-colors", 50, "ppm:-")
        for file in (tool("pamtogif", "-interlace", stdin=few), tool(MAGICK, "-", "gif:-", stdin=few)):
            self.assertEqual(rgba_pixels(self.decoded(self.encoded(file), "png")), rgba_pixels(few))

    def test_refusals_give_the_cause(self) -> None:
        whole = gif(frame(ROWS))
        cases = ((gif(frame(ROWS), frame(ROWS)), "animated GIF"), (whole + whole, "second GIF"), (gif(), "no image"),
                 (gif(frame(ROWS), table=b""), "without a colour table"), (gif(frame([[4]])), "index 4"),
                 (gif(b"?", frame(ROWS)), "no known kind"), (gif(frame([[300]])), "cannot be decoded"),
                 (gif(frame([[0, 0, 0], [0]])), "pixels end early"), (gif(frame([[]])), "no pixels"))
        for file, cause in cases:
            self.refused("encode", "-", stdin=file, says=cause)
        for size in range(6, len(whole), 3):
            self.refused("encode", "-", stdin=whole[:size], says="truncated")

    def test_metadata_past_the_limit(self) -> None:
        comment = b"!\xfe" + b"\xff" * 256 * ((64 << 20) // 255 + 1) + b"\0"
        write("a.gif", gif(frame(ROWS), comment))
        self.assertRegex(self.messages("encode", "a.gif", status=1), "limit of 64 MiB; --strip")
        self.output("encode", "--strip", "a.gif")
