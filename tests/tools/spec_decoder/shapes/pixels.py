"""The coded pixels of a mark, at level 2 and at level 3."""

from typing import Dict, Iterable, Tuple

from ..adaptive import Context
from ..dictionary import FIRST_PIXEL_CONTEXT, Dictionary
from ..level_3.decisions import Decisions
from ..level_3.elements import Elements, Picture, clamp, divide, top
from ..level_3.prediction import Predictor
from .marks import SLICE, Mark
from .shape import Point, raster
from .shape_set import ShapeSet

_GUIDED = ((-1, 0), (-2, 0), (2, -1), (1, -1), (0, -1), (-1, -1), (1, -2), (0, -2))
_UNGUIDED = ((-1, -1), (0, -1), (1, -1), (-1, 0))
_MARGIN = 16


def _neighbours(mark: Mark, x: int, y: int, offsets: Iterable[Point]) -> int:
    """The document's M at these offsets, the first in the lowest bit."""
    guess, end = mark.shape.outline if mark.shape else set(), x - x % SLICE + SLICE
    return sum(((x + dx, y + dy) in (mark.ink if x + dx < end else guess)) << place for place, (dx, dy) in enumerate(offsets))


class Level2Pixels:
    def __init__(self, stream: Elements, dictionary: Dictionary, known: ShapeSet) -> None:
        self.decoder, self.priors, self.known = stream.decoder, dictionary.priors, known
        self.template = [(right, -up) for right, up in dictionary.shape.offsets()]
        self.unguided: Dict[Tuple[int, int], Context] = {}

    def _context(self, mark: Mark, x: int, y: int) -> Context:
        if mark.shape:
            leaning = mark.shape.leanings[x, y] + mark.shape.push(x, y, mark.nudges)
            return self.known.guided_context(256 * (leaning >> 3) + _neighbours(mark, x, y, _GUIDED))
        prior = self.priors[FIRST_PIXEL_CONTEXT + _neighbours(mark, x, y, self.template)]
        return self.unguided.setdefault((prior, _neighbours(mark, x, y, _UNGUIDED)), Context.from_prior(prior))

    def read(self, mark: Mark) -> None:
        for row in mark.slice_rows():
            for point in row:
                if point in mark.coded and self._context(mark, *point).decode(self.decoder):
                    mark.ink.add(point)


def _cell(mark: Mark, x: int, y: int) -> int:
    shape = mark.shape
    if shape is None:
        return 1
    return 8 * clamp(shape.shade(x, y) + divide(shape.push(x, y, mark.nudges), 4), 0, 15) + min(3 + top(shape.members), 7)


class Level3Pixels:
    def __init__(self, stream: Elements, dictionary: Dictionary, predictor: Predictor) -> None:
        self.stream, self.dictionary, self.predictor = stream, dictionary, predictor

    def read(self, mark: Mark) -> None:
        sheet = Picture(mark.width + 2 * _MARGIN, mark.height + 2 * _MARGIN)
        cells = {(_MARGIN + x, _MARGIN + y): _cell(mark, x, y) for x, y in raster(mark.width, mark.height)}
        decisions = Decisions(self.stream, sheet, lambda x, y: cells.get((x, y), 0), self.dictionary, self.predictor)
        for y in range(mark.height):
            for x in range(mark.width):
                if (x, y) in mark.coded and decisions.decide_pixel(_MARGIN + x, _MARGIN + y):
                    mark.ink.add((x, y))
                sheet.rows[_MARGIN + y][_MARGIN + x] = int((x, y) in mark.ink)
            decisions.finish_row(_MARGIN + y)
