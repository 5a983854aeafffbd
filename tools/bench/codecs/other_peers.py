"""The peers that the benchmark cannot link: DjVu, whose encoder is only a program, and crackle, a Python package."""

import functools
import importlib
import os
import shutil
import time
from pathlib import Path
from typing import Callable, List, NamedTuple, Sequence, Tuple


class Result(NamedTuple):
    size: int
    encode_seconds: float
    decode_seconds: float


class Page(NamedTuple):
    width: int
    height: int
    raster: bytes


def read_page(path: Path) -> Page:
    """A PBM file whose header has two lines and no comment."""
    _, sides, raster = path.read_bytes().split(b"\n", 2)
    width, height = map(int, sides.split())
    return Page(width, height, raster)


def total_of(results: Sequence[Result]) -> Result:
    return Result(*map(sum, zip(*results)))


def cpu_seconds_of(*command: str) -> float:
    if shutil.which(command[0]) is None:
        raise SystemExit(f"{command[0]} is missing; tools/setup.sh measure installs it")
    _, status, used = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(command)}")
    return float(used.ru_utime + used.ru_stime)


def run_djvu(path: Path, rounds: int) -> Result:
    """The programs' least CPU times, from start to end."""
    coded, copy = path.with_suffix(".djvu"), path.with_suffix(".copy")
    encoding = min(cpu_seconds_of("cjb2", "-lossless", str(path), str(coded)) for _ in range(rounds))
    decoding = min(cpu_seconds_of("ddjvu", "-format=pbm", str(coded), str(copy)) for _ in range(rounds))
    if read_page(copy) != read_page(path):
        raise SystemExit(f"DjVu does not give {path.name} back as it was")
    return Result(coded.stat().st_size, encoding, decoding)


def measure_djvu(paths: Sequence[Path], rounds: int) -> Result:
    """Each time is less that of a page of one pixel, which takes out starting the program. Reading and writing the files stay in."""
    tiny = paths[0].with_name("tiny.overhead")
    tiny.write_bytes(b"P4\n1 1\n\0")
    idle = run_djvu(tiny, 5 * rounds)
    results: List[Result] = []
    for path in paths:
        whole = run_djvu(path, rounds)
        results.append(Result(whole.size, whole.encode_seconds - idle.encode_seconds, whole.decode_seconds - idle.decode_seconds))
    return total_of(results)


def least_seconds(task: Callable[[], object], rounds: int) -> float:
    def span() -> Tuple[float, object, float]:
        return time.perf_counter(), task(), time.perf_counter()

    return min(end - start for start, _, end in (span() for _ in range(rounds)))


def measure_crackle(paths: Sequence[Path], rounds: int) -> Result:
    """At its defaults, in memory and on one thread. It gets a byte a pixel, in the order that it need not copy."""
    try:  # by name, so that checking the types needs neither
        crackle, numpy = map(importlib.import_module, ("crackle", "numpy"))
    except ImportError as missing:
        raise SystemExit(f"{missing}; pip install crackle-codec numpy") from None
    results: List[Result] = []
    for page in map(read_page, paths):
        pixels = numpy.unpackbits(numpy.frombuffer(page.raster, numpy.uint8).reshape(page.height, -1), axis=1, count=page.width)
        labels = numpy.ascontiguousarray(pixels)[numpy.newaxis].T
        encode = functools.partial(crackle.compress, labels, parallel=1)
        coded = encode()
        decode = functools.partial(crackle.decompress, coded, parallel=1)
        if not numpy.array_equal(decode().reshape(labels.shape), labels):
            raise SystemExit("crackle does not give a page back as it was")
        results.append(Result(len(coded), least_seconds(encode, rounds), least_seconds(decode, rounds)))
    return total_of(results)
