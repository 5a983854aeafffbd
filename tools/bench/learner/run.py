#!/usr/bin/env python3
"""Measures the learner's speed and memory. It needs Linux and a build with -DBITQUILT_BENCHMARK=ON."""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, Dict, List, NamedTuple, Union

NOISE_SIDE = 4000
ROUNDS = 5
TOLERATED_LOAD = 0.15  # of one core; the kernel needs some to write the store


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    anonymous_mb: float  # the highest of samples 5 ms apart
    resident_mb: float  # the kernel's own peak, with the mapped pages of the store


def timed(*command: Union[str, Path]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def foreign_cpu_seconds() -> float:
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


def undisturbed(job: Callable[[], float]) -> float:
    """Repeats the job until other processes leave it alone, whatever it measures."""
    while True:
        start, foreign = time.perf_counter(), foreign_cpu_seconds()
        result = job()
        if foreign_cpu_seconds() - foreign <= TOLERATED_LOAD * (time.perf_counter() - start):
            return result
        print("waiting for other processes to end", end="\r", file=sys.stderr)
        time.sleep(3)


def watched(*command: Union[str, Path]) -> Usage:
    start, anonymous_kb = time.perf_counter(), 0
    process = os.posix_spawn(command[0], command, os.environ)
    while True:
        match = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
        anonymous_kb = max(anonymous_kb, int(match[1]) if match else 0)
        ended, status, used = os.wait4(process, os.WNOHANG)
        if ended != 0 and status != 0:
            raise SystemExit(f"failed: {command}")
        if ended != 0:
            seconds = time.perf_counter() - start
            return Usage(seconds, used.ru_utime + used.ru_stime, anonymous_kb * 1024 / 1e6, used.ru_maxrss * 1024 / 1e6)
        time.sleep(0.005)


def show(what: str, usage: Usage) -> None:
    print("{}: {:.2f} s, {:.2f} s of CPU, {:.0f} MB anonymous, {:.0f} MB resident".format(what, *usage), flush=True)


def store_mb(store: Path) -> float:
    return (store / "data.mdb").stat().st_size / 1e6


def measure_speed(build: Path, corpus: Path, scratch: Path) -> None:
    """Whole commands, into a new store that is synced to disk; medians of interleaved rounds."""
    bitquilt, baseline, store = build / "bitquilt", build / "bitquilt-count-baseline", scratch / "store"
    jpeg = scratch / "JPEG files of tone"
    shutil.copytree(corpus / "train/tone", jpeg, ignore=shutil.ignore_patterns("*.png"))
    for folder in corpus / "train/photo", corpus / "train/tone", jpeg:

        def count(threads: int) -> float:
            shutil.rmtree(store, ignore_errors=True)
            os.sync()
            return timed(bitquilt, "count", "-q", f"-T{threads}", store, folder)

        jobs: Dict[str, Callable[[], float]] = {
            "read": lambda: timed(baseline, "read", folder),
            "libjbig": lambda: float(subprocess.check_output([baseline, "jbig", folder])),
            "count -T1": lambda: count(1),
            "count -T2": lambda: count(2),
        }
        rounds = [[undisturbed(job) for job in jobs.values()] for _ in range(ROUNDS)]
        read, jbig, one, two = medians = [statistics.median(column) for column in zip(*rounds)]
        print(folder.name + ":", ", ".join(f"{name} {seconds:.3f} s" for name, seconds in zip(jobs, medians)))
        print(f"  count / read {one / read:.2f}, count / libjbig {one / jbig:.2f}, -T1 / -T2 {one / two:.2f}")
        files_mb = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
        megapixels = json.loads(subprocess.check_output([bitquilt, "info", "--json", store]))["pixels"] / 1e6
        print(f"  {megapixels:.1f} megapixels, files {files_mb:.1f} MB, store {store_mb(store):.1f} MB")
        show("  build", watched(bitquilt, "build", "-qf", store, "-o", scratch / "out.bqd"))
        show("  train", watched(bitquilt, "train", "-qf", folder, "-o", scratch / "out.bqd"))


def measure_threads(build: Path, folders: List[Path], rounds: int, scratch: Path) -> None:
    """The whole build command on one thread and on two; medians of interleaved rounds."""
    bitquilt, store = build / "bitquilt", scratch / "store"
    for folder, counting in [(folder, []) for folder in folders] + [(folders[-1], ["--network"])]:
        shutil.rmtree(store, ignore_errors=True)
        timed(bitquilt, "count", "-q", *counting, store, folder)

        def seconds_on(threads: int) -> float:
            return undisturbed(lambda: timed(bitquilt, "build", "-qf", f"-T{threads}", store, "-o", scratch / f"{threads}.bqd"))

        times = [(seconds_on(1), seconds_on(2)) for _ in range(rounds)]
        one, two = (statistics.median(pair[column] for pair in times) for column in (0, 1))
        if (scratch / "1.bqd").read_bytes() != (scratch / "2.bqd").read_bytes():
            raise SystemExit(f"{folder}: the dictionary depends on the threads")
        print(folder, *counting, f"- build -T1 {one:.2f} s, -T2 {two:.2f} s, -T1 / -T2 {one / two:.2f}", flush=True)


def measure_scale(build: Path, gigapixels: float, threads: int, scratch: Path) -> None:
    """Noise is the worst case: every 8x8 and 16x16 patch is a singleton."""
    names: List[str] = []
    for seed in range(round(gigapixels * 1e9 / NOISE_SIDE**2)):
        names.append(f"{scratch}/{seed}.pbm\n")
        with open(scratch / f"{seed}.pbm", "wb") as file:
            side = str(NOISE_SIDE)
            subprocess.run([build / "bitquilt-synth", "noise", side, side, str(seed)], stdout=file, check=True)
    seconds, store = [], scratch / "store"
    for count in len(names) // 10, len(names):
        (scratch / "list").write_text("".join(names[:count]))
        shutil.rmtree(store, ignore_errors=True)
        os.sync()
        options = f"-qT{threads}", "--memory=256M", f"--files-from={scratch}/list"
        usage = watched(build / "bitquilt", "count", *options, store)
        show(f"count {count * NOISE_SIDE**2 / 1e9:.1f} gigapixels into {store_mb(store):.0f} MB", usage)
        seconds.append(usage.seconds)
    print(f"all / a tenth: {seconds[1] / seconds[0]:.2f}", flush=True)
    show("build", watched(build / "bitquilt", "build", f"-qT{threads}", store, "-o", scratch / "out.bqd"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build folder (default: build)")
    parser.add_argument("--scratch", type=Path, default=Path("/var/tmp"), help="a folder on a local disk")
    kinds = parser.add_subparsers(dest="kind", required=True)
    kinds.add_parser("speed", help="count beside reading alone and libjbig").add_argument("corpus", type=Path)
    threads = kinds.add_parser("threads", help="build on two threads against one; the last folder is also counted with --network")
    threads.add_argument("folders", type=Path, nargs="+")
    threads.add_argument("--rounds", type=int, default=3)
    scale = kinds.add_parser("scale", help="memory and time on generated noise; 1 GB of disk a gigapixel")
    scale.add_argument("--gigapixels", type=float, default=20)
    scale.add_argument("--threads", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.scratch) as scratch:
        if options.kind == "speed":
            measure_speed(options.build.resolve(), options.corpus, Path(scratch))
        elif options.kind == "threads":
            measure_threads(options.build.resolve(), options.folders, options.rounds, Path(scratch))
        else:
            measure_scale(options.build.resolve(), options.gigapixels, options.threads, Path(scratch))


if __name__ == "__main__":
    main()
