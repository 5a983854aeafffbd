"""What a TIFF declares is taken or refused, damage is named, and hostile files cost little."""

import struct
import zlib
from dataclasses import replace
from typing import List, Optional, Tuple

from harness import CommandTest, read, synthetic, tool, write
from reference import pbm_raster, with_png_chunk
from tiff_files import (BYTE, DEFLATE, DESCRIPTION, EXIF, GPS, IFD, LONG, MIN_IS_WHITE, NO_DATA, PALETTE, RATIONAL, SHORT,
                        SUB_IFDS, UNDEFINED, Page, Reader, Storage, Tags, Writer, numbers, pages_in, recoded,
                        stack_description, text, tiff_of)

STYLES = ("json", "old", "imagej")


def grey(tags: Optional[Tags] = None, planes: int = 1, changes: Optional[Tags] = None) -> Page:
    samples = [[(at * 7 + plane) % 251 for at in range(40 * 30)] for plane in range(planes)]
    return Page(40, 30, samples, tags=tags or {}, storage=Storage(changes=changes or {}))


def stack(style: str, planes: int = 3) -> Page:
    return grey({DESCRIPTION: stack_description(grey(), style, planes)}, planes)


def directory_first(page: Page) -> bytes:
    """As ImageJ and tifffile lay a stack out."""
    writer = Writer()
    tags = {**Writer().tags_of(page), 273: numbers(LONG, 1024)}
    return writer.finish(writer.directory(tags)).ljust(1024, b"\0") + b"".join(map(bytes, page.planes))


class TiffTest(CommandTest):
    def copy_of(self, image: bytes, *options: str) -> List[Page]:
        """After a round trip without warnings."""
        self.assertNotIn("warning", self.messages("encode", "-f", "--verify", *options, write("a.tif", image)))
        return pages_in(self.decoded(read("a.bq"), "tif"))

    def check_refused(self, image: bytes, says: str, *options: str) -> None:
        self.refused("encode", "-f", *options, write("a.tif", image), says=f"a.tif: .*{says}")


class Stacks(TiffTest):
    def test_planes_are_pages(self) -> None:
        for style in STYLES:
            self.assertEqual(self.copy_of(directory_first(stack(style))), [stack(style)])
            self.assertEqual(self.decoded(read("a.bq"), "pgm", "--page", 3)[-1200:], bytes(stack(style).planes[2]))
            self.assertEqual(pages_in(self.decoded(read("a.bq"), "tif", "--page", 1)), [grey()])

    def test_cut_one_is_refused(self) -> None:
        for style in STYLES:
            for lost in (1, 1200, 2000):
                self.check_refused(directory_first(stack(style))[:-lost], "truncated.* of the 3 that it declares")

    def test_description_of_a_page_taken_out_proves_nothing(self) -> None:
        for style in STYLES:
            page = grey(stack(style).tags)
            for image in (tiff_of(page), directory_first(page), tiff_of(page) + bytes(1500)):
                self.assertEqual(self.copy_of(image), [page])

    def test_planes_with_directories_are_taken_once(self) -> None:
        writer = Writer()
        tags = writer.tags_of(stack("imagej"))
        offset = 0
        for plane in (2, 1, 0):
            offset = writer.directory({**tags, 273: numbers(LONG, 8 + 1200 * plane)}, offset)
        self.assertEqual([page.planes for page in self.copy_of(writer.finish(offset))],
                         [[plane] for plane in stack("imagej").planes])

    def test_like_pages_that_follow_are_not_its_planes(self) -> None:
        for style in STYLES:
            pages = [stack(style), grey(), grey(), stack(style, 2)]
            self.assertEqual(self.copy_of(tiff_of(*pages)), pages)

    def test_metamorph_counts_its_planes_in_a_tag(self) -> None:
        image = tiff_of(grey({33629: (RATIONAL, bytes(24))}, 3))
        self.assertIn("point into the file", self.messages("encode", write("a.tif", image)))
        self.assertEqual([page.planes[0] for page in pages_in(self.decoded(read("a.bq"), "tif"))], grey(planes=3).planes)


