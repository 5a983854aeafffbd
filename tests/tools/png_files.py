"""A PNG writer and reader that see a file as its stored numbers and its chunks, without libpng."""

import struct
import zlib
from typing import List, NamedTuple, Optional, Sequence, Tuple

from reference import png_chunk

Chunk = Tuple[bytes, bytes]
Pixel = Tuple[int, ...]

SIGNATURE = b"\x89PNG\r\n\x1a\n"
GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 1, GREY_ALPHA: 2, RGBA: 4}
DEPTHS = {GREY: (1, 2, 4, 8, 16), RGB: (8, 16), PALETTE: (1, 2, 4, 8), GREY_ALPHA: (8, 16), RGBA: (8, 16)}
PIXELS: Chunk = (b"IDAT", b"")  # marks their place among the chunks
ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))


class Png(NamedTuple):
    colour_type: int
    depth: int
    rows: List[List[Pixel]]
    chunks: List[Chunk]  # all between IHDR and IEND

    def chunk(self, name: bytes) -> Optional[bytes]:
        return next((data for other, data in self.chunks if other == name), None)


def pack(samples: Sequence[int], depth: int) -> bytes:
    """High bits first, and padded to whole bytes."""
    bits = "".join(format(sample, f"0{depth}b") for sample in samples)
    bits += "0" * (-len(bits) % 8)
    return int(bits or "0", 2).to_bytes(len(bits) // 8, "big")


def write_png(png: Png, interlaced: bool = False, piece_size: int = 1 << 20) -> bytes:
    passes = ADAM7 if interlaced else ((0, 0, 1, 1),)
    lines = (row[x::x_step] for x, y, x_step, y_step in passes for row in png.rows[y::y_step])
    stream = zlib.compress(
        b"".join(b"\0" + pack([sample for pixel in line for sample in pixel], png.depth) for line in lines if line))
    pieces = [(b"IDAT", stream[start : start + piece_size]) for start in range(0, len(stream), piece_size)]
    header = struct.pack(">IIBBBBB", len(png.rows[0]), len(png.rows), png.depth, png.colour_type, 0, 0, interlaced)
    place = png.chunks.index(PIXELS)
    chunks = [(b"IHDR", header), *png.chunks[:place], *pieces, *png.chunks[place + 1 :], (b"IEND", b"")]
    return SIGNATURE + b"".join(png_chunk(*chunk) for chunk in chunks)


def unfilter(kind: int, line: bytes, above: bytes, step: int) -> bytes:
    done = bytearray(step)
    for byte, up, corner in zip(line, above, bytes(step) + above):
        left = done[-step]
        nearest = min((left, up, corner), key=lambda guess: abs(left + up - corner - guess)) if kind == 4 else 0
        done.append(byte + (0, left, up, (left + up) // 2, nearest)[kind] & 0xFF)
    return bytes(done[step:])


def read_png(file: bytes) -> Png:
    """Of a file that is not interlaced."""
    assert file.startswith(SIGNATURE)
    chunks: List[Chunk] = []
    stream = b""
    start = len(SIGNATURE)
    while start < len(file):
        size, name = struct.unpack_from(">I4s", file, start)
        data = file[start + 8 : start + 8 + size]
        assert file.startswith(png_chunk(name, data), start), name
        start += 12 + size
        if name != b"IDAT":
            chunks.append((name, data))
        elif chunks[-1] != PIXELS:
            assert not stream, "the pixels are split"
            chunks.append(PIXELS)
        stream += data if name == b"IDAT" else b""
    assert (chunks[0][0], chunks[-1]) == (b"IHDR", (b"IEND", b""))
    width, height, depth, colour_type, interlaced = struct.unpack(">IIBBxxB", chunks[0][1])
    channels = CHANNELS[colour_type]
    line = bytes((width * channels * depth + 7) // 8)
    lines = zlib.decompress(stream)
    assert not interlaced and len(lines) == height * (1 + len(line))
    rows = []
    for start in range(0, len(lines), 1 + len(line)):
        line = unfilter(lines[start], lines[start + 1 : start + 1 + len(line)], line, max(1, channels * depth // 8))
        bits = format(int.from_bytes(line, "big"), f"0{8 * len(line)}b")
        samples = [int(bits[index * depth : (index + 1) * depth], 2) for index in range(width * channels)]
        rows.append([tuple(samples[x * channels : (x + 1) * channels]) for x in range(width)])
    return Png(colour_type, depth, rows, chunks[1:-1])


def exif_block(orientation: int, more: bytes = b"") -> bytes:
    return b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, orientation, 0, 0) + more


def noise(seed: int, size: int) -> bytes:
    return bytes(zlib.crc32(struct.pack(">II", seed, index)) >> 9 & 0xFF for index in range(size))
