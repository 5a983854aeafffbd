"""Generated label maps and stacks, as the pages of a TIFF."""

import random
import struct
from typing import Callable, List, Sequence

from tiff_files import FLOAT, PALETTE, SHORT, SIGNED, UNSIGNED, Page, numbers

WIDTH, HEIGHT = 96, 64
COLOUR_MAP = 320
SAMPLES = ("uint8", "uint16", "uint32", "uint64", "int8", "int16", "int32", "int64", "float16", "float32", "float64", "palette")

Plane = List[int]


def drifting_discs(slices: int, discs: int = 9, seed: int = 1) -> List[Plane]:
    """Discs with the labels from 1 up, which move a little from slice to slice over a ground of 0."""
    chance = random.Random(seed)
    paths = [(chance.uniform(10, WIDTH - 10), chance.uniform(10, HEIGHT - 10), chance.uniform(6, 14),
              chance.uniform(-0.3, 0.3), chance.uniform(-0.3, 0.3)) for _ in range(discs)]
    planes = [[0] * (WIDTH * HEIGHT) for _ in range(slices)]
    for z, plane in enumerate(planes):
        for label, (left, top, radius, across, down) in enumerate(paths, 1):
            for y in range(HEIGHT):
                room = radius**2 - (y - top - down * z) ** 2
                if room > 0:
                    start, end = (min(max(round(left + across * z + side * room**0.5), 0), WIDTH) for side in (-1, 1))
                    plane[y * WIDTH + start : y * WIDTH + end] = [label] * (end - start)
    return planes


def stack_of(planes: Sequence[Plane], sample: str = "uint8") -> List[Page]:
    """`sample` is NumPy's name of a type, or "palette". Labels of wide types fill their width."""
    kind = sample.rstrip("0123456789")
    bits = int(sample[len(kind) :] or 8)
    store: Callable[[int], int] = {
        "uint": lambda label: label if bits == 8 else label * 0x9E3779B97F4A7C15 % (1 << bits),
        "int": lambda label: (2 - 3 * label) % (1 << bits),
        "float": lambda label: int.from_bytes(struct.pack({16: ">e", 32: ">f", 64: ">d"}[bits], label / 4 - 1), "big"),
        "palette": lambda label: label,
    }[kind]
    values = [store(label) for label in range(max(max(plane) for plane in planes) + 1)]
    pages = [Page(WIDTH, HEIGHT, [[values[label] for label in plane]], bits,
                  sample_format={"int": SIGNED, "float": FLOAT}.get(kind, UNSIGNED)) for plane in planes]
    for page in pages if kind == "palette" else ():
        # Pairs of entries share a colour, so only the indices tell their labels apart.
        page.photometric = PALETTE
        page.tags[COLOUR_MAP] = numbers(SHORT, *(entry // 2 * step % 256 * 257 for step in (37, 91, 13) for entry in range(256)))
    return pages


def with_plain_slices(planes: Sequence[Plane]) -> List[Plane]:
    """The middle slice is followed by copies of itself with two values, with one, and as it was."""
    middle = len(planes) // 2
    mask = [3 * (label > 0) for label in planes[middle]]
    return [*planes[: middle + 1], mask, [0] * len(mask), *planes[middle:]]
