"""Level 3's search for motion, and the features of its network."""

from itertools import accumulate, product
from typing import List, Tuple

from .arithmetic import mag, ones
from .grid import NO_SHADE
from .sight import Sight
from .state import Point

Feature = Tuple[int, int]  # Its bits and its value.

_SHIFTS = [(dx, dy) for dy, dx in product(range(-15, 17), repeat=2)]
_QUESTION_BITS = 5


def _best_shift(sight: Sight) -> Tuple[int, Point]:
    """Updates the fits, and gives the highest worth too."""
    state = sight.state
    if not state.previous:
        return 0, (0, 0)
    inner, outer = (state.shades.square(x - 15, y - 15, 32) for x, y in (sight.pixel, sight.walker.place(sight.pixel, 1, 0)))
    state.fits = [f - (f + 15) // 16 + 15 * (a != b) for f, a, b in zip(state.fits, inner, outer)]
    worths = [f - abs(dx) - abs(dy) for f, (dx, dy) in zip(state.fits, _SHIFTS)]
    fit = max(worths)
    return (fit, _SHIFTS[worths.index(fit)]) if fit > 0 else (0, (0, 0))


def _parts(view: int, names: str) -> List[Feature]:
    parts = []
    for name in names.split():
        i, j, width, length = map(int, name)
        parts.append((width * length, sum((view >> 8 * (i + u) + j) % 2**length << length * u for u in range(width))))
    return parts


def _features(sight: Sight) -> List[Feature]:
    state, walker, moves = sight.state, sight.walker, sight.moves
    fit, (dx, dy) = _best_shift(sight)
    shifted = sight.pixel[0] + dx, sight.pixel[1] + dy
    inner, outer = (sight.a, sight.b) if walker.inner == NO_SHADE else (walker.inner, walker.outer)
    visited, pending = sight.vertex_views()

    def drift(n: int) -> int:
        return n + 1 + sight.fields[:n].count(1) - sight.fields[:n].count(3)

    return [
        (6, sight.closed | sight.known << 3),
        *((bits, (moves >> lowest) % 2**bits) for bits, lowest in ((6, 0), (6, 6), (4, 12), (4, 16), (4, 20))),
        (4, drift(6)),
        (5, drift(12)),
        (5, drift(20) // 2),
        (5, drift(28) // 2),
        (5, sight.sided | sight.lined << 2),
        *((4, run) for run in sight.runs()),
        (3, mag(walker.age // 2, 7)),
        (6, walker.forks % 16 | sight.forky << 4),
        (3, sight.pose),
        (3, mag(state.jagged // 300, 7)),
        (6, (1 + state.matching // 9400 if state.previous else 0) | ones(walker.matches % 128) << 3),
        (3, fit // 32),
        *_parts(visited, "1323 4323 2532 1122 4122"),
        *_parts(pending, "1223 4223 2432"),
        *_parts(sight.shade_view(state.shades, inner), "3323 1422 5422 1222 5222 3122 3622 1622 5622 2041 0214 7214"),
        *_parts(sight.shade_view(state.shades, outer), "3323 1422 5422"),
        *_parts(sight.shade_view(state.earlier_shades, inner), "3323 1422 5422 1222 5222"),
        *_parts(sight.shade_view(state.shades, state.shades.at(shifted), shifted), "3323 1422 5422 2641 1222 5222"),
    ]


def rows_of(sight: Sight) -> List[int]:
    """The rows of the network's first layer, but for the question's, whose number is its row."""
    features = _features(sight)
    firsts = accumulate((2**bits for bits, _ in features), initial=2**_QUESTION_BITS)
    return [first + value for first, (_, value) in zip(firsts, features)]
