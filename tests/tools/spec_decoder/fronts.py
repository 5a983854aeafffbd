"""Tile kind 10: fronts."""

from dataclasses import dataclass
from typing import Dict, List, Set, Tuple

from .adaptive import Context
from .dictionary import FIRST_PIXEL_CONTEXT, Dictionary, Shape
from .fields import require
from .groups import History
from .range_decoder import RangeDecoder

_ROWS = 62
_LAG = 5
_UNPRIMED_SHAPE = Shape(left=4, before1=3, after1=3, before2=2, after2=2)
_PICKED_SHAPE = Shape(left=4, before1=2, after1=2, before2=1, after2=1)
_IN_INK, _ALIGNED, _NEAR, _FAR = range(4)


@dataclass
class _Class:
    seen: int
    surprises: int = 8
    rate: int = 0

    def revise(self) -> None:
        if self.surprises > 96 or self.seen > 2**20:
            self.surprises, self.seen = (self.surprises + 1) >> 1, (self.seen + 1) >> 1
        self.rate = 4 * min(2**17 * self.surprises // self.seen + 1, 2**18)


def _ribbon(period: int, fronts: int) -> List[memoryview]:
    """Column u is at index u + 2 period. Negative rows, as Python counts them, show the band before."""
    rows = [memoryview(bytearray(3 * period + fronts)) for _ in range(_ROWS)]
    return [row[period:] for row in rows] + rows


class _FrontDecoder:
    def __init__(self, data: bytes, width: int, height: int, dictionary: Dictionary, history: History) -> None:
        self.decoder = RangeDecoder(data)
        self.dithered = self.decoder.happened(2**19)
        unprimed = self.decoder.happened(2**19)
        self.picked = [self.read_picked() for _ in range(4 if unprimed and self.dithered else 0)]
        shape = _PICKED_SHAPE if self.picked else _UNPRIMED_SHAPE if unprimed else dictionary.shape
        self.offsets = shape.offsets() + self.picked
        self.priors = b"" if unprimed else dictionary.priors
        self.contexts: Dict[int, Context] = {} if unprimed else history.contexts
        self.width, self.height = width, height
        self.period = (max(width + 8, 326) + 15) // 16 * 16
        self.fronts = (height - 1) // _ROWS * self.period + width + 10 + _LAG * ((height - 1) % _ROWS)
        self.pixels = _ribbon(self.period, self.fronts)
        self.edges = _ribbon(self.period, self.fronts)
        self.classes = [_Class(seen) for seen in (64, 128, 256, 2048)]
        self.had_surprise = False
        self.widened = (False, False)
        self.this_era: Set[int] = set()
        self.era_before: Set[int] = set()

    def digits(self, count: int) -> int:
        return sum(self.decoder.happened(2**22) << place for place in reversed(range(count)))

    def read_picked(self) -> Tuple[int, int]:
        up, right = self.digits(5), self.digits(6) - 16
        require(up <= 16 and right <= 16 and right < _LAG * up, "bad picked pixel")
        return right, up

    def start_stretch(self, s: int) -> None:
        if s % 64 == 0:
            self.era_before, self.this_era = self.this_era, set()
        if s % 64 == 0 or self.had_surprise:
            for each in self.classes:
                each.revise()
        self.had_surprise = False
        frequent = (self.classes[_NEAR].rate > 174762, self.classes[_IN_INK].rate > 2**18)
        self.widened = (True, True) if self.dithered else (False, False) if s % 256 == 0 else frequent

    def is_near(self, u: int, r: int) -> bool:
        edges = self.edges
        return 1 in edges[r][u - 10 : u] or 1 in edges[r - 1][u - 5 : u + 5] or 1 in edges[r - 2][u + 5 : u + 10]

    def is_always_busy(self, u: int, r: int) -> bool:
        pixels = self.pixels
        if self.edges[r][u - 1] or 1 in self.edges[r - 1][u - 1 : u + 4]:
            return True
        if self.picked:
            return len({pixels[r - up][u + right] for right, up in self.picked}) > 1
        return pixels[r][u - 1] != pixels[r - 1][u - 1] or pixels[r - 1][u + 4] != pixels[r - 2][u + 4]

    def put(self, u: int, r: int, pixel: int) -> None:
        """The pixel has had its expected value so far."""
        self.edges[r][u] = self.pixels[r][u] ^ pixel
        self.pixels[r][u] = pixel

    def find_surprises(self, calm: List[Tuple[int, int, int]]) -> None:
        while calm:
            rates = shares = [self.classes[which].rate for which, _, _ in calm]
            k = 0
            while sum(shares) > 3 * 2**21:
                k += 1
                shares = [-(-rate // 2**k) for rate in rates]
            place = self.decoder.which_happened(shares)
            if place is None:
                return
            which, r, u = calm[place]
            self.put(u, r, 1 - self.pixels[r][u])
            self.classes[which].surprises += 16
            self.had_surprise = True
            if which != _IN_INK:
                self.this_era.add(r)
            calm = calm[place + 1 :]

    def decode_busy(self, u: int, r: int) -> None:
        index = FIRST_PIXEL_CONTEXT + sum(self.pixels[r - up][u + right] << place for place, (right, up) in enumerate(self.offsets))
        if index not in self.contexts:
            self.contexts[index] = Context.from_prior(self.priors[index]) if self.priors else Context()
        self.put(u, r, self.contexts[index].decode(self.decoder))

    def front(self, t: int) -> None:
        right, up = self.picked[0] if self.picked else (-1, 0)
        calm: List[Tuple[int, int, int]] = []
        busy: List[Tuple[int, int]] = []
        for r in range(_ROWS):
            band, x = divmod(t - 10 - _LAG * r, self.period)
            u = (band + 2) * self.period + x
            expected = self.pixels[r][u] = self.pixels[r - up][u + right]
            if x >= self.width + 4:
                self.put(u, r, self.pixels[r - 1][u + 1])
            elif band >= 0 and x < self.width and _ROWS * band + r < self.height:
                near = self.is_near(u, r)
                if (near and self.widened[expected]) or self.is_always_busy(u, r):
                    busy.append((u, r))
                else:
                    aligned = r in self.this_era or r in self.era_before
                    which = _IN_INK if near and expected else _ALIGNED if aligned else _NEAR if near else _FAR
                    self.classes[which].seen += 1
                    calm.append((which, r, u))
        self.find_surprises(sorted(calm))
        for u, r in busy:
            self.decode_busy(u, r)

    def tile(self) -> List[List[int]]:
        for t in range(self.fronts):
            if t % 16 == 0:
                self.start_stretch(t % self.period)
            self.front(t)
        return [list(self.pixels[y % _ROWS][(y // _ROWS + 2) * self.period :][: self.width]) for y in range(self.height)]


def decode_fronts(data: bytes, width: int, height: int, dictionary: Dictionary, history: History) -> List[List[int]]:
    return _FrontDecoder(data, width, height, dictionary, history).tile()
