"""Seeded corruptions of valid files: no crash, no hang, and no wrong pixels with exit status 0.

BITQUILT_CORRUPTIONS sets how many are made of the formats that have checksums; a release should pass 10000."""

import os
import random
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import List, NamedTuple, Optional, Sequence

from harness import METHODS, SANITIZED, CommandTest, attempt, read, synthetic, tool, write
from reference import pam

COUNT = int(os.environ.get("BITQUILT_CORRUPTIONS", 200 if SANITIZED else 2000))
PICTURE = synthetic()


class Sample(NamedTuple):
    data: bytes
    arguments: Sequence[str]  # the damaged file's name follows them
    expected: Optional[bytes]  # None for a format that cannot notice damage


def corrupt(data: bytes, chance: random.Random) -> bytes:
    """Half of the damage goes to the first bytes, where the headers are."""
    while True:
        changed = bytearray(data)
        for _ in range(chance.choice((1, 1, 1, 2, 8))):
            start = chance.randrange(max(1, min(len(changed), chance.choice((40, len(data))))))
            length = chance.choice((1, 1, 2, 4, 16, 512))
            piece = changed[start : start + length]
            flipped = bytes(byte ^ 1 << chance.randrange(8) for byte in piece[:1]) + piece[1:]
            garbage = bytes(chance.randrange(256) for _ in piece)
            replacement = chance.choice((flipped, flipped, garbage, bytes(len(piece)), b"\xff" * len(piece), b"",
                                         piece * 2, piece[::-1], None))
            if replacement is None:
                del changed[start:]
            else:
                changed[start : start + length] = replacement
        if changed != data:
            return bytes(changed)


class Corruptions(CommandTest):
    def try_one(self, seed: int, sample: Sample) -> str:
        damaged = write(f"damaged-{seed}", corrupt(sample.data, random.Random(seed)))
        output = Path(f"out-{seed}.pnm")
        result = attempt(*sample.arguments, damaged, "-q", "-o", output)
        context = (seed, sample.arguments, result.stderr)
        self.assertIn(result.returncode, (0, 1), context)
        self.assertEqual(output.exists(), result.returncode == 0, context)
        damaged.unlink()
        if result.returncode != 0:
            self.assertIn(damaged.name.encode(), result.stderr, context)
            return "refused"
        self.assertTrue(sample.expected in (None, output.read_bytes()), context)
        output.unlink()
        return "read" if sample.expected is None else "read with the right pixels"

    def try_all(self, samples: Sequence[Sample], count: int) -> None:
        before = sorted(os.listdir())
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = Counter(pool.map(lambda seed: self.try_one(seed, samples[seed % len(samples)]), range(count)))
        print(f"{count} corruptions: {dict(outcomes)}", file=sys.stderr)
        self.assertEqual(sorted(os.listdir()), before)

    def coded_sample(self, image: bytes, *options: str) -> Sample:
        coded = self.encoded(image, *options)
        return Sample(coded, ["decode"], self.decoded(coded, "pnm"))

    def test_formats_with_checksums(self) -> None:
        samples: List[Sample] = [self.coded_sample(PICTURE, "--method", method) for method in METHODS]
        fax = tool("pnmtotiff", "-xresolution=204", "-yresolution=98", stdin=PICTURE)
        pages = synthetic("halftone", 90, 70) + synthetic("noise", 30, 20) + b"P4 1 1\n\0"
        for level in ("-1", "-2"):
            samples += [self.coded_sample(image, level) for image in (pages, fax, pam(PICTURE, (9, 8, 7), (1, 2, 3)))]
            samples.append(self.coded_sample(synthetic("text", 300, 260), level, "--tile-size", "64"))
        cropped = ["decode", "--crop", "100x100+70+70"]
        samples.append(Sample(samples[-1].data, cropped, self.output(*cropped, "-", stdin=samples[-1].data)))
        self.output("train", write("a.pbm", PICTURE), "-o", "a.bqd")
        self.output("encode", "-D", "a.bqd", "a.pbm")
        samples.append(Sample(read("a.bqd"), ["decode", "a.bq", "-D"], PICTURE))
        samples.append(Sample(tool("pnmtopng", stdin=PICTURE), ["encode"], self.encoded(PICTURE)))
        self.try_all(samples, COUNT)

    def test_formats_without(self) -> None:
        small = synthetic("text", 100, 90)
        grey = tool("pgmramp", "-ellipse", 50, 40)
        write("strips.tif", tool("pnmtotiff", "-g4", stdin=small))
        tool("tiffcp", "-t", "-w", 32, "-l", 32, "-c", "lzw", "strips.tif", "strips.tif", "tiles.tif")
        images = (small, tool("pamtopam", stdin=grey), read("strips.tif"), read("tiles.tif"),
                  tool("pnmtotiff", "-flate", stdin=grey), tool("cjpeg", "-progressive", stdin=grey),
                  tool("ppmtobmp", stdin=small), tool("pamtogif", stdin=small))
        self.try_all([Sample(image, ["encode", "--binarize"], None) for image in images], COUNT // 5)
