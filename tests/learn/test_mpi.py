"""count, build and train under mpirun, with all ranks on this machine and over shared memory."""

import os
import socket
import subprocess
from typing import List

from harness import BITQUILT, HANG_SECONDS, read, synthetic, write
from learning import LearningTest, make_corpus

MPIRUN = (
    "mpirun --allow-run-as-root --oversubscribe --bind-to none --host localhost "
    "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo "
    "--mca odls_base_sigkill_timeout 0"  # or each failure takes a second or two
).split()
# Root would read a file whatever its mode.
AS_A_USER = ["setpriv", "--bounding-set", "-dac_override,-dac_read_search"] if os.geteuid() == 0 else []


class Ranks(LearningTest):
    def on_ranks(self, ranks: int, line: str, succeeds: bool = True, stdin: bytes = b"") -> str:
        return self.launch(ranks, [BITQUILT, *line.split()], succeeds, stdin)

    def launch(self, ranks: int, command: List[str], succeeds: bool = True, stdin: bytes = b"") -> str:
        result = subprocess.run(
            [*AS_A_USER, *MPIRUN, "-n", str(ranks), *command],
            input=stdin,
            capture_output=True,
            timeout=HANG_SECONDS,
            check=False,
            env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"},  # Open MPI keeps memory to the end
        )
        self.assertEqual(result.returncode == 0, succeeds, result.stderr)
        return result.stderr.decode()

    def test_two_and_three_ranks_give_the_same_dictionary(self) -> None:
        images = make_corpus(count=12, width=300, height=200)
        images[0] = synthetic("book", 500, 300)
        write("images/0.pbm", images[0])
        write("expected.bqd", expected := self.trained("images"))
        self.assertGreater(self.info("expected.bqd")["shapes"], 0)
        for ranks in 2, 3:
            store = f"store-{ranks}"
            self.on_ranks(ranks, f"count {store} images/more")
            said = self.on_ranks(ranks, f"count --files-from - {store}", stdin=b"images\n")
            self.assertEqual(said.count("counted 8 images; skipped 0 unreadable, 4 counted already"), 1)
            self.assertEqual(sorted(os.listdir(store)), [f"rank-{rank}" for rank in range(ranks)])
            self.on_ranks(ranks, f"build -f {store} -o built.bqd")
            self.on_ranks(ranks, "train -f images -o trained.bqd")
            self.messages("merge", f"merged-{ranks}", store)
            for dictionary in read("built.bqd"), read("trained.bqd"), self.built(f"merged-{ranks}"), self.built(store):
                self.assertEqual(dictionary, expected)
            self.assertEqual(self.info(store)["images"], 12)
        self.assert_exact("store-3", images)

    def test_rank_0_tests_and_knows_what_the_others_have_counted(self) -> None:
        make_corpus()
        alone = self.output("train", "--test", "images", "images", "-o", "alone.bqd").decode()
        script = '"$0" train --test images --store store images -f -o ranks.bqd >&2'
        for _ in "new store", "full store":
            said = self.launch(3, ["sh", "-c", script, BITQUILT])
            self.assertEqual(read("ranks.bqd"), read("alone.bqd"))
            self.assertEqual(said.count("also a training image"), 8)
            self.assertEqual(said.count(alone), 1)
        self.assertIn("typo: No such file", self.on_ranks(2, "train --test typo images -o new", succeeds=False))

    def test_one_launch_runs_several_commands(self) -> None:
        make_corpus()
        script = 'set -e; "$0" count $1 images/more; "$0" count $1 images; "$0" build $1 -o $1.bqd'
        for ranks in 1, 3:
            said = self.launch(ranks, ["sh", "-c", script, BITQUILT, f"store-{ranks}"])
            self.assertNotIn("warning", said)
            self.assertEqual(read(f"store-{ranks}.bqd"), self.trained("images"))
        self.assertEqual(self.info("store-3")["parts"], 3)

    def test_rank_0_works_alone_once_the_launcher_has_hung_up(self) -> None:
        """As MPICH's Hydra and srun --mpi=pmi2 do after a script's first command."""
        make_corpus()
        ours, launchers = socket.socketpair()
        launchers.close()
        with ours:
            for rank in 1, 0:
                environment = {**os.environ, "PMI_FD": str(ours.fileno()), "PMI_RANK": str(rank), "PMI_SIZE": "2"}
                result = subprocess.run([BITQUILT, "train", "images", "-o", "-"], env=environment, check=True,
                                        pass_fds=[ours.fileno()], capture_output=True, timeout=HANG_SECONDS)
                self.assertEqual(result.stdout, self.trained("images") if rank == 0 else b"")
                self.assertEqual(b"rank 0 runs this command alone" in result.stderr, rank == 0)
                self.assertEqual(b"rank 1 leaves this command to rank 0" in result.stderr, rank == 1)
                result = subprocess.run([BITQUILT, "train", "--tone", "images", "-o", "-"], env=environment,
                                        check=False, pass_fds=[ours.fileno()], capture_output=True, timeout=HANG_SECONDS)
                self.assertEqual(result.returncode, 2)

    def test_a_socket_of_an_outer_launcher_is_ignored(self) -> None:
        make_corpus()
        script = 'true | { sleep 0.2; PMI_FD=0 "$0" count store images; }'  # a pipe that has hung up
        self.assertNotIn("warning", self.launch(2, ["sh", "-c", script, BITQUILT]))
        self.assertEqual(self.info("store")["parts"], 2)

    def test_tasks_that_mpi_never_joined_each_run_every_command(self) -> None:
        """As under a launcher of another MPI library, also if a wrapper has closed its socket."""
        make_corpus()
        ours, launchers = socket.socketpair()
        with ours, launchers:
            for is_open in True, True, False:
                environment = {**os.environ, "PMI_FD": str(ours.fileno()), "PMI_RANK": "1", "PMI_SIZE": "2"}
                result = subprocess.run([BITQUILT, "train", "images", "-o", "-"], env=environment, check=True,
                                        pass_fds=[ours.fileno()] if is_open else [], capture_output=True,
                                        timeout=HANG_SECONDS)
                self.assertEqual(result.stdout, self.trained("images"))

    def test_a_failure_on_one_rank_ends_all(self) -> None:
        make_corpus(count=1)
        self.on_ranks(3, "count store images")
        self.assertIn("of 3, not to rank", self.on_ranks(2, "count store images", succeeds=False))
        self.assertIn("typo: No such file", self.on_ranks(3, "count store typo", succeeds=False))
        self.assertIn("standard input: a cluster takes", self.on_ranks(2, "count new images -", succeeds=False))
        write("notes/README", b"notes")
        self.assertIn("no images", self.on_ranks(2, "train notes -o out.bqd", succeeds=False))
        self.refused("count", "store", "images", says="a cluster's store")
        self.refused("dump", "--size", 4, "store/rank-1", says="only one of 3 parts")

    def test_work_that_ranks_cannot_share_is_refused(self) -> None:
        write("grey.pgm", b"P5 3 1 255 abc")
        for line in "train --tone -f grey.pgm -o out", "study -f --test grey.pgm grey.pgm -o out":
            self.assertEqual(self.on_ranks(2, line, succeeds=False).count("runs as one process"), 1)
            self.assertFalse(os.path.exists("out"))

    def test_an_unreadable_file_is_reported_once(self) -> None:
        images = make_corpus(count=2)
        write("images/cut.pbm", images[0][:500])
        write("images/locked.pbm", images[0]).chmod(0)
        said = self.on_ranks(2, "count store images")
        self.assertEqual((said.count("cut.pbm: skipped"), said.count("locked.pbm: skipped")), (1, 1))
        self.assertIn("counted 2 images; skipped 2 unreadable", said)

    def test_a_rank_that_cannot_see_the_files_fails(self) -> None:
        make_corpus()
        os.mkdir("elsewhere")
        line = "train images -o out.bqd"
        said = self.on_ranks(1, f"{line} : -n 1 --wdir {os.getcwd()}/elsewhere {BITQUILT} {line}", succeeds=False)
        self.assertIn("cannot be read on this machine: No such file", said)
        self.assertFalse(os.path.exists("out.bqd"))
