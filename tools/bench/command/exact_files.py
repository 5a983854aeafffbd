#!/usr/bin/env python3
"""Exact files of a folder's PDFs: sizes beside xz, times beside xz and pdfimages, and a book of 500 and 5,000 pages."""

import argparse
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import List, Tuple

from measuring import median_seconds, require_same

SETTINGS = ("-1", "-2", "-2 --group=16", "-3")
# A parcel's frame, up to the first byte of its content.
PARCEL = re.compile(rb"\xe0\xb9\x04([\x80-\xff]{0,3}[\x00-\x7f])[\xb2\xb3]")


def output_of(*command: str) -> bytes:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def size_of_rest(coded: bytes) -> int:
    """That of the last parcel, which in a file of some megabytes holds all the bytes that are not recoded."""
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(PARCEL.findall(coded)[-1]))


def print_sizes(bitquilt: str, pdfs: List[Path]) -> None:
    total = sum(pdf.stat().st_size for pdf in pdfs)
    xz = [len(output_of("xz", "-9", "-c", str(pdf))) for pdf in pdfs]
    print("| | Bytes | Of the originals | Worst file, of xz | Recoded bytes | They take |\n|---|--:|--:|--:|--:|--:|")
    print(f"| `xz -9` | {sum(xz):,} | {sum(xz) / total:.3f} | | | |")
    for setting in SETTINGS:
        output_of(bitquilt, "encode", "-qf", "--verify", *setting.split(), *map(str, pdfs), "-o", "coded/")
        names = [f"coded/{pdf.name}.bq" for pdf in pdfs]
        files = [Path(name).read_bytes() for name in names]
        recoded = [json.loads(line)["exact"]["recoded_bytes"] for line in output_of(bitquilt, "info", "--json", *names).splitlines()]
        pages = sum(len(coded) - size_of_rest(coded) for coded, size in zip(files, recoded) if size > 0)
        size, worst = sum(map(len, files)), max(len(coded) / peer for coded, peer in zip(files, xz))
        print(f"| `{setting}` | {size:,} | {size / total:.3f} | {worst:.3f} | {sum(recoded):,} | {pages / sum(recoded):.3f} |")


def print_times(bitquilt: str, pdfs: List[Path], rounds: int) -> None:
    print("\n| One thread, a process a file | Encoding, times `xz -6`'s time | Restoring, times `pdfimages`' time |\n|---|--:|--:|")
    for level in ("-1", "-2"):
        seconds = []
        for pdf in map(str, pdfs):
            seconds.append(median_seconds([["/bin/sh", "-c", line, pdf, output] for line, output in (
                (f'"{bitquilt}" encode -q -T1 {level} "$0" -o "$1"', "one.bq"), ('xz -6 -T1 -c "$0" > "$1"', "one.xz"),
                (f'"{bitquilt}" decode -q -T1 one.bq -o "$1"', "one.pdf"), ('mkdir "$1" && pdfimages -q "$0" "$1"/image', "images"))], rounds))
            require_same(pdf, "one.pdf")
        encoding, xz, restoring, extracting = map(sum, zip(*seconds))
        print(f"| `{level}` | {encoding / xz:.2f} | {restoring / extracting:.2f} |")


def seconds_and_megabytes(*command: str) -> Tuple[float, float]:
    subprocess.run(["time", "-f", "%e %M", "-o", "usage", *command], check=True)
    seconds, kibibytes = map(float, Path("usage").read_text().split())
    return seconds, kibibytes * 1024 / 1e6


def print_books(bitquilt: str, pdf: Path) -> None:
    """Each page has its number in its last pixels, or it would be stored only once."""
    page = output_of(bitquilt, "decode", "-qc", "--page=1", f"coded/{pdf.name}.bq")
    print(f"\n| Copies of the first page of {pdf.name} | Size, MB | Encoding | Restoring |\n|---|--:|--:|--:|")
    for pages in (500, 5000):
        with subprocess.Popen(["sh", "-c", '"$0" encode -1 - | "$0" decode -qf - -o book.pdf', bitquilt], stdin=subprocess.PIPE) as writer:
            assert writer.stdin is not None
            writer.stdin.writelines(page[:-3] + number.to_bytes(2, "big") + page[-1:] for number in range(pages))
        usages = (seconds_and_megabytes(bitquilt, "encode", "-qf", "book.pdf"),
                  seconds_and_megabytes(bitquilt, "decode", "-qf", "book.pdf.bq", "-o", "back.pdf"))
        require_same("book.pdf", "back.pdf")
        cells = " | ".join(f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes in usages)
        print(f"| {pages:,} | {os.path.getsize('book.pdf') / 1e6:.0f} | {cells} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of scanned PDFs")
    parser.add_argument("--bitquilt", type=Path, default=Path(__file__).resolve().parents[3] / "build/bitquilt")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scratch", help="needs room for about 1 GB")
    arguments = parser.parse_args()
    bitquilt, pdfs = str(arguments.bitquilt.resolve()), sorted(arguments.folder.resolve().glob("*.pdf"))
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        os.chdir(scratch)
        print_sizes(bitquilt, pdfs)
        print_times(bitquilt, pdfs, arguments.rounds)
        print_books(bitquilt, pdfs[0])


if __name__ == "__main__":
    main()
