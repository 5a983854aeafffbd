"""Predicted planes."""

from collections import defaultdict
from typing import DefaultDict, Dict, Hashable, List, NamedTuple, Sequence, Tuple

from .fits import Fit, Spread
from .plane import Plane
from .values import Pace, Reader, divide, hashed, hold, new_pairs, rounded, top, wrap

_FIRSTS = (*range(8), 8, 10, 12, 14, 16, 20, 24)
_BITS = (0,) * 8 + (1, 1, 1, 1, 2, 2, 3)


class _Guess(NamedTuple):
    low: int
    high: int
    nearest: int
    direction: int
    shift: int
    context: int


def _guess(prediction: int, low: int, high: int, flat: bool, spread: int) -> _Guess:
    t = top(spread + 3)
    step = 4 * (t - 2) + (spread + 3 >> t - 2 & 3)
    nearest = rounded(prediction, 4)
    f = prediction - 16 * nearest
    direction = 1 if nearest == low else -1 if nearest == high or f < 0 else 1
    kind = 4 if nearest in (low, high) else 5 if flat else 0 if step > 15 else max(f, -1 - f) // 2
    return _Guess(low, high, nearest, direction, (max(step, 14) - 14) // 4, 32 * kind + min(step, 28 + step % 4))


def _steps(rank: int) -> int:
    return (rank + 1) // 2 if rank % 2 else -rank // 2


class _Tokens:
    def __init__(self, priors: bytes) -> None:
        self.ages = [48] * 192
        self.starts = []
        for context in range(192):
            masses = [32 - cost % 16 << 16 >> cost // 16 for cost in priors[16 * context :][:16]]
            self.starts.append([sum(masses[:t]) * ((32752 << 32) // sum(masses)) >> 32 for t in range(16)] + [32752])

    def read(self, reader: Reader, guess: _Guess) -> int:
        starts, part = self.starts[guess.context], reader.part(15)
        token = max(t for t in range(16) if starts[t] + t <= part)
        reader.take(starts[token] + token, starts[token + 1] - starts[token] + 1, 15)
        rate = 32768 // (self.ages[guess.context] + 2)
        starts[:] = [start + rounded((32752 * (i > token) - start) * rate, 15) for i, start in enumerate(starts)]
        self.ages[guess.context] = min(self.ages[guess.context] + 1, 300)
        if token == 15:
            rank = reader.outlier(32 << guess.shift)
        else:
            rank = (_FIRSTS[token] << guess.shift) + reader.plain(_BITS[token] + guess.shift)
        return guess.nearest + guess.direction * _steps(rank)


class _Offers:
    def __init__(self, priors: bytes) -> None:
        self.priors = priors
        self.weights: DefaultDict[Hashable, List[int]] = defaultdict(lambda: [0] * 24)
        self.biases: Dict[Hashable, List[int]] = {}
        self.memories, self.halves = new_pairs(), new_pairs()

    def read(self, reader: Reader, guess: _Guess, hints: Sequence[int], key: int) -> int:
        width, spread_class = 1 << guess.shift, guess.context % 32
        origin = guess.nearest - guess.direction * ((width - 1) // 2)
        for k in range(64):
            first = origin + guess.direction * width * _steps(k)
            ends = (first, first + guess.direction * (width - 1))
            if max(ends) < guess.low or min(ends) > guess.high:
                continue
            start = [256 * (self.priors[16 * guess.context + min(k, 15)] - 128), 40 * (k < 16)]
            biases: List[Tuple[List[int], Pace]] = [(self.biases.setdefault((guess.context, k), start), (28, 6, 600))]
            if width == 1:
                biases += [(self.memories[i, (first + n) % 65536], (12, 32, 300)) for i, n in enumerate((-guess.low, key))]
            both = (self.weights[spread_class // 4, k], self.weights[k])
            bit, error = reader.mixed(wrap(sum((a + b >> 10) * hint for a, b, hint in zip(*both, hints))) >> 6, biases)
            for weights in both:
                weights[:] = [weight + rounded(hint * error, 9) for weight, hint in zip(weights, hints)]
            if bit and width > 1:
                first += guess.direction * (reader.counted(self.halves[spread_class, k]) * width // 2)
                first += guess.direction * reader.plain(guess.shift - 1)
            if bit:
                return first
        return origin + guess.direction * _steps(reader.outlier(32 * width))


def _leans(plane: Plane, x: int, y: int, prediction: int, doubt: int) -> List[int]:
    errors = [plane.errors.at(x + dx, y + dy) for dx, dy in ((-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2))]
    others = [other.errors.at(x, y) for other in plane.references] + [0, 0]
    rivals = (plane.median(x, y), plane.values.at(x - 1, y), plane.values.at(x, y - 1))
    fraction = prediction - 16 * rounded(prediction, 4)
    return [2 * doubt, *errors, *others[:2], 2 * fraction, *(16 * rival - prediction for rival in rivals)]


def read_predicted(reader: Reader, plane: Plane, effort: int, all_priors: bytes) -> None:
    priors = all_priors[(3 * effort + len(plane.references)) * 192 * 16 :][: 192 * 16]
    tokens, offers, spreads = _Tokens(priors), _Offers(priors), Spread(plane)
    fits = [Fit(name, plane) for name in ("", "F", "GH")[effort]]
    for y in range(plane.height):
        spreads.begin_row(y)
        for x in range(plane.width):
            near = [plane.values.at(x + dx, y + dy) for dx, dy in ((-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2))]
            prediction, doubt = 16 * plane.median(x, y), 0
            fitted = [fit.predict(x, y) for fit in fits if y > 0]
            if len(fitted) == 1:
                prediction, doubt = fitted[0], divide(fitted[0] - prediction, 2)
            elif fitted:
                prediction, doubt = rounded(sum(fitted), 1), fitted[0] - fitted[1]
            (low, high), flat = plane.bounds(x, y), len(set(near)) == 1
            prediction = hold(16 * near[0] if flat else prediction, 16 * low, 16 * high)
            clues = spreads.clues(x, y, doubt)
            s = spreads.of(clues)
            guess = _guess(prediction, low, high, flat, s)
            if effort == 2:
                hints = [guess.direction * lean for lean in _leans(plane, x, y, prediction, doubt)]
                hints += [clues[i] - s if i < len(clues) else 0 for i in (0, 1, 2, 3, 4, 5, 7, 8, 10, 11, 12)]
                pair = [other.values.at(x, y) for other in plane.references] + [0] if plane.references else near
                hints = [hold(hint, -3 * s, 3 * s) * (2**28 // (s + 4)) >> 22 for hint in hints]
                value = hold(offers.read(reader, guess, hints, hashed(pair[0], pair[1])), low, high)
            else:
                value = hold(tokens.read(reader, guess), low, high)
            error = hold(16 * value - prediction, 1 - 2**19, 2**19 - 1)
            for fit in fits if y > 0 else ():
                fit.learn(x, value - near[1], s, error)
            if y > 0 and x % 8 == 0:
                spreads.learn(clues, s, error)
            plane.values.add(value)
            plane.errors.add(error)
