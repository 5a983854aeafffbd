"""The list of a print tile."""

from typing import List

from ..dictionary import Dictionary
from ..fields import require
from ..groups import History
from ..level_3.decisions import predictor_for
from ..level_3.elements import Elements
from ..tone.values import Reader
from .marks import MarkList
from .pixels import Level2Pixels, Level3Pixels
from .shape_set import ShapeSet


def add_marks(rows: List[List[int]], data: bytes, level: int, dictionary: Dictionary, history: History) -> None:
    """Flips the pixels of the rest that lie under the list's marks."""
    width, height = len(rows[0]), len(rows)
    reader = Reader(data)
    if history.shapes is None:
        opening = Elements(data)
        opening.decoder = reader
        is_empty = not dictionary.shape_set.shapes or opening.bit(2**19)
        history.shapes = ShapeSet() if is_empty else dictionary.shape_set.copy()
    known = history.shapes
    stream = Elements(data, known.counts)
    stream.decoder = reader
    count = reader.outlier(1)
    require(count <= 65535, "too many marks")
    if level == 2:
        read_pixels = Level2Pixels(stream, dictionary, known).read
    else:
        read_pixels = Level3Pixels(stream, dictionary, predictor_for(history, dictionary, width * height, effort=1)).read
    marks = MarkList(stream, known, (width, height), read_pixels)
    for _ in range(count):
        mark = marks.read_mark()
        for x, y in mark.ink:
            if 0 <= mark.x + x < width and 0 <= mark.y + y < height:
                rows[mark.y + y][mark.x + x] ^= 1
