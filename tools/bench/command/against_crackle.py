#!/usr/bin/env python3
"""Sizes and speeds on a folder of stacks and label maps, beside crackle's. Needs: pip install crackle-codec numpy tifffile"""

import argparse
import csv
import functools
import importlib
import io
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Dict, List, Optional, Sequence

from in_memory import Array, Library

# By name, so that checking the types needs none of them.
crackle, numpy, tifffile = map(importlib.import_module, ("crackle", "numpy", "tifffile"))

LEVELS = (1, 2, 3)
PARTS = ("sizes", "speeds", "volume")
SHORT_VOLUME, LONG_VOLUME = 64, 1024


def output_of(*command: object, stdin: bytes = b"") -> bytes:
    return subprocess.run([str(word) for word in command], input=stdin, stdout=subprocess.PIPE, check=True).stdout


def read_slices(path: Path, bitquilt: Path) -> Array:
    """The stored numbers. The command turns any other format into a TIFF."""
    image = path.read_bytes()
    if path.suffix.lower() not in (".tif", ".tiff"):
        image = output_of(bitquilt, "decode", "-q", "--format=tif", "-", stdin=output_of(bitquilt, "encode", "-q1", "-", stdin=image))
    with tifffile.TiffFile(io.BytesIO(image)) as tiff:
        if tiff.pages[0].samplesperpixel != 1:
            raise SystemExit(f"{path}: crackle takes one sample a pixel")
        slices = tiff.asarray()
    return numpy.ascontiguousarray(slices.reshape(-1, *slices.shape[-2:]))


def as_crackle_takes(slices: Array) -> Array:
    """The same memory as unsigned numbers in Fortran order, indexed by x, y and z, which crackle need not copy."""
    return slices.view(f"u{slices.itemsize}").T


def median_seconds(tasks: Sequence[Callable[[], object]], rounds: int) -> List[float]:
    """The tasks take turns, so that a change in the machine's load meets them all."""

    def seconds_of(task: Callable[[], object]) -> float:
        start = time.perf_counter()
        task()
        return time.perf_counter() - start

    return [statistics.median(column) for column in zip(*([seconds_of(task) for task in tasks] for _ in range(rounds)))]


def require_same(first: Array, second: Array, what: str) -> None:
    if first.tobytes() != second.tobytes():
        raise SystemExit(f"{what} does not come back as it was")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row("File", *columns)
    print("|---|" + "--:|" * len(columns))


def ratio_cells(ratios: Sequence[Optional[float]]) -> List[str]:
    return ["" if ratio is None else f"{ratio:.3f}" for ratio in ratios]


def means_of(rows: Sequence[Sequence[Optional[float]]]) -> List[Optional[float]]:
    """Of each column that has all its cells."""
    return [None if None in column else statistics.geometric_mean(column) for column in zip(*rows)]


def size_ratios(sizes: Sequence[int]) -> List[Optional[float]]:
    """The sizes are those of crackle's defaults, of its best or 0, and of the levels."""
    default, best, first, second, third = sizes
    return [first / default, second / default, second / best if best else None, third / best if best else None, third / second]


def print_sizes(paths: Sequence[Path], bitquilt: Path, best: Dict[str, int]) -> None:
    print_heading("Whole files with --strip, in bytes:", "crackle", "Its best", "Level 1", "Level 2", "Level 3",
                  "1 / crackle", "2 / crackle", "2 / best", "3 / best", "3 / 2")
    rows = []
    for path in paths:
        sizes = [len(crackle.compress(as_crackle_takes(read_slices(path, bitquilt)), parallel=1)), best.get(path.name, 0)]
        sizes += [len(output_of(bitquilt, "encode", "-qc", f"-{level}", "--strip", path)) for level in LEVELS]
        print_row(path.name, *(size or "" for size in sizes), *ratio_cells(size_ratios(sizes)))
        rows.append(sizes)
    totals = [sum(column) if all(column) else 0 for column in zip(*rows)]
    print_row("sum", *(size or "" for size in totals), *ratio_cells(size_ratios(totals)))
    print_row("geometric mean", *[""] * len(totals), *ratio_cells(means_of([size_ratios(sizes) for sizes in rows])))


def coding_seconds(slices: Array, library: Library, levels: Sequence[int], rounds: int) -> List[float]:
    """To encode and to decode: for crackle, and then for each level. Both sides allocate what they return."""

    def decode(coded: bytes) -> Array:
        return library.decode(coded, numpy.empty_like(slices))

    labels = as_crackle_takes(slices)
    tasks: List[Callable[[], Any]] = [functools.partial(crackle.compress, labels, parallel=1)]
    tasks.append(functools.partial(crackle.decompress, tasks[-1](), parallel=1))
    require_same(tasks[-1](), labels, "crackle's array")
    for level in levels:
        tasks.append(functools.partial(library.encode, slices, level))
        tasks.append(functools.partial(decode, tasks[-1]()))
        require_same(tasks[-1](), slices, f"the array of level {level}")
    return median_seconds(tasks, rounds)


