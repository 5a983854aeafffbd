"""What the command should give, worked out without it: ImageMagick reads, and binarization is done again here."""

import struct
import zlib
from collections import Counter
from fractions import Fraction
from functools import lru_cache
from typing import List, Sequence, Tuple

from harness import MAGICK, tool

Pixel = Tuple[int, ...]


def rgba_pixels(image: bytes) -> List[Pixel]:
    """16-bit samples in stored order. Declaring them sRGB keeps a gamma in the file from being applied."""
    raw = tool(MAGICK, "-", "-set", "colorspace", "sRGB", "-depth", 16, "-endian", "MSB", "rgba:-", stdin=image)
    return list(struct.iter_unpack(">4H", raw))


@lru_cache(maxsize=None)
def luma(pixel: Pixel) -> int:
    *colour, alpha = ((sample + 128) // 257 for sample in pixel)
    red, green, blue = ((sample * alpha + 255 * (255 - alpha) + 127) // 255 for sample in colour)
    return (19595 * red + 38470 * green + 7471 * blue + 32768) >> 16


def otsu_threshold(lumas: Sequence[int]) -> int:
    counts = Counter(lumas)

    def variance(threshold: int) -> Fraction:
        sizes = [0, 0]
        sums = [0, 0]
        for value, count in counts.items():
            sizes[value > threshold] += count
            sums[value > threshold] += value * count
        return sizes[0] * sizes[1] * (Fraction(sums[0], sizes[0]) - Fraction(sums[1], sizes[1])) ** 2

    return max(sorted(counts)[:-1], key=variance, default=127)


def binarized(image: bytes) -> List[int]:
    """1 for black, of a file of one page."""
    lumas = [luma(pixel) for pixel in rgba_pixels(image)]
    threshold = otsu_threshold(lumas)
    return [int(value <= threshold) for value in lumas]


def pbm_size(pbm: bytes) -> Tuple[int, int]:
    width, height = map(int, pbm.split(b"\n", 2)[1].split())
    return width, height


def pbm_raster(pbm: bytes) -> bytes:
    return pbm.split(b"\n", 2)[2]


def pbm_bits(pbm: bytes) -> List[int]:
    width, height = pbm_size(pbm)
    raster = pbm_raster(pbm)
    stride = (width + 7) // 8
    return [raster[y * stride + x // 8] >> (7 - x % 8) & 1 for y in range(height) for x in range(width)]


def pam(pbm: bytes, white: Pixel, black: Pixel, maximum: int = 255) -> bytes:
    """The picture in two other colours, of one to four channels."""
    kind = ("GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA")[len(white) - 1]
    width, height = pbm_size(pbm)
    header = f"P7\nWIDTH {width}\nHEIGHT {height}\nDEPTH {len(white)}\nMAXVAL {maximum}\nTUPLTYPE {kind}\nENDHDR\n"
    pixels = [struct.pack(f">{len(colour)}{'H' if maximum > 255 else 'B'}", *colour) for colour in (white, black)]
    return header.encode() + b"".join(pixels[bit] for bit in pbm_bits(pbm))


def png_chunk(name: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


PNG_HEADER_END = 33


def with_png_chunk(png: bytes, name: bytes, data: bytes) -> bytes:
    return png[:PNG_HEADER_END] + png_chunk(name, data) + png[PNG_HEADER_END:]
