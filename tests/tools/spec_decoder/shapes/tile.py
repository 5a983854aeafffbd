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


def add_marks(rows: List[List[int]], data: bytes, level: int, dictionary: Dictionary, history: History) -> None:
    """Flips the pixels of the rest that lie under the list's marks."""
    width, height = len(rows[0]), len(rows)
    known = history.shapes = history.shapes or dictionary.shape_set.copy()
    stream = Elements(data, known.counts)
    stream.decoder = reader = Reader(data)
    count = reader.outlier(1)
    require(count <= 65535, "too many marks")
    if level == 2:
        read_pixels = Level2Pixels(stream, dictionary, known).read
    else:
        read_pixels = Level3Pixels(stream, dictionary, predictor_for(history, dictionary, width * height)).read
    marks = MarkList(stream, known, (width, height), read_pixels)
    for _ in range(count):
        mark = marks.read_mark()
        for x, y in mark.ink:
            if 0 <= mark.x + x < width and 0 <= mark.y + y < height:
                rows[mark.y + y][mark.x + x] ^= 1
