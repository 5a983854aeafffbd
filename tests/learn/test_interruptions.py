"""A count that is stopped, killed or out of disk or memory carries on, and ends with the same counts."""

import os
import resource
import signal
import subprocess
import time
from typing import Callable

from harness import BITQUILT, FAULTY, HANG_SECONDS, SANITIZED, attempt, synthetic, write
from learning import LearningTest, make_corpus

COUNT = ("count", "-q", "-T1", "--memory", "1M", "store", "images")


def wait_until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)


def bytes_written() -> int:
    return os.stat("store/data.mdb").st_blocks * 512 if os.path.exists("store/data.mdb") else 0


class Interruptions(LearningTest):
    def setUp(self) -> None:
        super().setUp()
        make_corpus(count=24, width=400, height=300)
        self.messages("count", "whole", "images")
        self.whole_size: int = self.info("whole")["bytes"]

    def start(self, *arguments: str) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [BITQUILT, *arguments],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def assert_carries_on(self) -> None:
        self.messages(*COUNT)
        self.assertEqual(*(self.output("dump", "--size", 8, store) for store in ("store", "whole")))
        # Too small for a network, whose tuning would take most of the time.
        self.assertEqual(*(self.built(store, "--max-size", "190K") for store in ("store", "whole")))

    def test_kill(self) -> None:
        saved = []
        for tenths in range(1, 8):
            # The last "image" is standard input, which stays open, so the command cannot end first.
            process = self.start(*COUNT, "-")
            wait_until(lambda: bytes_written() > self.whole_size * tenths // 10)
            process.kill()
            self.assertEqual(process.wait(), -signal.SIGKILL)
            saved.append(self.info("store")["images"])
        self.assertEqual(saved, sorted(saved))
        self.assertGreater(saved[-1], 0)
        self.assert_carries_on()

    def test_ctrl_c_saves_and_a_second_command_is_refused_meanwhile(self) -> None:
        process = self.start("count", "-T1", "store", "images/0.pbm", "-", "images")
        assert process.stdin is not None
        process.stdin.write(bytes(1 << 20))  # more than a pipe holds: the first image is done when this returns
        for other in COUNT, ("dump", "--size", "2", "store"), ("merge", "store", "whole"):
            self.assertIn("store: the store is in use", self.messages(*other, status=1))
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=HANG_SECONDS)[1]
        self.assertEqual(process.returncode, -signal.SIGINT)
        self.assertIn(b"stopped with 1 image saved; the same command carries on", said)
        self.assert_carries_on()

    def run_out_of_disk(self, limit: int, *arguments: str) -> None:
        result = subprocess.run(
            [BITQUILT, *arguments],
            capture_output=True,
            check=False,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        )
        self.assertEqual(result.returncode, 1, result.stderr)
        self.assertRegex(result.stderr, b"store: cannot (open|write) the store")

    def test_no_room_to_count(self) -> None:
        for limit in 5000, 100_000, self.whole_size // 2, self.whole_size:
            self.run_out_of_disk(limit, *COUNT)
        self.assertIn(self.info("store")["images"], range(1, 24))
        self.assert_carries_on()

    def test_no_room_to_merge(self) -> None:
        self.messages("count", "store", "images/more")
        self.messages("count", "rest", *(f"images/{i}.pbm" for i in range(24) if i % 3 != 2))
        before = self.dumps("store")
        self.run_out_of_disk(self.whole_size * 3 // 4, "merge", "store", "rest")
        self.assertEqual(self.dumps("store"), before)
        self.assert_carries_on()


class OutOfMemory(LearningTest):
    def test_any_allocation_may_fail(self) -> None:
        write("a.pbm", synthetic(width=64, height=64))
        expected = self.trained("a.pbm")
        # Each of the count's allocations, and some of the builder's hundreds.
        for number in [*range(1, 45, 3 if SANITIZED else 1), *(45 + 3**step for step in range(12))]:
            result = attempt(
                *"train -T1 --memory 32M a.pbm -o -".split(),
                program=FAULTY,
                env={"FAIL_ALLOCATION": str(number)},
            )
            self.assertIn((result.returncode, result.stdout), ((0, expected), (1, b"")), result.stderr)
            if b"on purpose" not in result.stderr:
                break
        self.assertEqual((number > 45, result.returncode), (True, 0))
