"""Methods, dictionaries, cropping, streaming, limits and info, through the command."""

import hashlib
import os
import random
import signal
import struct
import subprocess
import unittest
from pathlib import Path
from typing import Tuple

from harness import BITQUILT, METHODS, SANITIZED, CommandTest, files_under, read, synthetic, tool, write
from reference import PNG_HEADER_END, pbm_bits, pbm_raster, png_chunk, rgba_pixels

PICTURE = synthetic()


class RoundTrips(CommandTest):
    def test_every_method_on_every_kind(self) -> None:
        sizes = random.Random(1)
        for kind in ("text", "photo", "halftone", "mask", "slice", "noise"):
            write(f"in/{kind}.pbm", synthetic(kind, sizes.randint(1, 300), sizes.randint(1, 300)))
        for method in METHODS:
            self.output("encode", "--method", method, "-r", "in", "-o", method)
            self.output("decode", "-rf", method, "--format", "pbm", "-o", "out")
            self.assertEqual(files_under("out"), files_under("in"), method)
            self.assertEqual(self.info(f"{method}/photo.bq")["pages"][0]["method"], method)

    def test_levels_are_methods(self) -> None:
        self.assertEqual(self.encoded(PICTURE, "-1"), self.encoded(PICTURE, "--method", "level-1"))
        self.assertEqual(self.encoded(PICTURE), self.encoded(PICTURE, "--method", "level-2"))

    def test_extension_picks_the_format(self) -> None:
        write("a.bq", self.encoded(PICTURE))
        starts = {"png": b"\x89PNG", "pbm": b"P4", "pgm": b"P5", "ppm": b"P6", "pam": b"P7", "tif": b"II*", "TIFF": b"II*"}
        for extension, start in starts.items():
            self.output("decode", "a.bq", "-o", f"a.{extension}")
            self.assertTrue(read(f"a.{extension}").startswith(start))
            self.assertEqual(rgba_pixels(read(f"a.{extension}")), rgba_pixels(PICTURE))

    def test_crops_match_pamcut(self) -> None:
        image = synthetic("photo", 500, 400)
        corners = random.Random(2)
        for level in ("-1", "-2"):
            write("a.bq", self.encoded(image, level, "--tile-size", 64))
            for _ in range(6):
                left, right = sorted(corners.sample(range(501), 2))
                top, bottom = sorted(corners.sample(range(401), 2))
                crop = f"{right - left}x{bottom - top}+{left}+{top}"
                expected = tool("pamcut", left, top, right - left, bottom - top, stdin=image)
                self.assertEqual(self.output("decode", "-c", "--crop", crop, "a.bq"), expected, crop)
                self.assertEqual(self.decoded(read("a.bq"), "pbm", "--crop", crop), expected, crop)
        self.refused("decode", "--crop", "10x10+491+0", "a.bq", says="a.bq: .*not inside.*500x400")

    def test_synthetic_images_never_change(self) -> None:
        images = (synthetic(kind, 150, 100, 2) for kind in ("text", "photo", "halftone", "mask", "slice", "noise"))
        self.assertEqual(hashlib.sha256(b"".join(images)).hexdigest()[:16], "4c4ededacaaf78c2")


