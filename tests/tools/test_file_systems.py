"""Destinations that compare names loosely, and what reaches the disk. file_system.c plays the file system."""

import itertools
import os
import re
import shutil
import signal
from pathlib import Path
from typing import List, Set

from harness import Argument, CommandTest, attempt, files_under, read, synthetic, write

MOCKED = os.environ["BITQUILT_MOCKED"]
PICTURES = [synthetic(seed=seed) for seed in (1, 2, 3)]
ALIKE = [("A", "a"), ("D/a", "d/a"), ("x/D/e/a", "X/d/E/A"), ("\xc9", "\xe9"), ("e\u0301", "\xe9"), ("d./a", "d/a"),
         ("a_b", "a-b"), ("LONGNA~1", "longname"), ("X" * 251, "x" * 251)]


def everything_under(folder: str) -> List[str]:
    return sorted(os.path.relpath(path, folder) for path in Path(folder).rglob("*"))


class MockedTest(CommandTest):
    def mocked(self, *arguments: Argument, status: int = 0, **env: str) -> str:
        result = attempt(*arguments, program=MOCKED, env=env)
        self.assertEqual(result.returncode, status, result.stderr)
        return result.stderr.decode()


class SharedOutputs(MockedTest):
    def assert_names_both(self, messages: str, first: str, second: str) -> None:
        self.assertIn(f"{first}: would get the same output name as {second};", messages)
        self.assertIn(f"{second}: would get the same output name as {first};", messages)

    def test_names_that_the_destination_takes_for_one(self) -> None:
        coded = [self.encoded(picture) for picture in PICTURES]
        ways = ((["encode"], PICTURES, ".pbm", coded, ".bq"),
                (["decode", "--format=pbm"], coded, ".bq", PICTURES, ".pbm"))
        for pair, (command, inputs, old, outputs, new) in itertools.product(ALIKE, ways):
            with self.subTest(pair=pair, command=command):
                for folder in "in", "folding", "exact":
                    shutil.rmtree(folder, ignore_errors=True)
                stems = (*pair, "other")
                paths = [str(write(f"in/{stem}{old}", data)) for stem, data in zip(stems, inputs)]
                for options in ["-T1"], ["-f", "-T4"]:
                    messages = self.mocked(*command, *options, "-r", "in", "-o", "folding/out", status=1)
                    self.assert_names_both(messages, paths[0], paths[1])
                    self.assertEqual(everything_under("folding"), ["out", "out/other" + new])
                self.mocked(*command, "-r", "in", "-o", "exact")
                self.assertEqual(files_under("exact"), {stem + new: data for stem, data in zip(stems, outputs)})
                self.assertEqual(list(Path().rglob(".bitquilt*")), [])

    def test_existing_output_stays_and_others_are_replaced(self) -> None:
        for name in "D/a.pbm", "d/A.pbm", "d/a.pbm", "D/b.pbm", "d/c.pbm":
            write(Path("in", name), PICTURES[0])
        for name in "abc":
            write(f"folding/d/{name}.bq", b"old")
        self.assertIn("3 failed, 2 encoded", self.mocked("encode", "-rf", "in", "-o", "folding", status=1))
        new = self.encoded(PICTURES[0])
        self.assertEqual(files_under("folding"), {"d/a.bq": b"old", "d/b.bq": new, "d/c.bq": new})

    def test_one_folder_by_two_names_beside_the_inputs(self) -> None:
        write("folding/d/a.pbm", PICTURES[0])
        write("folding/d/a.pnm", PICTURES[1])
        inputs = "folding/D/a.pbm", "folding/d/a.pnm"
        self.assert_names_both(self.mocked("encode", "-f", *inputs, status=1), *inputs)
        self.assertEqual(everything_under("folding"), ["d", "d/a.pbm", "d/a.pnm"])

    def test_nothing_is_made_if_all_are_refused(self) -> None:
        self.mocked("encode", write("A.pbm", PICTURES[0]), write("a.pbm", PICTURES[1]), "-o", "folding/new", status=1)
        self.assertEqual(everything_under("."), ["A.pbm", "a.pbm"])
        self.mocked("encode", "A.pbm", "a.pbm", "-o", "new/../folding", status=1)
        self.assertEqual(everything_under("."), ["A.pbm", "a.pbm", "folding", "new"])

    def test_links_to_folders_among_the_outputs(self) -> None:
        inputs = [str(write(f"in/{name}/new/a.pbm", picture)) for name, picture in zip("xy", PICTURES)]
        os.mkdir("out")
        os.symlink("x", "out/y")
        self.assertIn("in/y/new/a.pbm", self.messages("encode", "-rf", "-T1", "in", "-o", "out", status=1))
        self.assertEqual(read("out/x/new/a.bq"), self.encoded(PICTURES[0]))
        shutil.rmtree("out/x/new")
        self.assert_names_both(self.messages("encode", "-rf", "in", "-o", "out", status=1), *inputs)
        self.assertEqual(os.listdir("out/x"), [])

    def test_links_to_files_are_replaced_and_a_pipe_takes_one_result(self) -> None:
        inputs = [write(f"{name}.pbm", picture) for name, picture in zip("abc", PICTURES)]
        os.link(write("out/a.bq", b"old"), "out/b.bq")
        os.symlink("a.bq", "out/c.bq")
        self.output("encode", "-f", *inputs, "-o", "out")
        self.assertEqual([read(f"out/{name}.bq") for name in "abc"], [self.encoded(picture) for picture in PICTURES])
        os.mkfifo("a.bq")
        os.symlink("a.bq", "b.bq")
        with open(os.open("a.bq", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
            self.assertRegex(self.messages("encode", "-T1", *inputs, status=1), "same pipe.* a.pbm .* b.pbm")
            self.assertEqual(pipe.read(), read("out/a.bq"))

    def test_signal_while_the_names_are_tried(self) -> None:
        inputs = write("a.pbm", PICTURES[0]), write("b.pbm", PICTURES[1])
        self.mocked("encode", *inputs, status=-signal.SIGTERM, SIGNAL_AT_MKDIR=str(int(signal.SIGTERM)))
        self.assertEqual(everything_under("."), ["a.pbm", "b.pbm"])


class NewFolders(MockedTest):
    def setUp(self) -> None:
        super().setUp()
        for folder, name in itertools.product(("", "d/e/f", "g"), "abcd"):
            write(Path("in", folder, name + ".pbm"), PICTURES[0])

    def test_are_synced_before_a_file_in_them_is_reported(self) -> None:
        for threads in 1, 4:
            log = self.mocked("encode", "--verify", "-vr", "-T", threads, "in", "-o", f"{threads}/new/", LOG_DISK="1")
            made: Set[Path] = set()
            safe = {Path()}
            reported = 0
            for line in log.splitlines():
                call, _, path = line.partition(" ")
                if call == "mkdir":
                    made.add(Path(path))
                elif call == "fsync":
                    safe |= {folder for folder in made if folder.parent.resolve() == Path(path)}
                elif output := re.search(r", (\S+\.bq)$", line):
                    self.assertLessEqual(set(Path(output[1]).parents), safe, log)
                    reported += 1
            self.assertEqual(reported, 12)
        self.assertNotIn("fsync", self.mocked("encode", "-r", "in", "-o", "unverified/new", LOG_DISK="1"))

    def test_failed_sync_fails_every_file_that_depends_on_it(self) -> None:
        messages = self.mocked("encode", "--verify", "-r", "in", "-o", "top/new", status=1, FAIL_SYNC="top")
        self.assertEqual(messages.count("cannot sync a new folder: Input/output error"), 12)
        self.assertEqual(files_under("top"), {})
