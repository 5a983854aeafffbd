"""From cracks to runs and regions."""

from typing import Dict, List, NamedTuple

from ..fields import require
from .grid import EAST, SOUTH, Grid


class Run(NamedTuple):
    y: int
    first: int
    length: int

    def columns(self) -> range:
        return range(self.first, self.first + self.length)


def _runs_of_row(grid: Grid, y: int, width: int) -> List[Run]:
    cuts = [0, *(x for x in range(1, width) if ((x, y), SOUTH) in grid.cracks), width]
    return [Run(y, first, end - first) for first, end in zip(cuts, cuts[1:])]


def find_regions(grid: Grid, width: int, height: int) -> List[List[Run]]:
    """The regions, and the runs of each, are in raster order."""
    rows = [_runs_of_row(grid, y, width) for y in range(height)]
    parents = {run: run for row in rows for run in row}
    require(len(parents) <= 2**22, "too many runs")

    def root(run: Run) -> Run:
        while parents[run] != run:
            parents[run] = parents[parents[run]]
            run = parents[run]
        return run

    for upper_row, lower_row in zip(rows, rows[1:]):
        uppers, lowers = ([run for run in row for _ in run.columns()] for row in (upper_row, lower_row))
        for x, (upper, lower) in enumerate(zip(uppers, lowers)):
            if x in (upper.first, lower.first) and ((x, lower.y), EAST) not in grid.cracks:
                parents[root(lower)] = root(upper)
    regions: Dict[Run, List[Run]] = {}
    for row in rows:
        for run in row:
            regions.setdefault(root(run), []).append(run)
    return list(regions.values())
