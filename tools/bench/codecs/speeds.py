#!/usr/bin/env python3
"""The levels' speeds as multiples of libjbig's, on one thread. It needs a build with -DBITQUILT_BENCHMARK=ON."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Dict, List, NamedTuple, Sequence, Tuple

from other_peers import Result, measure_crackle, measure_djvu

HERE = Path(__file__).resolve().parent
METHODS = {1: ["level-1"], 2: ["level-2", "level-2+no-shapes"], 3: ["level-3"]}
SLOW_METHOD = "level-3"

Race = Dict[str, Result]  # by codec
Ratios = Tuple[float, float]  # encoding and decoding


class Benchmark(NamedTuple):
    build: Path
    rounds: int

    def run(self, folder: Path, methods: Sequence[str], *options: str) -> Race:
        """The slow level takes so long that one round is steady enough."""
        rounds = 1 if any(method.startswith(SLOW_METHOD) for method in methods) else self.rounds
        command = [str(self.build / "bitquilt-benchmark"), "--tsv", f"--rounds={rounds}", f"--methods={','.join(methods)}", *options]
        lines = subprocess.check_output([*command, str(folder)], text=True).splitlines()[1:]
        rows = (line.rsplit("\t", 5)[1:] for line in lines)
        return {codec: Result(int(size), float(encoding), float(decoding)) for codec, _, size, encoding, decoding in rows}


def speed_of(race: Race, codec: str, yardstick: str) -> Ratios:
    own, other = race[codec], race[yardstick]
    return other.encode_seconds / own.encode_seconds, other.decode_seconds / own.decode_seconds


def median_speed(races: Sequence[Race], codec: str, yardstick: str) -> Ratios:
    """Each ratio is taken within one run."""
    encoding, decoding = zip(*(speed_of(race, codec, yardstick) for race in races if codec in race))
    return statistics.median(encoding), statistics.median(decoding)


def as_multiples(ratios: Ratios) -> str:
    return ", ".join(f"{ratio:.1f}" if ratio >= 0.95 else f"{ratio:.2f}" if ratio >= 0.25 else f"1/{1 / ratio:.1f}" for ratio in ratios)


def measure_column(benchmark: Benchmark, folder: Path, methods: Sequence[str], runs: int, plain_runs: Tuple[int, int]) -> Dict[str, str]:
    """`plain_runs` are those of the fast levels and of the slow one."""
    races: List[Race] = []
    for run in range(runs):
        for is_slow in False, True:
            chosen = [method for method in methods if (method == SLOW_METHOD) == is_slow]
            chosen += [f"{method}+plain" for method in chosen if run < plain_runs[is_slow]]
            races += [benchmark.run(folder, chosen, "--no-png")] if chosen else []
    cells = {f"{codec}, times libjbig": as_multiples(median_speed(races, codec, "jbig")) for codec in ("g4", *methods)}
    for method in methods:
        if plain_runs[method == SLOW_METHOD] > 0:
            cells[f"{method}+plain, share of the best"] = "{:.2f}, {:.2f}".format(*median_speed(races, f"{method}+plain", method))
    cells.update({f"{codec}, bytes": f"{race[codec].size:,}" for race in races for codec in race if codec in methods})
    return cells


def print_table(folders: Sequence[Path], columns: Sequence[Dict[str, str]]) -> None:
    print("| Encoding, decoding | " + " | ".join(folder.name for folder in folders) + " |")
    print("|---|" + "--:|" * len(folders))
    for row in columns[0]:
        print(f"| {row} | " + " | ".join(column[row] for column in columns) + " |")


def race_all_peers(benchmark: Benchmark, folder: Path) -> Race:
    race = benchmark.run(folder, ["level-1", "level-2"])
    bitquilt = benchmark.build / "bitquilt"
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        coded, pages = Path(scratch, "coded"), Path(scratch, "pages")
        subprocess.run([bitquilt, "encode", "-q1", "--binarize", "--strip", "-r", folder, "-o", coded], check=True)
        subprocess.run([bitquilt, "decode", "-q", "--page=1", "--format=pbm", "-r", coded, "-o", pages], check=True)
        paths = sorted(pages.rglob("*.pbm"))
        race["djvu"] = measure_djvu(paths, benchmark.rounds)
        race["crackle"] = measure_crackle(paths, benchmark.rounds)
    slow = benchmark.run(folder, [SLOW_METHOD], "--no-png")
    (encoding, decoding), jbig = speed_of(slow, SLOW_METHOD, "jbig"), race["jbig"]
    race[SLOW_METHOD] = Result(slow[SLOW_METHOD].size, jbig.encode_seconds / encoding, jbig.decode_seconds / decoding)
    return race


def draw_plot(folders: Sequence[Path], races: Sequence[Race], output: Path) -> None:
    lines = ["set\tcodec\tpixels\tbytes\tencode_seconds\tdecode_seconds"]
    lines += ["\t".join(map(str, (folder.name, codec, 0, *result))) for folder, race in zip(folders, races) for codec, result in race.items()]
    output.write_bytes(subprocess.check_output([HERE / "plot.sh"], input="\n".join(lines).encode()))


def describe_race(race: Race) -> Dict[str, str]:
    cells = {f"{codec}, times libjbig": as_multiples(speed_of(race, codec, "jbig")) for codec in race if codec != "jbig"}
    return {**cells, **{f"{codec}, bytes": f"{result.size:,}" for codec, result in race.items()}}


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=HERE.parents[2] / "build", help="CMake's folder")
    parser.add_argument("--rounds", type=positive, default=3, help="a run keeps each image's best time of so many (default 3; level 3 has one)")
    kinds = parser.add_subparsers(dest="kind", required=True)
    table = kinds.add_parser("table", help="the levels and G4, as the median of several runs")
    table.add_argument("--levels", type=int, choices=METHODS, action="append", metavar="N", help="may be repeated (default: all)")
    table.add_argument("--runs", type=positive, default=5)
    table.add_argument("--plain-runs", type=int, nargs=2, default=(5, 1), metavar=("FAST", "SLOW"),
                       help="how many of them also time the plain kernels, at levels 1 and 2 and at level 3 (default: 5 1)")
    plot = kinds.add_parser("plot", help="size against speed in one run, with DjVu and crackle. Needs djvulibre-bin, gnuplot, crackle-codec and numpy")
    plot.add_argument("-o", "--output", type=Path, required=True, help="an SVG file; the figures are printed")
    for kind in table, plot:
        kind.add_argument("folders", type=Path, nargs="+", metavar="SET", help="a folder of images")
    options = parser.parse_args()
    benchmark = Benchmark(options.build.resolve(), options.rounds)
    if options.kind == "table":
        methods = [method for level in sorted(set(options.levels or METHODS)) for method in METHODS[level]]
        print_table(options.folders, [measure_column(benchmark, folder, methods, options.runs, options.plain_runs) for folder in options.folders])
    else:
        races = [race_all_peers(benchmark, folder) for folder in options.folders]
        print_table(options.folders, [describe_race(race) for race in races])
        draw_plot(options.folders, races, options.output)


if __name__ == "__main__":
    try:
        main()
    except (OSError, subprocess.CalledProcessError) as failure:
        sys.exit(str(failure))
