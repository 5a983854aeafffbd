"""Between chances and logits."""

import math

from .elements import rounded, top

_K = [round(65536 * math.log2(1 + i / 32)) for i in range(33)]
_E = [round(2 ** (16 - i / 16)) for i in range(17)]


def log(value: int) -> int:
    i, between = divmod((value << 21 >> top(value)) - 2**21, 65536)
    return 65536 * top(value) + _K[i] + ((_K[i + 1] - _K[i]) * between >> 16)


def squash(logit: int) -> int:
    size = min(abs(logit), 5120)
    i = size // 16 % 16
    odds = (16 * _E[i] - (_E[i] - _E[i + 1]) * (size % 16)) << 10 >> (size >> 8)
    rare = 2**23 * odds // (odds + 2**30)
    return rare if logit < 0 else 2**23 - rare


def stretch(chance: int) -> int:
    return log(chance) - log(2**23 - chance) >> 8


def error_of(chance: int, bit: int) -> int:
    return rounded(2**23 * bit - chance, 8)
