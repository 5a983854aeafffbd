#!/usr/bin/env python3
"""What training and groups gain on collections: folders whose train/ and eval/ hold TIFF files of one page."""

import argparse
import statistics
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import List, Union

HEADINGS = ["DjVu, bytes", "level 2", "trained", "at 128K", "level 3", "trained", "level 1, trained / shipped", "`--group 16` / none"]


def output(*command: Union[str, Path], stdin: bytes = b"") -> bytes:
    return subprocess.run(command, input=stdin, capture_output=True, check=True).stdout


def measure(bitquilt: Path, collection: Path) -> List[float]:
    """A figure for each heading."""
    training, pages = (sorted((collection / part).iterdir()) for part in ("train", "eval"))
    with tempfile.TemporaryDirectory() as name:
        own, small, book, page, djvu = (Path(name, file) for file in ("own", "small", "book.tif", "page.pbm", "page.djvu"))

        def size(files: List[Path], *options: Union[str, Path]) -> int:
            return sum(len(output(bitquilt, "encode", "-T1", "--strip", "-c", *options, file)) for file in files)

        output(bitquilt, "train", "-T1", collection / "train", "-o", own)
        output(bitquilt, "train", "-T1", "--max-size", "128K", collection / "train", "-o", small)
        output("tiffcp", *training, *pages, book)
        peer = 0
        for file in pages:
            page.write_bytes(output("tifftopnm", file))
            output("cjb2", "-lossless", page, djvu)
            peer += djvu.stat().st_size
        sizes = [size(pages), size(pages, "-D", own), size(pages, "-D", small), size(pages, "-3"), size(pages, "-3", "-D", own)]
        level_1 = size(pages, "-1", "-D", own) / size(pages, "-1")
        return [peer, *(each / peer for each in sizes), level_1, size([book], "--group", "16") / size([book])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", type=Path, nargs="+")
    parser.add_argument("--bitquilt", type=Path, default=Path(__file__).resolve().parents[3] / "build/bitquilt")
    arguments = parser.parse_args()
    with ThreadPoolExecutor(2) as threads:
        rows = list(threads.map(lambda collection: measure(arguments.bitquilt, collection), arguments.collections))
    print("| |", " | ".join(HEADINGS), "|\n|---|" + "--:|" * len(HEADINGS))
    for collection, (peer, *ratios) in zip(arguments.collections, rows):
        print(f"| {collection.name} | {peer:,} |", *(f"{ratio:.3f} |" for ratio in ratios))
    print("| geometric mean | |", *(f"{statistics.geometric_mean(column):.3f} |" for column in list(zip(*rows))[1:]))


if __name__ == "__main__":
    main()
