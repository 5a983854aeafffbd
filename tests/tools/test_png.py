"""A PNG comes back with its stored numbers and all its chunks, or is refused with the true cause.

BITQUILT_DRAWS sets how many files are drawn at random."""

import os
import random
import struct
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import List, Tuple

from harness import SANITIZED, CommandTest, attempt, read, write
from png_files import (CHANNELS, DEPTHS, GREY, PALETTE, PIXELS, RGB, RGBA, Chunk, Png, exif_block, noise, read_png,
                       write_png)
from reference import png_chunk

DRAWS = int(os.environ.get("BITQUILT_DRAWS", 60 if SANITIZED else 500))
LIMIT = 64 << 20
MASK = Png(GREY, 1, [[(x * y % 3 % 2,) for x in range(20)] for y in range(9)], [PIXELS])
RESOLUTION = (b"pHYs", struct.pack(">IIB", 11811, 23622, 1))


def with_chunks(*chunks: Chunk) -> bytes:
    return write_png(MASK._replace(chunks=list(chunks)))


def draw_chunks(chance: random.Random, is_late: bool) -> List[Chunk]:
    """Ancillary ones. Readers must cope with those that are malformed, repeated or out of place too."""
    data = noise(chance.randrange(99), chance.choice((0, 1, 9, 300, 5000)))
    name = chance.choice((b"ICC profile", b"Scanner"))
    resolution = struct.pack(">IIB", chance.choice((0, 1, 2835, 2**31 - 1, 2**32 - 1)), 72, chance.randrange(3))
    kinds = [(b"tEXt", b"Title\0A"), (b"tEXt", data), (b"zTXt", b"Note\0\0" + zlib.compress(data)),
             (b"zTXt", b"Note\0\0" + data), (b"iTXt", b"Note\0\1\0de\0Notiz\0" + zlib.compress(data)),
             (b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0<x/>"), (b"gAMA", b"\0\1\0\0"), (b"sRGB", b"\0"),
             (b"bKGD", b"\0\0"), (b"sBIT", b"\1"), (b"tIME", b"\7\xd0\1\1\0\0\0"), (b"oFFs", bytes(9)),
             (b"prIv", data), (b"prIV", data), RESOLUTION, (b"pHYs", resolution), (b"orNT", bytes([chance.randrange(10)])),
             (b"eXIf", exif_block(chance.randrange(10), chance.choice((b"", data)))), (b"eXIf", data),
             (b"iCCP", name + b"\0\0" + zlib.compress(data, 1)), (b"iCCP", name + b"\0\0" + data)]
    return chance.sample(kinds, chance.choice((0, 0, 1) if is_late else (0, 1, 2, 5)))


def draw_png(chance: random.Random) -> Png:
    colour_type = chance.choice((*CHANNELS, PALETTE, PALETTE, GREY))
    depth = chance.choice(DEPTHS[colour_type])
    values = chance.choice((1 << depth, chance.randint(1, 1 << depth))) if colour_type == PALETTE else 1 << depth
    used = [tuple(chance.choice((0, values - 1, chance.randrange(values))) for _ in range(CHANNELS[colour_type]))
            for _ in range(chance.choice((1, 2, 2, 3, 5, 200)))]
    width = chance.choice((1, 7, 8, 9, 33))
    rows = [chance.choices(used, k=width) for _ in range(chance.choice((1, 2, 9, 20)))]
    own: List[Chunk] = []
    if colour_type == PALETTE or (colour_type in (RGB, RGBA) and chance.random() < 0.3):
        colours = [bytes(3), b"\xff" * 3, *(noise(seed, 3) for seed in range(chance.choice((0, 1, 300))))]
        own.append((b"PLTE", b"".join(chance.choices(colours, k=min(values, 256)))))
    if colour_type == PALETTE and chance.random() < 0.5:
        own.append((b"tRNS", bytes(chance.choices((0, 99, 255, 255), k=chance.randint(1, values)))))
    if colour_type in (GREY, RGB) and chance.random() < 0.5:
        colour = chance.choice((used[0], (values // 2,) * len(used[0])))
        own.append((b"tRNS", struct.pack(f">{len(colour)}H", *colour)))
    if own:
        own += draw_chunks(chance, False)
    return Png(colour_type, depth, rows, [*draw_chunks(chance, False), *own, PIXELS, *draw_chunks(chance, True)])


def essence(png: Png) -> Tuple[Png, List[Chunk]]:
    """A profile may be compressed anew, and three kinds of chunk may move about before the pixels."""
    def inflated(chunk: Chunk) -> Chunk:
        name, _, rest = chunk[1].partition(b"\0\0")
        try:
            return (chunk[0], name + b"\0" + zlib.decompress(rest)) if chunk[0] == b"iCCP" else chunk
        except zlib.error:
            return chunk

    chunks = [inflated(chunk) for chunk in png.chunks]
    place = chunks.index(PIXELS)
    moving = sorted((chunk for chunk in chunks[:place] if chunk[0] in (b"pHYs", b"eXIf", b"iCCP")),
                    key=lambda chunk: chunk[0])
    return png._replace(chunks=[chunk for chunk in chunks[:place] if chunk not in moving] + chunks[place:]), moving


def with_wrong_crc(file: bytes, chunk: Chunk) -> bytes:
    whole = png_chunk(*chunk)
    return file.replace(whole, whole[:-1] + bytes([whole[-1] ^ 1]), 1)


def draw_case(chance: random.Random) -> Tuple[bytes, Png, str, bool]:
    """A file, what must come back, what must be said, and whether that is a refusal."""
    png = draw_png(chance)
    interlaced = chance.random() < 0.4
    file = write_png(png, interlaced, chance.choice((1, 50, 1 << 20)))
    fault = chance.randrange(20)
    chunk = chance.choice(png.chunks)
    if fault < 3 and chunk != PIXELS:
        name = chunk[0].decode()
        if name in ("PLTE", "tRNS"):
            return with_wrong_crc(file, chunk), png, f"{name}: CRC error", True
        png.chunks.remove(chunk)
        return with_wrong_crc(file, chunk), png, f"damaged {name} chunk", False
    if fault == 3:
        return file[: chance.randrange(8, len(file))], png, "truncated", True
    if fault == 4:
        strange, cause = chance.choice((((b"fdAT", bytes(9)), "animated"), ((b"NEWS", b""), "NEWS.*critical")))
        png.chunks.insert(chance.randint(0, len(png.chunks)), strange)
        return write_png(png, interlaced), png, cause, True
    entries = len(png.chunk(b"PLTE") or b"") // 3
    if fault == 5 and png.colour_type == PALETTE and entries < 1 << png.depth:
        png.rows[-1][-1] = (entries,)
        return write_png(png, interlaced), png, f"index {entries}", True
    return file, png, "", False


class Drawn(CommandTest):
    def try_one(self, seed: int) -> None:
        chance = random.Random(seed)
        file, expected, says, is_refused = draw_case(chance)
        is_piped = seed % 4 == 0
        result = attempt("encode", "--verify", chance.choice(("-1", "-2")), "-o", f"{seed}.bq",
                         "-" if is_piped else write(f"{seed}.png", file), stdin=file if is_piped else b"")
        context = (seed, result.stderr)
        self.assertEqual(result.returncode, is_refused, context)
        self.assertEqual(b"warning" in result.stderr, says != "" and not is_refused, context)
        self.assertRegex(result.stderr.decode(), says or "^", context)
        if not is_refused:
            result = attempt("decode", "--format", "original", "-c", f"{seed}.bq")
            self.assertEqual((result.returncode, b"warning" in result.stderr), (0, False), (seed, result.stderr))
            self.assertEqual(essence(read_png(result.stdout)), essence(expected), seed)

    def test_each_is_whole_or_refused_with_its_cause(self) -> None:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(self.try_one, range(DRAWS)))


class Chunks(CommandTest):
    def back(self, file: bytes, *options: str) -> Png:
        return read_png(self.decoded(self.encoded(file, *options), "png"))

    def test_those_that_the_writer_makes_take_no_room_as_items(self) -> None:
        profile = (b"iCCP", b"ICC profile\0\0" + zlib.compress(b"abc"))
        file = with_chunks(RESOLUTION, profile, (b"eXIf", exif_block(6)), PIXELS)
        reordered = with_chunks((b"eXIf", exif_block(6)), profile, RESOLUTION, PIXELS)
        self.assertEqual(self.encoded(file), self.encoded(reordered))
        self.assertEqual(self.back(file), read_png(file))
        self.assertEqual(self.encoded(with_chunks(RESOLUTION, PIXELS)), self.encoded(file.replace(
            png_chunk(*profile) + png_chunk(b"eXIf", exif_block(6)), b""), "--strip"))

    def test_resolution_in_exif_does_not_gain_a_chunk(self) -> None:
        entries = b"".join(struct.pack(">HHII", tag, 5, 1, 38) for tag in (282, 283))
        exif = b"MM\0*" + struct.pack(">IH", 8, 2) + entries + struct.pack(">III", 0, 300, 1)
        file = with_chunks((b"eXIf", exif), PIXELS)
        self.assertEqual(self.back(file), read_png(file))
        self.assertEqual(self.back(file, "--strip").chunks, [(b"pHYs", struct.pack(">IIB", 11811, 11811, 1)), PIXELS])

    def test_strip_keeps_what_the_numbers_need(self) -> None:
        own = [(b"PLTE", b"abcdef"), (b"tRNS", b"\0\xff"), PIXELS]
        png = MASK._replace(colour_type=PALETTE, chunks=[(b"gAMA", b"\0\1\0\0"), *own, (b"tEXt", b"A\0b")])
        self.assertEqual(self.back(write_png(png), "--strip"), png._replace(chunks=own))

    def test_damage_never_hides_transparency(self) -> None:
        file = with_chunks((b"gAMA", b"\0\1\0\0"), (b"tRNS", b"\0\0"), PIXELS)
        for damaged in (file.replace(b"tRNS", b"tRNs"), file.replace(b"\4gAMA", b"\x12gAMA")):
            self.refused("encode", "-", stdin=damaged, says="CRC error.*tRNS")

    def test_what_is_untrue_of_other_pixels_is_left_out(self) -> None:
        profile = (b"iCCP", b"Scanner\0\0" + zlib.compress(b"abc"))
        kept = [(b"tEXt", b"A\0b"), (b"prIv", b"x"), PIXELS]
        png = Png(RGB, 8, [[(0, 0, 0), (9, 9, 9), (250, 0, 250)]], [profile, (b"PLTE", b"abc"), (b"prIV", b"x"), *kept])
        write("a.png", write_png(png))
        self.assertRegex(self.messages("encode", "--binarize", "a.png"), "ICC profile.*other PNG")
        self.assertEqual(read_png(self.decoded(read("a.bq"), "png")).chunks, kept)

    def test_a_page_of_one_shade_keeps_it_as_a_pbm(self) -> None:
        for shade, row in ((0, b"\xff"), (255, b"\0")):
            own = bytes([shade]) * 3
            flat = [Png(PALETTE, 8, [[(0,)] * 8], [(b"PLTE", own + rest), PIXELS]) for rest in (b"", own, b"\xff\0\0")]
            flat.append(Png(GREY, 8, [[(shade,)] * 8], [(b"tRNS", bytes([0, 255 - shade])), PIXELS]))
            for png in flat:
                self.assertEqual(self.decoded(self.encoded(write_png(png))), b"P4\n8 1\n" + row)
                self.assertEqual(self.back(write_png(png)), png)
            twice = Png(PALETTE, 8, [[(0,), (1,)] * 4], [(b"PLTE", own * 2), PIXELS])
            self.assertEqual(self.decoded(self.encoded(write_png(twice)), "pbm", "--binarize"), b"P4\n8 1\n" + row)

    def test_text_is_listed_in_its_own_encoding(self) -> None:
        file = with_chunks((b"tEXt", "A\0Grüße".encode("latin-1")), (b"iTXt", "B\0\0\0\0\0Grüße".encode()), PIXELS)
        listed = str(self.info("-", stdin=self.encoded(file)))
        self.assertIn("A: Grüße", listed)
        self.assertIn("B: Grüße", listed)

    def test_three_indices_of_black_and_white_make_a_pbm(self) -> None:
        png = Png(PALETTE, 2, [[(0,), (1,), (2,)] * 3], [(b"PLTE", bytes(3) + b"\xff" * 3 + bytes(3)), PIXELS])
        self.assertEqual(self.decoded(self.encoded(write_png(png))), b"P4\n9 1\n\xb6\x80")
        grey = write("a.bq", self.encoded(b"P5 3 1 255 \0\x80\xff"))
        self.refused("decode", grey, "-o", "a.pbm", says="cannot hold the image's shades")


class Limits(CommandTest):
    def refused_unless_stripped(self, file: bytes) -> None:
        start = time.monotonic()
        self.assertRegex(self.messages("encode", write("a.png", file), status=1), "limit of .*--strip leaves it out")
        self.assertLess(time.monotonic() - start, 20)
        self.assertEqual(self.output("encode", "--strip", "-c", "a.png"), self.encoded(with_chunks(PIXELS)))

    def test_large_chunk(self) -> None:
        self.refused_unless_stripped(with_chunks(PIXELS, (b"prIv", bytes(LIMIT + 1))))

    def test_many_chunks(self) -> None:
        self.refused_unless_stripped(with_chunks(*[(b"prIv", b"")] * 65537, PIXELS))

    def test_chunks_that_inflate(self) -> None:
        packed = zlib.compress(bytes(LIMIT + 1))
        for name, start in ((b"zTXt", b"A\0\0"), (b"iTXt", b"A\0\1\0\0\0"), (b"iCCP", b"A\0\0")):
            self.refused_unless_stripped(with_chunks((name, start + packed), PIXELS))
        self.refused_unless_stripped(with_chunks(*[(b"zTXt", b"A\0\0" + zlib.compress(bytes(LIMIT // 8)))] * 9, PIXELS))

    def test_profile_too_large_for_the_codec_stays_a_chunk(self) -> None:
        file = with_chunks((b"iCCP", b"A\0\0" + zlib.compress(bytes(16 << 20), 1)), PIXELS)
        self.assertEqual(read_png(self.decoded(self.encoded(file), "png")), read_png(file))

    def test_length_past_the_end_is_truncation(self) -> None:
        file = with_chunks((b"prIv", b""), PIXELS).replace(b"\0\0\0\0prIv", b"\x70\0\0\0prIv")
        self.refused("encode", "-", stdin=file, says="truncated")
