"""The least-squares predictors, and the spread."""

from itertools import product
from typing import List, Sequence

from .plane import Plane
from .values import divide, hold, rounded, wrap

_OWN = """-1,0:-1,-1 -2,0:-1,0 -1,-1:0,-1 1,-1:0,-1 0,-2:0,-1 1,-2:1,-1 -2,-1:-1,-1 -1,-2:-1,-1 2,-1:1,-1 2,-2:1,-2
-2,-2:-1,-2 0,-3:0,-2 -3,-1:-2,-1 3,-1:2,-1 1,-3:1,-2 -1,-3:-1,-2 3,-2:2,-2 -3,-2:-2,-2 2,-3:2,-2 -2,-3:-2,-2 4,-1:3,-1
-4,-1:-3,-1 3,-3:2,-3""".split()
_REFERENCE = """0,-1:0,0 -1,0:0,0 -1,-1:-1,0 1,-1:0,-1 1,0:0,0 0,1:0,0 -2,0:-1,0 0,-2:0,-1 -1,1:0,1 1,1:1,0 1,-2:1,-1
-2,-1:-1,-1""".split()
_PLANS = {
    "F": (32, 3, 1, (15, 9, 11), (0, 6, 6)),
    "G": (8, 2, 1, (15, 9, 11), (0, 6, 6)),
    "H": (32, 3, 2, (23, 19, 15), (0, 12, 8)),
}


class Fit:
    def __init__(self, name: str, plane: Plane) -> None:
        self.cell_width, self.fade, self.sweeps, own, each = _PLANS[name]
        count = len(plane.references)
        steps = [(step, plane) for step in _OWN[: own[count]]] + list(product(_REFERENCE[: each[count]], plane.references))
        self.steps = [(source.values, [int(n) for n in step.replace(":", ",").split(",")]) for step, source in steps]
        self.plane, self.lanes = plane, len(steps) + 1
        cells = range(0, plane.width, self.cell_width)
        self.weights = [[3072, 0, 1024] + [0] * (self.lanes - 4) for _ in cells]
        self.sums = [[0] * self.lanes**2 for _ in cells]
        self.inputs: List[int] = []

    def _solve(self, cell: int) -> None:
        near = [(sums, 2 + abs(index - cell)) for index, sums in enumerate(self.sums) if abs(index - cell) <= 2]
        pooled = [sum(sums[i] >> shift for sums, shift in near) for i in range(self.lanes**2)]
        weights = self.weights[cell]
        for _, i in product(range(self.sweeps), range(self.lanes - 1)):
            column = pooled[i :: self.lanes]
            misfit = 4096 * column[-1] - sum(w * r for w, r in zip(weights, column)) - 64 * weights[i]
            weights[i] = hold(weights[i] + divide(misfit, column[i] % 2**32 + 2112), -16384, 16384)

    def predict(self, x: int, y: int) -> int:
        cell = x // self.cell_width
        if x % self.cell_width == 0:
            self._solve(cell)
        self.inputs = [grid.at(x + a, y + b) - grid.at(x + c, y + d) for grid, (a, b, c, d) in self.steps]
        return 16 * self.plane.values.at(x, y - 1) + (wrap(sum(w * i for w, i in zip(self.weights[cell], self.inputs))) >> 8)

    def learn(self, x: int, target: int, spread: int, error: int) -> None:
        """Nothing reads a cell's sums before it ends, so its samples can be added one by one."""
        sums = self.sums[x // self.cell_width]
        if x % self.cell_width == 0:
            sums[:] = [value - (value >> self.fade) for value in sums]
        gain = 2**20 // (spread + 3 * abs(error) // 8 + 10)
        scaled = [hold(wrap(value * gain + 2048) >> 12, -1023, 1023) for value in (*self.inputs, target)]
        sums[:] = [wrap(value + a * b) for value, (a, b) in zip(sums, product(scaled, scaled))]


class Spread:
    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        self.weights = [600, 400, 150, 400, 500, 500, 500, 600, 150, 512] + [200, 200] * len(plane.references)
        self.columns = {x: 0 for x in range(-4, plane.width + 4)}
        self.pulls, self.shares = [0] * 14, [0] * 14

    def begin_row(self, y: int) -> None:
        for x, value in self.columns.items():
            self.columns[x] += abs(self.plane.errors.at(x, y - 1)) - (value >> 2)
        for i, weight in enumerate(self.weights):
            step = divide(self.pulls[i], (self.shares[i] >> 8) + 2**22)
            self.weights[i] = hold(weight + rounded(step * (weight + 32), 8), 0, 4096)
        self.pulls, self.shares = [0] * 14, [0] * 14

    def clues(self, x: int, y: int, doubt: int) -> List[int]:
        def e(dx: int, dy: int, plane: Plane = self.plane) -> int:
            return abs(plane.errors.at(x + dx, y + dy))

        def slope(a: int, b: int, c: int, d: int) -> int:
            return abs(self.plane.values.at(x + a, y + b) - self.plane.values.at(x + c, y + d))

        clues = [
            e(-1, 0),
            2 * e(-2, 0) + e(-3, 0) + e(-4, 0) >> 2,
            8 * (slope(-1, 0, -1, -1) + slope(-1, 0, 0, -1)),
            abs(doubt),
            e(0, -1),
            e(-1, -1) + e(1, -1) >> 1,
            e(-2, -1) + e(2, -1) + e(-1, -2) + 2 * e(0, -2) + e(1, -2) >> 3,
            sum(self.columns[x + dx] for dx in range(-3, 5)) >> 5,
            4 * (slope(0, -1, -1, -1) + slope(0, -1, 1, -1) + slope(0, -1, 0, -2) + slope(1, -1, 1, -2)),
            8,
        ]
        for other in self.plane.references:
            clues += [e(0, 0, other), e(-1, 0, other) + e(1, 0, other) + e(0, -1, other) + e(0, 1, other) >> 2]
        return clues

    def of(self, clues: Sequence[int]) -> int:
        return 1 + (sum(weight * clue for weight, clue in zip(self.weights, clues)) % 2**32 >> 12)

    def learn(self, clues: Sequence[int], spread: int, error: int) -> None:
        inverse = 2**24 // (spread + 4)
        for i, clue in enumerate(clues):
            self.pulls[i] += clue * ((min(abs(error), 4 * spread) - spread) * inverse**2 >> 24)
            self.shares[i] += clue * inverse
