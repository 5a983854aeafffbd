"""Tile kinds 13 and 7: level 3's walk over blocks, bytes and pixels."""

from typing import Callable, Dict, List, Optional, Tuple, Union

from ..dictionary import FIRST_PIXEL_CONTEXT, Dictionary
from ..groups import History
from .elements import Elements, Picture
from .glyphs import Guide
from .models import Description, Screen, Site, glyph, join, magnitude, near, near_gate_key, old_near_keys
from .prediction import EFFORTS, Predictor
from .version_1 import OldPredictor

_PIXEL, _BYTE, _BLOCK = range(3)
_OPEN, _SKIPPED, _PENDING = range(3)


def predictor_for(history: History, dictionary: Dictionary, pixels: int, effort: int) -> Predictor:
    history.predictor = history.predictor or Predictor(dictionary.network, pixels)
    history.predictor.effort = EFFORTS[effort]
    return history.predictor


class Decisions:
    """What the decisions on a tile and those on a mark's sheet have in common. `cell` reads the guide."""

    def __init__(
        self, stream: Elements, picture: Picture, cell: Callable[[int, int], int], dictionary: Dictionary, predictor: Union[Predictor, OldPredictor]
    ) -> None:
        self.stream, self.picture, self.cell, self.dictionary, self.predictor = stream, picture, cell, dictionary, predictor
        self.screen: Optional[Screen] = None
        self.ages = {x: 6 for x in range(0, picture.width, 8)}
        self.blocks: Dict[int, int] = {-1: _SKIPPED}
        self.run = 0
        self.has_residuals = False
        self.residuals: Dict[Tuple[int, int], int] = {}

    def age(self, x: int, *steps: int) -> int:
        return min(self.ages.get(x - x % 8 + 8 * step, 255) for step in steps)

    def far(self, kind: int, site: Site) -> Description:
        x, y = site.x, site.y
        if kind == _BLOCK:
            urgency = self.blocks[x // 16 - 1]
        else:
            urgency = 7 - magnitude(15 - y % 16, 6) if self.blocks.get(x // 16) == _PENDING else 0
        edges = (x == 0, x + (1, 8, 16)[kind] >= self.picture.width, y == 0, y % 2, x % 2)
        features = [join(kind, (urgency, 3), (site.at(0, -1), 1)), join(0, *((edge, 1) for edge in edges))]
        features += [magnitude(v, 15) for v in (self.age(x, 0), self.age(x, -1, -2), self.age(x, 1, 2), self.run)]
        if kind == _PIXEL:
            return features, [join(x // 2, (site.box(1, 1), 4), (0, 6))]
        return features, [join(x // 64, (features[2] // 4, 2), (features[5] // 4, 2), (features[0], 6))]

    def prior(self, kind: int, site: Site) -> int:
        if kind != _PIXEL:
            return -2304 if kind == _BYTE else -1024
        context = sum(site.at(dx, -up) << place for place, (dx, up) in enumerate(self.dictionary.shape.offsets()))
        prior = self.dictionary.priors[FIRST_PIXEL_CONTEXT + context]
        return (32 if prior & 64 else -32) * (2 * (prior & 63) + 1)

    def gate_key(self, site: Site, models: Dict[int, Description]) -> int:
        last = max(models)
        f = models[last][0]
        if last == 0:
            return join(f[0], (f[1] // 4, 3), (f[2] // 2, 3), (f[3] // 4, 2), (f[4] // 4, 2), (f[5] // 4, 2))
        key = near_gate_key(site)
        if last == 3 and self.screen and self.screen.period > 1:
            return join(f[2] // 2, (f[3], 6), (f[0], 4), (key, 19))
        return key if last == 1 else f[0] << 19 | key

    def residual_rows(self, site: Site) -> List[int]:
        around = ((-1, 0), (-1, -1), (0, -1), (1, -1))
        return [16 * i + self.residuals.get((site.x + dx, site.y + dy), 0) for i, (dx, dy) in enumerate(around)] + [64 + site.box(2, 2)]

    def decide(self, kind: int, x: int, y: int) -> int:
        site = Site(self.picture.pixel, x, y)
        models = {0: self.far(kind, site)}
        if kind == _PIXEL:
            models[1] = near(site)
            if self.cell(x, y):
                models[2] = glyph(site, self.cell)
            if self.screen:
                models[3] = self.screen.describe(site)
        if isinstance(self.predictor, Predictor):
            extra = self.residual_rows(site) if self.has_residuals and kind == _PIXEL else []
            bit, error = self.predictor.decide(self.stream, models, extra, self.prior(kind, site), self.gate_key(site, models))
            if extra:
                self.residuals[x, y] = 8 * (error < 0) + magnitude(abs(error) >> 11, 7)
            return bit
        if kind == _PIXEL:
            models[1][1][:3] = old_near_keys(site)
        return self.predictor.decide(self.stream, models, self.prior(kind, site))

    def decide_pixel(self, x: int, y: int) -> int:
        return self.decide(_PIXEL, x, y)

    def finish_row(self, y: int) -> None:
        for x, age in self.ages.items():
            own, above = (Site(self.picture.pixel, x, y).row(up, 0, 7) for up in (0, 1))
            self.ages[x] = 0 if own not in (0, 255) else min(age + 1, 255) if own == above else 1


class _Decoder(Decisions):
    def __init__(self, data: bytes, width: int, height: int, dictionary: Dictionary, history: Optional[History]) -> None:
        stream, picture = Elements(data), Picture(width, height)
        screen = Screen(stream) if stream.bit(2**19) else None
        self.guide = Guide(stream, picture, history is None and stream.bit(2**19) == 1)
        effort = stream.digits(2) if history is not None and stream.bit(2**19) else 0
        pixels = width * height
        predictor: Union[Predictor, OldPredictor] = (
            OldPredictor(dictionary.network, pixels) if history is None else predictor_for(history, dictionary, pixels, effort)
        )
        super().__init__(stream, picture, self.guide.cell, dictionary, predictor)
        self.screen = screen
        self.has_residuals = effort == 2 and (screen is None or screen.period == 1)

    def decide_blocks(self, y: int) -> None:
        self.run = 0
        for x in range(0, self.picture.width, 16):
            asked = self.age(x, *range(-2, 4)) >= 64 and not self.guide.touches_block(x, y)
            self.blocks[x // 16] = (_PENDING if self.decide(_BLOCK, x, y) else _SKIPPED) if asked else _OPEN
            self.run = self.run + 2 if self.blocks[x // 16] == _SKIPPED else 0

    def is_quiet(self, x: int, y: int) -> bool:
        around = {self.picture.pixel(x + dx, y - up) for up in range(5) for dx in range(-5, 13 if up else 0)}
        awaits_dot = self.screen is not None and self.screen.period > 1 and self.ages[x] <= 16
        return len(around) == 1 and not awaits_dot and not any(self.guide.cell(x + dx, y) for dx in range(8))

    def decide_byte(self, x: int, y: int) -> None:
        colour, row = self.picture.pixel(x, y - 1), self.picture.rows[y]
        known: List[int] = []
        if self.blocks[x // 16] == _SKIPPED:
            known = [colour] * 8
        elif self.is_quiet(x, y):
            known = [colour] * self.stream.symbol(3, "place") + [1 - colour] if self.decide(_BYTE, x, y) else [colour] * 8
        for column in range(x, min(x + 8, self.picture.width)):
            row[column] = known[column - x] if column - x < len(known) else self.decide_pixel(column, y)
            if row[column] != colour:
                self.blocks[x // 16] = _OPEN
        self.run = self.run + 1 if len(set(row[x : x + 8])) == 1 else 0

    def tile(self) -> List[List[int]]:
        for y in range(self.picture.height):
            if y % 16 == 0:
                self.decide_blocks(y)
            self.guide.advance(y)
            if self.screen:
                self.screen.advance(self.picture, y)
            self.run = 255
            for x in self.ages:
                self.decide_byte(x, y)
            self.finish_row(y)
        return self.picture.rows


def decode_mixed(data: bytes, width: int, height: int, dictionary: Dictionary, history: History) -> List[List[int]]:
    return _Decoder(data, width, height, dictionary, history).tile()


def decode_old_mixed(data: bytes, width: int, height: int, dictionary: Dictionary) -> List[List[int]]:
    return _Decoder(data, width, height, dictionary, None).tile()
