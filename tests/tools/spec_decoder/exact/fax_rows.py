"""The codes of one row of a fax, in one dimension or in two."""

from bisect import bisect_right
from typing import List

from ..fields import require
from . import t4
from .fields import Choices, Features

_VERTICAL, _PASS, _HORIZONTAL = range(3)


def changes_of(row: str) -> List[int]:
    """With as many copies of the number of columns as the modes can reach."""
    return [x for x, (left, pixel) in enumerate(zip("0" + row, row)) if left != pixel] + [len(row)] * 3


def _run(length: int, i: int, met: Features) -> str:
    """The run that ends at change `i`."""
    if length >= 2560:
        met.add("run of 2560 to 2623" if length < 2624 else "run of 2624 or more")
    return t4.run_codes(length, i % 2)


def one_dimension(changes: List[int], met: Features) -> str:
    ends = changes[: changes.index(changes[-1]) + 1]
    return "".join(_run(end - start, i, met) for i, (start, end) in enumerate(zip([0, *ends], ends)))


def _usual_mode(a1: int, above: List[int], b: int, pass_limit: int) -> int:
    """`b` is the place of b1."""
    if above[b + 1] >= a1:
        return _VERTICAL if abs(a1 - above[b]) <= 3 else _HORIZONTAL
    if pass_limit == 0:
        return _PASS
    moves = 0
    while above[b + 2 * moves + 1] < a1:
        moves += 1
    return _PASS if moves < pass_limit and abs(a1 - above[b + 2 * moves]) <= 3 else _HORIZONTAL


def two_dimensions(changes: List[int], above: List[int], pass_limit: int, choices: Choices, met: Features) -> str:
    codes = ""
    a0, i = -1, 0
    while a0 < changes[-1]:
        a1, a2 = changes[i : i + 2]
        b = bisect_right(above, a0)
        b += (b + i) % 2
        b1, b2 = above[b : b + 2]
        mode = choices.choose("mode", _usual_mode(a1, above, b, pass_limit), _HORIZONTAL)
        if b2 < a1:
            met.add(f"pass limit {pass_limit}")
        if mode == _VERTICAL:
            require(a1 - b1 in t4.VERTICAL, "too far for the vertical mode")
            codes += t4.VERTICAL[a1 - b1]
            a0, i = a1, i + 1
        elif mode == _PASS:
            require(b2 <= a1, "a pass beyond a1")
            if b2 == a1:
                met.add("pass up to a1")
            codes += t4.PASS
            a0 = b2
        else:
            codes += t4.HORIZONTAL + _run(a1 - max(a0, 0), i, met) + _run(a2 - a1, i + 1, met)
            a0, i = a2, i + 2
    return codes
