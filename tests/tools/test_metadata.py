"""Pages, resolution and orientation survive; whatever does not is refused or named."""

import struct

from harness import CommandTest, read, synthetic, tool, write
from reference import png_chunk, with_png_chunk

PAGES = [synthetic("text", 300, 200), synthetic("photo", 77, 90), synthetic("halftone", 64, 33)]
PNG = tool("pnmtopng", stdin=PAGES[0])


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
        self.assertRegex(self.messages("encode", "-", stdin=late), "not kept.*orientation")

    def test_png_resolution_is_exact_and_becomes_whole_dpi(self) -> None:
        physical = struct.pack(">IIB", 11811, 23622, 1)
        coded = self.encoded(with_png_chunk(PNG, b"pHYs", physical))
        self.assertIn(b"pHYs" + physical, self.decoded(coded, "png"))
        write("back.tif", self.decoded(coded, "tif"))
        self.assertIn("Resolution: 300, 600 pixels/inch", tags("back.tif"))

    def test_one_line_names_what_is_dropped(self) -> None:
        write("noted.png", with_png_chunk(with_png_chunk(PNG, b"tEXt", b"Title\0A"), b"gAMA", b"\0\1\0\0"))
        lines = [line for line in self.messages("encode", "noted.png").splitlines() if "warning" in line]
        self.assertEqual(lines, ["bitquilt: warning: noted.png: metadata not kept in noted.bq: colour space, text"])
        self.assertNotIn("warning", self.messages("encode", write("bare.png", PNG)))
        self.write_fax(3)
        self.assertIn("resolution, orientation", self.messages("decode", "fax.bq", "-o", "fax.pbm"))
