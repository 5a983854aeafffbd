#!/usr/bin/env python3
"""Plots size against flipped pixels for bitquilt and for DjVu's cjb2, as SVG on standard output; the table goes to
standard error. Needs gnuplot and djvulibre-bin."""

import subprocess
import sys
from pathlib import Path
from typing import Iterable, List, NamedTuple, Sequence

from measuring import measurement

SHARES = ("0", "0.0005", "0.001", "0.002", "0.005", "0.01")


class Point(NamedTuple):
    label: str
    percent_changed: float
    kilobytes: float


def raster(path: Path) -> int:
    return int.from_bytes(path.read_bytes().split(b"\n", 2)[2], "big")


def measure(label: str, pages: Iterable[Path], encode: Sequence[str], decode: Sequence[str]) -> Point:
    """The commands go from in.pbm to out.coded, and from there to out.pbm."""
    pixels = changed = size = 0
    for page in pages:
        Path("in.pbm").write_bytes(page.read_bytes())
        subprocess.run(encode, check=True)
        subprocess.run(decode, check=True)
        width, height = map(int, page.read_bytes().split(maxsplit=3)[1:3])
        pixels += width * height
        changed += bin(raster(page) ^ raster(Path("out.pbm"))).count("1")
        size += Path("out.coded").stat().st_size
    print(f"{label}\t{100 * changed / pixels:.3f}%\t{size}", file=sys.stderr)
    return Point(label, 100 * changed / pixels, size / 1000)


def block(name: str, points: List[Point]) -> str:
    return f"${name} << END\n" + "".join(f'{p.percent_changed} {p.kilobytes} "{p.label}"\n' for p in points) + "END\n"


def main() -> None:
    with measurement(__doc__, 1) as (bitquilt, pages, _, _):
        script = ""
        for level in "23":
            decode = [bitquilt, "decode", "-qf", "out.coded", "-o", "out.pbm"]
            encode = [bitquilt, "encode", "-qf", f"-{level}", "in.pbm", "-o", "out.coded", "--max-flips"]
            script += block(f"level{level}", [measure(f"-{level} {s}", pages, [*encode, s], decode) for s in SHARES])
        decode = ["ddjvu", "-format=pbm", "out.coded", "out.pbm"]
        modes = ("-clean", "-lossy")
        script += block("djvu", [measure(f"cjb2 {m}", pages, ["cjb2", m, "in.pbm", "out.coded"], decode) for m in modes])
    script += """
        set terminal svg size 640,380 font "sans,13" background "white" noenhanced
        set xlabel "pixels changed, %"; set ylabel "size, kB"; set grid; set offsets 0.02, 0.06, 10, 10
        plot $level2 with linespoints pointtype 7 title "level 2", $level3 with linespoints pointtype 7 title "level 3", \\
             $djvu with points pointtype 5 linecolor "grey40" notitle, $djvu with labels offset 0,-1 notitle
    """
    subprocess.run(["gnuplot"], input=script, text=True, check=True)


if __name__ == "__main__":
    main()
