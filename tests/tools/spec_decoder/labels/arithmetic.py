"""Coarse scales and hashes."""

from ..level_3.elements import top

GOLDEN_RATIO = 0x9E3779B97F4A7C15


def mag(n: int, most: int) -> int:
    return min(most, n if n < 4 else 2 * top(n) - 2 + (n >> top(n) - 1))


def ones(value: int) -> int:
    return bin(value).count("1")


def stir(value: int, factor: int) -> int:
    return (value ^ value >> 29) * factor % 2**64


def slot(key: int) -> int:
    return stir(key, GOLDEN_RATIO) >> 50


def spread(question: int) -> int:
    return question if question < 4 else 0x125 * question
