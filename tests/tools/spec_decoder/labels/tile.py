"""A label tile, and the pixels that its labels stand for."""

from typing import Optional

from ..dictionary import Dictionary
from ..fields import require
from ..groups import History
from ..samples import Rows, Samples
from ..tone.values import Reader
from .offers import Labeller
from .regions import find_regions
from .starts import Cracks
from .state import State


def _pixels(labels: Rows, samples: Optional[Samples], inverted: int) -> Rows:
    if samples is None:
        smallest = min(min(row) for row in labels)
        return [[(label != smallest) ^ inverted for label in row] for row in labels]
    bits = 8 * samples.size
    require(max(max(row) for row in labels) >> bits * samples.channels == 0, "too wide a label")
    rows = [[(label >> bits * channel) % 2**bits for label in row for channel in range(samples.channels)] for row in labels]
    require(samples.family is not None or max(max(row) for row in rows) <= samples.maximum, "too large a sample")
    return rows


def decode_label_tile(
    tile: bytes, level: int, width: int, height: int, samples: Optional[Samples], dictionary: Dictionary, history: History
) -> Rows:
    state = history.labels
    if state is None or (state.width, state.height) != (width, height) or len(state.labels) > 2**22:
        state = history.labels = State(width, height, dictionary.label_models)
    if len(tile) > 1:
        reader = Reader(tile[1:])
        regions = find_regions(Cracks(reader, level, state).read(), width, height)
        state.end_slice(Labeller(reader, state).read(regions))
    require(len(state.previous) > 0, "no slice to repeat")
    return _pixels([[state.labels[number] for number in row] for row in state.previous], samples, tile[0] >> 7)