class DeclaredData(TiffTest):
    def test_planes_that_lie_elsewhere(self) -> None:
        for style in STYLES:
            self.check_refused(tiff_of(grey(stack(style).tags)) + bytes(2400), "stack of 3 planes.*would be lost")
            others = [Page(1, 1, [[0]])] * 3
            self.check_refused(tiff_of(grey(stack(style).tags), *others) + bytes(2400), "stack of 3 planes")

    def test_strip_past_the_last_row(self) -> None:
        page = replace(grey(), storage=Storage(rows=10, changes={257: numbers(LONG, 20)}))
        self.check_refused(tiff_of(page), "would be lost: strip 2")

    def test_image_in_a_private_directory(self) -> None:
        for tag, kind in ((65000, IFD), (EXIF, LONG)):
            for options in ((), ("--strip",)):
                writer = Writer()
                page = grey({tag: numbers(kind, writer.chain([grey()])[0])})
                self.check_refused(writer.finish(writer.chain([page])[0]), "would be lost: strip 0", *options)

    def test_old_style_thumbnail(self) -> None:
        writer = Writer()
        tags = {513: numbers(LONG, writer.put(b"\xff\xd8\xff\xd9")), 514: numbers(LONG, 4)}
        self.check_refused(writer.finish(writer.chain([grey(changes=tags)])[0]), "would be lost: a JPEG thumbnail")
        self.assertEqual(self.copy_of(tiff_of(grey(changes=tags))), [grey()])

    def test_slack_is_no_error(self) -> None:
        writer = Writer()
        writer.chain([grey()])
        orphaned = write("b.tif", writer.finish(writer.chain([grey()])[0]))
        self.assertIn("data outside the pages", self.messages("encode", "--verify", orphaned))
        self.assertEqual(pages_in(self.decoded(read("b.bq"), "tif")), [grey()])
        self.assertEqual(self.copy_of(tiff_of(grey()) + bytes(9000)), [grey()])

    def test_a_crop_leaves_overviews_out(self) -> None:
        overview = Page(8, 6, [list(range(48))], tags={254: numbers(LONG, 1)})
        for pages in ([grey(), overview], [replace(grey(), children=[overview])]):
            write("a.bq", self.encoded(tiff_of(*pages)))
            self.assertIn("overviews", self.messages("decode", "-f", "a.bq", "--crop", "9x9+20+20", "-o", "b.tif"))
            self.assertEqual([(page.width, page.children) for page in pages_in(read("b.tif"))], [(9, [])])

    def test_a_refusal_names_the_colour_space(self) -> None:
        self.check_refused(tiff_of(replace(grey(), photometric=32803)), "raw colours")

    def test_pointers_are_not_left_dangling(self) -> None:
        writer = Writer()
        page = grey({65000: numbers(IFD, writer.directory({1: text("private")}))})
        self.assertIn("point into the file", self.messages("encode", write("a.tif", writer.finish(writer.chain([page])[0]))))
        self.assertEqual(pages_in(self.decoded(read("a.bq"), "tif")), [grey()])


class Limits(TiffTest):
    def test_loops(self) -> None:
        for tag in (SUB_IFDS, None):
            writer = Writer()
            tags = writer.tags_of(grey())
            here = len(writer.data)
            image = writer.finish(writer.directory({**tags, tag: numbers(LONG, here)}) if tag else writer.directory(tags, here))
            self.check_refused(image, "loop")

    def test_nesting(self) -> None:
        page = grey()
        for _ in range(8):
            page = replace(grey(), children=[page])
        self.assertEqual(self.copy_of(tiff_of(page)), [page])
        self.check_refused(tiff_of(replace(grey(), children=[page])), "limit of 8 levels")

    def test_sub_images_and_planes_count_as_pages(self) -> None:
        for page in (stack("json"), replace(grey(), children=[grey(), grey()])):
            self.check_refused(tiff_of(page), "--max-pages", "--max-pages=2")

    def test_large_tag(self) -> None:
        image = tiff_of(grey({65000: (UNDEFINED, bytes((64 << 20) + 1))}))
        self.refused("encode", "-", stdin=image, says="limit of 64 MiB; --strip")
        self.assertEqual(pages_in(self.decoded(self.encoded(image, "--strip"), "tif")), [grey()])

    def test_tag_that_all_pages_share(self) -> None:
        writer = Writer()
        value = text("{" + " " * (8 << 20))
        shared = {DESCRIPTION: writer.put(value[1])}
        tags = {**writer.tags_of(Page(1, 1, [[0]])), DESCRIPTION: value}
        offset = 0
        for _ in range(3000):
            offset = writer.directory(tags, offset, shared)
        self.refused("encode", "-", stdin=writer.finish(offset), says="share.*limit of 256 MiB; --strip")
        self.assertEqual(len(self.info("-", stdin=self.encoded(writer.finish(offset), "--strip"))["pages"]), 3000)

    def test_tag_past_the_end(self) -> None:
        writer = Writer()
        image = writer.finish(writer.directory(writer.tags_of(grey({305: text("a program")})), shared={305: 1 << 20}))
        self.check_refused(image, "truncated.*tag 305.*--strip")
        self.assertEqual(self.copy_of(image, "--strip"), [grey()])

    def test_only_a_piece_without_offset_and_size_is_empty(self) -> None:
        def strips(offsets: Tuple[int, ...], sizes: Tuple[int, ...]) -> bytes:
            changes = {273: numbers(LONG, *offsets), 279: numbers(LONG, *sizes)}
            return tiff_of(replace(grey({NO_DATA: text("9")}), storage=Storage(rows=15, changes=changes)))

        sparse = self.decoded(self.encoded(strips((8, 0), (600, 0))), "tif")
        self.assertEqual(pages_in(sparse)[0].planes, [grey().planes[0][:600] + [9] * 600])
        for offsets, sizes in (((8, 0), (600, 600)), ((8, 608), (600, 0)), ((8,), (600,))):
            self.check_refused(strips(offsets, sizes), "strip 1 is missing")