def print_speeds(paths: Sequence[Path], bitquilt: Path, library: Library, levels: Sequence[int], rounds: int) -> None:
    print_heading("In memory and on one thread: megavoxels a second for crackle, and multiples of its speed for the levels.",
                  *(f"{coder} {direction}" for coder in ("crackle", *(f"Level {level}" for level in levels))
                    for direction in ("encodes", "decodes")))
    rows = []
    for path in paths:
        slices = read_slices(path, bitquilt)
        seconds = coding_seconds(slices, library, levels, rounds)
        rows.append([slices.size / 1e6 / peer for peer in seconds[:2]] + [seconds[at % 2] / own for at, own in enumerate(seconds[2:])])
        print_row(path.name, *(f"{figure:.2f}" for figure in rows[-1]))
    print_row("geometric mean", *(f"{figure:.2f}" for figure in means_of(rows)))


def volume_of(slices: Array, count: int) -> Array:
    """Goes back and forth through the slices, so that each follows from the one before it."""
    there_and_back = [*range(len(slices)), *range(len(slices) - 2, 0, -1)]
    return slices[[there_and_back[index % len(there_and_back)] for index in range(count)]]


def peak_mebibytes(*command: object) -> float:
    """By GNU time, since a child of this process would start with its peak."""
    with tempfile.NamedTemporaryFile("r") as report:
        output_of("time", "-f", "%M", "-o", report.name, *command)
        return int(report.read()) / 1024


def command_peaks(volume: Array, bitquilt: Path) -> List[float]:
    with tempfile.TemporaryDirectory() as scratch:
        image, coded = Path(scratch, "volume.tif"), Path(scratch, "volume.bq")
        tifffile.imwrite(image, volume, photometric="minisblack", compression="zlib", compressionargs={"level": 1})
        return [peak_mebibytes(bitquilt, "encode", "-q", "-T1", image, "-o", coded),
                peak_mebibytes(bitquilt, "decode", "-qf", "-T1", coded, "-o", image)]


def print_volumes(paths: Sequence[Path], bitquilt: Path, library: Library, rounds: int) -> None:
    # Groups need not start at multiples of their length, so the slowest of a default group's worth is taken.
    middle = range(LONG_VOLUME // 2 - 32, LONG_VOLUME // 2)
    print_heading(f"Each stack, run back and forth to {LONG_VOLUME} slices, at level 2. Decoding in memory, and the command's peak:",
                  "Whole, ms", "Slowest middle slice, ms", "Share",
                  *(f"{verb} {count}, MiB" for count in (SHORT_VOLUME, LONG_VOLUME) for verb in ("Encoding", "Decoding")))
    for path in paths:
        slices = read_slices(path, bitquilt)
        if len(slices) == 1:
            continue
        volume = volume_of(slices, LONG_VOLUME)
        coded, copy = library.encode(volume, 2), numpy.empty_like(volume)
        singles = [functools.partial(library.decode, coded, copy[index : index + 1], index) for index in middle]
        trials = median_seconds(singles, 3)
        require_same(copy[middle], volume[middle], "a slice")
        whole, one = median_seconds([functools.partial(library.decode, coded, copy), singles[trials.index(max(trials))]], rounds)
        require_same(copy, volume, "the volume")
        peaks = command_peaks(volume[:SHORT_VOLUME], bitquilt) + command_peaks(volume, bitquilt)
        print_row(path.name, f"{1000 * whole:.1f}", f"{1000 * one:.1f}", f"{one / whole:.1%}", *(f"{peak:.1f}" for peak in peaks))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", type=Path, nargs="+", help="stacks and label maps, or folders of them")
    parser.add_argument("--build", type=Path, default=Path(__file__).resolve().parents[3] / "build",
                        help="CMake's folder, with the command and the shared library built")
    parser.add_argument("--peers", type=Path, help="a TSV file with the columns `file` and `crackle_best`")
    parser.add_argument("--measure", nargs="+", choices=PARTS, default=PARTS[:2],
                        help="default: sizes and speeds. volume times one slice of a long stack, and takes the peak memory")
    parser.add_argument("--timed-levels", type=int, nargs="+", choices=LEVELS, default=LEVELS)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    paths = [file for path in arguments.paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    bitquilt, library = (arguments.build.resolve() / name for name in ("bitquilt", "codec/libbitquilt.so"))
    if "sizes" in arguments.measure:
        rows = csv.DictReader(arguments.peers.read_text().splitlines() if arguments.peers else [], delimiter="\t")
        print_sizes(paths, bitquilt, {row["file"]: int(row["crackle_best"]) for row in rows})
    if "speeds" in arguments.measure:
        print_speeds(paths, bitquilt, Library(library), arguments.timed_levels, arguments.rounds)
    if "volume" in arguments.measure:
        print_volumes(paths, bitquilt, Library(library), arguments.rounds)


if __name__ == "__main__":
    main()
