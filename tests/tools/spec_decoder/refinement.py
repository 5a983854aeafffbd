"""The refinement passes of docs/format/refinement.md."""

from collections import Counter, defaultdict
from itertools import product
from operator import mul
from typing import Callable, DefaultDict, Dict, Iterator, List, NamedTuple, Optional, Set, Tuple

from .fields import Fields, require
from .level_3.elements import clamp
from .level_3.logistic import error_of, log, squash, stretch
from .range_decoder import RangeDecoder

_Place = Tuple[int, int]  # y and x, so that places sort in raster order

_WINDOW = {offset: 1 << 48 - index for index, offset in enumerate(product(range(-3, 4), repeat=2))}
_SHAPE = [(0, -1), (0, -2), *((-1, dx) for dx in range(2, -3, -1)), *((-2, dx) for dx in range(1, -2, -1))]
_MULTIPLIER = 0x9E3779B97F4A7C15


def _mask(includes: Callable[[int, int], bool]) -> int:
    """`includes` takes the distances down and across."""
    return sum(bit for (dy, dx), bit in _WINDOW.items() if includes(abs(dy), abs(dx)))


_FOUR = _mask(lambda down, across: down + across == 1)
_SQUARE = _mask(lambda down, across: max(down, across) <= 1)
_SMALL_DISC = _mask(lambda down, across: max(down, across) <= 2 and down + across < 4)
_LARGE_DISC = _mask(lambda down, across: down + across <= 4)


class _Template(NamedTuple):
    pixels: int
    flips: int
    settled: int
    parent: Optional[int]


_TEMPLATES = (
    _Template(_SQUARE, 0, 0, None),
    _Template(_SQUARE, _SQUARE, _FOUR, 0),
    _Template(_mask(lambda down, across: down + across <= 2), _FOUR, 0, 0),
    _Template(_SMALL_DISC, _SQUARE, 0, 2),
    _Template(_mask(lambda down, across: down <= 1), _FOUR, 0, 2),
    _Template(_mask(lambda down, across: across <= 1), _FOUR, 0, 2),
    _Template(_LARGE_DISC, 0, 0, 3),
)


def _window(places: Set[_Place], y: int, x: int) -> int:
    return sum(bit for (dy, dx), bit in _WINDOW.items() if (y + dy, x + dx) in places)


def _overlay(black: Set[_Place], width: int, height: int, passes: int) -> List[List[_Place]]:
    """The edge pixels of each pass."""
    edges: Dict[_Place, int] = {}
    for y, x in product(range(height), range(width)):
        if any((place in black) != ((y, x) in black) for place in ((y - 1, x), (y, x - 1), (y, x + 1), (y + 1, x))):
            edges[y, x] = sum(((y + dy, x + dx) in black) << bit for bit, (dy, dx) in enumerate(_SHAPE))
    counts = Counter((context, place in black) for place, context in edges.items())

    def rank(context: int) -> Tuple[int, int]:
        n0, n1 = counts[context, False], counts[context, True]
        return min((2 * n0 + 2 * n1 + 2) // (2 * min(n0, n1) + 1) - 2, 127), context

    pass_of: Dict[int, int] = {}
    before = 0
    for context in sorted(set(edges.values()), key=rank):
        pass_of[context] = before * passes // (len(edges) + 1)
        before += counts[context, False] + counts[context, True]
    return [[place for place, context in edges.items() if pass_of[context] == number] for number in range(passes)]


class _Model:
    def __init__(self) -> None:
        self.counts: DefaultDict[Tuple[int, int], List[int]] = defaultdict(lambda: [0, 0])
        self.weights = [[9362] * 7 + [0] * 8 for _ in range(16)]

    def decode(self, decoder: RangeDecoder, pixels: int, flips: int, settled: int) -> bool:
        slots: List[List[int]] = []
        chances: List[int] = []
        for number, template in enumerate(_TEMPLATES):
            h = (pixels & template.pixels) * _MULTIPLIER % 2**64
            mixed = h ^ h >> 32 ^ flips & template.flips ^ (settled & template.settled) << 24
            slots.append(self.counts[number, mixed * _MULTIPLIER % 2**64 >> 46])
            n0, n1 = slots[-1]
            prior, k = (2**19, 1) if template.parent is None else (chances[template.parent], 12)
            chances.append(max((n1 * 2**23 + k * prior) // (n0 + n1 + k), 512))
        inputs = [*map(stretch, chances), *(0 if n1 else -(log(n0 + 1) >> 10) for n0, n1 in slots), 256]
        near, far = (min(bin(flips & mask).count("1"), 3) for mask in (_SMALL_DISC, _LARGE_DISC & ~_SMALL_DISC))
        weights = self.weights[4 * near + far]
        chance = squash(sum(map(mul, weights, inputs)) >> 16)
        flipped = decoder.happened(chance)
        error = error_of(chance, flipped)
        weights[:] = (clamp(w + (error * value + 2**15 >> 16), -(2**19), 2**19) for w, value in zip(weights, inputs))
        for slot in slots:
            slot[flipped] += 1
            if slot[flipped] == 65535:
                slot[:] = slot[0] // 2, slot[1] // 2
        return flipped


def _strays(gaps: Fields, width: int, height: int) -> Iterator[_Place]:
    position = -1
    while gaps.left():
        position += 1 + gaps.varint()
        require(position < width * height, "a stray outside the tile")
        yield divmod(position, width)


def refine(lossy: List[List[int]], records: List[bytes]) -> Iterator[List[List[int]]]:
    """A tile's rows after each of its passes."""
    width, height = len(lossy[0]), len(lossy)
    black = {(y, x) for y, row in enumerate(lossy) for x, pixel in enumerate(row) if pixel}
    flips: Set[_Place] = set()
    settled: Set[_Place] = set()
    model = _Model()
    for record, edges in zip(records, _overlay(black, width, height, len(records))):
        require(len(record) <= 4 * width * height + 16, "bad pass length")
        fields = Fields(record)
        gaps = Fields(fields.section())
        decoder = RangeDecoder(fields.rest())
        for place in edges:
            flipped = _window(flips, *place)
            current = _window(black, *place) ^ flipped
            pixels = current ^ (2**49 - 1 if current & _WINDOW[0, 0] else 0)
            if model.decode(decoder, pixels, flipped, _window(settled, *place)):
                flips ^= {place}
            settled.add(place)
        flips ^= set(_strays(gaps, width, height))
        yield [[pixel ^ ((y, x) in flips) for x, pixel in enumerate(row)] for y, row in enumerate(lossy)]
