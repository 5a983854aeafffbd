"""A BMP comes back as a PNG with its indices and its whole colour table, or with its colours."""

import itertools
import struct
import zlib
from typing import List, Sequence

from harness import MAGICK, CommandTest, files_under, tool, write
from png_files import PALETTE, PIXELS, RGB, RGBA, Png, noise, pack, read_png
from reference import rgba_pixels

CORE, INFO, V4, V5 = 12, 40, 108, 124
RLE8, RLE4, BIT_FIELDS = 1, 2, 3


def bmp(width: int, height: int, bits: int, pixels: bytes, *, version: int = INFO, table: bytes = b"",
        compression: int = 0, masks: Sequence[int] = (), resolution: int = 0, profile: bytes = b"") -> bytes:
    """`table` is as PNG has it."""
    entries = [table[start : start + 3][::-1] for start in range(0, len(table), 3)]
    if version == CORE:
        head = struct.pack("<IHHHH", CORE, width, height, 1, bits) + b"".join(entries)
    else:
        head = struct.pack(f"<IiiHHIIiiII{len(masks)}I", version, width, height, 1, bits, compression, len(pixels),
                           resolution, 2 * resolution, len(entries), 0, *masks)
        if profile:
            start = V5 + 4 * len(entries) + len(pixels)
            head = head.ljust(56, b"\0") + struct.pack("<4s52xII", b"DEBM", start, len(profile))
        head = head.ljust(version, b"\0") + b"".join(entry + b"\0" for entry in entries)
    body = head + pixels + profile
    return b"BM" + struct.pack("<III", 14 + len(body), 0, 14 + len(head)) + body


def padded(lines: Sequence[bytes]) -> bytes:
    return b"".join(line + b"\xff" * (-len(line) % 4) for line in lines)


def with_palette(depth: int, rows: Sequence[Sequence[int]], table: bytes) -> Png:
    return Png(PALETTE, depth, [[(index,) for index in row] for row in rows], [(b"PLTE", table), PIXELS])


