"""A tile's kinds: raw, indices, and channels."""

import struct
from itertools import accumulate, product
from typing import List, Sequence

from ..samples import Samples
from .bitmaps import Bitmaps
from .plane import Grid, Plane
from .predicted import read_predicted
from .values import Reader, hashed, new_pairs, top

Pixel = Sequence[int]


def _indices(reader: Reader, width: int, height: int, channels: int) -> List[Pixel]:
    numbers, flat, biases, grid = new_pairs(), new_pairs(), new_pairs(), Grid(width, repeats_upwards=False)
    count = reader.number(numbers) + 1
    steps = [[reader.number(numbers) for _ in range(count)] for _ in range(channels)]
    colours = list(zip(*(accumulate(-(n + 1) // 2 if n % 2 else n // 2 for n in channel) for channel in steps)))

    def index_at(x: int, y: int) -> int:
        places = ((-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2), (2, -1), (1, -2))
        w, n, ne, nw, ww, nn, nee, nne = (grid.at(x + dx, y + dy) for dx, dy in places)
        pattern = (w != n, w != ne, w != nw, n != ne, n != nw, w != ww, n != nn, nee != ne, nne != ne)
        keys = (hashed(w + n, 0), hashed(w, n), hashed(hashed(w, n), ne << 24 | nw << 16 | ww << 8 | nn))

        def ask(own: List[int], question: int) -> int:
            shared = [(biases[table, (key + question) % 65536], (16, 8, 120)) for table, key in enumerate(keys)]
            return reader.mixed(0, [(own, (40, 3, 200)), *shared])[0]

        if not any(pattern[:7]) and reader.counted(flat[any(pattern)]):
            return w
        for position, offer in enumerate((w, n, ne, nw) if any(pattern[:7]) else ()):
            if offer not in (w, n, ne)[:position] and ask(biases[pattern, position], 256 + offer):
                return offer
        node = 1
        for _ in range(top(2 * count - 1)):
            node = 2 * node + ask(biases[node], node)
        return node - (1 << top(node))

    for y, x in product(range(height), range(width)):
        grid.add(index_at(x, y) if count > 1 else 0)
    return [colours[index] for row in grid.rows for index in row]


def _group(reader: Reader, kind: int, size: Sequence[int], count: int, maximum: int, priors: bytes) -> List[List[int]]:
    coded = 1 if count == 1 or reader.plain(1) else 3
    numbers = new_pairs()
    gaps = [reader.number(numbers) for _ in range(reader.number(numbers))]
    values = [total - 1 for total in accumulate(gap + 1 for gap in gaps)] or list(range(maximum + 1))
    if len(values) == 1:
        return [values * size[0] * size[1]] * count
    planes: List[Plane] = []
    for _ in range(coded):
        planes.append(Plane(size[0], size[1], len(values) - 1, planes))
        if kind == 5:
            Bitmaps(reader, planes[-1]).read()
        else:
            read_predicted(reader, planes[-1], kind - 1, priors)
    places = [(x, y) for y in range(size[1]) for x in range(size[0])]
    channels = [[values[plane.values.at(x, y) - plane.bounds(x, y)[0]] for x, y in places] for plane in planes]
    return [channels[1], channels[0], channels[2]] if coded == 3 else channels * count


def decode_tone_tile(tile: bytes, width: int, height: int, samples: Samples, priors: bytes) -> List[List[int]]:
    """Rows of interleaved samples."""
    reader = Reader(tile[1:])
    pixels: List[Pixel]
    if tile[0] == 0:
        pixels = list(struct.iter_unpack(f">{samples.channels}{'BH'[samples.size - 1]}", tile[1:]))
    elif tile[0] == 4:
        pixels = _indices(reader, width, height, samples.channels)
    else:
        groups = ((1,), (1, 1), (3,), (3, 1))[samples.channels - 1]
        pixels = list(zip(*(c for n in groups for c in _group(reader, tile[0], (width, height), n, samples.maximum, priors))))
    return [[sample for pixel in pixels[y * width :][:width] for sample in pixel] for y in range(height)]
