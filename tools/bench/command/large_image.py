#!/usr/bin/env python3
"""Peak memory for a 40,000 x 50,000 mosaic of a folder's images, and the time of a 512 x 512 crop of it."""

import subprocess
from pathlib import Path

from measuring import LEVELS, Setting, measurement, median_seconds, require_same, write_mosaic

# Each straddles four tiles of any size, which is the worst case; the last lies deepest in the file.
CROPS = ("512x512+3840+3840", "512x512+20224+24320", "512x512+36608+48896")


def peak_megabytes(setting: Setting, job: str, source: str, target: str) -> str:
    """Through pipes, with a thread for each core."""
    line = f'set -o pipefail; cat {source} | command time -f %M -o peak "$0" {job} - | cat > {target}'
    subprocess.run(["bash", "-c", line, setting.bitquilt], check=True)
    return f"{int(Path('peak').read_text()) * 1024 / 1e6:.0f}"


def measure(setting: Setting, level: str) -> None:
    peaks = [
        peak_megabytes(setting, f"encode {level}", "large.pbm", "large.bq"),
        peak_megabytes(setting, "decode", "large.bq", "back.pbm"),
        peak_megabytes(setting, "decode --format png", "large.bq", "large.png"),
        peak_megabytes(setting, f"encode {level}", "large.png", "again.bq"),
    ]
    require_same("large.pbm", "back.pbm")
    subprocess.run([setting.bitquilt, "decode", "-qf", "again.bq", "-o", "back.pbm"], check=True)
    require_same("large.pbm", "back.pbm")
    cells = []
    for threads in ("1", "0"):
        decode = [setting.bitquilt, "decode", "-q", "-T", threads, "large.bq"]
        commands = [[*decode, "-o", "back.pbm"]] + [[*decode, "--crop", crop, "-o", "crop.pbm"] for crop in CROPS]
        whole, *crops = median_seconds(commands, setting.rounds)
        cells.append(f"{1000 * max(crops):.1f} of {1000 * whole:.0f} ms, {max(crops) / whole:.2%}")
    print(f"| {level} | {' | '.join(peaks + cells)} |")


def main() -> None:
    with measurement(__doc__, rounds=5) as setting:
        write_mosaic(setting.pages, 40000, 50000, "large.pbm")
        print("| Level | From PBM, MB | To PBM, MB | To PNG, MB | From PNG, MB | Slowest crop, 1 thread | All threads |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        for level in LEVELS:
            measure(setting, level)


if __name__ == "__main__":
    main()
