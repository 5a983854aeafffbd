"""No failure leaves a partial file under its real name or harms one that exists."""

import os
import resource
import signal
import subprocess
import time
import zlib
from pathlib import Path

from harness import BITQUILT, FAULTY, HANG_SECONDS, CommandTest, attempt, files_under, read, synthetic, tool, write
from pdf_files import book, picture
from reference import with_png_chunk

PICTURE = synthetic()
NOISE = synthetic("noise", 2048, 1024)


class Overwriting(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        write("a.pbm", PICTURE)

    def test_takes_force(self) -> None:
        write("a.bq", b"precious")
        self.refused("encode", "a.pbm", says="a.bq: already exists.*-f")
        self.output("encode", "-f", "a.pbm")
        self.assertEqual(files_under(), {"a.pbm": PICTURE, "a.bq": self.encoded(PICTURE)})

    def test_failure_with_force_keeps_the_old_file(self) -> None:
        write("cut.bq", b"precious")
        self.refused("encode", "-f", write("cut.pbm", PICTURE[:-1]), says="cut.pbm: .*truncated")
        self.refused("decode", "-f", "-", "-o", "a.pbm", stdin=self.encoded(NOISE)[:-1], says="standard input: ")

    def test_input_is_never_the_output(self) -> None:
        os.link("a.pbm", "hard.bq")
        os.symlink("a.pbm", "soft.bq")
        for name in ("a.pbm", "./a.pbm", "hard.bq", "soft.bq"):
            self.refused("encode", "-f", "a.pbm", "-o", name, says="same file")
        with open("a.pbm", "ab") as appended:
            result = subprocess.run([BITQUILT, "encode", "-qc", "a.pbm"], stdout=appended, stderr=subprocess.PIPE)
        self.assertEqual((result.returncode, read("a.pbm")), (1, PICTURE))

    def test_inputs_that_share_an_output_name(self) -> None:
        write("a.png", tool("pnmtopng", stdin=NOISE))
        write("sub/a.pbm", NOISE)
        self.refused("encode", "-f", "a.pbm", "a.png", says="a.pbm: .*same output name as a.png")
        self.refused("encode", "-f", "a.pbm", "sub/a.pbm", "-o", "out", says="same output name")
        os.symlink(".", "here")
        for spelling in "./a.png", "sub/../a.png", "here/a.png":
            self.refused("encode", "-f", "a.pbm", spelling, says="same output name")
        self.assertIn("1 file encoded", self.messages("encode", "a.pbm", "./a.pbm"))

    def test_name_taken_during_the_work(self) -> None:
        with start_half_fed("encode", "-", "-o", "late.bq") as process:
            write("late.bq", b"precious")
            process.communicate(NOISE[len(NOISE) // 2 :])
        self.assertEqual((process.returncode, files_under()), (1, {"a.pbm": PICTURE, "late.bq": b"precious"}))

    def test_private_input_gives_private_output(self) -> None:
        os.chmod("a.pbm", 0o600)
        self.output("encode", "a.pbm")
        self.assertEqual(os.stat("a.bq").st_mode & 0o777, 0o600)


def start_half_fed(*arguments: str) -> "subprocess.Popen[bytes]":
    """The command with its output open, waiting for the second half of NOISE."""
    process = subprocess.Popen([BITQUILT, *arguments], stdin=subprocess.PIPE, stderr=subprocess.PIPE,
                               preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert process.stdin is not None
    process.stdin.write(NOISE[: len(NOISE) // 2])
    process.stdin.flush()
    deadline = time.monotonic() + HANG_SECONDS
    while not list(Path().glob(".bitquilt-partial-*")):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return process


class Interruptions(CommandTest):
    def test_signals(self) -> None:
        write("old.bq", b"precious")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
            with self.subTest(signal=number), start_half_fed("encode", "-f", "-", "-o", "old.bq") as process:
                process.send_signal(number)
                self.assertEqual(process.wait(), -number)
                self.assertEqual(read("old.bq"), b"precious")
                self.assertEqual(len(os.listdir()), 2 if number == signal.SIGKILL else 1)

    def test_full_disk(self) -> None:
        """A limit on the size of files fails a write just as a full disk does."""
        write("noise.pbm", NOISE)
        write("noise.bq", self.encoded(NOISE))
        for name in ("out.bq", "out.pbm", "out.png", "out.tif"):
            write(name, b"precious")
            before = files_under()
            job = ["encode", "noise.pbm"] if name == "out.bq" else ["decode", "noise.bq"]
            result = subprocess.run([BITQUILT, *job, "-f", "-o", name], capture_output=True, text=True,
                                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99999, 99999)))
            self.assertEqual(result.returncode, 1)
            self.assertIn(f"{name}: cannot write: File too large", result.stderr)
            self.assertEqual(files_under(), before)

    def test_closed_standard_streams(self) -> None:
        write("a.pbm", PICTURE)
        tool("sh", "-c", '"$0" encode -v a.pbm <&- >&- 2>&-', BITQUILT)
        self.assertEqual(read("a.bq"), self.encoded(PICTURE))
        self.assertEqual(tool("sh", "-c", '"$0" encode -c a.pbm >&-; echo $?', BITQUILT), b"1\n")

    def into_closed_pipe(self, line: str) -> str:
        reading, writing = os.pipe()
        os.close(reading)
        result = subprocess.run([BITQUILT, *line.split()], stdout=writing, stderr=subprocess.PIPE, text=True)
        os.close(writing)
        self.assertEqual(result.returncode, 1, line)
        return result.stderr

    def test_closed_pipe(self) -> None:
        write("a.bq", self.encoded(PICTURE))
        self.output("count", "store", write("a.pbm", PICTURE))
        for line in "encode -c a.pbm", "decode -c a.bq":
            self.assertRegex(self.into_closed_pipe(line), "standard output: .*Broken pipe")
        for line in ("info a.bq", "info" + 100 * " a.bq", "info --json a.bq", "info --dicts", "info store", "--help",
                     "--version", "encode --help", "dump --size 2 store", "dump --size 8 store"):
            self.assertEqual(self.into_closed_pipe(line), "", line)
        said = tool("sh", "-c", '"$0" info a.bq 2>&1 >/dev/full; echo $?', BITQUILT)
        self.assertEqual(said, b"bitquilt: standard output: No space left on device\n1\n")


class InjectedFaults(CommandTest):
    """With the build of the command that faults.c makes."""

    def test_verify_catches_a_wrong_pixel(self) -> None:
        write("a.pbm", PICTURE)
        result = attempt("encode", "--verify", "a.pbm", program=FAULTY, env={"FLIP_PIXEL": "1"})
        self.assertEqual((result.returncode, os.listdir()), (1, ["a.pbm"]))
        self.assertIn(b"a.pbm: verification failed", result.stderr)

    def check_each_allocation(self, *arguments: str) -> None:
        before = files_under()
        self.output(*arguments)
        after = files_under()
        for number in range(1, 1000):
            for name in files_under().keys() - before.keys():
                os.remove(name)
            result = attempt(*arguments, program=FAULTY, env={"FAIL_ALLOCATION": str(number)})
            self.assertIn(result.returncode, (0, 1), (number, result.stderr))
            self.assertTrue(files_under() == (before if result.returncode else after), (number, result.stderr))
            if b"allocation failed on purpose" not in result.stderr:
                self.assertGreater(number, 3)
                return
            if result.returncode != 0:
                self.assertRegex(result.stderr, b"bitquilt: .*out of memory")
        self.fail("the allocations never end")

    def test_every_allocation_of_an_exact_file_may_fail(self) -> None:
        write("book.pdf", book([picture(width=40, height=30)]))
        write("packed.pdf", tool("qpdf", "--object-streams=generate", "book.pdf", "-"))
        write("plain.tif", tool("pnmtotiff", "-packbits", "-rowsperstrip=20", stdin=PICTURE))
        self.check_each_allocation("encode", "-1", "-T1", "--exact", "plain.tif", "-o", "a.tif.bq")
        self.check_each_allocation("encode", "-1", "-T1", "packed.pdf", "-o", "a.pdf.bq")
        self.check_each_allocation("decode", "-T1", "a.tif.bq")
        self.check_each_allocation("decode", "-T1", "a.pdf.bq", "--page=1", "-o", "page.pdf")

    def test_every_allocation_may_fail(self) -> None:
        grey = tool("pgmramp", "-lr", 40, 30)
        images = {"png": tool("pnmtopng", "-interlace", stdin=grey), "jpg": tool("cjpeg", stdin=grey),
                  "bmp": tool("ppmtobmp", stdin=grey), "gif": tool("pamtogif", "-interlace", "-comment=a", stdin=grey),
                  "tif": tool("pnmtotiff", stdin=PICTURE)}
        for extension, image in images.items():
            write(f"{extension}/a.{extension}", image)
            self.check_each_allocation("encode", "-T1", "--binarize", "--verify", "-r", extension)
        write("tone/a.png", with_png_chunk(tool("pnmtopng", "-force", stdin=grey), b"iCCP", b"a\0\0" + zlib.compress(b"b")))
        for method in ("bcrp", "level-2"):
            Path("tone/a.bq").unlink(missing_ok=True)
            self.check_each_allocation("encode", "-T1", "--method", method, "--verify", "-r", "tone")
        self.check_each_allocation("decode", "-T1", "tone/a.bq", "-o", "a.png")
        write("coded/a.bq", read("tif/a.bq"))
        self.check_each_allocation("decode", "-T1", "-r", "coded")
        self.check_each_allocation("decode", "-T1", "tif/a.bq", "-o", "a.tif")
        self.check_each_allocation("info", "tif/a.bq", "--map", "map.png")
