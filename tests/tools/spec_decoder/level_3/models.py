"""Level 3's features and keys for a pixel."""

from typing import Callable, List, Tuple

from .elements import Elements, Picture, top

Description = Tuple[List[int], List[int]]  # features and keys
FIRST_KEYS = (0, 1, 6, 10)  # by model


def magnitude(value: int, highest: int) -> int:
    return min(value if value < 4 else 2 * top(value) - 2 + (value >> (top(value) - 1)), highest)


def join(first: int, *fields: Tuple[int, int]) -> int:
    for value, bits in fields:
        first = first << bits | value
    return first


def box_offsets(reach: int, rows: int) -> List[Tuple[int, int]]:
    return [(dx, -up) for up in range(rows + 1) for dx in range(-reach, reach + 1 if up else 0)]


class Site:
    """The pixels of a picture, or of the outline, by their offsets from (x, y)."""

    def __init__(self, pixel: Callable[[int, int], int], x: int, y: int) -> None:
        self.pixel, self.x, self.y = pixel, x, y

    def at(self, dx: int, dy: int) -> int:
        return self.pixel(self.x + dx, self.y + dy)

    def row(self, up: int, first: int, last: int) -> int:
        return join(0, *((self.at(dx, -up), 1) for dx in range(first, last + 1)))

    def box(self, reach: int, rows: int) -> int:
        return join(0, *((self.at(*offset), 1) for offset in box_offsets(reach, rows)))


def old_near_keys(site: Site) -> List[int]:
    """Kind 7 has these in place of the first three."""
    row, box = site.row, site.box
    return [join(box(2, 1), (row(2, 0, 0), 1)), join(box(2, 2), (row(0, -3, -3), 1), (row(3, 0, 0), 1)), box(3, 3)]


def near_gate_key(site: Site) -> int:
    return join(site.row(3, -1, 1), (site.row(2, -2, 2), 5), (site.row(1, -3, 3), 7), (site.row(0, -4, -1), 4))


def near(site: Site) -> Description:
    row, box = site.row, site.box
    features = [join(box(2, 1), (row(2, 0, 0), 1)), row(0, -5, -1), row(0, -10, -6)]
    features += [row(up, first, first + 4) for up in range(1, 7) for first in (-7, -2, 3)]
    features += [row(up, first, first + 4) for up in (7, 8) for first in (-5, 0)]
    wide = box(4, 6)  # A box of fewer rows is its top bits.
    keys = [wide >> 36 & 0xCF810, wide >> 27 & 0x39F0F810, wide >> 27 & 0x3BF9FCFE, wide >> 18]
    return features, keys + [join(wide, (row(0, -8, -5), 4))]


def glyph(site: Site, cell_at: Callable[[int, int], int]) -> Description:
    shade = Site(lambda x, y: cell_at(x, y) >> 3, site.x, site.y).at
    outline = Site(lambda x, y: cell_at(x, y) >> 6, site.x, site.y)
    cell = cell_at(site.x, site.y)
    misfits = magnitude(bin(site.box(12, 6) ^ outline.box(12, 6)).count("1"), 15)
    found, expected = site.box(3, 3), outline.box(3, 3)
    extra, missing = (magnitude(bin(pixels).count("1"), 7) for pixels in (found & ~expected, expected & ~found))
    rows = [outline.row(up, -2, 2) for up in range(-2, 3)]
    features = [cell] + [shade(*at) << 1 | site.at(*at) for at in ((-1, 0), (0, -1), (-1, -1), (1, -1))]
    features += [shade(*at) for at in ((1, 0), (0, 1), (-1, 1), (1, 1))]
    features += [shade(*at) // 2 << 1 | site.at(*at) for at in ((-2, 0), (0, -2))]
    square = join(0, *((row, 5) for row in rows))
    cross = join(0, *((shade(*at) // 4, 2) for at in ((-1, 0), (0, -1), (1, 0), (0, 1))))
    keys = [cell << 4 | misfits, join(cross, (shade(0, 0), 4), (site.box(1, 1), 4))]
    keys += [square << 12 | site.box(2, 2), (square & 0x739C0) << 8 | site.box(2, 1)]
    return features + rows + [misfits, extra << 3 | missing], keys


class Screen:
    def __init__(self, stream: Elements) -> None:
        self.period = 1 + stream.digits(4)
        self.picked = [(stream.digits(5), stream.digits(6) - 16) for _ in range(4)]
        self.counts = [0] * 256

    def phase(self, x: int, y: int) -> int:
        return y % self.period << 4 | x % self.period

    def advance(self, picture: Picture, row: int) -> None:
        if self.period > 1 and row > 0 and row % self.period == 0:
            for y in range(row - self.period, row):
                for x in range(picture.width - picture.width % self.period):
                    self.counts[self.phase(x, y)] += picture.pixel(x, y)

    def describe(self, site: Site) -> Description:
        phase, period = self.phase(site.x, site.y), self.period
        own = self.counts[phase]

        def implications(reach: int, bits: int) -> int:
            around = [
                (site.at(dx, dy), self.counts[self.phase(site.x + dx, site.y + dy)]) for dx, dy in box_offsets(reach, reach)
            ]
            black = sum(pixel == 1 and count < own for pixel, count in around)
            white = sum(pixel == 0 and count > own for pixel, count in around)
            return magnitude(black, 2**bits - 1) << bits | magnitude(white, 2**bits - 1)

        picked = join(0, *((site.at(dx, -up), 1) for up, dx in self.picked))
        beside = join(0, *((site.at(dx - 1, -up) << 1 | site.at(dx, -up - 1), 2) for up, dx in self.picked))
        lower = sum(self.counts[self.phase(x, y)] < own for x in range(period) for y in range(period))
        rings = [implications(reach, 3) for reach in (2, 4, 8)]
        keys = [
            join(site.box(2, 2), (picked, 4), (phase, 8)),
            join(site.box(1, 1), (picked, 4), (beside, 8)),
            join(0, *((ring, 6) for ring in rings), (phase, 8)),
            join(site.box(4, 4), (picked, 4), (phase, 8)),
        ]
        return [picked, beside >> 4, 16 * lower // period**2, *rings, implications(1, 2)], keys
