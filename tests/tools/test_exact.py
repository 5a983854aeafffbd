"""Exact files as users meet them: names, trees, formats, damage and refusals."""

import hashlib
import os
import random
from pathlib import Path
from typing import Dict, Tuple

from exact_harness import ExactTest
from harness import FAULTY, attempt, files_under, read, tool, write
from pdf_files import book, picture

PICTURES = [picture(seed=seed) for seed in (1, 2, 3)]
ALL_PAGES = b"".join(image.pbm for image in PICTURES)


def states_under(folder: str) -> Dict[str, Tuple[int, int]]:
    paths = [Path(folder), *Path(folder).rglob("*")]
    return {str(path.relative_to(folder)): (path.stat().st_mtime_ns, path.stat().st_mode) for path in paths}


class Names(ExactTest):
    def test_a_pdf_needs_no_flag_and_keeps_its_name(self) -> None:
        pdf = book(PICTURES)
        for name, content in (("book.pdf", pdf), ("scan.tif", pdf), ("broken.PDF", b"")):
            write(name, content)
            self.messages("encode", "--verify", name)
            os.remove(name)
            self.messages("decode", f"{name}.bq")
            self.assertEqual(read(name), content)
        self.refused("decode", "book.pdf.bq", says="book.pdf: already exists")
        os.rename("book.pdf.bq", "book")
        self.refused("decode", "-f", "book", says="same file")

    def test_a_tree_comes_back_with_its_times(self) -> None:
        contents = {"a.pdf": book(PICTURES), "a.pbm": ALL_PAGES, "a.png": tool("pnmtopng", stdin=PICTURES[0].pbm), "a": b"",
                    "sub/.hidden": b"\0\0", "sub/deep/a.bq": self.encoded(PICTURES[0].pbm), "sub/-\n\u00e9 .txt": b"text" * 99}
        for name, content in contents.items():
            write(Path("tree", name), content)
        os.makedirs("tree/empty/emptier")
        os.chmod("tree/a", 0o700)
        os.chmod("tree/sub", 0o700)
        for index, path in enumerate(Path("tree").rglob("*")):
            os.utime(path, ns=(0, (index - 2) * 123456789123456789 // 9))
        self.messages("encode", "--exact", "-r", "tree", "-o", "archive")
        self.assertEqual(set(files_under("archive")), {f"{name}.bq" for name in contents})
        self.assertIn("7 files verified", self.messages("verify", "-r", "archive"))
        self.messages("decode", "-r", "archive", "-o", "restored")
        self.assertEqual(files_under("restored"), contents)
        self.assertEqual(states_under("restored"), states_under("tree"))

    def test_an_output_inside_the_tree_is_not_taken_again(self) -> None:
        write("tree/a", b"text")
        for _ in range(2):
            self.messages("encode", "--exact", "-rf", "tree", "-o", "tree/archive")
        self.assertEqual(set(files_under("tree")), {"a", "archive/a.bq"})

    def test_the_name_is_enough_to_look_for_a_pdf(self) -> None:
        write("late.pdf", bytes(5000) + book(PICTURES))
        write("page.pdf", b"<html>Not found</html>")
        self.assertIn("page.pdf: no image is recoded", self.messages("encode", "late.pdf", "page.pdf"))
        self.assertEqual(self.info("late.pdf.bq")["page_count"], 3)

    def test_an_ordinary_file_does_not_take_the_name_of_an_original(self) -> None:
        write("in/a.png.bq", self.encoded(b"the original", "--exact"))
        write("in/a.bq", self.encoded(PICTURES[0].pbm))
        self.assertIn("out/a.png: is the name of an exact file's original", self.messages("decode", "-rf", "in", "-o", "out", status=1))
        self.assertEqual(files_under("out"), {"a.png": b"the original"})


class Formats(ExactTest):
    def test_the_original_comes_unless_something_else_is_asked_for(self) -> None:
        pdf = book(PICTURES)
        write("book.bq", self.encoded(pdf))
        for options in (["-o", "a.pdf"], ["-o", "a.dat"], ["--format=original", "-o", "a.png"], ["--format=pdf", "-o", "a"]):
            self.messages("decode", "book.bq", *options)
            self.assertEqual(read(options[-1]), pdf)
        self.messages("decode", "-", "-o", "piped.dat", stdin=read("book.bq"))
        self.assertEqual(read("piped.dat"), pdf)
        self.assertEqual(self.decoded(read("book.bq")), ALL_PAGES)
        self.assertEqual(self.output("decode", "-c", "--page=2", "--crop=203x9+0+5", "book.bq"), PICTURES[1].band(5, 9).pbm)
        self.recoded(self.decoded(read("book.bq"), "original", "--page=3"), PICTURES[2].pbm)
        self.assertIn("only the PDF's bi-level images", self.messages("decode", "--strip", "book.bq", "-o", "stripped.pdf"))
        self.refused("decode", "book.bq", "-o", "b.jpg", says="name the format")
        self.refused("decode", "book.bq", "--page=1", "-o", "b.dat", says="name the format")
        self.refused("decode", "-", "-o", "b.dat", stdin=self.encoded(ALL_PAGES), says="extension must be", status=2)

    def test_images_that_are_no_pages_are_converted_from_the_original(self) -> None:
        for index, coding in enumerate(("-g4", "-lzw", "-g4")):
            write(f"{index}.tif", tool("pnmtotiff", coding, stdin=PICTURES[index].pbm))
        tool("tiffcp", "0.tif", "1.tif", "2.tif", "mixed.tif")
        self.assertEqual(self.kept(read("mixed.tif"))["page_count"], 2)
        self.assertEqual(self.decoded(self.coded), ALL_PAGES)
        at = self.coded.rindex(b"\xe0\xb9\x04") + 20
        damaged = self.coded[:at] + bytes([self.coded[at] ^ 1]) + self.coded[at + 1 :]
        self.assertIn("only the recoded images count as pages", self.messages("decode", "--page=1", "-", stdin=damaged))
        self.kept(tool("pnmtopng", stdin=PICTURES[0].pbm))
        self.assertEqual(self.decoded(self.coded, "pbm", "--crop=203x9"), PICTURES[0].band(0, 9).pbm)
        self.refused("decode", "--format=png", "-", stdin=self.encoded(b"text", "--exact"), says="gives no image")

    def test_levels_groups_and_dictionaries_apply(self) -> None:
        pdf = write("book.pdf", book(PICTURES))
        self.messages("train", "--max-size=64K", "--base=none", pdf, "-o", "own.bqd")
        coded = self.encoded(read(pdf), "-3", "--group=2", "-D", "own.bqd")
        pages = self.info("-", stdin=coded)["pages"]
        self.assertEqual([(page["method"], page["group"] is not None) for page in pages], [("level-3", True)] * 2 + [("level-3", False)])
        self.refused("decode", "-", "-o", "out.pdf", stdin=coded, says="needs dictionary")
        self.assertEqual(self.output("decode", "-D", "own.bqd", "-", stdin=coded), read(pdf))

    def test_other_bytes_fill_many_parcels(self) -> None:
        block = random.Random(1).getrandbits(8 << 16).to_bytes(1 << 16, "big")
        original = block * 520 + book(PICTURES)
        summary = self.kept(original)["exact"]
        self.assertEqual((summary["bytes"], summary["sha256_start"]), (len(original), hashlib.sha256(original).hexdigest()[:32]))
        self.assertLess(len(self.coded), 4 * len(block))

    def test_options_that_would_change_the_file_are_refused(self) -> None:
        write("book.pdf", book(PICTURES))
        for option in ("--binarize", "--strip", "--max-flips=0.01"):
            self.refused("encode", "--exact", option, "book.pdf", says="rules out", status=2)
            self.refused("encode", option, "book.pdf", says="book.pdf: a PDF is kept byte for byte")

    def test_the_size_has_a_limit(self) -> None:
        write("a", bytes(1025))
        self.refused("encode", "--exact", "--max-file-size=1K", "a", says="past the limit of 1024")
        write("b.bq", self.encoded(bytes(1025), "--exact"))
        for command in (["decode"], ["decode", "--salvage"], ["verify"]):
            self.refused(*command, "--max-file-size=1K", "b.bq", says="past the limit of 1024")


class Damage(ExactTest):
    def test_no_change_or_cut_gives_wrong_bytes(self) -> None:
        draw = random.Random(2)
        coded = self.encoded(book(PICTURES))
        for number in range(120):
            at = number if number < 12 else draw.randrange(len(coded))
            write(f"bad/{number}.pdf.bq", coded[:at] + (bytes([coded[at] ^ 1 << draw.randrange(8)]) + coded[at + 1 :] if number % 4 else b""))
        self.assertIn("120 failed", self.messages("decode", "-r", "bad", "-o", "out", status=1))
        self.assertEqual(files_under("out"), {})
        self.assertIn("120 failed", self.messages("verify", "-r", "bad", status=1))

    def test_a_lost_page_leaves_zeros_and_the_rest_in_place(self) -> None:
        pdf = book(PICTURES)
        coded = bytearray(self.encoded(pdf))
        coded[200] ^= 1
        write("book.pdf.bq", bytes(coded))
        self.assertIn("damaged in 1 place", self.messages("decode", "--salvage", "book.pdf.bq", status=1))
        start, end = pdf.index(b"stream\n") + 7, pdf.index(b"\nendstream")
        self.assertEqual(read("book.pdf"), pdf[:start] + bytes(end - start) + pdf[end:])
        self.assertEqual(self.output("decode", "-c", "--page=2", "book.pdf.bq"), PICTURES[1].pbm)

    def test_the_pages_outlive_the_start(self) -> None:
        coded = bytearray(self.encoded(book(PICTURES)))
        coded[20] ^= 1
        self.refused("decode", "--salvage", "-", "-o", "book.pdf", stdin=bytes(coded), says="start is lost, and the original")
        self.assertEqual(attempt("decode", "--salvage", "--format=pbm", "-", stdin=bytes(coded)).stdout, ALL_PAGES)

    def test_the_hash_catches_a_wrong_pixel(self) -> None:
        write("book.pdf", ALL_PAGES)
        result = attempt("encode", "--exact", "--verify", "book.pdf", program=FAULTY, env={"FLIP_PIXEL": "1"})
        self.assertRegex(result.stderr, b"verification failed.*original's hash")
        self.assertEqual(list(files_under()), ["book.pdf"])
        coded = attempt("encode", "--exact", "-c", "book.pdf", program=FAULTY, env={"FLIP_PIXEL": "1"}).stdout
        result = attempt("decode", "-", stdin=coded)
        self.assertEqual((result.returncode, result.stdout), (1, b""))
