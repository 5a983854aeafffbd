"""Pages, resolution and orientation survive; whatever does not is refused or named."""

import random
import struct
import zlib
from typing import Dict, Mapping, Sequence, Tuple

from harness import CommandTest, files_under, read, synthetic, tool, write
from reference import png_chunk, with_png_chunk

PAGES = [synthetic("text", 300, 200), synthetic("photo", 77, 90), synthetic("halftone", 64, 33)]
PNG = tool("pnmtopng", stdin=PAGES[0])


BYTE, TEXT, SHORT, LONG = 1, 2, 3, 4
Tags = Mapping[int, Tuple[int, Sequence[int]]]
RAMP = bytes(range(256))
RGB: Tags = {262: (SHORT, [2]), 277: (SHORT, [3])}
DEFLATE: Tags = {259: (SHORT, [8])}


def tiff(strips: Sequence[bytes], changes: Tags) -> bytes:
    """A grey page of 16 x 16 pixels unless the changes say otherwise, for tags that no tool would write."""
    body = b"".join(strips)
    sizes = [len(strip) for strip in strips]
    entries: Dict[int, Tuple[int, Sequence[int]]] = {
        256: (SHORT, [16]), 257: (SHORT, [16]), 258: (SHORT, [8]), 262: (SHORT, [1]),
        273: (LONG, [8 + sum(sizes[:index]) for index in range(len(sizes))]), 279: (LONG, sizes), **changes}
    directory = struct.pack("<H", len(entries))
    for tag, (kind, values) in sorted(entries.items()):
        data = struct.pack(f"<{len(values)}{'BBHI'[kind - 1]}", *values)
        if len(data) > 4:
            data, body = struct.pack("<I", 8 + len(body)), body + data
        directory += struct.pack("<HHI4s", tag, kind, len(values), data)
    return b"II*\0" + struct.pack("<I", 8 + len(body)) + body + directory + bytes(4)


def tags(name: str) -> str:
    return tool("tiffinfo", name).decode()


