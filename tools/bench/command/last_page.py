#!/usr/bin/env python3
"""The time to decode the last of 10,000 pages, beside that of the first. Each is the same mosaic of a folder's images."""

import subprocess
from pathlib import Path

from measuring import measurement, median_seconds, require_same, write_mosaic

PAGES = 10000


def main() -> None:
    with measurement(__doc__, rounds=101) as setting:
        print("| Page size | First page, ms | Last page, ms | Ratio |\n|---|--:|--:|--:|")
        for width, height in ((64, 64), (1024, 512)):
            write_mosaic(setting.pages, width, height, "page.pbm")
            subprocess.run([setting.bitquilt, "encode", "-qf", "-", "-o", "book.bq"],
                           input=Path("page.pbm").read_bytes() * PAGES, check=True)
            commands = [[setting.bitquilt, "decode", "-q", "book.bq", f"--page={page}", "-o", f"{page}.pbm"]
                        for page in (1, PAGES)]
            first, last = median_seconds(commands, setting.rounds)
            require_same("page.pbm", f"{PAGES}.pbm")
            print(f"| {width} × {height} | {1000 * first:.2f} | {1000 * last:.2f} | {last / first:.2f} |")


if __name__ == "__main__":
    main()
