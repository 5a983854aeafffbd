"""What the measurements of the whole command share: their arguments, their images and their clock."""

import argparse
import contextlib
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterator, List, NamedTuple, Optional, Sequence

LEVELS = ("-1", "-2")

Command = Sequence[str]


class Setting(NamedTuple):
    bitquilt: str
    pages: List[Path]  # the folder's images, as PBM files in pbm/
    rounds: int
    parts: Sequence[str]  # of the measurement, that are to be run


def seconds_of_others() -> float:
    """CPU time of the whole machine, less that of this process and its children."""
    ticks = sum(map(int, Path("/proc/stat").read_text().split()[1:4]))
    return ticks / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


@contextlib.contextmanager
def measurement(description: Optional[str], rounds: int, parts: Sequence[str] = ()) -> Iterator[Setting]:
    """Reads the arguments, and moves into a scratch folder."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="of bi-level images")
    parser.add_argument("--bitquilt", type=Path, default=Path(__file__).resolve().parents[3] / "build/bitquilt")
    parser.add_argument("--rounds", type=int, default=rounds)
    parser.add_argument("--scratch", default="/dev/shm", help="by default in memory, so that no disk is timed")
    if parts:
        parser.add_argument("--only", action="append", choices=parts, help="may be repeated")
    arguments = parser.parse_args()
    bitquilt, folder = str(arguments.bitquilt.resolve()), str(arguments.folder.resolve())
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        os.chdir(scratch)
        subprocess.run([bitquilt, "encode", "-q", "-1", "-r", folder, "-o", "coded"], check=True)
        subprocess.run([bitquilt, "decode", "-q", "-r", "coded", "--page=1", "--format=pbm", "-o", "pbm"], check=True)
        start, others = time.monotonic(), seconds_of_others()
        yield Setting(bitquilt, sorted(Path("pbm").rglob("*.pbm")), arguments.rounds, parts and (arguments.only or parts))
        cores = (seconds_of_others() - others) / (time.monotonic() - start)
        print(f"Other programs used {cores:.2f} cores meanwhile.", file=sys.stderr)


def write_mosaic(pages: Sequence[Path], width: int, height: int, name: str) -> None:
    """A PBM of columns as wide as the narrowest page, each running through all the pages from another row."""
    strides = [int(page.read_bytes().split(maxsplit=2)[1]) + 7 >> 3 for page in pages]
    column_size = min(strides)
    rows: List[bytes] = []
    for page, stride in zip(pages, strides):
        raster = page.read_bytes().split(b"\n", 2)[2]
        rows += (raster[start : start + column_size] for start in range((stride - column_size) // 2, len(raster), stride))
    row_size = width // 8
    count = row_size // column_size + 1
    columns = [itertools.islice(itertools.cycle(rows), index * len(rows) // count, None) for index in range(count)]
    with open(name, "wb") as image:
        image.write(b"P4\n%d %d\n" % (width, height))
        image.writelines(b"".join(map(next, columns))[:row_size] for _ in range(height))


def seconds_of(commands: Sequence[Command]) -> float:
    """From starting them all to the end of the last. A command's last word names its output, which is removed beforehand."""
    for command in commands:
        output = Path(command[-1])
        if output.is_dir():
            shutil.rmtree(output)
        output.unlink(missing_ok=True)
    start = time.perf_counter()
    processes = [os.posix_spawn(command[0], list(command), os.environ) for command in commands]
    statuses = [os.waitpid(process, 0)[1] for process in processes]
    seconds = time.perf_counter() - start
    for command, status in zip(commands, statuses):
        if status != 0:
            raise SystemExit(f"failed: {' '.join(command)}")
    return seconds


def median_seconds_of_groups(groups: Sequence[Sequence[Command]], rounds: int) -> List[float]:
    """A group's commands run at once. The groups take turns, so that a change in the machine's load meets them all."""
    times = [[seconds_of(group) for group in groups] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times)]


def median_seconds(commands: Sequence[Command], rounds: int) -> List[float]:
    return median_seconds_of_groups([[command] for command in commands], rounds)


def require_same(first: str, second: str) -> None:
    subprocess.run(["diff", "-rq", first, second], check=True)
