"""Grey and colour pages through the command."""

import random
import struct
import zlib
from pathlib import Path

from harness import MAGICK, CommandTest, read, synthetic, tool, write
from reference import pam, rgba_pixels, with_png_chunk

WIDTH, HEIGHT = 75, 70
PROFILE = random.Random(1).getrandbits(8 * 70000).to_bytes(70000, "big")  # more than one JPEG marker holds


def picture(channels: int, maximum: int = 255, width: int = WIDTH, height: int = HEIGHT) -> bytes:
    """A PAM file of noisy slopes, with the header that the command writes too."""
    noise = random.Random(channels)
    samples = [
        (x * (channel + 2) + y * 3 + noise.randrange(6)) % 300 * maximum // 299
        for y in range(height)
        for x in range(width)
        for channel in range(channels)
    ]
    kind = ("GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA")[channels - 1]
    header = f"P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {channels}\nMAXVAL {maximum}\nTUPLTYPE {kind}\nENDHDR\n"
    return header.encode() + struct.pack(f">{len(samples)}{'H' if maximum > 255 else 'B'}", *samples)


GREY, COLOUR = (tool("pamtopnm", stdin=picture(channels)) for channels in (1, 3))


def png_profile(png: bytes) -> bytes:
    chunk = png[png.index(b"iCCP") + 4 :]
    return zlib.decompressobj().decompress(chunk[chunk.index(b"\0") + 2 :])


