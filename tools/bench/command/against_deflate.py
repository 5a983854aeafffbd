#!/usr/bin/env python3
"""The sizes of generated pages of numbers: measurements beside Deflate's, and label maps beside their 8-bit form."""

import argparse
import math
import random
import struct
import subprocess
import zlib
from pathlib import Path
from typing import Callable, Dict, List, Sequence

SIDE = 512
TYPES = {"int16": "h", "int32": "i", "uint64": "Q", "float32": "f", "float64": "d"}


def tiff_of(raster: bytes, code: str) -> bytes:
    sample_format = 3 if code in "fd" else 2 if code.islower() else 1
    tags = {256: SIDE, 257: SIDE, 258: 8 * struct.calcsize(code), 259: 1, 262: 1, 273: 8, 279: len(raster), 339: sample_format}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return b"II*\0" + struct.pack("<I", 8 + len(raster)) + raster + struct.pack("<H", len(tags)) + entries + bytes(4)


def raster_of(values: Sequence[float], code: str) -> bytes:
    return struct.pack(f"<{len(values)}{code}", *(values if code in "fd" else [round(value) for value in values]))


def paint(value_at: Callable[[int, int], float]) -> List[float]:
    return [value_at(x, y) for y in range(SIDE) for x in range(SIDE)]


def terrain(x: int, y: int) -> float:
    return 2000 + 900 * math.sin(x / 70 + math.cos(y / 45)) + 300 * math.cos(y / 19 + x / 130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bitquilt", type=Path, default=Path(__file__).resolve().parents[3] / "build/bitquilt")
    bitquilt = parser.parse_args().bitquilt

    def coded_size(raster: bytes, code: str) -> int:
        return len(subprocess.run([bitquilt, "encode", "-q", "-"], input=tiff_of(raster, code), stdout=subprocess.PIPE,
                                  check=True).stdout)

    chance = random.Random(1)
    measurements: Dict[str, List[float]] = {
        "smooth terrain": paint(terrain),
        "terrain with noise": paint(lambda x, y: chance.gauss(terrain(x, y), 5)),
        "Gaussian noise": paint(lambda x, y: chance.gauss(20000, 2000)),
    }
    labels = {"a mask": paint(lambda x, y: terrain(x, y) > 2000), "24 labels": paint(lambda x, y: terrain(x, y) // 100)}
    print(f"| | {' | '.join(TYPES)} |\n|---|{'--:|' * len(TYPES)}")
    for kind, values in {**measurements, **labels}.items():
        cells = []
        for code in TYPES.values():
            raster = raster_of(values, code)
            peer = coded_size(raster_of(values, "B"), "B") if kind in labels else len(zlib.compress(raster, 9))
            cells.append(f"{coded_size(raster, code) / peer:.2f}")
        print(f"| {kind}, against {'8 bits' if kind in labels else 'Deflate'} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