class Fax(TiffTest):
    def damaged(self, compression: str) -> bytes:
        image = recoded(tool("pnmtotiff", "-miniswhite", stdin=synthetic("photo", 400, 60)), compression)
        reader = Reader(image)
        (strip,) = reader.strips(reader.directory(reader.first)[0])
        middle = image.index(strip) + len(strip) // 2
        return image[:middle] + b"\0\1\0\1" + image[middle + 4 :]

    def test_bad_lines_need_consent(self) -> None:
        for compression in ("g3:1d", "g3:2d", "g4"):
            image = self.damaged(compression)
            self.check_refused(image, r"row [23]\d is a bad fax line.*--accept-damaged")
            said = self.messages("encode", "-f", "--verify", "--accept-damaged", "a.tif")
            self.assertRegex(said, r"warning: .*row [23]\d is a bad fax line")
            self.assertEqual(pbm_raster(self.decoded(read("a.bq"))), pbm_raster(tool("tifftopnm", "-byrow", write("b.tif", image))))

    def test_consent_covers_nothing_else(self) -> None:
        sound = tool("pnmtotiff", "-g4", stdin=synthetic())
        self.assertEqual(self.encoded(sound, "--accept-damaged"), self.encoded(sound))
        image = bytearray(tiff_of(replace(grey(), storage=Storage(DEFLATE))))
        image[40] ^= 1
        self.check_refused(bytes(image), "Deflate", "--accept-damaged")


class Forms(TiffTest):
    def test_old_style_jpeg_is_libtiffs_rgb(self) -> None:
        jpeg = tool("cjpeg", "-sample", "2x2", stdin=b"P6 32 16 255\n" + bytes(at * 5 % 256 for at in range(1536)))
        writer = Writer()
        place, size = numbers(LONG, writer.put(jpeg)), numbers(LONG, len(jpeg))
        tags = {256: numbers(SHORT, 32), 257: numbers(SHORT, 16), 258: numbers(SHORT, 8, 8, 8), 259: numbers(SHORT, 6),
                262: numbers(SHORT, 6), 273: place, 277: numbers(SHORT, 3), 279: size, 513: place, 514: size,
                530: numbers(SHORT, 2, 2)}
        (page,) = self.copy_of(writer.finish(writer.directory(tags)))
        tool("tiff2rgba", "-n", "-c", "none", "a.tif", "rgb.tif")
        self.assertEqual(page, replace(pages_in(read("rgb.tif"))[0], tags={}))

    def test_opaque_tags_keep_their_bytes(self) -> None:
        caption = b"\x1c\x02\x78\x00\x07caption"
        self.copy_of(tiff_of(grey(), grey({33723: (LONG, caption)}), order=">"))
        self.assertIn(caption, self.decoded(read("a.bq"), "tif"))

    def test_tags_that_restate_the_structure_cost_nothing(self) -> None:
        plain = Page(9, 2, [[0, 1, 1] * 6], bits=1, photometric=MIN_IS_WHITE)
        tags = {254: numbers(LONG, 0), 274: numbers(SHORT, 1), 288: numbers(LONG, 8), 289: numbers(LONG, 0), 296: numbers(SHORT, 2)}
        coded = self.encoded(tiff_of(replace(plain, tags=tags), order=">"))
        self.assertEqual(coded, self.encoded(tiff_of(plain), "--strip"))

    def test_palette_of_a_png_is_padded(self) -> None:
        (page,) = pages_in(self.decoded(self.encoded(tool("pnmtopng", stdin=b"P6 3 1 255 abcdefghi")), "tif"))
        colours = struct.unpack(">12H", page.tags[320][1])
        self.assertEqual((page.photometric, page.bits, colours[3::4]), (PALETTE, 2, (0, 0, 0)))
        self.assertEqual(bytes(entry // 257 for index in page.planes[0] for entry in colours[index::4]), b"abcdefghi")

    def test_exif_and_xmp_of_a_png(self) -> None:
        writer = Writer(">")
        directories = {EXIF: {36867: text("2001:02:03 04:05:06")}, GPS: {1: text("N")}}
        pointers = {tag: numbers(LONG, writer.directory(tags)) for tag, tags in directories.items()}
        exif = writer.finish(writer.directory({256: numbers(LONG, 7), 271: text("Maker"), **pointers}))
        png = with_png_chunk(tool("pnmtopng", stdin=synthetic()), b"eXIf", exif)
        png = with_png_chunk(png, b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<x/>")
        png = with_png_chunk(png, b"zTXt", b"Title\0\0" + zlib.compress(b"A"))
        self.assertRegex(self.messages("decode", write("a.bq", self.encoded(png)), "-o", "a.tif"), "warning: .*: text\n")
        (page,) = pages_in(read("a.tif"))
        self.assertEqual((page.width, page.tags, page.directories), (203, {271: text("Maker"), 700: (BYTE, b"<x/>")}, directories))
