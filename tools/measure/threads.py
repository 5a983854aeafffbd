#!/usr/bin/env python3
"""Two threads against one: on a 400-megapixel mosaic of a folder's images, and on eight copies of the folder."""

import shutil

from measuring import LEVELS, Setting, measurement, median_seconds, require_same, write_mosaic


def compare(setting: Setting, source: str) -> None:
    for level in LEVELS:
        jobs = {"encode": ["encode", level, source], "decode": ["decode", "--format=pbm", f"{source}-encode-1"]}
        for name, job in jobs.items():
            commands = [[setting.bitquilt, *job, "-qr", "-T", count, "-o", f"{source}-{name}-{count}"] for count in "12"]
            one, two = median_seconds(commands, setting.rounds)
            require_same(commands[0][-1], commands[1][-1])
            print(f"| {source} | {level} | {name} | {1000 * one:.0f} | {1000 * two:.0f} | {one / two:.2f} |", flush=True)
        require_same(source, f"{source}-decode-2")


def main() -> None:
    with measurement(__doc__, rounds=9) as setting:
        write_mosaic(setting.pages, 20000, 20000, "mosaic")
        for copy in range(8):
            shutil.copytree("pbm", f"folder/{copy}")
        print("| Input | Level | Job | 1 thread, ms | 2 threads, ms | Speed-up |\n|---|---|---|--:|--:|--:|")
        compare(setting, "mosaic")
        compare(setting, "folder")


if __name__ == "__main__":
    main()