class Pages(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        names = [write(f"{number}.tif", tool("pnmtotiff", stdin=page)) for number, page in enumerate(PAGES)]
        tool("tiffcp", *names, "book.tif")
        self.output("encode", "--verify", "book.tif")

    def test_tiff_comes_back_with_all_pages_in_g4(self) -> None:
        self.output("decode", "book.bq", "-o", "out/")
        self.assertEqual(tool("tifftopnm", "out/book.tif"), b"".join(PAGES))
        self.assertEqual(tags("out/book.tif").count("CCITT Group 4"), 3)

    def test_page_takes_one_out(self) -> None:
        for number, page in enumerate(PAGES, 1):
            self.assertEqual(self.output("decode", "-c", "--page", number, "book.bq"), page)
        self.refused("decode", "--page", 4, "book.bq", "-o", "x.png", says="book.bq: there is no page 4.* 3 pages")

    def test_png_cannot_take_several(self) -> None:
        self.refused("decode", "book.bq", "-o", "book.png", says="one page.*--page")

    def test_pnm_stream_keeps_all(self) -> None:
        self.assertEqual(self.decoded(self.encoded(b"".join(PAGES))), b"".join(PAGES))

    def test_cut_tiff_is_not_taken_for_a_shorter_one(self) -> None:
        whole = read("book.tif")
        for size in range(len(whole) - 500, len(whole), 23):
            write("cut.tif", whole[:size])
            self.refused("encode", "cut.tif", says="cut.tif: ")

    def test_animation_and_appended_images_are_refused(self) -> None:
        write("moving.png", with_png_chunk(PNG, b"acTL", struct.pack(">II", 2, 0)))
        self.refused("encode", "moving.png", says="moving.png: .*animated")
        self.refused("encode", write("two.png", PNG + PNG), says="two.png: a second PNG")


class Geometry(CommandTest):
    def write_fax(self, orientation: int) -> None:
        write("fax.tif", tool("pnmtotiff", "-g3", "-xresolution=204", "-yresolution=97.5", stdin=PAGES[0]))
        tool("tiffset", "-s", 274, orientation, "fax.tif")
        self.output("encode", "-f", "fax.tif")

    def test_tiff_keeps_resolution_and_every_orientation(self) -> None:
        for orientation in range(1, 9):
            self.write_fax(orientation)
            self.output("decode", "-f", "fax.bq", "-o", "back.tif")
            self.assertIn("Resolution: 204, 97.5 pixels/inch", tags("back.tif"))
            self.assertRegex(tool("tiffdump", "back.tif").decode(), f"Orientation .* 1<{orientation}>")
            self.assertEqual(tool("tifftopnm", "-orientraw", "back.tif"), PAGES[0])

    def test_png_carries_both(self) -> None:
        self.write_fax(6)
        png = self.decoded(read("fax.bq"), "png")
        self.assertIn(b"pHYs" + struct.pack(">IIB", 8031, 3839, 1), png)
        self.assertEqual(self.info("-", stdin=self.encoded(png))["pages"][0]["orientation"], 6)

    def test_png_orientation_wherever_writers_put_it(self) -> None:
        exif = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, 8, 0, 0)
        late = PNG[:-12] + png_chunk(b"eXIf", exif) + PNG[-12:]
        for png in (late, with_png_chunk(PNG, b"eXIf", exif), with_png_chunk(PNG, b"orNT", b"\x08")):
            self.assertNotIn("warning", self.messages("encode", "-f", write("a.png", png)))
            self.assertEqual(self.info("a.bq")["pages"][0]["orientation"], 8)
        self.assertEqual(self.info("-", stdin=self.encoded(late))["pages"][0]["orientation"], 8)
        self.assertRegex(self.messages("encode", "--strip", "-", stdin=late), "not kept.*orientation")

    def test_png_resolution_is_exact_and_becomes_whole_dpi(self) -> None:
        physical = struct.pack(">IIB", 11811, 23622, 1)
        coded = self.encoded(with_png_chunk(PNG, b"pHYs", physical))
        self.assertIn(b"pHYs" + physical, self.decoded(coded, "png"))
        write("back.tif", self.decoded(coded, "tif"))
        self.assertIn("Resolution: 300, 600 pixels/inch", tags("back.tif"))

    def test_one_line_names_what_is_dropped(self) -> None:
        write("noted.png", with_png_chunk(with_png_chunk(PNG, b"tEXt", b"Title\0A"), b"gAMA", b"\0\1\0\0"))
        self.assertNotIn("warning", self.messages("encode", "noted.png"))
        lines = [line for line in self.messages("decode", "noted.bq", "-o", "a.pbm").splitlines() if "warning" in line]
        self.assertEqual(lines, ["bitquilt: warning: noted.bq: metadata not kept in a.pbm: colour space, text"])
        self.write_fax(3)
        self.assertIn("resolution, orientation", self.messages("decode", "fax.bq", "-o", "fax.pbm"))


