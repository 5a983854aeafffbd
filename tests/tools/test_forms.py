"""One picture, written in every form by other programs, gives the same pixels."""

import itertools
import re
import shutil
from typing import Mapping

from harness import MAGICK, CommandTest, read, synthetic, tool, write
from reference import binarized, pam, pbm_bits, pbm_raster, rgba_pixels

PICTURE = synthetic()
RASTER = pbm_raster(PICTURE)
PNG_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
TIFF_COMPRESSIONS = ("none", "g3:1d", "g3:2d:fill", "g4", "lzw", "zip", "packbits")


class SamePixels(CommandTest):
    def check(self, forms: Mapping[str, bytes], expected: bytes = PICTURE, piped_every: int = 1) -> None:
        """All in one batch, under names that mislead; and from a pipe."""
        for name, image in forms.items():
            write(f"in/{name}.jpg", image)
        self.output("encode", "-r", "in", "-o", "coded")
        self.output("decode", "-r", "coded", "--format", "pbm", "-o", "out")
        self.assertEqual([name for name in forms if read(f"out/{name}.pbm") != expected], [])
        for name in list(forms)[::piped_every]:
            self.assertEqual(self.encoded(forms[name]), read(f"coded/{name}.bq"), name)
        for folder in ("in", "coded", "out"):
            shutil.rmtree(folder)

    def test_png_of_every_colour_type_and_depth(self) -> None:
        forms = {}
        for colour_type, depths in PNG_DEPTHS.items():
            for depth, interlace in itertools.product(depths, (0, 1)):
                options = ["-define", f"png:color-type={colour_type}", "-define", f"png:bit-depth={depth}"]
                png = tool(MAGICK, "-", *options, "-interlace", ("None", "PNG")[interlace], "png:-", stdin=PICTURE)
                self.assertEqual((png[24], png[25], png[28]), (depth, colour_type, interlace))
                forms[f"type {colour_type} depth {depth} interlace {interlace}"] = png
        self.check(forms, piped_every=7)

    def test_png_palette_in_either_order(self) -> None:
        colour = tool("ppmtoppm", stdin=PICTURE)
        for entries in (b"\0\0\0\xff\xff\xff", b"\xff\xff\xff\0\0\0"):
            write("palette.ppm", b"P6 2 1 255\n" + entries)
            png = tool("pnmtopng", "-palette=palette.ppm", stdin=colour)
            self.assertIn(b"PLTE" + entries, png)
            self.check({entries.hex(): png})

    def test_tiff_of_every_compression_polarity_and_layout(self) -> None:
        layouts = ("-r 7 -L -f lsb2msb", "-r -1 -B -f msb2lsb", "-t -w 48 -l 32 -B -f lsb2msb", "-8 -L", "-8 -t -B")
        forms = {}
        for polarity in ("-miniswhite", "-minisblack"):
            write("plain.tif", tool("pnmtotiff", polarity, stdin=PICTURE))
            for compression, layout in itertools.product(TIFF_COMPRESSIONS, layouts):
                tool("tiffcp", "-c", compression, *layout.split(), "plain.tif", "form.tif")
                forms[f"{polarity} {compression} {layout}"] = read("form.tif")
        self.check(forms, piped_every=13)

    def test_deep_tiff(self) -> None:
        kinds = ("Grayscale", "TrueColor", "TrueColorAlpha", "Palette")
        forms = {}
        for kind, depth, planes in itertools.product(kinds, (8, 16), ("None", "Plane")):
            options = f"-type {kind} -depth {depth} -interlace {planes} -endian MSB"
            forms[options] = tool(MAGICK, "-", *options.split(), "tif:-", stdin=PICTURE)
        self.check(forms, piped_every=15)

    def test_pnm_of_every_kind_and_maxval(self) -> None:
        raws = {"bits": PICTURE}
        forms = {}
        for maximum in (1, 2, 255, 256, 1000, 65535):
            raws[f"grey {maximum}"] = tool("pamdepth", maximum, stdin=PICTURE)
            raws[f"colour {maximum}"] = tool("ppmtoppm", stdin=raws[f"grey {maximum}"])
            forms[f"alpha {maximum}"] = pam(PICTURE, (maximum,) * 4, (0, 0, 0, maximum), maximum)
        for name, program in itertools.product(raws, ("cat", "pnmtoplainpnm", "pamtopam")):
            forms[f"{name} {program}"] = tool(program, stdin=raws[name])
        self.check(forms, piped_every=7)

    def test_pnm_headers(self) -> None:
        headers = (b"P4 203 131 ", b"P4\n# a\n#\n203\t# 7 7\n 0131\n", b"P4\r\n# a\r\n203 131\r\n", b"P4\n203 131\r\n",
                   b"P4\r203 131\r", b"P4#a\n203#b\n131#c\n")
        self.check({repr(header): header + RASTER for header in headers})
        header, raster = pam(PICTURE, (255,), (0,)).split(b"ENDHDR\n")
        self.check({"pam": (header + b"# a\nENDHDR\n").replace(b"\n", b"\r\n") + raster})

    def test_text_pnm_as_editors_save_it(self) -> None:
        text = tool("pnmtoplainpnm", stdin=PICTURE)
        self.check({"mark": b"\xef\xbb\xbf" + text, "no line end": text.rstrip(), "empty lines": text + b"\n\n",
                    "cr": text.replace(b"\n", b" \r"), "crlf": text.replace(b"\n", b"\r\n")})
        write("wide.pbm", text.decode().encode("utf-16"))
        self.refused("encode", "wide.pbm", says="wide.pbm: .*UTF-16")

    def test_pbm_padding_bits_are_ignored(self) -> None:
        raster = bytes(byte | 0x1F if index % 26 == 25 else byte for index, byte in enumerate(RASTER))
        self.check({"padded": b"P4\n203 131\n" + raster})

    def test_first_raster_byte_that_looks_like_header(self) -> None:
        headers = (b"P4\n203 131\n", b"P4\r\n203 131\r\n", b"P4\r203 131\r")
        for first in b" \n\r#":
            raster = bytes([first]) + RASTER[1:]
            self.check({repr(header): header + raster for header in headers}, headers[0] + raster)