class Streaming(CommandTest):
    def piped(self, *arguments: str, stdin: bytes) -> bytes:
        """Runs the command between pipes, and holds its peak memory far below the image's 64 MB."""
        output = tool("time", "-f", "%M", "-o", "peak", BITQUILT, *arguments, "-T2", "-", stdin=stdin)
        self.assertLess(int(read("peak")), 32 * 1024)
        return output

    @unittest.skipIf(SANITIZED, "ASan holds on to freed memory")
    def test_memory_does_not_follow_the_height(self) -> None:
        image = b"P4\n2048 256000\n" + pbm_raster(synthetic("mask", 2048, 500)) * 512
        coded = self.piped("encode", "-1", stdin=image)
        self.assertTrue(self.piped("decode", stdin=coded) == image)
        png = self.piped("decode", "--format", "png", stdin=coded)
        self.assertTrue(self.piped("decode", stdin=self.piped("encode", "-1", stdin=png)) == image)

    def test_tall_file_of_every_format_with_threads(self) -> None:
        image = b"P4\n800 30000\n" + pbm_raster(synthetic("text", 800, 300)) * 100
        coded = self.encoded(image, "-1", "-T1")
        for image_format in ("pbm", "png", "tif"):
            written = self.decoded(coded, image_format, "-T3")
            again = self.encoded(written, "-1", "-T3")
            self.assertTrue(again == self.encoded(written, "-1", "-T1") and self.decoded(again) == image)
        self.refused("encode", "-T3", "-", "-o", "a.bq", stdin=image[:-9], says="standard input: .*truncated")
        self.refused("decode", "-T3", "-", "-o", "a.png", stdin=coded[:-9], says="standard input: .*(trunc|damaged)")
        self.refused("encode", "-T3", "-", "-o", "/dev/full", stdin=image, says="/dev/full: .*No space")
        self.refused("decode", "-T3", "-", "-o", "/dev/full", stdin=coded, says="/dev/full: .*No space")


