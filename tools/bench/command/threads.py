#!/usr/bin/env python3
"""Two threads against one, on inputs made of a folder's images: a 400-megapixel mosaic, eight copies of the folder, a G4
TIFF of 200 pages (book, and book-3 for level 3, which takes many minutes and gets one round), and a batch of three such books.

The last column is what the machine allows: the speed-up of two one-thread processes that share nothing. It is under 2
where the cores compete for caches, memory or a virtual machine's host.
"""

import itertools
import shutil
import subprocess
from pathlib import Path
from typing import Sequence

from measuring import LEVELS, Setting, measurement, median_seconds_of_groups, require_same, write_mosaic

BOOK_PAGES = 200
GROUPINGS = ((), ("--group=16",))


def compare(setting: Setting, source: str, options: Sequence[str], formats: Sequence[str]) -> None:
    """The first format is that of the source."""
    coded = f"{source}-encode-1"
    jobs = {"encode": ["encode", *options, source], **{f"decode to {name}": ["decode", f"--format={name}", coded] for name in formats}}
    for name, job in jobs.items():
        single, double, twin = (
            [setting.bitquilt, *job, "-qr", "-T", threads, "-o", f"{source}-{job[0]}-{suffix}"]
            for threads, suffix in (("1", "1"), ("2", "2"), ("1", "twin"))
        )
        one, two, both = median_seconds_of_groups([[single], [double], [single, twin]], setting.rounds)
        require_same(single[-1], double[-1])
        if name == f"decode to {formats[0]}":
            require_same(source, double[-1])
        cells = f"{1000 * one:.0f} | {1000 * two:.0f} | {one / two:.2f} | {2 * one / both:.2f}"
        print(f"| {source} | {' '.join(options)} | {name} | {cells} |", flush=True)


def write_book(setting: Setting, name: str) -> None:
    """The pages come round again. With fewer than 16, a group has some twice."""
    pages = b"".join(page.read_bytes() for page in itertools.islice(itertools.cycle(setting.pages), BOOK_PAGES))
    coded = subprocess.run([setting.bitquilt, "encode", "-1", "--group=1", "-"], input=pages, stdout=subprocess.PIPE, check=True).stdout
    subprocess.run([setting.bitquilt, "decode", "-q", "--format=tif", "-", "-o", name], input=coded, check=True)


def main() -> None:
    with measurement(__doc__, rounds=9, parts=("mosaic", "folder", "book", "books", "book-3")) as setting:
        write_mosaic(setting.pages, 20000, 20000, "mosaic")
        for copy in range(8):
            shutil.copytree("pbm", f"folder/{copy}")
        write_book(setting, "book")
        Path("books").mkdir()
        for copy in range(3):
            shutil.copy("book", f"books/{copy}.tif")
        print("| Input | Options | Job | 1 thread, ms | 2 threads, ms | Speed-up | Two processes |")
        print("|---|---|---|--:|--:|--:|--:|")
        for part in setting.parts:
            if part in ("book", "book-3"):
                levels, rounds = (LEVELS, setting.rounds) if part == "book" else (("-3",), 1)
                for level, grouping in itertools.product(levels, GROUPINGS):
                    compare(setting._replace(rounds=rounds), "book", [level, *grouping], ["tif", "pbm"])
            else:
                for level in LEVELS:
                    compare(setting, part, [level], ["tif" if part == "books" else "pbm"])


if __name__ == "__main__":
    main()