class TwoValues(CommandTest):
    PAIRS = (((255,), (0,), 255), ((0,), (1,), 255), ((40000,), (40001,), 65535), ((250, 240, 200), (0, 0, 90), 255),
             ((255, 0, 0), (0, 130, 0), 255), ((9, 0), (9, 255), 255), ((1, 2, 3, 0), (60000, 5, 6, 30000), 65535))

    def test_come_back_as_they_were(self) -> None:
        for white, black, maximum in self.PAIRS:
            image = pam(PICTURE, white, black, maximum)
            coded = self.encoded(image, "--verify")
            self.assertEqual(self.decoded(coded, "pam"), image)
            self.assertEqual(self.decoded(self.encoded(tool("pamtopng", stdin=image)), "pam"), image)
            for image_format in ("png", "tif", "pnm"):
                with self.subTest(white=white, black=black, image_format=image_format):
                    self.assertEqual(rgba_pixels(self.decoded(coded, image_format)), rgba_pixels(image))

    def test_second_colour_in_the_last_pixel_or_nowhere(self) -> None:
        for last in (b"\x07", b"\x09", b"\x05"):
            image = b"P5\n30 20\n255\n" + b"\x07" * 599 + last
            self.assertEqual(self.decoded(self.encoded(image), "pgm"), image)

    def test_format_that_cannot_hold_them_is_refused(self) -> None:
        write("mask.bq", self.encoded(pam(PICTURE, (1,), (0,))))
        self.refused("decode", "mask.bq", "-o", "mask.pbm", says="mask.pbm: .*two colours")
        self.assertEqual(self.decoded(read("mask.bq"), "pbm", "--binarize"), PICTURE)

    def test_tiff_keeps_any_number_of_bits(self) -> None:
        for white, black, maximum in (((100,), (7,), 4095), ((5, 6, 7), (1, 2, 3), 7), ((2,), (1,), 3)):
            image = pam(PICTURE, white, black, maximum)
            self.assertEqual(self.decoded(self.encoded(self.decoded(self.encoded(image), "tif")), "pam"), image)

    def test_odd_maxval_stays_in_pnm(self) -> None:
        image = b"P5\n2 1\n1000\n\0\7\3\1"
        self.output("decode", write("odd.bq", self.encoded(image)))
        self.assertEqual(read("odd.pnm"), image)


class Binarizing(CommandTest):
    def bits(self, image: bytes) -> bytes:
        return self.decoded(self.encoded(image, "--binarize"))

    def test_jpeg_of_every_kind(self) -> None:
        colour = tool("ppmtoppm", stdin=PICTURE)
        for options in ("-grayscale", "-baseline", "-progressive", "-sample 1x1 -restart 1"):
            with self.subTest(options=options):
                self.assertEqual(self.bits(tool("cjpeg", "-quality", 95, *options.split(), stdin=colour)), PICTURE)
        cmyk = tool(MAGICK, "-", "-colorspace", "CMYK", "-quality", 95, "jpg:-", stdin=colour)
        self.assertTrue(re.search(b"\xff\xc0\0\x14\x08....\x04", cmyk, re.DOTALL), "not four components")
        self.assertEqual(self.bits(cmyk), PICTURE)

    def test_transparency_is_laid_over_white(self) -> None:
        self.assertEqual(self.bits(tool("pamtopng", stdin=pam(PICTURE, (0, 0, 0, 0), (90, 90, 90, 255)))), PICTURE)

    def test_tones_follow_otsu(self) -> None:
        for seed in range(4):
            image = tool(MAGICK, "-seed", seed, "-size", "61x47", "plasma:", "-depth", 8 << seed % 2, "ppm:-")
            self.assertEqual(pbm_bits(self.bits(image)), binarized(image))