class LargeTiff(CommandTest):
    PAGES = synthetic("noise", 400, 300) * 40

    def decode_past_4_gib(self, source: str, classic_size: int) -> Tuple[int, str]:
        """libtiff appends at the file's end, so a hole in the unfinished file stands in for gigabytes of pages."""
        for _ in range(20):
            with subprocess.Popen(["cat", "a.bq"], stdout=subprocess.PIPE) as pipe, subprocess.Popen(
                [BITQUILT, "decode", "-T1", source, "-o", "big.tif"], stdin=pipe.stdout, stderr=subprocess.PIPE
            ) as run:
                while run.poll() is None and not any(Path().glob(".bitquilt-partial-*")):
                    pass
                run.send_signal(signal.SIGSTOP)
                if run.returncode is None:
                    os.waitid(os.P_PID, run.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
                early = [path for path in Path().glob(".bitquilt-partial-*") if path.stat().st_size < classic_size / 2]
                for path in early:
                    os.truncate(path, (1 << 32) - 100)
                run.send_signal(signal.SIGCONT)
                messages = run.communicate()[1].decode()
                pipe.kill()
            if early:
                return run.wait(), messages
            Path("big.tif").unlink()
        self.fail("the command was never stopped in time")

    def test_only_a_file_that_passes_4_gib_is_a_bigtiff(self) -> None:
        classic = self.output("decode", "-c", "--format", "tif", write("a.bq", self.encoded(self.PAGES, "-1")))
        self.assertEqual(classic[:4], b"II*\0")
        status, messages = self.decode_past_4_gib("-", len(classic))
        self.assertEqual((status, os.listdir()), (1, ["a.bq"]))
        self.assertRegex(messages, "big.tif: .*4 GiB.*decode from a file")
        status, messages = self.decode_past_4_gib("a.bq", len(classic))
        self.assertEqual(status, 0, messages)
        self.assertLess(os.path.getsize("big.tif"), 2 * len(classic))
        self.assertEqual(read("big.tif")[:4], b"II+\0")
        self.assertTrue(tool("tifftopnm", "big.tif") == self.PAGES)


class Dictionaries(CommandTest):
    def test_own_dictionary_is_needed_and_named(self) -> None:
        for name, kind in (("own", "photo"), ("other", "text")):
            self.output("train", write(f"{name}.pbm", synthetic(kind)), "-o", f"{name}.bqd")
        needed = self.info("own.bqd")["id"]
        self.output("encode", "--verify", "-D", "own.bqd", write("a.pbm", PICTURE))
        self.assertEqual(self.output("decode", "-c", "-D", "own.bqd", "a.bq"), PICTURE)
        for job in ("decode", "verify"):
            self.refused(job, "a.bq", says=f"a.bq: .*{needed}")
            self.refused(job, "-D", "other.bqd", "a.bq", says=f"a.bq: .*{needed}")
        self.assertEqual(self.info("a.bq")["pages"][0]["dictionary"], {"id": needed, "name": None})
        self.refused("decode", "-D", "absent.bqd", "a.bq", says="absent.bqd: no such dictionary")
        self.refused("decode", "-D", "a.pbm", "a.bq", says="a.pbm: not a bitquilt dictionary")
        self.refused("decode", "-D", write("cut.bqd", read("own.bqd")[:-5]), "a.bq", says="cut.bqd: .*(trunc|damaged)")
        self.refused("decode", "-D", "own.bqd", "--max-dict-size", 99, "a.bq", says="own.bqd: .*--max-dict-size")
        self.refused("encode", "-f", "-D", "own.bqd", "a.pbm", "-o", "own.bqd", says="same file")

    def test_shipped_ones_go_by_name(self) -> None:
        shipped = self.info("--dicts")
        self.assertTrue(shipped)
        for entry in shipped:
            coded = self.encoded(PICTURE, "-D", entry["name"])
            self.assertEqual(self.info("-", stdin=coded)["pages"][0]["dictionary"]["id"], entry["id"])
            self.assertEqual(self.decoded(coded), PICTURE)
            self.assertIn(entry["id"].encode(), self.output("info", "--dicts"))


class Limits(CommandTest):
    def test_flags_hold_exactly(self) -> None:
        write("a.pbm", PICTURE * 2)
        write("b.bq", self.encoded(PICTURE * 2))
        for flag, value in (("--max-width", 203), ("--max-height", 131), ("--max-pixels", 203 * 131), ("--max-pages", 2)):
            for job, name in (("encode", "a.pbm"), ("decode", "b.bq")):
                self.refused(job, flag, value - 1, name, says=f"{name}: .*{flag}")
                self.output(job, flag, value, "-c", name)

    def test_header_that_promises_too_much(self) -> None:
        png = tool("pnmtopng", stdin=PICTURE)
        header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", 200000, 200000, 1, 0, 0, 0, 1))
        write("big.png", png[:8] + header + png[PNG_HEADER_END:])
        write("big.pgm", b"P5 200000 200000 255\n\0")
        write("big.tif", tool("pnmtotiff", "-g4", "-rowsperstrip=16000000", stdin=PICTURE))
        tool("tiffset", "-s", 257, 16000000, "big.tif")
        for name in ("big.png", "big.pgm", "big.tif"):
            self.refused("encode", "--binarize", name, says=f"{name}: .*cannot hold")
        self.refused("encode", "-", stdin=b"P4 4294967297 1\n\0", says="width.*--max-width")
        self.refused("encode", "-", stdin=b"P4 0 7\n", says="no pixels")


class Info(CommandTest):
    def test_shares_cover_the_page_and_the_file(self) -> None:
        image = synthetic("photo", 700, 500)
        for method in METHODS:
            report = self.info(write("a.bq", self.encoded(image, "--method", method)))
            shares = report["pages"][0]["coding"].values()
            self.assertEqual(report["bytes"], len(read("a.bq")))
            self.assertEqual(sum(share["pixels"] for share in shares), 700 * 500)
            self.assertAlmostEqual(sum(share["bits"] for share in shares) / 8 / report["bytes"], 1, delta=0.05)
            self.assertIn(method.encode(), self.output("info", "a.bq"))

    def test_map_shows_the_image_under_the_quadtree(self) -> None:
        self.output("info", write("a.bq", self.encoded(PICTURE, "-1")), "--map", "map.png")
        colours = rgba_pixels(read("map.png"))
        pairs = set(zip(colours, pbm_bits(PICTURE)))
        self.assertEqual(len(colours), 203 * 131)
        self.assertEqual(len(pairs), len(set(colours)), "a colour stands for both black and white")
        self.assertGreater(len(pairs), 6)
        self.refused("info", "a.bq", "--map", "map.png", says="already exists")

    def test_other_files_are_named_as_such(self) -> None:
        write("a.pbm", PICTURE)
        self.refused("info", "a.pbm", says="a.pbm: not a .bq file")
        self.refused("decode", "a.pbm", says="a.pbm: .*not a")
        self.refused("verify", write("empty.bq", b""), says="empty.bq: the file is empty")
        self.refused("encode", write("b.bq", self.encoded(PICTURE)), says="b.bq: not a PNG")