class Samples(CommandTest):
    def test_every_kind_and_depth_comes_back_in_every_format(self) -> None:
        for channels in range(1, 5):
            for maximum, method in ((15, "level-1"), (255, "level-2"), (4095, "bcrp"), (65535, "level-3")):
                image = picture(channels, maximum)
                coded = self.encoded(image, "--method", method)
                expected = rgba_pixels(tool("pamdepth", 65535, stdin=image))
                with self.subTest(channels=channels, maximum=maximum):
                    self.assertTrue(self.decoded(coded, "pam") == image)
                    tiff = self.decoded(coded, "tif")
                    self.assertTrue(self.decoded(self.encoded(tiff, "--method", method), "pam") == image)
                    self.assertTrue(rgba_pixels(self.decoded(coded, "png")) == expected)
                    if channels == 3:
                        self.assertTrue(rgba_pixels(tiff) == expected)

    def test_default_format_keeps_the_depth(self) -> None:
        for maximum, extension in ((255, "png"), (4095, "tif"), (1000, "pnm")):
            coded = write(f"{maximum}.bq", self.encoded(picture(3, maximum)))
            self.assertNotIn("not kept", self.messages("decode", coded))
            self.assertEqual(self.decoded(self.encoded(read(f"{maximum}.{extension}")), "pam"), picture(3, maximum))
        self.assertIn("samples are scaled up", self.messages("decode", "1000.bq", "-o", "scaled.png"))

    def test_format_that_would_lose_samples_is_refused(self) -> None:
        for channels, extension in ((1, "pbm"), (3, "pgm"), (2, "pgm"), (4, "ppm")):
            write("a.bq", self.encoded(picture(channels)))
            self.refused("decode", "a.bq", "-o", f"a.{extension}", says=f"a.{extension}: .*cannot hold")
        self.refused("decode", "--binarize", "a.bq", says="a.bq: page 1 is grey or colour")
        as_colour = self.decoded(self.encoded(GREY), "ppm")
        self.assertTrue(as_colour == tool("ppmtoppm", stdin=GREY))
        self.assertTrue(self.decoded(self.encoded(as_colour), "pgm") == GREY)

    def test_third_value_may_come_anywhere(self) -> None:
        page = tool("pamdepth", 255, stdin=synthetic())
        for place in (len(page) - 203 * 131, len(page) // 2, len(page) - 1):
            image = page[:place] + b"\x80" + page[place + 1 :]
            self.assertTrue(self.decoded(self.encoded(image), "pgm") == image)

    def test_premultiplied_alpha_stays_so(self) -> None:
        write("a.tif", tool(MAGICK, "-", "-define", "tiff:alpha=associated", "tif:-", stdin=picture(4)))
        self.output("encode", "--verify", "a.tif", "-o", "b.bq")
        self.output("decode", "b.bq")
        tool("tiffcmp", "-t", "a.tif", "b.tif")
        self.assertIn(b"<assoc-alpha>", tool("tiffinfo", "b.tif"))
        self.assertIn("premultiplied", self.messages("decode", "b.bq", "-o", "b.png"))

    def test_tiles_threads_and_crops(self) -> None:
        coded = self.encoded(COLOUR, "--tile-size", 64, "-T1")
        self.assertEqual(self.encoded(COLOUR, "--tile-size", 64, "-T3"), coded)
        self.assertTrue(self.decoded(coded, "ppm", "--crop", "20x9+50+60") == tool("pamcut", 50, 60, 20, 9, stdin=COLOUR))
        self.refused("verify", write("a.bq", coded[:-20] + b"?" + coded[-19:]), says="a.bq: damaged")

    def test_pages_may_mix_kinds(self) -> None:
        pages = [COLOUR, synthetic(), GREY]
        tool("tiffcp", *(write(f"{i}.tif", tool("pnmtotiff", "-truecolor", stdin=page)) for i, page in enumerate(pages)), "a.tif")
        self.output("encode", "--verify", "a.tif", "-o", "b.bq")
        self.assertEqual([page["tones"] and page["tones"]["channels"] for page in self.info("b.bq")["pages"]], [3, None, 1])
        self.output("decode", "b.bq")
        self.assertTrue(tool("tifftopnm", "b.tif") == b"".join(pages))
        self.output("info", "b.bq", "--map", "map.png")
        self.assertEqual(len(set(rgba_pixels(read("map.png")))), 4)


class Inputs(CommandTest):
    def test_icc_profile_passes_between_formats(self) -> None:
        png = with_png_chunk(tool("pnmtopng", stdin=COLOUR), b"iCCP", b"name\0\0" + zlib.compress(PROFILE))
        self.assertNotIn("not kept", self.messages("encode", "--verify", write("a.png", png)))
        tiff = self.decoded(read("a.bq"), "tif")
        self.assertTrue(PROFILE in tiff)
        jpeg = tool("cjpeg", "-icc", write("a.icc", PROFILE), stdin=COLOUR)
        for image in (png, tiff, jpeg):
            self.assertTrue(png_profile(self.decoded(self.encoded(image), "png")) == PROFILE)
        self.assertIn("ICC profile", self.messages("decode", "a.bq", "-o", "a.ppm"))

    def test_bilevel_page_keeps_its_profile_while_it_fits(self) -> None:
        def with_profile(png: bytes) -> bytes:
            return with_png_chunk(png, b"iCCP", b"name\0\0" + zlib.compress(PROFILE))

        tinted = with_profile(tool("pamtopng", stdin=pam(synthetic(), (250, 240, 200), (0, 0, 90))))
        for png in (with_profile(tool("pnmtopng", stdin=synthetic())), tinted):
            self.assertNotIn("not kept", self.messages("encode", "-f", "--verify", write("a.png", png)))
            back = self.decoded(self.encoded(self.decoded(read("a.bq"), "tif")), "png")
            self.assertTrue(png_profile(back) == PROFILE)
            self.assertEqual(back[24:26], png[24:26])
        self.assertNotIn(b"iCCP", self.decoded(read("a.bq"), "png", "--binarize"))
        self.assertIn("ICC profile", self.messages("encode", "--binarize", "-", stdin=tinted))
        write("palette.ppm", b"P6 2 1 255\n\0\0\0\xff\xff\xff")
        indexed = tool("pnmtopng", "-palette=palette.ppm", stdin=tool("ppmtoppm", stdin=synthetic()))
        self.assertTrue(png_profile(self.decoded(self.encoded(with_profile(indexed)), "png")) == PROFILE)

    def test_png_chunk_may_pass_8_megabytes(self) -> None:
        stored = b"\x78\1" + b"\0\0\0\xff\xff" * 1700000 + zlib.compress(PROFILE)[2:]
        png = with_png_chunk(tool("pnmtopng", stdin=COLOUR), b"iCCP", b"name\0\0" + stored)
        self.assertTrue(PROFILE in self.encoded(png))

    def test_blank_arithmetic_jpeg_is_not_taken_for_a_cut_one(self) -> None:
        blank = tool("pgmmake", 1, 800, 800)
        self.output("encode", write("a.jpg", tool("cjpeg", "-arithmetic", stdin=blank)))
        self.assertTrue(self.decoded(read("a.bq"), "pgm") == blank)

    def test_jpeg_gets_one_line_about_its_size(self) -> None:
        lines = self.messages("encode", write("a.jpg", tool("cjpeg", stdin=COLOUR))).splitlines()
        self.assertEqual(sum("larger than the JPEG" in line for line in lines), 1)
        self.assertTrue(self.decoded(read("a.bq"), "ppm") == tool("djpeg", "a.jpg"))

    def test_samples_that_cannot_be_kept_are_refused_by_name(self) -> None:
        write("a.tif", tool(MAGICK, "-", "-define", "quantum:format=floating-point", "-depth", 24, "-compress", "zip", "tif:-", stdin=GREY))
        self.refused("encode", "a.tif", says="a.tif: 24-bit floating-point")
        self.refused("encode", write("a.pfm", tool("pamtopfm", stdin=GREY)), says="a.pfm: Floating-point")
        self.refused("encode", write("a.jpg", tool(MAGICK, "-", "-colorspace", "CMYK", "jpg:-", stdin=COLOUR)), says="a.jpg: .*CMYK")


class Training(CommandTest):
    def test_dictionary_suits_its_images(self) -> None:
        for width in range(40, 46):
            write(f"in/{width}.pam", picture(3, width=width))
        write("in/page.pbm", synthetic())
        self.assertIn("6 pages; skipped 1 bi-level", self.messages("train", "--tone", "-T1", "in", "-o", "a.bqd"))
        self.output("train", "--tone", "-T3", *sorted(Path("in").iterdir(), reverse=True), "-o", "b.bqd")
        self.assertEqual(read("a.bqd"), read("b.bqd"))
        for level in ("-1", "-2", "-3"):
            coded = self.encoded(COLOUR, level, "-D", "a.bqd")
            self.assertLess(len(coded), len(self.encoded(COLOUR, level)))
            self.assertTrue(self.decoded(coded, "ppm", "-D", "a.bqd") == COLOUR)
            self.assertEqual(self.decoded(self.encoded(synthetic(), level, "-D", "a.bqd"), "pbm", "-D", "a.bqd"), synthetic())
        self.refused("decode", write("a.bq", coded), says="needs dictionary")

    def test_bilevel_dictionary_gives_way(self) -> None:
        self.assertEqual(self.encoded(GREY, "-D", "scan"), self.encoded(GREY))

    def test_wrong_corpus_or_options_are_refused(self) -> None:
        self.refused("train", "--tone", write("a.pbm", synthetic()), "-o", "a.bqd", says="no grey or colour image")
        self.refused("train", "--tone", "--augment", "a.pbm", "-o", "a.bqd", says="--tone takes none of", status=2)
