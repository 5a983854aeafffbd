"""Many files, folders as people have them, and awkward names."""

import os
from pathlib import Path

from harness import CommandTest, files_under, read, synthetic, write

PICTURE = synthetic()
TREE = {"a.pbm": PICTURE, ".hidden.pbm": synthetic(seed=2), "deep/er/b.1.pbm": synthetic("text", 1500, 1100),
        "deep/a.pbm": synthetic("mask")}


class Batches(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        for name, image in TREE.items():
            write(Path("in", name), image)

    def test_tree_is_mirrored_past_strays_and_loops(self) -> None:
        for stray in ("README.txt", ".DS_Store", "deep/._a.png", "Thumbs.db"):
            write(Path("in", stray), b"\0\5\x16\7 not an image")
        os.symlink("..", "in/deep/loop")
        os.symlink("self", "in/self")
        os.symlink("nowhere", "in/dangling")
        os.mkfifo("in/pipe")
        self.assertRegex(self.messages("encode", "-r", "in", "-o", "coded"), "4 files encoded.* 4 other files skipped")
        write("coded/notes.txt", b"notes")
        self.assertIn("4 files verified", self.messages("verify", "-r", "coded"))
        self.output("decode", "-r", "coded/", "-o", "out", "--format", "pbm")
        self.assertEqual(files_under("out"), TREE)

    def test_no_file_behind_a_link_is_missed_or_taken_twice(self) -> None:
        os.mkdir("links")
        for name, target in ("a", "../in/deep/er"), ("b", "../in"), ("c", "../in/deep"):
            os.symlink(target, Path("links", name))
        self.output("encode", "-r", "links", "-o", "coded")
        self.assertEqual(sorted(files_under("coded")), ["a/b.1.bq", "b/.hidden.bq", "b/a.bq", "b/deep/a.bq"])
        os.symlink(300 * "x", "links/unreadable")
        self.assertIn("unreadable: File name too long", self.messages("encode", "-r", "links", "-o", "2", status=1))

    def test_threads_do_not_change_the_output(self) -> None:
        for threads in (1, 2, 5):
            self.output("encode", "-r", "in", "-T", threads, "--tile-size", 128, "-o", threads)
            self.assertEqual(files_under(str(threads)), files_under("1"))

    def test_goes_on_past_bad_files(self) -> None:
        write("in/empty.png", b"")
        write("in/scan.djvu", b"AT&TFORM")
        messages = self.messages("encode", "-r", "in", "absent.png", "-o", "coded", status=1)
        for cause in ("in/empty.png: the file is empty", "in/scan.djvu: DjVu files", "absent.png: No such file"):
            self.assertIn(cause, messages)
        self.assertIn("3 failed, 4 encoded", messages.splitlines()[-1])
        self.assertEqual(len(files_under("coded")), 4)
        write("coded/a.bq", read("coded/a.bq")[:-1])
        self.assertRegex(self.messages("verify", "-r", "coded", status=1), "coded/a.bq: .*\n.*1 failed, 3 verified")

    def test_pictures_that_cannot_be_read_are_no_strays(self) -> None:
        by_name = ("a.HEIC", "b.gif", "a.psd", "a.cr3", "a.pbm.gz", ".hidden.tga")
        by_content = {"HEIF": b"\0\0\0\x18ftypmif1", "DICOM": bytes(128) + b"DICM", "DjVu": b"AT&TFORM",
                      "QOI": b"qoif\0", "UTF-16": "\ufeffP1 1 1 0".encode("utf-16-be")}
        strays = {"._a.heic": b"\0\5\x16\7", "notes.gz": b"\x1f\x8b", "heic": b"BMW parts list",
                  "le.txt": "\ufeffPages".encode("utf-16-le"), "be.txt": "\ufeffPages".encode("utf-16-be")}
        for name, content in {**dict.fromkeys(by_name, b"unknown"), **by_content, **strays, "a.pbm": PICTURE}.items():
            write(Path("mixed", name), content)
        messages = self.messages("encode", "-r", "mixed", "-o", "coded", status=1)
        self.assertRegex(messages, "11 failed, 1 encoded.* 5 other files skipped")
        for name in by_content:
            self.assertIn(f"mixed/{name}: {name} ", messages)
        self.assertEqual(list(files_under("coded")), ["a.bq"])
        self.assertRegex(self.messages("train", "mixed", "-o", "a.bqd"), "counted 1 image; skipped 10 unreadable")

    def test_output_inside_the_input_and_a_second_run(self) -> None:
        self.output("encode", "-r", "in", "-o", "in/coded")
        first = files_under()
        self.output("encode", "-rf", "in", "-o", "in/coded")
        self.assertEqual(files_under(), first)

    def test_folder_needs_recursion_and_images(self) -> None:
        self.refused("encode", "in", says="in: is a folder; use -r")
        os.mkdir("empty")
        self.refused("encode", "-r", "empty", says="empty: no images found")


class Names(CommandTest):
    def test_any_name_works_and_stays_text(self) -> None:
        for stem in ("two words", "Grüße 頁", "say \"it's\" \\", "-dash", "line\nbreak\x1b[2J", "%s%n", "x" * 251):
            with self.subTest(stem=stem):
                self.assertNotIn("\x1b", self.messages("encode", "--", write(stem + ".pbm", PICTURE)))
                self.assertEqual(self.info("--", stem + ".bq")["file"], stem + ".bq")
                self.output("decode", "--format=pbm", "-o", "out/", "--", stem + ".bq")
                self.assertEqual(read(f"out/{stem}.pbm"), PICTURE)

    def test_name_that_is_not_utf8_gives_valid_json(self) -> None:
        name = write(os.fsdecode(b"caf\xe9.bq"), self.encoded(PICTURE))
        self.assertEqual(self.info(name)["file"], "caf\ufffd.bq")

    def test_only_an_image_extension_is_replaced(self) -> None:
        self.output("encode", *(write(name, PICTURE) for name in ("scan.001", "scan.002", "B.PBM")))
        self.assertEqual(sorted(map(str, Path().glob("*.bq"))), ["B.bq", "scan.001.bq", "scan.002.bq"])