class Bmp(CommandTest):
    def back(self, file: bytes, says: str = "") -> Png:
        messages = self.messages("encode", "--verify", "-f", write("a.bmp", file))
        self.assertEqual("warning" in messages, says != "", messages)
        self.assertIn(says, messages)
        return read_png(self.output("decode", "--format", "original", "-c", "a.bq"))

    def test_indices_and_the_whole_table(self) -> None:
        for version, bits, is_short in itertools.product((CORE, INFO, V4, V5), (1, 2, 4, 8), (False, True)):
            entries = (1 << bits) - is_short
            table = (b"abc" * 2 + noise(bits, 762))[: 3 * entries]
            rows = [[index % entries for index in noise(y, 13)] for y in range(5)]
            is_top_down = version != CORE and is_short
            pixels = padded([pack(row, bits) for row in (rows if is_top_down else rows[::-1])])
            file = bmp(13, -5 if is_top_down else 5, bits, pixels, version=version, table=table)
            self.assertEqual(self.back(file), with_palette(bits, rows, table), (version, bits))

    def test_runs(self) -> None:
        table = noise(1, 48)
        cases = ((8, RLE8, b"\2\7\0\3\1\2\3\0\0\0" + b"\x08\4\0\0", [[4] * 5, [7, 7, 1, 2, 3]]),
                 (4, RLE4, b"\5\x12\0\0" + b"\0\5\x34\x56\x70\0\0\0", [[3, 4, 5, 6, 7], [1, 2, 1, 2, 1]]))
        for (bits, compression, runs, rows), end in itertools.product(cases, (b"", b"\0\1")):
            file = bmp(5, 2, bits, runs + end, table=table, compression=compression)
            self.assertEqual(self.back(file), with_palette(bits, rows, table))
        file = bmp(3, 4, 8, b"\1\5\0\2\1\2\1\6\0\1", table=table, compression=RLE8)
        rows = [[0, 0, 0], [0, 0, 6], [0, 0, 0], [5, 0, 0]]
        self.assertEqual(self.back(file, says="skip"), with_palette(8, rows, table))

    def test_bit_fields(self) -> None:
        cases = ((16, INFO, ()), (16, INFO, (0xF800, 0x7E0, 0x1F)), (16, V4, (0xF00, 0xF0, 0xF, 0xF000)),
                 (24, CORE, ()), (32, INFO, ()), (32, 52, (0xFF, 0xFF00, 0xFF000000)),
                 (32, V5, (0xFF00, 0xFF0000, 0xFF000000, 0xFF)), (32, 56, (0x3FF00000, 0xFFC00, 0x3FF, 0xC0000000)))
        for bits, version, masks in cases:
            fields = masks or ((0x7C00, 0x3E0, 0x1F) if bits == 16 else (0xFF0000, 0xFF00, 0xFF))
            values = [value & sum(fields) for value in struct.unpack("<7I", noise(bits, 28))]
            line = b"".join(value.to_bytes(bits // 8, "little") for value in values)
            depth = 16 if 0x3FF in masks else 8
            row = [tuple((value & mask) * ((1 << depth) - 1) // mask for mask in fields) for value in values]
            file = bmp(7, 1, bits, padded([line]), version=version, compression=BIT_FIELDS if masks else 0, masks=masks)
            self.assertEqual(self.back(file), Png(RGBA if len(fields) == 4 else RGB, depth, [row], [PIXELS]), masks)

    def test_unused_bits_are_not_lost_in_silence(self) -> None:
        self.assertEqual(self.back(bmp(1, 2, 32, b"\1\2\3\0\4\5\6\x80")).rows, [[(6, 5, 4, 128)], [(3, 2, 1, 0)]])
        self.assertEqual(self.back(bmp(1, 1, 32, b"\1\2\3\xff")).rows, [[(3, 2, 1)]])
        self.back(bmp(2, 1, 16, b"\0\0\0\x80"), says="bits of the pixels")
        self.back(bmp(1, 1, 24, bytes(8)), says="data after the image")

    def test_resolution_and_profile(self) -> None:
        png = self.back(bmp(1, 1, 24, bytes(4), version=V5, resolution=2835, profile=b"a profile"))
        self.assertEqual(png.chunk(b"pHYs"), struct.pack(">IIB", 2835, 5670, 1))
        self.assertEqual(zlib.decompress((png.chunk(b"iCCP") or b"").partition(b"\0\0")[2]), b"a profile")

    def test_files_of_other_programs_in_a_batch(self) -> None:
        colours = tool(MAGICK, "-seed", 1, "-size", "37x21", "plasma:", "-depth", 8, "ppm:-")
        files: List[bytes] = []
        for count in (2, 16, 200):
            few = tool(MAGICK, "-", "-colors", count, "ppm:-", stdin=colours)
            files += [tool("ppmtobmp", option, stdin=few) for option in ("-os2", "-windows")]
            files.append(tool(MAGICK, "-", "-type", "Palette", "-compress", "RLE", "bmp3:-", stdin=few))
        files.append(tool(MAGICK, "-", "-alpha", "set", "-channel", "A", "-fx", "i/w", "bmp:-", stdin=colours))
        for number, file in enumerate(files):
            write(f"in/{number}.BMP", file)
        write("in/notes", b"BMW is a make of car")
        self.output("encode", "-r", "in", "-o", "coded")
        self.output("decode", "-r", "coded", "--format", "original", "-o", "out")
        copies = files_under("out")
        for number, file in enumerate(files):
            self.assertEqual(rgba_pixels(copies[f"{number}.png"]), rgba_pixels(file), number)

    def test_refusals_give_the_cause(self) -> None:
        def runs(data: bytes) -> bytes:
            return bmp(4, 1, 8, data, table=b"abc", compression=RLE8)

        cases = ((bmp(1, 1, 0, bytes(4), compression=5), "wraps a PNG"), (bmp(1, 1, 64, bytes(8)), "64 bits"),
                 (bmp(1, 1, 24, bytes(4), version=64), "OS/2"),
                 (bmp(1, 1, 32, bytes(4), compression=11), "compression 11"),
                 (bmp(-1, 1, 24, bytes(4)), "negative"), (bmp(1, 0, 24, b""), "no pixels"),
                 (bmp(1, 1, 8, bytes(4)), "table is missing"), (bmp(1, 1, 8, b"\1\0\0\0", table=b"abc"), "index 1"),
                 (bmp(1, 1, 16, bytes(4), compression=BIT_FIELDS, masks=(3, 6, 8)), "overlap"),
                 (bmp(1, 1, 32, bytes(4), compression=BIT_FIELDS, masks=(0x1FFFF, 0, 0)), "more than 16 bits"),
                 (bmp(1, 1, 24, bytes(4), compression=RLE8), "does not go with"),
                 (bmp(9000, 9000, 24, bytes(4)), "cannot hold"), (bmp(1, -(2**31), 24, b""), "--max-height"),
                 (runs(b"\5\0\0\1"), "passes the end"), (runs(b"\0\2\0\2"), "jump leaves"),
                 (runs(b"\2\0"), "truncated"), (runs(b"\4\0\0\0\4\0\0\1"), "more rows"))
        for file, cause in cases:
            self.refused("encode", "-", stdin=file, says=cause)
        whole = bmp(4, 2, 8, bytes(8), table=b"abc")
        for size in range(10, len(whole), 5):
            self.refused("encode", "-", stdin=whole[:size], says="truncated")
