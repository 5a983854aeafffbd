"""Tile kinds 3 and 4: the pixel coder."""

from typing import Dict, List, Optional, Set, Tuple

from .adaptive import Context
from .dictionary import FIRST_PIXEL_CONTEXT, Dictionary, Shape
from .fields import Fields, require
from .groups import History
from .range_decoder import RangeDecoder

_PICKED_SHAPE = Shape(left=4, before1=2, after1=2, before2=1, after2=1)
_UNCHANGED_CLASS = (1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 6, 7)


class _PixelDecoder:
    def __init__(self, data: bytes, width: int, height: int, offsets: List[Tuple[int, int]], priors: bytes) -> None:
        self.decoder = RangeDecoder(data)
        self.width = width
        self.rows = [[0] * width for _ in range(height)]
        self.offsets = offsets
        self.priors = priors
        self.contexts: Dict[int, Context] = {}

    def bit(self, index: int) -> int:
        if index not in self.contexts:
            self.contexts[index] = Context.from_prior(self.priors[index]) if index < len(self.priors) else Context()
        return self.contexts[index].decode(self.decoder)

    def pixel(self, x: int, y: int) -> int:
        if y < 0:
            return 0
        return self.pixel(0, y - 1) if x < 0 else self.rows[y][min(x, self.width - 1)]

    def has(self, colour: int, first: int, last: int, y: int) -> bool:
        """Whether all of these columns of a row have the colour."""
        return all(self.pixel(x, y) == colour for x in range(first, last + 1))

    def fill(self, colour: int, x: int, count: int, y: int) -> None:
        for column in range(x, min(x + count, self.width)):
            self.rows[y][column] = colour

    def decide_blocks(self, y: int, skipped_above: Set[int]) -> Tuple[Set[int], Set[int]]:
        """The first columns of the strip's asked blocks and of its skipped ones."""
        asked: Set[int] = set()
        skipped: Set[int] = set()
        for x in range(0, self.width, 16):
            colour = self.pixel(x, y - 1)
            if not self.has(colour, x, x + 15, y - 1):
                continue
            asked.add(x)
            context = (
                colour
                + 2 * (x == 0 or x - 16 in skipped)
                + 4 * (y == 0 or x in skipped_above)
                + 8 * (y == 0 or x + 16 >= self.width or x + 16 in skipped_above)
                + 16 * self.has(colour, x - 16, x - 1, y - 1)
                + 32 * self.has(colour, x + 16, x + 31, y - 1)
            )
            if self.bit(context) == 0:
                skipped.add(x)
                for row in range(y, min(y + 16, len(self.rows))):
                    self.fill(colour, x, 16, row)
        return asked, skipped

    def quiet_context(self, x: int, y: int, asked: bool) -> Optional[int]:
        """The document's q, or None if the byte is not quiet."""
        colour = self.pixel(x - 1, y)

        def ink(first: int, last: int, up: int) -> bool:
            return not self.has(colour, x + first, x + last, y - up)

        if ink(-2, -1, 0) or ink(-1, 8, 1) or ink(0, 7, 2):
            return None
        unchanged = asked and not any(ink(-(x % 16), 15 - x % 16, up) for up in range(1, y % 16 + 2))
        return (
            colour
            + 2 * (ink(8, 10, 1) or ink(8, 9, 2))
            + 4 * (ink(-3, -1, 1) or ink(-2, -1, 2))
            + 8 * ink(11, 19, 1)
            + 16 * ink(0, 7, 4)
            + 32 * _UNCHANGED_CLASS[y % 16] * unchanged
            + 256 * ink(-12, -1, 0)
        )

    def byte(self, x: int, y: int, asked: bool) -> None:
        done = 0
        q = self.quiet_context(x, y, asked)
        if q is not None:
            colour = q & 1
            self.fill(colour, x, 8, y)
            if self.bit(64 + q) == 0:
                return
            node = 1
            for _ in range(3):
                node = 2 * node + self.bit(576 + 16 * node + q % 16)
            self.fill(1 - colour, x + node - 8, 1, y)
            done = node - 7
        for column in range(x + done, min(x + 8, self.width)):
            t = sum(self.pixel(column + right, y - up) << place for place, (right, up) in enumerate(self.offsets))
            self.rows[y][column] = self.bit(FIRST_PIXEL_CONTEXT + t)

    def tile(self) -> List[List[int]]:
        skipped: Set[int] = set()
        for top in range(0, len(self.rows), 16):
            asked, skipped = self.decide_blocks(top, skipped)
            for y in range(top, min(top + 16, len(self.rows))):
                for x in range(0, self.width, 8):
                    if x - x % 16 not in skipped:
                        self.byte(x, y, x - x % 16 in asked)
        return self.rows


def decode_pixels(data: bytes, width: int, height: int, dictionary: Dictionary, history: History) -> List[List[int]]:
    decoder = _PixelDecoder(data, width, height, dictionary.shape.offsets(), dictionary.priors)
    decoder.contexts = history.contexts
    return decoder.tile()


def decode_picked_pixels(data: bytes, width: int, height: int, dictionary: Dictionary) -> List[List[int]]:
    fields = Fields(data)
    offsets = _PICKED_SHAPE.offsets()
    count = fields.number()
    require(1 <= count <= 8, "bad number of picked pixels")
    for _ in range(count):
        up, right = fields.number(), fields.number() - 32
        require(up <= 32 and right <= (32 if up else -8), "bad picked pixel")
        offsets.append((right, up))
    priors = dictionary.priors[:FIRST_PIXEL_CONTEXT]
    return _PixelDecoder(fields.take(fields.left()), width, height, offsets, priors).tile()