class NothingGoesUnsaid(CommandTest):
    def dropped(self, image: bytes) -> str:
        lines = self.messages("encode", "-f", write("a.in", image), "-o", "a.bq").splitlines()
        return "".join(line.partition("metadata not kept in a.bq: ")[2] for line in lines)

    def test_tiff_tags(self) -> None:
        cases: Sequence[Tuple[Tags, str]] = (
            ({281: (SHORT, [200]), 286: (SHORT, [5]), 297: (SHORT, [7, 9]), 254: (LONG, [1])}, ""),
            ({282: (TEXT, b"300\0"), 296: (SHORT, [7])}, ""),
            ({34412: (BYTE, RAMP)}, "private TIFF tags that point into the file"),
            ({34665: (LONG, [1 << 20])}, "damaged Exif or GPS data"))
        for changes, expected in cases:
            self.assertEqual(self.dropped(tiff([RAMP], changes)), expected, list(changes))

    def test_images_that_are_no_tiff_pages(self) -> None:
        stack = tiff([RAMP * 16], {257: (SHORT, [256]), 270: (TEXT, b"ImageJ=1.54f\nimages=3\n\0")})
        self.refused("encode", write("a.tif", stack + RAMP * 32), says="a.tif: .*stack of 3")
        self.assertEqual(self.dropped(stack), "")
        self.assertEqual(self.dropped(tiff([RAMP], {}) + RAMP * 2), "data outside the pages")
        self.assertEqual(self.dropped(tiff([RAMP], {}) + bytes(100_000) + RAMP[:200]), "")

    def test_tiff_that_libtiff_would_patch_up(self) -> None:
        planes: Tags = {**RGB, 284: (SHORT, [2])}
        for image in (tiff([RAMP[:200]], {}), tiff([RAMP, RAMP[:99], RAMP], planes),
                      tiff([RAMP[:64]] * 4, {278: (SHORT, [4]), 273: (LONG, [8, 72])})):
            self.refused("encode", write("a.tif", image), says="a.tif: .*strip . is missing or too short")
        for tag, name in ((262, "Photometric"), (266, "FillOrder"), (317, "Predictor")):
            image = tiff([zlib.compress(RAMP)], {**DEFLATE, tag: (TEXT, b"2\0")})
            self.refused("encode", write("a.tif", image), says=f"a.tif: .*{name}")

    def test_deflate_checksum_is_reached(self) -> None:
        grey = tool("pgmramp", "-ellipse", 16, 16)
        strip = zlib.compress(grey[-256:])
        chance = random.Random(1)
        for place in range(len(strip)):
            damaged = strip[:place] + bytes([strip[place] ^ 1 << chance.randrange(8)]) + strip[place + 1 :]
            write(f"in/{place}.tif", tiff([damaged], DEFLATE))
        self.messages("encode", "-r", "in", "-o", "out", status=1)
        self.assertLessEqual(set(files_under("out").values()), {self.encoded(grey)})
        longer = zlib.compress(RAMP * 2)[:-1] + b"?"
        self.refused("encode", write("a.tif", tiff([longer], DEFLATE)), says="a.tif: .*strip 0 fails its Deflate checksum")

    def test_deep_alpha_beside_a_palette_is_exact(self) -> None:
        samples = [sample for alpha in range(256) for sample in (7, alpha)]
        changes: Tags = {258: (SHORT, [16]), 262: (SHORT, [3]), 277: (SHORT, [2]), 338: (SHORT, [2]),
                         320: (SHORT, [0x0101] * (3 << 16))}
        image = self.decoded(self.encoded(tiff([struct.pack("<512H", *samples)], changes)), "pam")
        self.assertTrue(image.endswith(b"".join(b"\1\1\1\1\1\1\0" + bytes([alpha]) for alpha in range(256))))

    def test_pnm_rows_past_the_height(self) -> None:
        pam = b"P7\nWIDTH 4\nHEIGHT 1\nDEPTH 1\nMAXVAL 255\nENDHDR\n"
        for image in (b"P4 32 1\nabcd", b"P5 4 1 255\nabcd", pam + b"abcd"):
            for row in (b"    ", b"\n\t\r\n", b"#abc", b"\n#ab", b"    " + image):
                self.refused("encode", "-", stdin=image + row, says="more data than the header")
            for line_end in (b"\n", b"\r\n"):
                self.assertEqual(self.dropped((image + line_end) * 2), "")
            self.assertEqual(self.dropped(image + b"\n\n"), "data after the image")
        self.assertEqual(self.dropped(b"P4 8 1\na\r\n"), "")
        self.assertEqual(self.dropped(b"P2 1 1 255 7\n\n   # end\n"), "comments")

    def test_png_index_past_the_palette(self) -> None:
        def png(depth: int, interlace: int, entries: int, index: int) -> bytes:
            """One pixel, and padding bits that are all set."""
            row = bytes([0, index << 8 - depth | 0xFF >> depth])
            chunks = ((b"IHDR", struct.pack(">IIBBBBB", 1, 1, depth, 3, 0, 0, interlace)),
                      (b"PLTE", b"abc" * (entries - 1) + b"xyz"), (b"IDAT", zlib.compress(row)), (b"IEND", b""))
            return PNG[:8] + b"".join(png_chunk(*chunk) for chunk in chunks)

        for depth, entries in ((1, 1), (2, 3), (4, 2), (8, 255)):
            for interlace in (0, 1):
                coded = self.encoded(png(depth, interlace, entries, entries - 1))
                self.assertEqual(self.decoded(coded, "ppm"), b"P6\n1 1\n255\nxyz")
                self.refused("encode", "-", stdin=png(depth, interlace, entries, entries), says="damaged PNG.*palette")

    def test_jpeg_data_outside_the_header(self) -> None:
        jpeg = tool("cjpeg", stdin=tool("pgmramp", "-lr", 16, 16))
        self.assertEqual(self.dropped(jpeg), "")
        self.assertIn("may be damaged", self.dropped(jpeg[:-2] + RAMP[:40] + jpeg[-2:]))
        for place, marker in ((2, 0xE0), (2, 0xEE), (2, 0xEF), (len(jpeg) - 2, 0xFE)):
            noted = jpeg[:place] + bytes([0xFF, marker, 0, 5]) + b"abc" + jpeg[place:]
            self.assertEqual(self.dropped(noted), "comments" if marker == 0xFE else "other JPEG markers")
